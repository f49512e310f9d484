//! A store with two shells, on read-only media, on a full disk, and when a process is ended.

use crate::process::Process;
use crate::support::{BINARY, Folder, Outcome, items, strings, text};
use rustix::process::Signal;
use serde_json::Value;
use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Command, Stdio};

const XML: &str = "<r><a>1</a><b>2</b></r>";

/// A folder whose store has the filled view `v` of the attached `d.xml`.
fn filled() -> Folder {
    let folder = Folder::new();
    folder.write("d.xml", XML);
    let outcome = folder.xplait(&["--store", "s.db", "-e", "attach D d.xml\nview v = //a\nmaterialize"]);
    assert_eq!(outcome.status, 0, "{}", outcome.err);
    folder
}

fn texts(reply: &Value) -> Vec<&str> {
    items(&reply["nodes"]).iter().map(|node| text(&node["text"])).collect()
}

fn set_mode(folder: &Folder, name: &str, mode: u32) {
    fs::set_permissions(folder.root().join(name), Permissions::from_mode(mode)).unwrap();
}

/// Permissions do not bind root, so root hands the folder and the run to another user.
fn as_user(folder: &Folder, script: &str) -> Vec<Value> {
    let arguments = ["--json", "--keep-going", "--store", "s.db", "-e", script];
    if !rustix::process::geteuid().is_root() {
        return folder.xplait(&arguments).json();
    }
    let own = Folder::new();
    set_mode(&own, "", 0o755);
    let copy = own.root().join("xplait").display().to_string();
    own.program("cp", &[BINARY, &copy], b"");
    folder.program("chown", &["-R", "65534", "."], b"");
    let outcome = folder.program(
        "setpriv",
        &[&["--reuid=65534", "--regid=65534", "--clear-groups", &copy], &arguments[..]].concat(),
        b"",
    );
    assert!(!outcome.out.is_empty(), "{}", outcome.err);
    outcome.json()
}

/// No file may grow beyond so many blocks of 512 bytes.
fn on_full_disk(folder: &Folder, blocks: usize, script: &str) -> Outcome {
    let shell = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" --json --store s.db -e \"$1\"");
    folder.program("sh", &["-c", &shell, BINARY, script], b"")
}

#[test]
fn reading_the_stores_own_files_drops_no_lock() {
    for command in
        ["load X s.db", "attach X s.db", "load X s.db-shm", "import view link", "source s.db", "mark hw.xp ."]
    {
        let folder = filled();
        folder.write("hw.xp", "question 1 contained //a/b <= //b");
        fs::hard_link(folder.root().join("s.db"), folder.root().join("link")).unwrap();
        let mut first = Process::start(&folder);
        assert!(first.try_run(command).to_string().contains("store that is open"), "{command}");
        drop(Process::start(&folder));
        let mut second = Process::start(&folder);
        first.run("view first = //b");
        second.run("view second = //b");
        drop((first, second));
        assert_eq!(Process::start(&folder).view_names(), ["v", "first", "second"], "{command}");
    }
}

#[test]
fn a_read_only_store_of_format_1_answers_as_it_is() {
    let (folder, version_1) = (Folder::new(), include_bytes!("../fixtures/store-version-1.db"));
    folder.write("s.db", version_1);
    set_mode(&folder, "s.db", 0o444);
    let replies = as_user(&folder, "answer //figure/caption");
    assert!(replies[1]["source"] == "views" && !texts(&replies[1]).is_empty(), "{replies:?}");
    assert!(fs::read(folder.root().join("s.db")).unwrap() == version_1);
}

#[test]
fn with_a_read_only_store_the_changed_files_of_a_collection_answer() {
    let folder = Folder::new();
    folder.write("files/d.xml", XML);
    folder.xplait(&["--store", "s.db", "-e", "attach F files\nview v = //a\nmaterialize"]);
    set_mode(&folder, "s.db", 0o444);
    folder.write("files/e.xml", "<r><a>3</a></r>");
    let replies = as_user(&folder, "answer //a\nmaterialize");
    assert!(texts(&replies[1]) == ["1", "3"] && replies[1]["notes"].to_string().contains("read-only"), "{replies:?}");
    assert!(text(&replies[2]["error"]).contains("read-only"), "{replies:?}");
}

