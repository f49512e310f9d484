//! The plans that partial views give, and what is said when they give none.

use crate::support::{Folder, Session, items, strings, text};
use serde_json::{Value, json};

const PAGES: &str = "<w><page><title>a</title><ns>0</ns><revision><id>7</id><text>x</text></revision></page>\
    <page><title>b</title><ns>0</ns><revision><id>8</id><text>y</text></revision></page>\
    <page><title>c</title><ns>1</ns></page></w>";

const RECORDS: &str = "<dblp><article><author>A</author><title>XML</title><year>1</year><ee>e</ee></article>\
    <book><author>B</author><title>SQL</title><year>2</year></book><article><title>C</title></article></dblp>";

/// With `v1` for `doc("v1")/v1/page`.
fn short(plan: &Value) -> String {
    (1..10).fold(text(plan).to_owned(), |plan, n| {
        let shorten = |plan: String, test| plan.replace(&format!("doc(\"v{n}\")/v{n}/{test}"), &format!("v{n}"));
        ["page", "revision", "title", "article", "*"].into_iter().fold(plan, shorten)
    })
}

fn pages() -> Session {
    Session::with_views(&[
        "//page keep title, ns",
        "//page[contains(revision/text, 'x')] keep ()",
        "//page keep revision/timestamp",
        "//page/revision keep id",
    ])
}

#[test]
fn each_path_comes_from_an_operand_that_keeps_it() {
    let mut session = pages();
    for (query, plan) in [
        ("//page[contains(revision/text, 'x')][ns = 0]/title", "(v1 intersect v2)[ns = 0]/title"),
        ("//page[ns = 0]/revision/timestamp", "(v1 intersect v3)[ns = 0]/revision/timestamp"),
        ("count(//page[contains(revision/text, 'x')])", "count(v2)"),
        ("count(//page[not(revision)])", "count(v3[not(revision)])"),
        ("sum(//page[contains(revision/text, 'x')]/revision/id)", "sum((v2/revision intersect v4)/id)"),
    ] {
        assert_eq!(short(&session.run(&format!("rewrite {query}"))["plans"][0]), plan);
    }
}

#[test]
fn what_sees_more_than_it_names_has_no_plan() {
    let mut session = pages();
    for (query, path) in [
        ("//page[ns = 0]", "."),
        ("//page[. = 'a']/title", "."),
        ("//page[not(redirect)]/title", "redirect"),
        ("//page/*[1]/self::title", "*"),
        ("count(//page/text())", "text()"),
        ("//page//title", ".//title"),
        ("//page/title/following-sibling::id", "id"),
    ] {
        let reply = session.run(&format!("rewrite --using v1 {query}"));
        assert_ne!(reply["outcome"], "found", "{reply}");
        assert_eq!(reply["not_kept"][0], json!({ "view": "v1", "path": path }), "{query}");
    }
}

#[test]
fn nodes_that_are_not_kept_are_never_counted_as_absent() {
    let folder = Folder::new();
    folder.write("d.xml", "<r><p>x<t>A</t>y<y>1</y></p><p>z<t>B<i/></t><y>2</y></p></r>");
    for (number, (keep, query, source, count)) in [
        ("t", "/r/p/*[self::y]", "document", 2),
        ("t", "/r/p/y[self::*][1]", "document", 2),
        ("t", "/r/p/*[self::t]", "views", 2),
        ("node()/i", "/r/p/text()", "document", 3),
        ("node()/i", "/r/p/*", "views", 4),
    ]
    .into_iter()
    .enumerate()
    {
        let script = format!("attach d d.xml\nview v = /r/p keep {keep}\nmaterialize\nanswer count({query})");
        let reply = folder.xplait(&["--json", "--store", &format!("{number}.db"), "-e", &script]).json().pop().unwrap();
        assert_eq!((&reply["value"], &reply["source"]), (&json!(count), &json!(source)), "{query}");
    }
}

#[test]
fn a_failure_names_the_path_and_a_view_that_helps() {
    let (mut session, query) = (pages(), "//page[contains(revision/text, 'x')][ns = 0][redirect]/title");
    let reply = session.run(&format!("rewrite {query}"));
    assert_eq!((&reply["outcome"], &reply["complete"]), (&json!("none"), &json!(true)));
    assert!(text(&reply["reason"]).ends_with("v1, v2 and v3 do not keep `redirect`."), "{reply}");
    assert_eq!(strings(&session.run("why v2")["views"][0]["not_kept"]), ["redirect"]);
    session.run(&format!("view more = {}", text(&reply["missing"])));
    assert_eq!(session.run(&format!("rewrite {query}"))["outcome"], "found");
}

