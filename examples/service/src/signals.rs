//! The signals that stop the service.

use std::{fs, io};

use tokio::signal::unix::{SignalKind, signal};

/// Listens from now on. The future ends at SIGTERM, Ctrl-C or SIGHUP.
pub fn stop() -> io::Result<impl Future<Output = ()>> {
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    // `nohup` has the process ignore SIGHUP, and to listen for it would undo that. Where there is no
    // telling, the signal is left to end the process, and the journal has every update.
    let hang_up = match is_ignored(SignalKind::hangup()) {
        Some(false) => Some(signal(SignalKind::hangup())?),
        Some(true) | None => None,
    };
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
            Some(()) = async { hang_up?.recv().await } => {}
        }
    })
}

/// Only Linux tells this without `unsafe`.
fn is_ignored(kind: SignalKind) -> Option<bool> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let digits = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    let ignored = u128::from_str_radix(digits.trim(), 16).ok()?;
    Some(ignored & (1 << (kind.as_raw_value() - 1)) != 0)
}
