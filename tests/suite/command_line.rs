//! Flags, exit status, and output that goes wrong.

use crate::support::{BINARY, Folder, latin1, utf16};
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;

#[test]
fn the_exit_status_tells_results_from_failures() {
    let folder = Folder::new();
    let status = |arguments: &[&str]| folder.xplait(arguments).status;
    assert_eq!(
        [status(&["--demo"]), status(&["-e", "check //a <= //b"]), status(&["-e", "rewrite //a"]), status(&[])],
        [0; 4]
    );
    assert_eq!([status(&["-e", "nonsense"]), status(&["missing.xml"]), status(&["missing.xp"])], [1; 3]);
    assert_eq!(
        [status(&["--nonsense"]), status(&["--check"]), status(&["--width", "x"]), status(&["--color", "red"])],
        [2; 4]
    );
}

#[test]
fn json_gives_one_object_for_each_command() {
    let folder = Folder::new();
    folder.write("my file.xml", "<r><a k='v'/></r>");
    let script = b"# a comment\n//a/@k\nnonsense\nhelp\nquit\nviews\n";
    let stopped = folder.program(BINARY, &["--json", "my file.xml"], script);
    assert_eq!((stopped.status, stopped.json().len(), stopped.err.as_str()), (1, 3, ""));
    let replies = folder.program(BINARY, &["--json", "--keep-going", "my file.xml"], script).json();
    let heads: Vec<_> = replies
        .iter()
        .map(|reply| (reply["command"].as_str().unwrap(), reply["ok"] == true, reply["ms"].is_f64()))
        .collect();
    assert_eq!(
        heads,
        [("load", true, true), ("eval", true, true), ("eval", false, true), ("help", true, true), ("quit", true, true)]
    );
    assert_eq!(replies[0]["name"], "my file");
    assert_eq!(replies[1]["nodes"], serde_json::json!([{ "id": 2, "label": "@k", "text": "v" }]));
    assert!(folder.xplait(&["--json", "--demo"]).json().iter().all(|reply| reply["ok"] == true));
}

#[test]
fn colour_and_ascii_follow_the_flags() {
    let folder = Folder::new();
    let has_colour = |flags: &[&str]| folder.xplait(&[&["--demo"], flags].concat()).out.contains('\x1b');
    assert_eq!(
        [has_colour(&[]), has_colour(&["--color", "always"]), has_colour(&["--color", "never"])],
        [false, true, false]
    );
    let lessons: String = (1..=18).map(|number| format!("tutorial {number}\n")).collect();
    let plain = folder.program(BINARY, &["--ascii"], lessons.as_bytes());
    assert!(plain.status == 0 && plain.out.is_ascii() && plain.out.contains("||"));
}

#[cfg(unix)]
#[test]
fn clicolor_force_colours_pipes_unless_colour_is_refused() {
    let colours = |settings: &[&str], flag: &str| {
        let arguments = [&["NO_COLOR="], settings, &[BINARY, flag, "-e", "help", "-e", "nonsense"]].concat();
        let outcome = Folder::new().program("env", &arguments, b"");
        [outcome.out.contains('\x1b'), outcome.err.contains('\x1b')]
    };
    assert_eq!(colours(&["CLICOLOR_FORCE=1"], "--color=auto"), [true; 2]);
    assert_eq!(colours(&["CLICOLOR_FORCE=0"], "--color=auto"), [false; 2]);
    assert_eq!(colours(&["CLICOLOR_FORCE=1"], "--color=never"), [false; 2]);
    assert_eq!(colours(&["CLICOLOR_FORCE=1", "NO_COLOR=1"], "--color=auto"), [false; 2]);
}

