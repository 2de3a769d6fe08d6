//! `kill -9` at random moments: under load, during a stop, and during a start.

use std::collections::BTreeMap;
use std::process::Stdio;
use std::sync::mpsc::{self, Sender};
use std::time::{Duration, Instant};
use std::{fs, thread};

use fastrand::Rng;
use rustix::process::Signal;
use serde_json::{Value, json};
use tempfile::tempdir;

use crate::server::{Server, command, customers};

type Entries = BTreeMap<u64, Value>;

/// The only one who updates a certain customer, and so knows all of that customer's entries.
struct Client {
    customer: u32,
    rng: Rng,
    entries: Entries,
    /// The highest identifier that it has seen.
    newest: u64,
    refusals: usize,
}

impl Client {
    /// Sends updates until the service is gone, and returns the one that had no answer.
    fn work(&mut self, address: &str, answered: Sender<()>) -> Value {
        loop {
            let update = self.random_update();
            let request = minreq::post(format!("http://{address}/update"))
                .with_header("content-type", "application/json")
                .with_body(update.to_string());
            let Ok(response) = request.send() else { return update };
            let Ok(answer) = serde_json::from_slice(response.as_bytes()) else { return update };
            match response.status_code {
                200 => self.take_note(&answer),
                422 | 503 => self.refusals += 1,
                status => panic!("{status}: {answer}"),
            }
            _ = answered.send(());
        }
    }

    fn random_update(&mut self) -> Value {
        let customer = self.customer;
        let mut remove = Vec::new();
        for (id, fact) in &self.entries {
            if is_removable(fact) && self.rng.u8(..3) == 0 {
                remove.push(id);
            }
        }
        let mut add = Vec::new();
        for _ in 0..self.rng.usize(..30) {
            add.push(match self.rng.u8(..80) {
                0 => json!({"Customer": [customer, 0]}), // This is refused.
                1 => json!({"Disputed": customer}),
                _ => json!({"Invoice": [self.rng.u32(..), customer, self.rng.u8(..7)]}),
            });
        }
        json!({"remove": remove, "add": add})
    }

    fn take_note(&mut self, answer: &Value) {
        for (id, fact) in by_id(&answer["removed"]) {
            assert_eq!(self.entries.remove(&id), Some(fact));
        }
        for (id, fact) in by_id(&answer["added"]) {
            assert!(id > self.newest, "identifier {id} is used again");
            self.newest = id;
            self.entries.insert(id, fact);
        }
    }

    /// The books hold just what it was told, or that and the whole of the update that had no answer.
    fn check(&mut self, server: &Server, unanswered: &Value) {
        let found = by_id(&server.customer(self.customer));
        if found == self.entries {
            return;
        }
        let mut new = Vec::new();
        for (id, fact) in &found {
            if *id <= self.newest {
                assert_eq!(self.entries.get(id), Some(fact));
            } else if is_removable(fact) {
                new.push(fact);
            }
        }
        let mut gone = Vec::new();
        for (id, fact) in &self.entries {
            if is_removable(fact) && !found.contains_key(id) {
                gone.push(id);
            }
        }
        assert_eq!(json!({"remove": gone, "add": new}), *unanswered);
        self.newest = self.newest.max(*found.keys().last().unwrap());
        self.entries = found;
    }
}

fn is_removable(fact: &Value) -> bool {
    fact.get("Invoice").or(fact.get("Disputed")).is_some()
}

fn by_id(entries: &Value) -> Entries {
    let entries = entries.as_array().unwrap().iter();
    entries.map(|entry| (entry["id"].as_u64().unwrap(), entry["fact"].clone())).collect()
}

#[test]
fn no_answered_update_is_lost() {
    let mut rng = Rng::with_seed(1);
    let folder = tempdir().unwrap();
    let file = folder.path().join("books.json");
    let mut server = Server::start(&file, &[]);
    let mut clients = [1, 2, 3].map(|customer| {
        let entries = by_id(&server.update(customers(customer..customer + 1))["added"]);
        let newest = *entries.keys().last().unwrap();
        Client { customer, rng: rng.fork(), entries, newest, refusals: 0 }
    });
    let mut rounds_with_a_snapshot = 0;
    let mut start_time = Duration::ZERO;

    for round in 0..20 {
        let first_snapshot = fs::read(&file).unwrap();
        let unanswered = thread::scope(|scope| {
            let (answered, answers) = mpsc::channel();
            let workers = clients.each_mut().map(|client| {
                let answered = answered.clone();
                let address = &server.address;
                scope.spawn(move || client.work(address, answered))
            });
            drop(answered);
            answers.iter().nth(rng.usize(..60));
            if round % 4 == 3 {
                server.signal(Signal::TERM);
                thread::sleep(start_time.mul_f64(rng.f64()));
            }
            thread::sleep(Duration::from_micros(rng.u64(..5_000)));
            server.signal(Signal::KILL);
            workers.map(|worker| worker.join().unwrap())
        });
        server.wait();
        let is_saved = round % 4 != 3 && fs::read(&file).unwrap() != first_snapshot;
        rounds_with_a_snapshot += usize::from(is_saved);

        if rng.bool() {
            let mut starting = command(&file).arg("0").stdout(Stdio::null()).spawn().unwrap();
            thread::sleep(start_time.mul_f64(rng.f64()));
            starting.kill().unwrap();
            starting.wait().unwrap();
        }

        // The limit stops the longer updates of a debug build, at points that do not repeat.
        let limit = if round % 3 == 0 { "2" } else { "5000" };
        let began = Instant::now();
        server =
            Server::spawn(command(&file).arg("0").env("SERVICE_TIME_LIMIT_MS", limit)).unwrap();
        start_time = began.elapsed();
        for (client, update) in clients.iter_mut().zip(&unanswered) {
            client.check(&server, update);
        }
    }
    assert!(rounds_with_a_snapshot > 0, "the load never led to a snapshot");
    assert!(clients.iter().all(|client| client.refusals > 0));
}
