//! What a store says of its documents and views. The names of these fields are part of the format.

use super::columns::index_of;
use super::database::{Store, seal, unseal};
use super::trim::trim;
use crate::document::{Branch, Document, Fingerprint, MarkupDigest, PathId, PathTable, PathTotals};
use crate::pattern::{Kind, Label, Namespaces, Printer};
use crate::sources::{DocumentFile, DocumentStats};
use crate::support::{Control, Error, Result};
use indexmap::IndexMap;
use itertools::Itertools;
use rusqlite::params;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64;

#[derive(Clone, Serialize, Deserialize)]
pub struct DocumentRecord {
    pub file: DocumentFile,
    pub namespaces: Namespaces,
    #[serde(rename = "survey")]
    pub stats: Option<StatsRecord>,
    pub whole: Option<WholeVersion>,
    pub keys: Vec<KeyRecord>,
}

/// What identifies a document that is loaded whole, and so its view files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct WholeVersion {
    pub fingerprint: Fingerprint,
    pub markup: MarkupDigest,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct StatsRecord {
    pub digest: Fingerprint,
    paths: Vec<PathRecord>,
}

#[derive(Clone, Serialize, Deserialize)]
struct PathRecord {
    parent: PathId,
    is_attribute: bool,
    namespace: String,
    local: String,
    count: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    text_bytes: Option<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sample: Option<String>,
}

/// A text that uses no names of the session. Its unprefixed names follow the document's default namespace.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PortableText {
    pub text: String,
    pub prefixes: Vec<(String, String)>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct KeyRecord {
    pub name: String,
    pub definition: PortableText,
    pub nested: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ViewRecord {
    pub document: Option<String>,
    pub definition: PortableText,
    pub is_cached: bool,
    pub results: Option<ResultsRecord>,
    /// If its definition calls `base-uri()`: the name of the document that its results hold for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub base_uri: Option<String>,
}

/// The views that were filled together share a segment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ResultsRecord {
    pub digest: Fingerprint,
    pub segment: i64,
    /// Its place among the views of the segment.
    pub number: u32,
    /// How many pieces hold some of its results.
    pub pieces: usize,
    pub count: usize,
    pub nested: bool,
    pub bytes: usize,
    /// Those of its elements and attributes, and those of the parents of its other nodes.
    pub paths: Vec<PathId>,
    pub leaf_paths: Vec<PathId>,
    /// The codes of the columns that it needs. `None` if that may be any, as before format 3.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub columns: Option<Vec<i64>>,
}

/// How a view has served. The greater `used` is, the later that was.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub hits: i64,
    pub used: i64,
}

#[derive(Clone, Copy, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Table {
    Documents,
    Views,
}

/// Tells whether a record has changed, without reading it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Checksum([u8; 8]);

/// What it takes to free space once a command has written its records.
pub struct PendingChanges {
    /// Before the command.
    rows_written: u64,
    /// The later segments are the command's own.
    last_used_segment: i64,
    /// For each segment, the numbers of the views that have left it.
    left: BTreeMap<i64, Vec<u32>>,
}

impl WholeVersion {
    pub fn of(document: &Document, control: &Control) -> Result<Self> {
        Ok(Self { fingerprint: document.fingerprint(control)?, markup: document.markup_digest() })
    }
}

impl PortableText {
    /// `printer` wrote it. Of its prefixes, only those that may occur are kept.
    pub fn new(text: String, printer: &Printer) -> Self {
        let prefixes = printer.namespaces.prefixes.iter().filter(|(prefix, _)| text.contains(&format!("{prefix}:")));
        Self { prefixes: prefixes.cloned().collect(), text }
    }
}

impl StatsRecord {
    pub fn of(stats: &DocumentStats) -> Self {
        let record = |(path, Branch { parent, label })| PathRecord {
            parent,
            is_attribute: Label::is_attribute(label),
            namespace: label.namespace().to_owned(),
            local: label.local().to_owned(),
            count: stats.paths.count(path),
            text_bytes: stats.paths.totals(path).text_bytes,
            sample: stats.paths.sample(path).map(str::to_owned),
        };
        Self { digest: stats.digest, paths: stats.paths.iter().map(record).collect() }
    }

