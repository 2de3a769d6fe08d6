//! Access control with nested groups, inherited folders, and denials that override.
//!
//! ```text
//! cargo run --example access -- examples/access/office.txt
//! ```
//!
//! Without a file it answers standard input line by line.
//!
//! | line | meaning |
//! | --- | --- |
//! | `member WHO GROUP` | a user or a group is in a group; cycles are fine |
//! | `inside FOLDER PARENT` | a folder inherits from another |
//! | `allow WHO FOLDER`, `deny WHO FOLDER` | a denial wins over any permission |
//! | `watch USER FOLDER` | from now on, says when the user gains or loses the folder |
//! | `revoke` and one of those | takes it back |
//! | `can USER FOLDER`, `why USER FOLDER` | the answer, without or with its reasons |

#[path = "../common/cli.rs"]
mod cli;
#[path = "../common/input.rs"]
mod input;
mod policy;
mod request;
mod rules;
#[cfg(test)]
mod tests;

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use policy::{Answer, Change, Policy};
use request::{Request, parse};
use rules::Fact;

fn verdict(user: &str, may_read: bool, folder: &str) -> String {
    format!("{user} {} read {folder}", if may_read { "can" } else { "cannot" })
}

fn write_grounds(grounds: &[Fact], out: &mut dyn Write) -> io::Result<()> {
    if grounds.is_empty() {
        writeln!(out, "  nothing allows it")?;
    }
    for fact in grounds {
        match fact {
            Fact::Member(who, group) => writeln!(out, "  {who} is a member of {group}")?,
            Fact::Inside(folder, parent) => writeln!(out, "  {folder} is inside {parent}")?,
            Fact::Allow(who, folder) => writeln!(out, "  {who} is allowed {folder}")?,
            Fact::Deny(who, folder) => writeln!(out, "  {who} is denied {folder}")?,
            other => writeln!(out, "  {other:?}")?,
        }
    }
    Ok(())
}

/// Carries out the line with this `number`. Gives the cause if it is refused.
fn obey(
    policy: &mut Policy,
    line: &str,
    number: usize,
    out: &mut dyn Write,
) -> cli::Outcome<Option<String>> {
    let changes = match parse(line) {
        Err(cause) => return Ok(Some(cause)),
        Ok(None) => return Ok(None),
        Ok(Some(Request::Grant(fact))) => policy.grant(fact)?,
        Ok(Some(Request::Revoke(fact))) => match policy.revoke(&fact)? {
            Some(changes) => changes,
            None => return Ok(Some("there is no such line to take back".to_owned())),
        },
        Ok(Some(Request::Ask { user, folder, wants_reasons })) => {
            let Answer { may_read, grounds } = policy.ask(&user, &folder)?;
            writeln!(out, "line {number}: {}", verdict(&user, may_read, &folder))?;
            if wants_reasons {
                write_grounds(&grounds, out)?;
            }
            return Ok(None);
        }
    };
    for Change { user, folder, may_read } in changes {
        // A watch that is revoked takes its answer with it, though no right has changed.
        if policy.is_watched(&user, &folder) {
            writeln!(out, "line {number}: from now on, {}", verdict(&user, may_read, &folder))?;
        }
    }
    Ok(None)
}

fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    let path = match arguments {
        [] => "-".as_ref(),
        [path] if !path.to_string_lossy().starts_with("--") => path.as_os_str(),
        _ => return Err("usage: access [FILE]".into()),
    };
    let is_live = input::is_live(path);
    let mut out = BufWriter::new(out);
    let mut policy = Policy::new()?;
    let mut first_refused = None;
    for (line, number) in input::lines(path)?.zip(1..) {
        if let Some(cause) = obey(&mut policy, &line?, number, &mut out)? {
            writeln!(out, "line {number} is refused: {cause}")?;
            first_refused.get_or_insert(number);
        }
        if is_live {
            out.flush()?;
        }
    }
    out.flush()?;
    match first_refused {
        Some(number) => {
            Err(format!("line {number} was refused, so the answers after it may be wrong").into())
        }
        None => Ok(()),
    }
}

fn main() -> ExitCode {
    cli::main(command)
}
