//! Advice against the loaded document, and against the best choice by brute force.

use crate::support::{Folder, Session, cases, items, scaled, strings, text};
use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;
use std::collections::BTreeSet;

/// Each with the path that it reads.
const CONDITIONS: [(&str, &str); 5] = [
    ("[ns = 0]", "ns"),
    ("[@id > 3]", "@id"),
    ("[contains(rev/text, 'x')]", "rev/text"),
    ("[contains(rev/text, 'y')]", "rev/text"),
    ("[not(rev/minor)]", "rev/minor"),
];

fn wiki(rng: &mut Rng, pages: usize) -> String {
    let page = |number| {
        let (minor, ends) = (["", "<minor/>"][rng.usize(..2)], ["", "x", "y", "xy", "xy"][rng.usize(..5)]);
        let text = format!("{}{ends}", "w".repeat(rng.usize(..120)));
        let rev = format!("<rev>{minor}<user>U{}</user><text>{text}</text></rev>", rng.u8(..3));
        let revs = rev.repeat([0, 1, 1, 1, 2][rng.usize(..5)]);
        format!("<page id='{number}'><title>Title {number}</title><ns>{}</ns>{revs}</page>", rng.u8(..2))
    };
    format!("<wiki>{}</wiki>", (0..pages).map(page).join("\n"))
}

fn some_conditions(rng: &mut Rng) -> Vec<(&'static str, &'static str)> {
    let count = [0, 1, 1, 2, 2, 2][rng.usize(..6)];
    rng.choose_multiple(CONDITIONS, count).into_iter().sorted().collect()
}

fn any_command(rng: &mut Rng) -> String {
    let records = ["//page", "//page", "/wiki/page", "/wiki/*"][rng.usize(..4)];
    let pages = records.to_owned() + &some_conditions(rng).iter().map(|(test, _)| test).join("");
    match rng.u8(..16) {
        0 | 1 => format!("answer count({pages})"),
        2 | 3 => format!("answer {pages}/title"),
        4 => format!("answer {pages}"),
        5 => format!("answer {pages}/rev[user = 'U1']/text"),
        6 => format!("answer {pages}/rev[2]/user/text()"),
        7 => format!("rows {pages} with @id, revs = count(rev), users[] = .//user"),
        8 => format!("tally {pages}/rev by user"),
        9 => format!("answer //user[. = 'U{}']/../../title", rng.u8(..3)),
        10 => format!("answer ({pages} | //page[ns = 1])/@id"),
        11 => format!("answer {pages}[ns = //page[@id = 2]/ns]/title"),
        12 => format!("answer sum({pages}/@id) + count(//minor)"),
        13 => format!("rows {pages}/rev with user, page = ../title"),
        14 => format!("answer {pages}/ns/following-sibling::rev/user"),
        _ => "answer /wiki/page[2]/title".to_owned(),
    }
}

fn results(reply: &Value) -> Value {
    assert_eq!(reply["ok"], true, "{reply}");
    let nodes = reply["nodes"].as_array().into_iter().flatten().map(|node| [&node["id"], &node["text"]]);
    serde_json::json!([reply["count"], reply["value"], reply["rows"], nodes.collect_vec()])
}