    /// `None` if the paths do not form a tree.
    pub fn stats(&self, namespaces: Namespaces) -> Option<DocumentStats> {
        let mut paths = PathTable::default();
        for (expected, path) in (1..).map(PathId).zip(&self.paths) {
            let kind = if path.is_attribute { Kind::Attribute } else { Kind::Element };
            let label = Label::new(kind, &path.namespace, &path.local);
            let totals = PathTotals { count: path.count, text_bytes: path.text_bytes };
            if path.parent >= expected || paths.add(Branch { parent: path.parent, label }, totals) != expected {
                return None;
            }
            if let Some(sample) = &path.sample {
                paths.offer_sample(expected, sample);
            }
        }
        Some(DocumentStats::new(self.digest, paths, namespaces))
    }
}

fn pack(name: &str, record: &impl Serialize) -> Result<(Vec<u8>, Checksum)> {
    let json = serde_json::to_vec(record).map_err(|cause| Error::new(format!("{name} cannot be stored: {cause}")))?;
    let sealed = seal(&json, xxh3_64(name.as_bytes()));
    let checksum = Checksum(sealed.last_chunk().copied().unwrap_or_default());
    Ok((sealed, checksum))
}

/// `put_document` and `put_view` write nothing if the record has the `known` checksum already.
impl Store {
    /// It grows with each change, so a shell can tell that what it knows is out of date.
    pub fn generation(&self) -> Result<i64> {
        self.row("SELECT generation FROM state", [], &|row| row.get(0))
    }

    /// Views come in the order of their definitions, and documents in the order in which they were last written.
    pub fn checksums(&self, table: Table) -> Result<IndexMap<Arc<str>, Checksum>> {
        let query = format!("SELECT name, substr(record, -8) FROM {table} ORDER BY id");
        Ok(self.rows(&query, [], &|row| Ok((row.get(0)?, Checksum(row.get(1)?))))?.into_iter().collect())
    }

    fn record<R: DeserializeOwned>(&self, table: Table, name: &str) -> Result<R> {
        let query = format!("SELECT record FROM {table} WHERE name = ?");
        let json = self.row(&query, [name], &|row| Ok(unseal(row.get_ref(0)?.as_blob()?, xxh3_64(name.as_bytes()))))?;
        json.and_then(|json| serde_json::from_slice(&json).ok()).ok_or_else(|| self.damaged("a record is not valid"))
    }

    pub fn document(&self, name: &str) -> Result<DocumentRecord> {
        self.record(Table::Documents, name)
    }

    pub fn view(&self, name: &str) -> Result<ViewRecord> {
        self.record(Table::Views, name)
    }

    pub fn usages(&self) -> Result<Vec<(Arc<str>, Usage)>> {
        self.rows("SELECT name, hits, used FROM views", [], &|row| {
            Ok((row.get(0)?, Usage { hits: row.get(1)?, used: row.get(2)? }))
        })
    }

    pub fn add_hits(&self, name: &str, hits: i64, used: i64) -> Result<()> {
        self.execute("UPDATE views SET hits = hits + ?, used = ? WHERE name = ?", params![hits, used, name]).map(drop)
    }

    /// Comes before the records of a command are written, and `finish_changes` after them.
    pub fn start_changes(&self) -> Result<PendingChanges> {
        self.migrate()?;
        let last_used_segment = self.row("SELECT ifnull(max(segment), 0) FROM views", [], &|row| row.get(0))?;
        Ok(PendingChanges { rows_written: self.rows_written(), last_used_segment, left: BTreeMap::new() })
    }

    pub fn put_document(&self, name: &str, record: &DocumentRecord, known: Option<&Checksum>) -> Result<Checksum> {
        let (sealed, checksum) = pack(name, record)?;
        if known != Some(&checksum) {
            self.execute("REPLACE INTO documents (name, record) VALUES (?, ?)", params![name, sealed])?;
        }
        Ok(checksum)
    }

