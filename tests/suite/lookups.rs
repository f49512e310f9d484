//! Lookups by value: how many pieces they read, what their index weighs, and what happens if it is damaged.

use crate::support::{Folder, Outcome, items, text};
use itertools::Itertools;
use rusqlite::Connection;
use serde_json::{Value, json};

const PIECE_BYTES: usize = 4_000;

/// The keys are in no order, and the ids are.
fn records(numbers: std::ops::Range<usize>) -> String {
    let record = |number: usize| {
        let id = match number {
            107 => "7.0".to_owned(),
            207 => " 7 ".to_owned(),
            _ => number.to_string(),
        };
        let (key, price) = (number * 7_919 % 1_009, if number == 250 { "1,200" } else { "5" });
        let title = format!("<title>On <i>{key}</i></title><note>{}</note>", "some words ".repeat(40));
        format!("<a id='{id}' key='k{key}' day='2024-{number:03}'>{title}<price>{price}</price></a>")
    };
    format!("<r>{}</r>", numbers.map(record).join(""))
}

fn run(folder: &Folder, script: &str) -> Outcome {
    folder.in_pieces(PIECE_BYTES, &["--store", "s.db", "--json", "--var", "key=k856"], script)
}

fn last_reply(folder: &Folder, script: &str) -> Value {
    let reply = run(folder, script).json().pop().unwrap();
    assert_eq!(reply["ok"], true, "{reply}");
    reply
}

fn filled(views: &str) -> Folder {
    let folder = Folder::new();
    folder.write("d.xml", records(0..300));
    last_reply(&folder, &format!("attach d d.xml\n{views}\nmaterialize"));
    folder
}

/// The number of results and of pieces read.
fn found(reply: &Value) -> [u64; 2] {
    let lookup = &items(&reply["operators"])[0];
    assert!(lookup["operator"] == "lookup" && lookup["in"][0].as_u64() > Some(30), "{reply}");
    [&reply["count"], &lookup["out"]].map(|number| number.as_u64().unwrap())
}

fn store(folder: &Folder) -> Connection {
    Connection::open(folder.root().join("s.db")).unwrap()
}

fn count_index_chunks(folder: &Folder) -> u32 {
    store(folder).query_row("SELECT count(*) FROM chunks WHERE segment < 0", [], |row| row.get(0)).unwrap()
}

#[test]
fn a_lookup_reads_only_the_pieces_that_can_pass() {
    let expected = [
        ("answer /r/a[@key = $key]", [1, 1]),
        ("answer /r/a[@key = 'none']", [0, 0]),
        ("answer /r/a[@key = 'k856' or @id = 299]/title", [2, 2]),
        ("answer /r/a[@id = '7']", [1, 2]),
        ("answer /r/a[@id = 7]", [3, 3]),
        ("answer /r/a[@id = 7][@key = 'k856']", [0, 0]),
        ("answer /r/a[title = 'On 856']", [1, 1]),
        ("answer /r/a/title[i/text() = '856']/../@id", [1, 1]),
        ("answer /r/a[@id > 298]", [1, 1]),
        ("answer /r/a[@day ge '2024-299']", [1, 1]),
        ("answer /r/a[starts-with(@day, '2024-150')]", [1, 1]),
        ("rows /r/a[@key = 'k856'] with title", [1, 1]),
        ("tally /r/a[@key = 'k856'] by price", [1, 1]),
    ];
    for views in ["view v = /r/a", "view v = /r"] {
        let replies = run(&filled(views), &expected.iter().map(|(command, _)| command).join("\n")).json();
        for ((command, expected), reply) in expected.iter().zip(&replies[replies.len() - expected.len()..]) {
            assert_eq!(found(reply), *expected, "{command} from {views}");
        }
    }
}

#[test]
fn only_the_record_that_passes_is_rebuilt() {
    let reply = last_reply(&filled("view v = /r/a"), "answer /r/a[@key = 'k856']");
    assert_eq!(reply["operators"][1], json!({ "operator": "scan", "detail": "v", "in": [], "out": 1 }));
}

#[test]
fn a_piece_with_an_unread_number_is_read_for_its_warning() {
    let folder = filled("view v = /r/a");
    for query in ["/r/a[price > 9]", "/r/a[price = 9]", "v[not(price < 9)][@key = 'none']"] {
        let reply = last_reply(&folder, &format!("answer {query}"));
        assert_eq!(found(&reply), [0, 1], "{query}");
        assert!(text(&reply["notes"][0]).contains("1,200"), "{reply}");
    }
}

#[test]
fn an_intersection_reads_only_the_pieces_of_all_its_operands() {
    let folder = filled("view titles = /r/a keep title\nview one = /r/a[contains(@day, '150')] keep ()");
    assert_eq!(found(&last_reply(&folder, "answer /r/a[contains(@day, '150')]/title")), [1, 1]);
}

#[test]
fn the_index_counts_in_the_size_and_goes_with_the_view() {
    let folder = filled("view v = /r/a");
    let size = |reply: Value| items(&reply["definitions"]).last().unwrap()["bytes"].as_u64().unwrap();
    let plain =
        size(folder.in_pieces(PIECE_BYTES, &["--json"], "load d d.xml\nview v = /r/a\nviews").json().pop().unwrap());
    let indexed = size(last_reply(&folder, "views"));
    assert!(plain < indexed && indexed <= plain + plain / 6, "{plain} {indexed}");
    assert!(count_index_chunks(&folder) > 0);
    last_reply(&folder, "drop v");
    assert_eq!(count_index_chunks(&folder), 0);
}

#[test]
fn a_damaged_index_is_an_error_and_a_lost_one_rules_nothing_out() {
    let (folder, query) = (filled("view v = /r/a"), "answer /r/a[@key = 'k856']");
    store(&folder).execute("UPDATE chunks SET data = zeroblob(length(data)) WHERE segment < 0", []).unwrap();
    assert!(text(&run(&folder, query).json().pop().unwrap()["error"]).contains("damaged"));
    store(&folder).execute("DELETE FROM chunks WHERE segment < 0", []).unwrap();
    let [results, pieces] = found(&last_reply(&folder, query));
    assert!(results == 1 && pieces > 30);
}

#[test]
fn the_index_of_a_collection_is_refreshed_with_its_views() {
    let folder = Folder::new();
    (0..40).for_each(|file| _ = folder.write(&format!("files/{file}.xml"), records(file * 5..file * 5 + 5)));
    let query = "answer /r/a[@key = 'k856']";
    assert_eq!(found(&last_reply(&folder, &format!("attach d files\nview v = /r/a\n{query}"))), [1, 1]);
    folder.write("files/0.xml", records(500..505));
    assert_eq!(found(&last_reply(&folder, query)), [0, 0]);
    folder.write("files/new.xml", records(0..5));
    assert_eq!(found(&last_reply(&folder, query)), [1, 1]);
}
