//! Stores of every format that was released, and the migration between them.

use crate::support::{BINARY, Folder, Session, items, text};
use rusqlite::Connection;
use std::process::{Command, Stdio};
use std::time::Instant;

const VERSION_1: &[u8] = include_bytes!("../fixtures/store-version-1.db");
const VERSION_2: &[u8] = include_bytes!("../fixtures/store-version-2.db");
const VERSION_3: &[u8] = include_bytes!("../fixtures/store-version-3.db");
const PRESENT_FORMAT: u32 = 3;

fn connect(folder: &Folder) -> Connection {
    Connection::open(folder.root().join("s.db")).unwrap()
}

/// Its format, and the names of its tables and indexes.
fn schema(store: &Connection) -> (u32, String) {
    let names = "SELECT group_concat(name ORDER BY name) FROM sqlite_schema";
    let format = store.pragma_query_value(None, "user_version", |row| row.get(0)).unwrap();
    (format, store.query_row(names, [], |row| row.get(0)).unwrap())
}

fn present_schema() -> (u32, String) {
    let folder = Folder::new();
    Session::new().run(&format!("store {}", folder.path("s.db")));
    schema(&connect(&folder))
}

/// Opens what was the store of format 1, and compares its answers with those of its document.
fn opened_whole(folder: &Folder) -> Session {
    let (mut session, mut loaded) = (Session::new(), Session::new());
    assert_eq!(session.run(&format!("set limit 0\nstore {}", folder.path("s.db")))["views"], 3);
    loaded.run("set limit 0\nload L builtin:library");
    for query in ["//paper[award]//section", "//title/text()", "//figure/caption"] {
        let reply = session.run(&format!("answer {query}"));
        assert!(reply["source"] == "views" && reply["nodes"] == loaded.run(query)["nodes"], "{reply}");
    }
    assert_eq!(session.run("views")["definitions"][3]["kind"], "key");
    session
}

#[test]
fn a_store_of_format_1_is_migrated_when_it_is_opened() {
    let folder = Folder::new();
    folder.write("s.db", VERSION_1);
    drop(opened_whole(&folder));
    assert_eq!(schema(&connect(&folder)), present_schema());
    assert_eq!(present_schema().0, PRESENT_FORMAT);
}

#[test]
fn a_store_of_format_2_opens_whole() {
    let (folder, mut session) = (Folder::new(), Session::new());
    assert_eq!(session.run(&format!("store {}", folder.write("s.db", VERSION_2)))["views"], 3);
    // Its collection is gone, and the second of its files was refreshed.
    let reply = session.run("answer //item");
    let nodes = items(&reply["nodes"]).iter().map(|node| format!("{} {}", text(&node["file"]), text(&node["text"])));
    let expected = ["orders/1.xml tea", "orders/1.xml milk", "orders/2.xml rye", "orders/3.xml jam"];
    assert_eq!(nodes.collect::<Vec<_>>(), expected);
    assert_eq!(session.texts("answer /order/@id"), ["1", "2", "3"]);
    assert_eq!(session.run("views")["definitions"][3]["kind"], "key");
    let papers = Session::new().run("load L builtin:library\n//paper")["nodes"].take();
    assert_eq!(session.run("use L\nanswer //paper")["nodes"], papers);
}

#[test]
fn a_store_of_format_3_opens_whole() {
    let (folder, mut session) = (Folder::new(), Session::new());
    assert_eq!(session.run(&format!("store {}", folder.write("s.db", VERSION_3)))["views"], 4);
    assert_eq!(session.run("set")["cache"], 1600);
    assert!(session.run("namespace").to_string().contains("urn:x"));
    // Its files are gone. Without the text, only the list of ids can tell these pages.
    let titles = session.texts(r#"answer //page[contains(text, "view")][year = 2024]/title"#);
    assert_eq!(titles, ["Cache", "Intersection", "Plan"]);
    let reply = session.run(r#"answer //page[title = "Plan"]/year"#);
    let lookup = &reply["operators"][0];
    assert!(reply["nodes"][0]["text"] == "2024" && lookup["in"][0] == 3 && lookup["out"] == 1, "{reply}");
    // The log has two queries of its own, beside those two.
    assert_eq!(session.run("load W builtin:wiki\nadvise")["total"], 4);
    assert_eq!(session.texts("use O\nanswer /order[@id = 2]/item"), ["item 2"]);
    session.refuses("answer /order/note", &["items does not keep `note`"]);
}

#[test]
fn a_busy_store_of_format_1_answers_and_is_migrated_with_its_first_change() {
    let folder = Folder::new();
    folder.write("s.db", VERSION_1);
    folder.write("files/a.xml", "<r><i/></r>");
    let other = connect(&folder);
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    let mut session = opened_whole(&folder);
    other.execute_batch("ROLLBACK").unwrap();
    assert_eq!(schema(&other).0, 1);
    session.run(&format!("attach F {}\nview v = //i\nmaterialize", folder.path("files")));
    assert_eq!(schema(&other), present_schema());
}

#[test]
fn a_migration_that_stops_halfway_leaves_format_1() {
    let folder = Folder::new();
    folder.write("s.db", VERSION_1);
    // The last statement of the step fails on it.
    connect(&folder).execute_batch("DROP INDEX IF EXISTS views_by_segment; CREATE TABLE manifests (other)").unwrap();
    let before = schema(&connect(&folder));
    drop(opened_whole(&folder));
    assert_eq!(schema(&connect(&folder)), before);
}

#[test]
fn a_kill_cannot_spoil_the_migration() {
    let (folder, present) = (Folder::new(), present_schema());
    folder.write("s.db", VERSION_1);
    let earlier = schema(&connect(&folder));
    let migrate = || {
        folder.write("s.db", VERSION_1);
        let arguments = ["--store", "s.db", "-e", "1"];
        Command::new(BINARY).args(arguments).current_dir(folder.root()).stdout(Stdio::null()).spawn().unwrap()
    };
    let start = Instant::now();
    migrate().wait().unwrap();
    let duration = start.elapsed();
    for twentieths in 0..20 {
        let mut child = migrate();
        std::thread::sleep(duration * twentieths / 20);
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!([&earlier, &present].contains(&&schema(&connect(&folder))));
        drop(opened_whole(&folder));
    }
}

#[test]
fn a_shell_stops_using_a_store_that_a_newer_one_has_migrated() {
    let folder = Folder::new();
    folder.write("s.db", VERSION_1);
    let mut session = opened_whole(&folder);
    connect(&folder).pragma_update(None, "user_version", PRESENT_FORMAT + 1).unwrap();
    session.refuses("views", &["newer"]);
}
