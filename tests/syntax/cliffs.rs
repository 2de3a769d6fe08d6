//! Joins that would be quadratic if they were run as they are written.

use std::cmp::Ordering;
use std::rc::Rc;

use freechr::Key;
use freechr::inspect::Profile;
use freechr::prelude::*;
use rstest::rstest;

use Fact::*;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Side {
    Buy,
    Sell,
}

#[derive(Clone, Debug)]
struct Stop {
    id: u32,
    next: (u32, Side),
}

#[derive(Clone, Copy, Debug)]
#[repr(C, packed)]
struct Packed {
    id: u32,
    next: [u32; 1],
    last: u32,
}

#[derive(Clone, Debug)]
struct Names {
    id: String,
    next: String,
    label: &'static str,
}

#[derive(Clone, Debug)]
enum Fact {
    Order(u32),
    Offer(u32),
    Open(u32, bool),
    Leg(Stop),
    Shared(Rc<Stop>),
    Tight(Packed),
    Named(Names),
}

const SIZE: u32 = 300;

/// How many candidates the rule `r` reads for each value, and how often it fires.
fn cost(program: &Program<Fact>, query: impl IntoIterator<Item = Fact>) -> (u64, u64) {
    let (query, mut solver) =
        (Vec::from_iter(query), Solver::new(program).unwrap().with_observer(Profile::new(program)));
    let values = query.len() as u64;
    for value in query {
        solver.add(value).unwrap();
    }
    let counts = solver.observer().counts("r").unwrap();
    (counts.candidates / values, counts.firings)
}

fn built() -> Program<Fact> {
    let key =
        Key::new(
            "k",
            |fact: &Fact| if let Order(k) | Offer(k) | Open(k, _) = fact { Some(*k) } else { None },
        );
    let rule = Rule::builder("r")
        .kept(pattern!(Order(_)))
        .kept(pattern!(Offer(_)))
        .kept(pattern!(Open(_, true)));
    let joined =
        [(0, 1), (0, 2)].iter().fold(rule, |rule, it| rule.join((it.0, &key), (it.1, &key)));
    joined.body(|_, _| Ok(()))
}

#[rstest]
#[case(chr! { r @ Order(k), Offer(k), Open(k, true) ==> []; })]
#[case(chr! { r @ Order(k), Offer(k), Open(k, is_open) if is_open ==> []; })]
#[case(chr! { r @ Order(k) by (k), Offer(k), Open(k, true) ==> []; })]
#[case(chr! { #[deferred] r @ Order(k), Offer(k), Open(k, true) ==> []; })]
#[case(built())]
fn an_empty_bucket_at_a_later_level_is_noticed_first(#[case] program: Program<Fact>) {
    let query = || {
        [Open(1, true), Open(0, false)]
            .into_iter()
            .chain((0..SIZE).flat_map(|_| [Order(0), Offer(0)]))
    };
    assert!(matches!(cost(&program, query()), (0..8, 0)));
    assert_eq!(cost(&program, query().take(22).chain([Open(0, true), Order(0)])).1, 110);
}

#[test]
fn a_deferred_rule_is_not_searched_while_one_of_its_heads_has_no_value() {
    let program = chr! { #[deferred] r @ Order(k), Offer(k), Open(..) ==> []; };
    let query = || (0..SIZE).flat_map(|k| [Order(k), Offer(k)]);
    let mut solver = Solver::new(&program).unwrap().with_observer(Profile::new(&program));
    solver.add_all(query()).unwrap();
    assert_eq!(solver.observer().counts("r").unwrap().tries, 0);
    assert_eq!(cost(&program, query().chain([Open(0, true)])).1, u64::from(SIZE));
}

fn stops() -> impl Iterator<Item = Stop> {
    (0..SIZE).map(|n| n * 7 % SIZE).map(|id| Stop { id, next: (id + 1, Side::Buy) })
}

#[rstest]
#[case(chr! { r @ Leg(ref a), Leg(ref b) if b.next.0 == a.id ==> []; })]
#[case(chr! { r @ Leg(a), Leg(b) if a.id == b.next.0 && a.next.1 == b.next.1 ==> []; })]
#[case(chr! { r @ Shared(ref a), Shared(ref b) if b.next.0 == a.id ==> []; })]
#[case(chr! { r @ Leg(ref a), Order(n) if n == a.next.0 ==> []; })]
#[case(chr! { r @ Tight(ref a), Tight(b) if b.last == a.id && a.next[0] > 0 ==> []; })]
#[case(chr! { #[deferred] r @ Tight(a), Order(n) if n == a.last ==> []; })]
#[case(chr! { #[deferred] r @ Tight(a), Tight(b) if b.last == a.id ==> []; })]
#[case(chr! { r @ Named(ref a), Named(ref b) if b.next == a.id && a.label == b.label && a.label == "stop" ==> []; })]
#[case(chr! { #[deferred] r @ Leg(ref a), Leg(ref b) if b.next.0 == a.id ==> []; })]
#[case(chr! { r @ Leg(ref a), !(Leg(ref b) if b.id == a.next.0), Open(..) ==> []; })]
fn an_equality_of_fields_is_indexed_from_either_side(#[case] program: Program<Fact>) {
    let query = stops().flat_map(|stop| {
        let (id, next) = (stop.id, stop.next.0);
        let names = Names { id: id.to_string(), next: next.to_string(), label: "stop" };
        let packed = Packed { id, next: [next], last: next };
        [Order(id), Leg(stop.clone()), Shared(stop.into()), Tight(packed), Named(names)]
    });
    let (read, fired) = cost(&program, query.chain([Open(0, true)]));
    let is_absence = program.to_string().contains('!');
    assert!(
        read < 3 && fired == if is_absence { 1 } else { u64::from(SIZE) - 1 },
        "{read} and {fired}"
    );
}

#[rstest]
#[case(chr! { r @ Order(x), Offer(y) if x < 3 && y < 3 ==> []; })]
#[case(chr! { r @ Order(x), Offer(y) if x + y < 9999 && !matches!(y, 3..) && (x == 0 || matches!(x, 1 | 2)) ==> []; })]
#[case({ let most = 3; chr! { r @ Order(ref x), Offer(y) if *x < most && most > y ==> []; } })]
#[case(chr! { r @ Leg(ref a), Offer(y) if y < 3 && a.next.1 != Side::Sell && a.id < 3 ==> []; })]
#[case(chr! { #[deferred] r @ Order(x), Offer(y) if x < 3 && y < 3 ==> []; })]
fn a_harmless_conjunct_filters_its_head_wherever_it_stands(#[case] program: Program<Fact>) {
    let query = || stops().flat_map(|stop| [Order(stop.id), Offer(SIZE - 1 - stop.id), Leg(stop)]);
    assert!(matches!(cost(&program, query()), (0, 9)), "{:?}", cost(&program, query()));
}

#[test]
fn a_trait_of_all_types_does_not_take_the_generated_code_s_calls() {
    #[expect(dead_code, reason = "it is only in scope")]
    trait Everything {
        fn sources(&self) {}
        fn hold(&self) {}
        fn field(&self) {}
        fn is_direct(&self) {}
    }
    impl<T> Everything for T {}
    macro_rules! order {
        ($n:ident) => {
            Order($n)
        };
    }
    let program = chr! { r @ Leg(ref a), order!(n) if a.id == n ==> []; };
    assert_eq!(cost(&program, stops().map(Leg).chain([Order(3)])).1, 1);
}

#[test]
fn a_packed_field_can_be_compared_with_one_from_outside() {
    let root = Packed { id: 0, next: [7], last: 8 };
    let program = chr! {
        r @ Open(..), Tight(a) if a.id == root.next[0] && a.last == root.last ==> [];
    };
    let packed = (0..9).map(|id| Tight(Packed { id, ..root }));
    assert_eq!(cost(&program, packed.chain([Open(0, true)])).1, 1);
}

/// Only the conjunct to its left says whether it can be compared, or looked into.
#[derive(Clone, PartialEq)]
struct Fragile(Option<Inside>);

#[derive(Clone, PartialEq)]
struct Inside {
    id: u32,
}

impl PartialOrd for Fragile {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.id.partial_cmp(&other.id)
    }
}