#[test]
fn a_read_only_store_answers_refuses_changes_and_leaves_no_files() {
    for (name, mode) in [("s.db", 0o444), ("", 0o555)] {
        let folder = filled();
        set_mode(&folder, name, mode);
        let script =
            "answer //a\nlet e = //b\nset cache 1MB\nanswer e\nattach E d.xml\nview z = //b\ndrop v\nlet v = //b";
        let replies = as_user(&folder, script);
        assert!(
            replies[1]["source"] == "views" && texts(&replies[1]) == ["1"] && replies[2]["ok"] == true,
            "{replies:?}"
        );
        assert!(
            texts(&replies[4]) == ["2"] && strings(&replies[4]["notes"])[0].contains("read-only"),
            "{}",
            replies[4]
        );
        assert!(strings(&replies[5]["notices"])[0].contains("does not have this yet"), "{}", replies[5]);
        assert!(replies[6..].iter().all(|reply| text(&reply["error"]).contains("read-only")), "{replies:?}");
        assert_eq!(folder.root().read_dir().unwrap().count(), 2);
        set_mode(&folder, name, 0o755);
        assert_eq!(as_user(&folder, "view z = //b\nviews")[2]["count"], 2);
    }
}

#[test]
fn a_read_only_shell_sees_what_an_open_one_has_not_yet_moved_out_of_its_log() {
    let folder = filled();
    let mut writer = Process::start(&folder);
    writer.run("view z = //b");
    set_mode(&folder, "s.db", 0o444);
    assert_eq!(as_user(&folder, "views")[1]["count"], 2);
}

#[test]
fn read_only_log_files_that_were_left_behind_do_not_block_writes() {
    let folder = filled();
    for log in ["s.db-wal", "s.db-shm"] {
        folder.write(log, "");
        set_mode(&folder, log, 0o444);
    }
    assert_eq!(as_user(&folder, "view z = //b")[1]["ok"], true);
}

#[test]
fn a_file_that_may_not_be_read_for_a_while_keeps_its_views() {
    for unreadable in ["d.xml", "r.dtd"] {
        let folder = Folder::new();
        folder.write("d.xml", format!("<!DOCTYPE r SYSTEM 'r.dtd'>{XML}"));
        folder.write("r.dtd", "<!ATTLIST a k CDATA 'x'>");
        as_user(&folder, "attach D d.xml\nview v = //a\nmaterialize");
        set_mode(&folder, unreadable, 0);
        assert_eq!(texts(&as_user(&folder, "view z = //b\nanswer //a/@k")[2]), ["x"]);
        set_mode(&folder, unreadable, 0o644);
        assert_eq!(as_user(&folder, "views")[1]["definitions"][0]["count"], 1);
    }
}

#[test]
fn a_full_disk_undoes_a_script_as_a_whole_and_does_not_stop_an_answer() {
    let folder = Folder::new();
    let count = folder
        .xplait(&["--json", "--store", "s.db", "-e", "generate document d.xml --size 12MB\nattach D d.xml\ncount(//*)"])
        .json()
        .pop()
        .unwrap()["value"]
        .take();
    folder.write("s.xp", "view mine = //*\ntry materialize\nview other = //edge");
    let outcome = on_full_disk(&folder, 1000, "source s.xp");
    let stored = Process::start(&folder).view_names();
    assert!(
        if outcome.status == 0 { stored == ["mine", "other"] } else { stored.is_empty() },
        "{stored:?}: {}",
        outcome.out
    );
    for blocks in [0, 1000] {
        let reply = on_full_disk(&folder, blocks, "set cache 1GB\nanswer count(//*)").json().pop().unwrap();
        assert!(reply["value"] == count && strings(&reply["notes"])[0].contains("full"), "{reply}");
    }
}

