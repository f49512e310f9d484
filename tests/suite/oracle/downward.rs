//! Random documents with every kind of node, and random XPath that looks downwards.

use super::generate::chance;
use fastrand::Rng;

fn pick(rng: &mut Rng, items: &[&'static str]) -> &'static str {
    items[rng.usize(..items.len())]
}

pub fn document(rng: &mut Rng) -> String {
    fn element(rng: &mut Rng, size: usize, out: &mut String) {
        let name = pick(rng, &["a", "a", "a", "b", "b", "c", "p:a"]);
        let attributes = pick(rng, &["", "", " k='1'", " k='2' j='é'", " p:k='1' xmlns:q='urn:q'"]);
        *out += &format!("<{name}{attributes}>");
        let mut left = size - 1;
        loop {
            *out += pick(rng, &["", "", "", "1", "2", " 1 ", "é&lt;", "1<!--c-->2", "<?t d?>"]);
            if left == 0 {
                break;
            }
            let part = if chance(rng, 55) { 1 } else { rng.usize(1..=left) };
            element(rng, part, out);
            left -= part;
        }
        *out += &format!("</{name}>");
    }
    let mut out = "<!--before--><a xmlns:p='urn:p'>".to_owned();
    for _ in 0..rng.usize(1..4) {
        let size = rng.usize(1..14);
        element(rng, size, &mut out);
    }
    out + "</a><?after?>"
}

/// Steps, each with its `/` or `//`.
pub fn steps(rng: &mut Rng, depth: usize) -> String {
    (0..rng.usize(1..=2 + usize::from(depth > 1))).map(|_| step(rng, depth)).collect::<String>() + last_step(rng)
}

fn last_step(rng: &mut Rng) -> &'static str {
    if chance(rng, 70) {
        return "";
    }
    pick(rng, &["/@k", "//@*", "/@*[1]", "/text()", "//text()[2]", "/node()", "/node()[last()]", "//comment()"])
}

fn step(rng: &mut Rng, depth: usize) -> String {
    let has_positions = chance(rng, 80);
    let mut step = pick(rng, &["/", "/", "//"]).to_owned();
    step += if has_positions {
        pick(rng, &["a", "a", "b", "*", "*", "p:a"])
    } else {
        pick(rng, &["descendant::a", "descendant-or-self::*", "self::a", "(a | b/a)", "(.//a except a)"])
    };
    while depth > 0 && chance(rng, 35) {
        step += &format!(
            "[{}]",
            if has_positions && chance(rng, 40) { position(rng, depth - 1) } else { condition(rng, depth - 1) }
        );
    }
    step
}

fn position(rng: &mut Rng, depth: usize) -> String {
    match rng.u8(..10) {
        0 => format!("count({})", relative(rng, depth)),
        1 => format!("position() = last() or {}", condition(rng, depth)),
        _ => pick(rng, &["1", "2", "last()", "last() - 1", "position() > 1", "position() mod 2 = 1"]).to_owned(),
    }
}

fn relative(rng: &mut Rng, depth: usize) -> String {
    if chance(rng, 25) { pick(rng, &[".", "@k", "text()"]).to_owned() } else { format!(".{}", steps(rng, depth)) }
}

fn condition(rng: &mut Rng, depth: usize) -> String {
    let (nodes, other) = (relative(rng, depth), relative(rng, 0));
    match rng.u8(..20) {
        0 | 1 => format!("not({nodes})"),
        2 => format!("{nodes} or not({other})"),
        3 | 4 => format!("{nodes} {}", pick(rng, &["= '1'", "!= '1'", "= '12'", "> 1", "= 12", "= ''", "= true()"])),
        5 => format!("2 <= {nodes}"),
        6 => format!("{nodes} {} {other}", pick(rng, &["=", "!=", "<"])),
        7 => format!("count({nodes}) > count({other})"),
        8 => format!("contains({nodes}, '{}')", pick(rng, &["12", "1", "é<1", ""])),
        9 => format!("starts-with({nodes}, '1')"),
        10 => format!("string-length({nodes}) > 3"),
        11 => format!("name({nodes}) = 'p:a'"),
        12 => format!("sum({nodes}) >= 2"),
        13 => format!("{nodes} = count({other})"),
        14 => format!("empty({nodes} | {other})"),
        _ => nodes,
    }
}

pub fn selection(rng: &mut Rng) -> String {
    match rng.u8(..14) {
        0 => format!("{} {} {}", steps(rng, 1), pick(rng, &["|", "intersect", "except"]), steps(rng, 1)),
        1 => pick(rng, &["/", "/*", "//node()", "//*", "/descendant-or-self::node()"]).to_owned(),
        _ => steps(rng, 2),
    }
}

/// `nodes`, or now and then a value of them.
pub fn query(rng: &mut Rng, nodes: String) -> String {
    if chance(rng, 80) {
        nodes
    } else {
        format!("{}({nodes})", pick(rng, &["count", "string", "boolean", "name", "number"]))
    }
}
