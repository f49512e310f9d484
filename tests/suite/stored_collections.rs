//! Views of a collection, while its files are added, changed and removed.

use crate::support::{BINARY, Folder, Session, items, text};
use rusqlite::Connection;
use serde_json::{Value, json};
use std::process::{Command, Stdio};
use std::time::Instant;

fn opened(folder: &Folder) -> Session {
    let mut session = Session::new();
    session.run(&format!("set limit 0\nstore {}", folder.path("s.db")));
    session
}

/// Writes three files, and fills the view `v` of them.
fn fill(folder: &Folder, session: &mut Session) {
    for name in ["a", "b", "c"] {
        folder.write(&format!("files/{name}.xml"), format!("<r><i k='{name}'><new/>{name}</i></r>"));
    }
    let reply = session.run(&format!("attach F {}\nview v = /r/i\nmaterialize", folder.path("files")));
    assert_eq!(reply["files_read"], 3, "{reply}");
}

fn filled(folder: &Folder) -> Session {
    let mut session = opened(folder);
    fill(folder, &mut session);
    session
}

fn remove(folder: &Folder, name: &str) {
    std::fs::remove_file(folder.root().join(name)).unwrap();
}

/// Where the answer came from, how many files it read, and the file and text of each node.
fn answer(session: &mut Session, query: &str) -> Value {
    let reply = session.run(&format!("answer {query}"));
    let node = |node: &Value| format!("{}:{}", text(&node["file"]).rsplit('/').next().unwrap(), text(&node["text"]));
    json!([reply["source"], reply["files_read"], items(&reply["nodes"]).iter().map(node).collect::<Vec<_>>().join(" ")])
}

fn number(folder: &Folder, query: &str) -> i64 {
    Connection::open(folder.root().join("s.db")).unwrap().query_row(query, [], |row| row.get(0)).unwrap()
}

#[test]
fn only_new_and_changed_files_are_read_again() {
    for has_store in [true, false] {
        let folder = Folder::new();
        let mut session = if has_store { opened(&folder) } else { Session::new() };
        fill(&folder, &mut session);
        let mut ask = || if has_store { answer(&mut opened(&folder), "/r/i") } else { answer(&mut session, "/r/i") };
        assert_eq!(ask(), json!(["views", 0, "a.xml:a b.xml:b c.xml:c"]));
        folder.write("files/b.xml", "<r xmlns='urn:other'><i>B</i><i>BB</i></r>");
        assert_eq!(ask(), json!(["views", 1, "a.xml:a b.xml:B b.xml:BB c.xml:c"]));
        remove(&folder, "files/a.xml");
        assert_eq!(ask(), json!(["views", 0, "b.xml:B b.xml:BB c.xml:c"]));
        folder.write("files/0.xml", "<r><i>0</i></r>");
        folder.write("files/d.xml", "<r/>");
        assert_eq!(ask(), json!(["views", 2, "0.xml:0 b.xml:B b.xml:BB c.xml:c"]));
        assert_eq!(ask()[1], 0);
        ["0", "b", "c", "d"].iter().for_each(|name| remove(&folder, &format!("files/{name}.xml")));
        assert_eq!(ask(), json!(["views", 0, ""]));
    }
}

#[test]
fn the_count_of_a_whole_view_follows_the_files_and_reads_no_results() {
    let folder = Folder::new();
    let mut session = filled(&folder);
    folder.write("files/a.xml", "<r><i/><i/><i/></r>");
    remove(&folder, "files/b.xml");
    let reply = session.run("answer count(/r/i)");
    assert!(reply["value"] == 4 && reply["files_read"] == 1 && reply["operators"][0]["out"] == 4, "{reply}");
    Connection::open(folder.root().join("s.db")).unwrap().execute("DELETE FROM chunks", []).unwrap();
    assert_eq!(session.run("answer count(/r/i)")["value"], 4);
    session.refuses("answer /r/i", &["damaged"]);
}

