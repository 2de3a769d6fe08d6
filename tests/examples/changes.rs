//! Acting on what a call changed.

use std::collections::BTreeMap;
use std::io::Write;

use freechr::prelude::*;
use freechr::{Changes, Error};

// ANCHOR: rules
#[derive(Debug, PartialEq)]
enum Plant {
    Reading(&'static str, i32),
    Alarm(&'static str),
    Report(String),
}
use Plant::*;

fn rules() -> Program<Plant> {
    chr! {
        #[maintained]
        alarm  @ Reading(room, degrees) if degrees > 30 ==> [Alarm(room)];
        report @ Reading(room, degrees) if degrees < 0 ==> [Report(format!("frost in the {room}"))];
    }
}
// ANCHOR_END: rules

// ANCHOR: mirror
fn follow(sirens: &mut BTreeMap<Id, &str>, changes: Changes<'_, Plant>) {
    for (id, _) in changes.removed {
        sirens.remove(&id);
    }
    for (id, value) in changes.added {
        if let Alarm(room) = value {
            sirens.insert(id, room);
        }
    }
}

#[test]
fn sirens_follow_alarms() -> Result<(), Error> {
    let (mut plant, mut sirens) = (Solver::new(&rules())?, BTreeMap::new());
    let mut last = None;
    for (degrees, sounding) in [(20, 0), (35, 1), (40, 1), (25, 0)] {
        let changes = plant.update(last, [Reading("cellar", degrees)])?;
        last = Some(changes.added[0].0);
        follow(&mut sirens, changes);
        assert_eq!(sirens.len(), sounding);
    }
    Ok(())
}
// ANCHOR_END: mirror

#[test]
// ANCHOR: outbox
fn a_report_is_written_once() -> Result<(), Box<dyn std::error::Error>> {
    let (mut plant, mut log) = (Solver::new(&rules())?, Vec::new());
    let changes = plant.add_reporting([Reading("cellar", -2)])?;
    let reports = changes.added.into_iter().filter_map(|(id, value)| match value {
        Report(text) => Some((id, text.clone())),
        _ => None,
    });
    for (id, text) in reports.collect::<Vec<_>>() {
        writeln!(log, "{text}")?;
        plant.remove(id);
    }
    assert_eq!(log, b"frost in the cellar\n");
    assert!(plant.store().iter().eq(&[Reading("cellar", -2)]));
    Ok(())
}
// ANCHOR_END: outbox