#[test]
fn a_store_whose_creation_fails_or_races_is_a_store_or_no_file() {
    for blocks in [0, 8, 32, 40, 100, 200] {
        let folder = Folder::new();
        let outcome = on_full_disk(&folder, blocks, "docs");
        assert!(
            outcome.status == 0 || (outcome.out.contains("full") && !folder.root().join("s.db").exists()),
            "{}",
            outcome.out
        );
        Process::start(&folder).run("view v = //a");
    }
    for _ in 0..10 {
        let folder = Folder::new();
        let start = |name| {
            let arguments = ["--store", "s.db", "-e", &format!("view {name} = //a")];
            Command::new(BINARY).args(arguments).current_dir(folder.root()).stdout(Stdio::null()).spawn().unwrap()
        };
        assert!(["a", "b", "c"].map(start).iter_mut().all(|shell| shell.wait().unwrap().success()));
        assert_eq!(Process::start(&folder).view_names().len(), 3);
    }
    // An earlier release could leave only the first page.
    let folder = Folder::new();
    let first_page = rusqlite::Connection::open(folder.root().join("s.db")).unwrap();
    first_page.execute_batch("PRAGMA page_size = 16384; PRAGMA auto_vacuum = FULL").unwrap();
    Process::start(&folder).run("view v = //a");
}

#[test]
fn the_stores_own_file_is_whole_however_its_shell_ends() {
    for (signal, last) in [
        (Some(Signal::TERM), "view y = //b"),
        (Some(Signal::KILL), "materialize"),
        (Some(Signal::KILL), "source m.xp"),
        (None, "view y = //b"),
    ] {
        let (folder, copy) = (filled(), Folder::new());
        let (mut shell, _other) = (Process::start(&folder), Process::start(&folder));
        folder.write("m.xp", "materialize");
        shell.run("view y = //r");
        shell.run(last);
        match signal {
            Some(signal) => shell.end_by(signal),
            None => drop(shell),
        }
        fs::copy(folder.root().join("s.db"), copy.root().join("s.db")).unwrap();
        assert_eq!(Process::start(&copy).view_names(), ["v", "y"], "{signal:?}");
    }
}

#[test]
fn a_shell_is_told_when_another_gives_its_document_another_file() {
    for (verb, expected) in [("attach", "other"), ("load", "1")] {
        let folder = filled();
        folder.write("e.xml", "<r><a>other</a></r>");
        let mut first = Process::start(&folder);
        first.run(&format!("{verb} D d.xml"));
        Process::start(&folder).run("attach D e.xml");
        let reply = first.run("answer //a");
        assert!(texts(&reply) == [expected] && strings(&reply["notices"])[0].contains("e.xml"), "{reply}");
        first.run("view z = /r");
        assert_eq!(texts(&Process::start(&folder).run("answer z")), ["other"]);
    }
}

#[test]
fn a_view_goes_on_following_its_let_when_another_shell_fills_it() {
    let folder = filled();
    let mut first = Process::start(&folder);
    folder.write("d.xml", XML.replace("<r>", "<r xmlns:p='urn:p'>"));
    first.run("let e = //p:a");
    first.run("view w = e");
    folder.xplait(&["--store", "s.db", "-e", "namespace x = urn:p\nmaterialize"]);
    first.run("let e = //b");
    assert_eq!(texts(&first.run("answer w")), ["2"]);
    assert_eq!(texts(&Process::start(&folder).run("answer w")), ["2"]);
}

#[test]
fn a_let_stays_when_another_shell_stores_a_view_of_its_name() {
    for (name, command) in [("q", "view q = /r"), ("cache1", "answer /r")] {
        let folder = filled();
        let (mut first, mut second) = (Process::start(&folder), Process::start(&folder));
        first.run(&format!("let {name} = //b"));
        second.run("set cache 1MB");
        second.run(command);
        let reply = first.run(name);
        assert!(texts(&reply) == ["2"] && strings(&reply["notices"])[0].contains(name), "{reply}");
        first.run(&format!("drop {name}"));
        assert_eq!(texts(&first.run(&format!("eval {name}"))), ["12"]);
    }
}

#[test]
fn two_shells_that_have_loaded_one_document_keep_each_others_keys() {
    let folder = filled();
    let (mut first, mut second) = (Process::start(&folder), Process::start(&folder));
    for shell in [&mut first, &mut second] {
        shell.run("load D d.xml");
    }
    first.run("key j = /r by a");
    second.run("key k = /r by b");
    first.run("view z = //b");
    let reply = Process::start(&folder).run("views");
    assert_eq!(items(&reply["definitions"]).iter().filter(|row| row["kind"] == "key").count(), 2, "{reply}");
}

