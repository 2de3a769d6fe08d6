//! The application's own domain, and the rules that glue the libraries to it.

// ANCHOR: domain
use freechr::prelude::*;
use freechr::prism;

use crate::intervals::{self, Fd, Fd::*};
use crate::sets::{self, Sets, Sets::*};

#[derive(Clone, Debug, PartialEq)]
pub enum App {
    /// When each talk starts, in minutes from midnight.
    Time(Fd),
    /// How many seats each room has.
    Seats(Fd),
    /// Which talks share a room.
    Rooms(Sets),
    Talk {
        id: u32,
        minutes: i64,
        audience: i64,
    },
    /// The second talk starts after the first has ended.
    After(u32, u32),
    /// The same, and in the same room.
    Sequel(u32, u32),
}
use App::*;
// ANCHOR_END: domain

const OPENS: i64 = 9 * 60;
const CLOSES: i64 = 13 * 60;
const LARGEST_ROOM: i64 = 300;

// ANCHOR: glue
fn glue() -> Program<App> {
    chr! {
        talk   @ Talk { id, minutes, audience } ==> [
            Time(In(id, OPENS, CLOSES - minutes)),
            Seats(In(id, audience, LARGEST_ROOM)),
            Rooms(Root(id, 0)),
        ];
        after  @ Talk { id, minutes, .. } / After(id, next) <=> [Time(Gap(id, minutes, next))];
        sequel @ Sequel(a, b) <=> [After(a, b), Rooms(Union(a, b))];
        share  @ Rooms(Parent(a, room)) / Seats(In(a, lo, hi)) <=> [Seats(In(room, lo, hi))];
    }
}
// ANCHOR_END: glue

// ANCHOR: program
pub fn program() -> Program<App> {
    glue()
        + intervals::rules().prefixed("time_").lift(prism!(Time))
        + intervals::rules().prefixed("seats_").lift(prism!(Seats))
        + sets::rules().lift(prism!(Rooms))
}
// ANCHOR_END: program
