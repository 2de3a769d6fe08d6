//! What updates write and what a start replays, in bytes. Linux counts those for each process.

use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, thread};

use rustix::process::Signal;
use serde_json::{Value, json};
use tempfile::tempdir;

use crate::server::{Server, customers, journal};

/// A server that has just started, on books with so many customers.
fn with_customers(file: &Path, count: u32) -> Server {
    let server = Server::start(file, &[]);
    for first in (0..count).step_by(1000) {
        server.update(customers(first..count.min(first + 1000)));
    }
    server.stop(Signal::TERM);
    Server::start(file, &[])
}

/// All that its threads have read and written.
fn traffic(server: &Server) -> u64 {
    let counts = fs::read_to_string(format!("/proc/{}/io", server.pid().as_raw_nonzero())).unwrap();
    let count = |name: &str| -> u64 {
        counts.lines().find_map(|line| line.strip_prefix(name)).unwrap().parse().unwrap()
    };
    count("rchar: ") + count("wchar: ")
}

/// Two updates, which leave the store as large as it was.
fn add_and_remove(server: &Server, invoices: Range<u32>) {
    let add = Value::from_iter(invoices.map(|number| json!({"Paid": number})));
    let answer = server.update(json!({"add": add}));
    let ids = answer["added"].as_array().unwrap().iter().map(|entry| entry["id"].clone());
    server.update(json!({"remove": Value::from_iter(ids)}));
}

fn size(file: &Path) -> i64 {
    fs::metadata(file).unwrap().len() as i64
}

#[test]
fn an_update_costs_no_more_in_books_a_hundred_times_as_large() {
    struct Costs {
        single: u64,
        with_snapshots: u64,
    }
    let [small, large] = [50, 5000].map(|count| {
        let folder = tempdir().unwrap();
        let file = folder.path().join("books.json");
        let server = with_customers(&file, count);
        let first_snapshot = fs::read(&file).unwrap();

        let at_start = traffic(&server);
        add_and_remove(&server, 0..1);
        let single = traffic(&server) - at_start;

        for _ in 0..60 {
            add_and_remove(&server, 0..300);
        }
        assert!(fs::read(&file).unwrap() != first_snapshot, "no snapshot has been paid for");
        Costs { single, with_snapshots: traffic(&server) - at_start }
    });
    assert!(large.single < small.single + 100, "{} and {}", small.single, large.single);
    assert!(
        large.with_snapshots < small.with_snapshots * 3 / 2,
        "{} and {}",
        small.with_snapshots,
        large.with_snapshots
    );
}

#[test]
fn what_a_start_would_replay_does_not_grow_with_the_updates() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("books.json");
    let server = with_customers(&file, 50);
    let journal = journal(&file);
    let bytes = |condition: &str| -> i64 {
        let query = format!("SELECT ifnull(sum(length(json)), 0) FROM updates WHERE {condition}");
        journal.query_row(&query, [], |row| row.get(0)).unwrap()
    };
    // These come to a megabyte.
    for _ in 0..120 {
        add_and_remove(&server, 0..100);
        let bound =
            2 * size(&file).max(64 * 1024) + bytes("number = (SELECT max(number) FROM updates)");
        assert!(bytes("number > (SELECT max(last_update) FROM bases)") <= bound);
        assert!(bytes("true") <= 2 * bound, "saved updates are not deleted");
    }
}

#[test]
fn a_snapshot_is_saved_while_no_update_waits_for_it() {
    let folder = tempdir().unwrap();
    let file = folder.path().join("books.json");
    let server = Server::start(&file, &[]);
    let empty = size(&file);
    // This is more than the allowance, and less than twice that.
    server.update(customers(0..700));
    let began = Instant::now();
    while size(&file) == empty {
        assert!(began.elapsed() < Duration::from_secs(60), "no snapshot was saved");
        thread::sleep(Duration::from_millis(10));
    }
    let copy = folder.path().join("copy.json");
    fs::copy(&file, &copy).unwrap();
    assert_eq!(Server::start(&copy, &[]).customer(699), server.customer(699));
}
