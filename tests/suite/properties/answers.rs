//! Answers from views equal direct evaluation, for views and queries from the whole language.

use crate::support::{Folder, Session, cases, items, scaled, text};
use fastrand::Rng;

const TESTS: [&str; 6] = ["a", "a", "b", "b", "*", "p:a"];
const LAST_STEPS: [&str; 12] = [
    "/text()",
    "//text()",
    "/@x",
    "/@*",
    "/node()",
    "//comment()",
    "/..",
    "/*[1]",
    "/(a | @y)",
    "/descendant::b[2]",
    "/following-sibling::*",
    "/a/following-sibling::node()[1]",
];
const LOCAL: &str = "a;b;.//b;@x;@y;@x = 1;@x > 1;@y != '1';not(a);a or @x;text();contains(., '1');starts-with(text(), '2');*/@x;\
    count(*) > 1;a[2];name() = 'p:a';comment();string-length() > 1;a/../b;. = '1';not(@y < 2);a | b;@x = @y";
/// These look outside the subtree of their node.
const OUTWARD: &str = "1;2;last();position() > 1;../a;parent::b;following-sibling::*;preceding::b;ancestor::a;/r/a;lang('en');@x = /r/@x;../@y";

fn element(rng: &mut Rng, name: &str, depth: usize) -> String {
    let mut xml = format!("<{name}");
    for (attribute, share) in [(" x='1'", 2), (" y='2'", 3), (" xml:lang='en'", 8)] {
        xml += &if rng.u8(..share) == 0 { attribute.replace('1', &rng.u8(1..3).to_string()) } else { String::new() };
    }
    xml.push('>');
    for _ in 0..rng.usize(depth.min(2)..=depth + 1) {
        xml += rng.choice(["", "", "1", "2", "1<!--c-->2", "<?pi 1?>"]).unwrap();
        if depth > 0 {
            let child = rng.choice(["a", "a", "b", "b", "p:a"]).unwrap();
            xml += &element(rng, child, depth - 1);
        }
    }
    format!("{xml}</{name}>")
}

struct Step {
    edge: &'static str,
    test: &'static str,
    conditions: Vec<&'static str>,
}

fn step(rng: &mut Rng) -> Step {
    let count = rng.choice([0, 1, 2, 2]).unwrap();
    let mut condition = || {
        let pool: Vec<&str> = if rng.u8(..5) == 0 { OUTWARD } else { LOCAL }.split(';').collect();
        rng.choice(pool).unwrap()
    };
    let conditions = (0..count).map(|_| condition()).collect();
    Step { edge: rng.choice(["/", "//"]).unwrap(), test: rng.choice(TESTS).unwrap(), conditions }
}

/// A path, and views that share out its conditions. Some of them are wider, or end early.
fn path_with_views(rng: &mut Rng, views: &mut Vec<String>) -> String {
    let mut steps: Vec<Step> = (0..rng.usize(1..4)).map(|_| step(rng)).collect();
    steps[0].edge = "//";
    let last = if rng.bool() { rng.choice(LAST_STEPS).unwrap() } else { "" };
    for share in 0..2 {
        let length = if rng.u8(..5) == 0 { rng.usize(1..=steps.len()) } else { steps.len() };
        let mut view = String::new();
        for step in &steps[..length] {
            view.extend([step.edge, if rng.u8(..8) == 0 { "*" } else { step.test }]);
            let kept = step.conditions.iter().enumerate().filter(|(index, _)| *index == share || rng.u8(..6) == 0);
            view.extend(kept.map(|(_, condition)| format!("[{condition}]")));
        }
        let wider_last = if last == "/@x" && rng.bool() { "/@*" } else { last };
        views.push(if length == steps.len() && rng.u8(..3) > 0 { view + wider_last } else { view });
    }
    let spell = |step: &Step| {
        step.conditions.iter().fold(step.edge.to_owned() + step.test, |text, condition| format!("{text}[{condition}]"))
    };
    steps.iter().map(spell).collect::<String>() + last
}

