use crate::oracle::documents::evaluate;
use crate::oracle::generate::Dice;
use crate::oracle::{Graph, are_equivalent, predicates, print};
use crate::support::{Session, cases, items, strings, text};
use fastrand::Rng;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

fn id(value: &Value) -> u64 {
    value.as_u64().unwrap()
}

fn reaches(dag: &Value, from: u64, to: u64) -> bool {
    let mut below = items(&dag["edges"]).iter().filter(|edge| edge["from"] == from).map(|edge| id(&edge["to"]));
    below.any(|next| next == to || reaches(dag, next, to))
}

fn is_dag(dag: &Value) -> bool {
    let (nodes, output) = (Vec::from_iter(items(&dag["nodes"]).iter().map(|node| id(&node["id"]))), id(&dag["output"]));
    let is_on_a_way =
        |&node: &u64| (node == 0 || reaches(dag, 0, node)) && (node == output || reaches(dag, node, output));
    nodes.contains(&0) && nodes.contains(&output) && nodes.iter().all(is_on_a_way)
}

/// A random move, with the DAG that the manual says it gives. That is `None` if there is none.
fn random_move(rng: &mut Rng, dag: &Value, predicate: &str) -> (String, Option<Value>) {
    let (mut nodes, mut edges) = (items(&dag["nodes"]).to_vec(), items(&dag["edges"]).to_vec());
    let (first, kind) = (rng.usize(..nodes.len()), rng.u8(..7));
    let namesakes = (0..nodes.len()).filter(|&at| at != first && nodes[at]["label"] == nodes[first]["label"]);
    let second = rng.choice(Vec::from_iter(namesakes.filter(|_| kind < 3))).unwrap_or_else(|| rng.usize(..nodes.len()));
    let (one, other) = (id(&nodes[first]["id"]), id(&nodes[second]["id"]));
    let deep = |from: u64, to: u64| json!({ "from": from, "to": to, "axis": "//" });
    let (command, is_possible) = match kind {
        0..3 => {
            let is_ordered = one == other || reaches(dag, one, other) || reaches(dag, other, one);
            let is_possible = !is_ordered && nodes[first]["label"] == nodes[second]["label"];
            nodes[first]["predicates"] = [first, second].map(|at| items(&nodes[at]["predicates"])).concat().into();
            nodes.remove(second);
            for edge in &mut edges {
                for end in ["from", "to"] {
                    edge[end] = if edge[end] == other { one } else { id(&edge[end]) }.into();
                }
            }
            (format!("merge {one} {other}"), is_possible)
        }
        3 => {
            let is_possible = one != other && !reaches(dag, other, one) && !edges.contains(&deep(one, other));
            edges.push(deep(one, other));
            (format!("link {one} {other}"), is_possible)
        }
        4 => {
            let edge = rng.choice(&edges).unwrap().clone();
            let (from, to) = (id(&edge["from"]), id(&edge["to"]));
            let gone = if edges.contains(&deep(from, to)) { deep(from, to) } else { edge };
            edges.retain(|edge| *edge != gone);
            (format!("unlink {from} {to}"), true)
        }
        5 => {
            let ends = |near: &str, far: &str| {
                Vec::from_iter(edges.iter().filter(|edge| edge[near] == one).map(|edge| id(&edge[far])))
            };
            let (above, below) = (ends("to", "from"), ends("from", "to"));
            edges.retain(|edge| edge["from"] != one && edge["to"] != one);
            edges.extend(above.iter().flat_map(|&from| below.iter().map(move |&to| deep(from, to))));
            nodes.remove(first);
            (format!("remove {one}"), true)
        }
        _ => {
            nodes[first]["predicates"].as_array_mut().unwrap().push(predicate.into());
            (format!("add {one} {predicate}"), one != 0)
        }
    };
    let changed = json!({ "root": 0, "output": dag["output"], "nodes": nodes, "edges": edges });
    (format!("move {command}"), Some(changed).filter(|changed| is_possible && is_dag(changed)))
}

