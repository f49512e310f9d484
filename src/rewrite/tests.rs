//! The events of a search, for both provers.

use super::{Detail, Event, FailureDetail, Identity, Pool, PreparedView, Purpose, Request, Showing, rewrite};
use crate::pattern::{Namespaces, Printer};
use crate::support::Control;
use crate::syntax::{Algorithm, Documents, Source, compile};
use crate::xpath::{Keep, View, Xpath};
use std::sync::Arc;

fn xpath(text: &str) -> Xpath {
    compile(&Source::whole(text).xpath().unwrap(), &Namespaces::default(), &mut |_, _| Ok(None)).unwrap()
}

/// The events in short. The views are named `v1`, `v2` and so on.
fn events(query: &str, views: &[&str]) -> String {
    let view = |(number, text): (usize, &&str)| {
        PreparedView::new(Arc::new(View {
            name: format!("v{number}").into(),
            definition: xpath(text),
            keep: Keep::Whole,
            extent: None,
        }))
    };
    let views: Vec<_> = (1..).zip(views).map(view).collect();
    let (algorithm, documents) = (Algorithm::Rewrite, Documents::Any);
    let rewriting = rewrite(Request {
        query: &xpath(query),
        columns: &[],
        pools: &[Pool { views: views.iter().collect(), identity: Identity::Ids, version: None }],
        outline: &|_| Ok(None),
        purpose: Purpose::Show(Showing {
            is_traced: true,
            ..Showing::one_plan(algorithm, documents, FailureDetail::Full)
        }),
        timeout: None,
        namespaces: &Namespaces::default(),
        control: &Control::default(),
    });
    let printer = Printer::new(Arc::default(), None);
    let words = |event: &Event| match event {
        Event::Started { prover, .. } => format!("{prover:?}"),
        Event::Part(part) => format!("part {}", printer.xpath(part)),
        Event::Minimized { tree, .. } => printer.tree(tree),
        Event::Matched(matches) => format!("{} match", matches.len()),
        Event::Traced(Detail::Rejected(operand)) => format!("reject {}", operand.name),
        Event::Traced(Detail::Added { operand, .. }) => format!("add {}", operand.name),
        Event::Traced(Detail::Refuted { .. }) => "refuted".to_owned(),
        Event::Tried { form, verdict } => format!("{form:?} {verdict:?}"),
        Event::AnsweredAlone(operand) => format!("{} alone", operand.name),
        Event::Traced(Detail::Dropped { operand, .. }) => format!("drop {}", operand.name),
        Event::Stopped(reason) => format!("stop {reason:?}"),
        Event::Chosen(_) | Event::Traced(_) => String::new(),
    };
    rewriting.unwrap().events.iter().map(words).filter(|words| !words.is_empty()).collect::<Vec<_>>().join(", ")
}

#[test]
fn both_provers_take_the_same_steps() {
    let steps = "3 match, add v1, refuted, add v2, refuted, add v3, Flat(2) Equivalent, drop v1, stop Found";
    let views = |last: &str| ["[p][q]", "[p][r]", "[q][s]"].map(|conditions| format!("//a{conditions}/{last}"));
    let run = |last: &str| events(&format!("//a[p][q][r][s]/{last}"), &views(last).each_ref().map(|view| &**view));
    assert_eq!(run("*"), format!("Tableau, {steps}"));
    assert_eq!(run("b").replace("Flat(1) NoView, ", ""), format!("Patterns, //a[p][q][r][s]/b, {steps}"));
}

#[test]
fn a_failure_ends_with_its_reason() {
    assert_eq!(events("//a[p]/*", &["//a/*"]), "Tableau, 1 match, add v1, refuted, Flat(2) TooMuch, stop TooMuch");
    assert_eq!(events("//a", &["//b"]), "Patterns, //a, 0 match, stop NoViewMatches");
}

#[test]
fn each_run_and_each_part_is_reported() {
    let after_patterns = events("/a/b", &["/a/*"]);
    assert!(
        after_patterns.starts_with("Patterns, /a/b, 0 match, stop NoViewMatches, Tableau, 1 match"),
        "{after_patterns}"
    );
    let union = events("/a | /b", &["/a", "/b"]);
    assert!(union.contains("part /a, 1 match, add v1") && union.contains("part /b, 1 match, add v2"), "{union}");
    assert!(union.contains("reject v") && union.ends_with("v2 alone, stop Found"), "{union}");
}
