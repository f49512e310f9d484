//! `advise`: its workloads, its report, and what `--apply` leaves behind.

use crate::support::{Folder, Session, items, strings, text};
use itertools::Itertools;
use serde_json::Value;

/// Forty pages, of which every third has `x` in its long text.
fn pages() -> String {
    let page = |number: usize| {
        let text = format!("{}{}", "words ".repeat(50), if number.is_multiple_of(3) { "x" } else { "" });
        format!("<page id='{number}'><title>T{number}</title><ns>{}</ns><text>{text}</text></page>", number % 4)
    };
    format!("<wiki>{}</wiki>", (0..40).map(page).join(""))
}

fn attached(folder: &Folder) -> Session {
    let mut session = Session::new();
    session.run(&format!("set limit 0\nattach W {}", folder.write("w.xml", pages())));
    session
}

fn field<'v>(list: &'v Value, name: &str) -> Vec<&'v str> {
    items(list).iter().map(|item| text(&item[name])).collect()
}

#[test]
fn a_script_gives_its_queries_and_names_and_is_not_run() {
    let folder = Folder::new();
    let mut session = attached(&folder);
    let script = "attach other missing.xml\nnamespace p = urn:p\nlet $n = 2\nlet low = //page[ns < $n]\n\
        view v = low[@id > 5]\nanswer low/title # a comment\neval count(v)\nrewrite --nested doc(\"v\")/v/page/ns\n\
        rows low with title, @id\ntally //page by ns\n//page/p:x\ntry answer //[\nanswer low/title\n\
        drop v\nexport view v v.xml\n1 + 1\nanswer //q:x\n";
    let advice = session.run(&format!("advise {}", folder.write("s.xp", script)));
    assert_eq!((&advice["served"], &advice["total"], &advice["files_read"]), (&7.into(), &9.into(), &1.into()));
    assert_eq!(field(&advice["unserved"], "query"), ["1 + 1", "//q:x"]);
    assert!(field(&advice["unserved"], "reason")[1].contains("`q`"), "{advice}");
    assert_eq!(session.run("views")["definitions"], Value::Array(Vec::new()));
    session.refuses("//p:x", &["prefix"]);
    // The definitions need none of the script's names.
    for (name, definition) in field(&advice["views"], "name").iter().zip(field(&advice["views"], "definition")) {
        session.run(&format!("view {name} = {definition}"));
    }
    for query in ["answer //page[ns < 2]/title", "tally //page by ns", "answer //page/Q{urn:p}x"] {
        assert_eq!(session.run(query)["source"], "views", "{query}");
    }
}

#[test]
fn existing_views_are_free_and_idle_ones_are_named() {
    let folder = Folder::new();
    let mut session = attached(&folder);
    session
        .run("view slim = //page keep title, ns\nview spare = //text\nmaterialize\ndrop spare\nview ids = //page/@id");
    let queries = ["//page[ns = 1]/title", "//page[contains(text, \"x\")][ns = 0]/title", "//page/text"];
    let path = folder.write("q.txt", queries.join("\n"));
    let advice = session.run(&format!("advise {path} --budget 0"));
    assert_eq!((&advice["served"], &advice["bytes"]), (&1.into(), &0.into()));
    // The four pages that pass both conditions take 64 bytes without their titles.
    let advice = session.run(&format!("advise --apply {path} --budget 64"));
    assert_eq!((&advice["served"], &advice["bytes"]), (&2.into(), &64.into()), "{advice}");
    assert_eq!(strings(&advice["idle"]), ["ids"]);
    assert_eq!(strings(&advice["existing"][0]["serves"]), queries[..2]);
    assert!(field(&advice["unserved"], "reason")[0].contains("budget"));
    assert_eq!(session.texts(&format!("answer {}", queries[1])), ["T0", "T12", "T24", "T36"]);
    assert_eq!(session.run(&format!("answer {}", queries[1]))["source"], "views");
    assert_eq!(session.run(&format!("advise {path} --budget 64"))["views"], Value::Array(Vec::new()));
}

