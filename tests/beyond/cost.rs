//! A call costs what it changes. Work is counted as allocations, and as uses of the values' numbers.

use std::cell::Cell;
use std::cmp::{Ordering, Reverse};
use std::hash::{Hash, Hasher};
use std::ops::Add;

use allocation_counter::measure;
use freechr::aggregate::{count, max, min, sum};
use freechr::prelude::*;

thread_local!(static USES: Cell<u64> = const { Cell::new(0) });

#[derive(Clone, Copy, Debug, Default)]
struct N(u64);

impl N {
    fn used(self) -> u64 {
        USES.set(USES.get() + 1);
        self.0
    }
}

impl Ord for N {
    fn cmp(&self, other: &Self) -> Ordering {
        self.used().cmp(&other.0)
    }
}

impl PartialOrd for N {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for N {
    fn eq(&self, other: &Self) -> bool {
        self.used() == other.0
    }
}

impl Eq for N {}

impl Hash for N {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.used().hash(state);
    }
}

impl Add for N {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.used() + other.0)
    }
}

#[derive(Clone, Debug, PartialEq)]
enum Fact {
    Item(N),
    Other(N),
    Ask(N),
    Out(N),
}
use Fact::*;

fn work(run: impl FnOnce()) -> u64 {
    let before = USES.get();
    measure(run).count_total + USES.get() - before
}

struct Case {
    name: &'static str,
    program: Program<Fact>,
    /// The store's values for each number.
    fill: fn(N) -> Vec<Fact>,
    /// One change, given a number that the store was filled for and the identifier of its first value.
    change: fn(&mut Solver<Fact>, N, Id),
}

/// Adds a value, and asserts how many the store gains by that.
fn gain(solver: &mut Solver<Fact>, value: Fact, gained: isize) -> Id {
    let before = solver.store().len();
    let id = solver.add(value).unwrap();
    assert_eq!(Some(solver.store().len()), before.checked_add_signed(gained));
    id
}

fn replace(solver: &mut Solver<Fact>, n: N, id: Id) {
    assert!(matches!(solver.remove(id), Some(Item(_))));
    gain(solver, Ask(n), 1);
    gain(solver, Item(N(n.0 * 7)), 1);
}

