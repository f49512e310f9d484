//! `view NAME = EXPR keep PATH, …`: its syntax, its definition through a session and a store, and its space on disk.

use crate::support::{Folder, Session, items, text};
use rusqlite::Connection;
use serde_json::{Value, json};

const PAGES: &str = "<w><page id='1'><title>A</title><rev><at>x</at><text>long</text></rev></page>\
    <page id='2'><title>B</title><rev><text>longer</text></rev></page></w>";

fn listed(session: &mut Session, name: &str) -> Value {
    items(&session.run("views")["definitions"]).iter().find(|view| view["name"] == name).unwrap().clone()
}

fn attached(folder: &Folder, path: &str) -> Session {
    let mut session = Session::new();
    session.run(&format!("store {}\nattach d {path}", folder.path("s.db")));
    session
}

fn stored_bytes(folder: &Folder) -> i64 {
    bytes_of_chunks(folder, "TRUE")
}

/// Without the indexes for lookups, which lie under negative numbers and go only with their whole segment.
fn bytes_of_nodes(folder: &Folder) -> i64 {
    bytes_of_chunks(folder, "segment > 0")
}

fn bytes_of_chunks(folder: &Folder, condition: &str) -> i64 {
    let store = Connection::open(folder.root().join("s.db")).unwrap();
    let query = format!("SELECT ifnull(sum(length(data)), 0) FROM chunks WHERE {condition}");
    store.query_row(&query, [], |row| row.get(0)).unwrap()
}

/// Pages whose texts do not compress.
fn long_pages(count: usize, seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut text = || (0..2000).map(|_| rng.alphanumeric()).collect::<String>();
    let pages: String =
        (0..count).map(|n| format!("<page><title>t{n}</title><text>{}</text></page>", text())).collect();
    format!("<w>{pages}</w>")
}

#[test]
fn views_lists_the_paths_and_counts_only_them() {
    let mut session = Folder::new().session(PAGES);
    for (keep, paths, bytes) in [
        ("()", json!([]), 2 * 16),
        ("title, @id, title # twice", json!(["title", "@id"]), 6 * 16 + 4),
        ("./child::rev/at", json!(["rev/at"]), 5 * 16 + 1),
        ("descendant::at", json!([".//at"]), 4 * 16 + 1),
        ("title, .", Value::Null, 11 * 16 + 15),
    ] {
        assert_eq!(session.run(&format!("view v = //page keep {keep}"))["count"], 2);
        let view = listed(&mut session, "v");
        assert_eq!((&view["definition"], &view["keep"], &view["bytes"]), (&json!("//page"), &paths, &json!(bytes)));
    }
}

#[test]
fn keep_is_still_a_name() {
    let mut session = Folder::new().session("<keep><keep><a/></keep><a/><keep/></keep>");
    for (definition, count, keep) in [
        ("//keep", 3, Value::Null),
        ("/ keep", 1, Value::Null),
        ("/ keep /a", 1, Value::Null),
        ("//*[keep or a] | //keep", 3, Value::Null),
        ("//keep keep keep", 3, json!(["keep"])),
        ("keep/keep keep()", 2, json!([])),
        ("/ keep keep", 1, json!(["keep"])),
    ] {
        assert_eq!(session.run(&format!("view keep = {definition}"))["count"], count, "{definition}");
        assert_eq!(listed(&mut session, "keep")["keep"], keep, "{definition}");
    }
}

#[test]
fn a_path_that_cannot_be_kept_is_refused_with_its_reason() {
    let mut session = Folder::new().session(PAGES);
    for (keep, reason) in [
        ("", "expected a path"),
        ("title,", "expected a path"),
        ("/w/page", "not at the root"),
        ("//title", "not at the root"),
        ("doc('d')//title", "not at the root"),
        ("rev[1]", "no predicate"),
        ("../page", "only down"),
        ("following-sibling::page", "only down"),
        ("self::page", "each step"),
        ("title | rev", "no `|`"),
        ("(title, rev)", "no parentheses"),
        ("rev/(at | text)", "no parentheses"),
        ("title, ()", "stands alone"),
        ("count(rev)", "only a path"),
        ("rev/name()", "only a path"),
        ("$x", "only a path"),
        ("@id/a", "nothing lies below"),
        ("text()/a", "nothing lies below"),
        ("rev//.", "already"),
        ("q:title", "not bound"),
        (&["a"; 1001].join(","), "1,000"),
    ] {
        session.refuses(&format!("view v = //page keep {keep}"), &[reason]);
    }
    assert_eq!(session.run("views")["count"], 0);
}

#[test]
fn a_view_file_takes_no_partial_view() {
    let folder = Folder::new();
    let mut session = folder.session(PAGES);
    session.run("view slim = //page keep title");
    session.refuses(&format!("export view slim {}", folder.path("slim.xml")), &["slim is a partial view"]);
    session.run("answer //page/title");
    session.refuses(&format!("export xquery {}", folder.path("q.xq")), &["slim is a partial view"]);
    assert!(!folder.root().join("slim.xml").exists() && !folder.root().join("q.xq").exists());
}

#[test]
fn a_partial_view_is_not_combined_with_a_view_file() {
    let folder = Folder::new();
    let file = folder.path("dated.xml");
    folder.session(PAGES).run(&format!("view dated = //page[rev/at]\nexport view dated {file}"));
    let mut session = folder.session(PAGES);
    session.run(&format!("view slim = //page[@id > 0] keep title\nimport view {file}"));
    assert_eq!(session.texts("answer //page[@id > 0][rev/at]/rev/text"), ["long"]);
    session.run("unload d");
    session.refuses("eval (slim & dated)/rev/text", &["slim is a partial view"]);
    assert_eq!(session.texts("answer //page[@id > 0][rev/at]/rev/text"), ["long"]);
    assert_eq!(session.texts("answer //page[@id > 0]/title"), ["A", "B"]);
}