    pub fn put_view(
        &self,
        name: &str,
        view: &ViewRecord,
        usage: Usage,
        known: Option<&Checksum>,
        changes: &mut PendingChanges,
    ) -> Result<Checksum> {
        let ((sealed, checksum), segment) = (pack(name, view)?, view.results.as_ref().map(|results| results.segment));
        if known != Some(&checksum) {
            let statement = "INSERT INTO views (name, record, segment, hits, used) VALUES (?1, ?2, ?3, ?4, ?5)
                ON CONFLICT (name) DO UPDATE SET record = ?2, segment = ?3, hits = ?4, used = ?5";
            self.note_leaving(name, segment, changes)?;
            self.execute(statement, params![name, sealed, segment, usage.hits, usage.used])?;
        }
        Ok(checksum)
    }

    pub fn delete_document(&self, name: &str) -> Result<()> {
        self.delete_manifest(name)?;
        self.execute("DELETE FROM documents WHERE name = ?", [name]).map(drop)
    }

    pub fn delete_view(&self, name: &str, changes: &mut PendingChanges) -> Result<()> {
        self.note_leaving(name, None, changes)?;
        self.execute("DELETE FROM views WHERE name = ?", [name]).map(drop)
    }

    /// Comes before the record of a view is overwritten or deleted. `next` is the segment of its new results.
    fn note_leaving(&self, name: &str, next: Option<i64>, changes: &mut PendingChanges) -> Result<()> {
        let query = "SELECT segment FROM views WHERE name = ? AND segment NOT NULL AND segment IS NOT ?";
        for segment in self.numbers(query, params![name, next])? {
            let number = self.view(name)?.results.map(|results| results.number);
            changes.left.entry(segment).or_default().extend(number);
        }
        Ok(())
    }

    /// Frees what only these views of the segment needed.
    fn free_left(&self, segment: i64, left: &[u32]) -> Result<()> {
        let names: Vec<String> = self.rows("SELECT name FROM views WHERE segment = ?", [segment], &|row| row.get(0))?;
        if names.is_empty() {
            return self.free_unless_used(segment);
        }
        let columns = |name: &String| Ok(self.view(name)?.results.and_then(|results| results.columns));
        trim(self, segment, left, names.iter().map(columns))
    }

    /// Frees the results that a pass has `written`, but for the `wanted` ones. No view may have taken any of them yet.
    pub fn free_all_but<'r>(
        &self,
        written: &[ResultsRecord],
        wanted: impl Iterator<Item = &'r ResultsRecord>,
    ) -> Result<()> {
        let wanted: BTreeSet<_> = wanted.map(|results| (results.segment, results.number)).collect();
        for views in written.chunk_by(|one, other| one.segment == other.segment) {
            let segment = views[0].segment;
            let (staying, left): (Vec<_>, Vec<_>) = views.iter().partition(|it| wanted.contains(&(segment, it.number)));
            if staying.is_empty() {
                self.free_unless_used(segment)?;
            } else if !left.is_empty() {
                let left = left.iter().map(|results| results.number).collect_vec();
                trim(self, segment, &left, staying.iter().map(|results| Ok(results.columns.clone())))?;
            }
        }
        Ok(())
    }

    fn free_unless_used(&self, segment: i64) -> Result<()> {
        if self.row("SELECT NOT EXISTS (SELECT 1 FROM views WHERE segment = ?)", [segment], &|row| row.get(0))? {
            self.execute("DELETE FROM chunks WHERE segment IN (?, ?)", [segment, index_of(segment)])?;
            self.execute("DELETE FROM segments WHERE id = ?", [segment])?;
        }
        Ok(())
    }

    /// Frees the results that views have given up, and those of passes that no view has taken. Gives the generation from now on.
    pub fn finish_changes(&self, changes: PendingChanges) -> Result<i64> {
        if self.rows_written() > changes.rows_written {
            changes.left.iter().try_for_each(|(&segment, left)| self.free_left(segment, left))?;
            let new = self.numbers("SELECT id FROM segments WHERE id > ?", [changes.last_used_segment])?;
            new.into_iter().try_for_each(|segment| self.free_unless_used(segment))?;
            self.execute("UPDATE state SET generation = generation + 1", [])?;
        }
        self.generation()
    }
}