fn cases() -> Vec<Case> {
    let items = |n| vec![Item(n)];
    let group = |name, program| Case {
        name,
        program,
        fill: |n| if n.0 == 0 { vec![Item(n), Other(n)] } else { vec![Item(n)] },
        change: replace,
    };
    vec![
        Case {
            name: "the least",
            program: chr! { r @ Ask(_), Item(n) by (n) <=> [Out(n)]; },
            fill: items,
            change: |solver, n, _| _ = gain(solver, Ask(n), 0),
        },
        Case {
            name: "the least, deferred",
            program: chr! { #[deferred] r @ Item(n) by (n), Ask(_) <=> [Out(n)]; },
            fill: items,
            change: |solver, n, _| _ = gain(solver, Ask(n), 0),
        },
        Case {
            name: "a range",
            program: chr! { r @ Ask(from), Item(n) by (Reverse(n)) if n >= from && n < from + N(3) ==> [Out(n)]; },
            fill: items,
            change: |solver, n, _| _ = gain(solver, Ask(n), 4),
        },
        group(
            "count",
            chr! { #[maintained] r @ Other(_), all = count() in Item(_) ==> [Out(N(all as u64))]; },
        ),
        group("sum", chr! { #[maintained] r @ Other(_), all = sum(n) in Item(n) ==> [Out(all)]; }),
        group(
            "min",
            chr! { #[maintained] r @ Other(_), all = min(n) in Item(n) ==> all.map(Out); },
        ),
        group(
            "max",
            chr! { #[maintained] r @ Other(_), all = max(n) in Item(n) ==> all.map(Out); },
        ),
        group("one of many blockers", chr! { r @ Other(n), !Item(_) ==> [Out(n)]; }),
        Case {
            name: "a total that every value reads, and that stays",
            program: chr! { #[maintained] r @ Item(n), least = min(m) in Item(m) if Some(n) == least ==> [Out(n)]; },
            fill: items,
            change: replace,
        },
        Case {
            name: "unblocking",
            program: chr! { #[maintained] r @ Other(n), !(Item(m) if m == n + N(0)) ==> [Out(n)]; },
            fill: |n| vec![Item(n), Other(n)],
            change: |solver, n, id| {
                solver.remove(id);
                gain(solver, Ask(n), 2);
            },
        },
        Case {
            name: "an uncrossed book",
            program: chr! { #[deferred] r @ Item(sell) by (sell), Other(buy) by (Reverse(buy)) if sell <= buy <=> []; },
            fill: |n| vec![Item(N(n.0 + (1 << 40))), Other(n)],
            change: |solver, n, _| {
                gain(solver, Other(n), 1);
                gain(solver, Item(N(n.0 + (1 << 39))), 1);
            },
        },
        Case {
            name: "a checkpoint that is rolled back",
            program: chr! { #[maintained] r @ Item(n), !Other(n) ==> [Out(n)]; },
            fill: items,
            change: |solver, n, _| {
                solver.checkpoint().add(Other(n)).unwrap();
                gain(solver, Ask(n), 1);
            },
        },
    ]
}

/// The most work of 50 changes to a store of `size`.
fn worst(case: &Case, size: u64) -> u64 {
    let mut solver = Solver::new(&case.program).unwrap();
    solver.add_all((0..size).map(N).flat_map(case.fill)).unwrap();
    // An ordered index is filled when it is first read.
    solver.checkpoint().add(Ask(N(0))).unwrap();
    let items = solver.store().entries().filter(|entry| matches!(entry.1, Item(_))).map(|it| it.0);
    let chosen: Vec<_> = items.zip(0..).skip(1).step_by(size as usize / 50).collect();
    let changes = chosen.into_iter().map(|(id, n)| work(|| (case.change)(&mut solver, N(n), id)));
    changes.max().unwrap()
}

fn assert_logarithmic(size: u64) {
    for case in cases() {
        let (small, large) = (worst(&case, 250), worst(&case, size));
        let bound = 40 * u64::from(size.ilog2());
        assert!(large <= bound && large <= 4 * small, "{}: {small}, then {large}", case.name);
    }
}

#[test]
fn a_change_is_logarithmic_in_the_store() {
    assert_logarithmic(16_000);
}

#[test]
#[ignore = "takes minutes without optimisation"]
fn a_change_is_logarithmic_in_a_store_of_a_million() {
    assert_logarithmic(1_000_000);
}

/// Each would be quadratic if a firing sent the search back to the start.
#[test]
fn one_large_call_is_not_quadratic() {
    type Query = fn(N) -> Vec<Fact>;
    let both: Query = |n| vec![Item(n), Other(N(n.0 + (1 << 40)))];
    let cases: [(Program<Fact>, Query); 5] = [
        (
            chr! { #[deferred] r @ Item(sell) by (sell), Other(buy) by (Reverse(buy)) if sell <= buy <=> []; },
            both,
        ),
        (chr! { #[deferred] r @ Item(a), Other(b) if a != b <=> []; }, both),
        (chr! { r @ Item(n) by (n), !Out(n) ==> [Out(n)]; }, both),
        (
            chr! { r @ Item(n) by (n), !Other(_) <=> []; }
                + chr! { #[deferred] s @ Other(n) by (n) <=> []; },
            both,
        ),
        (
            chr! { r @ Ask(N(0)) / Item(n) by (n) if n.used() % 2 == 1 <=> []; #[deferred] s @ Item(N(0)) ==> [Ask(N(0))]; },
            |n| vec![Item(n)],
        ),
    ];
    for (program, query) in cases {
        let run = |size| work(|| drop(program.run((0..size).map(N).flat_map(query)).unwrap()));
        let (small, large) = (run(300), run(3000));
        assert!(large < 20 * small, "{program}: {small}, then {large}");
    }
}

#[test]
fn records_go_when_their_values_do() {
    let program = chr! {
        #[maintained]
        idle @ Other(n), !Item(n), all = sum(m) in Ask(m) ==> [Out(all)];
        best @ Ask(_), Item(n) by (n) ==> [];
    };
    let mut solver = Solver::new(&program).unwrap();
    let held = measure(|| {
        for n in (0..20_000).map(N) {
            let ids = [Other(n), Ask(n), Item(n)].map(|value| solver.add(value).unwrap());
            ids.into_iter().for_each(|id| assert!(solver.remove(id).is_some()));
        }
    });
    assert!(held.bytes_max < 128 * 1024, "the peak was {} bytes", held.bytes_max);

    let held = measure(|| {
        solver.add_all((0..20_000).map(N).flat_map(|n| [Other(n), Item(N(n.0 * 2))])).unwrap();
        solver.remove_where(|value| !matches!(value, Out(_)));
        solver.add_all([]).unwrap();
    });
    assert!(solver.store().is_empty());
    assert!(held.bytes_current < 256 * 1024, "{} bytes are left", held.bytes_current);
}

/// Each call takes 20,000 steps on a store of a few values.
#[test]
fn one_long_call_keeps_nothing_of_the_values_that_it_has_left() {
    let programs: [Program<Fact>; 5] = [
        chr! {
            guess @ Ask(N(last)) <=> choose((1..=last).map(move |n| [Item(N(last)), Item(N(last - n))]));
            #[deferred]
            least @ Item(n) by (n) <=> fail!("{n:?}");
        },
        chr! {
            guess @ Ask(N(last)) <=> choose((1..=last).map(|n| [Item(N(n))]));
            take @ Item(_), Other(_) <=> [Out(N(0))];
            refuse @ Out(_) <=> fail!();
            #[deferred]
            never @ Out(_) <=> [];
        },
        chr! {
            guess @ Ask(N(last)) <=> choose((1..=last).map(|n| [Item(N(n))]));
            least @ Item(_), Other(n) by (n) ==> [Out(n)];
            refuse @ Out(_) <=> fail!();
        },
        chr! {
            least @ Ask(_), Other(n) by (n) ==> [Out(n)];
            #[deferred]
            again @ Item(N(left)) <=> if left > 1 { [Ask(N(left - 1))] } else { fail!() };
            end @ Out(_), Ask(left) <=> [Item(left)];
        },
        chr! {
            #[deferred]
            again @ Ask(N(left)) <=> if left > 1 { [Ask(N(left - 1))] } else { fail!() };
            #[deferred]
            starved @ Ask(n), Other(n) <=> [];
        },
    ];
    for program in programs {
        let mut solver = Solver::new(&program).unwrap();
        solver.add(Other(N(0))).unwrap();
        let held = measure(|| assert!(solver.add(Ask(N(20_000))).is_err()));
        assert!(held.bytes_max < 128 * 1024, "{program}\nthe peak was {} bytes", held.bytes_max);
    }
}