/// Makes the move. `None` if it is refused, which it may be only if it gives no DAG or adds nothing.
fn attempt(session: &mut Session, command: &str, expected: Option<Value>) -> Option<(Value, Value)> {
    let reply = session.try_run(command);
    let adds_nothing =
        command.starts_with("move add") && reply["error"].as_str().is_some_and(|it| it.ends_with("already"));
    assert_eq!(reply["ok"], expected.is_some() && !adds_nothing, "{reply}\n{}", session.log);
    expected.filter(|_| !adds_nothing).map(|expected| (reply, expected))
}

fn assert_separates(
    witness: &Value,
    before: &Value,
    after: &Value,
    returns: impl Fn(&Value, &str, usize) -> bool,
    log: &str,
) {
    let returned = [before, after].map(|dag| returns(dag, text(&witness["xml"]), id(&witness["id"]) as usize));
    assert_eq!(returned, [witness["side"] == "before", witness["side"] == "after"], "{witness}\n{log}");
}

#[test]
fn a_move_is_taken_exactly_if_it_keeps_the_interleavings() {
    let meaning = |dag: &Value| Graph::from_json(dag).normal_form();
    let returns = |dag: &Value, xml: &str, id: usize| {
        meaning(dag).iter().any(|path| evaluate(&Graph::parse(&print(path)), xml).contains(&id))
    };
    let mut seen = BTreeMap::new();
    for mut rng in cases(200) {
        let (dice, mut session) = (Dice::roll(&mut rng), Session::new());
        let mut dag = session.run(&format!("dag {}", dice.expression(&mut rng)))["dag"].take();
        if dag.is_null() || items(&dag["nodes"]).len() > 11 {
            continue;
        }
        let original = meaning(&dag);
        for _ in 0..12 {
            let kid = std::iter::repeat_with(|| dice.kids(&mut rng, 50, 1)).flatten().next().unwrap();
            // The rules only add predicates that the DAG has elsewhere.
            let known = Vec::from_iter(items(&dag["nodes"]).iter().flat_map(|node| strings(&node["predicates"])));
            let added = rng.choice(known).filter(|_| rng.u8(..3) > 0).map_or_else(|| predicates(&[kid]), str::to_owned);
            let (command, expected) = random_move(&mut rng, &dag, &added);
            let options = session.run("options")["options"].take();
            let Some((mut reply, expected)) = attempt(&mut session, &command, expected) else { continue };
            let is_sound = are_equivalent(&meaning(&expected), &original);
            assert_eq!(reply["sound"], is_sound, "{reply}\n{}", session.log);
            let outcome = if !is_sound {
                "unsound"
            } else if reply["rule"].is_null() {
                "sound"
            } else {
                "rule"
            };
            *seen.entry((command.split(' ').nth(1).unwrap().to_owned(), outcome)).or_insert(0) += 1;
            if !is_sound {
                assert_eq!(reply["dag"], dag, "{}", session.log);
                assert_separates(&reply["witness"], &dag, &expected, returns, &session.log);
                continue;
            }
            // A change is its words, in any order.
            let words = |step: &Value| BTreeSet::from_iter(text(&step["change"]).split(' ').map(str::to_owned));
            let same = items(&options).iter().find(|option| words(option) == words(&reply["steps"][0]));
            assert!(same.is_none() || !reply["rule"].is_null(), "{reply}\n{}", session.log);
            assert!(reply["rule"].is_null() || items(&options).iter().any(|option| option["rule"] == reply["rule"]));
            assert!(are_equivalent(&meaning(&reply["dag"]), &original), "{}", session.log);
            assert_eq!(session.run("back")["dag"], dag, "{}", session.log);
            assert_eq!(session.run(&command)["dag"], reply["dag"]);
            dag = reply["dag"].take();
        }
        // The rules stay sound on shapes that only moves make.
        assert!(are_equivalent(&meaning(&session.run("run")["dag"]), &original), "{}", session.log);
    }
    println!("{seen:?}");
    // No rule only adds an edge.
    assert_eq!(seen.len(), 14, "{seen:?}");
}

/// Each with its truth on a node that has neither `b` nor `c`, only `b`, only `c`, and both.
const CONDITIONS: [(&str, [bool; 4]); 6] = [
    ("[b]", [false, true, false, true]),
    ("[c]", [false, false, true, true]),
    ("[not(b)]", [true, false, true, false]),
    ("[not(c)]", [true, true, false, false]),
    ("[b or c]", [false, true, true, true]),
    ("[not(b or c)]", [true, false, false, false]),
];

