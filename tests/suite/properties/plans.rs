use crate::oracle::documents::{evaluate, random};
use crate::oracle::generate::{Dice, chance};
use crate::oracle::{Graph, print};
use crate::support::{Folder, Session, cases, ids, items, scaled, text};
use fastrand::Rng;

#[test]
fn evaluation_matches_a_walk_of_the_tree() {
    let (folder, mut with_results) = (Folder::new(), 0);
    for mut rng in cases(300) {
        // Many small records under one root give long lists, and with them the sparse code paths.
        let (records, size) = if chance(&mut rng, 15) { (500, 6) } else { (1, 90) };
        let xml = format!("<a>{}</a>", (0..records).map(|_| random(&mut rng, size)).collect::<String>());
        let mut session = folder.session(&xml);
        for _ in 0..12 {
            let dice = Dice::roll(&mut rng);
            let expression = if rng.bool() { dice.expression(&mut rng) } else { print(&dice.problem(&mut rng, 3).0) };
            let expected = evaluate(&Graph::parse(&expression), &xml);
            assert_eq!(ids(&session.run(&format!("eval {expression}"))), expected, "{}", session.log);
            with_results += usize::from(!expected.is_empty());
        }
    }
    assert!(with_results > 400, "{with_results}");
}

/// A document, a query with results on it, their ids, and a session with views for that query.
fn scenario(rng: &mut Rng, folder: &Folder) -> (String, Vec<usize>, usize, Session) {
    let xml = random(rng, 120);
    loop {
        let (query, views) = Dice::roll(rng).problem(rng, 4);
        let expected = evaluate(&Graph::parse(&print(&query)), &xml);
        if !expected.is_empty() {
            let mut session = folder.session(&xml);
            session.define(&views.iter().map(|view| print(view)).collect::<Vec<_>>());
            return (print(&query), expected, views.len(), session);
        }
    }
}

fn through_files(session: &mut Session, views: usize, folder: &Folder) -> Session {
    let mut other = Session::new();
    other.run("set limit 0");
    for number in 1..=views {
        let path = folder.path(&format!("v{number}.xml"));
        session.run(&format!("export view v{number} {path}"));
        other.run(&format!("import view {path}"));
    }
    other.log.insert_str(0, &session.log);
    other
}

#[test]
fn plans_by_ids_return_the_nodes_of_their_query() {
    let (folder, mut joins) = (Folder::new(), 0);
    for mut rng in cases(scaled(1200)) {
        let (query, expected, views, mut session) = scenario(&mut rng, &folder);
        let direct = session.run(&format!("eval {query}"));
        let reply = session.run(&format!("answer {query}"));
        assert_eq!(ids(&reply), expected, "{}", session.log);
        if reply["source"] == "views" {
            let plans = session.run(&format!("rewrite --all {query}"))["plans"].take();
            let imported = through_files(&mut session, views, &folder);
            session.run("unload d");
            for mut session in [session, imported] {
                assert_eq!(session.run(&format!("answer {query}"))["nodes"], direct["nodes"], "{}", session.log);
                for plan in items(&plans).iter().chain([&reply["plan"]]) {
                    assert_eq!(session.run(text(plan))["nodes"], direct["nodes"], "{}", session.log);
                }
            }
            joins += usize::from(text(&reply["plan"]).contains("intersect"));
        }
    }
    assert!(joins as u64 > scaled(30), "{joins}");
}

#[test]
fn plans_by_keys_return_each_node_of_their_query_once() {
    let (folder, mut joins, mut refusals) = (Folder::new(), 0, 0);
    for mut rng in cases(scaled(2000)) {
        let (query, expected, views, mut session) = scenario(&mut rng, &folder);
        for (label, above) in ["a", "b", "o"].map(|label| (label, rng.choice(["", "", "", "//a", "//b"]).unwrap())) {
            if chance(&mut rng, 80) {
                session.run(&format!("key k{label} = {above}//{label} by {}", rng.choice(["@id", "@p, @q"]).unwrap()));
            }
        }
        let mut texts = session.texts(&format!("eval {query}"));
        let reply = session.run(&format!("set ids off\nanswer {query}"));
        assert_eq!(ids(&reply), expected, "{}", session.log);
        refusals += usize::from(reply["reason"].as_str().is_some_and(|reason| reason.contains("refused")));
        assert_eq!(
            session.run(&format!("rewrite --nested --outline {query}"))["outcome"] == "found",
            reply["source"] == "views",
            "{}",
            session.log
        );
        if reply["source"] == "views" {
            let mut imported = through_files(&mut session, views, &folder);
            assert!(!folder.read("v1.xml").contains("xplait:id="));
            let mut found = imported.texts(&format!("answer {query}"));
            found.sort();
            texts.sort();
            assert_eq!(found, texts, "{}", imported.log);
            joins += usize::from(
                items(&reply["operators"]).iter().any(|operator| text(&operator["detail"]).starts_with("by key")),
            );
        }
    }
    assert!(joins.min(refusals) as u64 > scaled(20), "{joins} {refusals}");
}
