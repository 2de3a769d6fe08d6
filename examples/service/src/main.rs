//! The book's business rules behind an HTTP API on loopback, for Unix.
//!
//! `service SNAPSHOT PORT [POLICY]...` loads the file `SNAPSHOT` if there is one, serves until
//! SIGTERM or Ctrl-C, and then saves it. Port 0 is any free port.

mod books;
mod credit;
mod disk;
mod refusal;
mod routes;
mod rules;

use std::net::Ipv4Addr;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use tokio::net::TcpListener;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::oneshot;

use books::Books;

/// How long requests that have begun may hold up a shutdown.
const GRACE: Duration = Duration::from_secs(2);

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    eprintln!("service: {error:#}");
    ExitCode::FAILURE
}

fn run() -> Result<()> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [path, port, policies @ ..] = &arguments[..] else {
        bail!("usage: service SNAPSHOT PORT [large-invoice] [no-credit]");
    };
    let (path, port) = (Path::new(path), port.to_string_lossy());
    let port = port.parse().with_context(|| format!("{port:?} is not a port"))?;
    let program = rules::program(policies.iter().map(|name| name.to_string_lossy()))?;

    let solver = disk::load(path, &program)
        .with_context(|| format!("cannot load {}, which is left as it is", path.display()))?;
    let unsaved = || format!("cannot save {}", path.display());
    disk::check_writable(path).with_context(unsaved)?;

    let books = Arc::new(Books::new(solver));
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    runtime.block_on(serve(port, Arc::clone(&books)))?;
    // This waits for the updates that are running, so that none comes after the snapshot.
    drop(runtime);
    disk::save(path, &books.snapshot()).with_context(unsaved)
}

async fn serve(port: u16, books: Arc<Books>) -> Result<()> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
        .await
        .with_context(|| format!("cannot listen on port {port}"))?;
    println!("listening on http://{}", listener.local_addr()?);

    let (stop, stopped) = oneshot::channel();
    let server = axum::serve(listener, routes::router(books))
        .with_graceful_shutdown(async { _ = stopped.await });
    let server = tokio::spawn(server.into_future());
    tokio::select! {
        _ = terminate.recv() => {}
        _ = interrupt.recv() => {}
    }
    _ = stop.send(());
    _ = tokio::time::timeout(GRACE, server).await;
    Ok(())
}
