//! `kill -9` at chosen moments, and what may happen before the next start.

use std::fs;

use rustix::process::Signal;
use serde_json::{Value, json};
use tempfile::tempdir;

use crate::restarts::open;
use crate::server::{Server, facts, id_of, journal, journal_folder};

#[test]
fn an_identifier_still_means_its_own_fact() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("books.json");
    let server = Server::start(&file, &[]);
    let first = server.update(json!({"add": [{"Customer": [1, 100]}]}));
    server.kill();

    let server = Server::start(&file, &[]);
    let second = server.update(json!({"add": [{"Customer": [2, 100]}]}));
    let changes = server.update(json!({"remove": [id_of(&first["added"], "Customer")]}));
    assert_eq!(changes["removed"], first["added"]);
    assert_eq!(server.customer(2), second["added"]);
}

#[test]
fn a_change_of_policy_ends_as_after_an_orderly_stop() {
    let after = |signal: Signal| {
        let (server, file, _folder) = open(&["no-credit"]);
        assert_eq!(server.offer(&json!({"add": [{"Customer": [7, 1]}]})).0, 422);
        server.update(json!({"add": [{"Customer": [9, 1]}]}));
        server.signal(signal);
        server.wait();

        let server = Server::start(&file, &["large-invoice"]);
        server.update(json!({"add": [{"Invoice": [2, 9, 3000]}]}));
        server.signal(signal);
        server.wait();

        let server = Server::start(&file, &["no-credit", "large-invoice"]);
        [7, 8, 9].map(|number| server.customer(number))
    };
    let killed = after(Signal::KILL);
    assert!(killed.iter().all(|entries| id_of(entries, "Hold").is_some()));
    assert_eq!(killed, after(Signal::TERM));
}

#[test]
fn rules_that_now_answer_otherwise_stop_the_start() {
    let (server, file, _folder) = open(&[]);
    let before = server.customer(8);
    server.kill();

    // To the replay, this is a program whose rules have been edited since the crash.
    journal(&file).execute("UPDATE bases SET policies = 'no-credit'", []).unwrap();
    let said = Server::launch(&file, &["0"]).err().unwrap();
    assert!(said.contains("books.json.journal") && said.contains("another answer"), "{said}");

    journal(&file).execute("UPDATE bases SET policies = ''", []).unwrap();
    assert_eq!(Server::start(&file, &[]).customer(8), before);
}

#[test]
fn updates_are_replayed_only_on_their_own_snapshot() {
    let (server, file, _folder) = open(&[]);
    let older = fs::read_to_string(&file).unwrap();
    server.stop(Signal::TERM);
    let server = Server::start(&file, &[]);
    server.update(json!({"add": [{"Disputed": 7}]}));
    let before = server.customer(7);
    server.kill();
    let own = fs::read_to_string(&file).unwrap();

    let refuses = || {
        let said = Server::launch(&file, &["0"]).err().unwrap();
        assert!(said.contains("they follow another snapshot"), "{said}");
    };
    fs::write(&file, &older).unwrap();
    refuses();
    assert_eq!(fs::read_to_string(&file).unwrap(), older);
    fs::remove_file(&file).unwrap();
    refuses();
    assert!(!file.exists());

    // As an editor might save it.
    fs::write(&file, format!("\u{feff}{}\r\n", own.replace("],", "],\r\n  "))).unwrap();
    assert_eq!(Server::start(&file, &[]).customer(7), before);
}

#[test]
fn a_snapshot_that_held_every_update_may_be_edited_after_a_crash() {
    let (server, file, _folder) = open(&[]);
    server.kill();
    Server::start(&file, &[]).kill();
    fs::write(&file, fs::read_to_string(&file).unwrap().replace("5000", "6000")).unwrap();

    let server = Server::start(&file, &[]);
    server.update(json!({"add": [{"Disputed": 7}]}));
    server.kill();
    let entries = Server::start(&file, &[]).customer(7);
    assert_eq!(facts(&entries)[0], json!({"Customer": [7, 6000]}));
    assert!(id_of(&entries, "Disputed").is_some());
}

#[test]
fn a_crash_on_either_side_of_the_renaming_replays_each_update_once() {
    for is_renamed in [false, true] {
        let (server, file, _folder) = open(&[]);
        // This uses no identifier, so the numbering cannot tell whether a snapshot holds it.
        let invoice = id_of(&server.customer(7), "Invoice");
        assert_eq!(server.update(json!({"remove": [invoice]}))["added"], Value::Array(vec![]));
        let before = server.customer(7);
        server.kill();
        let old = fs::read(&file).unwrap();

        // This stops the next start just after the renaming.
        let trap =
            "CREATE TRIGGER trap BEFORE DELETE ON bases BEGIN SELECT raise(FAIL, 'trap'); END";
        journal(&file).execute(trap, []).unwrap();
        assert!(Server::launch(&file, &["0"]).err().unwrap().contains("trap"));
        journal(&file).execute("DROP TRIGGER trap", []).unwrap();
        assert_ne!(fs::read(&file).unwrap(), old);
        if !is_renamed {
            fs::rename(&file, journal_folder(&file).join("draft.json")).unwrap();
            fs::write(&file, old).unwrap();
        }
        assert_eq!(Server::start(&file, &[]).customer(7), before);
    }
}

#[test]
fn a_damaged_journal_stops_the_start_until_it_is_given_up() {
    let (server, file, _folder) = open(&[]);
    server.kill();
    // This moves all that SQLite has into the one file.
    journal(&file).execute_batch("VACUUM").unwrap();
    let database = journal_folder(&file).join("updates.sqlite");
    fs::write(&database, "damaged").unwrap();

    let said = Server::launch(&file, &["0"]).err().unwrap();
    assert!(said.contains("not a database") && said.contains("delete that folder"), "{said}");
    assert_eq!(fs::read_to_string(&database).unwrap(), "damaged");

    fs::remove_dir_all(journal_folder(&file)).unwrap();
    assert_eq!(Server::start(&file, &[]).get("/customers/7").0, 404);
}