impl std::ops::Deref for Fragile {
    type Target = Inside;

    fn deref(&self) -> &Inside {
        self.0.as_ref().unwrap()
    }
}

#[test]
fn what_could_run_the_user_s_code_still_waits_for_its_turn() {
    const ONE: Fragile = Fragile(Some(Inside { id: 1 }));
    let program: Program<(u32, Fragile)> = chr! {
        compared @ (n, _), (m, f) if n == m + 9 && f < ONE ==> [];
        followed @ (n, _), (m, ref f) if n > m + 9 && f.id < 1 ==> [];
        divided  @ (n, _), (m, _) if n > m + 9 && 1 / m < 1 ==> [];
        indexed  @ (n @ 1, _), (2, ref f) if f.id == n ==> [];
    };
    let query = (0..100).map(|_| (0, Fragile(None))).chain([(2, ONE), (1, ONE)]);
    assert_eq!(program.run(query).unwrap().len(), 102);
}

#[derive(Clone, Copy)]
#[repr(C, packed)]
struct Span<T> {
    from: T,
    to: T,
    line: u32,
}

/// In the tests below, nothing says what `T` is until a block has ended.
enum Sample<T> {
    Read(T, T),
    Over(Span<T>),
    Boxed((Rc<T>, Option<T>)),
}

fn samples<T: Copy>(ends: [T; 3]) -> impl Iterator<Item = Sample<T>> {
    [(0, 1), (1, 2), (2, 2)].into_iter().flat_map(move |(from, to)| {
        let (from, to) = (ends[from], ends[to]);
        let span = Span { from, to, line: 7 };
        [Sample::Read(from, to), Sample::Over(span), Sample::Boxed((from.into(), Some(to)))]
    })
}

fn firings<T: Copy + 'static>(program: &Program<Sample<T>>, ends: [T; 3]) -> u64 {
    let mut solver = Solver::new(program).unwrap().with_observer(Profile::new(program));
    solver.add_all(samples(ends)).unwrap();
    solver.observer().counts("r").unwrap().firings
}

#[test]
#[expect(clippy::float_cmp, reason = "floats are what has no `Eq`")]
fn keys_and_filters_ask_nothing_of_a_type_that_is_inferred_later() {
    use Sample::{Boxed, Over, Read};
    let programs = [
        (chr! { r @ Read(a, b), Over(_) if a != b ==> []; }, 6),
        (chr! { r @ Over(ref a), Over(ref b) if a.to == b.from ==> []; }, 2),
        (chr! { r @ Boxed(ref a), Boxed(ref b) if a.1 == b.1 && a.0 == a.0 ==> []; }, 2),
        (
            chr! { r @ Read(x, _), Boxed(ref a @ (_, o)) if a.1 == Some(x) && o == Some(x) ==> []; },
            3,
        ),
    ];
    for (program, count) in programs {
        assert_eq!(firings(&program, [0.5_f32, 1.5, 2.5]), count, "{program}");
    }
}

#[test]
fn a_key_whose_type_is_inferred_in_the_guard_finds_its_values() {
    use Sample::Over;
    let program = chr! { r @ Over(ref a), Over(ref b) if a.to == b.from && u8::is_power_of_two(a.to) ==> []; };
    assert_eq!(firings(&program, [1, 2, 4]), 2);
}
