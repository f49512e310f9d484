//! Random XPath that looks up and sideways, for the documents of `downward.rs`.

use super::downward;
use super::generate::chance;
use fastrand::Rng;

fn pick(rng: &mut Rng, items: &[&'static str]) -> &'static str {
    items[rng.usize(..items.len())]
}

fn position(rng: &mut Rng) -> &'static str {
    pick(rng, &["[1]", "[1]", "[2]", "[last()]", "[position() < 3]", "[position() > 1]"])
}

const UP: [&str; 4] = ["parent", "parent", "ancestor", "ancestor-or-self"];
const SIDEWAYS: [&str; 2] = ["following-sibling", "preceding-sibling"];

fn along(rng: &mut Rng, axes: &[&'static str], mut condition: impl FnMut(&mut Rng) -> String) -> String {
    let (axis, test) = (pick(rng, axes), pick(rng, &["a", "b", "*", "*", "node()"]));
    let (before, position) = (condition(rng), if chance(rng, 45) { position(rng) } else { "" });
    format!("{axis}::{test}{before}{position}{}", condition(rng))
}

fn maybe_condition(rng: &mut Rng, depth: usize) -> String {
    if depth > 0 && chance(rng, 25) { format!("[{}]", condition(rng, depth - 1)) } else { String::new() }
}

fn step(rng: &mut Rng, depth: usize) -> String {
    match rng.u8(..16) {
        0 | 1 => "..".to_owned(),
        2..=4 => along(rng, &UP, |rng| maybe_condition(rng, depth)),
        5..=9 => along(rng, &SIDEWAYS, |rng| maybe_condition(rng, depth)),
        10 => format!("({} | {})", step(rng, 0), step(rng, 0)),
        11 => format!("{}{}", pick(rng, &["descendant::a", "(b | */a)", "descendant-or-self::node()"]), position(rng)),
        _ => along(rng, &["child"], |rng| maybe_condition(rng, depth)),
    }
}

fn steps(rng: &mut Rng, depth: usize) -> String {
    let steps: Vec<String> = (0..rng.usize(1..=2)).map(|_| step(rng, depth)).collect();
    steps.join("/") + if chance(rng, 70) { "" } else { pick(rng, &["/@k", "/text()", "//a", "//@*", "//node()"]) }
}

fn operand(rng: &mut Rng, depth: usize) -> String {
    match rng.u8(..12) {
        0 => pick(rng, &[".", "@k", "b", "(.//a)[2]", "(a except a[b])", "(*/..)[b]"]).to_owned(),
        1 => pick(rng, &["//b/@k", "/a/*[2]", "(//b)[last()]", "//c/..", "//a[../b]/text()"]).to_owned(),
        _ => steps(rng, depth),
    }
}

fn condition(rng: &mut Rng, depth: usize) -> String {
    let (nodes, other) = (operand(rng, depth), operand(rng, 0));
    match rng.u8(..19) {
        0 => format!("not({nodes})"),
        1 => format!("{nodes} or not({other})"),
        2 | 3 => format!("{nodes} {}", pick(rng, &["= '1'", "!= '1'", "> 1", "= ''", "= true()"])),
        4 | 5 => format!("{nodes} {} {other}", pick(rng, &["=", "=", "!=", "<"])),
        6 => format!("count({nodes}) > count({other})"),
        7 => format!("contains({nodes}, '12') or starts-with({other}, '1')"),
        8 => format!("name({nodes}) = name()"),
        9 => format!("not({} = //b/@k)", pick(rng, &[".", "@k", "text()"])),
        10 => format!("({nodes})/name() = 'b'"),
        11 => format!("count({nodes}) = 1 and {nodes} eq '1'"),
        12 => format!("({nodes})[number() = number()][xs:double(.) > 1]"),
        13 => {
            let own = pick(rng, &["@k", "string(@k)", "*/string()", "count(*)"]);
            format!("{own} = {}", if own == "count(*)" { "//@k" } else { "distinct-values(//b/@k)" })
        }
        _ => nodes,
    }
}

pub fn selection(rng: &mut Rng) -> String {
    let start = pick(rng, &["//a", "//b", "//*", "/a/*", "//@k", "//text()", "//node()", "//a[b]"]);
    let nodes = match rng.u8(..8) {
        0..=2 => format!("{start}[{}]", condition(rng, 1)),
        3 => format!("{start}[position() = count({})]", operand(rng, 0)),
        _ => format!("{start}/{}", steps(rng, 2)),
    };
    match rng.u8(..10) {
        0 => format!("({nodes}){}", position(rng)),
        1 => format!("({nodes})[position() > last() - 3 or ../b]/{}", step(rng, 0)),
        2 => format!("{nodes} {} {start}/{}", pick(rng, &["|", "intersect", "except"]), step(rng, 0)),
        _ => nodes,
    }
}

/// One that views can often answer.
pub fn simple_selection(rng: &mut Rng) -> String {
    let start = pick(rng, &["//c", "//b/a", "/a/*/*", "//b//a", "//@k", "//b/descendant-or-self::a", "//a/self::*[b]"]);
    let up = pick(rng, &["..", "parent::b", "ancestor::b", "ancestor::*[@k]", "ancestor-or-self::a", "../parent::a"]);
    match rng.u8(..5) {
        0 => format!("{start}[{up}{}]", pick(rng, &["", "/c", "/@k = 1"])),
        1 => format!("{start}[. = //b/*]"),
        _ => format!("{start}/{up}{}", pick(rng, &["", "", "/@k", "/b"])),
    }
}

/// One that stays inside the results of the two views. In a predicate a name is a label, so `other` is a `doc(…)` path.
pub fn plan(rng: &mut Rng, view: &str, other: &str) -> String {
    let inner = |rng: &mut Rng| match rng.u8(..4) {
        0 => "..".to_owned(),
        _ => along(rng, &SIDEWAYS, |rng| pick(rng, &["", "", "[b]", "[../@k]", "[. = 1]"]).to_owned()),
    };
    let (below, inner) = (pick(rng, &["/*", "//a", "//text()", "//b[@k]", "//node()"]), inner(rng));
    let nodes = match rng.u8(..8) {
        0 => format!("({view}{below}){}", position(rng)),
        1 => format!("{view}{below}[{inner}{}]", pick(rng, &["", " = 1", "/@k", " = ."])),
        2 => format!("{view}{below}[count({inner}) = 2]"),
        3 => format!("{view}{below}[{}{other}/*)]", pick(rng, &["(. = ", "not(* = ", "@k < count("])),
        _ => format!("{view}{below}/{inner}{}", pick(rng, &["", "", "/@k", "/text()"])),
    };
    downward::query(rng, nodes)
}

fn column(rng: &mut Rng) -> String {
    let nodes = operand(rng, 1);
    match rng.u8(..12) {
        0..=3 => format!("{}({nodes})", pick(rng, &["count", "string", "name", "boolean", "number"])),
        4 => format!("string-join(({nodes})/name(), '/')"),
        5 => format!("max(({nodes})/count(../*))"),
        _ => nodes,
    }
}

pub fn command(rng: &mut Rng, nodes: String) -> String {
    match rng.u8(..10) {
        0..=2 => format!("rows {nodes} with x = {}, y[] = {}", column(rng), column(rng)),
        3 => format!("tally {nodes} by {}", column(rng)),
        4 => format!("answer sum(({nodes})/count({}))", operand(rng, 0)),
        _ => format!("answer {}", downward::query(rng, nodes)),
    }
}
