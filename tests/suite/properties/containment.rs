use super::assert_separates;
use crate::oracle::generate::{Dice, chance};
use crate::oracle::{Graph, Path, are_equivalent, contains, fragment, is_within, print};
use crate::support::{Session, cases, strings, text};
use serde_json::Value;

fn paths(patterns: &Value) -> Vec<Path> {
    strings(patterns).iter().flat_map(|pattern| Graph::parse(pattern).interleavings()).collect()
}

#[test]
fn interleavings_and_normal_forms_match_brute_force() {
    let mut sizes = [0; 3];
    for mut rng in cases(3000) {
        let expression = Dice::roll(&mut rng).expression(&mut rng);
        let (graph, mut session) = (Graph::parse(&expression), Session::new());
        let (all, widest) = (graph.interleavings(), graph.normal_form());
        let listed = session.run(&format!("set limit 0\ninterleavings {expression}"));
        let found = paths(&listed["patterns"]);
        assert_eq!(listed["count"], found.len());
        let is_among =
            |path: &Path, others: &[Path]| others.iter().any(|other| contains(path, other) && contains(other, path));
        assert!(
            found.iter().all(|path| is_among(path, &all)) && all.iter().all(|path| is_among(path, &found)),
            "{expression}"
        );
        // The product writes `[a[x][x]]` as `[a/x]`, so it can have fewer distinct patterns.
        assert!(found.len() <= all.len(), "{expression}");
        let union = session.run(&format!("union {expression}"));
        let members = paths(&union["patterns"]);
        assert!(members.len() == widest.len() && are_equivalent(&members, &widest), "{expression}");
        assert_eq!(union["union_free"], widest.len() == 1, "{expression}");
        let shown = session.run(&format!("show {expression}"));
        assert_eq!(shown["satisfiable"], !all.is_empty(), "{expression}");
        assert!(are_equivalent(&Graph::parse(text(&shown["minimal"])).normal_form(), &widest), "{expression}");
        sizes[widest.len().min(2)] += 1;
    }
    assert!(sizes.iter().all(|&count| count > 100), "{sizes:?}");
}

#[test]
fn check_matches_brute_force_and_its_witnesses_separate() {
    let (mut by_mapping, mut by_cases, mut refuted) = (0, 0, 0);
    for mut rng in cases(6000) {
        let dice = Dice::roll(&mut rng);
        let left = dice.expression(&mut rng);
        let inner = Graph::parse(&left).normal_form();
        // Weakening an interleaving gives a right side that is often just wide enough.
        let right = match rng.choice(&inner) {
            Some(path) if chance(&mut rng, 85) => {
                let [one, other] = [(); 2].map(|()| print(&dice.weaken(&mut rng, path)));
                if chance(&mut rng, 20) { format!("{one} & {other}") } else { one }
            }
            _ => dice.expression(&mut rng),
        };
        let outer = Graph::parse(&right);
        if outer.nodes.len() > 11 {
            continue;
        }
        let (holds, mut session) = (is_within(&inner, &outer.normal_form()), Session::new());
        let reply = session.run(&format!("check {left} <= {right}"));
        assert_eq!(reply["holds"], holds, "{}", session.log);
        if holds {
            *if reply["mapping"].is_null() && !inner.is_empty() { &mut by_cases } else { &mut by_mapping } += 1;
            assert_eq!(
                session.run(&format!("check {left} == {right}"))["holds"],
                is_within(&outer.normal_form(), &inner),
                "{}",
                session.log
            );
        } else {
            assert_separates(&reply["witness"], &Graph::parse(&left), &outer, &session.log);
            refuted += 1;
        }
    }
    assert!(by_mapping > 500 && by_cases > 10 && refuted > 500, "{by_mapping} {by_cases} {refuted}");
}

/// Each way to drop one node, with all that hangs on it, from some predicates.
fn with_one_dropped(nodes: &[crate::oracle::Node], may_drop: bool) -> Vec<Path> {
    let mut variants = Vec::new();
    for index in 0..nodes.len() {
        variants.extend(may_drop.then(|| [&nodes[..index], &nodes[index + 1..]].concat()));
        for kids in with_one_dropped(&nodes[index].kids, true) {
            variants.push(nodes.to_vec());
            variants.last_mut().unwrap()[index].kids = kids;
        }
    }
    variants
}

#[test]
fn show_prints_what_parses_back_and_finds_fragment_and_minimal_form() {
    for mut rng in cases(2000) {
        let mut dice = Dice::roll(&mut rng);
        dice.values = false;
        let (path, _) = dice.problem(&mut rng, 5);
        let mut session = Session::new();
        let shown = session.run(&format!("show {}", print(&path)));
        assert_eq!(shown["fragment"], fragment(&path), "{}", session.log);
        assert_eq!(session.run(&format!("show {}", text(&shown["expression"])))["expression"], shown["expression"]);
        let [minimal, skeleton] =
            ["minimal", "skeleton"].map(|field| Graph::parse(text(&shown[field])).interleavings().remove(0));
        assert!(contains(&minimal, &path) && contains(&path, &minimal), "{}", session.log);
        assert!(with_one_dropped(&minimal, false).iter().all(|smaller| !contains(&path, smaller)), "{}", session.log);
        assert!(fragment(&skeleton) == "es" && contains(&skeleton, &path), "{}", session.log);
        assert!(fragment(&path) != "es" || contains(&path, &skeleton), "{}", session.log);
    }
}