#[test]
fn a_whole_view_keeps_its_places_when_it_is_unloaded_beside_a_partial_one() {
    let folder = Folder::new();
    let exported = ["", "view ids = //a keep ()"].map(|other| {
        let mut session = folder.session("<r><a x='1' z='2'><b><c/>t</b>u<!--v-->w</a></r>");
        session.run(&format!("view v = //@z | //a/text()\n{other}\nunload d\nexport view v {}", folder.path("v.xml")));
        folder.read("v.xml")
    });
    assert_eq!(exported[0], exported[1]);
}

#[test]
fn another_keep_fills_the_view_again_and_reaches_other_shells() {
    let folder = Folder::new();
    let path = folder.write("d.xml", PAGES);
    let (mut one, mut other) = (attached(&folder, &path), attached(&folder, &path));
    one.run("view v = //page keep title\nmaterialize\nview v = //page keep title");
    assert_eq!(listed(&mut other, "v")["count"], 2);
    one.run("view v = //page keep rev/text");
    let view = listed(&mut other, "v");
    assert_eq!((&view["count"], &view["keep"]), (&Value::Null, &json!(["rev/text"])));
    other.run("materialize");
    std::fs::remove_file(folder.root().join("d.xml")).unwrap();
    assert_eq!(one.texts("answer //page/rev/text"), ["long", "longer"]);
}

#[test]
fn a_name_over_a_partial_view_means_its_query() {
    let folder = Folder::new();
    let mut session = attached(&folder, &folder.write("d.xml", PAGES));
    session.run("view v = //page keep title\nmaterialize\nlet e = v/rev\nview w = v[rev/at]\nmaterialize");
    assert_eq!(listed(&mut session, "w")["keep"], Value::Null);
    assert_eq!(session.texts("eval e/text"), ["long", "longer"]);
    assert_eq!(session.texts("eval w/rev/text"), ["long"]);
}

#[test]
fn kept_names_follow_the_default_namespace_and_the_prefixes() {
    let folder = Folder::new();
    let xml =
        |uri: &str| format!("<w xmlns='{uri}' xmlns:e='urn:e'><page><title>{uri}</title><e:x>1</e:x><y/></page></w>");
    folder.write("files/b.xml", xml("urn:b"));
    for (path, titles) in [(folder.write("files/a.xml", xml("urn:a")), 1), (folder.path("files"), 2)] {
        let store = folder.path(&format!("{titles}.db"));
        let define = "namespace n = urn:e\nview v = //page keep title, n:x\nmaterialize";
        Session::new().run(&format!("store {store}\nattach d {path}\n{define}"));
        let mut later = Session::new();
        later.run(&format!("store {store}"));
        let reply = later.run("answer //page[e:x = 1]/title");
        assert!(reply["source"] == "views" && reply["count"] == titles, "{reply}");
    }
    let mut session = folder.session(xml("urn:a"));
    session.run("namespace n = urn:e\nview v = //page keep n:x\nnamespace n = urn:other");
    assert_eq!(listed(&mut session, "v")["bytes"], 16);
}

#[test]
fn save_writes_the_paths() {
    let folder = Folder::new();
    folder.write("d.xml", PAGES);
    let saved = folder.xplait(&["-e", "load d d.xml\nview v = //page keep title, @id\nsave s.xp"]);
    assert_eq!(saved.status, 0, "{}", saved.err);
    let replies = folder.xplait(&["--json", "-e", "source s.xp", "-e", "views"]).json();
    assert_eq!(replies.last().unwrap()["definitions"][0]["keep"], json!(["title", "@id"]));
}

#[test]
fn dropping_a_view_frees_what_only_it_needed() {
    for files in [vec!["files/a.xml"], vec!["files/a.xml", "files/b.xml"]] {
        let folder = Folder::new();
        let paths: Vec<_> = (0..).zip(&files).map(|(seed, file)| folder.write(file, long_pages(20, seed))).collect();
        let mut session = attached(&folder, &if files.len() == 1 { paths[0].clone() } else { folder.path("files") });
        session.run("view slim = //page keep title\nmaterialize");
        let alone = bytes_of_nodes(&folder);
        assert!(alone < 2000, "{alone}");
        session.run("drop slim\nview all = //page\nview slim = //page keep title\nmaterialize");
        assert!(stored_bytes(&folder) > 40_000);
        session.run("drop all");
        assert_eq!(bytes_of_nodes(&folder), alone);
        assert!(stored_bytes(&folder) < 2000);
        assert_eq!(text(&session.run("answer //page[title = 't7']/title")["source"]), "views");
        session.run("drop slim");
        assert_eq!(stored_bytes(&folder), 0);
    }
}

#[test]
fn dropping_a_view_frees_the_pieces_in_which_no_other_has_results() {
    let folder = Folder::new();
    folder.write("d.xml", long_pages(20, 0));
    let run = |script: &str| folder.in_pieces(4000, &["--json", "--store", "s.db"], script).json().pop().unwrap();
    run("attach d d.xml\nview all = //page\nview one = //page[title = 't7']\nmaterialize");
    let reply = run("drop all\nanswer string-length(//page[title = 't7']/text)");
    assert!(reply["source"] == "views" && reply["value"] == 2000, "{reply}");
    assert!(stored_bytes(&folder) < 8000);
}
