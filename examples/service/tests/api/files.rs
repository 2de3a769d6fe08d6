//! Links, modes and owners, and two services on one file.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::path::Path;

use rustix::process::{Signal, geteuid};
use serde_json::json;
use tempfile::tempdir;

use crate::restarts::open;
use crate::server::{Server, customers, journal_folder};

fn mode(path: &Path) -> u32 {
    fs::metadata(path).unwrap().mode() & 0o777
}

#[test]
fn links_stay_and_the_file_at_their_end_is_saved() {
    let folder = tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    fs::create_dir(at("data")).unwrap();
    symlink("data/link.json", at("books.json")).unwrap();
    symlink("real.json", at("data/link.json")).unwrap();

    // At first the links dangle.
    let server = Server::start(&at("books.json"), &[]);
    let first = server.update(customers(1..2));
    server.kill();
    assert_eq!(Server::start(&at("data/real.json"), &[]).customer(1), first["added"]);

    let server = Server::start(&at("books.json"), &[]);
    let second = server.update(customers(2..3));
    server.stop(Signal::TERM);
    assert_eq!(fs::read_link(at("books.json")).unwrap(), Path::new("data/link.json"));
    assert_eq!(fs::read_link(at("data/link.json")).unwrap(), Path::new("real.json"));
    assert_eq!(fs::read_dir(at("data")).unwrap().count(), 2);
    assert_eq!(Server::start(&at("data/real.json"), &[]).customer(2), second["added"]);
}

#[test]
fn a_link_that_leads_nowhere_stops_the_start() {
    for (target, cause) in [("books.json", "a circle"), ("missing/books.json", "cannot save")] {
        let folder = tempdir().unwrap();
        let link = folder.path().join("books.json");
        symlink(target, &link).unwrap();
        let said = Server::launch(&link, &["0"]).err().unwrap();
        assert!(said.contains(cause), "{said}");
        assert_eq!(fs::read_link(&link).unwrap(), Path::new(target));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}

#[test]
fn the_mode_and_the_owner_stay_and_the_journal_shares_them() {
    let (server, file, _folder) = open(&[]);
    server.stop(Signal::TERM);
    assert_eq!(mode(&file), 0o600);
    if geteuid().is_root() {
        chown(&file, Some(1234), Some(5678)).unwrap();
    }
    let owner = |path: &Path| fs::metadata(path).map(|it| (it.uid(), it.gid())).unwrap();
    let first_owner = owner(&file);
    let side = journal_folder(&file);

    for (of_snapshot, of_journal, of_folder) in
        [(0o600, 0o600, 0o700), (0o664, 0o664, 0o775), (0o440, 0o640, 0o750)]
    {
        fs::set_permissions(&file, Permissions::from_mode(of_snapshot)).unwrap();
        let server = Server::start(&file, &[]);
        server.update(json!({"add": [{"Disputed": 7}]}));
        assert_eq!((mode(&side), owner(&side)), (of_folder, first_owner));
        for entry in fs::read_dir(&side).unwrap() {
            let path = entry.unwrap().path();
            assert_eq!((mode(&path), owner(&path)), (of_journal, first_owner), "{path:?}");
        }
        server.stop(Signal::TERM);
        assert_eq!((mode(&file), owner(&file)), (of_snapshot, first_owner));
    }
}

#[test]
fn extended_attributes_stay() {
    let (server, file, _folder) = open(&[]);
    // Where the file system has none, there is nothing to keep.
    let kept = xattr::set(&file, "user.note", b"audited").ok().map(|()| b"audited".to_vec());
    server.stop(Signal::TERM);
    assert_eq!(xattr::get(&file, "user.note").ok().flatten(), kept);
}

#[test]
fn a_second_service_is_turned_away_by_any_name() {
    let (server, file, folder) = open(&[]);
    let link = folder.path().join("link.json");
    symlink(&file, &link).unwrap();
    for name in [&file, &link] {
        let said = Server::launch(name, &["0"]).err().unwrap();
        assert!(said.contains("another service is using these books"), "{said}");
    }
    Server::start(&folder.path().join("other.json"), &[]).stop(Signal::TERM);

    let added = server.update(customers(1..2));
    server.kill();
    assert_eq!(Server::start(&file, &[]).customer(1), added["added"]);
}
