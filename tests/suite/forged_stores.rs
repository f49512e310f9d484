//! Stores whose checksums are right and whose content is not. They may give any answer, but never a panic.

use crate::support::{Folder, cases};
use fastrand::Rng;
use rusqlite::Connection;
use std::collections::BTreeSet;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

const DOCUMENT: &str =
    "<r xmlns:p='u' k='1'><a p:k='2'>x<!--c-->y<b>z</b><?t d?></a><p:a><a><b k='3'/></a></p:a><b>é</b></r>";
const USES: &str = "views\ndocs\noutline\nanswer //a\nanswer //a[b]/@*\nanswer //a/node()[2]\nanswer //text()\nanswer string(/r)
    answer //a/b | //b\nb/..\nall\nrewrite --outline /r/a\nexport view a a.xml\nset format xml\nall\ntexts\na\ndrop a\nmaterialize";

struct Sealed {
    table: &'static str,
    column: &'static str,
    row: i64,
    seed: u64,
    plain: Vec<u8>,
}

fn sealed_values(store: &Connection) -> Vec<Sealed> {
    let mut values = Vec::new();
    for (table, column, place) in
        [("chunks", "data", "segment, slot, piece"), ("views", "record", "name"), ("documents", "record", "name")]
    {
        let mut query = store.prepare(&format!("SELECT rowid, {column}, {place} FROM {table}")).unwrap();
        let read = |row: &rusqlite::Row| {
            let (bytes, numbers): (Vec<u8>, _) =
                (row.get(1)?, || [2, 3, 4].map(|at| row.get_unwrap::<_, i64>(at).to_le_bytes()));
            let place = row.get::<_, String>(2).map_or_else(|_| numbers().concat(), String::into_bytes);
            let plain = lz4_flex::block::decompress_size_prepended(&bytes[..bytes.len() - 8]).unwrap();
            Ok(Sealed { table, column, row: row.get(0)?, seed: xxh3_64(&place), plain })
        };
        values.extend(query.query_map([], read).unwrap().map(Result::unwrap));
    }
    values
}

fn forge(value: &Sealed, store: &Connection, random: &mut Rng) {
    let mut plain = value.plain.clone();
    let is_json = value.table != "chunks";
    let places: Vec<usize> = (0..plain.len()).filter(|&at| !is_json || plain[at].is_ascii_digit()).collect();
    let at = random.choice(places).unwrap_or(0);
    match random.u8(..8) {
        _ if is_json => plain[at] = random.digit(10) as u8,
        0 => plain.truncate(at),
        1 => drop(plain.splice(at..=at, [0xFF, 0xFF, 0xFF, 0xFF, 0x0F])),
        2 => plain.extend_from_within(at..),
        _ => plain[at] = random.u8(..8),
    }
    let mut sealed = lz4_flex::block::compress_prepend_size(&plain);
    sealed.extend(xxh3_64_with_seed(&sealed, value.seed).to_le_bytes());
    store
        .execute(&format!("UPDATE {} SET {} = ? WHERE rowid = ?", value.table, value.column), (sealed, value.row))
        .unwrap();
}

#[test]
fn no_forged_chunk_or_record_makes_the_shell_panic() {
    let folder = Folder::new();
    folder.write("d.xml", DOCUMENT);
    let views =
        "attach d d.xml\nview all = /r\nview a = //a\nview texts = //text()\nmaterialize\nview b = //b\nmaterialize";
    assert_eq!(folder.in_pieces(90, &["--store", "s.db"], views).status, 0);
    std::fs::remove_file(folder.root().join("d.xml")).unwrap();
    let (path, mut refused) = (folder.root().join("s.db"), 0);
    let (whole, values) = (std::fs::read(&path).unwrap(), sealed_values(&Connection::open(&path).unwrap()));
    let mut panics = BTreeSet::new();
    for mut random in cases(200) {
        folder.write("s.db", &whole);
        let value = random.choice(&values).unwrap();
        forge(value, &Connection::open(&path).unwrap(), &mut random);
        let outcome = folder.in_pieces(90, &["--store", "s.db"], USES);
        assert!(!outcome.err.contains("checksum"), "{}", outcome.err);
        panics.extend(outcome.err.lines().filter_map(|line| Some(line.split_once("panicked")?.1.to_owned())));
        assert!(matches!(outcome.status, 0 | 1 | 101), "{}", outcome.err);
        refused += usize::from(outcome.err.contains("damaged"));
    }
    assert!(panics.is_empty() && refused > 20, "{panics:?} {refused}");
}
