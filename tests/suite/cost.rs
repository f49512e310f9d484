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
