//! Tests against constants, on stored views in tiny pieces. The loaded document is the measure.

use crate::oracle::generate::chance;
use crate::support::{Folder, cases, items};
use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};

const VIEWS: [&str; 6] = [
    "view v = /r/*\nview w = /r/a",
    "view v = /r\nview w = /r/*/g",
    "view v = //a\nview w = //b",
    "view v = /r/*[k]\nmaterialize\nview w = /r/*[@id]",
    "view v = /r/* keep @id, k\nmaterialize\nview w = /r/* keep t, g/k, g/@id",
    "view v = //k | //@id\nview w = //t/text()",
];

fn pick<'t>(rng: &mut Rng, choices: &[&'t str]) -> &'t str {
    choices[rng.usize(..choices.len())]
}

/// Most values are rare, so that pieces can be ruled out.
fn value(rng: &mut Rng) -> String {
    let number = rng.i32(-3..25);
    match rng.u8(..40) {
        0..16 => number.to_string(),
        16..19 => format!("{number}.0"),
        19..22 => format!(" {number} "),
        22 => pick(rng, &["", "-0", "1e1", "1,200", "7 kg", "é"]).to_owned(),
        23..26 => format!("a start that is the same {number}"),
        _ => format!("x{number}"),
    }
}

fn field(name: &str, rng: &mut Rng) -> String {
    let text = value(rng);
    let (start, end) = text.split_at(text.ceil_char_boundary(1));
    match rng.u8(..12) {
        0 => format!("<{name}>{start}<i>{end}</i></{name}>"),
        1 => format!("<{name}>{start}<!--{}-->{end}</{name}>", rng.u8(..9)),
        _ => format!("<{name}>{text}</{name}>"),
    }
}

fn record(name: &str, rng: &mut Rng) -> String {
    let id = if chance(rng, 85) { format!(" id='{}'", value(rng)) } else { String::new() };
    let children = if name != "g" && chance(rng, 4) { 20 } else { rng.usize(..4) };
    let child = |_| match rng.u8(..7) {
        0 => record("g", rng),
        1..4 => field("k", rng),
        4..6 => field("t", rng),
        _ => format!("<p>{}</p>", "padding ".repeat(rng.usize(..30))),
    };
    format!("<{name}{id}>{}</{name}>", (0..children).map(child).join(""))
}

fn document(records: usize, rng: &mut Rng) -> String {
    format!("<r id='7'>{}</r>", (0..records).map(|_| record(pick(rng, &["a", "a", "b"]), rng)).join("\n"))
}

fn condition(depth: usize, rng: &mut Rng) -> String {
    let subjects = ["@id", "@id", "k", "k", "t", "g/k", ".//k", ".", "t/text()", "k/node()", "*", "k[2]", "(k | t)"];
    let (subject, text, number) = (pick(rng, &subjects), value(rng), rng.i32(-3..25));
    match rng.u8(..if depth > 0 { 22 } else { 16 }) {
        0..5 => format!("{subject} = '{text}'"),
        5 => format!("{subject} = ('{text}', 'x{number}')"),
        6..8 => format!("{subject} = {number}"),
        8 => format!("{subject} {} {number}", pick(rng, &["<", "<=", ">", ">=", "!="])),
        9 => format!("'{number}' {} {subject}", pick(rng, &["<", ">=", "="])),
        10 => format!("starts-with({subject}, '{}')", text.trim_end_matches(['0', '1'])),
        11 => format!("@id {} '{text}'", pick(rng, &["eq", "lt", "le", "gt", "ge"])),
        12 => format!("{subject}[. = '{text}']"),
        13 => format!("{subject} = number($n)"),
        14 => format!("k[. = {number}]/following-sibling::t"),
        15 => pick(rng, &["k", "@id * 2 > 40", "count(k) > 1", "1", "2", "last()"]).to_owned(),
        16 => format!("not({})", condition(depth - 1, rng)),
        17..19 => format!("({}) and ({})", condition(depth - 1, rng), condition(depth - 1, rng)),
        _ => format!("({}) or ({})", condition(depth - 1, rng), condition(depth - 1, rng)),
    }
}

fn selection(starts: &[&str], depth: usize, rng: &mut Rng) -> String {
    let start = pick(rng, starts);
    let conditions = (0..rng.usize(1..3)).map(|_| format!("[{}]", condition(1, rng))).join("");
    let steps = pick(rng, &["", "", "/k", "/@id", "/t/text()", "//k[1]", "/k/..", "/*[last()]"]);
    match rng.u8(..if depth > 0 { 14 } else { 10 }) {
        0 => format!("{start}/k[. = '{}']/../t", value(rng)),
        1 => format!("{start}{}[. = '{}']", pick(rng, &["//k", "//t/text()", "//@id"]), value(rng)),
        2..10 => format!("{start}{conditions}{steps}"),
        10 => format!("({})[{}]", selection(starts, 0, rng), pick(rng, &["1", "3", "last()"])),
        _ => format!(
            "{} {} {}",
            selection(starts, 0, rng),
            pick(rng, &["|", "intersect", "except"]),
            selection(starts, 0, rng)
        ),
    }
}

