//! Rules in a crate of edition 2021, as this one is. Its patterns and temporaries differ from 2024's.

#![deny(warnings)]

use std::cell::RefCell;

use freechr::prelude::*;

#[test]
fn ref_may_stand_behind_a_reference_and_gen_is_a_name() {
    let program: Program<&(u8, u8)> = chr! {
        older @ (ref key, gen) / (key, other) if other < gen <=> [];
    };
    assert!(program.run([&(1, 2), &(2, 0), &(1, 3)]).unwrap().into_iter().eq([&(2, 0), &(1, 3)]));
}

#[test]
fn the_temporaries_of_a_guard_or_body_may_borrow_variables() {
    let program: Program<RefCell<Vec<u8>>> = chr! {
        split @ cell if cell.borrow().len() > 1 <=> cell.borrow().iter().map(|&n| vec![n].into());
    };
    let store = program.run([vec![1, 2].into()]).unwrap();
    assert!(store.into_iter().map(RefCell::into_inner).eq([[1], [2]]));
}
