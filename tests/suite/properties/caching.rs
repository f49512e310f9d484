//! Sessions that refine their queries, with tiny pieces and budgets, against the loaded document with no cache.

use crate::support::{Folder, cases, items, scaled, strings};
use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};

const CONDITIONS: [&str; 12] = [
    "n = #",
    "n > #",
    "@id = '1#'",
    "not(tag)",
    "tag/@k = 'k#'",
    "count(tag) > 1",
    "info/who = 'u#'",
    "not(info/who)",
    "contains(info/body, 'w#')",
    "contains(., 'w#')",
    "info/body/@size > #",
    "tag[2]",
];

/// `R` stands for records with conditions.
const QUERIES: [&str; 16] = [
    "R",
    "R/n",
    "R/n",
    "R/@id",
    "R/info/who",
    "R//body",
    "R/*",
    "R/text()",
    "count(R)",
    "count(R)",
    "sum(R/n)",
    "rows R with @id, who = info/who, count(tag)",
    "tally R by n",
    "rows R/tag with @k, ../n",
    "//who[. = 'u#']/../../n",
    "//a[n = //b[n > #]/n]/@id",
];

fn document(rng: &mut Rng, records: usize) -> String {
    let record = |id| {
        let name = ["a", "a", "b"][rng.usize(..3)];
        let tags: String = (0..rng.usize(..3)).map(|_| format!("<tag k='k{}'/>", rng.usize(..5))).collect();
        let who = if rng.bool() { format!("<who>u{}</who>", rng.usize(..5)) } else { String::new() };
        let body = format!("<body size='{}'>{}<i>w</i>{}</body>", rng.usize(..9), "text ".repeat(80), rng.usize(..5));
        format!("<{name} id='{id}'> <n>{}</n>{tags}<info>{who}{body}</info></{name}>\n", rng.usize(..5))
    };
    format!("<r><head><n>0</n></head>{}</r>", (0..records).map(record).collect::<String>())
}

/// Each query changes one thing of the last: a condition, the records, or what is asked of them.
fn session(rng: &mut Rng) -> Vec<String> {
    let constant = |text: &str, rng: &mut Rng| text.replace('#', &rng.usize(..5).to_string());
    let (mut records, mut conditions, mut query) = ("//a", Vec::new(), "R/n");
    let next = |_| {
        match rng.usize(..8) {
            0 => records = ["//a", "/r/b", "/r/*"][rng.usize(..3)],
            1..=3 => query = QUERIES[rng.usize(..QUERIES.len())],
            _ => {
                conditions.truncate(rng.usize(..3));
                conditions.push(format!("[{}]", constant(CONDITIONS[rng.usize(..CONDITIONS.len())], rng)));
            }
        }
        let command = constant(query, rng).replace('R', &format!("{records}{}", conditions.concat()));
        if command.starts_with(['r', 't']) { command } else { format!("answer {command}") }
    };
    (0..16).map(next).collect()
}

#[test]
fn refining_sessions_get_the_documents_answers_within_the_budget() {
    let (mut asked, mut served, mut wider) = (0, 0, Vec::new());
    for (case, mut rng) in cases(scaled(12)).enumerate() {
        let (folder, budget) = (Folder::new(), [6_000, 16_500, 3_000, 60_000, 900][case % 5]);
        let (verb, path) = [("attach", "d/0.xml"), ("attach", "d"), ("load", "d/0.xml")][case % 3];
        let piece_bytes = [200, 700, 3_000][rng.usize(..3)];
        folder.write("d/0.xml", document(&mut rng, if path == "d" { 10 } else { 28 }));
        for round in 0..2 {
            if path == "d" {
                folder.write(&format!("d/{}.xml", rng.usize(1..3)), document(&mut rng, 9));
            }
            let commands = session(&mut rng);
            let plain = format!("set limit 0\nload d {path}\n{}", commands.join("\n"));
            let expected = folder.xplait(&["--json", "-e", &plain]).json();
            let setup =
                if round == 0 { format!("{verb} d {path}\nset cache {budget} --remember") } else { String::new() };
            let script = format!("set limit 0\n{setup}\n{}\nviews", commands.join("\nviews\n"));
            let replies = folder.in_pieces(piece_bytes, &["--json", "--store", "s.db"], &script).json();
            let found = replies[replies.len() - 2 * commands.len()..].chunks(2);
            for ((command, expected), replies) in commands.iter().zip_eq(&expected[2..]).zip_eq(found) {
                let (reply, views) = (&replies[0], items(&replies[1]["definitions"]));
                let context = format!("case {case}, round {round}, {command}\n{reply}\n{script}");
                let result = |reply: &Value| json!([reply["ok"], reply["value"], reply["nodes"], reply["rows"]]);
                assert!(reply["ok"] == true && result(reply) == result(expected), "{expected}\n{context}");
                assert!(views.iter().filter_map(|view| view["bytes"].as_u64()).sum::<u64>() <= budget, "{context}");
                let kinds = strings(&reply["also_cached"]).into_iter().filter_map(|name| name.split('_').next());
                wider.extend(kinds.map(str::to_owned));
                if budget >= 6_000 {
                    (asked, served) = (asked + 1, served + usize::from(reply["source"] == "views"));
                }
            }
        }
    }
    assert!(served * 100 >= asked * 70, "{served} of {asked}");
    assert_eq!(wider.iter().unique().sorted().collect_vec(), ["all", "ids", "slim", "some"]);
}
