//! Terms that are very deep, or whose cells are very large.

use std::sync::Arc;

use freechr::logic::Term::{self, Val};
use freechr::logic::{Substitution, Unify};
use freechr::prelude::*;
use freechr::semantics::{Event, Observer};

use super::cost::{length, on_a_small_stack};
use super::domain::V::*;
use super::domain::{T, Tree, n, pair};
use super::pool::same;

struct LastBindings(Substitution);

impl<C> Observer<C> for LastBindings {
    fn observe(&mut self, event: &Event<'_, C>) {
        if let Event::Solve { bindings, .. } = event {
            self.0 = (*bindings).clone();
        }
    }
}

#[test]
fn a_substitution_applies_to_a_long_list_and_keeps_what_is_shared() {
    on_a_small_stack(|| {
        let solver = Solver::new(&same()).unwrap();
        let x: T = solver.fresh();
        let list = (0..100_000).fold(x.clone(), |tail, _| pair(n(0), tail));
        let halves = (0..200).fold(Arc::new(x.clone()), |half, _| {
            Arc::new(Val(Tree::Pair(Arc::clone(&half), half)))
        });
        let mut solver = solver.with_observer(LastBindings(Substitution::default()));
        solver.add(Same(x, pair(n(0), n(1)))).unwrap();
        let (_, LastBindings(bindings)) = solver.without_observer();

        assert_eq!(length(&bindings.apply(&list)), 100_001);
        assert_eq!(length(&bindings.apply(&halves)), 201);
        drop(list);
    });
}

#[derive(Clone, Unify)]
#[expect(clippy::large_enum_variant, reason = "that is the test")]
enum Heavy {
    End,
    Cell([u64; 1500], Arc<Term<Heavy>>),
    Boxed(Box<Term<Heavy>>, Vec<Term<Heavy>>),
}

#[test]
fn cells_of_twelve_kilobytes_are_unified_and_resolved() {
    let work = || {
        let program: Program<Vec<Term<Heavy>>> =
            chr! { same @ ref two <=> |cx| { cx.unify(&two[0], &two[1])?; [] }; };
        let mut solver = Solver::new(&program).unwrap();
        let list = |end| (0..400).fold(end, |tail, _| Val(Heavy::Cell([0; 1500], Arc::new(tail))));
        let end = solver.fresh();
        let open = list(end);
        let closed = list(Val(Heavy::Boxed(Val(Heavy::End).into(), vec![])));
        solver.add(vec![open.clone(), closed]).unwrap();

        let resolved = solver.store().resolve(&open);
        let mut last = &resolved;
        while let Val(Heavy::Cell(_, tail)) = last {
            last = tail;
        }
        assert!(matches!(last, Val(Heavy::Boxed(..))));
    };
    std::thread::Builder::new().stack_size(2 << 20).spawn(work).unwrap().join().unwrap();
}