#[test]
fn without_a_file_it_advises_on_what_the_store_has_seen() {
    let folder = Folder::new();
    folder.write("w.xml", pages());
    let run = |commands: &str| folder.xplait(&["--json", "--store", "s.db", "-e", commands]).json().pop().unwrap();
    assert!(text(&run("attach W w.xml\nadvise")["error"]).contains("no query"));
    run("answer //page[ns = 1]/text");
    run("answer //page[ns = 2]/text\nanswer //page[ns = 2]/text");
    // There is room for one of the two, and the second was asked more often.
    let advice = run("advise --budget 4kB --apply");
    assert_eq!((&advice["served"], &advice["total"]), (&1.into(), &2.into()));
    assert_eq!(run("answer //page[ns = 2]/text")["source"], "views");
    assert_eq!(run("answer //page[ns = 1]/text")["source"], "document");
}

#[test]
fn names_are_free_and_constants_stay_constants() {
    let folder = Folder::new();
    let mut session = folder.session("<r><a k='it&apos;s \"x\" # keep b'><b>1</b></a><a k='y'><b>2</b></a></r>");
    let query = "count(//a[@k = \"it's \"\"x\"\" # keep b\"])";
    let path = folder.write("q.txt", query);
    let advice = session.run(&format!("advise {path}"));
    let (name, definition) = (text(&advice["views"][0]["name"]), text(&advice["views"][0]["definition"]));
    assert_eq!(session.run(&format!("view {name} = {definition}"))["count"], 1);
    session.run(&format!("let {name} = //b"));
    assert_ne!(session.run(&format!("advise {path} --apply"))["views"][0]["name"], name);
    assert_eq!(session.texts(name), ["1", "2"]);
    assert_eq!(session.run(&format!("answer {query}"))["source"], "views");
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let folder = Folder::new();
    let queries = folder.write("q.txt", "//page");
    Session::new().refuses(&format!("advise {queries}"), &["no document"]);
    let mut session = attached(&folder);
    session.refuses(&format!("advise {}", folder.write("bad.txt", "//page\n//page[")), &["bad.txt, line 2"]);
    session.refuses(&format!("advise {}", folder.write("none.txt", "# nothing\nviews")), &["no queries"]);
    session.refuses(&format!("advise {}", folder.path("missing.txt")), &["missing.txt"]);
    session.refuses(&format!("advise {queries} --budget lots"), &["a size"]);
    let advice = session.run(&format!("advise {}", folder.write("far.txt", "//ns/following::title")));
    assert!(field(&advice["unserved"], "reason")[0].contains("following::"), "{advice}");
    let piped = folder.program(crate::support::BINARY, &["-e", "attach P -", "-e", "advise q.txt"], b"<r/>");
    assert!(piped.err.contains("pipe"), "{}", piped.err);
    // A script may be older than the command.
    assert_eq!(session.run("let advise = //page\nadvise")["count"], 40);
}

#[test]
fn sizes_from_a_sample_of_the_pieces_are_close_and_within_the_budget() {
    let folder = Folder::new();
    // The years are sorted, and the later records are larger.
    let record = |number: usize| format!("<a y='{}' k='{}'>{}</a>", number / 100, number % 7, "t".repeat(number / 200));
    folder.write("d.xml", format!("<r>{}</r>", (0..8000).map(record).join("")));
    let lookups = (0..5).map(|year| format!("//a[@y = {}][@k = 3]", 15 * year));
    folder.write(
        "q.txt",
        ["//a[@y < 30]", "//a[@y > 50][@k < 5]"].map(str::to_owned).into_iter().chain(lookups).join("\n"),
    );
    let replies = folder.in_pieces(2000, &["--json"], "attach D d.xml\nadvise q.txt\nadvise q.txt --apply").json();
    assert_eq!((&replies[1]["served"], &replies[1]["files_read"]), (&7.into(), &1.into()));
    for (estimated, filled) in items(&replies[1]["views"]).iter().zip_eq(items(&replies[2]["views"])) {
        let ratio = estimated["bytes"].as_f64().unwrap() / filled["bytes"].as_f64().unwrap();
        assert!((0.8..1.25).contains(&ratio), "{estimated} {filled}");
    }
    assert!(replies[1]["bytes"].as_u64() >= replies[2]["bytes"].as_u64());
}