fn command(rng: &mut Rng) -> String {
    // Most are plans already, as the search for one takes far longer than running it.
    if chance(rng, 85) {
        let nodes = selection(&["v", "v", "w", "v/*", "w/*", "(v intersect w)"], 1, rng);
        return if chance(rng, 15) { format!("eval count({nodes})") } else { format!("eval {nodes}") };
    }
    let nodes = selection(&["/r/*", "//a", "/r/b", "/r/*/g", "/r/*[k][@id]"], 0, rng);
    match rng.u8(..4) {
        0 => format!("answer count({nodes})"),
        1 => format!("rows {nodes} with @id, k[] = k"),
        2 => format!("tally {nodes} by k"),
        _ => format!("answer {nodes}"),
    }
}

fn last_replies(folder: &Folder, piece_bytes: usize, flags: &[&str], start: &str, commands: &[String]) -> Vec<Value> {
    let script = format!("set limit 0\nset timeout 1\n{start}\n{}", commands.join("\n"));
    let mut replies = folder.in_pieces(piece_bytes, &[flags, &["--json", "--var", "n=7"]].concat(), &script).json();
    replies.iter().for_each(|reply| assert_eq!(reply["ok"], true, "{reply}\n{script}"));
    replies.split_off(replies.len() - commands.len())
}

/// Gives how many of the commands found something and left pieces unread.
fn compare(folder: &Folder, path: &str, views: &str, piece_bytes: usize, rng: &mut Rng) -> usize {
    let commands = (0..18).map(|_| command(rng)).collect_vec();
    let lets = views.lines().filter_map(|line| line.strip_prefix("view ")?.split(" keep ").next());
    let loading = format!("load d {path}\nlet {}", lets.format("\nlet "));
    let loaded = last_replies(folder, 1 << 20, &[], &loading, &commands);
    let stored = last_replies(folder, piece_bytes, &["--store", "s.db"], "", &commands);
    let seen = |reply: &Value| json!([reply["count"], reply["nodes"], reply["value"], reply["rows"]]);
    let warns = |reply: &Value| reply["notes"].to_string().contains("not read as");
    let mut skipping = 0;
    for ((command, loaded), stored) in commands.iter().zip(&loaded).zip(&stored) {
        let case = format!("{command}\n{views}\npieces of {piece_bytes}\n{}", stored["plan"]);
        assert_eq!(seen(stored), seen(loaded), "{case}");
        // A rewriting may drop a test, or apply it to fewer nodes, with or without a lookup.
        let is_rewritten = !command.starts_with("eval");
        if warns(loaded) && !warns(stored) && !is_rewritten {
            // Any scan stops testing an element that spans pieces once a value has passed.
            let attaching = loading.replacen("load", "attach", 1);
            let scanned = last_replies(folder, piece_bytes, &[], &attaching, std::slice::from_ref(command));
            assert!(!warns(&scanned[0]), "the warning is lost: {case}");
        }
        if stored["source"] == "views" && loaded["count"] != 0 {
            let lookup = &items(&stored["operators"])[0];
            skipping += usize::from(lookup["operator"] == "lookup" && lookup["out"] != lookup["in"][0]);
        }
    }
    skipping
}

#[test]
fn lookups_in_a_file_find_what_the_loaded_document_has() {
    let mut skipping = 0;
    for (mut rng, views) in cases(6).zip(VIEWS.into_iter().cycle()) {
        let (folder, piece_bytes) = (Folder::new(), [150, 500, 900, 2_500][rng.usize(..4)]);
        folder.write("d.xml", document(50, &mut rng));
        let filling = format!("attach d d.xml\n{views}\nmaterialize");
        assert_eq!(folder.in_pieces(piece_bytes, &["--store", "s.db"], &filling).status, 0);
        skipping += compare(&folder, "d.xml", views, piece_bytes, &mut rng);
    }
    assert!(skipping >= 6, "{skipping}");
}

#[test]
fn lookups_in_a_collection_follow_its_files() {
    let mut skipping = 0;
    for (mut rng, views) in cases(2).zip(VIEWS.into_iter().step_by(2).chain(VIEWS).cycle()) {
        let (folder, piece_bytes) = (Folder::new(), [500, 900, 2_500][rng.usize(..3)]);
        let write = |number: usize, rng: &mut Rng| {
            folder.write(&format!("files/{number}.xml"), document(rng.usize(1..25), rng))
        };
        (0..5).for_each(|number| _ = write(number, &mut rng));
        let filling = format!("attach d files\n{views}\nmaterialize");
        assert_eq!(folder.in_pieces(piece_bytes, &["--store", "s.db"], &filling).status, 0);
        for round in 0..2 {
            std::fs::remove_file(folder.root().join(format!("files/{round}.xml"))).unwrap();
            write(rng.usize(2..7), &mut rng);
            skipping += compare(&folder, "files", views, piece_bytes, &mut rng);
        }
    }
    assert!(skipping >= 3, "{skipping}");
}
