use super::assert_separates;
use crate::oracle::generate::{Dice, chance};
use crate::oracle::{Graph, Path, are_equivalent, contains, documents, fragment, is_within, print};
use crate::support::{Folder, Session, cases, items, scaled, strings, text};
use fastrand::Rng;
use serde_json::Value;

fn paths(patterns: &Value) -> Vec<Path> {
    strings(patterns).iter().flat_map(|pattern| Graph::parse(pattern).interleavings()).collect()
}

#[test]
fn interleavings_and_normal_forms_match_brute_force() {
    let mut sizes = [0; 3];
    for mut rng in cases(scaled(3000)) {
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
    assert!(sizes.iter().all(|&count| count > scaled(100)), "{sizes:?}");
}

#[test]
fn check_matches_brute_force_and_its_witnesses_separate() {
    let (mut by_mapping, mut by_cases, mut refuted) = (0, 0, 0);
    for mut rng in cases(scaled(6000)) {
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
            if reply["mapping"].is_null() && !inner.is_empty() {
                let listed: Value = items(&reply["cases"]).iter().map(|case| case["expression"].clone()).collect();
                assert!(are_equivalent(&paths(&listed), &inner), "{}", session.log);
                assert!(items(&reply["cases"]).iter().all(|case| case["mapping"].is_array()), "{}", session.log);
            }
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
    assert!(
        by_mapping > scaled(500) && by_cases > scaled(10) && refuted > scaled(500),
        "{by_mapping} {by_cases} {refuted}"
    );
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

const DOWNWARD: [&str; 9] = ["/a", "//a", "/b", "//b", "/*", "//*", "//*", "/descendant-or-self::a", "/(a | b)"];
const CONDITIONS: [&str; 7] = ["[x]", "[not(x)]", "[x or y]", "[y]", "[@p > 1]", "[@p < 3]", "[not(a/x)]"];
const OTHER_STEPS: [&str; 10] = [
    "/a",
    "//a",
    "//*",
    "/..",
    "/parent::a",
    "/ancestor::b",
    "/ancestor-or-self::a",
    "/following-sibling::*",
    "/preceding-sibling::a",
    "/preceding::b",
];
const OTHER_CONDITIONS: [&str; 12] = [
    "[1]",
    "[2]",
    "[last()]",
    "[position() > 1]",
    "[parent::a]",
    "[not(ancestor::b)]",
    "[../x]",
    "[count(*) > 1]",
    "[x = false()]",
    "[following::x]",
    "[string-length(x) = 1]",
    "[name() = 'a']",
];

/// Its steps and conditions, one by one.
fn random_path(rng: &mut Rng, steps: &[&'static str], conditions: &[&'static str]) -> Vec<&'static str> {
    let mut parts = vec![["//a", "//*"][rng.usize(..2)]];
    for _ in 0..rng.usize(1..=3) {
        let choices = if rng.bool() { steps } else { conditions };
        parts.push(choices[rng.usize(..choices.len())]);
    }
    parts
}

fn random_documents(folder: &Folder) -> Vec<Session> {
    (0..4).map(|seed| folder.session(documents::random(&mut Rng::with_seed(seed), 80))).collect()
}

#[track_caller]
fn assert_lies_in(inner: &str, outer: &str, documents: &mut [Session]) {
    for session in documents {
        assert_eq!(session.run(&format!("eval ({inner}) except ({outer})"))["count"], 0, "{inner} <= {outer}");
    }
}

#[test]
fn the_cases_together_are_the_left_side_and_a_branch_maps_into_each() {
    let (mut documents, mut session, mut split) = (random_documents(&Folder::new()), Session::new(), 0);
    for mut rng in cases(100) {
        let [path, other] = [(); 2].map(|()| random_path(&mut rng, &DOWNWARD, &CONDITIONS));
        let with = |at: usize, part: &str| format!("{}{part}{}", path[..at].concat(), path[at..].concat());
        let (at, whole, other) = (rng.usize(1..=path.len()), path.concat(), other.concat());
        let (left, right) = match rng.u8(..5) {
            0 => (whole, format!("{} | {}", with(at, "[y]"), with(at, "[not(y)]"))),
            1 => (with(at, "[@q >= 0]"), format!("{} | {}", with(at, "[@q > 4]"), with(at, "[@q < 7]"))),
            2 => (with(at, "/*//b"), with(at, "//*/b")),
            3 => (format!("{whole} & {other}"), format!("{whole} except {}", with(at, "[not(*)]"))),
            _ => (format!("{whole}//x & //c//x"), format!("{whole}//c//x | //c{whole}//x | //*//c//x | /c//x")),
        };
        let reply = session.run(&format!("check {left} <= {right}"));
        let Some(listed) = reply["cases"].as_array() else { continue };
        let expressions: Vec<&str> = listed.iter().map(|case| text(&case["expression"])).collect();
        assert_lies_in(&left, &expressions.join(" | "), &mut documents);
        for (case, expression) in listed.iter().zip(&expressions) {
            assert_lies_in(expression, &left, &mut documents);
            // The edges of a mapping spell the branch that it maps.
            let branch: String = items(&case["mapping"]).iter().map(|row| text(&row["edges"][0]["from"])).collect();
            assert!(session.run(&format!("check {expression} <= {branch}"))["mapping"].is_array(), "{case}");
            assert_lies_in(expression, &format!("({branch}) & ({right})"), &mut documents);
        }
        split += usize::from(listed.len() > 1);
    }
    assert!(split > 25, "{split}");
}

#[test]
fn verdicts_on_upward_axes_positions_and_functions_agree_with_evaluation() {
    let folder = Folder::new();
    let (mut documents, mut session, mut verdicts) = (random_documents(&folder), Session::new(), [0; 2]);
    for mut rng in cases(70) {
        let path = random_path(&mut rng, &OTHER_STEPS, &OTHER_CONDITIONS);
        let mut changed = path.clone();
        let choices = if rng.bool() { &OTHER_STEPS[..] } else { &OTHER_CONDITIONS };
        changed[rng.usize(1..path.len())] = if rng.bool() { "" } else { choices[rng.usize(..choices.len())] };
        let (left, right) = (path.concat(), changed.concat());
        let reply = session.run(&format!("check {left} <= {right}"));
        let Some(holds) = reply["holds"].as_bool() else { continue };
        if holds {
            assert_lies_in(&left, &right, &mut documents);
        } else {
            let mut witness = folder.session(text(&reply["witness"]["xml"]));
            assert_ne!(witness.run(&format!("eval ({left}) except ({right})"))["count"], 0, "{reply}");
        }
        verdicts[usize::from(holds)] += 1;
    }
    assert!(verdicts[0] > 12 && verdicts[1] > 12 && verdicts[0] + verdicts[1] > 59, "{verdicts:?}");
}
