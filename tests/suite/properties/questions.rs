//! Generated questions, their keys and their marking, against brute force.

use super::rewriting::Problem;
use crate::oracle::documents::evaluate;
use crate::oracle::generate::chance;
use crate::oracle::{Graph, Node, Path, are_equivalent, contains, images, is_within, predicates, print};
use crate::support::{Folder, Session, cases, items, text};
use fastrand::Rng;
use serde_json::Value;
use std::collections::BTreeMap;

/// What brute force makes of a question.
struct Examination {
    /// Whether an answer is right.
    accepts: Box<dyn Fn(&str) -> bool>,
    /// Answers to try besides the key. Some are right, and most are wrong.
    attempts: Vec<String>,
}

fn path(text: &str) -> Path {
    Graph::parse(text).interleavings().remove(0)
}

fn one_of(right: &'static str, all: &[&str]) -> Examination {
    Examination {
        accepts: Box::new(move |answer| answer == right),
        attempts: all.iter().map(|&word| word.to_owned()).collect(),
    }
}

fn mutated(rng: &mut Rng, path: &[Node]) -> Path {
    let (mut path, at) = (path.to_vec(), rng.usize(..path.len()));
    match rng.u8(..3) {
        0 => path[at].descendant ^= true,
        1 if !path[at].kids.is_empty() => _ = path[at].kids.pop(),
        // A predicate that the main branch implies changes nothing.
        _ => {
            let implied = path.get(at + 1).cloned();
            path[at].kids.extend(implied);
        }
    }
    path
}

/// A document that the path matches, with a stranger in some of its `//` edges.
fn instance(rng: &mut Rng, nodes: &[Node]) -> String {
    let Some((node, below)) = nodes.split_first() else { return String::new() };
    let kids: String = node.kids.iter().map(|kid| instance(rng, std::slice::from_ref(kid))).collect();
    let element = format!("<{0}>{kids}{1}</{0}>", node.label, instance(rng, below));
    if node.descendant && rng.bool() { format!("<other>{element}</other>") } else { element }
}

fn tree(rng: &mut Rng, expression: &str) -> Examination {
    let graph = Graph::parse(expression);
    let (form, mut attempts) = (graph.normal_form(), vec!["none".to_owned()]);
    attempts.extend(graph.interleavings().iter().take(4).map(|path| print(path)));
    attempts.extend((0..4).map(|_| print(&mutated(rng, &form[0]))));
    attempts.extend(expression.split(" intersect ").map(str::to_owned));
    let accepts =
        move |answer: &str| if answer == "none" { form.len() > 1 } else { are_equivalent(&[path(answer)], &form) };
    Examination { accepts: Box::new(accepts), attempts }
}

fn witness(rng: &mut Rng, left: Graph, right: Graph) -> Examination {
    let shapes = [left.interleavings(), right.interleavings()].concat();
    let mut attempts = vec!["<empty/>".to_owned()];
    for _ in 0..8 {
        let shape = rng.choice(&shapes).unwrap();
        attempts.push(instance(rng, shape));
    }
    let accepts = move |xml: &str| evaluate(&left, xml).iter().any(|id| !evaluate(&right, xml).contains(id));
    Examination { accepts: Box::new(accepts), attempts }
}

/// A key that is a plan is checked as any answer is, and then shows that `none` is wrong.
fn plan(rng: &mut Rng, question: &Value, key: &str) -> Examination {
    let query = path(text(&question["expression"]));
    let views: Vec<Path> = question["views"].as_object().unwrap().values().map(|view| path(text(view))).collect();
    let has_plan = key != "none" || Problem::new((query.clone(), views.clone())).unwrap().has_rewriting();
    let mut operands = Vec::new();
    for (number, view) in (1..).zip(&views) {
        let compensated = |at: usize| format!("v{number}{}{}", predicates(&query[at - 1].kids), print(&query[at..]));
        operands.extend(images(view, &query).into_iter().map(compensated));
    }
    let mut attempts = vec!["v1".to_owned()];
    for _ in 0..5 {
        let chosen: Vec<&str> = operands.iter().map(String::as_str).filter(|_| chance(rng, 60)).take(2).collect();
        attempts.extend((!chosen.is_empty()).then(|| chosen.join(" & ")));
    }
    // Longer ones take brute force minutes.
    attempts.retain(|attempt| attempt.matches('/').count() <= 3);
    attempts.push("none".to_owned());
    let accepts = move |answer: &str| {
        if answer == "none" {
            return !has_plan;
        }
        let unfold = |plan: String, (number, view): (usize, &Path)| {
            plan.replace(&format!("v{number}"), &format!("({})", print(view)))
        };
        let plan = Graph::parse(&(1..).zip(&views).fold(answer.to_owned(), unfold));
        !plan.has_interleaving(|path| !contains(&query, path)) && plan.has_interleaving(|path| contains(path, &query))
    };
    Examination { accepts: Box::new(accepts), attempts }
}