#[test]
fn scripts_are_decoded_from_files_and_from_pipes() {
    let folder = Folder::new();
    folder.write("é.xml", "<r><é>à</é></r>");
    let script = "load d é.xml\n/r[é=\"à\"] \\\n  /é\n";
    let marked = format!("\u{FEFF}{script}");
    let variants = [
        marked.clone().into(),
        script.replace('\n', "\r\n").into(),
        script.replace('\n', "\r").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        latin1(&format!("# encoding: latin1\n{script}")),
    ];
    for bytes in variants {
        folder.write("s.xp", &bytes);
        for outcome in [folder.xplait(&["--json", "s.xp"]), folder.program(BINARY, &["--json"], &bytes)] {
            assert_eq!(outcome.json()[1]["nodes"][0]["text"], "à", "{bytes:?}");
        }
    }
    folder.write("s.xp", latin1(script));
    for outcome in [folder.xplait(&["s.xp"]), folder.program(BINARY, &[], &latin1(script))] {
        assert!(
            outcome.status == 1 && outcome.err.contains("line 1, column 8") && outcome.err.contains("UTF-8"),
            "{}",
            outcome.err
        );
    }
}

#[test]
fn a_line_on_an_open_pipe_is_answered_at_once() {
    let inputs = [
        "check //encodingDesc <= //a\n",
        "# on encoding and decoding\ncheck //a <= //a\n",
        "# encoding: utf-8\ncheck //é <= //a\n",
        "\u{FEFF}check //a <= //a\r\n",
        "check //a <= //a\r",
    ];
    for input in inputs {
        let mut child =
            Command::new(BINARY).arg("--json").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        stdin.write_all(input.as_bytes()).unwrap();
        let (sender, receiver) = mpsc::channel();
        std::thread::spawn(move || sender.send(BufReader::new(stdout).lines().next().unwrap().unwrap()));
        let reply = receiver.recv_timeout(Duration::from_secs(30));
        drop(stdin);
        child.wait().unwrap();
        assert!(reply.is_ok_and(|reply| reply.contains(r#""ok":true"#)), "{input:?}");
    }
}

#[test]
fn a_pipe_may_declare_its_encoding_after_a_command() {
    let script = latin1("check //a <= //a\r\n# encoding: latin1\r\ncheck //é <= //b\r\n");
    let replies = Folder::new().program(BINARY, &["--json"], &script).json();
    assert_eq!(replies.iter().map(|reply| &reply["holds"]).collect::<Vec<_>>(), [true, false]);
}

#[test]
fn a_hash_in_a_continued_string_starts_no_comment() {
    let script = b"check //a[b='x\\\n#y #z\\\n'] <= //a[b='x#y #z']\n";
    assert_eq!(Folder::new().program(BINARY, &["--json"], script).json()[0]["holds"], true);
}

#[test]
fn save_and_export_do_not_overwrite_a_loaded_document() {
    let folder = Folder::new();
    let mut session = folder.session("<r><a/></r>");
    session.run("view v = //a\nrewrite --step //a");
    for verb in ["save", "export view v", "export xquery", "export svg", "generate document"] {
        session.refuses(&format!("{verb} {}", folder.path("./d.xml")), &["will not be overwritten"]);
    }
    session.refuses(&format!("unload d\nsave {}", folder.path("d.xml")), &["will not be overwritten"]);
    assert_eq!(folder.read("d.xml"), "<r><a/></r>");
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_pipe_and_a_full_disk_cause_no_panic_and_no_half_written_file() {
    let folder = Folder::new();
    let shell = |script: &str| folder.program("sh", &["-c", script, BINARY], b"");
    let piped = shell("yes 'tutorial 1' | \"$0\" | head -n 1");
    assert_eq!(
        (piped.out.as_str(), piped.err.replace("yes: standard output: Broken pipe\n", "").as_str()),
        ("Patterns and containment\n", "")
    );
    // A limit on file size stands in for the full disk.
    let full = shell("trap '' XFSZ; ulimit -f 1; \"$0\" --demo > old.xml");
    assert!(full.status == 1 && full.err.starts_with("error: cannot write the output"), "{}", full.err);
    folder.write("old.xml", "old");
    let cut = shell("trap '' XFSZ; ulimit -f 8; \"$0\" -e 'generate document old.xml --size 1MB'");
    assert!(cut.status == 1 && cut.err.contains("cannot write old.xml"), "{}", cut.err);
    assert_eq!((folder.read("old.xml").as_str(), std::fs::read_dir(folder.root()).unwrap().count()), ("old", 1));
}
