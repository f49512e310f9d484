//! Attached files and stored views that look up and sideways. The loaded document is the measure of every answer.

use crate::oracle::{downward, outward};
use crate::support::{Folder, cases};
use fastrand::Rng;
use serde_json::{Value, json};

/// The replies to the commands, which follow those of `start`.
fn replies(folder: &Folder, piece_bytes: usize, start: &str, commands: &[String]) -> Vec<Value> {
    let script = format!("set limit 0\n{start}\n{}", commands.join("\n"));
    let mut replies = folder.in_pieces(piece_bytes, &["--json"], &script).json();
    assert_eq!(replies.iter().find(|reply| reply["ok"] != true), None, "{script}");
    replies.split_off(replies.len() - commands.len())
}

fn seen(reply: &Value) -> Value {
    json!([reply["count"], reply["nodes"], reply["value"], reply["values"], reply["rows"]])
}

/// Gives the replies after `start`, once they are found to be those of the loaded document.
fn as_when_loaded(folder: &Folder, piece_bytes: usize, loaded: &str, start: &str, commands: &[String]) -> Vec<Value> {
    let found = replies(folder, piece_bytes, start, commands);
    for ((found, expected), command) in found.iter().zip(replies(folder, piece_bytes, loaded, commands)).zip(commands) {
        assert_eq!(seen(found), seen(&expected), "{command}\n{start}\n{piece_bytes}: {}", folder.read("d.xml"));
    }
    found
}

fn case(folder: &Folder, rng: &mut Rng) -> usize {
    folder.write("d.xml", downward::document(rng));
    [1, 40, 100, 200, 300][rng.usize(..5)]
}

#[test]
fn queries_rows_and_tallies_agree_attached_and_loaded() {
    let (folder, mut with_results) = (Folder::new(), 0);
    for mut rng in cases(12) {
        let bytes = case(&folder, &mut rng);
        let command = |_| {
            let nodes = outward::selection(&mut rng);
            outward::command(&mut rng, nodes)
        };
        let commands: Vec<String> = (0..20).map(command).collect();
        let found = as_when_loaded(&folder, bytes, "load d d.xml", "attach d d.xml", &commands);
        with_results += found.iter().filter(|reply| reply["count"].as_u64() > Some(0)).count();
    }
    assert!(with_results > 50, "{with_results}");
}

#[test]
fn views_that_look_outward_are_filled_and_plans_do_so_inside_stored_views() {
    let folder = Folder::new();
    for mut rng in cases(4) {
        let bytes = case(&folder, &mut rng);
        let mut views = format!("view all = /a\nview some = //b\nview v = {}", outward::selection(&mut rng));
        views += &format!("\nview w = {}", outward::selection(&mut rng));
        let plan = |_| {
            let view = ["all", "some", "v", "w"][rng.usize(..4)];
            format!("eval {}", outward::plan(&mut rng, view, "doc('some')/some/b"))
        };
        let commands: Vec<String> = (0..20).map(plan).chain(["eval v", "eval w"].map(String::from)).collect();
        let loaded = format!("load d d.xml\n{views}");
        for start in [format!("attach d d.xml\n{views}\nmaterialize\nunload d"), format!("{loaded}\nunload d")] {
            as_when_loaded(&folder, bytes, &loaded, &start, &commands);
        }
    }
}

#[test]
fn answers_from_views_agree_with_the_loaded_document() {
    let (folder, mut from_views) = (Folder::new(), 0);
    for mut rng in cases(5) {
        let bytes = case(&folder, &mut rng);
        let command = |_| {
            let nodes = outward::simple_selection(&mut rng);
            outward::command(&mut rng, nodes)
        };
        let commands: Vec<String> = (0..10).map(command).collect();
        let start = "attach d d.xml\nview all = /a\nview some = //b\nmaterialize";
        let found = as_when_loaded(&folder, bytes, "load d d.xml", start, &commands);
        from_views += found.iter().filter(|reply| reply["source"] == "views").count();
    }
    assert!(from_views > 15, "{from_views}");
}

const MAP: &str = "<osm version='6'><node id='1' lat='10'><tag k='name' v='A'/><tag k='amenity' v='cafe'/></node>\
    <node id='2' lat='20'><tag k='amenity' v='pub'/></node><node id='3' lat='30'><tag k='amenity' v='cafe'/></node>\
    <way id='7'><nd ref='3'/><nd ref='2'/><tag k='amenity' v='cafe'/></way><way id='8'><nd ref='1'/></way></osm>";

