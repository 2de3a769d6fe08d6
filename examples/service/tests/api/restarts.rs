//! Stopping, starting, and the file in between.

use std::fs;
use std::io::Write;
use std::net::TcpStream;
use std::path::PathBuf;

use rustix::process::Signal;
use serde_json::{Value, json};
use tempfile::{TempDir, tempdir};

use crate::server::{Server, facts, id_of};

/// Customer 7 has a large invoice within their limit, and customer 8 has no credit.
pub fn open(policies: &[&str]) -> (Server, PathBuf, TempDir) {
    let folder = tempdir().unwrap();
    let file = folder.path().join("books.json");
    let server = Server::start(&file, policies);
    server.update(json!({
        "add": [{"Customer": [7, 5000]}, {"Invoice": [1, 7, 2000]}, {"Customer": [8, 0]}]
    }));
    (server, file, folder)
}

#[test]
fn a_restart_keeps_facts_identifiers_and_reasons() {
    for signal in [Signal::TERM, Signal::INT] {
        let (server, file, folder) = open(&[]);
        let gone = id_of(&server.update(json!({"add": [{"Disputed": 8}]}))["added"], "Disputed");
        server.update(json!({"remove": [gone]}));
        let before = [7, 8].map(|number| server.customer(number));
        server.stop(signal);
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);

        let server = Server::start(&file, &[]);
        assert_eq!([7, 8].map(|number| server.customer(number)), before);
        let changes = server.update(json!({"remove": [id_of(&before[0], "Invoice")]}));
        let removed = json!([{"Invoice": [1, 7, 2000]}, {"Unpaid": [7, 2000]}]);
        assert_eq!(facts(&changes["removed"]), removed);
        let again = json!({"remove": [gone]}).to_string();
        assert_eq!(server.post("/update", "application/json", &again).0, 409);
    }
}

#[test]
fn a_new_rule_sees_old_facts_and_an_old_one_takes_its_results() {
    let verdicts = |server: &Server| {
        [7, 8].map(|number| {
            let entries = server.customer(number);
            let all = ["Hold", "MayOrder"].into_iter();
            all.filter(|verdict| id_of(&entries, verdict).is_some()).collect::<String>()
        })
    };
    let (server, file, _folder) = open(&["no-credit"]);
    assert_eq!(verdicts(&server), ["MayOrder", "Hold"]);
    server.stop(Signal::TERM);

    let server = Server::start(&file, &["large-invoice"]);
    assert_eq!(verdicts(&server), ["Hold", "MayOrder"]);
    server.update(json!({"add": [{"Paid": 1}]}));
    assert_eq!(verdicts(&server), ["MayOrder", "MayOrder"]);
}

/// The file and the answers are those of the service at commit `428148e`, run with `large-invoice`.
#[test]
fn a_snapshot_of_version_1_opens_whole() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("books.json");
    fs::write(&file, include_str!("version-1/books.json")).unwrap();
    let then: Value = serde_json::from_str(include_str!("version-1/answers.json")).unwrap();

    let server = Server::start(&file, &["large-invoice"]);
    for (path, entries) in then["reads"].as_object().unwrap() {
        assert_eq!(server.get(path), (200, entries.clone()));
    }
    // This needs the next identifier, and the reason of each result.
    assert_eq!(server.update(then["update"].clone()), then["answer"]);
    let before = [7, 8, 9].map(|number| server.customer(number));
    server.kill();
    let server = Server::start(&file, &["large-invoice"]);
    assert_eq!([7, 8, 9].map(|number| server.customer(number)), before);
}

#[test]
fn a_hang_up_loses_nothing() {
    let (server, file, folder) = open(&[]);
    let before = server.customer(7);
    // These tests may themselves be run under `nohup`, and the service then ignores the signal.
    server.signal(Signal::HUP);
    server.signal(Signal::TERM);
    let status = server.wait();
    if cfg!(target_os = "linux") {
        assert!(status.success(), "{status}");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
    assert_eq!(Server::start(&file, &[]).customer(7), before);
}

#[test]
fn under_nohup_it_goes_on_after_a_hang_up() {
    let folder = tempdir().unwrap();
    let server = Server::ignoring("HUP", &folder.path().join("books.json"));
    server.signal(Signal::HUP);
    for number in 0..20 {
        server.update(json!({"add": [{"Customer": [number, 0]}]}));
    }
    server.stop(Signal::TERM);
}

#[test]
fn a_stalled_client_does_not_prevent_the_snapshot() {
    let (server, file, _folder) = open(&[]);
    let mut stalled = TcpStream::connect(&server.address).unwrap();
    let head = "POST /update HTTP/1.1\r\ncontent-type: application/json\r\ncontent-length: 9";
    write!(stalled, "{head}\r\n\r\n{{").unwrap();
    let before = server.customer(7);
    server.stop(Signal::TERM);
    assert_eq!(Server::start(&file, &[]).customer(7), before);
}

#[test]
fn a_damaged_snapshot_stops_the_start_and_is_left_alone() {
    let (server, file, _folder) = open(&[]);
    server.stop(Signal::TERM);
    let good = fs::read_to_string(&file).unwrap();
    for (damaged, cause) in [
        (String::new(), "not a valid snapshot: EOF"),
        (good[..good.len() / 2].to_owned(), "not a valid snapshot: EOF"),
        (good.repeat(2), "trailing characters"),
        (good.replace(r#""version":2"#, r#""version":99"#), "format version 99"),
        (good.replace(r#"[1,{"Customer""#, r#"[99,{"Customer""#), "the snapshot is inconsistent"),
    ] {
        fs::write(&file, &damaged).unwrap();
        let said = Server::launch(&file, &["0"]).err().unwrap();
        assert!(said.contains("books.json") && said.contains(cause), "{said}");
        assert_eq!(fs::read_to_string(&file).unwrap(), damaged);
    }

    // As an editor might save it, once it is repaired.
    fs::write(&file, format!("\u{feff}{good}\r\n")).unwrap();
    assert_eq!(facts(&Server::start(&file, &[]).customer(7))[0], json!({"Customer": [7, 5000]}));
}

#[test]
fn a_bad_start_is_told_why_and_writes_nothing() {
    let (server, _, _folder) = open(&[]);
    let (_, taken) = server.address.split_once(':').unwrap();
    let folder = tempdir().unwrap();
    for (file, arguments, cause) in [
        ("books.json", &[][..], "usage"),
        ("books.json", &["http"], r#""http" is not a port"#),
        ("books.json", &[taken], "cannot listen on port"),
        ("books.json", &["0", "lenient"], r#"there is no policy "lenient""#),
        ("missing/books.json", &["0"], "cannot save"),
        (".", &["0"], "cannot load"),
    ] {
        let said = Server::launch(&folder.path().join(file), arguments).err().unwrap();
        assert!(said.contains(cause), "{said}");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }
}
