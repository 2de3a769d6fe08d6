//! 503: the rules take too long, or the disk fails.

use std::fs;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::restarts::open;
use crate::server::{Server, command, customers, journal_folder};

#[track_caller]
fn assert_unavailable((status, answer): (u16, Value), cause: &str) {
    assert_eq!(status, 503, "{answer}");
    assert!(answer["error"].as_str().unwrap().contains(cause), "{answer}");
}

#[test]
fn the_time_limit_stops_an_update_and_not_a_replay() {
    let (server, file, _folder) = open(&[]);
    server.update(customers(100..300));
    let before = server.customer(299);
    server.kill();

    let within = |limit| Server::spawn(command(&file).arg("0").env("SERVICE_TIME_LIMIT_MS", limit));
    assert!(within("soon").err().unwrap().contains(r#"SERVICE_TIME_LIMIT_MS is "soon""#));
    let server = within("0").unwrap();
    assert_eq!(server.customer(299), before);
    assert_unavailable(server.offer(&customers(300..500)), "the time limit");
    assert_eq!(server.get("/customers/300").0, 404);
    server.kill();

    Server::start(&file, &[]).update(customers(300..500));
}

#[cfg(target_os = "linux")]
#[test]
fn an_update_that_cannot_be_written_is_undone() {
    use rustix::process::{Resource, Rlimit, getrlimit, prlimit};

    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("books.json");
    // With this signal ignored, a limit on the size of files acts as a full disk does.
    let server = Server::ignoring("XFSZ", &file);
    let usual = getrlimit(Resource::Fsize);
    let allow = |server: &Server, current| {
        prlimit(Some(server.pid()), Resource::Fsize, Rlimit { current, ..usual }).unwrap();
    };
    let before = server.update(customers(1..2))["added"].clone();
    let mut update = customers(2..200);
    update["remove"] = json!([before[0]["id"]]);

    // There is room for a part of the update.
    let log = journal_folder(&file).join("updates.sqlite-wal");
    allow(&server, Some(fs::metadata(log).unwrap().len() + 10_000));
    assert_unavailable(server.offer(&update), "cannot write to the journal");
    assert_eq!(server.customer(1), before);
    assert_eq!(server.get("/customers/2").0, 404);

    allow(&server, usual.current);
    let later = server.update(customers(200..201))["added"].clone();

    // A stop that cannot save leaves the journal.
    allow(&server, Some(0));
    server.signal(Signal::TERM);
    assert_eq!(server.wait().code(), Some(1));
    let server = Server::start(&file, &[]);
    assert_eq!([server.customer(1), server.customer(200)], [before, later]);
    server.update(update);
}

#[test]
fn while_no_snapshot_can_be_saved_the_journal_grows_only_so_far() {
    let (server, file, _folder) = open(&[]);
    let obstacle = journal_folder(&file).join("draft.json");
    fs::create_dir(&obstacle).unwrap();

    // Each update takes over 10 kB, and small books may have 128 kB of those.
    let batch = |number: u32| customers(number * 100..(number + 1) * 100);
    let refused = (1..15).find(|&number| server.offer(&batch(number)).0 != 200).unwrap();
    assert!(refused > 10);
    assert_unavailable(server.offer(&batch(refused)), "cannot save");

    fs::remove_dir(&obstacle).unwrap();
    server.update(batch(refused));
    let before = Vec::from_iter((1..=refused).map(|number| server.customer(number * 100)));
    server.kill();
    let server = Server::start(&file, &[]);
    assert!((1..=refused).map(|number| server.customer(number * 100)).eq(before));
}

#[test]
fn without_its_journal_it_takes_no_update_and_still_saves() {
    let (server, file, folder) = open(&[]);
    let before = server.customer(7);
    fs::remove_dir_all(journal_folder(&file)).unwrap();
    assert_unavailable(server.offer(&json!({"add": [{"Disputed": 7}]})), "the journal is gone");
    server.stop(Signal::TERM);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    assert_eq!(Server::start(&file, &[]).customer(7), before);
}