#[test]
fn materialize_attach_and_eval_keep_what_is_unchanged() {
    let folder = Folder::new();
    let mut session = filled(&folder);
    folder.write("files/a.xml", "<r><i>1</i></r>");
    let reply = opened(&folder).run(&format!("attach F {}\nmaterialize", folder.path("files")));
    assert!(reply["files_read"] == 1 && reply["views"][0]["count"] == 3, "{reply}");
    assert_eq!(answer(&mut session, "v"), json!(["views", 0, "a.xml:1 b.xml:b c.xml:c"]));
    for (content, query) in [("2", "v"), ("3", "doc('v')/v/i")] {
        folder.write("files/a.xml", format!("<r><i>{content}</i></r>"));
        let reply = session.run(&format!("eval {query}"));
        assert!(reply["files_read"] == 1 && reply["nodes"][0]["text"] == content, "{reply}");
    }
    folder.write("files/a.xml", "<r><i>4</i></r>");
    session.run("view v = /r/i");
    assert_eq!(answer(&mut session, "v"), json!(["views", 1, "a.xml:4 b.xml:b c.xml:c"]));
    session.refuses(&format!("export view v {}", folder.path("v.xml")), &["collection"]);
}

#[test]
fn a_plan_rests_on_the_outline_only_while_all_files_bear_it_out() {
    let folder = Folder::new();
    let mut session = filled(&folder);
    assert_eq!(answer(&mut session, "//i")[0], "views");
    let outline = session.run("outline")["paths"].take();
    folder.write("files/d.xml", "<r><box><i>d</i></box></r>");
    assert_eq!(answer(&mut session, "//i"), json!(["document", 4, "a.xml:a b.xml:b c.xml:c d.xml:d"]));
    remove(&folder, "files/d.xml");
    assert_eq!(answer(&mut opened(&folder), "//i"), json!(["views", 0, "a.xml:a b.xml:b c.xml:c"]));
    assert_eq!(opened(&folder).run("outline")["paths"], outline);
}

#[test]
fn a_key_is_checked_on_the_new_files() {
    let folder = Folder::new();
    filled(&folder).run("key k = /r/i by @k\nview new = /r/i[new]\nview old = /r/i[old]\nmaterialize");
    let ask = || answer(&mut opened(&folder), "/r/i[new][old]");
    let has_key = || items(&opened(&folder).run("views")["definitions"]).iter().any(|row| row["kind"] == "key");
    folder.write("files/d.xml", "<r><i k='a'><new/><old/>d</i></r>");
    opened(&folder).run("view unrelated = //j");
    assert!(ask() == json!(["views", 1, "d.xml:d"]) && has_key());
    assert_eq!(opened(&folder).run("set ids off\nanswer /r/i[new][old]")["source"], "views");
    folder.write("files/e.xml", "<r><i k='e'><new/></i><i k='e'><old/></i></r>");
    assert!(ask() == json!(["views", 1, "d.xml:d"]) && !has_key());
}

#[test]
fn cached_answers_are_refreshed_and_stay_within_the_budget() {
    let folder = Folder::new();
    let mut session = filled(&folder);
    assert_eq!(session.run("drop v\nset cache 1000\nanswer //i[new]")["cached"], "cache1");
    folder.write("files/b.xml", "<r><i>old</i><i><new/>B</i></r>");
    assert_eq!(answer(&mut session, "//i[new]"), json!(["views", 1, "a.xml:a b.xml:B c.xml:c"]));
    folder.write("files/b.xml", format!("<r><i><new/>{}</i></r>", "long ".repeat(300)));
    assert_eq!(session.run("answer //i[new]")["count"], 3);
    assert_eq!(number(&folder, "SELECT count(*) FROM views") + number(&folder, "SELECT count(*) FROM chunks"), 0);
}

#[test]
fn a_position_among_all_results_is_not_kept_file_by_file() {
    filled(&Folder::new()).refuses("view second = (//i)[2]", &["position"]);
}

