//! Reasoning outside the paper's fragment, and with the outline. `tests/peers/containment.py` has the random pairs.

use crate::support::{Folder, Session, items, strings, text};
use serde_json::Value;

/// Each with whether it holds, or `?` if it cannot be decided.
const CLAIMS: &str = r#"
yes /a/*//b == /a//*/b
yes //a | //b <= //*
no //* <= //a | //b
yes //a[b or c] == //a[b] | //a[c]
yes //a[not(b)] == //a except //a[b]
yes //a[.//b intersect c/*] == //a[c/b]
yes //a[@x > 2][@x < 1] <= //z
no //a[b > 2][b < 1] <= //z
yes //a[@x = "1"] <= //a[@x = 1]
no //a[@x = 1] <= //a[@x = "1"]
no //a[not(@x < 1)][@x] <= //a[@x >= 1]
no //a[@x != "1"] == //a[not(@x = "1")]
no //a[@* = "1"][@* = "2"] <= //z
yes //a[@* = "1"][@* = "2"][not(@* except @x)] <= //z
yes //*/c/b/@x except /b//*[@* <= 0][@* >= 2]//@x <= //*/c/b/@x except /b//*[@* = 0][@* >= 2]//@x
yes //a[starts-with(@x, "ab")] <= //a[contains(@x, "b")]
yes //a[starts-with(@x, "1")][@x > 2] <= //a[@x >= 10]
no //a[@x = 2] <= //a[not(contains(@x, "3"))]
no //a[b[contains(., "x")]] <= //a[contains(b, "x")]
yes //a[contains(b, "x")][not(* except b)] <= //a[contains(*, "x")]
yes //a[b[contains(., "x")]] <= //a[contains(., "x")]
yes //a[. = "x"][b = "x"][c = "x"] <= //z
no //a[. = "xy"][not(*)] <= //a[text() = "xy"]
yes //a[. = "x"][not(*)] <= //a[text() = "x"]
yes /a | /self::node()[a][b] <= /a
yes //a/descendant-or-self::a == //a
yes //@*[local-name() = "x"][namespace-uri() = ""] == //@x
no //*[local-name() = "a"] <= //a
yes //node()[local-name() = ""] == //text() | //comment()
yes //a[1][b] <= //*[b]
yes //a[count(b) > 1][c] <= //a[count(b) > 1]
no //a <= //a[1]
yes //a[2] <= //a[position() > 1]
no //a[position() > 1] <= //a[2]
yes //a[9] <= //a[position() > 7]
yes //a[b][1] <= //a[b][b][1]
no //a[b][1] <= //a[1][b]
yes //a[1] == //a[not(preceding-sibling::a)]
yes //a[b[last()]] == //a[b]
yes //a/b/.. == //a[b]
yes //a/@x/.. == //a[@x]
no //a[ancestor::x] <= //b
yes //a[ancestor::x] == //x//a
yes //a[parent::b] <= //b/a
no //a[ancestor::b] <= //b/a
yes //b/ancestor::a == //a[.//b]
yes //a[not(../c)]/../c <= //z
yes //a[/r] == /r//a
yes //a/following-sibling::b == //b[preceding-sibling::a]
no //a/following-sibling::b <= //a/preceding-sibling::b
no //a[normalize-space(t)="S"] <= //b
no //a[normalize-space(t)="S"] <= //a[t="S"]
yes //a[@t="S"] <= //a[normalize-space(@t)="S"]
yes //a[string-length(t) > 3] <= //a[t][string-length(t) >= 2]
yes //a[b = true()] <= //a[b]
yes //a[b = false()] == //a[not(b)]
yes //a[count(b) > 0] == //a[b]
no //a[count(b) > 1] <= //a[count(b) > 2]
yes //a[b = c] <= //a[b][c]
yes //a <= //*[name() = "a"]
no //*[name() = "a"] <= //a
? //a[3] <= //a[position() mod 2 = 1]
"#;

#[test]
fn claims_get_their_verdicts() {
    let mut session = Session::new();
    for (verdict, claim) in CLAIMS.trim().lines().map(|line| line.split_once(' ').unwrap()) {
        let reply = session.run(&format!("check {claim}"));
        assert_eq!(reply["holds"].as_bool(), (verdict != "?").then_some(verdict == "yes"), "{claim}: {reply}");
        assert_eq!(reply["witness"].is_object(), verdict == "no", "{claim}");
        assert_eq!(reply["reason"].to_string().contains("unknown property"), verdict == "?", "{claim}");
    }
}

