//! What a body may be.

use std::cell::RefCell;
use std::collections::BTreeSet;

use freechr::Error;
use freechr::prelude::*;

use crate::support::{Log, run};

#[test]
fn a_body_is_anything_that_iterates_over_the_domain() {
    let program: Program<u32> = chr! {
        array    @ 1 <=> [11, 12];
        option   @ 2 <=> Some(21);
        none     @ 3 <=> None;
        vector   @ 4 <=> vec![41; 2];
        range    @ 5 <=> 51..53;
        iterator @ n @ 6 <=> (1..3).map(|m| 10 * n + m);
        sets     @ 7 <=> &BTreeSet::from([72]) | &BTreeSet::from([71]);
        empty    @ 8 <=> Vec::new();
    };
    assert_eq!(run(&program, 1..=8), [11, 12, 21, 41, 41, 51, 52, 61, 62, 71, 72]);
}

#[test]
fn each_tail_is_a_body_of_its_own() {
    let program: Program<u32> = chr! {
        cases @ n @ ..10 <=> match n {
            0 => [],
            1 => Some(10),
            2 | 3 => {
                let tens = n * 10;
                if n == 2 { [tens, tens] } else if tens > 99 { unreachable!() } else { vec![tens] }
            }
            4 => choose([[40]]),
            5 => fail!("five"),
            6 => panic!("six"),
            7 => { todo!() }
            _ => { fail!(); }
        };
    };
    assert_eq!(run(&program, 0..5), [10, 20, 20, 30, 40]);
    assert!(matches!(program.run([5]), Err(Error::Failure { .. })));
    assert!(matches!(program.run([8]), Err(Error::Failure { .. })));
}

#[test]
fn a_block_or_parentheses_may_hold_just_the_values() {
    let program: Program<u8> = chr! {
        block  @ 0 <=> { [10] };
        parens @ 1 <=> (11..12);
        mac    @ 2 <=> { vec![12] };
    };
    assert_eq!(run(&program, 0..3), [10, 11, 12]);
}

#[test]
fn a_body_may_return_or_fail_early() {
    let program: Program<i32> = chr! {
        early @ n @ ..10 <=> {
            if n < 0 {
                fail!("{n} is negative");
            }
            let Some(less) = [10, 20].get(usize::try_from(n)?) else { return [] };
            let double = |m: i32| {
                if m == 10 {
                    return m;
                }
                m * 2
            };
            [*less, double(*less)]
        };
    };
    assert_eq!(run(&program, [0, 1, 2]), [10, 10, 20, 40]);
    assert_eq!(program.run([-1]).unwrap_err().to_string(), "rule `early` failed: -1 is negative");
}

#[test]
fn a_labelled_block_or_a_loop_yields_values() {
    let program: Program<u32> = chr! {
        block @ n @ 0..2 <=> 'search: {
            if n == 0 {
                break 'search None;
            }
            Some(10)
        };
        repeat @ mut n @ 2..10 <=> loop {
            n *= 2;
            if n > 10 {
                break [n];
            }
        };
    };
    assert_eq!(run(&program, [0, 1, 3]), [10, 12]);
}

#[test]
fn the_question_mark_takes_any_error() {
    let program: Program<&str> = chr! {
        typed @ text @ "x" <=> { text.parse::<u8>()?; [] };
        plain @ text @ "y" <=> [text.strip_prefix('z').ok_or("no z")?];
        owned @ text @ "z" <=> [text.strip_prefix('y').ok_or_else(|| format!("no y in {text}"))?];
    };
    let message = |text| match program.run([text]) {
        Err(Error::Body { source, .. }) => source.to_string(),
        other => panic!("{other:?}"),
    };
    assert_eq!(
        ["x", "y", "z"].map(message),
        ["invalid digit found in string", "no z", "no y in z"]
    );
}

#[test]
fn a_tail_may_borrow_variables_and_temporaries() {
    let program: Program<String> = chr! {
        split @ text if text.contains(' ') <=> text.split(' ').map(str::to_owned);
        cell  @ text if text.contains('-') <=> {
            let cell = RefCell::new(text);
            cell.borrow().split('-').map(str::to_owned)
        };
    };
    assert_eq!(run(&program, ["a b-c".to_owned()]), ["a", "b", "c"]);
}

#[test]
fn alternatives_are_any_lists_of_values() {
    let table = vec![vec![5, 6], vec![]];
    let program: Program<u8> = chr! {
        options @ 0 <=> choose([None, Some(4)]);
        rows    @ 1 <=> choose(table.clone());
    };
    let stores = program.solutions([0, 1]).map(|store| Vec::from_iter(store.unwrap()));
    assert_eq!(stores.collect::<Vec<_>>(), [vec![5, 6], vec![], vec![4, 5, 6], vec![4]]);
}

#[test]
fn a_body_runs_once_per_firing_and_its_effects_are_never_undone() {
    let (log, notes) = Log::pair();
    let program: Program<u8> = chr! {
        pair @ a @ 1.., b if a < b ==> { notes.note((a, b)); [] };
        zero @ 0 <=> fail!();
    };
    program.run([1, 2, 3, 0]).unwrap_err();
    assert_eq!(log.take(), [(1, 2), (2, 3), (1, 3)]);
}