#[test]
fn small_files_share_chunks_and_replaced_ones_are_freed() {
    let (folder, mut rng) = (Folder::new(), fastrand::Rng::with_seed(1));
    let mut write = |file: usize| {
        let text: String = std::iter::repeat_with(|| rng.alphanumeric()).take(2000).collect();
        folder.write(&format!("files/{file}.xml"), format!("<r><i>{text}</i></r>"));
    };
    (0..300).for_each(&mut write);
    let mut session = opened(&folder);
    session.run(&format!("attach F {}\nview v = //i\nmaterialize", folder.path("files")));
    let bytes = || number(&folder, "SELECT ifnull(sum(length(data)), 0) FROM chunks");
    let at_first = bytes();
    assert!(number(&folder, "SELECT count(*) FROM chunks") < 30 && at_first > 600_000);
    for round in 0..3 {
        (round..300).step_by(2).for_each(&mut write);
        assert_eq!(session.run("answer //i")["nodes"], session.run("eval //i")["nodes"]);
        assert!(bytes() < at_first * 21 / 20);
    }
    (30..300).for_each(|file| remove(&folder, &format!("files/{file}.xml")));
    session.run("materialize");
    assert!(bytes() < at_first / 9);
    session.run("drop v\nunload F");
    assert_eq!(bytes() + number(&folder, "SELECT count(*) FROM manifests"), 0);
}

#[test]
fn a_bad_file_is_named_and_loses_nothing() {
    let folder = Folder::new();
    let mut session = filled(&folder);
    folder.write("files/b.xml", "<r>\n<i></r>");
    session.refuses("answer /r/i", &["b.xml"]);
    session.run("view w = //new\ndrop w\nviews");
    folder.write("files/b.xml", "<r><i>B</i></r>");
    assert_eq!(answer(&mut opened(&folder), "/r/i"), json!(["views", 1, "a.xml:a b.xml:B c.xml:c"]));
    session.run(&format!("attach --skip-bad F {}\nmaterialize", folder.path("files")));
    folder.write("files/a.xml", "<r><i>A</i>");
    assert_eq!(answer(&mut session, "/r/i"), json!(["views", 1, "b.xml:B c.xml:c"]));
    assert!(opened(&folder).run("answer /r/i").to_string().contains("Skipped 1 bad file"));
}

#[test]
fn a_changed_dtd_changes_the_files_that_were_read_with_it() {
    let folder = Folder::new();
    let mut session = filled(&folder);
    for name in ["d", "e"] {
        folder.write(&format!("files/{name}.dtd"), "<!ENTITY e 'old'>");
        folder.write(&format!("files/{name}.xml"), format!("<!DOCTYPE r SYSTEM '{name}.dtd'><r><i k='e'>&e;</i></r>"));
        assert_eq!(answer(&mut session, "/r/i")[1], 1);
    }
    folder.write("files/d.dtd", "<!ENTITY e 'new'>");
    assert_eq!(answer(&mut opened(&folder), "/r/i[@k='e']")[2], "d.xml:new e.xml:old");
}

#[test]
fn with_a_busy_store_the_files_answer_and_the_refresh_comes_later() {
    let folder = Folder::new();
    let mut session = filled(&folder);
    let other = Connection::open(folder.root().join("s.db")).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    folder.write("files/b.xml", "<r><i>B</i><j/></r>");
    assert_eq!(answer(&mut session, "/r/i"), json!(["document", 3, "a.xml:a b.xml:B c.xml:c"]));
    assert!(session.run("answer /r/i")["notes"].to_string().contains("another shell is writing"));
    assert!(session.run("outline").to_string().contains("/r/j"));
    drop(other);
    assert_eq!(answer(&mut session, "/r/i"), json!(["views", 1, "a.xml:a b.xml:B c.xml:c"]));
}

#[test]
fn a_loaded_collection_stays_as_it_was_while_another_shell_refreshes() {
    let folder = Folder::new();
    let (mut attached, mut loaded) = (filled(&folder), opened(&folder));
    loaded.run(&format!("load F {}", folder.path("files")));
    folder.write("files/b.xml", "<r><i>B</i></r>");
    for _ in 0..2 {
        assert_eq!(answer(&mut attached, "/r/i")[2], "a.xml:a b.xml:B c.xml:c");
        assert_eq!(answer(&mut loaded, "/r/i")[2], "a.xml:a b.xml:b c.xml:c");
    }
}

#[test]
fn a_script_that_fails_takes_its_refresh_back() {
    let folder = Folder::new();
    let mut session = filled(&folder);
    folder.write("files/b.xml", "<r><i>B</i></r>");
    session.refuses(&format!("source {}", folder.write("s.xp", "answer /r/i\ndrop nothing")), &["stopped"]);
    assert_eq!(answer(&mut session, "/r/i"), json!(["views", 1, "a.xml:a b.xml:B c.xml:c"]));
}