#[test]
fn why_tells_conditions_from_content() {
    let mut session = pages();
    session.run("rewrite //page[contains(revision/text, 'x')][ns = 0]/title");
    let why = session.run("why");
    let reason = |view: usize| text(&why["views"][view]["reason"]);
    assert!(reason(0).ends_with("for `[ns = 0]` on page, and for `title`, which it keeps."), "{why}");
    assert!(reason(1).ends_with("for `[contains(revision/text, \"x\")]` on page."), "{why}");
    assert!(reason(2).contains("But it does not keep"), "{why}");
}

#[test]
fn all_minimal_plans_are_listed() {
    let mut session = Session::with_views(&["//a keep x", "//a keep y", "//a[y] keep ()", "//a", "//a keep z"]);
    let reply = session.run("rewrite --all //a[y]/x");
    let mut plans: Vec<String> = items(&reply["plans"]).iter().map(|plan| short(plan).replace("doc(\"", "")).collect();
    plans.sort();
    let views = |plan: &String| (1..=5).filter(|n| plan.contains(&format!("v{n}"))).collect::<Vec<_>>();
    assert_eq!(plans.iter().map(views).collect::<Vec<_>>(), [vec![1, 2], vec![1, 3], vec![4]], "{reply}");
    assert_eq!(reply["complete"], true);
}

#[test]
fn the_outline_tells_where_names_occur() {
    let folder = Folder::new();
    let mut session = folder.session(RECORDS);
    session.define(&["/dblp/* keep author, title, year", "//article[not(ee)] keep ()"]);
    assert_eq!(session.run("rewrite //author")["outcome"], "none");
    assert!(text(&session.run("rewrite --outline /dblp/*//author")["reason"]).contains("relies on the outline"));
    session.run("unload d");
    for (query, texts) in [
        ("//author[. != 'A']", &["B"][..]),
        ("//article[year = 1]/title", &["XML"]),
        ("//title[contains(., 'Q')]/../year", &["2"]),
        ("//article[not(ee)]/title", &["C"]),
        ("/dblp/article[2]/title", &["C"]),
    ] {
        assert_eq!(session.texts(&format!("answer {query}")), texts, "{query}");
    }
    session.refuses("answer //ee", &["v1 does not keep `ee`"]);
}

#[test]
fn a_short_list_spares_testing_every_record() {
    let folder = Folder::new();
    let mut session = folder.session(PAGES);
    session.define(&["//page", "/w/page[revision/text = 'x'] keep ()"]);
    assert_eq!(short(&session.run("answer //page[revision/text = 'x']/title")["plan"]), "(v1 intersect v2)/title");
}

#[test]
fn a_plan_by_hand_cannot_read_what_is_not_kept() {
    let folder = Folder::new();
    let mut session = folder.session(PAGES);
    session.define(&["//page keep title"]);
    session.refuses("eval count(doc('v1')/v1/page[not(ns)])", &["v1 does not keep `ns`"]);
    assert_eq!(session.texts("eval v1[ns = 1]/title"), ["c"]);
    session.run("unload d");
    session.refuses("eval v1[ns = 1]/title", &["v1 does not keep `ns`"]);
    let script = "attach d d.xml\nview v = //page keep title\nmaterialize\neval count(v[ns = 0])";
    assert_eq!(folder.in_pieces(1, &["--json", "--store", "s.db"], script).json()[4]["value"], 2);
}

#[test]
fn without_ids_each_operand_must_keep_the_key() {
    let folder = Folder::new();
    let mut session = folder.session(PAGES);
    session.define(&["//page keep title, ns", "//page[revision] keep ()"]);
    session.run("key k = //page by title\nset ids off");
    assert_ne!(session.run("rewrite //page[revision]/ns")["outcome"], "found");
    session.run("view v3 = //page[revision] keep title\nunload d");
    assert_eq!(session.texts("answer //page[revision]/ns"), ["0", "0"]);
}