#[test]
fn applied_advice_serves_what_it_promised_with_the_answers_of_the_loaded_document() {
    let (mut served, mut unserved) = (0, 0);
    for (case, mut rng) in cases(scaled(16)).enumerate() {
        let folder = Folder::new();
        (0..3).for_each(|file| _ = folder.write(&format!("w/{file}.xml"), wiki(&mut rng, 7)));
        let (verb, path) = [("attach", "w/0.xml"), ("attach", "w"), ("load", "w/0.xml"), ("load", "w")][case % 4];
        let commands = (0..8).map(|_| any_command(&mut rng)).collect_vec();
        let (script, budget) = (commands.join("\n"), rng.u64(100..1500) * if path == "w" { 3 } else { 1 });
        folder.write("q.xp", &script);
        let advise = format!("advise q.xp --budget {budget}");
        let session = format!("set limit 0\n{verb} W {path}\n{advise}\n{advise} --apply\nviews\n{script}");
        let replies = folder.in_pieces([1, 150, 700][case % 3], &["--json"], &session).json();
        let expected = folder.xplait(&["--json", "-e", &format!("set limit 0\nload W {path}\n{script}")]).json();
        let (advice, applied, views) = (&replies[2], &replies[3], items(&replies[4]["definitions"]));
        let context = format!("case {case}\n{session}\n{advice}\n{applied}");
        assert!(applied["ok"] == true && advice["unserved"] == applied["unserved"], "{context}");

        let bytes = |view: &Value| view["bytes"].as_u64().unwrap();
        assert!(views.iter().map(bytes).sum::<u64>() <= budget, "{context}");
        for (advised, filled) in items(&advice["views"]).iter().zip_eq(views) {
            assert_eq!(advised["name"], filled["name"]);
            assert!(4 * bytes(advised).abs_diff(bytes(filled)) <= bytes(filled), "{advised} {filled}\n{context}");
        }
        let promised = items(&advice["views"]).iter().flat_map(|view| strings(&view["serves"])).collect_vec();
        let refused = items(&advice["unserved"]).iter().map(|query| text(&query["query"])).collect_vec();
        for ((command, reply), loaded) in commands.iter().zip_eq(&replies[5..]).zip_eq(&expected[2..]) {
            let query = command.trim_start_matches("answer ");
            assert_eq!(results(reply), results(loaded), "{command}\n{context}");
            assert_eq!(reply["source"] == "views", promised.contains(&query), "{command}\n{context}");
            assert_ne!(promised.contains(&query), refused.contains(&query), "{command}\n{context}");
        }
        served += advice["served"].as_u64().unwrap();
        unserved += refused.len();
    }
    assert!(served >= scaled(32) && unserved >= scaled(8) as usize, "{served} served, {unserved} not");
}

/// A query on the pages, and the path that it gives. With none, it counts them.
struct Lookup {
    conditions: Vec<(&'static str, &'static str)>,
    output: Option<&'static str>,
}