#[test]
fn views_filled_with_another_size_of_piece_are_not_joined() {
    let folder = Folder::new();
    folder.write("files/a.xml", format!("<r>{}</r>", "<i><x/></i><i><x/><y/></i><i><y/></i>".repeat(20)));
    folder.in_pieces(1, &["--store", "s.db"], "attach F files\nview x = //i[x]\nmaterialize");
    let script = "view y = //i[y]\nmaterialize\nanswer count(//i[x][y])";
    let reply = folder.in_pieces(200, &["--json", "--store", "s.db"], script).json().pop().unwrap();
    assert!(reply["source"] == "views" && reply["value"] == 20, "{reply}");
}

/// A store whose view is of twelve files, six of which have since got one `i` more each.
fn with_slow_refresh(folder: &Folder) -> Vec<u8> {
    let write = |file: usize, count: usize| {
        let records: String = (0..count).map(|at| format!("<i k='{}'>{file} {at}</i>", at * 7919)).collect();
        folder.write(&format!("files/{file}.xml"), format!("<r>{records}</r>"));
    };
    (0..12).for_each(|file| write(file, 5000));
    assert_eq!(folder.xplait(&["--store", "s.db", "-e", "attach F files\nview v = //i\nmaterialize"]).status, 0);
    (0..6).for_each(|file| write(file, 5001));
    std::fs::read(folder.root().join("s.db")).unwrap()
}

/// Whether the refresh was still to be done. Either way, the files that did not change are not read.
fn check_whole(folder: &Folder) -> bool {
    // The predicate makes the plan read the results.
    let replies = folder.xplait(&["--json", "--store", "s.db", "-e", "views\nanswer count(//i[not(gone)])"]).json();
    let (stored, answer) = (&replies[1]["definitions"][0]["count"], &replies[2]);
    assert!(answer["source"] == "views" && answer["value"] == 60_006, "{replies:?}");
    assert!([json!([60_000, 6]), json!([60_006, 0])].contains(&json!([stored, answer["files_read"]])), "{replies:?}");
    *stored == 60_000
}

#[test]
fn a_kill_during_a_refresh_loses_nothing() {
    let folder = Folder::new();
    let before = with_slow_refresh(&folder);
    let refresh = || {
        folder.write("s.db", &before);
        let arguments = ["--store", "s.db", "-e", "materialize"];
        Command::new(BINARY).args(arguments).current_dir(folder.root()).stdout(Stdio::null()).spawn().unwrap()
    };
    let start = Instant::now();
    refresh().wait().unwrap();
    let (duration, mut undone) = (start.elapsed(), 0);
    for sixths in 1..=6 {
        let mut child = refresh();
        std::thread::sleep(duration * sixths / 6);
        child.kill().and_then(|()| child.wait()).unwrap();
        undone += usize::from(check_whole(&folder));
    }
    assert!(undone > 0);
}

#[test]
#[cfg(unix)]
fn on_a_full_disk_the_files_answer_and_nothing_is_lost() {
    let folder = Folder::new();
    with_slow_refresh(&folder);
    let shell = "trap '' XFSZ; ulimit -f 200; exec \"$0\" --json --store s.db -e 'answer count(//i)' -e materialize";
    let replies = folder.program("sh", &["-c", shell, BINARY], b"").json();
    assert!(replies[1]["source"] == "document" && replies[1]["value"] == 60_006, "{replies:?}");
    assert!(text(&replies[2]["error"]).contains("disk"), "{replies:?}");
    assert!(check_whole(&folder));
}

/// The reply to the last command of a process that works in the folder.
fn last_reply(folder: &Folder, script: &str, input: &str) -> Value {
    folder.program(BINARY, &["--json", "-e", script], input.as_bytes()).json().pop().unwrap()
}

#[test]
fn a_store_that_is_opened_later_keeps_the_pipe_and_the_flag_of_the_session() {
    let folder = Folder::new();
    last_reply(&folder, "store s.db\nattach d -\nview p = //i\nmaterialize", "<r><i>old</i></r>");
    let reply = last_reply(&folder, "attach d -\nstore s.db\nanswer //i", "<r><i>new</i></r>");
    assert_eq!(reply["nodes"][0]["text"], "new", "{reply}");
    filled(&folder);
    folder.write("files/c.xml", "<r>");
    let reply = last_reply(&folder, "attach --skip-bad F files\nstore s.db\nanswer count(/r/i)", "");
    assert_eq!(json!([reply["source"], reply["value"], reply["files_read"]]), json!(["views", 2, 0]), "{reply}");
}

