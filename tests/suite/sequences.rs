//! The XPath 2.0 that xplait takes, by example. `tests/peers/sequences.py` compares random expressions with Saxon.

use crate::support::{Folder, Session, text};
use serde_json::{Value, json};
use std::ops::ControlFlow;

const LOG: &str = r#"<log><run id="a" day="2024-03-01"><t s="1.5e1">ok</t><t s="2">bad</t></run><run id="b" day="2024-02-29"><t s="4">ok</t></run><run id="c&lt;"/></log>"#;

fn result(reply: &Value) -> &Value {
    reply.get("values").unwrap_or(&reply["value"])
}

#[test]
fn every_source_gives_the_same_values() {
    let cases = [
        ("//run/concat(@id, ':', count(t))", json!(["a:2", "b:1", "c<:0"])),
        ("//run/max(t/@s)", json!([15, 4])),
        ("//run/(@day ge '2024-03')", json!([true, false])),
        ("distinct-values(//t)", json!(["ok", "bad"])),
        ("count(distinct-values(//run/descendant-or-self::*/name())) + count(//t)", json!(5)),
        ("max(//t/@s) - min(//t/@s)", json!(13)),
        ("avg(//t/@s)", json!(7)),
        ("max(distinct-values(//t/@s))", json!(15)),
        ("min(//run/@day/string())", json!("2024-02-29")),
        ("max(//run/nothing)", json!([])),
        ("string-join(//run/descendant-or-self::*/string(), '|')", json!("okbad|ok|bad|ok|ok|")),
        ("string-join((//run/@id, 1, //t))", json!("abc<1okbadok")),
        ("//run[t/upper-case(.) = 'BAD']/string(@id)", json!(["a"])),
        ("//run[avg(t/@s) lt 5 or string-join(distinct-values(t), '-') eq 'ok-bad']/string(@id)", json!(["a", "b"])),
        ("count(//run[@day lt '2024-03-01'])", json!(1)),
        ("max(//run[not(t = 'bad')]/t[. = 'bad'])", json!([])),
        ("//run[2]/ends-with(base-uri(), 'd.xml')", json!([true])),
        ("max(//t)", json!("`max()` needs a number, but gets \"ok\"")),
        ("//run/@id eq 'a'", json!("`eq` compares one value with one, but a side has both \"a\" and \"b\"")),
    ];
    let queries: String = cases.iter().map(|(query, _)| format!("answer {query}\n")).collect();
    let script = queries + "rows //run with all[] = t/string-length(), avg(t/@s)";
    let views = "view runs = //run\nview ts = //t\nview third = //run[2]\nmaterialize";
    let folder = Folder::new();
    folder.write("d.xml", LOG);
    for (verb, views, bytes) in [("load", "", 1), ("load", views, 1), ("attach", "", 1), ("attach", views, 30)] {
        let replies = folder.in_pieces(bytes, &["--json"], &format!("{verb} d d.xml\n{views}\n{script}")).json();
        let (rows, replies) = replies[replies.len() - cases.len() - 1..].split_last().unwrap();
        assert_eq!(rows["rows"], json!([[[2, 3], 8.5], [[2], 4], [[], null]]), "{verb} {views}");
        for ((query, expected), reply) in cases.iter().zip(replies) {
            let without_hint = reply["error"].as_str().and_then(|error| error.split(';').next()).map(Value::from);
            assert_eq!(without_hint.as_ref().unwrap_or(result(reply)), expected, "{query} after {verb} {views}");
            assert!(views.is_empty() || reply["source"] != "document", "{query} after {verb}: {reply}");
        }
    }
}

#[test]
fn a_last_step_that_a_view_cannot_serve_reads_the_document() {
    let mut session = Folder::new().session(LOG);
    for setup in ["set cache 1MB", "view ts = //t"] {
        session.run(setup);
        assert_eq!(session.run("answer //t/string(../@id)")["values"], json!(["a", "a", "b"]));
        assert_eq!(session.run("answer //t/(last() - position())")["values"], json!([2, 1, 0]));
    }
    let folder = Folder::new();
    folder.write("d.xml", LOG);
    let replies = folder.in_pieces(1, &["--json"], "attach d d.xml\nset cache 1MB\nanswer //run/count(t)").json();
    assert_eq!(replies[2]["values"], json!([2, 1, 0]));
}