/// A view by its conditions and the paths that it keeps.
type Candidate = (String, BTreeSet<&'static str>);

impl Lookup {
    fn text(&self) -> String {
        let pages = format!("//page{}", self.conditions.iter().map(|(test, _)| test).join(""));
        self.output.map_or(format!("count({pages})"), |output| format!("{pages}/{output}"))
    }

    /// Each subset of its conditions, with each subset of the paths that are then left to read.
    fn candidates(&self) -> Vec<Candidate> {
        let with_conditions = |chosen: Vec<&(&'static str, &'static str)>| {
            let others = self.conditions.iter().filter(|own| !chosen.contains(own));
            let paths = others.map(|(_, path)| *path).chain(self.output).unique().collect_vec();
            let conditions = chosen.iter().map(|(test, _)| test).join("");
            paths.into_iter().powerset().map(move |kept| (conditions.clone(), kept.into_iter().collect()))
        };
        self.conditions.iter().powerset().flat_map(with_conditions).collect()
    }
}

/// Fills each candidate, and asks the rewriter about each set of them.
struct BruteForce {
    session: Session,
    views: Vec<(Candidate, u64)>,
}

impl BruteForce {
    /// Its number, and its size.
    fn view(&mut self, candidate: &Candidate) -> (usize, u64) {
        let number = self.views.iter().position(|(known, _)| known == candidate).unwrap_or(self.views.len());
        if number == self.views.len() {
            let kept = if candidate.1.is_empty() { "()".to_owned() } else { candidate.1.iter().join(", ") };
            let listed = self.session.run(&format!("view v{number} = //page{} keep {kept}\nviews", candidate.0));
            self.views.push((candidate.clone(), listed["definitions"][number]["bytes"].as_u64().unwrap()));
        }
        (number, self.views[number].1)
    }

    /// The sets of up to three views that serve the query, and of which no part does.
    fn plans(&mut self, query: &Lookup) -> Vec<Vec<Candidate>> {
        let mut plans: Vec<Vec<Candidate>> = Vec::new();
        let needed: BTreeSet<&str> = query.conditions.iter().map(|(_, path)| *path).chain(query.output).collect();
        for set in (1..=3).flat_map(|size| query.candidates().into_iter().combinations(size)) {
            let mentions = |path: &&str| set.iter().any(|view| view.1.contains(path) || view.0.contains(path));
            let has_plan = plans.iter().any(|plan| plan.iter().all(|view| set.contains(view)));
            if !has_plan && set.iter().map(|view| &view.0).all_unique() && needed.iter().all(mentions) {
                let names = set.iter().map(|view| format!("v{}", self.view(view).0)).join(",");
                let rewritten = self.session.run(&format!("rewrite --nested --using {names} {}", query.text()));
                plans.extend((rewritten["outcome"] == "found").then_some(set));
            }
        }
        plans
    }

    /// Views with the same conditions become one.
    fn bytes<'c>(&mut self, views: impl Iterator<Item = &'c Candidate>) -> u64 {
        let merged = views.map(|(conditions, kept)| (conditions.clone(), kept)).into_group_map();
        merged
            .into_iter()
            .map(|(tests, kept)| self.view(&(tests, kept.into_iter().flatten().copied().collect())).1)
            .sum()
    }

    /// For each number of queries, the least space in which so many can be served.
    fn least_bytes(&mut self, queries: &[Lookup]) -> Vec<u64> {
        let plans = queries.iter().map(|query| self.plans(query)).collect_vec();
        let mut least = vec![u64::MAX; queries.len() + 1];
        self.extend(&plans, &[], 0, &mut least);
        least
    }

    fn extend(&mut self, plans: &[Vec<Vec<Candidate>>], chosen: &[&Candidate], served: usize, least: &mut [u64]) {
        let bytes = self.bytes(chosen.iter().copied());
        least[served] = least[served].min(bytes);
        let Some((own, later)) = plans.split_first().filter(|_| bytes < least[served + plans.len()]) else { return };
        for plan in own {
            self.extend(later, &chosen.iter().copied().chain(plan).collect_vec(), served + 1, least);
        }
        self.extend(later, chosen, served, least);
    }
}

/// Each budget is the least in which the best choice serves some number of queries, so it leaves nothing to spare.
#[test]
fn advice_serves_nine_tenths_of_what_the_best_choice_does() {
    for mut rng in cases(scaled(8)) {
        let (folder, xml) = (Folder::new(), wiki(&mut rng, 30));
        let outputs = [None, Some("title"), Some("title"), Some("rev/user"), Some("rev/text")];
        let lookup = |_| Lookup { conditions: some_conditions(&mut rng), output: outputs[rng.usize(..5)] };
        let queries = (0..5).map(lookup).collect_vec();
        let path = folder.write("q.txt", queries.iter().map(Lookup::text).join("\n"));
        let least_bytes = BruteForce { session: folder.session(&xml), views: Vec::new() }.least_bytes(&queries);
        let mut session = folder.session(&xml);
        for (best, budget) in (0u64..).zip(least_bytes).skip(1) {
            assert!(budget < u64::MAX, "{}", folder.read("q.txt"));
            let advice = session.run(&format!("advise {path} --budget {budget}"));
            let (served, bytes) = (advice["served"].as_u64().unwrap(), advice["bytes"].as_u64().unwrap());
            assert!(
                10 * served >= 9 * best && bytes <= budget,
                "{best} in {budget}\n{}\n{advice}",
                folder.read("q.txt")
            );
        }
    }
}
