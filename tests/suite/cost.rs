//! Inputs on which a careless algorithm never ends. They are judged by outcome, not by a clock.

use crate::support::{Folder, Session, strings};

fn views_of_papers(count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("//paper[p{number}]/section")).collect()
}

fn rewrite_all(count: usize) -> String {
    let predicates: String = (1..=count).map(|number| format!("[p{number}]")).collect();
    format!("rewrite --all //paper{predicates}/section")
}

#[test]
fn the_one_plan_that_needs_forty_views_is_known_to_be_the_only_one() {
    let reply = Session::with_views(&views_of_papers(40)).run(&rewrite_all(40));
    let plans = strings(&reply["plans"]);
    assert!(reply["complete"] == true && plans.len() == 1, "{reply}");
    assert_eq!(plans[0].matches("doc(").count(), 40);
}

#[test]
fn large_plans_are_all_listed_when_some_views_have_stand_ins() {
    let views = [views_of_papers(30), views_of_papers(3), vec!["//paper[p29][p30]/section".to_owned()]].concat();
    let reply = Session::with_views(&views).run(&rewrite_all(30));
    let sizes: Vec<usize> = strings(&reply["plans"]).iter().map(|plan| plan.matches("doc(").count()).collect();
    assert_eq!(reply["complete"], true);
    assert_eq!(sizes, [[29; 8], [30; 8]].concat());
}

#[test]
fn a_key_is_checked_on_twenty_thousand_nested_targets() {
    let nested = |inner: &str| format!("{}{inner}{}", "<s>".repeat(20_000), "</s>".repeat(20_000));
    let key = "key j = //s by .//s//t";
    let one_value = ["s (id 1) and s (id 2) both have \"x\"", "19,994 more"];
    Folder::new().session(nested("<t>x</t>")).refuses(key, &one_value);
    Folder::new().session(nested("<t/><t/>")).refuses(key, &["s (id 1) has 2 values of .//s//t", "19,995 more"]);
}

#[test]
fn a_field_that_is_reached_in_several_ways_counts_once() {
    let mut session = Folder::new().session("<r><p><s><s><t>1</t></s></s></p><p><s/><s><t>2</t></s><t>1</t></p></r>");
    assert_eq!(session.run("key j = //p by .//s//t")["count"], 2);
    session.refuses("key j = //p by s/t", &["p (id 2) has no s/t"]);
    session.refuses("key j = //p by .//t", &["p (id 6) has 2 values of .//t"]);
}

/// `shape` has `[P]` where the predicates go. Gives forty paths with one each, and the path with all.
fn forty_conditions(shape: &str) -> (Vec<String>, String) {
    let predicates: Vec<String> = (1..=40).map(|number| format!("[p{number}]")).collect();
    (predicates.iter().map(|own| shape.replace("[P]", own)).collect(), shape.replace("[P]", &predicates.concat()))
}

#[test]
fn forty_operands_with_wildcards_are_intersected() {
    for shape in [
        "//paper[P]/*",
        "//*[P]/title",
        "//*//paper[P]/*/@*",
        "/*[P]//a//*",
        "/lib/*//paper[P]/node()",
        "//paper[P]/(a | b)",
    ] {
        let (views, query) = forty_conditions(shape);
        let mut session = Session::with_views(&views);
        let reply = session.run(&format!("rewrite {query}"));
        assert_eq!(strings(&reply["plans"]).concat().matches("doc(").count(), 40, "{shape}");
        assert_eq!(session.run(&format!("rewrite --all {query}"))["complete"], true, "{shape}");
        assert_eq!(session.run(&format!("check {} == {query}", views.join(" & ")))["holds"], true, "{shape}");
        assert_eq!(session.run(&format!("check {} <= {query}", views[1..].join(" & ")))["holds"], false, "{shape}");
    }
}

#[test]
fn predicates_on_different_nodes_are_not_merged() {
    for (left, right, both) in [
        ("//a[p]//*", "//a[q]//*", "//a[p][q]//*"),
        ("//a[p]/b//*", "//a[q]/b//*", "//a[p][q]/b//*"),
        ("/a[p]/descendant-or-self::*[p]//b", "/a[p]/descendant-or-self::*[q]//b", "/a/descendant-or-self::*[p][q]//b"),
    ] {
        assert_eq!(Session::new().run(&format!("check {left} & {right} <= {both}"))["holds"], false, "{both}");
    }
}

#[test]
fn a_list_of_plans_that_runs_out_of_time_is_not_complete() {
    for shape in ["//paper[P]/section", "//paper[P]/*"] {
        let (views, query) = forty_conditions(shape);
        // Each view has a copy, so there are 2^40 plans.
        let mut session = Session::with_views(&[&views[..], &views[..]].concat());
        for timeout in ["0.000001", "0.3"] {
            let reply = session.run(&format!("set limit 0\nset timeout {timeout}\nrewrite --all {query}"));
            assert_eq!(reply["complete"], false, "{shape} in {timeout} s");
        }
    }
}

#[test]
fn one_plan_in_place_of_a_list_is_not_complete() {
    let mut session = Session::with_views(&["//a//c", "//b//c", "//b//c"]);
    for query in ["//a//c & //b//c", "//c[@x=\"1\"][@x=\"2\"]"] {
        let reply = session.run(&format!("rewrite --all {query}"));
        assert!(reply["outcome"] == "found" && reply["complete"] == false, "{reply}");
    }
}

#[test]
fn views_answer_on_a_document_with_thirty_thousand_names() {
    let (folder, mut session) = (Folder::new(), Session::new());
    let records: String = (0..30_000).map(|number| format!("<n{number}><b/></n{number}>")).collect();
    let file = folder.write("d.xml", format!("<r>{records}</r>"));
    session.run(&format!("set timeout 0\nattach d {file}\nview v = /r/*\nmaterialize"));
    for query in ["count(//*/b)", "count(//b)", "count(/*/*[b])"] {
        let reply = session.run(&format!("answer {query}"));
        assert!(reply["value"] == 30_000 && reply["source"] == "views", "{reply}");
    }
}
