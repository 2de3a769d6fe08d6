//! The book's business rules behind an HTTP API on loopback, for Unix.
//!
//! `service SNAPSHOT PORT [POLICY]...` loads the file `SNAPSHOT` if there is one, and serves until
//! SIGTERM, SIGHUP or Ctrl-C. Port 0 is any free port. An update is on the disk before it is
//! answered, so it outlasts a crash too: [`disk`] says how.

mod books;
mod credit;
mod disk;
mod refusal;
mod routes;
mod rules;
mod signals;
mod update;

use std::net::Ipv4Addr;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;
use std::{env, io};

use anyhow::{Context, Result, bail};
use tokio::net::TcpSocket;
use tokio::sync::oneshot;

use books::Books;
use disk::Disk;

/// How long requests that have begun may hold up a shutdown.
const GRACE: Duration = Duration::from_secs(2);

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    eprintln!("service: {error:#}");
    ExitCode::FAILURE
}

fn run() -> Result<()> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [path, port, policies @ ..] = &arguments[..] else {
        bail!("usage: service SNAPSHOT PORT [large-invoice] [no-credit]");
    };
    let (path, port) = (Path::new(path), port.to_string_lossy());
    let port = port.parse().with_context(|| format!("{port:?} is not a port"))?;
    let policies: Vec<_> =
        policies.iter().map(|name| name.to_string_lossy().into_owned()).collect();

    // What is wrong with the command is found before any file is touched.
    rules::program(&policies)?;
    let time_limit = time_limit()?;
    let socket = bind(port).with_context(|| format!("cannot listen on port {port}"))?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;

    let (disk, solver) = Disk::open(path, policies)?;
    let books = Arc::new(Books::new(disk, solver, time_limit));
    let served = runtime.block_on(serve(socket, Arc::clone(&books)));
    // This waits for the updates that are running, so that none comes after the snapshot.
    drop(runtime);
    Arc::into_inner(books).context("a request still has the books")?.close()?;
    served
}

/// How long the rules may work on one update.
fn time_limit() -> Result<Duration> {
    let Some(text) = env::var_os("SERVICE_TIME_LIMIT_MS") else {
        return Ok(Duration::from_secs(5));
    };
    let text = text.to_string_lossy();
    let millis = text.parse().with_context(|| {
        format!("SERVICE_TIME_LIMIT_MS is {text:?}, which is not a whole number")
    })?;
    Ok(Duration::from_millis(millis))
}

/// Takes the port, but lets no client connect yet.
fn bind(port: u16) -> io::Result<TcpSocket> {
    let socket = TcpSocket::new_v4()?;
    // The connections of the last run may linger on the port.
    socket.set_reuseaddr(true)?;
    socket.bind((Ipv4Addr::LOCALHOST, port).into())?;
    Ok(socket)
}

async fn serve(socket: TcpSocket, books: Arc<Books>) -> Result<()> {
    let signal = signals::stop()?;
    let address = socket.local_addr()?;
    let listener =
        socket.listen(1024).with_context(|| format!("cannot listen on port {}", address.port()))?;
    println!("listening on http://{address}");

    let (stop, stopped) = oneshot::channel();
    let server = axum::serve(listener, routes::router(books))
        .with_graceful_shutdown(async { _ = stopped.await });
    let server = tokio::spawn(server.into_future());
    signal.await;
    _ = stop.send(());
    _ = tokio::time::timeout(GRACE, server).await;
    Ok(())
}
