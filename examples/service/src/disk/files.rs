//! Where the books are, and the lock that keeps a second service away from them.

use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use rustix::fs::{FlockOperation, flock};
use rustix::io::Errno;

use super::access;

/// How many symbolic links are followed before they count as a circle.
const MOST_LINKS: usize = 40;

pub struct Files {
    pub snapshot: PathBuf,
    /// Beside the snapshot, with `.journal` after its name. All the other files are in here.
    pub folder: PathBuf,
    pub journal: PathBuf,
    /// The folder, open and locked. The system unlocks it however the process ends.
    lock: File,
}

/// The file that `path` leads to, which need not exist yet. Renaming onto a link would replace the link.
pub fn resolve(path: &Path) -> Result<PathBuf> {
    let mut path = path::absolute(path)?;
    for _ in 0..=MOST_LINKS {
        let Some(metadata) = if_present(fs::symlink_metadata(&path))? else { return Ok(path) };
        if !metadata.is_symlink() {
            ensure!(metadata.is_file(), "it is not a file");
            return Ok(path);
        }
        let target = fs::read_link(&path)?;
        path.pop();
        path.push(target);
    }
    bail!("its symbolic links form a circle")
}

impl Files {
    /// Takes a path from [`resolve`], so that every link to one file leads to one lock.
    pub fn lock(path: &Path) -> Result<Self> {
        let (parent, name) = path.parent().zip(path.file_name()).context("it names no file")?;
        // A link to a folder may be pointed elsewhere while the service runs.
        let snapshot = parent.canonicalize()?.join(name);
        let mut folder = snapshot.clone();
        folder.as_mut_os_string().push(".journal");

        let lock =
            lock_folder(&folder).with_context(|| format!("cannot lock {}", folder.display()))?;
        Ok(Self { snapshot, journal: folder.join("updates.sqlite"), folder, lock })
    }

    /// Only a file that is not there means empty books. To start afresh after any other error would
    /// overwrite what could still be repaired.
    pub fn read_snapshot(&self) -> Result<Option<String>> {
        Ok(if_present(fs::read_to_string(&self.snapshot))?)
    }

    /// Whenever the machine stops, the file holds a whole snapshot: the old one or the new.
    pub fn replace_snapshot(&self, json: &str) -> Result<()> {
        let draft = self.folder.join("draft.json");
        // A crash may have left one.
        if_present(fs::remove_file(&draft))?;
        let mut file = create_private(&draft)?;
        if let Err(error) = file.write_all(json.as_bytes()) {
            // On a full disk, half a draft takes the room that the journal needs.
            _ = fs::remove_file(&draft);
            return Err(error.into());
        }
        if let Some(old) = if_present(File::open(&self.snapshot))? {
            access::copy(&old, &file)?;
            // The folder may be another user's, whose service has crashed. It then stays as it is.
            _ = access::extend(&old, &self.lock);
        }
        file.sync_all()?;
        fs::rename(&draft, &self.snapshot)?;
        // The new name must reach the disk too, and so must the folder's and the journal's.
        File::open(self.folder.with_file_name("."))?.sync_all()?;
        Ok(self.lock.sync_all()?)
    }

    /// Makes the journal's file if there is none, since SQLite would let everyone read it. SQLite
    /// gives its other files this one's mode.
    pub fn ensure_journal(&self) -> Result<()> {
        if self.journal.try_exists()? {
            return Ok(());
        }
        ensure_folder(&self.folder)?;
        let file = create_private(&self.journal)?;
        if let Some(snapshot) = if_present(File::open(&self.snapshot))? {
            access::extend(&snapshot, &file)?;
        }
        Ok(())
    }

    /// SQLite has removed its other files, once the journal is closed.
    pub fn remove_journal(&self) -> Result<()> {
        Ok(fs::remove_file(&self.journal)?)
    }
}

impl Drop for Files {
    fn drop(&mut self) {
        // This fails, as it should, while the folder holds a journal.
        _ = fs::remove_dir(&self.folder);
    }
}

fn lock_folder(path: &Path) -> Result<File> {
    const TAKEN: &str = "another service is using these books";
    ensure_folder(path)?;
    let folder = File::open(path)?;
    match flock(&folder, FlockOperation::NonBlockingLockExclusive) {
        Err(Errno::WOULDBLOCK) => bail!(TAKEN),
        other => other?,
    }
    // A service that was just stopping may have removed the folder that is now locked.
    let present = if_present(fs::metadata(path))?.map(|metadata| metadata.ino());
    ensure!(present == Some(folder.metadata()?.ino()), TAKEN);
    Ok(folder)
}

fn ensure_folder(path: &Path) -> Result<()> {
    match DirBuilder::new().mode(0o700).create(path) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
        other => other?,
    }
    ensure!(fs::symlink_metadata(path)?.is_dir(), "it is not a folder");
    Ok(())
}

fn create_private(path: &Path) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(0o600).open(path)
}

fn if_present<T>(result: io::Result<T>) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}