#[test]
fn prefixes_follow_the_files() {
    for commands in ["", "attach F files\n", "load F files\n", "view v = //*\n"] {
        let folder = Folder::new();
        folder.write("files/a.xml", "<r xmlns:p='urn:1'><p:x/></r>");
        last_reply(&folder, "store s.db\nattach F files", "");
        folder.write("files/a.xml", "<r xmlns:p='urn:2'><p:x/></r>");
        let reply = last_reply(&folder, &format!("store s.db\n{commands}answer count(//p:x)"), "");
        assert_eq!(reply["value"], 1, "{commands}{reply}");
    }
}

#[test]
fn another_spelling_or_flag_keeps_views_and_keys() {
    let folder = Folder::new();
    filled(&folder).run("key k = /r/i by @k");
    for (arguments, file) in [("F files", "files"), ("F files/", "files"), ("--skip-bad F ./files", "./files")] {
        last_reply(&folder, &format!("store s.db\nattach {arguments}"), "");
        let reply = last_reply(&folder, "store s.db\nanswer /r/i", "");
        let found = json!([reply["source"], reply["files_read"], reply["nodes"][0]["file"]]);
        assert_eq!(found, json!(["views", 0, format!("{file}/a.xml")]), "{reply}");
        assert_eq!(opened(&folder).run("views")["definitions"][1]["kind"], "key");
    }
}

#[test]
fn base_uri_is_the_name_that_the_session_gave() {
    for path in ["files/a.xml", "files"] {
        let folder = Folder::new();
        folder.write("files/a.xml", "<r><i/><j/></r>");
        let fill =
            format!("store s.db\nattach d {path}\nview v = //i[base-uri()='files/a.xml']\nview w = //j\nmaterialize");
        for again in [format!("store s.db\nattach d ./{path}"), format!("attach d ./{path}\nstore s.db")] {
            let ask = |query: &str| {
                last_reply(&folder, &fill, "");
                last_reply(&folder, &format!("{again}\nanswer {query}"), "")
            };
            assert_eq!(ask("count(//i[base-uri()='files/a.xml'])")["value"], 0, "{again}");
            let reply = ask("count(//j[base-uri()='./files/a.xml'])");
            assert_eq!(
                json!([reply["source"], reply["value"], reply["files_read"]]),
                json!(["views", 1, 0]),
                "{again}"
            );
        }
    }
}

#[test]
fn a_view_file_is_not_asked_for_base_uri() {
    let (folder, mut session) = (Folder::new(), Session::new());
    folder.session("<r><i/></r>").run(&format!("view v = //i\nexport view v {}", folder.path("v.xml")));
    session.run(&format!("import view {}", folder.path("v.xml")));
    session.refuses("rows //i with base-uri()", &["base-uri()", "view file"]);
}

#[test]
fn a_loaded_collection_stays_when_another_shell_unloads_it() {
    let folder = Folder::new();
    folder.write("files/a.xml", "<r/>");
    let mut loaded = opened(&folder);
    loaded.run(&format!("load F {}", folder.path("files")));
    opened(&folder).run("unload F");
    assert_eq!(loaded.run("count(/r)")["value"], 1);
}

#[test]
fn a_subfolder_takes_its_dtd_along() {
    let folder = Folder::new();
    let mut session = filled(&folder);
    folder.write("files/sub/r.dtd", "<!ENTITY e 'd'>");
    folder.write("files/sub/d.xml", "<!DOCTYPE r SYSTEM 'r.dtd'><r><i>&e;</i></r>");
    assert_eq!(answer(&mut session, "/r/i")[1], 1);
    std::fs::remove_dir_all(folder.root().join("files/sub")).unwrap();
    folder.write("files/b.xml", "<r><i>B</i></r>");
    assert_eq!(answer(&mut session, "/r/i"), json!(["views", 1, "a.xml:a b.xml:B c.xml:c"]));
}