#[test]
fn a_mapping_is_shown_where_there_is_one() {
    let mut session = Session::new();
    let reply = session.run("check /r/a[@x > 5]/b <= //*[@x > 3]//b | //c");
    let pairs: Vec<[&str; 2]> =
        items(&reply["mapping"]).iter().map(|row| [text(&row["from"]), text(&row["to"])]).collect();
    assert_eq!(pairs, [["*#1", "a#2"], ["b#2", "b#3"]]);
    assert!(session.run("check /a/*//b <= /a//*/b")["mapping"].is_null());
}

#[test]
fn a_yes_with_no_mapping_is_shown_by_cases() {
    let mut session = Session::new();
    for (claim, field, expected) in [
        ("//a/d <= //a[b]/d | //a[not(b)]/d", "cases", &["//a[b]/d", "//a[not(b)]/d"][..]),
        ("/a/*//b == /a//*/b", "cases", &["/a/*/b", "/a/*//*/b"]),
        ("/a/*//b == /a//*/b", "reverse_cases", &["/a/*/b", "/a/*//*/b"]),
        ("//a[b or c] <= //a[b] | //a[c]", "cases", &["//a[b]", "//a[c]"]),
        ("//a[@x > 1] <= //a[@x > 3] | //a[@x < 5]", "cases", &["//a[@x > 1][@x > 3]", "//a[@x > 1][not(@x > 3)]"]),
        ("//a//c & //b//c <= //a//b//c | //b//a//c", "cases", &["//a//b//c", "//b//a//c"]),
        ("//a[not(b)] <= //a except //*[b]", "cases", &["//a[not(b)]"]),
    ] {
        let reply = session.run(&format!("check {claim}"));
        let found: Vec<&str> = items(&reply[field]).iter().map(|case| text(&case["expression"])).collect();
        assert_eq!(found, expected, "{claim}");
    }
    assert_eq!(session.run("check /a/*//b <= /a//*/b")["cases"][0]["when"], "`//b` skips no level");
    assert!(session.run("check //a/b <= //*/b")["cases"].is_null());
}

#[test]
fn a_witness_that_was_found_by_trial_has_no_spare_node() {
    let reply = Session::new().run("check //a[count(b) > 2][preceding-sibling::c] <= //z");
    assert_eq!(text(&reply["witness"]["xml"]).matches("/>").count(), 4, "{reply}");
}

const SITE: &str = "<site><people><person><address/><phone/><name>1</name><x><name>2</name></x></person>
<person><address/><name>3</name></person><person><phone/><name>4</name></person></people>
<east><item><a/><b/><k>5</k></item><name/></east><west><item><a/><x><k>6</k></x></item></west></site>";

#[test]
fn a_record_with_one_label_path_is_found_however_it_is_spelled() {
    let folder = Folder::new();
    let spellings =
        ["//person", "/site/people/person", "/site//person", "//people/person", "/*/*/person", "//people//person"];
    for (edge, expected) in [("/", &["1"][..]), ("//", &["1", "2"])] {
        for (first, second) in spellings.iter().flat_map(|first| spellings.map(|second| (first, second))) {
            let mut session = folder.session(SITE);
            session.define(&[format!("{first}[address]{edge}name"), format!("{second}[phone]{edge}name")]);
            session.run("unload d");
            for own in spellings {
                assert_eq!(
                    session.texts(&format!("answer {own}[address][phone]{edge}name")),
                    expected,
                    "{}",
                    session.log
                );
            }
        }
    }
}

#[test]
fn the_outline_is_used_only_when_asked_for_or_needed_and_its_facts_are_told() {
    let folder = Folder::new();
    let mut session = folder.session(SITE);
    session.define(&["//item[a]//k", "//item[b]//k"]);
    let query = "//item[a][b]//k";
    assert_eq!(session.run(&format!("rewrite {query}"))["outcome"], "none");
    assert_eq!(session.run("answer //item[a]//k")["scope"], "any");
    let files = ["v1", "v2"].map(|name| (name, folder.path(&format!("{name}.xml"))));
    let mut imported = Session::new();
    for (name, path) in &files {
        session.run(&format!("export view {name} {path}"));
        imported.run(&format!("import view {path}"));
    }
    for command in
        [format!("answer {query}"), format!("check --outline v1 & v2 == {query}"), format!("rewrite --outline {query}")]
    {
        for reply in [session.run(&command), imported.run(&command)] {
            assert_eq!(reply["scope"], "outline");
            assert_eq!(strings(&reply["facts"]), ["no `item` lies inside another"], "{command}");
        }
    }
    imported.run(&format!("export xquery {}", folder.path("plan.xq")));
    assert!(folder.read("plan.xq").contains("no `item` lies inside another"));
    assert_eq!(
        imported.run("check --outline //k <= //item/k")["witness"]["xml"],
        "<site><west><item><x><k/></x></item></west></site>"
    );
    Session::new().refuses("check --outline //a <= /a", &["no outline"]);
}