#[test]
fn distinct_values_that_spill_keep_their_order() {
    let folder = Folder::new();
    let numbers = || (0..600).rev();
    folder.write(
        "d.xml",
        format!("<r>{}</r>", numbers().chain(0..600).map(|n| format!("<a>{n}</a>")).collect::<String>()),
    );
    let script = "attach d d.xml\nset limit 0\ndistinct-values(//a/number())\nsum(distinct-values(//a))";
    let replies = folder.in_pieces(1000, &["--json"], script).json();
    assert_eq!((&replies[2]["values"], &replies[3]["value"]), (&json!(Vec::from_iter(numbers())), &json!(179_700)));
}

#[test]
fn values_are_listed_in_each_format() {
    let folder = Folder::new();
    folder.write("d.xml", LOG);
    let printed = |format, query| folder.xplait(&["-q", "--format", format, "d.xml", "-e", query]).out;
    let query = "//run[position() > 1]/string(@id)";
    assert_eq!(printed("text", query), "b\nc<\n");
    assert_eq!(printed("xml", query), "b\nc&lt;\n");
    assert_eq!(printed("csv", query), "value\nb\nc<\n");
    assert_eq!(printed("csv", "//none/name()"), "value\n");
    assert_eq!(printed("jsonl", "//run/count(t)"), "{\"value\":2}\n{\"value\":1}\n{\"value\":0}\n");
    let table = folder.xplait(&["d.xml", "-e", "set limit 1", "-e", query]).out;
    assert!(
        table.contains(" b ") && !table.contains("c<") && table.contains("2 values. The first is listed"),
        "{table}"
    );
    assert!(text(&folder.session(LOG).run("//rn/name()")["hint"]).contains("did you mean `run`"));
}

#[test]
fn assert_and_let_take_sequences() {
    let mut session = Folder::new().session(LOG);
    session.run("let $seen = distinct-values(//run[1]/t)\nassert count(//t[. = $seen]) eq 3\nassert //run[1]/count(t)");
    session.refuses("assert //run[3]/count(t)", &["the expression is 0"]);
    session.refuses("assert max(//none)", &["gives no value"]);
    session.refuses("assert $seen", &["2 values are neither true nor false"]);
    session.refuses("assert $seen = 'good'", &["2 values, starting with \"ok\""]);
    session.refuses("view v = //run/name()", &[]);
}

#[test]
fn the_library_hands_over_values_as_text_nodes() {
    let (mut engine, mut seen) = (xplait::Engine::new(), Vec::new());
    engine.load_str("d", LOG).unwrap();
    let each = |node: &xplait::Node| {
        seen.push((node.kind(), node.text().to_owned()));
        ControlFlow::Continue(())
    };
    assert_eq!(engine.answer("//run/max(t/@s)", each).unwrap().value, xplait::Value::Nodes(2));
    assert_eq!(seen, ["15", "4"].map(|text| (xplait::NodeKind::Text, text.to_owned())));
    assert_eq!(engine.answer("max(//@s)", |_| unreachable!()).unwrap().value, xplait::Value::Number(15.0));
}

#[test]
fn check_does_not_take_them_for_the_comparisons_of_xpath_1() {
    let mut session = Session::new();
    let mut holds = |claim: &str| session.run(&format!("check {claim}"))["holds"].clone();
    assert_eq!(holds("//a[@k eq 'x'] == //a[@k = 'x']"), true);
    assert_eq!(holds("//a[@k lt 'x'][b] <= //a[@k lt 'x']"), true);
    for claim in [
        "//a[@k lt '2'] <= //a[@k < 2]",
        "//a[@k lt 'x'] <= //a[@k < 'x']",
        "//a[max(b) = 1] <= //a[b = 1]",
        "//a[b/string() = 'x'] <= //a[string(b) = 'x']",
        "//a[string-join(b) = 'x'] <= //a[string(b) = 'x']",
        "//a[b/name(..) = 'a'] <= //a[b/name() = 'a']",
    ] {
        assert_ne!(holds(claim), true, "{claim}");
    }
}
