//! Random queries over random partial views give what the loaded document does, wherever the views lie.

use crate::oracle::generate::chance;
use crate::support::{Folder, cases, scaled};
use fastrand::Rng;
use itertools::Itertools;
use serde_json::Value;

fn pick<'i>(rng: &mut Rng, items: &[&'i str]) -> &'i str {
    items[rng.usize(..items.len())]
}

/// Records `a` and `b` with fields. In some documents records also lie inside fields, and names come at any depth.
fn document(rng: &mut Rng) -> String {
    fn element(rng: &mut Rng, name: &str, levels: &[&[&str]], count: &mut usize) -> String {
        *count += 1;
        let mut xml = format!("<{name} n='{count}'{}>", pick(rng, &["", " k='1'", " k='2' j='1'"]));
        for _ in 0..levels.first().map_or(0, |_| rng.usize(..=levels.len() + 2)) {
            xml += pick(rng, &["", "", "", "", "1", "<!--c-->"]);
            let child = pick(rng, levels[0]);
            let below = if child == "x" { &[] } else { &levels[1..] };
            xml += &element(rng, child, below, count);
        }
        format!("{xml}{}</{name}>", pick(rng, &["", "1", "1", "2"]))
    }
    let inner: &[&str] = if chance(rng, 50) { &["u", "v"] } else { &["u", "v", "x", "a"] };
    let record = |number: usize| {
        let name = pick(rng, &["a", "a", "b"]);
        element(rng, name, &[&["x", "y", "y", "z"], inner], &mut (number * 100))
    };
    format!("<r>{}</r>", (0..5).map(record).join(""))
}

const RECORDS: [&str; 6] = ["/r/*", "/r/a", "//a", "//a", "/r/a", "/r/*"];

fn path(rng: &mut Rng) -> &'static str {
    if chance(rng, 70) {
        return pick(rng, &["x", "x", "y", "z", "@k", "y/u", "y/v", "y/@k"]);
    }
    pick(rng, &["*", "@*", "text()", "node()", ".//u", ".//x", "*/u", "y/*", "y/text()", ".//@k", ".//text()", "y//a"])
}

fn condition(rng: &mut Rng) -> String {
    let forms = [
        "P",
        "P",
        "not(P)",
        "P = 1",
        "P = '1'",
        "contains(P, '2')",
        "count(P) > 1",
        "P or not(Q)",
        "P = Q",
        "P[2]",
        "P[last()] = 1",
        "y[not(u)]",
        "y[u]/v",
        "y[1]/u",
        "*[2]/self::y",
        "name(P) = 'y'",
        ". != '1'",
        "P/../z",
        "x/following-sibling::y",
        "y/u/preceding-sibling::*",
        "P except Q",
        "P intersect Q",
        "sum(P) > 1",
    ];
    format!("[{}]", pick(rng, &forms).replace('P', path(rng)).replace('Q', path(rng)))
}

/// The views share their conditions with the queries, so that lists of nodes have a use.
struct Workload {
    conditions: Vec<String>,
}

impl Workload {
    fn condition(&self, rng: &mut Rng) -> String {
        if chance(rng, 70) { self.conditions[rng.usize(..self.conditions.len())].clone() } else { condition(rng) }
    }

    fn views(&self, rng: &mut Rng) -> Vec<String> {
        let keep = |rng: &mut Rng, most| {
            let key = chance(rng, 50).then_some("@n");
            let paths = (0..rng.usize(..=most)).map(|_| path(rng)).chain(key).join(", ");
            if paths.is_empty() { "()".to_owned() } else { paths }
        };
        let mut views = (0..3).map(|_| format!("{} keep {}", pick(rng, &RECORDS), keep(rng, 5))).collect_vec();
        for condition in &self.conditions {
            views.push(format!("{}{condition} keep {}", pick(rng, &RECORDS), keep(rng, 0)));
        }
        let others =
            ["/r/*/y keep u, @k", "//y keep v", "//x", "/r keep */x, a/z", "//u keep ()", "//@k keep ()", "//a/z"];
        views.extend((0..2).map(|_| pick(rng, &others).to_owned()));
        views
    }

    fn query(&self, rng: &mut Rng) -> String {
        let records =
            |rng: &mut Rng| pick(rng, &RECORDS).to_owned() + &(0..rng.usize(..3)).map(|_| self.condition(rng)).join("");
        let nodes = match rng.u8(..20) {
            0 => {
                format!("//{}", pick(rng, &["x", "u[. = 1]", "y[u]/v", "x[. = 1]/../z", "u/../../x", "*[u]", "y[2]/u"]))
            }
            1 => format!("({} {} {})", records(rng), pick(rng, &["|", "intersect", "except"]), records(rng)),
            2 => format!("({})[{}]", records(rng), pick(rng, &["1", "last()"])),
            3 => format!("{}[{}]", records(rng), pick(rng, &["2", "x = //y/u", "@k = /r/b/x"])),
            4 => format!("{}/y{}", records(rng), pick(rng, &["", "[u]", "[not(v)]", "[1]", "[@k = 1]/u", "/u/.."])),
            _ => records(rng),
        };
        match rng.u8(..12) {
            0 => format!("answer {nodes}"),
            1 | 2 => format!("answer count({nodes})"),
            3 => format!("answer {}({nodes}/{})", pick(rng, &["sum", "count", "string", "distinct-values"]), path(rng)),
            4 => format!("answer {nodes}/{}", pick(rng, &["name()", "count(y)", "string(x)", "(x | z)"])),
            5 => format!("rows {nodes} with c[] = {}, d = count({})", path(rng), path(rng)),
            6 => format!("tally {nodes} by {}", path(rng)),
            _ => format!("answer {nodes}/{}", path(rng)),
        }
    }
}

