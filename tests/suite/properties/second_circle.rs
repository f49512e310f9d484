//! `show`, `interleavings`, `union` and `dag` beyond the paper's fragment.

use crate::oracle::second_circle::{Selection, document, expression};
use crate::support::{Folder, Session, cases, ids, items, strings, text};
use fastrand::Rng;
use serde_json::{Value, json};
use std::collections::BTreeSet;

/// The number of the element that an example marks, and its document.
fn example(shown: &Value) -> (usize, &str) {
    (shown["example"]["id"].as_u64().expect("an example") as usize, text(&shown["example"]["xml"]))
}

fn documents(rng: &mut Rng, count: usize) -> Vec<String> {
    (0..count).map(|_| document(rng, 5)).collect()
}

#[test]
fn show_gives_a_real_example_or_a_part_that_never_matches() {
    let (mut matching, mut blamed, folder) = (0, 0, Folder::new());
    for mut rng in cases(400) {
        let selection = expression(&mut rng, &["|", "intersect", "intersect", "except"], 2);
        let shown = Session::new().run(&format!("show {}", selection.text));
        assert_ne!(shown["circle"], 3, "{shown}");
        if shown["satisfiable"].as_bool().expect("a verdict") {
            let (id, xml) = example(&shown);
            assert!(selection.evaluate(xml).contains(&id), "{shown}");
            matching += 1;
            continue;
        }
        assert!(shown["example"].is_null(), "{shown}");
        let documents = documents(&mut rng, 20);
        assert!(documents.iter().all(|xml| selection.evaluate(xml).is_empty()), "{shown}");
        for part in strings(&shown["blame"]) {
            assert_eq!(folder.session(&documents[0]).run(&format!("eval {part}"))["count"], 0, "{shown}");
            assert_eq!(Session::new().run(&format!("check {part} <= /@none"))["holds"], true, "{shown}");
            blamed += 1;
        }
    }
    assert!(matching > 100 && blamed > 30, "{matching} {blamed}");
}

/// Evaluates the printed rows and members on one document.
fn assert_add_up(selection: &Selection, listed: &Value, union: &Value, xml: &str, folder: &Folder) {
    let mut session = folder.session(xml);
    let mut results = |reply: &Value| -> Vec<BTreeSet<usize>> {
        let paths = strings(&reply["patterns"]).into_iter();
        paths.map(|path| ids(&session.run(&format!("eval {path}"))).into_iter().collect()).collect()
    };
    let (rows, members) = (results(listed), results(union));
    for parts in [&rows, &members] {
        let all: BTreeSet<usize> = parts.iter().flatten().copied().collect();
        assert_eq!(all, selection.evaluate(xml), "{}\n{listed}\n{union}\n{xml}", selection.text);
    }
    for (row, containers) in rows.iter().zip(items(&listed["inside"])) {
        let is_inside = |number: &Value| row.is_subset(&rows[number.as_u64().unwrap() as usize - 1]);
        assert!(items(containers).iter().all(is_inside), "{listed}\n{xml}");
    }
}

#[test]
fn interleavings_and_the_normal_form_add_up_to_the_expression() {
    let (mut sizes, folder) = ([0; 3], Folder::new());
    for mut rng in cases(200) {
        let selection = expression(&mut rng, &["|", "intersect", "intersect", "intersect"], 2);
        let mut session = Session::new();
        let listed = session.run(&format!("set limit 12\ninterleavings {}", selection.text));
        let rows = strings(&listed["patterns"]);
        if listed["count"] != rows.len() {
            continue;
        }
        let union = session.run(&format!("union {}", selection.text));
        assert!(union["complete"] == true && listed["decided"] == true, "{listed}\n{union}");
        let mut documents = documents(&mut rng, 2);
        for row in &rows {
            let shown = session.run(&format!("show {row}"));
            let (id, xml) = example(&shown);
            assert!(selection.evaluate(xml).contains(&id), "{}\n{shown}", selection.text);
            documents.extend((documents.len() < 4).then(|| xml.to_owned()));
        }
        let whole = session.run(&format!("show {}", selection.text));
        documents.extend(whole["example"]["xml"].as_str().map(str::to_owned));
        documents.iter().for_each(|xml| assert_add_up(&selection, &listed, &union, xml, &folder));
        if let [first, second, ..] = rows[..] {
            let is_inside = items(&listed["inside"][0]).contains(&json!(2));
            assert_eq!(session.run(&format!("check {first} <= {second}"))["holds"], is_inside, "{listed}");
        }
        sizes[items(&union["patterns"]).len().min(2)] += 1;
    }
    assert!(sizes.iter().all(|&count| count > 10), "{sizes:?}");
}

