//! `why`, the screen of a failed `rewrite`, and the what-ifs, on examples.

use crate::support::{Folder, Session, items, strings, text};
use crate::theory::{V1, V2};
use serde_json::{Value, json};

const QUERY: &str = "/lib/paper//section[theorem]//figure[caption//label]/image/file";

fn library() -> Session {
    let mut session = Session::new();
    session.run("load L builtin:library");
    session.define(&[V1, V2, "//image", "/lib/book//image[ps]", "//section[theorem]//*"]);
    session
}

fn roles(why: &Value) -> Vec<&str> {
    items(&why["views"]).iter().map(|view| text(&view["role"])).collect()
}

fn uncovered(views: &[&str], query: &str) -> (Vec<String>, Value) {
    let mut why = Session::with_views(views).run(&format!("rewrite {query}\nwhy"));
    (strings(&why["uncovered"]).iter().map(|&demand| demand.to_owned()).collect(), why["relaxed"].take())
}

#[test]
fn every_view_has_a_role_and_a_reason() {
    let mut session = library();
    session.refuses("why", &["no search"]);
    let why = session.run(&format!("rewrite {QUERY}\nwhy"));
    assert_eq!(roles(&why), ["used", "used", "spare", "unusable", "spare"]);
    let [first, second, third, fourth, fifth] = items(&why["views"]) else { panic!() };
    assert_eq!(
        (&first["enforces"], &second["enforces"]),
        (&json!(["[theorem]"]), &json!(["/lib", "//figure", "[caption//label]"]))
    );
    assert_eq!(third["implied_by"], json!(["v1"]));
    assert_eq!((&fourth["demands"], &fourth["relaxed"]), (&json!(["/book", "[ps]"]), &json!("/lib//image")));
    assert!(fifth["implied_by"] == json!(["v1"]) || fifth["replaces"][0]["name"] == "v1", "{fifth}");
    assert!(items(&why["uncovered"]).is_empty());
    assert_eq!(session.run("why v1")["mapping"][0]["to"], "paper#2");
    assert!(text(&session.run("why-not v4")["witness"]["xml"]).starts_with("<lib><paper>"));
    session.refuses("why v9", &["no view is named `v9`"]);
    session.run("view later = //file");
    session.refuses("why later", &["newer than the last search"]);
    assert_eq!(roles(&session.run("drop v1\nwhy")).len(), 5);
}

#[test]
fn each_of_many_views_has_the_fate_that_it_has_alone() {
    let shapes = ["//a[not(p#)]/b", "//a[@n > #]/*", "/r//b[q#]"];
    let views: Vec<String> = (0..120).map(|number| shapes[number % 3].replace('#', &number.to_string())).collect();
    let mut session = Session::with_views(&views.iter().map(String::as_str).collect::<Vec<_>>());
    let all = session.run("rewrite //a[not(p117)][@n > 61]/b\nwhy");
    assert_eq!(items(&all["views"]).len(), 120);
    assert!(["used", "spare", "unusable"].iter().all(|role| roles(&all).contains(role)), "{all}");
    for (number, fate) in items(&all["views"]).iter().enumerate().step_by(13) {
        let alone = &session.run(&format!("why v{}", number + 1))["views"][0];
        assert_eq!((&fate["name"], &fate["reason"]), (&alone["name"], &alone["reason"]));
    }
}

#[test]
fn a_view_that_could_serve_shows_both_costs() {
    let mut session = library();
    let why = session.run("view figures = //figure\nview images = //figure/image\nanswer //figure/image\nwhy figures");
    let [figures, images] =
        ["figure", "figure/image"].map(|path| session.run(&format!("count(//{path})"))["value"].as_u64().unwrap());
    assert_eq!(why["views"][0]["cost"], 5 * figures);
    assert_eq!(why["views"][0]["replaces"], json!([{ "name": "images", "cost": images }]));
}

