//! Programs that a small change of wording could make far slower. Work is what a `Profile` counts, or
//! memory.

use std::cmp::Reverse;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use allocation_counter::measure;
use freechr::aggregate::{count, sum};
use freechr::inspect::Profile;
use freechr::prelude::*;
use freechr::{Key, LookUp, Pattern, Rule};

#[derive(Clone, Debug, PartialEq)]
enum Fact {
    Stage,
    Mark(u32),
    Edge(u32, u32),
    Line(u32),
    Reserved(u32),
    Stock(u32),
    Lock,
    Tx(u32, u32),
    Alert(u32),
    Now(u64),
    Failed(u32, u64),
}
use Fact::*;

/// A solver that counts the work of `program`.
fn profiled(program: &Program<Fact>) -> Solver<Fact, Profile> {
    Solver::new(program).unwrap().with_observer(Profile::new(program))
}

/// All the work of the rule `r`.
fn work(solver: &Solver<Fact, Profile>) -> u64 {
    let counts = solver.observer().counts("r").unwrap();
    counts.tries + counts.candidates + counts.firings
}

fn how_many(solver: &Solver<Fact, Profile>, is_wanted: fn(&Fact) -> bool) -> usize {
    solver.store().iter().filter(|value| is_wanted(value)).count()
}