#[test]
fn the_smallest_part_is_blamed() {
    for (expression, blamed) in [
        ("/r[x]//a[c][b and not(b)]/d", &["//a[b][not(b)]"][..]),
        ("//a[x][b[@k > 2][y][@k < 1]]/c", &["//b[@k > 2][@k < 1]"]),
        ("/a[x]//o & //c//o & /b[y]//o", &["/a intersect /b"]),
        ("/r/a[b]//o & /r/*[not(b)][c]//o", &["//a[b] intersect //*[not(b)]"]),
        ("//x/@k/a | //y/text()/b[c]", &["//@k/a", "//text()/b"]),
        (r#"/r/c[a[b="x"]="y"]/d"#, &[r#"//c[a[b="x"]="y"]"#]),
        ("//a except //*", &[]),
    ] {
        let shown = Session::new().run(&format!("show {expression}"));
        assert_eq!((&shown["satisfiable"], strings(&shown["blame"])), (&json!(false), blamed.to_vec()), "{expression}");
    }
}

#[test]
fn show_names_the_circle() {
    for (expression, circle) in [("//a[b and c]", 1), ("//a | //*[not(b)]/text()", 2), ("//a[2]/following::b", 3)] {
        let shown = Session::new().run(&format!("show {expression}"));
        assert_eq!(shown["circle"], circle, "{expression}");
        assert_eq!(shown["fragment"].is_null(), circle > 1, "{expression}");
    }
    Session::new().refuses("show count(//a)", &["nodes are needed"]);
}

#[test]
fn the_normal_form_knows_what_conditions_and_tests_mean() {
    for (expression, members, union_free) in [
        ("/a[b]//o & /a[not(b)]//o", &[][..], Some(false)),
        (r#"//c[a[b="x"]="y"]"#, &[], Some(false)),
        ("//a[@k > 2]//o & //a[@k > 1]//o", &["//a[@k > 2][@k > 1]//o"], Some(true)),
        ("//a[b] | //a[not(b)]", &["//a"], Some(true)),
        ("/a/b | /a/*//b", &["/a//b"], Some(true)),
        ("//a | //b/a | //c", &["//a", "//c"], Some(false)),
        ("//a[not(x)]//c & //b//c", &["//a[not(x)]//b//c", "//b//a[not(x)]//c"], None),
        ("//a/node() & //text()", &["//a/text()"], Some(true)),
        ("//a/node() & //@*", &[], Some(false)),
        ("//a/@* & //*[b]/@k", &["//a[b]/@k"], Some(true)),
        ("//a/*[1] & //b", &["//a/b[. intersect ../*[1]]"], Some(true)),
    ] {
        let union = Session::new().run(&format!("union {expression}"));
        assert_eq!(
            (strings(&union["patterns"]), union["union_free"].as_bool()),
            (members.to_vec(), union_free),
            "{expression}"
        );
    }
}

#[test]
fn other_node_tests_keep_their_meaning_in_interleavings() {
    let mut session = Session::new();
    for expression in [
        "//*:a//b & //*[c]//*",
        "//a//@*:k & //b/@*",
        "//a//processing-instruction('t') & /*/*/node()",
        "//a//. & //b/comment()",
        "//a//(b | @k | .)/self::node()[. = '1']",
        "//*/self::a/b | //a/self::b",
    ] {
        for command in ["interleavings", "union"] {
            let paths = strings(&session.run(&format!("{command} {expression}"))["patterns"]).join(" | ");
            assert_eq!(session.run(&format!("check {paths} == {expression}"))["holds"], true, "{paths}");
        }
    }
}

#[test]
fn the_rules_take_a_wildcard_whose_name_is_forced() {
    let mut session = Session::new();
    for (expression, tree) in [("/*/b//c & /a/*//*", "/a/b//c"), ("//*[x]/* & //a/b", "//a[x]/b")] {
        assert_eq!(session.run(&format!("dag {expression}\nrun"))["tree"], tree);
    }
    session.refuses("dag //*//c & //a//c", &["`*` on the main branch", "`interleavings`"]);
    session.refuses("dag //a | //b", &["`|`", "branch by branch"]);
    session.refuses("union //a except //b/a", &["`except`", "as a condition"]);
    session.refuses("interleavings //a/.. & //b", &["`..` on the main branch", "`show`"]);
    session.refuses("union / | //a", &["the document node"]);
    session.refuses(&format!("union /r{}", "/(a | b)".repeat(40)), &["256 branches"]);
}
