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

    let signs = freechr::chr! {
        #[maintained]
        sign @ At(here), !Start, roads = freechr::aggregate::count() in Road(here, _) if roads > 0
            ==> [At(format!("{roads} from {here}"))];
        #[deferred]
        near @ At(here), Road(here, to) by (::core::cmp::Reverse(to)) if to.len() > 3 <=> [At(to)];
    };
    let roads = ["farm", "town"].map(|place| Road("hill".into(), place.into()));
    let store = signs.run(roads.into_iter().chain([At("hill".into())])).expect("no rule fails");
    assert!(store.into_iter().skip(1).eq([At("town".into())]));

    #[derive(PartialEq, Eq, Hash)]
    struct Leg(u8, u8);
    let legs = freechr::chr! { #[view] on @ Leg(a, b), Leg(b, c) ==> [Leg(a, c)]; };
    let mut map = freechr::Solver::new(&legs).expect("the rule is sound");
    let out = map.add(Leg(1, 2)).expect("no rule fails");
    map.add(Leg(2, 1)).expect("no rule fails");
    assert_eq!(map.store().len(), 6);
    assert_eq!(map.update([out], []).expect("it is a fact").removed.len(), 5);

    let plan = freechr::inspect::Plan::new(&trip).to_string();
    assert!(plan.contains("drive"), "{plan}");
    println!("a crate outside the checkout reached town");
}
