//! The updates since the snapshot, in SQLite.

use std::path::Path;

use anyhow::{Result, ensure};
use rusqlite::{Connection, OptionalExtension, params};

use crate::update::Applied;

/// With these settings a commit returns only once it is on the disk, and no reader holds it up.
const SETUP: &str = "
    PRAGMA journal_mode = WAL;
    PRAGMA synchronous = FULL;
    PRAGMA fullfsync = ON;
    CREATE TABLE IF NOT EXISTS bases (
        digest BLOB PRIMARY KEY,
        policies TEXT NOT NULL,
        last_update INTEGER NOT NULL
    );
    CREATE TABLE IF NOT EXISTS updates (number INTEGER PRIMARY KEY, json TEXT NOT NULL);
";

pub struct Journal(Connection);

/// A snapshot that updates may follow.
pub struct Base {
    pub digest: Vec<u8>,
    /// Those of the snapshot, and of the updates after it.
    pub policies: Vec<String>,
    /// The number of the last update that it holds.
    pub last_update: i64,
}

/// The updates that a snapshot lacks, oldest first, and the policies that they ran under.
pub struct Backlog {
    pub policies: Vec<String>,
    pub updates: Vec<Applied>,
}

impl Journal {
    pub fn open(path: &Path) -> Result<Self> {
        let connection = Connection::open(path)?;
        connection.execute_batch(SETUP)?;
        Ok(Self(connection))
    }

    /// Returns the entry's size.
    pub fn append(&mut self, number: i64, applied: &Applied) -> Result<usize> {
        let json = serde_json::to_string(applied)?;
        let transaction = self.0.transaction()?;
        // A commit that failed may have reached the disk all the same. Its update was undone, and
        // this one takes its place.
        transaction.execute("REPLACE INTO updates VALUES (?, ?)", params![number, json])?;
        // Updates that the snapshot holds go two at a time. Deleting all at once would hold up the
        // next update for a time that grows with the store.
        transaction.execute(
            "DELETE FROM updates WHERE number IN (
                SELECT number FROM updates WHERE number <= (SELECT min(last_update) FROM bases)
                ORDER BY number LIMIT 2
            )",
            [],
        )?;
        transaction.commit()?;
        Ok(json.len())
    }

    /// The number of the latest update, or 0. Only a later update deletes one.
    pub fn last_update(&self) -> Result<i64> {
        Ok(self.0.query_row("SELECT ifnull(max(number), 0) FROM updates", [], |row| row.get(0))?)
    }

    /// What the snapshot with this `digest` lacks, as far as `last_update`, if it lacks anything.
    pub fn backlog(&self, digest: &[u8], last_update: i64) -> Result<Option<Backlog>> {
        let Some(base) = self.base(digest)? else {
            // The file has been edited, replaced or deleted. That is safe if it held every update.
            let query = "SELECT ifnull(min(last_update), 0) FROM bases";
            let saved: i64 = self.0.query_row(query, [], |row| row.get(0))?;
            ensure!(self.last_update()? <= saved, "they follow another snapshot");
            return Ok(None);
        };
        let query = "SELECT json FROM updates WHERE number > ? AND number <= ? ORDER BY number";
        let mut statement = self.0.prepare(query)?;
        let mut updates = Vec::new();
        for json in statement.query_map([base.last_update, last_update], |row| row.get(0))? {
            let json: String = json?;
            updates.push(serde_json::from_str(&json)?);
        }
        Ok((!updates.is_empty()).then_some(Backlog { policies: base.policies, updates }))
    }

    pub fn add_base(&self, base: &Base) -> Result<()> {
        let row = params![base.digest, base.policies.join(" "), base.last_update];
        self.0.execute("REPLACE INTO bases VALUES (?, ?, ?)", row)?;
        Ok(())
    }

    /// Forgets every other base, which frees the updates that this one holds.
    pub fn keep_only(&self, base: &Base) -> Result<()> {
        self.0.execute("DELETE FROM bases WHERE digest != ?", [&base.digest])?;
        Ok(())
    }

    fn base(&self, digest: &[u8]) -> Result<Option<Base>> {
        let query = "SELECT policies, last_update FROM bases WHERE digest = ?";
        let base = self.0.query_row(query, [digest], |row| {
            let policies: String = row.get(0)?;
            Ok(Base {
                digest: digest.to_vec(),
                policies: policies.split_whitespace().map(str::to_owned).collect(),
                last_update: row.get(1)?,
            })
        });
        Ok(base.optional()?)
    }
}
