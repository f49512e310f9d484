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

/// A path for `Session`, whose relative paths start at the working directory.
fn in_folder(folder: &Folder, commands: &str) -> String {
    commands.replace('$', &format!("{}/", folder.root().display()))
}

#[test]
fn a_saved_script_keeps_the_snapshot_that_it_imports() {
    let folder = Folder::new();
    let mut session = folder.session("<r><a k='1'>old</a><a k='2'>too</a></r>");
    session.run(&in_folder(&folder, "view v = //a\nkey k = //a by @k\nv\nexport view v $snap.xml\ndrop k"));
    let snapshot = folder.read("snap.xml");
    folder.write("d.xml", "<r><a k='1'>new</a><a k='1'>too</a></r>");
    let saved = session.run(&in_folder(&folder, "load d $d.xml\nview n = //a\nimport view $snap.xml\nsave $s.xp"));
    assert!(saved.to_string().contains("d.xml has changed"), "{saved}");
    for mut session in [session, Session::new()] {
        session.run(&in_folder(&folder, "source $s.xp"));
        assert_eq!([session.texts("doc('v')/v/a"), session.texts("n")], [["old", "too"], ["new", "too"]]);
        assert_eq!(folder.read("snap.xml"), snapshot);
    }
}

#[test]
fn a_saved_script_writes_no_export_again() {
    let folder = Folder::new();
    let setup = "generate document g.xml --size 300KB\nload g.xml\nview v = //item\nrewrite //item\ndag v & v";
    let exports = "export view v a\nexport xquery b\nexport dot c\ngenerate workload d\nsave s.xp";
    assert_eq!(folder.xplait(&["-e", setup, "-e", exports]).err, "");
    let files = ["a", "b", "c", "d"];
    for file in files {
        folder.write(file, "edited");
    }
    assert_eq!(folder.xplait(&["s.xp"]).status, 0);
    assert_eq!(files.map(|file| folder.read(file)), ["edited"; 4]);
}

#[test]
fn a_saved_script_generates_its_document_only_where_it_is_missing() {
    let folder = Folder::new();
    let first = "generate document g.xml --size 20KB --seed 1\nload G g.xml\nunload G";
    let second = "generate document g.xml --size 20KB --seed 2 # again\nload G g.xml";
    let outcome = folder.xplait(&["-e", first, "-e", second, "-e", "save g.xp\nsource g.xp"]);
    assert_eq!((outcome.status, outcome.err.as_str()), (0, ""));
    let generated = folder.read("g.xml");
    std::fs::remove_file(folder.root().join("g.xml")).unwrap();
    assert_eq!(folder.xplait(&["g.xp"]).status, 0);
    assert!(folder.read("g.xml") == generated);
    folder.write("g.xml", "<r>mine</r>");
    assert_eq!(first_text(&folder, &["g.xp", "-e", "/r"]), "mine");
}

#[test]
fn an_import_that_a_later_one_supersedes_is_not_run() {
    let folder = Folder::new();
    folder.write("d.xml", "<r><a>1</a><b>2</b></r>");
    let first = "load d.xml\nview v = //a\nexport view v f.xml\nimport view f.xml";
    let second = "view w = //b\nexport view w f.xml\nimport view f.xml\nsave s.xp";
    assert!(folder.xplait(&["-e", first, "-e", second]).out.contains("f.xml has changed"));
    assert!(folder.read("s.xp").contains("\n# import view f.xml\n"));
    assert_eq!(["v", "w"].map(|view| first_text(&folder, &["s.xp", "-e", view])), ["1", "2"]);
}

#[test]
fn a_file_that_has_gone_is_named_and_stops_nothing() {
    let folder = Folder::new();
    let mut session = folder.session("<r/>");
    session.run(&format!("/r\nunload d\nload e {}", folder.write("e.xml", "<r>kept</r>")));
    std::fs::remove_file(folder.root().join("d.xml")).unwrap();
    let saved = session.run(&in_folder(&folder, "save $s.xp"));
    assert!(saved.to_string().contains("d.xml has gone"), "{saved}");
    assert_eq!(first_text(&folder, &["s.xp", "-e", "/r"]), "kept");
}

#[test]
fn two_arguments_with_one_stem_are_both_loaded_and_saved() {
    let folder = Folder::new();
    folder.write("north/shed.xml", "<r><tool>axe</tool></r>");
    folder.write("south/shed.xml", "<r><tool>saw</tool></r>");
    let arguments = ["north/shed.xml", "south/shed.xml", "-e", "save s.xp\n//tool"];
    assert!(folder.xplait(&arguments).out.contains("Queries now go to shed-2 (south/shed.xml)"));
    assert_eq!(first_text(&folder, &arguments), "saw");
    let restored =
        ["doc('shed')//tool", "doc('shed-2')//tool"].map(|query| first_text(&folder, &["s.xp", "-e", query]));
    assert_eq!(restored, ["axe", "saw"]);
}