/// The way down to a node: the label of each element, and which of `b` and `c` it has.
type Way = [(String, usize)];

/// Tries every depth for every node.
fn matches(dag: &Value, way: &Way, depths: &mut BTreeMap<u64, usize>) -> bool {
    let fits = |edge: &Value| match (depths.get(&id(&edge["from"])), depths.get(&id(&edge["to"]))) {
        (Some(upper), Some(lower)) => *lower == upper + 1 || (lower > upper && edge["axis"] == "//"),
        _ => true,
    };
    if !items(&dag["edges"]).iter().all(fits) {
        return false;
    }
    let Some(node) = items(&dag["nodes"]).get(depths.len()) else { return depths[&id(&dag["output"])] == way.len() };
    (1..).zip(way).any(|(depth, (label, children))| {
        let holds = |own: &&str| CONDITIONS.iter().find(|known| known.0 == *own).unwrap().1[*children];
        node["label"] == **label && strings(&node["predicates"]).iter().all(holds) && {
            depths.insert(id(&node["id"]), depth);
            let found = matches(dag, way, depths);
            depths.remove(&id(&node["id"]));
            found
        }
    })
}

fn returns_end(dag: &Value, way: &Way) -> bool {
    matches(dag, way, &mut BTreeMap::from([(0, 0)]))
}

#[test]
fn with_conditions_a_move_is_judged_by_real_documents() {
    let returns = |dag: &Value, xml: &str, id: usize| {
        let document = roxmltree::Document::parse(xml).unwrap();
        let marked = document.descendants().filter(|node| node.is_element()).nth(id - 1).unwrap();
        let describe = |node: roxmltree::Node| {
            let has = |name| usize::from(node.children().any(|child| child.has_tag_name(name)));
            (node.tag_name().name().to_owned(), has("b") + 2 * has("c"))
        };
        let mut way = Vec::from_iter(marked.ancestors().filter(|node| node.is_element()).map(describe));
        way.reverse();
        returns_end(dag, &way)
    };
    // Every way to an `o` over at most three `a`.
    let ways = (0..=3).flat_map(|length| {
        let way = move |code: usize| (0..length).map(move |at| ("a".to_owned(), code >> (2 * at) & 3));
        (0..1 << (2 * length)).map(move |code| Vec::from_iter(way(code).chain([("o".to_owned(), 0)])))
    });
    let (ways, mut seen) = (Vec::from_iter(ways), BTreeMap::new());
    let results = |dag: &Value| Vec::from_iter(ways.iter().map(|way| returns_end(dag, way)));
    for mut rng in cases(80) {
        let condition = |rng: &mut Rng| rng.choice(CONDITIONS).unwrap().0;
        let axis = |rng: &mut Rng| rng.choice(["/", "//", "//"]).unwrap();
        let mut operand = |length| {
            let steps: String = (0..length).map(|_| format!("{}a{}", axis(&mut rng), condition(&mut rng))).collect();
            format!("{steps}{}o", axis(&mut rng))
        };
        let mut session = Session::new();
        let mut state = session.run(&format!("dag {} & {}", operand(2), operand(1)));
        let original = results(&state["dag"]);
        assert_eq!(state["empty"], !original.contains(&true), "{}", session.log);
        for _ in 0..6 {
            let added = condition(&mut rng);
            let (command, expected) = random_move(&mut rng, &state["dag"], added);
            let Some((reply, expected)) = attempt(&mut session, &command, expected) else { continue };
            let is_sound = reply["sound"].as_bool().unwrap_or_else(|| panic!("{reply}\n{}", session.log));
            *seen.entry((is_sound, state["empty"] == true)).or_insert(0) += 1;
            if is_sound {
                assert_eq!(results(&reply["dag"]), original, "{}", session.log);
            } else {
                assert_separates(&reply["witness"], &state["dag"], &expected, returns, &session.log);
            }
            state = reply;
        }
    }
    assert_eq!(seen.len(), 4, "{seen:?}");
}
