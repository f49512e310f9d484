//! Odd file names, other users' files, and readers that leave early.

use crate::support::{BINARY, Folder, items, latin1, text};
use std::ffi::OsString;
use std::fs::{self, Permissions};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

const NOBODY: u32 = 65534;

#[test]
fn files_with_latin_1_names_are_marked_and_told_apart() {
    let folder = Folder::new();
    let write = |name: &str, content: &str| {
        let path = folder.root().join(OsString::from_vec(latin1(name)));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    };
    let (contained, not_contained) = ("question 1 contained //a/b <= //b", "question 1 contained //b <= //a/b");
    write("hw.xp", contained);
    write("sheets/Möller.xp", not_contained);
    write("sheets/Müller.xp", contained);
    write("in/Möller.txt", "1: no");
    write("in/Müller.txt", "1: yes");
    write("in/.Müller.txt", "1: yes");
    let marked = |arguments: &str| {
        let reply = folder.xplait(&["--json", "-e", &format!("mark {arguments}")]).json().remove(0);
        let scores = items(&reply["results"]).iter().map(|file| format!("{} {}", text(&file["file"]), file["score"]));
        scores.collect::<Vec<_>>()
    };
    for answers in ["in/*.txt", "in", "i*/", "*/M?ller.txt", "**/*.txt", "in/M[öü]*"] {
        assert_eq!(marked(&format!("hw.xp {answers}")), ["in/Möller.txt 0", "in/Müller.txt 1"], "{answers}");
    }
    assert_eq!(marked("sheets in/*.txt"), ["in/Möller.txt 1", "in/Müller.txt 1"]);
    folder.write("utf8/Müller.txt", "1: yes");
    assert_eq!(marked("hw.xp utf8/M?ller.txt"), ["utf8/Müller.txt 1"]);
}

#[test]
fn a_file_of_another_user_is_written_only_if_it_allows_that_and_keeps_its_owner() {
    let folder = Folder::new();
    let path = |name: &str| folder.root().join(name);
    // Only root can act as another user.
    if folder.root().metadata().unwrap().uid() != 0 {
        return;
    }
    fs::set_permissions(folder.root(), Permissions::from_mode(0o777)).unwrap();
    assert_eq!(folder.program("install", &[BINARY, "xplait"], b"").status, 0);
    for (owner, mode, user, is_written) in
        [(0, 0o644, NOBODY, false), (0, 0o666, NOBODY, true), (NOBODY, 0o644, 0, true)]
    {
        for command in ["export svg out", "save out"] {
            folder.write("out", "old");
            chown(path("out"), Some(owner), Some(owner)).unwrap();
            fs::set_permissions(path("out"), Permissions::from_mode(mode)).unwrap();
            let mut program = Command::new(path("xplait"));
            program.current_dir(folder.root()).uid(user).gid(user).args(["-e", "dag //a & //a[b]", "-e", command]);
            let output = program.output().unwrap();
            let is_refused = String::from_utf8_lossy(&output.stderr).contains("cannot write out: permission denied");
            assert_eq!(
                [output.status.success(), folder.read("out") != "old", !is_refused],
                [is_written; 3],
                "{output:?}"
            );
            let file = path("out").metadata().unwrap();
            assert_eq!((file.uid(), file.gid(), file.mode() & 0o777), (owner, owner, mode));
            assert_eq!(folder.root().read_dir().unwrap().count(), 2);
        }
    }
}

/// The exit status when the reader leaves in the middle of the results.
fn status_after_head(folder: &Folder, arguments: &[&str], input: Stdio) -> i32 {
    let mut program = Command::new(BINARY);
    program.current_dir(folder.root()).args(arguments).stdin(input).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = program.spawn().unwrap();
    std::io::Read::read_exact(&mut child.stdout.take().unwrap(), &mut [0; 2000]).unwrap();
    child.wait().unwrap().code().unwrap()
}

#[test]
fn a_closed_pipe_hides_no_failure_and_no_skipped_work() {
    let folder = Folder::new();
    // The results are far more than a pipe holds.
    folder.write("d.xml", format!("<r>{}</r>", "<a>some text</a>".repeat(30_000)));
    let scripts = [
        ("//a", 0),
        ("//a\ncount(//a)\ncheck //a <= //b", 0),
        ("assert //b\n//a", 1),
        ("//a\nassert //b", 1),
        ("//a\ncount(//a)\nsave never.xp", 1),
    ];
    for (commands, status) in scripts {
        let script = format!("load d d.xml\nset limit 0\n{commands}\n");
        folder.write("s.xp", &script);
        for format in ["--json", "--format=text", "--format=table"] {
            for work in [&["s.xp"][..], &["-e", &script], &["-e", "source s.xp"], &[]] {
                let arguments = [&["--keep-going", format], work].concat();
                let input = fs::File::open(folder.root().join("s.xp")).unwrap();
                assert_eq!(status_after_head(&folder, &arguments, input.into()), status, "{arguments:?}: {commands}");
            }
        }
    }
    assert!(!folder.root().join("never.xp").exists());
    folder.write("s.out", "another line\n".repeat(30_000));
    folder.write("s.xp", "views");
    assert_eq!(status_after_head(&folder, &["--check", "s.xp"], Stdio::null()), 1);
}

#[test]
fn a_closed_pipe_does_not_wait_for_commands_that_may_still_come() {
    let folder = Folder::new();
    folder.write("d.xml", format!("<r>{}</r>", "<a>some text</a>".repeat(30_000)));
    for (stays_open, status) in [(true, 1), (false, 0)] {
        let (reader, mut writer) = std::io::pipe().unwrap();
        std::io::Write::write_all(&mut writer, b"//a\n").unwrap();
        let _writer = stays_open.then_some(writer);
        assert_eq!(status_after_head(&folder, &["d.xml", "--format=text"], reader.into()), status);
    }
}
