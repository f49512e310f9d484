//! Each reason that `why` gives is a claim, and is tested by acting on it.

use super::assert_separates;
use super::rewriting::Problem;
use crate::oracle::documents::evaluate;
use crate::oracle::generate::{Dice, chance};
use crate::oracle::{Graph, Path, contains, downward, images, predicates, print};
use crate::support::{Folder, Session, cases, ids, items, scaled, strings, text};
use fastrand::Rng;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

/// How often each kind of claim was tested.
#[derive(Debug, Default)]
struct Tally(BTreeMap<&'static str, usize>);

impl Tally {
    fn count(&mut self, claim: &'static str) {
        *self.0.entry(claim).or_default() += 1;
    }

    #[track_caller]
    fn has_met(&self, least: usize, claims: &[&str]) {
        assert!(claims.iter().all(|claim| self.0.get(claim) >= Some(&least)), "{self:?}");
    }
}

fn path(pattern: &Value) -> Path {
    Graph::parse(text(pattern)).interleavings().remove(0)
}

fn index(name: &Value) -> usize {
    text(name)[1..].parse::<usize>().unwrap() - 1
}

/// The element with this id, and those around it.
fn ancestry(xml: &str, id: usize) -> Vec<usize> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let elements: Vec<_> = document.descendants().filter(roxmltree::Node::is_element).collect();
    (1..=elements.len()).filter(|&other| elements[id - 1].ancestors().any(|node| node == elements[other - 1])).collect()
}