#[test]
fn views_of_the_records_serve_parents_ancestors_and_joins() {
    let folder = Folder::new();
    folder.write("d.xml", MAP);
    let (commands, expected): (Vec<String>, Vec<Value>) = [
        ("rows //tag[@v='cafe']/../@lat with .", json!([["10"], ["30"]])),
        ("rows //tag[@v='cafe']/ancestor::node with @id", json!([["1"], ["3"]])),
        ("rows //tag[ancestor::node/@lat > 15] with @v", json!([["pub"], ["cafe"]])),
        ("rows //node/tag[@v='cafe'] with ../@lat, preceding-sibling::tag[1]/@v", json!([["10", "A"], ["30", null]])),
        ("rows //node[@id = //way[@id='7']/nd/@ref] with @lat", json!([["20"], ["30"]])),
        ("rows (//node)[last()] with @lat", json!([["30"]])),
    ]
    .into_iter()
    .map(|(command, rows)| (command.to_owned(), rows))
    .unzip();
    for nodes in ["/osm/node", "//node"] {
        let start = format!("attach d d.xml\nview nodes = {nodes}\nview ways = //way\nmaterialize");
        for ((reply, rows), command) in replies(&folder, 1, &start, &commands).iter().zip(&expected).zip(&commands) {
            assert_eq!((&reply["rows"], &reply["source"]), (rows, &json!("views")), "{nodes}: {command}");
        }
    }
}

#[test]
fn a_pass_stops_once_its_answer_is_settled() {
    let folder = Folder::new();
    // Only a pass that reads on finds the fault, which lies beyond what `attach` reads.
    let records: String = (1..=300).map(|number| format!("<a n='{number}'>{}</a>", "x".repeat(20_000))).collect();
    folder.write("d.xml", format!("<r v='1'>{records}</wrong>"));
    let run = |query: &str| folder.in_pieces(1000, &["--format", "text"], &format!("attach d d.xml\n{query}"));
    for (query, value) in [
        ("(//a)[2]/@n", "2"),
        ("/r/a[3]/@n", "3"),
        ("boolean(//a[@n = 4])", "true"),
        ("string(//a[@n > 4]/@n)", "5"),
        ("count((//a)[position() < 7])", "6"),
        ("(//a[@n = /r/@v + 1])[1]/@n", "2"),
    ] {
        assert_eq!(run(query).out.trim(), value, "{query}");
    }
    assert!(run("count(//a[1])").err.contains("wrong"));
}

#[test]
fn a_position_around_the_query_spans_all_files_and_a_path_in_a_predicate_does_not() {
    let folder = Folder::new();
    for (file, first) in [("1.xml", 1), ("2.xml", 3), ("3.xml", 5)] {
        folder.write(file, format!("<r><a>{first}</a><a>{}</a><b>{first}</b></r>", first + 1));
    }
    let commands = ["(//a)[4]", "(//a)[last() - 1]/../b", "//a[. = (//a)[last()]]", "//a[not(. = //b)]", "/r/a[1]"];
    let commands = commands.map(|query| format!("eval string-join({query}, ' ')"));
    for (verb, bytes) in [("attach", 1), ("attach", 1000), ("load", 1000)] {
        let found = replies(&folder, bytes, &format!("{verb} c *.xml"), &commands);
        let values: Vec<&Value> = found.iter().map(|reply| &reply["value"]).collect();
        assert_eq!(values, ["4", "5", "2 4 6", "2 4 6", "1 3 5"], "{verb} {bytes}");
    }
    assert!(folder.in_pieces(1, &[], "attach c *.xml\nview v = (//a)[1]").err.contains("file by file"));
}

const GUARDED: &str = "<r><s><a id='1' t='n/a'><b>x</b><b>y</b></a><a id='3' t='n/a'/></s>\
    <s><ok/><a id='2' t='5'><b>x</b></a></s><w ref='2'/></r>";

#[test]
fn a_node_that_the_query_excludes_causes_no_error() {
    let folder = Folder::new();
    folder.write("d.xml", GUARDED);
    let commands = [
        "rows //s[ok]/a with xs:double(@t), b eq 'x'",
        "count(//s[ok]/a[xs:double(@t) > 1])",
        "//s[ok]/a[b eq 'x']",
        "//a[count(b) = 1 and b eq 'x']",
        "//s[not(ok) or a[xs:double(@t) > 1]]",
        "//s[ok]/a[../a[xs:double(@t) > 1]]",
        "//a[../ok and ../a[xs:double(@t) > 1]]",
        "count(//a[@id = //w/@ref][xs:double(@t) > 1])",
        "//a[parent::s/ok][xs:double(@t) > 1]",
    ]
    .map(String::from);
    for views in [
        "",
        "view v = //a\nview w = //w",
        "view v = //s/a\nview w = //s[ok]/*",
        "view v = //s\nview w = //s[ok]/*",
        "view v = //s[ok]/a[xs:double(@t) > 1]",
    ] {
        for bytes in [1, 40] {
            as_when_loaded(&folder, bytes, "load d d.xml", &format!("attach d d.xml\n{views}\nmaterialize"), &commands);
        }
    }
    for query in
        ["//s[a]/a[xs:double(@t) > 1]", "rows //s[a]/a with xs:double(@t)", "//s[a]/a[../a[xs:double(@t) > 1]]"]
    {
        assert!(folder.in_pieces(1, &[], &format!("attach d d.xml\n{query}")).err.contains("n/a"), "{query}");
    }
}
