//! Collections whose files are added, changed and removed at random. Each file loaded by itself is the measure.

use crate::oracle::downward;
use crate::oracle::generate::chance;
use crate::support::{Folder, cases, items};
use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};

const COLUMNS: &str = "file = base-uri(), @k, name(), text = string(.), below[] = .//b, count(*)";

/// Gives how many files are new or changed.
fn change_files(folder: &Folder, files: &mut BTreeSet<String>, rng: &mut Rng) -> usize {
    let mut written = BTreeSet::new();
    for _ in 0..rng.usize(1..5) {
        let name = format!("files/{}.xml", rng.u8(..6));
        if chance(rng, 35) && files.len() > 1 && files.remove(&name) {
            std::fs::remove_file(folder.root().join(&name)).unwrap();
            written.remove(&name);
            continue;
        }
        let xml = match rng.u8(..6) {
            0 => "<a xmlns:p='urn:p'><b k='1'>1</b></a>".to_owned(),
            1 => downward::document(rng).replacen("<a ", "<a xmlns='urn:own' ", 1),
            _ => downward::document(rng),
        };
        folder.write(&name, xml);
        files.insert(name.clone());
        written.insert(name);
    }
    written.len()
}

fn selection(views: usize, rng: &mut Rng) -> String {
    let [one, other] = [rng.usize(..views), rng.usize(..views)];
    match rng.u8(..6) {
        0 | 1 => format!("v{one}"),
        2 => format!("v{one} {} v{other}", ["|", "intersect", "except"][rng.usize(..3)]),
        3 => downward::selection(rng),
        _ => format!("v{one}{}", downward::steps(rng, 1)),
    }
}

/// The replies to the last `count` commands.
fn replies(folder: &Folder, piece_bytes: usize, flags: &[&str], script: &str, count: usize) -> Vec<Value> {
    let flags = [flags, &["--json"]].concat();
    let mut replies = folder.in_pieces(piece_bytes, &flags, &format!("set limit 0\nset timeout 1\n{script}")).json();
    replies.iter().for_each(|reply| assert_eq!(reply["ok"], true, "{reply}\n{script}"));
    replies.split_off(replies.len() - count)
}

fn seen(reply: &Value) -> Value {
    json!([reply["count"], reply["nodes"], reply["value"], reply["rows"]])
}

/// What `eval`, `rows`, `tally` and `count()` must give, from the replies to the first two for each file.
fn united(files: &BTreeSet<String>, nodes: &[&Value], rows: &[&Value]) -> [Value; 4] {
    let with_file = |node: &Value, file: &String| {
        let mut node = node.clone();
        node["file"] = json!(file);
        node
    };
    let nodes = files
        .iter()
        .zip(nodes)
        .flat_map(|(file, reply)| items(&reply["nodes"]).iter().map(move |node| with_file(node, file)));
    let (nodes, rows) = (nodes.collect_vec(), rows.iter().flat_map(|reply| items(&reply["rows"])).collect_vec());
    let mut counts = BTreeMap::<&str, usize>::new();
    rows.iter().for_each(|row| *counts.entry(row[3].as_str().unwrap()).or_default() += 1);
    let tally = counts.into_iter().sorted_by_key(|&(_, count)| std::cmp::Reverse(count)).collect_vec();
    [
        json!([nodes.len(), nodes, null, null]),
        json!([rows.len(), null, null, rows]),
        json!([tally.len(), null, null, tally]),
        json!([null, null, nodes.len(), null]),
    ]
}

#[test]
fn answers_rows_and_tallies_agree_loaded_attached_and_stored() {
    let (mut from_views, mut with_results) = (0, 0);
    for mut rng in cases(3) {
        let (folder, mut files, mut definitions) = (Folder::new(), BTreeSet::new(), Vec::new());
        let piece_bytes = [1, 60, 150, 400][rng.usize(..4)];
        for round in 0..4 {
            let written = change_files(&folder, &mut files, &mut rng);
            let mut stored = if round == 0 || chance(&mut rng, 20) { "attach F files\n" } else { "" }.to_owned();
            let has_new_view = round == 0 || chance(&mut rng, 40);
            for _ in (0..rng.usize(1..3)).filter(|_| has_new_view) {
                definitions.push(format!("v{} = {}", definitions.len(), downward::selection(&mut rng)));
                stored += &format!("view {}\n", definitions[definitions.len() - 1]);
            }
            stored += if has_new_view { "materialize" } else { "eval count(v0)" };
            let lets = definitions.iter().map(|definition| format!("let {definition}")).join("\n");
            let selections = (0..5).map(|_| selection(definitions.len(), &mut rng)).collect_vec();
            let ask = |nodes: &String| {
                let tally = format!("tally {nodes}");
                [
                    format!("eval {nodes}"),
                    format!("rows {nodes} with {COLUMNS}"),
                    tally,
                    format!("answer count({nodes})"),
                ]
            };
            let commands = selections.iter().flat_map(ask).collect_vec();
            let (all, run) = (commands.join("\n"), |flags, script: String, count| {
                replies(&folder, piece_bytes, flags, &script, count)
            });

            let of_one = selections.iter().flat_map(|nodes| ask(nodes).into_iter().take(2)).join("\n");
            let each = files.iter().map(|file| format!("load F {file}\n{lets}\n{of_one}")).join("\n");
            let per_file = 1 + definitions.len() + 2 * selections.len();
            let alone = run(&[], each, files.len() * per_file);
            let nth =
                |index: usize| alone.chunks(per_file).map(|file| &file[1 + definitions.len() + index]).collect_vec();
            let expected =
                (0..selections.len()).flat_map(|at| united(&files, &nth(2 * at), &nth(2 * at + 1))).collect_vec();

            let [loaded, attached] = ["load", "attach"]
                .map(|verb| run(&[], format!("{verb} F files\n{lets}\n{all}\noutline"), commands.len() + 1));
            let mut stored = run(&["--store", "s.db"], format!("{stored}\n{all}\noutline"), commands.len() + 2);
            let case = format!("round {round}, pieces of {piece_bytes}, {files:?}\n{lets}");
            assert_eq!(stored.remove(0)["files_read"], if has_new_view { files.len() } else { written }, "{case}");
            for (mode, found) in [("loaded", &loaded), ("attached", &attached), ("stored", &stored)] {
                for ((command, found), expected) in commands.iter().zip(found).zip(&expected) {
                    assert_eq!(seen(found), *expected, "{mode}: {command}\n{case}");
                }
            }
            let outline = |replies: &[Value]| {
                let paths = items(&replies[commands.len()]["paths"]).iter();
                paths.map(|path| format!("{} {}", path["path"], path["count"])).sorted().collect_vec()
            };
            assert_eq!(outline(&stored), outline(&attached), "{case}");
            from_views += stored.iter().filter(|reply| reply["source"] == "views").count();
            with_results += expected.iter().filter(|answer| answer[0].as_u64() > Some(0)).count();
        }
    }
    assert!(from_views > 50 && with_results > 50, "{from_views} {with_results}");
}