/// Checks that the views which are called used are those of the plan, and that it stands without the spare ones.
fn check_roles(session: &mut Session, why: &Value, command: &str) {
    let with_role = |role| items(&why["views"]).iter().filter(move |view| view["role"] == role);
    let plan = why["plans"][0].as_str().unwrap_or_default();
    let in_plan: BTreeSet<&str> = plan.split("doc(\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert_eq!(with_role("used").map(|view| text(&view["name"])).collect::<BTreeSet<_>>(), in_plan, "{}", session.log);
    if !in_plan.is_empty() {
        let using = format!("--using {} ", Vec::from_iter(in_plan).join(","));
        let reply = session.run(&command.replacen(' ', &format!(" {using}"), 1));
        assert_eq!(reply["outcome"], "found", "{}", session.log);
        session.run(command);
    }
}

#[test]
fn reasons_about_patterns_hold_by_brute_force() {
    let mut tally = Tally::default();
    for mut rng in cases(500) {
        let dice = Dice::roll(&mut rng);
        let (query, mut views) = dice.problem(&mut rng, 4);
        views.extend([(); 2].map(|()| dice.problem(&mut rng, 3).0));
        views.retain(|view| !Graph::parse(&print(view)).interleavings().is_empty());
        let Some(mut problem) = Problem::new((query.clone(), views.clone())) else { continue };
        let command = format!("rewrite {}{}", rng.choice(["", "", "--nested "]).unwrap(), print(&query));
        let why = problem.session.run(&format!("{command}\nwhy"));
        check_roles(&mut problem.session, &why, &command);
        // Positions count the steps of the query, and minimizing it drops none.
        let compensated = |view: usize, at: usize| {
            path(&Value::from(print(&views[view]) + &predicates(&query[at - 1].kids) + &print(&query[at..])))
        };
        for fate in items(&why["views"]) {
            let (view, log) = (index(&fate["name"]), format!("{fate}\n{}", problem.session.log));
            let positions = images(&views[view], &query);
            assert_eq!(fate["role"] == "unusable", positions.is_empty(), "{log}");
            let detail = problem.session.run(&format!("why {}", text(&fate["name"])));
            if fate["role"] == "unusable" {
                assert!(fate["relaxed"] == "/" || !images(&path(&fate["relaxed"]), &query).is_empty(), "{log}");
                let (xml, id) = (text(&detail["witness"]["xml"]), detail["witness"]["id"].as_u64().unwrap() as usize);
                assert!(evaluate(&Graph::parse(&print(&query)), xml).contains(&id), "{xml}\n{log}");
                let held = evaluate(&Graph::parse(&print(&views[view])), xml);
                let is_attribute = views[view].last().unwrap().label.starts_with('@');
                assert!(is_attribute || ancestry(xml, id).iter().all(|id| !held.contains(id)), "{xml}\n{log}");
                tally.count("unusable");
                continue;
            }
            assert!(positions.contains(&(fate["position"].as_u64().unwrap() as usize)), "{log}");
            assert!(detail["mapping"].is_array(), "{log}");
            if let Some([other]) = fate["implied_by"].as_array().map(|names| &names[..]) {
                let implies =
                    |at| positions.iter().all(|&own| contains(&compensated(view, own), &compensated(index(other), at)));
                assert!(images(&views[index(other)], &query).into_iter().any(implies), "{log}");
                tally.count("implied");
            } else if let Some(plan) = fate["plan"].as_str() {
                let plan = Graph::of_plan(plan, &problem.views);
                assert_ne!(plan.all_interleavings(|path| contains(&query, path)), Some(false), "{log}");
                tally.count("alternative");
            } else if fate["enforces"].is_array() {
                let relaxed = path(&fate["relaxed"]);
                assert!(contains(&relaxed, &query) && !contains(&query, &relaxed), "{log}");
                tally.count("needed");
            }
        }
        let Some(closest) = why["closest"].as_str().map(|plan| Graph::of_plan(plan, &problem.views)) else { continue };
        let log = format!("{why}\n{}", problem.session.log);
        assert_separates(&why["witness"], &closest, &Graph::parse(&print(&query)), &log);
        for (view, at) in
            (0..views.len()).flat_map(|view| images(&views[view], &query).into_iter().map(move |at| (view, at)))
        {
            assert_ne!(closest.all_interleavings(|path| contains(&compensated(view, at), path)), Some(false), "{log}");
        }
        assert!(!strings(&why["uncovered"]).is_empty(), "{log}");
        if why["relaxed"].is_null() {
            tally.count("no relaxed query");
            continue;
        }
        let relaxed = path(&why["relaxed"]);
        assert!(contains(&relaxed, &query), "{log}");
        assert!(Problem::new((relaxed, views)).unwrap().has_rewriting(), "{log}");
        tally.count("uncovered");
    }
    tally.has_met(10, &["unusable", "implied", "alternative", "needed", "uncovered"]);
    assert!(10 * tally.0.get("no relaxed query").unwrap_or(&0) < tally.0["uncovered"], "{tally:?}");
}

/// A path whose conditions can be left out one by one.
struct Sketch(Vec<(&'static str, &'static str, Vec<&'static str>)>);

impl Sketch {
    fn random(rng: &mut Rng) -> Self {
        const CONDITIONS: [&str; 12] = [
            "b",
            "not(c)",
            "@k",
            "@k > 1",
            "@k = 1 or c",
            "*/b",
            ".//c",
            "a[not(b)]",
            "@j = 'é'",
            "text()",
            "1",
            "../c",
        ];
        let step = |rng: &mut Rng| {
            let conditions = (0..rng.usize(..3)).map(|_| rng.choice(CONDITIONS).unwrap()).collect();
            (rng.choice(["/", "//", "//"]).unwrap(), rng.choice(["a", "a", "b", "*"]).unwrap(), conditions)
        };
        Self((0..rng.usize(2..=3)).map(|_| step(rng)).collect())
    }

    fn weakened(&self, rng: &mut Rng) -> Self {
        let steps = self.0[..self.0.len() - usize::from(chance(rng, 30))].iter().map(|(edge, name, conditions)| {
            let kept = conditions.iter().copied().filter(|_| chance(rng, 60)).collect();
            (if chance(rng, 15) { "//" } else { *edge }, if chance(rng, 15) { "*" } else { *name }, kept)
        });
        Self(steps.collect())
    }

    fn text(&self) -> String {
        let brackets = |conditions: &[&str]| conditions.iter().map(|it| format!("[{it}]")).collect::<String>();
        self.0.iter().map(|(edge, name, conditions)| format!("{edge}{name}{}", brackets(conditions))).collect()
    }
}

/// The provers give the reasons, and the evaluator checks them on documents.
#[test]
fn reasons_beyond_patterns_hold_on_random_documents() {
    let (folder, mut tally) = (Folder::new(), Tally::default());
    for mut rng in cases(scaled(250)) {
        let sketch = Sketch::random(&mut rng);
        let mut views: Vec<String> = (0..4).map(|_| sketch.weakened(&mut rng).text()).collect();
        views.extend([Sketch::random(&mut rng).text(), downward::steps(&mut rng, 1)]);
        let query = match rng.u8(..10) {
            0 => format!("{} | {}", sketch.text(), views[4]),
            1 => format!("{} except {}", sketch.text(), views[4]),
            _ => sketch.text(),
        };
        let mut session = folder.session(format!("<a>{}</a>", [(); 8].map(|()| downward::document(&mut rng)).concat()));
        session.define(&views);
        let command = format!("rewrite {}{query}", rng.choice(["", "", "--nested ", "--outline "]).unwrap());
        let why = session.run(&format!("{command}\nwhy"));
        check_roles(&mut session, &why, &command);
        let mut relaxed_views = Vec::new();
        for fate in items(&why["views"]) {
            let (name, log) = (text(&fate["name"]), format!("{fate}\n{}", session.log));
            let with_all_below = format!("{name} | {name}//node() | {name}//@*");
            if let Some(passed) = fate["passed"].as_str() {
                assert_eq!(session.run(&format!("eval ({passed}) except ({with_all_below})"))["count"], 0, "{log}");
                tally.count("matches");
            }
            if let Some(plan) = fate["plan"].as_str().filter(|_| query == sketch.text()) {
                let [by_plan, direct] = [plan, &query].map(|nodes| ids(&session.run(&format!("eval {nodes}"))));
                assert_eq!(by_plan, direct, "{log}");
                tally.count("alternative");
            }
            if fate["role"] != "unusable" {
                continue;
            }
            relaxed_views.extend(fate["relaxed"].as_str());
            let detail = session.run(&format!("why {name}"));
            if let Some(xml) = detail["witness"]["xml"].as_str() {
                let missed = folder
                    .session(xml)
                    .run(&format!("namespace p = urn:p\neval ({query}) except ({})", views[index(&fate["name"])]));
                assert!(
                    items(&missed["nodes"]).iter().any(|node| node["id"] == detail["witness"]["id"]),
                    "{xml}\n{log}"
                );
                tally.count("witness");
            }
        }
        for relaxed in relaxed_views {
            let tried = command.replacen(' ', " --using tried ", 1);
            let why = session.run(&format!("let tried = {relaxed}\n{tried}\nwhy tried"));
            assert_ne!(why["views"][0]["role"], "unusable", "{}", session.log);
            tally.count("relaxed view");
        }
        if let Some(relaxed) = why["relaxed"].as_str() {
            let part = why["part"].as_str().unwrap_or(&query);
            assert_eq!(session.run(&format!("eval ({part}) except ({relaxed})"))["count"], 0, "{}", session.log);
            assert_eq!(session.run(&command.replace(&query, relaxed))["outcome"], "found", "{}", session.log);
            tally.count("uncovered");
        }
    }
    tally.has_met(scaled(10) as usize, &["matches", "alternative", "witness", "relaxed view", "uncovered"]);
}

#[test]
fn each_counterexample_of_a_trace_separates_its_plan_from_the_query() {
    let mut counterexamples = 0;
    for mut rng in cases(300) {
        let (query, views) = Dice::roll(&mut rng).problem(&mut rng, 4);
        let Some(mut problem) = Problem::new((query.clone(), views)) else { continue };
        let [plain, traced] =
            ["", "--trace"].map(|flag| problem.session.run(&format!("rewrite {flag} {}", print(&query))));
        assert_eq!(plain["plans"], traced["plans"], "{}", problem.session.log);
        for event in items(&traced["search"]).iter().filter(|event| event["witness"].is_object()) {
            let plan = Graph::of_plan(text(&event["expression"]), &problem.views);
            assert_separates(&event["witness"], &plan, &Graph::parse(&print(&query)), &problem.session.log);
            counterexamples += 1;
        }
    }
    assert!(counterexamples > 100, "{counterexamples}");
}
