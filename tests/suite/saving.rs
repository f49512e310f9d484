//! A saved script restores the session, and running it destroys nothing.

use crate::support::{Folder, Session};

#[test]
fn a_failure_under_try_is_reported_and_stops_nothing() {
    let outcome = Folder::new().xplait(&["--json", "-e", "try use D\ntry try //a\ntry load builtin:library\ndocs"]);
    let replies = outcome.json();
    assert_eq!(outcome.status, 0);
    assert_eq!(replies.iter().map(|reply| reply["ok"] == true).collect::<Vec<_>>(), [false, false, true, true]);
    assert!(replies[0]["command"] == "use" && replies[0]["column"] == 9, "{}", replies[0]);
    Session::new().refuses("try", &["try COMMAND"]);
}

#[test]
fn a_view_named_try_still_evaluates() {
    let mut session = Folder::new().session("<r><a><b>1</b></a><b>2</b></r>");
    session.run("view try = //a");
    for line in ["try", "try # it", "try/b", "try //b", "try & try", "try intersect try", "try try", "try eval try"] {
        assert_eq!(session.texts(line), ["1"], "{line}");
    }
}

#[test]
fn generate_with_keep_leaves_a_file_alone_even_if_it_is_in_use() {
    let folder = Folder::new();
    let reply = folder.session("<mine/>").run(&format!("generate document {} --keep", folder.path("d.xml")));
    assert!(reply.to_string().contains("left as it is"), "{reply}");
    assert_eq!(folder.read("d.xml"), "<mine/>");
}

/// Runs the program, and gives the text of the first node of its last reply.
#[track_caller]
fn first_text(folder: &Folder, arguments: &[&str]) -> String {
    let outcome = folder.xplait(&[&["--json"], arguments].concat());
    assert_eq!(outcome.status, 0, "{arguments:?}\n{}", outcome.out);
    crate::support::text(&outcome.json().pop().unwrap()["nodes"][0]["text"]).to_owned()
}

#[cfg(unix)]
#[test]
fn a_saved_path_names_the_same_file() {
    let names =
        ["~/d.xml", "builtin:library", "-", "--d.xml", "#d", "a #b", "d\\", "a\nb", "a\rb", "file:%0A", "'\"", " d "];
    for name in names {
        let folder = Folder::new();
        folder.write(name, "<r>mine</r>");
        assert_eq!(first_text(&folder, &[&format!("./{name}"), "-e", "save t.xp\n/r"]), "mine");
        assert_eq!(first_text(&folder, &["t.xp", "-e", "/r"]), "mine", "{}", folder.read("t.xp"));
    }
}

#[cfg(unix)]
#[test]
fn a_saved_line_that_ends_in_a_backslash_does_not_swallow_the_next() {
    let folder = Folder::new();
    folder.write("d\\", "<r>mine</r>");
    let commands = format!("load D {}/d\\\\\n\nview v = /r\nsave t.xp", folder.root().display());
    assert_eq!(folder.xplait(&["-e", &commands]).status, 0);
    assert_eq!(first_text(&folder, &["t.xp", "-e", "v"]), "mine");
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_that_is_not_utf8_loads_and_is_saved() {
    use std::os::unix::ffi::OsStrExt;
    let (folder, name) = (Folder::new(), std::ffi::OsStr::from_bytes(b"caf\xE9 100%.xml"));
    std::fs::write(folder.root().join(name), "<r>mine</r>").unwrap();
    folder.write("out/.keep", "");
    let mut program = std::process::Command::new(crate::support::BINARY);
    let saved = program.current_dir(folder.root()).arg(name).args(["-e", "save out/t.xp"]).output().unwrap();
    assert!(saved.status.success(), "{saved:?}");
    assert_eq!(first_text(&folder, &["out/t.xp", "-e", "doc('caf%E9 100%25')/r"]), "mine");
}

#[cfg(unix)]
#[test]
fn a_file_whose_name_looks_escaped_is_taken_as_it_stands() {
    let folder = Folder::new();
    folder.write("file:%FF.xml", "<r>mine</r>");
    assert_eq!(first_text(&folder, &["-e", "load file:%FF.xml\nsave file:a%20b.xp\n/r"]), "mine");
    assert_eq!(first_text(&folder, &["file:a%20b.xp", "-e", "doc('file:%FF')/r"]), "mine");
}
