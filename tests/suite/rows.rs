//! `rows`, `tally`, the formats for other programs, and `-q`.

use crate::support::{BINARY, Folder, Session, items, strings};
use serde_json::{Value, json};

const SHOP: &str = r#"<shop name="S"><item id="1"><name>Tea, "green"</name><price>3.5</price><tag>hot</tag><tag>dry</tag></item><item id="2"><name>=1+1</name><price>-2</price></item><item id="3"><name/><tag>hot</tag><tag>hot</tag></item></shop>"#;

/// What a command prints under a format, to standard output and to standard error.
#[track_caller]
fn printed(xml: &str, format: &str, command: &str) -> (String, String) {
    let folder = Folder::new();
    folder.write("d.xml", xml);
    let loaded = folder.xplait(&["-q", "--format", format, "d.xml", "-e", command]);
    assert_eq!(loaded.status, 0, "{}", loaded.err);
    let attached = folder.in_pieces(1, &["-q", "--format", format], &format!("attach d d.xml\n{command}"));
    assert_eq!(attached.out, loaded.out);
    (loaded.out, loaded.err)
}

#[test]
fn cells_keep_their_types_and_a_missing_value_is_null() {
    let mut session = Folder::new().session(SHOP);
    let reply = session.run("rows //item with @id, name, double = price * 2, tags[] = tag, tag, sold = boolean(price)");
    assert_eq!(strings(&reply["columns"]), ["@id", "name", "double", "tags", "tag", "sold"]);
    let expected = json!([
        ["1", "Tea, \"green\"", 7, ["hot", "dry"], "hot; dry", true],
        ["2", "=1+1", -4, [], null, true],
        ["3", "", "NaN", ["hot", "hot"], "hot; hot", false],
    ]);
    assert_eq!((&reply["rows"], &reply["count"], &reply["source"]), (&expected, &json!(3), &json!("document")));
    assert!(matches!(strings(&reply["notes"])[..], [note] if note.contains("2 cells of `tag`")), "{reply}");
    let first = session.run("set limit 1\nrows //tag with ., ../@id, /shop/@name # a comment, with a comma");
    assert_eq!((&first["rows"], &first["count"]), (&json!([["hot", "1", "S"]]), &json!(4)));
}

#[test]
fn a_tally_lists_the_most_frequent_first_and_ties_in_order() {
    let mut session = Folder::new().session(SHOP);
    assert_eq!(session.run("tally //tag")["rows"], json!([["hot", 3], ["dry", 1]]));
    let by_last_step = session.run("tally //tag/upper-case(.)");
    assert_eq!(by_last_step["rows"], json!([["HOT", 3], ["DRY", 1]]));
    let by_tag = session.run("tally //item by tag");
    assert_eq!((&by_tag["rows"], &by_tag["columns"]), (&json!([["hot", 2], ["dry", 1]]), &json!(["value", "count"])));
    assert!(strings(&by_tag["notes"])[0].contains("1 result"));
    assert_eq!(session.run("tally //item by price * 4")["rows"], json!([[-8, 1], [14, 1], ["NaN", 1]]));
    let first = session.run("set limit 2\ntally //* by name()");
    assert_eq!((&first["rows"], &first["count"]), (&json!([["tag", 4], ["item", 3]]), &json!(5)));
}

#[test]
fn a_tally_that_spills_is_exact() {
    let folder = Folder::new();
    let values = (0..3000).flat_map(|number| (0..=number % 3).map(move |round| (round, number)));
    let mut values: Vec<(usize, usize)> = values.collect();
    values.sort();
    folder.write("d.xml", format!("<r>{}</r>", values.iter().map(|(_, n)| format!("<a>{n}</a>")).collect::<String>()));
    let mut expected: Vec<(usize, usize)> = (0..3000).map(|number| (number, number % 3 + 1)).collect();
    expected.sort_by_key(|&(number, count)| (usize::MAX - count, number));
    // The table in memory holds eight pieces' worth, so about 180 of these values.
    let replies = folder.in_pieces(2000, &["--json"], "attach d d.xml\nset limit 0\ntally //a by number()").json();
    assert_eq!((&replies[2]["rows"], &replies[2]["count"]), (&json!(expected), &json!(3000)));
}

