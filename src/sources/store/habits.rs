//! What a store keeps of how it is used: the queries that it has seen, and the settings that it was told to remember.
//!
//! A store of an earlier format that cannot be written lacks these tables, and so holds neither.

use super::database::{Store, seal, unseal};
use super::records::PortableText;
use crate::support::{Error, Result};
use rusqlite::params;
use serde::{Deserialize, Serialize};

/// The format that added the tables.
const FIRST_FORMAT: u32 = 3;

/// The log of a session or a store drops its oldest queries beyond this number.
pub const MOST_LOGGED_QUERIES: usize = 1_000;

/// How often a query was asked. The greater `used` is, the later that last was.
#[derive(Clone, Copy, Default)]
pub struct Frequency {
    pub count: i64,
    pub used: i64,
}

/// What `set cache SIZE --remember` stores. The names of the fields are part of the format.
#[derive(Clone, Serialize, Deserialize)]
pub struct RememberedSettings {
    pub budget: usize,
    pub prefixes: Vec<(String, String)>,
}

impl Store {
    fn has_habits(&self) -> Result<bool> {
        Ok(self.row("PRAGMA user_version", [], &|row| row.get::<_, u32>(0))? >= FIRST_FORMAT)
    }

    /// Rows that cannot be read are left out, as no result depends on them.
    pub fn logged_queries(&self, document: &str) -> Result<Vec<(PortableText, Frequency)>> {
        if !self.has_habits()? {
            return Ok(Vec::new());
        }
        let query = "SELECT text, prefixes, count, used FROM queries WHERE document = ?";
        let rows = self.rows(query, [document], &|row| {
            let (text, prefixes) = (row.get(0)?, serde_json::from_str(row.get_ref(1)?.as_str()?).ok());
            let frequency = Frequency { count: row.get(2)?, used: row.get(3)? };
            Ok(prefixes.map(|prefixes| (PortableText { text, prefixes }, frequency)))
        })?;
        Ok(rows.into_iter().flatten().collect())
    }

    /// The `used` of the latest query.
    pub fn time_of_last_query(&self) -> Result<i64> {
        if !self.has_habits()? {
            return Ok(0);
        }
        self.row("SELECT ifnull(max(used), 0) FROM queries", [], &|row| row.get(0))
    }

    /// Adds to the counts of these queries, each of which comes with its document.
    pub fn log_queries<'q>(&self, queries: impl Iterator<Item = (&'q str, &'q PortableText, Frequency)>) -> Result<()> {
        if !self.has_habits()? {
            return Ok(());
        }
        for (document, PortableText { text, prefixes }, Frequency { count, used }) in queries {
            let statement = "INSERT INTO queries VALUES (?1, ?2, ?3, ?4, ?5)
                ON CONFLICT DO UPDATE SET count = count + ?4, used = max(used, ?5)";
            self.execute(statement, params![document, text, as_json(prefixes)?, count, used])?;
        }
        let oldest =
            "DELETE FROM queries WHERE rowid IN (SELECT rowid FROM queries ORDER BY used DESC LIMIT -1 OFFSET ?)";
        self.execute(oldest, [MOST_LOGGED_QUERIES as i64]).map(drop)
    }

    pub fn remembered_settings(&self) -> Result<Option<RememberedSettings>> {
        if !self.has_habits()? {
            return Ok(None);
        }
        let query = "SELECT record FROM settings WHERE name = 'cache'";
        let Some(json) = self.rows(query, [], &|row| Ok(unseal(row.get_ref(0)?.as_blob()?, 0)))?.pop() else {
            return Ok(None);
        };
        let settings = json.and_then(|json| serde_json::from_slice(&json).ok());
        settings.map(Some).ok_or_else(|| self.damaged("its settings are not valid"))
    }

    /// With `None` it forgets them.
    pub fn remember_settings(&self, settings: Option<&RememberedSettings>) -> Result<()> {
        self.migrate()?;
        match settings {
            Some(settings) => {
                self.execute("REPLACE INTO settings VALUES ('cache', ?)", [seal(as_json(settings)?.as_bytes(), 0)])?
            }
            None => self.execute("DELETE FROM settings WHERE name = 'cache'", [])?,
        };
        Ok(())
    }
}

fn as_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|cause| Error::new(format!("a setting cannot be stored: {cause}")))
}