fn query_with_views(rng: &mut Rng) -> (String, Vec<String>) {
    let mut views = Vec::new();
    let mut query = path_with_views(rng, &mut views);
    if rng.u8(..3) == 0 {
        query = format!(
            "{query} {} {}",
            rng.choice(["|", "|", "except", "intersect"]).unwrap(),
            path_with_views(rng, &mut views)
        );
    }
    let outer =
        rng.choice(["Q", "Q", "Q", "Q", "count(Q)", "string(Q)", "(Q)[2]", "(Q)[last()]/node()", "name(Q)"]).unwrap();
    (outer.replace('Q', &query), views)
}

#[test]
fn every_answer_from_views_equals_direct_evaluation() {
    let (folder, mut joins, mut unions, mut outward, mut by_outline) = (Folder::new(), 0, 0, 0, 0);
    for mut rng in cases(scaled(2000)) {
        let document = element(&mut rng, "r", 3).replacen("<r", "<!--c--><r xmlns:p='u'", 1);
        let ((query, views), mut session) = (query_with_views(&mut rng), folder.session(document));
        session.define(&views);
        let (direct, reply) = (session.run(&format!("eval {query}")), session.run(&format!("answer {query}")));
        let assert_right = |session: &mut Session, command: String| {
            let reply = session.run(&command);
            assert_eq!([&reply["nodes"], &reply["value"]], [&direct["nodes"], &direct["value"]], "{}", session.log);
        };
        assert_right(&mut session, format!("answer {query}"));
        if reply["source"] != "views" {
            continue;
        }
        let mut imported = Session::new();
        for number in 1..=views.len() {
            let path = folder.path(&format!("v{number}.xml"));
            session.run(&format!("export view v{number} {path}"));
            imported.run(&format!("set limit 0\nimport view {path}"));
        }
        imported.log += &session.log;
        session.run("unload d");
        for session in [&mut session, &mut imported] {
            assert_right(session, format!("answer {query}"));
            assert_right(session, format!("eval {}", text(&reply["plan"])));
        }
        if direct["count"] != 0 {
            let has =
                |operator: &str| usize::from(items(&reply["operators"]).iter().any(|own| own["operator"] == operator));
            (joins, unions) = (joins + has("intersect"), unions + has("union"));
            outward += usize::from(OUTWARD.split(';').any(|condition| query.contains(&format!("[{condition}]"))));
            by_outline += usize::from(reply["scope"] == "outline");
        }
    }
    for (found, least) in [(joins, 100), (unions, 30), (outward, 50), (by_outline, 10)] {
        assert!(found as u64 > scaled(least), "{joins} {unions} {outward} {by_outline}");
    }
}

/// From 32 nodes of a name on, the evaluator reads that name's own copies of the columns.
#[test]
fn long_lists_give_what_a_slow_spelling_gives() {
    let spellings = [
        ("//a/*[last()]", "//a/*[not(following-sibling::*)]"),
        ("//a[@x]/b[1]", "//a[@x]/b[not(preceding-sibling::b)]"),
        ("/r/*/*/*/a[last()]", "/r/*/*/*/a[not(following-sibling::a)]"),
        ("//a/following-sibling::*[1][self::b]", "//b[preceding-sibling::*[position() * 1 = 1][self::a]]"),
        ("//a[normalize-space(b) = '12']", "//a[b[position() * 1 = 1][concat(., '') = '12']]"),
        ("//b[count(a) > 1]", "//b[a/following-sibling::a]"),
        ("//a[@x > 1]", "//a[@x = '2']"),
    ];
    let folder = Folder::new();
    for mut rng in cases(5) {
        let mut session = folder.session(element(&mut rng, "r", 6).replacen("<r", "<r xmlns:p='u'", 1));
        for (quick, slow) in spellings {
            let found = session.run(quick);
            assert!(found["count"] != 0 && found["nodes"] == session.run(slow)["nodes"], "{quick}");
        }
    }
}
