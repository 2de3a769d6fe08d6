//! What the examples share as commands: arguments in, text out, and one line for an error.

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, ErrorKind, Write};
use std::process::ExitCode;

/// A result whose error is shown to the person at the terminal.
pub type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Runs `command` on the arguments and standard output of this process.
pub fn main(command: fn(&[OsString], &mut dyn Write) -> Outcome) -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let Err(error) = command(&arguments, &mut io::stdout().lock()) else {
        return ExitCode::SUCCESS;
    };
    // A reader such as `head` has seen all that it wants.
    if error.downcast_ref().is_some_and(|error: &io::Error| error.kind() == ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    // `eprintln!` would panic if standard error is closed too.
    let _ = writeln!(io::stderr(), "{}: {error}", env!("CARGO_CRATE_NAME"));
    ExitCode::FAILURE
}
