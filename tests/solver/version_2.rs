//! Saved snapshots of version 2. The files are never changed: every later release must open them.

use freechr::aggregate::sum;
use freechr::logic::Term::{self, Val};
use freechr::logic::Unify;
use freechr::prelude::*;
use freechr::{Error, Snapshot};
use rstest::rstest;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use Fact::*;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Unify, Serialize, Deserialize)]
enum Fact {
    Owns(String, String),
    Controls(String, String),
    Order(String, u32),
    Tax(String, u32),
    Size(Term<u32>),
    Seen(Term<u32>),
    Same(Term<u32>, Term<u32>),
}

fn untaxed() -> Program<Fact> {
    chr! {
        same @ Same(a, b) <=> |cx| { cx.unify(&a, &b)?; [] };
        seen @ Size(size) ==> [Seen(size)];
        #[view] direct @ Owns(a, b) ==> [Controls(a, b)];
        #[view] nested @ Controls(a, b), Owns(b, c) ==> [Controls(a, c)];
    }
}

fn program() -> Program<Fact> {
    untaxed()
        + chr! { #[maintained] tax @ Owns(a, _), t = sum(n) in Order(a, n) if t > 0 ==> [Tax(a, t / 10)]; }
}

const JSON: &str = include_str!("snapshots/version-2.json");
const POSTCARD: &[u8] = include_bytes!("snapshots/version-2.postcard");

/// What the files were made from. It has a view value with two reasons, a maintained total, and variables
/// that are held, aliased, bound and forgotten.
fn original() -> Solver<Fact> {
    let mut solver = Solver::new(&program()).unwrap();
    let owns = |a: &str, b: &str| Owns(a.into(), b.into());
    solver
        .add_all([owns("a", "é"), owns("é", "c"), owns("a", "c"), Order("é".into(), 50)])
        .unwrap();
    let [x, y, z, _unused] = [(); 4].map(|()| solver.fresh());
    solver.add_all([Size(y), Same(x, y), Same(z, Val(5))]).unwrap();
    solver.forget_variables();
    solver
}

fn listed(solver: &Solver<Fact>) -> String {
    format!("{:?}", Vec::from_iter(solver.store().entries().map(|(id, value)| (id.get(), value))))
}

#[rstest]
#[case(serde_json::from_str(JSON).unwrap())]
#[case(postcard::from_bytes(POSTCARD).unwrap())]
fn version_2_opens_whole(#[case] snapshot: Snapshot<Fact>) -> Result<(), Error> {
    let mut solver = Solver::from_snapshot(&program(), snapshot.clone())?;
    assert_eq!(listed(&solver), listed(&original()));
    assert_eq!(solver.store().len(), 10);

    // That `a` controls `c` has two reasons.
    assert_eq!(solver.update([Id::new(3)], [])?.removed.len(), 1);
    assert_eq!(solver.update([Id::new(2)], [])?.removed.len(), 4);

    // `seen` has fired, and `_0` stands for two.
    let Some(&Size(x)) = solver.store().get(Id::new(9)) else { panic!("{}", listed(&solver)) };
    let new = solver.fresh();
    assert_eq!(format!("{new:?}"), "_4");
    let changes = solver.add_reporting([Same(new, x), Same(new, Val(1))])?;
    assert!(changes.added.is_empty() && changes.changed.len() == 2);

    // The file says which body made the tax.
    let dearer = chr! { #[maintained] tax @ Owns(a, _), t = sum(n) in Order(a, n) if t > 0 ==> [Tax(a, t / 5)]; };
    let changed = Solver::from_snapshot(&(untaxed() + dearer), snapshot)?;
    let taxes = changed.store().iter().filter(|fact| matches!(fact, Tax(..)));
    assert!(taxes.eq(&[Tax("é".into(), 10)]));
    Ok(())
}

#[test]
fn the_format_is_still_version_2() {
    let saved: Value = serde_json::from_str(JSON).unwrap();
    let now = json!(original().snapshot());
    // Each solver marks its variables with a number of its own.
    let maker = |json: &Value| json["variables"]["makers"][0][1].to_string();
    let now = now.to_string().replace(&maker(&now), &maker(&saved));
    assert_eq!(serde_json::from_str::<Value>(&now).unwrap(), saved);

    let snapshot: Snapshot<Fact> = serde_json::from_str(JSON).unwrap();
    assert_eq!(postcard::to_allocvec(&snapshot).unwrap(), POSTCARD);
}