#[test]
fn a_link_that_is_pointed_elsewhere_gives_the_new_data() {
    for (path, targets) in [("link", ["v1/d.xml", "v2/d.xml"]), ("link/d.xml", ["v1", "v2"])] {
        let folder = Folder::new();
        let link = folder.root().join("link");
        folder.write("v1/d.xml", XML);
        folder.write("v2/d.xml", "<r><a>new</a></r>");
        symlink(targets[0], &link).unwrap();
        let mut open = Process::start(&folder);
        for command in [&format!("attach D {path}"), "view v = //a", "materialize"] {
            open.run(command);
        }
        fs::remove_file(&link).and_then(|()| symlink(targets[1], &link)).unwrap();
        assert_eq!(texts(&Process::start(&folder).run("eval v")), ["new"]);
        let reply = open.run("answer //a");
        assert!(texts(&reply) == ["new"] && strings(&reply["notices"])[0].contains("has changed"), "{reply}");
    }
}

#[test]
fn a_command_looks_only_at_the_file_of_its_own_document() {
    let folder = Folder::new();
    let mut shell = Process::start(&folder);
    for number in 0..20 {
        folder.write(&format!("{number}.xml"), XML);
        for command in [&format!("attach d{number} {number}.xml"), &format!("view v{number} = //a"), "materialize"] {
            shell.run(command);
        }
    }
    (0..19).for_each(|number| _ = folder.write(&format!("{number}.xml"), "<r><a>new</a></r>"));
    assert_eq!(shell.run("answer v19")["notices"], Value::Null);
    let reply = shell.run("answer v3");
    assert!(texts(&reply) == ["new"] && strings(&reply["notices"]).len() == 1, "{reply}");
    assert_eq!(strings(&shell.run("docs")["notices"]).len(), 18);
    assert!(folder.xplait(&["--store", "s.db", "-e", "use d0"]).out.contains("The current document is d"));
}

#[test]
fn unloading_an_old_version_leaves_what_another_shell_has_filled_from_the_new_one() {
    let folder = filled();
    let mut first = Process::start(&folder);
    first.run("load D d.xml");
    folder.write("d.xml", "<r><a/><a/></r>");
    Process::start(&folder).run("materialize");
    first.run("unload D");
    assert_eq!(Process::start(&folder).run("views")["definitions"][0]["count"], 2);
}

#[test]
fn an_imported_view_that_hides_a_stored_one_gets_no_results_in_the_store() {
    let folder = filled();
    folder.xplait(&["-e", "load D d.xml\nview w = //b\nexport view w w.xml"]);
    folder.write("d.xml", "<r><b>new</b></r>");
    let (mut first, mut second) = (Process::start(&folder), Process::start(&folder));
    first.run("import view w.xml");
    second.run("view w = /r");
    first.run("materialize");
    second.run("drop v");
    assert_eq!(texts(&first.run("answer //b")), ["new"]);
}

#[test]
fn a_document_stays_in_the_store_for_a_view_that_a_let_hides() {
    for verb in ["attach", "load"] {
        let folder = filled();
        let mut first = Process::start(&folder);
        first.run(&format!("{verb} D d.xml"));
        first.run("let v = //b");
        folder.xplait(&["--store", "s.db", "-e", "view v = /r\nmaterialize"]);
        first.run("unload D");
        assert_eq!(Process::start(&folder).run("views")["definitions"][0]["count"], 1);
    }
}

#[test]
fn a_shell_is_told_which_views_another_has_redefined_or_dropped() {
    let folder = filled();
    let (mut first, mut second) = (Process::start(&folder), Process::start(&folder));
    first.run("view mine = v[text()]");
    second.run("view v = //b");
    let reply = first.run("answer mine");
    let notices = strings(&reply["notices"]);
    assert!(texts(&reply) == ["1"] && notices[0].ends_with("views: v.") && notices[1].ends_with(": mine."), "{reply}");
    second.run("drop mine");
    assert_eq!(strings(&first.run("docs")["notices"]), ["Another shell has dropped these views: mine."]);
}
