//! The executable in a process of its own, and a client for the port that it opened.

use std::io::{BufRead, BufReader, Read};
use std::path::Path;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

pub struct Server {
    process: Child,
    pub address: String,
}

impl Server {
    /// The server once it listens, or else what it said as it ended.
    pub fn launch(snapshot: &Path, arguments: &[&str]) -> Result<Self, String> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_service"));
        command.arg(snapshot).args(arguments).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = command.spawn().unwrap();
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

    pub fn stop(mut self, signal: Signal) {
        kill_process(Pid::from_child(&self.process), signal).unwrap();
        assert!(self.process.wait().unwrap().success());
    }

    pub fn get(&self, path: &str) -> (u16, Value) {
        send(minreq::get(format!("http://{}{path}", self.address)))
    }

    pub fn post(&self, path: &str, content_type: &str, body: &str) -> (u16, Value) {
        let request = minreq::post(format!("http://{}{path}", self.address));
        send(request.with_header("content-type", content_type).with_body(body))
    }

    /// An update that must succeed.
    pub fn update(&self, body: Value) -> Value {
        let (status, changes) = self.post("/update", "application/json", &body.to_string());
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
