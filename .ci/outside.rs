//! A user's crate that imports nothing, and has taken the names that a macro might rely on.

#[allow(dead_code)]
mod taken {
    pub struct Result;
    pub struct Option;
    pub struct Vec;
    pub struct Error;
}
#[allow(unused_imports)]
use taken::{Error, Option, Result, Vec};

#[derive(Clone, Debug, PartialEq)]
enum Trip {
    Road(String, String),
    At(String),
    Start,
}
use Trip::{At, Road, Start};

fn main() {
    let trip = freechr::chr! {
        start @ Start <=> freechr::choose(["swamp", "hill"].map(|place| [At(place.into())]));
        sink  @ At("swamp") <=> freechr::fail!("stuck");
        drive @ Road(from, to), At(from) <=> [At(to)];
    };
    let store = trip.run([Road("hill".into(), "town".into()), Start]).expect("the hill leads on");
    assert!(store.into_iter().eq([At("town".into())]));

    let plan = freechr::inspect::Plan::new(&trip).to_string();
    assert!(plan.contains("drive"), "{plan}");
    println!("a crate outside the checkout reached town");
}
