//! Plans a morning of talks with two solvers that are libraries: `cargo run --example planner`.

#[path = "../common/cli.rs"]
mod cli;
mod intervals;
mod rules;
mod sets;

use std::collections::{BTreeMap, HashMap};
use std::ffi::OsString;
use std::io::Write;
use std::iter::successors;
use std::process::ExitCode;

use freechr::{Solver, Store};
use intervals::Fd::In;
use rules::App::{self, *};
use sets::Sets::Parent;

fn talk(id: u32, minutes: i64, audience: i64) -> App {
    Talk { id, minutes, audience }
}

/// A line for each talk: when it may start, and what room it needs.
fn timetable(store: &Store<App>) -> Vec<String> {
    let (mut starts, mut seats, mut parents) = (BTreeMap::new(), HashMap::new(), HashMap::new());
    for value in store {
        match *value {
            Time(In(talk, from, to)) => _ = starts.insert(talk, [from, to]),
            Seats(In(room, least, _)) => _ = seats.insert(room, least),
            Rooms(Parent(talk, other)) => _ = parents.insert(talk, other),
            _ => {}
        }
    }
    let line = |(talk, window): (u32, [i64; 2])| {
        let room = successors(Some(talk), |talk| parents.get(talk).copied()).last().unwrap_or(talk);
        let [from, to] = window.map(|minute| format!("{}:{:02}", minute / 60, minute % 60));
        format!("talk {talk} starts from {from} to {to}, in room {room} of {} seats", seats[&room])
    };
    starts.into_iter().map(line).collect()
}

fn command(_: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    // ANCHOR: run
    let mut solver = Solver::new(&rules::program())?;
    solver.add_all([talk(1, 60, 250), talk(2, 45, 80), talk(3, 90, 120), talk(4, 30, 40)])?;
    solver.add_all([After(1, 2), Sequel(2, 3), After(1, 4)])?;
    writeln!(out, "{}", timetable(solver.store()).join("\n"))?;

    if let Err(error) = solver.add_all([talk(5, 60, 10), After(3, 5)]) {
        writeln!(out, "talk 5 does not fit: {error}")?;
    }
    // ANCHOR_END: run
    Ok(())
}

fn main() -> ExitCode {
    cli::main(command)
}

#[cfg(test)]
mod tests {
    use freechr::inspect::Profile;

    use super::*;

    #[test]
    fn a_room_seats_the_largest_audience_of_its_talks() -> cli::Outcome {
        let talks = [talk(1, 60, 20), talk(2, 60, 90), talk(3, 60, 50)];
        let store = rules::program().run(talks.into_iter().chain([Sequel(2, 3), Sequel(1, 2)]))?;
        assert_eq!(
            timetable(&store),
            [
                "talk 1 starts from 9:00 to 10:00, in room 2 of 90 seats",
                "talk 2 starts from 10:00 to 11:00, in room 2 of 90 seats",
                "talk 3 starts from 11:00 to 12:00, in room 2 of 90 seats",
            ]
        );
        Ok(())
    }

    #[test]
    fn each_copy_of_the_library_fails_under_its_own_name() {
        let rule =
            |query: App| rules::program().run([query]).unwrap_err().rule().map(str::to_owned);
        assert_eq!(rule(talk(1, 999, 1)).unwrap(), "time_empty");
        assert_eq!(rule(talk(1, 1, 999)).unwrap(), "seats_empty");
    }

    #[test]
    fn ten_times_the_talks_take_ten_times_the_work() -> cli::Outcome {
        let work = |pairs: u32| -> cli::Outcome<u64> {
            let program = rules::program();
            let mut solver = Solver::new(&program)?.with_observer(Profile::new(&program));
            solver.add_all((0..2 * pairs).map(|id| talk(id, 30, 10)))?;
            solver.add_all((0..pairs).map(|pair| Sequel(2 * pair, 2 * pair + 1)))?;
            let rules = ["after", "share", "time_meet", "time_push", "seats_implied", "over"];
            Ok(rules
                .iter()
                .flat_map(|rule| solver.observer().counts(rule))
                .map(|it| it.candidates)
                .sum())
        };
        let (small, large) = (work(100)?, work(1000)?);
        assert!(small >= 100 && large <= 11 * small, "{small}, then {large}");
        Ok(())
    }
}
