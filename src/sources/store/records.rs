//! What a store says of its documents and views. The names of these fields are part of format 1.

use super::database::{Store, seal, unseal};
use crate::document::path_table::{Branch, PathId, PathTable};
use crate::document::{Document, Fingerprint, MarkupDigest};
use crate::pattern::label::Kind;
use crate::pattern::{Label, Namespaces, Printer};
use crate::sources::document_file::DocumentFile;
use crate::sources::document_stats::DocumentStats;
use crate::support::control::Control;
use crate::support::error::{Error, Result};
use rusqlite::params;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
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
}

/// A text that uses no names of the session. Its unprefixed names follow the document's default namespace.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Text {
    pub text: String,
    pub prefixes: Vec<(String, String)>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct KeyRecord {
    pub name: String,
    pub definition: Text,
    pub nested: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ViewRecord {
    pub document: Option<String>,
    pub definition: Text,
    pub is_cached: bool,
    pub results: Option<ResultsRecord>,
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
}

/// How a view has served. The greater `used` is, the later that was.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub hits: i64,
    pub used: i64,
}

pub struct Entry<R> {
    pub name: String,
    pub record: R,
}

impl WholeVersion {
    pub fn of(document: &Document, control: &Control) -> Result<Self> {
        Ok(Self { fingerprint: document.fingerprint(control)?, markup: document.markup_digest() })
    }
}

impl Text {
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
        };
        Self { digest: stats.digest, paths: stats.paths.iter().map(record).collect() }
    }

    /// `None` if the paths do not form a tree.
    pub fn stats(&self, namespaces: Namespaces) -> Option<DocumentStats> {
        let mut paths = PathTable::default();
        for (expected, path) in (1..).map(PathId).zip(&self.paths) {
            let label = Label::new(
                if path.is_attribute { Kind::Attribute } else { Kind::Element },
                &path.namespace,
                &path.local,
            );
            if path.parent >= expected || paths.add(Branch { parent: path.parent, label }, path.count) != expected {
                return None;
            }
        }
        Some(DocumentStats::new(self.digest, paths, namespaces))
    }
}

fn pack(name: &str, record: &impl Serialize) -> Result<Vec<u8>> {
    let json = serde_json::to_vec(record).map_err(|cause| Error::new(format!("{name} cannot be stored: {cause}")))?;
    Ok(seal(&json, xxh3_64(name.as_bytes())))
}

impl Store {
    fn entries<R: DeserializeOwned>(&self, query: &str) -> Result<Vec<Entry<R>>> {
        let unpack = |(name, sealed): (String, Vec<u8>)| {
            let json = unseal(&sealed, xxh3_64(name.as_bytes()));
            let record = json.and_then(|json| serde_json::from_slice(&json).ok());
            Ok(Entry { name, record: record.ok_or_else(|| self.damaged("a record is not valid"))? })
        };
        self.rows(query, [], |row| Ok((row.get(0)?, row.get(1)?)))?.into_iter().map(unpack).collect()
    }

    /// It grows with each change, so a shell can tell that what it knows is out of date.
    pub fn generation(&self) -> Result<i64> {
        self.row("SELECT generation FROM state", [], |row| row.get(0))
    }

    /// Makes the running transaction the one that writes, unless another shell's is. It does not wait.
    pub fn claim(&self) -> bool {
        self.batch("UPDATE state SET generation = generation").is_ok()
    }

    /// The latest comes last.
    pub fn documents(&self) -> Result<Vec<Entry<DocumentRecord>>> {
        self.entries("SELECT name, record FROM documents ORDER BY id")
    }

    pub fn views(&self) -> Result<Vec<Entry<ViewRecord>>> {
        self.entries("SELECT name, record FROM views ORDER BY id")
    }

    pub fn usages(&self) -> Result<Vec<Entry<Usage>>> {
        self.rows("SELECT name, hits, used FROM views", [], |row| {
            Ok(Entry { name: row.get(0)?, record: Usage { hits: row.get(1)?, used: row.get(2)? } })
        })
    }

    pub fn put_document(&self, name: &str, record: Option<&DocumentRecord>) -> Result<()> {
        match record {
            Some(record) => {
                self.execute("REPLACE INTO documents (name, record) VALUES (?, ?)", params![name, pack(name, record)?])
            }
            None => self.execute("DELETE FROM documents WHERE name = ?", [name]),
        }
        .map(drop)
    }

    pub fn put_view(&self, name: &str, record: &ViewRecord, Usage { hits, used }: Usage) -> Result<()> {
        let segment = record.results.as_ref().map(|results| results.segment);
        let statement = "INSERT INTO views (name, record, segment, hits, used) VALUES (?1, ?2, ?3, ?4, ?5)
            ON CONFLICT (name) DO UPDATE SET record = ?2, segment = ?3, hits = ?4, used = ?5";
        self.execute(statement, params![name, pack(name, record)?, segment, hits, used]).map(drop)
    }

    pub fn drop_view(&self, name: &str) -> Result<()> {
        self.execute("DELETE FROM views WHERE name = ?", [name]).map(drop)
    }

    pub fn note_hit(&self, name: &str, used: i64) -> Result<()> {
        self.execute("UPDATE views SET hits = hits + 1, used = ? WHERE name = ?", params![used, name]).map(drop)
    }

    /// Follows every change. Frees the segments that no view needs, and gives the new generation.
    pub fn settle(&self) -> Result<i64> {
        self.batch(
            "DELETE FROM chunks WHERE segment IN (SELECT id FROM segments EXCEPT SELECT segment FROM views);
            DELETE FROM segments WHERE id IN (SELECT id FROM segments EXCEPT SELECT segment FROM views);
            UPDATE state SET generation = generation + 1",
        )?;
        self.generation()
    }
}
