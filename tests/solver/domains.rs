//! What the solver asks of a domain, and of the threads that use it.

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Barrier;
use std::thread;

use freechr::prelude::*;
use freechr::{CancelToken, Error, Pattern, Run, Solutions, patterns};

use crate::support::values;

/// Compiles only if the bounds hold for every such `C`.
#[expect(dead_code)]
fn bounds<Any: 'static, Sendable: Send + 'static, Cloneable: Clone + 'static>() {
    fn send<T: Send>() {}
    fn shared<T: Send + Sync + 'static>() {}
    fn clone<T: Clone>() {}

    shared::<(Program<Any>, Rule<Any>, Pattern<Any>, Error, Limits, CancelToken, Id)>();
    shared::<Store<u8>>();
    clone::<(Program<Any>, Rule<Any>, Pattern<Any>, Solver<Cloneable>, Store<Cloneable>)>();
    send::<(Solver<Sendable>, Store<Sendable>, Run<Sendable>, Solutions<Sendable>)>();
}

#[test]
fn a_domain_need_not_be_clone_send_debug_or_comparable() {
    enum Job {
        Task(u8, Box<dyn Fn() -> u8>),
        Start(u8, Rc<Cell<u8>>),
    }
    let program = chr! {
        for Job;
        start @ Job::Task(k, ref task), Job::Start(k, ref out) <=> { out.set(task()); [] };
    };
    let out = Rc::new(Cell::new(0));
    let mut solver = Solver::new(&program).unwrap();
    solver.add(Job::Task(1, Box::new(|| 42))).unwrap();
    solver.checkpoint().add(Job::Start(1, Rc::default())).unwrap();
    solver.add(Job::Start(1, Rc::clone(&out))).unwrap();
    assert_eq!((out.get(), solver.store().len()), (42, 0));
}

#[test]
fn a_domain_may_have_no_size() {
    let program = chr! { for (); pair @ (), () <=> []; };
    assert_eq!(program.run([(); 7]).unwrap().len(), 1);
}

/// A variant that only vanishes when it meets the next one, for each of `samples`.
fn neighbours_cancel<C: Copy + PartialEq + std::fmt::Debug + 'static>(samples: &[C]) {
    let rules = samples.windows(2).map(|pair| {
        let [first, second] = [0, 1].map(|at| patterns::variant(&pair[at]));
        rule(format!("{pair:?}"), [first], [second], |_| true, |_| [])
    });
    let program = rules.reduce(|program, rule| program + rule).unwrap();
    for (at, &first) in samples.iter().enumerate() {
        for (other, &second) in samples.iter().enumerate() {
            let expected = match other as isize - at as isize {
                1 => vec![first],
                -1 => vec![second],
                _ => vec![first, second],
            };
            let store = program.run([first, second]).unwrap();
            assert_eq!(values(&store), expected);
            let own = expected.iter().filter(|&&value| value == first).count();
            assert_eq!(store.matching(&patterns::variant(&first)).count(), own);
        }
    }
}

macro_rules! check_enum {
    ($repr:ident: $($variant:ident $(= $number:expr)?),+) => {{
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[repr($repr)]
        enum Domain { $($variant $(= $number)?),+ }
        neighbours_cancel(&[$(Domain::$variant),+]);
    }};
}

#[test]
fn variants_are_told_apart_whatever_their_discriminants() {
    check_enum!(i8: A = -128, B = -1, C = 0, D = 63, E = 126, F = 127);
    check_enum!(u16: A = 1023, B = 1024, C = 0, D = 65_535, E = 1087);
    check_enum!(i32: A = i32::MIN, B = -1, C = 1 << 20, D = 5);
    check_enum!(u64: A = u64::MAX, B = 1 << 32, C = 0, D = 1 << 63, E = 1);
}

#[test]
fn there_may_be_more_variants_than_bits_in_a_word() {
    check_enum!(u8:
        A0, A1, A2, A3, A4, A5, A6, A7, A8, A9, B0, B1, B2, B3, B4, B5, B6, B7, B8, B9,
        C0, C1, C2, C3, C4, C5, C6, C7, C8, C9, D0, D1, D2, D3, D4, D5, D6, D7, D8, D9,
        E0, E1, E2, E3, E4, E5, E6, E7, E8, E9, F0, F1, F2, F3, F4, F5, F6, F7, F8, F9,
        G0, G1, G2, G3, G4, G5, G6, G7, G8, G9
    );
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(u16)]
enum Far {
    Key(u8) = 0,
    Lock(u8) = 63,
    Door(u8) = 126,
    Open(u8) = 40_000,
}

fn doors() -> Program<Far> {
    use Far::*;
    chr! { open @ Key(k), Lock(k), Door(k) <=> [Open(k)]; }
}

#[test]
fn emptying_one_variant_does_not_hide_another() {
    use Far::*;
    let mut solver = Solver::new(&doors()).unwrap();
    let key = solver.add(Key(9)).unwrap();
    solver.add_all([Lock(1), Door(1)]).unwrap();
    solver.remove(key).unwrap();
    solver.add(Key(1)).unwrap();
    assert_eq!(values(solver.store()), [Open(1)]);
}

#[test]
fn threads_share_one_program_and_meet_its_variants_in_different_orders() {
    for _ in 0..20 {
        let (program, barrier) = (doors(), Barrier::new(3));
        thread::scope(|scope| {
            for turn in 0..3 {
                let (program, barrier) = (&program, &barrier);
                scope.spawn(move || {
                    let mut parts = [Far::Key, Far::Lock, Far::Door];
                    parts.rotate_left(turn);
                    barrier.wait();
                    let store = program.run(parts.into_iter().flat_map(|part| (0..20).map(part)));
                    assert!(store.unwrap().into_iter().eq((0..20).map(Far::Open)));
                });
            }
        });
    }
}

#[test]
fn a_solver_outlives_its_program_and_ignores_what_others_learn() {
    use Far::*;
    let program = doors();
    let mut early = Solver::new(&program).unwrap();
    early.add(Key(1)).unwrap();
    program.run([Door(2), Lock(2), Key(2)]).unwrap();
    drop(program);
    early.add_all([Lock(1), Door(1)]).unwrap();
    assert_eq!(values(early.store()), [Open(1)]);
}
