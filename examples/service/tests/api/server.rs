//! The executable in a process of its own, and a client for the port that it opened.

use std::io::{BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};

use rusqlite::Connection;
use rustix::process::{Pid, Signal, kill_process};
use serde_json::{Value, json};

const EXECUTABLE: &str = env!("CARGO_BIN_EXE_service");

pub struct Server {
    process: Child,
    pub address: String,
}

impl Server {
    /// The server once it listens, or else what it said as it ended.
    pub fn launch(snapshot: &Path, arguments: &[&str]) -> Result<Self, String> {
        Self::spawn(command(snapshot).args(arguments))
    }

    /// As [`launch`](Self::launch), for any command that becomes the service.
    pub fn spawn(command: &mut Command) -> Result<Self, String> {
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut said = String::new();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut said).unwrap();
        if let Some(port) = said.trim().strip_prefix("listening on http://127.0.0.1:") {
            return Ok(Self { process, address: format!("127.0.0.1:{port}") });
        }
        assert_eq!(said, "");
        process.stderr.take().unwrap().read_to_string(&mut said).unwrap();
        assert_eq!(process.wait().unwrap().code(), Some(1), "{said}");
        Err(said)
    }

    pub fn start(snapshot: &Path, policies: &[&str]) -> Self {
        Self::launch(snapshot, &[&["0"], policies].concat()).unwrap()
    }

    /// A server that inherits the order to ignore a signal.
    pub fn ignoring(signal: &str, snapshot: &Path) -> Self {
        let script = format!(r#"trap '' {signal}; exec "$0" "$1" 0"#);
        Self::spawn(Command::new("sh").args(["-c", &script, EXECUTABLE]).arg(snapshot)).unwrap()
    }

    pub fn pid(&self) -> Pid {
        Pid::from_child(&self.process)
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(self.pid(), signal).unwrap();
    }

    pub fn wait(mut self) -> ExitStatus {
        self.process.wait().unwrap()
    }

    pub fn stop(self, signal: Signal) {
        self.signal(signal);
        assert!(self.wait().success());
    }

    /// As `kill -9`.
    pub fn kill(self) {
        drop(self);
    }

    pub fn get(&self, path: &str) -> (u16, Value) {
        send(minreq::get(format!("http://{}{path}", self.address)))
    }

    pub fn post(&self, path: &str, content_type: &str, body: &str) -> (u16, Value) {
        let request = minreq::post(format!("http://{}{path}", self.address));
        send(request.with_header("content-type", content_type).with_body(body))
    }

    /// An update that may be refused.
    pub fn offer(&self, body: &Value) -> (u16, Value) {
        self.post("/update", "application/json", &body.to_string())
    }

    /// An update that must succeed.
    pub fn update(&self, body: Value) -> Value {
        let (status, changes) = self.offer(&body);
        assert_eq!(status, 200, "{changes}");
        changes
    }

    pub fn customer(&self, number: u32) -> Value {
        let (status, entries) = self.get(&format!("/customers/{number}"));
        assert_eq!(status, 200, "{entries}");
        entries
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

pub fn command(snapshot: &Path) -> Command {
    let mut command = Command::new(EXECUTABLE);
    command.arg(snapshot);
    command
}

/// The folder that stands beside a snapshot until the service has stopped in good order.
pub fn journal_folder(snapshot: &Path) -> PathBuf {
    snapshot.with_extension("json.journal")
}

pub fn journal(snapshot: &Path) -> Connection {
    Connection::open(journal_folder(snapshot).join("updates.sqlite")).unwrap()
}

/// An update that adds a customer for each number.
pub fn customers(numbers: impl Iterator<Item = u32>) -> Value {
    json!({"add": Value::from_iter(numbers.map(|number| json!({"Customer": [number, 100]})))})
}

fn send(request: minreq::Request) -> (u16, Value) {
    let response = request.send().unwrap();
    (response.status_code, serde_json::from_slice(response.as_bytes()).unwrap())
}

/// Entries without their identifiers.
pub fn facts(entries: &Value) -> Value {
    entries.as_array().unwrap().iter().map(|entry| entry["fact"].clone()).collect()
}

/// The identifier of the first entry of a variant.
pub fn id_of(entries: &Value, variant: &str) -> Option<u64> {
    let mut entries = entries.as_array().unwrap().iter();
    entries.find(|entry| entry["fact"].get(variant).is_some())?["id"].as_u64()
}
