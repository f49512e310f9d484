//! Inputs on which a careless algorithm never ends. They are judged by outcome, not by a clock.

use crate::support::{Session, strings};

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
