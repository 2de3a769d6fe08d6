//! Opening a new file to those who may use the snapshot, and to no one else.

use std::fs::{File, Metadata, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

use xattr::FileExt;

/// Gives the `new` snapshot the owner, group, mode and extended attributes of the `old`.
pub fn copy(old: &File, new: &File) -> io::Result<()> {
    // Access control lists are among these. Not every file system has them, and some only root may set.
    for name in old.list_xattr().into_iter().flatten() {
        if let Ok(Some(value)) = old.get_xattr(&name) {
            _ = new.set_xattr(&name, &value);
        }
    }
    let old = old.metadata()?;
    grant(&old, old.mode() & 0o7777, new)
}

/// Extends the access to the `snapshot` to the journal, or to its folder.
pub fn extend(snapshot: &File, other: &File) -> io::Result<()> {
    let snapshot = snapshot.metadata()?;
    // The service writes here even if the snapshot is read-only.
    let mut mode = snapshot.mode() & 0o666 | 0o600;
    if other.metadata()?.is_dir() {
        // Whoever may read the folder may enter it.
        mode |= (mode & 0o444) >> 2;
    }
    grant(&snapshot, mode, other)
}

fn grant(model: &Metadata, mut mode: u32, file: &File) -> io::Result<()> {
    if fchown(file, None, Some(model.gid())).is_err() {
        // The file stays in another group, which gets only what everyone has.
        mode = mode & !0o070 | (mode & 0o007) << 3;
    }
    // Only root may give a file away.
    _ = fchown(file, Some(model.uid()), None);
    // A file system without modes shows one for all its files, and may refuse to set even that.
    if file.metadata()?.mode() & 0o7777 == mode {
        return Ok(());
    }
    file.set_permissions(Permissions::from_mode(mode))
}
