use freechr::inspect::Trace;
use freechr::prelude::*;

use crate::programs::*;

#[test]
fn a_firing_is_indented_below_the_one_that_gave_its_active_value() {
    let trace = observe(&reach(), [Edge(1, 2), Edge(2, 3)], Trace::new());
    assert_eq!(
        lines(&trace),
        [
            "base @ #1 Edge(1, 2) ==> [Path(1, 2)]",
            "base @ #3 Edge(2, 3) ==> [Path(2, 3)]",
            "  step @ #1 Edge(1, 2), #4 Path(2, 3) ==> [Path(1, 3)]",
        ]
    );
    assert!(!trace.is_cut());
}

#[test]
fn a_filter_keeps_depths_and_does_not_use_up_the_limit() {
    let trace = observe(&reach(), [Edge(1, 2), Edge(2, 3)], Trace::new().only(["step"]).limit(1));
    assert_eq!(lines(&trace), ["  step @ #1 Edge(1, 2), #4 Path(2, 3) ==> [Path(1, 3)]"]);

    let trace = observe(&pick(), [0], Trace::new().only(["bad"]));
    assert_eq!(lines(&trace), ["  bad @ #2 1 ==> failure: 1 is bad  (undone)"]);
    assert_eq!(
        observe(&pick(), [0], Trace::new().only(["spend"])).to_string(),
        "no firings of `spend`"
    );
}

#[test]
fn a_long_run_is_cut_and_says_so() {
    let trace = observe(&countdown(), [5000], Trace::new());
    let lines = lines(&trace);
    assert!(trace.is_cut());
    assert_eq!(lines[999], format!("{}[depth 999] down @ #1000 4001 <=> [4000]", " ".repeat(32)));
    assert_eq!(lines[1000..], ["the trace was cut: 4000 more lines"]);
}

#[test]
fn a_cut_trace_of_a_loop_takes_no_more_memory() {
    let program = countdown();
    let peak = |from| {
        let run = || drop(observe(&program, [from], Trace::new().limit(10)));
        allocation_counter::measure(run).bytes_max
    };
    let (short, long) = (peak(1000), peak(50_000));
    assert!(long <= short + 100, "{short} bytes, then {long}");
}

#[test]
fn a_large_body_is_abridged() {
    let program: Program<u32> = chr! { many @ 0 <=> 1..=1000; };
    let trace = observe(&program, [0], Trace::new()).to_string();
    assert!(trace.ends_with("31, 32, and 968 more]"), "{trace}");
}

#[test]
fn an_abandoned_alternative_is_undone_and_its_choice_is_not() {
    assert_eq!(
        lines(&observe(&pick(), [10, 0], Trace::new())),
        [
            "pick @ #2 0 <=> a choice",
            "alternative 1: [1]  (undone)",
            "  spend @ #3 1 / #1 10 <=> []  (undone)",
            "  bad @ #3 1 ==> failure: 1 is bad  (undone)",
            "alternative 2: [2]",
            "  spend @ #4 2 / #1 10 <=> []",
            "a final store",
        ]
    );
}

#[test]
fn a_search_shows_each_final_store() {
    let mut trace = Trace::new();
    let found = Solver::new(&pick()).unwrap().with_observer(&mut trace).into_solutions([0]).count();
    assert_eq!(found, 2);
    assert_eq!(
        lines(&trace)[3..],
        [
            "alternative 2: [2]  (undone)",
            "a final store  (undone)",
            "alternative 3: [3]  (undone)",
            "a final store  (undone)",
        ]
    );
}

#[test]
fn a_rollback_undoes_the_calls_that_were_committed_inside_it() {
    let mut solver = Solver::new(&pick()).unwrap().with_observer(Trace::new());
    let two = solver.add(2).unwrap();
    let mut outer = solver.checkpoint();
    let mut inner = outer.checkpoint();
    inner.add(10).unwrap();
    inner.commit();
    outer.remove(two);
    outer.rollback();
    solver.add_all([10, 13]).unwrap_err();
    solver.add(10).unwrap();
    assert_eq!(
        lines(solver.observer()),
        [
            "spend @ #1 2 / #2 10 <=> []  (undone)",
            "the caller removed #1  (undone)",
            "spend @ #1 2 / #3 10 <=> []  (undone)",
            "bad @ #4 13 ==> failure: 13 is bad  (undone)",
            "spend @ #1 2 / #5 10 <=> []",
        ]
    );
}

#[test]
fn an_error_a_limit_and_a_panic_each_undo_their_call() {
    let program: Program<u32> = chr! {
        parse @ 1 <=> ["x".parse::<u32>()?];
        burst @ 2 <=> panic!("burst");
        down  @ n if n > 10 <=> [n - 10];
    };
    let mut solver = Solver::new(&program).unwrap().with_observer(Trace::new());
    solver.set_limits(Limits::default().firings(2));
    solver.add(1).unwrap_err();
    solver.add(99).unwrap_err();
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| solver.add(12))).unwrap_err();
    solver.add(15).unwrap();
    assert_eq!(
        lines(solver.observer()),
        [
            "parse @ #1 1 <=> error: invalid digit found in string  (undone)",
            "down @ #2 99 <=> [89]  (undone)",
            "  down @ #3 89 <=> [79]  (undone)",
            "down @ #5 12 <=> [2]  (undone)",
            "down @ #7 15 <=> [5]",
        ]
    );
}

#[test]
fn a_users_text_cannot_break_a_line() {
    let (program, query) = gluing("a\nb\u{1b}");
    let trace = observe(&program, query, Trace::new());
    assert_eq!(trace.to_string(), r"a\nb\u{1b} @ #1 a\nb\u{1b}, #2 plain <=> [a\nb\u{1b}]");
}