fn examine(rng: &mut Rng, question: &Value, key: &str) -> Examination {
    let expression = text(&question["expression"]);
    let sides = expression.split_once(" <= ").map(|(left, right)| (Graph::parse(left), Graph::parse(right)));
    match (text(&question["kind"]), sides) {
        ("rule", _) => one_of(
            Graph::parse(expression).first_rule(),
            &["R1", "R2", "R3", "R4", "R5", "R6", "R7", "R8", "R9", "none"],
        ),
        ("contained", Some((left, right))) => {
            one_of(if is_within(&left.interleavings(), &right.interleavings()) { "yes" } else { "no" }, &["yes", "no"])
        }
        ("witness", Some((left, right))) => witness(rng, left, right),
        ("tree", _) => tree(rng, expression),
        _ => plan(rng, question, key),
    }
}

/// Gives how often each key came up, and how many right answers were not the key.
fn check(kind: &str, level: usize) -> (BTreeMap<String, usize>, usize) {
    let (mut keys, mut other_right_answers, mut slowest) = (BTreeMap::new(), 0, 0f64);
    for mut rng in cases(20) {
        let (folder, mut session) = (Folder::new(), Session::new());
        let (sheet, seed) = (folder.path("s.xp"), rng.u32(..));
        let made = session.run(&format!(
            "generate sheet {sheet} --kind {kind} --level {level} --questions 1 --seed {seed} --key {}",
            folder.path("key")
        ));
        let (question, key) = (&made["questions"][0], folder.read("key")["1: ".len()..].trim().to_owned());
        let Examination { accepts, attempts } = examine(&mut rng, question, &key);
        assert!(accepts(&key), "the key {key} is wrong for {question}");
        let mut answers: Vec<(String, bool)> =
            attempts.into_iter().map(|answer| (answer.clone(), accepts(&answer))).collect();
        answers.extend([(key.clone(), true), (text(&question["expression"]).to_owned(), false)]);
        let files: Vec<String> = answers
            .iter()
            .enumerate()
            .map(|(index, (answer, _))| folder.write(&format!("{index}.txt"), format!("1: {answer}")))
            .collect();
        let marked = session.run(&format!("mark {sheet} {}", files.join(" ")));
        assert_eq!(items(&marked["results"]).len(), answers.len());
        for ((answer, is_right), result) in answers.iter().zip(items(&marked["results"])) {
            assert_eq!(result["score"], usize::from(*is_right), "{answer} for {question}: {result}");
            other_right_answers += usize::from(*is_right && *answer != key);
        }
        slowest = slowest.max(made["ms"].as_f64().unwrap());
        *keys.entry(if key.len() <= 4 && !key.starts_with('v') { key } else { "other".to_owned() }).or_default() += 1;
    }
    println!("{kind} {level}: {keys:?}, {other_right_answers} other right answers, at worst {slowest:.0} ms");
    (keys, other_right_answers)
}

#[test]
fn keys_and_marks_of_closed_questions_agree_with_brute_force() {
    for level in 1..=3 {
        assert!(check("rule", level).0.len() >= 7);
        assert_eq!(check("contained", level).0.len(), 2);
    }
}

#[test]
fn any_right_answer_to_an_open_question_counts_and_no_other() {
    for (kind, keys) in [("tree", 2), ("witness", 1), ("plan", 2)] {
        for level in 1..=3 {
            let (found, other_right_answers) = check(kind, level);
            assert!(found.len() == keys && other_right_answers > 0, "{kind} {level}: {found:?}");
        }
    }
}

#[test]
fn the_nine_rules_and_none_come_up_evenly() {
    let folder = Folder::new();
    for level in 1..=3 {
        let made = Session::new()
            .run(&format!("generate sheet {} --kind rule --level {level} --questions 40", folder.path("s.xp")));
        let mut counts = BTreeMap::new();
        for question in items(&made["questions"]) {
            *counts.entry(Graph::parse(text(&question["expression"])).first_rule()).or_insert(0) += 1;
        }
        assert_eq!(counts.into_values().collect::<Vec<_>>(), [4; 10]);
    }
}