#[test]
fn what_is_uncovered_is_as_small_as_still_gives_a_plan() {
    let check = |views: &[&str], query: &str, demands: &[&str], relaxed: Value| {
        assert_eq!(uncovered(views, query), (demands.iter().map(|&it| it.to_owned()).collect(), relaxed), "{query}");
    };
    check(&["//a[p]/b"], "//a[p][q]/b", &["[q]"], json!("//a[p]/b"));
    check(&["//a//b"], "/r/a/b", &["/r", "a/b"], json!("//a//b"));
    check(&["//a[p/q]/b"], "//a[p/q/r]/b", &["/r"], json!("//a[p/q]/b"));
    check(&["//a[@x]/b"], "//a[@x > 5]/b", &["@x > 5"], json!("//a[@x]/b"));
    check(&["/*/a/b"], "/r/a/b", &["r"], json!("/*/a/b"));
    check(&["//a[p]//c", "//a[q]//b/c"], "//a[p][q]//b/c", &["[p]"], json!("//a[q]//b/c"));
    check(&["//a/b"], "count(//a[not(p)]/b)", &["[not(p)]"], json!("//a/b"));
    check(&["//a[@x > 3]/b"], "//a[@x > 5]/b", &["[@x > 5]"], Value::Null);
    check(&["//c"], "//a[p]/b", &["//a", "[p]", "/b"], Value::Null);
}

