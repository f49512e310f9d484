//! Random rows and tallies agree loaded, attached in tiny pieces, and stored.
//!
//! The loaded rows are checked against `eval` on single records, and the tallies against a count of those rows.

use crate::oracle::downward;
use crate::oracle::generate::chance;
use crate::support::{Folder, Session, cases, items, text};
use fastrand::Rng;
use itertools::Itertools;
use serde_json::{Value, json};
use std::cmp::Reverse;

/// A relative path, or a value that is computed from one.
struct Column {
    path: String,
    /// `PATH` stands for the path in it.
    value: Option<&'static str>,
}

impl Column {
    fn random(rng: &mut Rng) -> Self {
        let paths = [".", "@k", "@*", "text()", "*", "*[last()]", ".//b"];
        let path = if chance(rng, 50) {
            paths[rng.usize(..paths.len())].to_owned()
        } else {
            format!(".{}", downward::steps(rng, 1))
        };
        let values = ["count(PATH)", "string(PATH)", "name(PATH)", "string-length(PATH)", "(PATH = '1')", "(PATH > 1)"];
        Self { path, value: chance(rng, 45).then(|| values[rng.usize(..values.len())]) }
    }

    /// `start` stands before the path.
    fn written(&self, start: &str) -> String {
        self.value.unwrap_or("PATH").replace("PATH", &format!("{start}{}", self.path))
    }

    /// The values of its cell, for one record.
    fn evaluate(&self, record: &str, session: &mut Session) -> Value {
        let command = format!("eval {}", self.written(&format!("{record}/")));
        if self.value.is_some() { json!([session.run(&command)["value"]]) } else { json!(session.texts(&command)) }
    }
}

struct Table {
    records: String,
    columns: Vec<Column>,
}

impl Table {
    fn random(rng: &mut Rng) -> Self {
        let records = if chance(rng, 30) { "//a".to_owned() } else { downward::selection(rng) };
        Self { records, columns: (0..rng.usize(1..4)).map(|_| Column::random(rng)).collect() }
    }

    /// Its rows, and the tally by its first column.
    fn commands(&self, records: &str) -> [String; 2] {
        let mut columns = (0..).zip(&self.columns).map(|(n, column)| format!("c{n}[] = {}", column.written("")));
        let by = self.columns[0].written("");
        [format!("rows ({records}) with {}", columns.join(", ")), format!("tally ({records}) by {by}")]
    }

    /// What the two commands should give.
    fn expected(&self, session: &mut Session) -> [Value; 2] {
        let count = session.run(&format!("eval count({})", self.records))["value"].as_u64().unwrap();
        let row = |place| {
            let record = format!("({})[{place}]", self.records);
            self.columns.iter().map(|column| column.evaluate(&record, session)).collect()
        };
        let rows: Vec<Value> = (1..=count).map(row).collect();
        let counts = rows.iter().flat_map(|row| items(&row[0]).iter().unique()).counts();
        let tally = counts.into_iter().sorted_by_key(|&(value, count)| {
            (Reverse(count), value.as_bool(), value.as_u64(), value.is_string().then(|| text(value)))
        });
        let tally = json!(tally.collect_vec());
        [json!(rows), tally]
    }
}

#[test]
fn rows_and_tallies_agree_loaded_attached_and_stored() {
    let mut rows_seen = 0;
    for mut rng in cases(6) {
        // With pieces of a few bytes, each tally spills as well.
        let (folder, xml, bytes) = (Folder::new(), downward::document(&mut rng), [1, 1, 40, 200][rng.usize(..4)]);
        let (mut session, limit) = (folder.session(&xml), [0, 0, 1, 3][rng.usize(..4)]);
        let tables: Vec<Table> = (0..6).map(|_| Table::random(&mut rng)).collect();
        let expected: Vec<Value> = tables.iter().flat_map(|table| table.expected(&mut session)).collect();
        rows_seen += expected.iter().map(|rows| items(rows).len()).sum::<usize>();
        let check = |flags: &[&str], setup: &str, commands: &[String]| {
            let script = format!("set limit {limit}\n{setup}\n{}", commands.join("\n"));
            let replies = folder.in_pieces(bytes, &[flags, &["--json"]].concat(), &script).json();
            let replies = &replies[replies.len() - commands.len()..];
            for ((reply, rows), command) in replies.iter().zip(expected.iter().map(items)).zip(commands) {
                let listed = if limit == 0 { rows } else { &rows[..rows.len().min(limit)] };
                let case = format!("{command}\n{setup}\n{bytes}: {xml}\n{reply}");
                assert_eq!((&reply["rows"], &reply["count"]), (&json!(listed), &json!(rows.len())), "{case}");
            }
        };
        let direct = tables.iter().flat_map(|table| table.commands(&table.records)).collect_vec();
        let views = (0..).zip(&tables).map(|(n, table)| format!("view v{n} = {}", table.records)).join("\n");
        let from_views = (0..).zip(&tables).flat_map(|(n, table)| table.commands(&format!("v{n}"))).collect_vec();
        check(&[], "load d d.xml", &direct);
        check(&[], &format!("load d d.xml\n{views}\nunload d"), &from_views);
        check(&[], "attach d d.xml", &direct);
        check(&["--store", "s.db"], &format!("attach d d.xml\n{views}\nmaterialize"), &direct);
        std::fs::remove_file(folder.root().join("d.xml")).unwrap();
        check(&["--store", "s.db"], "", &from_views);
    }
    assert!(rows_seen > 100, "{rows_seen}");
}
