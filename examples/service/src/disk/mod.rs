//! The books on disk: a snapshot, and a journal of the updates since.
//!
//! 1. A start loads the snapshot, replays any journal that a crash has left, and saves the result.
//! 2. Each update goes into the journal before it is answered.
//! 3. Once the journal is as large as the snapshot, a thread does as in step 1, on a solver of its
//!    own. So the updates since the last snapshot have paid for the next, and do not wait for it.
//! 4. A stop saves a snapshot and removes the journal, which leaves one file.

mod access;
mod files;
mod journal;
mod snapshot;

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result, ensure};
use freechr::Solver;

use crate::credit::Fact;
use crate::update::Applied;
use files::Files;
use journal::Journal;

/// The least allowance, so that small books are not saved every few updates.
const LEAST_ALLOWANCE: usize = 64 * 1024;

pub struct Disk {
    journal: Journal,
    /// It holds the lock, so it is dropped after the journal has been closed.
    files: Arc<Files>,
    policies: Vec<String>,
    /// The number of the latest update.
    last_update: i64,
    /// The bytes of the updates that the snapshot lacks.
    backlog: usize,
    /// The backlog at which the next snapshot is begun. At twice this, updates wait for it.
    allowance: usize,
    saver: Saver,
}

/// The thread that saves snapshots.
enum Saver {
    Idle,
    Busy {
        /// It returns the snapshot's size, or `None` if it has failed.
        thread: JoinHandle<Option<usize>>,
        /// The part of the backlog that its snapshot will hold.
        backlog: usize,
    },
    /// Each try costs the whole store, so the next is left until updates cannot go on without it.
    Failed,
}

impl Disk {
    /// The books as the last answered update left them, under `policies`.
    pub fn open(path: &Path, policies: Vec<String>) -> Result<(Self, Solver<Fact>)> {
        let unloaded = || format!("cannot load {}, which is left as it is", path.display());
        let unsaved = || format!("cannot save {}", path.display());

        let target = files::resolve(path).with_context(unloaded)?;
        let files = Files::lock(&target).with_context(unsaved)?;
        let solver = snapshot::recover(&files, &policies, i64::MAX).with_context(unloaded)?;

        files.ensure_journal().with_context(unsaved)?;
        let journal = Journal::open(&files.journal).with_context(unsaved)?;
        let mut disk = Self {
            last_update: journal.last_update().with_context(unloaded)?,
            journal,
            files: Arc::new(files),
            policies,
            backlog: 0,
            allowance: LEAST_ALLOWANCE,
            saver: Saver::Idle,
        };
        // The rules may have changed, and updates must follow a snapshot that has their rules.
        disk.save(&solver)?;
        Ok((disk, solver))
    }

    /// Comes before each update, and bounds what a start would have to replay.
    pub fn make_room(&mut self, solver: &Solver<Fact>) -> Result<()> {
        // SQLite would go on writing to a deleted file, which no start could find.
        ensure!(
            self.files.journal.exists(),
            "the journal is gone: stop the service to save the books"
        );
        let has_finished =
            matches!(&self.saver, Saver::Busy { thread, .. } if thread.is_finished());
        if has_finished || self.is_full() {
            self.join_saver();
        }
        if self.is_full() {
            self.save(solver)?;
        }
        Ok(())
    }

    /// Once this has succeeded, the update is on the disk.
    pub fn append(&mut self, applied: &Applied) -> Result<()> {
        let number = self.last_update + 1;
        let bytes = self.journal.append(number, applied).context("cannot write to the journal")?;
        self.last_update = number;
        self.backlog += bytes;
        if self.backlog >= self.allowance && matches!(self.saver, Saver::Idle) {
            self.start_saver();
        }
        Ok(())
    }

    /// Leaves all in the snapshot. After an error the journal stays, for the next start.
    pub fn close(mut self, solver: &Solver<Fact>) -> Result<()> {
        self.join_saver();
        self.files.ensure_journal().context("cannot make a journal")?;
        self.save(solver)?;
        drop(self.journal);
        self.files.remove_journal().context("cannot remove the journal")
    }

    fn is_full(&self) -> bool {
        self.backlog >= 2 * self.allowance
    }

    /// Saves a solver that has every update, while the saver is not at work.
    fn save(&mut self, solver: &Solver<Fact>) -> Result<()> {
        let size = snapshot::save(&self.files, solver, &self.policies, self.last_update)?;
        self.note_saved(self.backlog, size);
        Ok(())
    }

    fn note_saved(&mut self, backlog: usize, size: usize) {
        self.backlog -= backlog;
        self.allowance = size.max(LEAST_ALLOWANCE);
        self.saver = Saver::Idle;
    }

    fn start_saver(&mut self) {
        let files = Arc::clone(&self.files);
        let policies = self.policies.clone();
        let last_update = self.last_update;
        let work = move || {
            snapshot::recover(&files, &policies, last_update)
                .and_then(|solver| snapshot::save(&files, &solver, &policies, last_update))
                // `eprintln!` would panic if the terminal had gone.
                .inspect_err(|error| _ = writeln!(io::stderr(), "service: {error:#}"))
                .ok()
        };
        self.saver = match thread::Builder::new().spawn(work) {
            Ok(thread) => Saver::Busy { thread, backlog: self.backlog },
            Err(_) => Saver::Failed,
        };
    }

    fn join_saver(&mut self) {
        match std::mem::replace(&mut self.saver, Saver::Failed) {
            Saver::Busy { thread, backlog } => {
                if let Ok(Some(size)) = thread.join() {
                    self.note_saved(backlog, size);
                }
            }
            not_busy => self.saver = not_busy,
        }
    }
}