#[test]
fn the_closest_plan_is_the_tightest() {
    let mut session = Session::with_views(&["//figure/image", "//section[theorem]//figure"]);
    let reply = session.run("rewrite /lib/*//section[theorem]//figure[not(caption)]/image");
    assert_eq!(reply["closest"], r#"doc("v2")/v2/figure[not(caption)]/image"#);
    let mut session = Session::with_views(&["//paper[award]/section", "//paper[code]/section", "//image"]);
    let reply = session.run("rewrite /lib/paper[award][code]/section//image");
    assert_eq!(reply["closest"], r#"(doc("v1")/v1/section intersect doc("v2")/v2/section)//image"#);
    let why = session.run("view v3 = /lib//image\nrewrite /lib//paper[award][code]/section//image\nwhy");
    assert!(text(&why["nested"]).contains("v3"), "{why}");
}

#[test]
fn keys_and_the_outline_have_their_own_reasons() {
    let mut session = Session::new();
    session.run("load H builtin:hospital\nkey no = /h/current//patient by @no\nset ids off");
    session.define(&["/h/current//ward[isolation]/patient", "//ward[icu]/patient"]);
    let why = session.run("rewrite /h/current//ward[icu][isolation]/patient/bed\nwhy v2");
    assert!(text(&why["views"][0]["reason"]).contains("outside the target of the key no"), "{why}");
    assert!(items(&why["uncovered"]).is_empty());
    let folder = Folder::new();
    let mut session = folder.session("<lib><paper><title/></paper></lib>");
    assert_eq!(roles(&session.run("view v1 = /lib/paper\nrewrite //paper/title\nwhy v1")), ["unusable"]);
    assert_eq!(roles(&session.run("rewrite --outline //paper/title\nwhy v1")), ["used"]);
    assert_eq!(roles(&session.run("answer //paper/title\nwhy v1")), ["used"]);
    session.run("load d builtin:hospital");
    session.refuses("why", &["outline that is no longer there"]);
}

#[test]
fn views_that_the_search_never_saw_say_so() {
    let folder = Folder::new();
    let mut session = library();
    session.run(&format!("attach D {}\nview empty = //b", folder.write("d.xml", "<r><a/></r>")));
    let why = session.run("answer //a\nwhy");
    let reasons: Vec<&str> = items(&why["views"]).iter().map(|view| text(&view["reason"])).collect();
    assert_eq!(reasons[4..], ["It is of another document.", "It is not materialized."]);
    assert_eq!(strings(&session.run("use L\nanswer //paper[award]//image\nwhy")["uncovered"]), ["//paper", "[award]"]);
}

#[test]
fn what_ifs_change_nothing() {
    let mut session = library();
    assert_eq!(session.run(&format!("rewrite --without v1,v5 {QUERY}"))["outcome"], "none");
    assert_eq!(strings(&session.run("why")["uncovered"]), ["[theorem]"]);
    assert!(text(&session.run("why v1")["views"][0]["reason"]).contains("set aside"));
    let reply = session.run(&format!("let idea = //section[theorem]//figure\nrewrite --using v2, idea {QUERY}"));
    assert!(text(&reply["plans"][0]).contains(r#"doc("idea")"#), "{reply}");
    assert_eq!(roles(&session.run("why idea")), ["used"]);
    session.refuses("export xquery never.xq", &["idea, which is only a `let`"]);
    assert_eq!(session.run("views")["count"], 5);
    assert!(!text(&session.run(&format!("rewrite {QUERY}"))["plans"][0]).contains("idea"));
    session.refuses("rewrite --without idea //a", &["no view is named `idea`"]);
    session.refuses("rewrite --using nothing //a", &["no view or expression is named `nothing`"]);
    session.refuses("rewrite --using //a", &["expected the name of a view"]);
}

#[test]
fn a_trace_tells_each_step_with_its_cost() {
    let trace = library().run(&format!("rewrite --trace --using v1,v2,v3 {QUERY}"));
    let events: Vec<&str> = items(&trace["search"]).iter().map(|event| text(&event["event"])).collect();
    assert_eq!(events[7..], ["prefix", "add", "counterexample", "add", "verdict", "choose", "stop"]);
    assert_eq!(
        trace["search"][10]["text"],
        "v1 at image#5 is the cheapest that excludes this counterexample. It costs 5 (5 nodes)."
    );
}

#[test]
fn a_name_that_is_older_than_the_command_keeps_its_meaning() {
    for line in ["why", "why | //file", "why = 1"] {
        assert_eq!(library().run(&format!("view why = //image\n{line}"))["command"], "eval");
    }
}

#[test]
fn a_failure_with_forty_views_fits_one_screen_and_names_its_cause() {
    let folder = Folder::new();
    let setup = format!("generate document {0} --size 200KB\nload a {0}", folder.path("a.xml"));
    for (seed, fragment) in (1..=9).zip(["es", "desc", "xp"].iter().cycle()) {
        let (script, mut shell, mut session) = (folder.path("w.xp"), xplait::Shell::text(80), Session::new());
        let options = format!("--no-rewriting --seed {seed} --steps {} --fragment {fragment}", 3 + seed % 5);
        let commands = format!("{setup}\ngenerate workload {script} {options}\nsource {script}");
        assert!(shell.execute(&commands).ok);
        let why = session.run(&format!("{commands}\nrewrite q\nwhy"));
        let screen = shell.execute("rewrite q").output;
        assert!(screen.lines().count() <= 21 && screen.lines().all(|line| line.chars().count() <= 80), "{screen}");
        let headline: String = screen.split("\nQuery").next().unwrap().split_whitespace().collect();
        assert!(headline.contains(text(&why["uncovered"][0])) && why["relaxed"].is_string(), "{why}\n{screen}");
    }
}

/// What a shell shows for the last of these commands, on one line.
fn screen(views: &[&str], commands: &str) -> String {
    let mut shell = xplait::Shell::text(80);
    (1..).zip(views).for_each(|(number, view)| assert!(shell.execute(&format!("view v{number} = {view}")).ok));
    let last = commands.lines().map(|command| shell.execute(command).output).last().unwrap();
    last.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[test]
fn the_words_claim_no_more_than_is_proved_and_blame_the_right_demand() {
    for (views, commands, words) in [
        (
            &["//a[count(b)>1]/c"][..],
            "rewrite //a[b[2]]/c",
            "none is known to match. What stands in the way: v1 no proof of",
        ),
        (&["//a[2]/c", "//c"], "rewrite //a[p]/c", "It stands in the view v1"),
        (&["//a[2]/c", "//c"], "rewrite //a[p]/c", "v1 `[2]` on a"),
        (&["//paper/*/title"], "rewrite //paper/title\nwhy v1", "It demands the step `/*` after paper"),
        (&["//a[b]/c", "//x", "//a[b]"], "rewrite //a[b][not(b)]/c except //x\nwhy v3", "The query matches nothing"),
        (&["//a/*"], "rewrite //a[b and not(b)]/c", "The query matches nothing in any document"),
        (&["//a[p]/c"], "rewrite //a[p]/c | //q\nwhy v1", "another part has no plan"),
        (
            &["//c", "//a[@x > 1]//c"],
            "rewrite //a[@x > 2]//c",
            "the views that enforce the step `//a` would no longer match",
        ),
        (&["//a", "//b"], "rewrite //a\ndrop v1\nwhy", "have changed or gone since"),
        (&["//a", "//b"], "rewrite --without v1 v2 //a", "put commas between the names"),
        (&["//a[p]/c"], "let more = //a[q]/c\nrewrite --using *,more //a[p][q]/c", "Rewriting found."),
        (&["//a"], "rewrite //a --trace", "options go before the expression"),
        (&[], "check //a[x]/(b|c)//d <= //a/b//d | //a/c//d", "by 2 cases"),
        (&[], "union //a[1]/o & //a[2]/o", "matches nothing"),
    ] {
        let screen = screen(views, commands);
        assert!(screen.contains(words), "{commands}\n{screen}");
    }
}

#[test]
fn a_parent_step_with_a_predicate_is_printed_as_xpath_1() {
    assert_eq!(Session::new().run("rewrite //a/..[b]/..\nwhy")["query"], "//a/parent::node()[b]/..");
}