#[test]
fn thirty_copies_of_a_rule_take_the_memory_of_one() {
    let rules: [fn() -> Program<Fact>; 3] = [
        || chr! { #[deferred] r @ Stage, Mark(o) / Edge(o, _) <=> []; },
        || chr! { #[deferred] r @ Stage, Mark(o) / Edge(o, to) by (to) <=> []; },
        || chr! { r @ Stage, Mark(o), !Edge(o, _) ==> [Alert(o)]; },
    ];
    for rule in rules {
        let peak = |copies: usize| {
            let copy = |number: usize| rule().prefixed(&format!("copy{number}"));
            let program = (0..copies).map(copy).reduce(|all, next| all + next).unwrap();
            let mut solver = Solver::new(&program).unwrap();
            let edges = (0..10_000).map(|from| Edge(from, from + 1));
            let used = measure(|| {
                solver.add_all([Stage, Mark(u32::MAX)].into_iter().chain(edges)).unwrap();
                solver.add(Mark(7)).unwrap();
            });
            used.bytes_max
        };
        let (one, thirty) = (peak(1), peak(30));
        assert!(thirty < one + one / 4, "{}\n{one} bytes, then {thirty}", rule());
    }
}

/// `r @ Line(o), !Reserved(o) / Stock(n @ 1..) <=> [Reserved(o), Stock(n - 1)]`.
fn built_reservation() -> Program<Fact> {
    let line = Key::new("o", |value: &Fact| if let Line(o) = value { Some(*o) } else { None });
    let reserved =
        Key::new("o", |value: &Fact| if let Reserved(o) = value { Some(*o) } else { None });
    let is_reserved = Pattern::new(|value: &Fact| matches!(value, Reserved(_)));
    Rule::builder("r")
        .kept(Pattern::new(|value: &Fact| matches!(value, Line(_))))
        .removed(Pattern::new(|value: &Fact| matches!(value, Stock(1..))))
        .absent(LookUp::new(is_reserved).join((0, &line), &reserved))
        .body(|matching, sink| match *matching {
            [&Line(o), &Stock(n)] => sink.emit([Reserved(o), Stock(n - 1)]),
            _ => Ok(()),
        })
}

fn reserve_each_line(program: &Program<Fact>, lines: u32) -> Solver<Fact, Profile> {
    let mut solver = profiled(program);
    solver.add(Stock(lines)).unwrap();
    for order in 0..lines {
        solver.add(Line(order)).unwrap();
    }
    assert_eq!(how_many(&solver, |value| matches!(value, Reserved(_))), lines as usize);
    solver
}

#[test]
fn a_new_partner_does_not_meet_every_blocked_value() {
    let programs = [
        chr! { r @ Line(o), !Reserved(o) / Stock(n @ 1..) <=> [Reserved(o), Stock(n - 1)]; },
        chr! { r @ Line(o) by (o), !Reserved(o) / Stock(n @ 1..) <=> [Reserved(o), Stock(n - 1)]; },
        chr! {
            r @ Line(o), taken = count() in Reserved(o) / Stock(n @ 1..) if taken == 0
                <=> [Reserved(o), Stock(n - 1)];
        },
        built_reservation(),
    ];
    for program in programs {
        let work = work(&reserve_each_line(&program, 1000));
        assert!(work < 60 * 1000, "{program}\n{work}");
    }
}

#[test]
fn a_blocked_value_is_found_again_when_its_blocker_goes() {
    let program =
        chr! { r @ Line(o), !Reserved(o) / Stock(n @ 1..) <=> [Reserved(o), Stock(n - 1)]; };
    let mut solver = reserve_each_line(&program, 200);
    solver.remove_where(|value| matches!(value, Reserved(3 | 150)));
    solver.add(Stock(5)).unwrap();
    assert_eq!(how_many(&solver, |value| matches!(value, Reserved(_))), 200);
    assert_eq!(how_many(&solver, |value| *value == Stock(3)), 1);
}

#[test]
fn a_lock_blocks_all_matchings_with_one_record() {
    let program = chr! { r @ Line(a), Mark(b), !Lock ==> [Edge(a, b)]; };
    let mut solver = profiled(&program);
    solver.add(Lock).unwrap();
    let used = measure(|| {
        for number in 0..1000 {
            solver.add_all([Line(number), Mark(number)]).unwrap();
        }
    });
    assert!(work(&solver) < 20 * 1000, "{}", solver.observer());
    assert!(used.bytes_max < 512 * 1024, "{} bytes", used.bytes_max);

    solver.remove_where(|value| matches!(value, Lock | Line(10..) | Mark(10..)));
    solver.add_all([]).unwrap();
    assert_eq!(how_many(&solver, |value| matches!(value, Edge(..))), 100);
}

#[test]
fn a_total_that_reads_its_head_tries_each_value_against_each_record_once() {
    const SIZE: u32 = 200;
    let tests = Arc::new(AtomicU64::new(0));
    let counter = Arc::clone(&tests);
    let near = move |one: u32, other: u32| {
        counter.fetch_add(1, Relaxed);
        one.abs_diff(other) <= 3
    };
    let program = chr! {
        r @ Tx(c, at), n = count() in (Tx(c, t) if near(t, at)) if n > 5 ==> [Alert(c)];
    };
    let mut solver = profiled(&program);
    for at in 0..SIZE {
        solver.add(Tx(1, at)).unwrap();
    }
    assert_eq!(how_many(&solver, |value| matches!(value, Alert(_))), SIZE as usize - 4);
    assert!(tests.load(Relaxed) < u64::from(3 * SIZE * SIZE), "{tests:?}");
}

#[test]
fn a_total_that_every_value_changes_is_not_made_anew_each_time() {
    const SIZE: u32 = 150;
    let program = chr! {
        r @ Tx(c, at), n = sum(u64::from(t + at)) in Tx(c, t) if n == 1 ==> [Alert(c)];
    };
    let mut solver = profiled(&program);
    for at in 0..SIZE {
        solver.add(Tx(1, at)).unwrap();
    }
    assert!(work(&solver) < u64::from(10 * SIZE * SIZE), "{}", solver.observer());
}

#[test]
fn a_key_plus_or_minus_something_bounds_the_range() {
    const LIFE: u64 = 60_000;
    let life = LIFE;
    let programs = [
        chr! { r @ Now(now) / Failed(_, t) by (t) if t + 60_000 < now <=> []; },
        chr! { r @ Now(now) / Failed(_, t) by (t) if now > life + t <=> []; },
        chr! { r @ Now(now) / Failed(_, t) by (t) if now - t > LIFE <=> []; },
        chr! { r @ Now(now) / Failed(_, t) by (t) if t + LIFE + 5 - 5 < now <=> []; },
        chr! { r @ Now(now) / Failed(_, t) by (Reverse(t)) if t + LIFE < now <=> []; },
        chr! { #[deferred] r @ Now(now) / Failed(_, t) by (t) if t + LIFE < now <=> []; },
    ];
    for program in programs {
        let mut solver = profiled(&program);
        solver.add_all((0..2000).map(|t| Failed(0, t))).unwrap();
        for now in LIFE..=LIFE + 100 {
            let tick = solver.add(Now(now)).unwrap();
            solver.remove(tick);
        }
        assert_eq!(solver.store().len(), 1900, "{program}");
        assert!(work(&solver) < 4000, "{program}\n{}", solver.observer());
    }
}

/// Where the sum overflows, the test no longer follows the key's order. It then does what it does in Rust.
#[test]
fn a_shift_that_overflows_bounds_nothing() {
    let program = chr! { r @ Now(now) / Failed(_, t) by (t) if t + 10 < now <=> []; };
    let values = [Failed(0, 1), Failed(0, 500), Failed(0, u64::MAX - 3), Now(100)];
    let ran = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| program.run(values)));
    if cfg!(debug_assertions) {
        assert!(ran.is_err());
    } else {
        assert!(ran.unwrap().unwrap().into_iter().eq([Failed(0, 500), Now(100)]));
    }
}

/// Adding may mean anything for a type of the user's.
#[test]
fn a_shift_of_another_type_bounds_nothing() {
    use std::num::Wrapping;

    #[derive(Debug, PartialEq)]
    enum Clock {
        Limit(Wrapping<u8>),
        At(Wrapping<u8>),
    }
    use Clock::*;
    let program = chr! { r @ Limit(l) / At(t) by (t) if t + Wrapping(10) < l <=> []; };
    let values = [1, 100, 250].map(|t| At(Wrapping(t))).into_iter().chain([Limit(Wrapping(20))]);
    let left = program.run(values).unwrap();
    assert!(left.into_iter().eq([At(Wrapping(100)), Limit(Wrapping(20))]));
}

#[test]
fn a_profile_names_the_rule_that_does_the_most_work() {
    let program = chr! {
        other @ Line(o) ==> [Mark(o)];
        r @ Line(o), !Reserved(o) / Stock(n @ 1..) <=> [Reserved(o), Stock(n - 1)];
    };
    let text = reserve_each_line(&program, 20).observer().to_string();
    assert!(text.contains("most work is in `r`"), "{text}");

    // This one reads no candidate at all.
    let program = chr! {
        other @ Stock(n), Line(n) ==> [Mark(n)];
        r @ Stock(n @ 1..) <=> [Stock(n - 1)];
    };
    let mut solver = profiled(&program);
    solver.add(Stock(100)).unwrap();
    let text = solver.observer().to_string();
    assert!(text.contains("most work is in `r`"), "{text}");
}