#[test]
fn a_few_label_paths_are_listed_and_a_view_above_serves_siblings() {
    let mut session = Folder::new().session(SITE);
    let reply = session.run("check --outline //item == /site/*/item");
    assert_eq!(strings(&reply["facts"]), ["`item` occurs only at `/site/east/item`, `/site/west/item`"]);
    assert_eq!(session.texts("view v = //person\nunload d\nanswer //phone/following-sibling::name"), ["1", "4"]);
}

#[test]
fn the_missing_view_has_only_what_the_others_lack() {
    for (view, query, missing) in [
        ("//a[x]/b", "//a[x][y/z]/b[c]", "//a[y/z]/b"),
        ("//a[x > 1]/*", "//a[x > 2][not(y)]/b[c]", "//a[x > 2][not(y)]/b"),
        ("//*[x > 1]/b", "count(//a[x > 1][not(y)]/b[c])", "//a[not(y)]/b"),
        ("//a", "//a/b | //c[d]/e", "//c[d]/e"),
        ("//z", "//a[x]/b[c]", "//a[x]/b"),
    ] {
        let mut session = Session::with_views(&[view]);
        let reply = session.run(&format!("rewrite {query}"));
        assert_eq!([&reply["outcome"], &reply["missing"]], ["none", missing], "{reply}");
        assert_eq!(session.run(&format!("view m = {missing}\nrewrite {query}"))["outcome"], "found");
    }
}

#[test]
fn nothing_reads_outside_the_results_of_a_view() {
    let mut session = Folder::new().session("<r xml:lang='en'><a><b/><c/></a><a/></r>");
    session.run("view v = //a");
    for outside in ["/..", "[../a]", "[/r]", "[lang('en')]", "/following-sibling::a", "/b/ancestor::r", "[id('x')]"] {
        session.refuses(&format!("eval doc('v')/v/a{outside}"), &["outside"]);
        assert_eq!(session.run(&format!("answer //a{outside}"))["source"], "document");
    }
    assert_eq!(session.run("answer //a[1]")["source"], "document");
    session.run("unload d");
    for inside in ["(//a)[2]", "//a/b/following-sibling::*", "//a/*[last()]", "//a/b[../c]", "//a/c/.."] {
        assert_eq!(session.run(&format!("answer {inside}"))["count"], 1, "{inside}");
    }
}

#[test]
fn views_of_a_document_with_other_comments_serve_only_queries_that_cannot_tell() {
    let (folder, path) = (Folder::new(), |folder: &Folder| folder.path("v.xml"));
    folder.session("<a>x<!---->y</a>").run(&format!("view v = //a\nexport view v {}", path(&folder)));
    let mut session = folder.session("<a>xy</a>");
    assert_eq!(session.run(&format!("import view {}\nanswer //a", path(&folder)))["source"], "views");
    assert_eq!(session.texts("answer //a/text()"), ["xy"]);
    session.refuses("unload d\nanswer //a/text()", &["other comments"]);
}

#[test]
fn the_stepper_takes_any_condition_and_says_why_not_other_steps() {
    let mut session = Folder::new().session("<r><a x='2'><b/><b/></a><a x='0'><b/></a></r>");
    let query = "/r/a[@x > 1 or c]/b & //a[not(c)]/b[2]";
    let tree = session.run(&format!("dag {query}\nrun"))["tree"].clone();
    let nodes = |session: &mut Session, expression: &str| -> Value { session.run(expression)["nodes"].clone() };
    assert!(text(&tree).starts_with("/r/a[") && !text(&tree).contains("//"), "{tree}");
    assert_eq!(nodes(&mut session, text(&tree)), nodes(&mut session, query));
    for (expression, words) in
        [("//*/b", "one name"), ("//a | //b", "`|`"), ("//a/..", "only the edges"), ("(//a)[1]", "position")]
    {
        session.refuses(&format!("dag {expression}"), &["rules do not apply", words, "`check"]);
    }
}

#[test]
fn a_view_that_looks_upwards_answers_its_own_words() {
    let mut session = Session::new();
    session.run("load L builtin:library\nview up = //figure/..");
    let queries = ["up", "//figure/../figure[1]/caption", "count(//figure/..)"];
    let direct = queries.map(|query| session.run(&format!("eval {query}")));
    session.run("unload L");
    for (query, direct) in queries.into_iter().zip(direct) {
        let reply = session.run(&format!("answer {query}"));
        assert!(
            reply["nodes"] == direct["nodes"] && reply["value"] == direct["value"] && reply["count"] != 0,
            "{reply}"
        );
    }
    session.refuses("answer //figure/../..", &["no rewriting"]);
}