#[test]
fn room_to_spare_goes_into_views_that_serve_the_next_constant() {
    let folder = Folder::new();
    let lookups = (0..6).map(|number| format!("//page[title = 'T{number}']/text"));
    let path = folder.write("q.txt", lookups.chain(["//page[ns = 1]/title".to_owned()]).join("\n"));
    // The titles and namespaces take about 2 kB, and the texts 13 kB.
    for (budget, next_text) in [("5kB", "document"), ("20kB", "views")] {
        let mut session = attached(&folder);
        assert_eq!(session.run(&format!("advise {path} --budget {budget} --apply"))["served"], 7);
        assert_eq!(session.run("answer //page[ns = 2]/title")["source"], "views", "{budget}");
        assert_eq!(session.run("answer //page[title = 'T30']/text")["source"], next_text);
    }
}

#[test]
fn views_that_turn_out_too_large_give_way_to_a_smaller_choice() {
    let folder = Folder::new();
    // The sample skips the piece with the one large record.
    let record = |number| format!("<a k='{}'>{}</a>", number % 2, "t".repeat(if number == 7600 { 40_000 } else { 1 }));
    folder.write("d.xml", format!("<r><b>x</b>{}</r>", (0..8000).map(record).join("")));
    folder.write("q.txt", "//a[@k = 0]\n//b");
    let run = |command: &str| folder.in_pieces(2000, &["--json"], &format!("attach D d.xml\n{command}")).json();
    let advice = run("advise q.txt").remove(1);
    let budget = advice["bytes"].as_u64().unwrap();
    let replies = run(&format!("advise q.txt --budget {budget} --apply\nviews\nanswer //b\nanswer //a[@k = 0]"));
    assert!(advice["served"] == 2 && replies[1]["served"] == 1, "{advice}\n{}", replies[1]);
    assert!(strings(&replies[1]["notes"])[0].contains("first choice") && replies[2]["count"] == 1);
    assert!(replies[3]["source"] == "views" && replies[4]["source"] == "document");
}

#[test]
fn the_views_of_a_loaded_document_are_within_the_budget_in_the_next_session_too() {
    for (command, budget) in [("advise q.txt --apply --budget", 2100), ("set cache", 2600)] {
        let folder = Folder::new();
        folder.write("w.xml", pages());
        let queries = "answer //page[title = 'T1']/ns\nanswer //page[title = 'T2']/ns";
        folder.write("q.txt", queries);
        let run = |script: &str| folder.in_pieces(8000, &["--json", "--store", "s.db"], script).json().pop().unwrap();
        assert_eq!(run(&format!("load W w.xml\n{command} {budget}\n{queries}"))["source"], "views");
        let views = run("views");
        let bytes: u64 = items(&views["definitions"]).iter().map(|view| view["bytes"].as_u64().unwrap()).sum();
        assert!(bytes <= budget, "{views}");
    }
}

/// Without intersections, a query is served by the list of just its nodes, or by a view with some of its conditions
/// that keeps the descriptions. Every choice of those views is tried.
#[test]
fn in_the_documented_workload_intersections_halve_the_space() {
    let page = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/advise.md")).unwrap();
    let script = page.split("```xplait\n").nth(2).unwrap().split("```").next().unwrap();
    let words = script.lines().filter_map(|line| line.strip_prefix("let ")?.split(' ').next()).collect_vec();
    let folder = Folder::new();
    let advice = folder.xplait(&["--json", "-e", script]).json().pop().unwrap();
    assert_eq!((&advice["served"], &advice["total"]), (&15.into(), &15.into()));

    let mut session = folder.session(folder.read("auctions.xml"));
    let mut bytes = |set: usize, kept: &str| {
        let chosen = words.iter().enumerate().filter(|(bit, _)| set >> bit & 1 == 1);
        let conditions = chosen.map(|(_, word)| format!("[contains(description, '{word}')]")).join("");
        session.run(&format!("view v = //item{conditions} keep {kept}\nviews"))["definitions"][0]["bytes"]
            .as_u64()
            .unwrap()
    };
    let (lists, wide): (Vec<u64>, Vec<u64>) = (0..16).map(|set| (bytes(set, "()"), bytes(set, "description"))).unzip();
    let space = |chosen: Vec<usize>| {
        let unserved = (1..16).filter(|query| !chosen.iter().any(|view| view & query == *view));
        unserved.map(|query| lists[query]).chain(chosen.iter().map(|&view| wide[view])).sum::<u64>()
    };
    let best_without = (0..16).powerset().map(space).min().unwrap();
    assert!(2 * advice["bytes"].as_u64().unwrap() <= best_without, "{best_without} {advice}");
}