#[test]
fn csv_guards_formulas_and_the_other_formats_are_exact() {
    let command = "rows //item with name, price, tags[] = tag";
    let (csv, note) = printed(SHOP, "csv", command);
    let expected = "name,price,tags\n\"Tea, \"\"green\"\"\",3.5,\"[\"\"hot\"\",\"\"dry\"\"]\"\n'=1+1,-2,[]\n,,\"[\"\"hot\"\",\"\"hot\"\"]\"\n";
    assert_eq!(csv, expected);
    assert!(note.starts_with("1 cell got a leading '"), "{note}");
    assert_eq!(printed(SHOP, "csv-raw", command), (expected.replace('\'', ""), String::new()));
    let second = |format| printed(SHOP, format, command).0.lines().nth(1).unwrap().to_owned();
    assert_eq!(second("jsonl"), r#"{"name":"=1+1","price":"-2","tags":[]}"#);
    assert_eq!(second("text"), "=1+1\t-2\t[]");
    assert_eq!(second("xml"), r#"<row><cell name="name">=1+1</cell><cell name="price">-2</cell></row>"#);
    let odd = "<r><a> +cmd</a><a>@x</a><a>-1e3</a><a>-inf</a><a>&#9;x</a><a/></r>";
    assert_eq!(printed(odd, "csv", "rows //a with a = .").0, "a\n' +cmd\n'@x\n-1e3\n'-inf\n'\tx\n\"\"\n");
    assert_eq!(printed("<a>x\ty\n\\</a>", "text", "tally /a").0, "x\\ty\\n\\\\\t1\n");
    assert_eq!(printed(SHOP, "csv", "rows //item[@id = 9] with name, price").0, "name,price\n");
}

#[test]
fn nodes_and_values_are_rows_in_csv_and_json_lines() {
    assert_eq!(printed(SHOP, "csv-raw", "//item[2]/*").0, "id,label,text\n8,name,=1+1\n9,price,-2\n");
    assert_eq!(printed(SHOP, "jsonl", "answer //item[2]/@id").0, "{\"id\":7,\"label\":\"@id\",\"text\":\"2\"}\n");
    assert_eq!(printed(SHOP, "csv", "count(//item)").0, "value\n3\n");
    assert_eq!(printed(SHOP, "jsonl", "count(//item) > 1").0, "{\"value\":true}\n");
    let long = format!("<r>{}</r>", format!("<a>={},\"é</a>", "x".repeat(700)).repeat(4));
    let text = long.replace("<a>", "").replace("</a>", "").replace("<r>", "").replace("</r>", "");
    assert_eq!(printed(&long, "csv", "/r").0, format!("id,label,text\n1,r,\"'{}\"\n", text.replace('"', "\"\"")));
    assert_eq!(serde_json::from_str::<Value>(&printed(&long, "jsonl", "/r").0).unwrap()["text"], text);
}

#[test]
fn views_and_the_cache_serve_only_columns_that_they_hold() {
    let folder = Folder::new();
    let mut session = Session::new();
    session.run(&format!("attach d {}\nview tags = //item/tag\nmaterialize", folder.write("d.xml", SHOP)));
    assert_eq!(session.run("tally //item/tag")["source"], "views");
    let upwards = session.run("rows //item/tag with ../@id");
    assert_eq!((&upwards["source"], &upwards["rows"]), (&json!("document"), &json!([["1"], ["1"], ["3"], ["3"]])));
    session.run("view items = //item");
    let from_items = session.run("rows //item/tag with ../@id");
    assert_eq!((&from_items["source"], &from_items["rows"]), (&json!("views"), &upwards["rows"]));
    assert_eq!(session.run("rows //item with /shop/@name")["source"], "document");
    session.run("drop tags\ndrop items\nset cache 1MB");
    assert_eq!(session.run("rows //price with ../@id")["cached"], Value::Null);
    assert_eq!(session.run("rows //item with name")["cached"], "cache1");
    assert_eq!(session.run("tally //item by tag")["source"], "views");
}

#[test]
fn keywords_and_commands_yield_to_names() {
    let mut session = Folder::new().session("<rows><with><by>1</by><with>2</with></with></rows>");
    assert_eq!(session.run("rows /rows/with with with, by")["rows"], json!([["2", "1"]]));
    assert_eq!(session.run("tally //with[by] by by")["rows"], json!([["1", 1]]));
    assert_eq!(session.run("rows / with *, (count(//by) = 1)")["rows"], json!([["12", true]]));
    session.run("view rows = /rows\nlet tally = //with");
    assert_eq!(session.texts("rows"), ["12"]);
    assert_eq!(session.texts("tally //by"), ["1"]);
    assert_eq!(session.run("rows rows with with/by")["rows"], json!([["1"]]));
}

#[test]
fn mistakes_are_named() {
    let mut session = Folder::new().session(SHOP);
    session.refuses("rows //item", &["expected `with`"]);
    session.refuses("rows //item with name,", &["ends here"]);
    session.refuses("rows count(//item) with name", &["nodes are needed"]);
    session.refuses("rows //item with a = name, a = price", &["two columns are named `a`"]);
    session.refuses("rows //item with @id as id", &["`NAME = EXPR`"]);
    session.refuses("rows //item with name order by price", &["DuckDB"]);
    session.refuses("rows //item with position()", &["a column cannot use"]);
    session.refuses("rows //item with $unknown", &["$unknown"]);
    session.refuses("tally //item by name, price", &["column 21", "concat("]);
    session.refuses("rows //item with doc('other')//a", &["mixes the documents"]);
}

#[test]
fn a_column_that_is_always_empty_gets_a_note_with_the_name_that_may_be_meant() {
    let folder = Folder::new();
    let mut session = folder.session(SHOP);
    for source in ["use d".to_owned(), format!("attach a {}", folder.path("d.xml"))] {
        let reply = session.run(&format!("{source}\nrows //item with id, prize, price, colour"));
        let [id, prize, colour] = strings(&reply["notes"])[..] else { panic!("{reply}") };
        assert!(id.ends_with("mean `@id`?") && prize.ends_with("mean `price`?"), "{reply}");
        assert_eq!(colour, "The column `colour` is empty in these rows.");
        assert!(strings(&session.run("tally //item by tags")["notes"])[0].ends_with("mean `tag`?"));
    }
}

#[test]
fn a_table_keeps_the_ends_of_long_paths_and_says_nothing_of_views_that_are_not_there() {
    let folder = Folder::new();
    let long = "a-rather-long-name-of-an-element-or-of-a-folder-that-would-fill-a-whole-line-alone";
    folder.write(&format!("data/{long}/first.xml"), format!("<{long}><x>1</x><y>2</y></{long}>"));
    let out = folder.xplait(&["data", "-e", "//x", "-e", &format!("rows / with {long}/x, {long}/y")]).out;
    assert!(["alone/first.xml", "alone/x", "alone/y"].iter().all(|end| out.contains(end)), "{out}");
    assert!(!out.contains("rewriting"), "{out}");
    assert_eq!(folder.xplait(&["-q", "--format", "csv", "data", "-e", "//z"]).out, "file,id,label,text\n");
}

#[test]
fn quiet_shows_only_results_warnings_and_errors() {
    let folder = Folder::new();
    folder.write("d.xml", SHOP);
    folder.write("s.xp", "# A comment\nload d d.xml\nview v = //item\nset limit 5\nanswer count(//item)\n");
    let outcome = folder.xplait(&["-q", "s.xp"]);
    assert_eq!((&*outcome.out, &*outcome.err), ("3\n", ""));
    assert_eq!(folder.xplait(&["--var", "x=\u{1}", "--format", "xml", "-e", "$x"]).status, 2);
    let piped = ["-q", "-e", "attach d -", "-e", "set cache 1", "-e", "answer count(//item)"];
    assert_eq!(folder.program(BINARY, &piped, SHOP.as_bytes()).out, "3\n");
    let failed = folder.xplait(&["-q", "--format", "csv", "d.xml", "-e", "rows //item with $x"]);
    assert!(failed.status == 1 && failed.out.is_empty() && failed.err.contains("$x"));
}

#[test]
fn the_outline_shows_a_sample_of_each_path() {
    let folder = Folder::new();
    folder.write("d.xml", "<r>\n <a k=''><b/></a>\n <a k='v'><b> two\n words </b></a><c/></r>");
    let samples = |flags: &[&str], script: &str| {
        let replies = folder.in_pieces(1, &[flags, &["--json"]].concat(), script).json();
        Value::from_iter(items(&replies.last().unwrap()["paths"]).iter().map(|path| path["sample"].clone()))
    };
    let expected = json!([null, null, "v", "two words", null]);
    assert_eq!(samples(&[], "load d d.xml\noutline"), expected);
    assert_eq!(samples(&["--store", "s.db"], "attach d d.xml\nview v = //c\nmaterialize\noutline"), expected);
    std::fs::remove_file(folder.root().join("d.xml")).unwrap();
    assert_eq!(samples(&["--store", "s.db"], "outline"), expected);
    folder.write("d.xml", format!("<r><i>k</i> <!---->one<!---->two<long>{}</long></r>", "é".repeat(61)));
    for verb in ["load", "attach"] {
        assert_eq!(samples(&[], &format!("{verb} d d.xml\noutline")), json!(["one", "k", "é".repeat(60) + "..."]));
    }
}

#[test]
fn a_column_steps_up_inside_a_view_as_far_as_the_outline_allows() {
    let (folder, mut session) = (Folder::new(), Session::new());
    for (other, source) in [("", "views"), ("<c>3</c>", "document")] {
        let file = folder.write("d.xml", format!("<r><n>0</n><a><n>1</n><b><c>2</c></b>{other}</a></r>"));
        let reply = session.run(&format!("attach d {file}\nview v = /r/a\nmaterialize\nrows //c with ../../n"));
        let rows = if other.is_empty() { json!([["1"]]) } else { json!([["1"], ["0"]]) };
        assert_eq!((&reply["source"], &reply["rows"]), (&json!(source), &rows));
    }
}