/// What a reply says of the results. Without ids, their order is open.
fn results(reply: &Value, has_ids: bool) -> Vec<String> {
    let list = |field: &str| reply[field].as_array().into_iter().flatten();
    let node = |node: &Value| {
        format!("{} {} {}", if has_ids { &node["id"] } else { &Value::Null }, node["label"], node["text"])
    };
    let mut all = list("nodes").map(node).chain(list("rows").chain(list("values")).map(Value::to_string)).collect_vec();
    all.extend(["ok", "value", "count"].map(|field| reply[field].to_string()));
    if !has_ids {
        all.sort();
    }
    all
}

#[test]
fn plans_over_partial_views_give_what_the_document_does() {
    let (mut asked, mut served, mut intersected, mut by_keys, mut refused) = (0, 0, 0, 0, 0);
    for mut rng in cases(scaled(8)) {
        let (folder, xml, bytes) = (Folder::new(), document(&mut rng), [1, 30, 150][rng.usize(..3)]);
        folder.write("d.xml", &xml);
        let workload = Workload { conditions: (0..2).map(|_| condition(&mut rng)).collect() };
        let definitions = workload.views(&mut rng);
        let views = (0..).zip(&definitions).map(|(number, view)| format!("view v{number} = {view}")).collect_vec();
        let mut commands = (0..18).map(|_| workload.query(&mut rng)).collect_vec();
        let queries = commands.len();
        // Plans by hand, which the guard must refuse unless they are right.
        commands.extend((0..6).map(|_| {
            let (one, other) = (rng.usize(..views.len()), rng.usize(..views.len()));
            format!("eval (v{one} intersect v{other}){}/{}", workload.condition(&mut rng), path(&mut rng))
        }));
        let run = |flags: &[&str], setup: &str| {
            let script = format!("set limit 0\n{setup}\n{}", commands.join("\n"));
            let mut replies = folder.in_pieces(bytes, &[flags, &["--json"]].concat(), &script).json();
            let last = replies.split_off(replies.len() - commands.len());
            assert!(replies.iter().all(|reply| reply["ok"] == true), "{setup}\n{replies:?}");
            last
        };
        let whole =
            (0..).zip(&definitions).map(|(n, view)| format!("let v{n} = {}", view.split(" keep ").next().unwrap()));
        let expected = run(&[], &format!("load d d.xml\n{}", whole.format("\n")));
        let in_memory = format!("load d d.xml\n{}", views.join("\n"));
        // Views that are filled one by one share no columns.
        let stored = format!("attach d d.xml\n{}\nmaterialize", views.join(pick(&mut rng, &["\nmaterialize\n", "\n"])));
        let keys = format!("{in_memory}\nkey k = //a by @n\nunload d\nset ids off");
        for (flags, setup) in
            [(&[][..], &format!("{in_memory}\nunload d")), (&[], &keys), (&["--store", "s.db"], &stored)]
        {
            let has_ids = *setup != keys;
            for (index, (reply, expected)) in run(flags, setup).iter().zip(&expected).enumerate() {
                let case = format!("{}\n{setup}\n{bytes}: {xml}\n{reply}", commands[index]);
                assert_eq!(expected["ok"], true, "{expected}\n{case}");
                let (plan, error) = (reply["plan"].as_str().unwrap_or(""), reply["error"].as_str().unwrap_or(""));
                if index >= queries && (error.contains("not keep") || error.contains("without node ids")) {
                    refused += 1;
                } else if index >= queries || !error.contains("the document is not loaded") {
                    assert_eq!(results(reply, has_ids), results(expected, has_ids), "{case}");
                }
                let is_partial = |(number, view): (usize, &String)| {
                    view.contains("keep") && plan.contains(&format!("\"v{number}\""))
                };
                let is_served = index < queries && definitions.iter().enumerate().any(is_partial);
                if has_ids {
                    asked += usize::from(index < queries);
                    served += usize::from(is_served);
                    intersected += usize::from(is_served && plan.contains("intersect"));
                } else {
                    by_keys += usize::from(is_served);
                }
            }
        }
    }
    let counts =
        format!("{asked} asked, {served} served, {intersected} intersected, {by_keys} by keys, {refused} refused");
    println!("{counts}");
    assert!(served * 3 > asked && intersected * 8 > asked && by_keys * 20 > asked && refused > 0, "{counts}");
}
