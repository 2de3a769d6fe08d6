//! Domains that borrow. Each test's strings are local to it, so none could be `'static`.

use freechr::aggregate::{count, sum};
use freechr::inspect::{Journal, Plan, Profile, why_not};
use freechr::prelude::*;
use freechr::semantics::{Recording, Refined, State};
use freechr::{Error, Key, Limit, Pattern, patterns};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
enum Fact<'a> {
    Edge(&'a str, &'a str),
    Path(&'a str, &'a str),
    Weight(&'a str, u32),
    Total(&'a str, u32),
    Pick,
}
use Fact::*;

fn closure<'a>() -> Program<Fact<'a>> {
    let dedup = chr! { dedup @ Path(x, y) / Path(x, y) <=> []; };
    dedup
        + chr! {
            base @ Edge(x, y) if x != "nowhere" ==> [Path(x, y)];
            step @ Edge(x, y), Path(y, z) ==> [Path(x, z)];
        }
}

fn views<'a>() -> Program<Fact<'a>> {
    chr! {
        #[view] base @ Edge(x, y) ==> [Path(x, y)];
        #[view] step @ Edge(x, y), Path(y, z) ==> [Path(x, z)];
        #[maintained] total @ Weight(x, w), !Edge(_, x), n = count() in Path(x, _) ==> [Total(x, w * n as u32)];
    }
}

fn edges(text: &str) -> impl Iterator<Item = Fact<'_>> {
    text.split(' ').map(|pair| Edge(&pair[..1], &pair[1..]))
}

#[test]
fn a_program_is_a_value_like_any_other() -> Result<(), Error> {
    let text = String::from("ab bc");
    let program = closure().prefixed("my_").cata(Program::from);
    assert!(program.to_string().contains("my_step @ Edge(x, y), Path(y, z) ==> [Path(x, z)]"));
    assert!(!Plan::new(&program).to_string().contains("SCAN"));

    let store = program.run(edges(&text))?;
    assert!(store.iter().any(|fact| *fact == Path("a", "c")));
    let (_, first) = store.matching(&pattern!(Path(_, to) if to == "b")).next().unwrap();
    assert!(matches!(first, Path(from, _) if std::ptr::eq(*from, &text[..1])));
    assert_eq!(store.matching(&patterns::variant(&Edge("", ""))).count(), 2);
    assert_eq!(store.matching(&Pattern::new(|fact| *fact != Pick)).count(), 5);

    let literal = Refined::new(&program.enumerate())?.run(State::new(edges(&text)))?;
    assert!(literal.store().eq(store.entries()));
    Ok(())
}

#[test]
fn joins_on_borrowed_fields_are_indexed() -> Result<(), Error> {
    let names = Vec::from_iter((0..400).map(|n| n.to_string()));
    let program = closure();
    let mut solver = Solver::new(&program)?.with_observer(Profile::new(&program));
    solver.add_all(names.chunks(2).map(|two| Edge(&two[0], &two[1])))?;
    assert_eq!(solver.store().len(), 400);
    for rule in ["dedup", "step"] {
        let counts = solver.observer().counts(rule).unwrap();
        assert!(counts.tries >= 199 && counts.candidates < 10, "{counts:?}");
    }
    Ok(())
}

#[test]
fn a_lasting_solver_has_views_checkpoints_limits_and_lookups() -> Result<(), Error> {
    let text = String::from("ab bc cd");
    let program = views();
    let from = Key::borrowed("from", |fact: &Fact<'_>| match *fact {
        Path(from, _) => Some(from),
        _ => None,
    });
    let mut solver = Solver::new(&program)?.with_observer(Recording::new());
    solver.index(&from);
    solver.add_all(edges(&text).chain([Weight(&text[..1], 10)]))?;
    assert_eq!(solver.store().lookup(&from, "a").count(), 3);

    let mut what_if = solver.checkpoint();
    assert!(what_if.update([Id::new(2)], [])?.added.iter().any(|it| *it.1 == Total("a", 10)));
    what_if.rollback();
    let (total, _) = solver.store().matching(&pattern!(Total(_, 30))).next().unwrap();
    assert_eq!(solver.reason(total).unwrap().rule.name(), "total");

    solver.set_limits(Limits::default().firings(2));
    let refused = solver.add(Edge(&text[7..], &text[..1]));
    assert!(matches!(refused, Err(Error::Limit { limit: Limit::Firings, .. })));
    assert!(Refined::new(&program.enumerate())?.check(solver.observer()).is_ok());
    Ok(())
}

#[test]
fn order_totals_and_search_work_on_parts_that_do_not_borrow() -> Result<(), Error> {
    let text = String::from("abc");
    let program = chr! {
        lightest @ Pick, Weight(x, w) by (w), all = sum(v) in Weight(_, v) <=> [Total(x, all - w)];
        guess @ Edge(..) <=> choose((1..3).map(|w| [Weight("?", w)]));
    };
    let query = [Weight(&text[..1], 5), Weight(&text[1..2], 2), Edge(&text, &text), Pick];
    let mut totals = Vec::new();
    for store in program.solutions(query) {
        totals.extend(store?.into_iter().filter(|fact| matches!(fact, Total(..))));
    }
    assert_eq!(totals, [Total("?", 7), Total("b", 7)]);
    Ok(())
}

#[test]
fn a_run_is_explained() -> Result<(), Error> {
    let text = String::from("ab bc");
    let program = closure();
    let mut solver = Solver::new(&program)?.with_observer(Journal::new(&program));
    solver.add_all(edges(&text))?;
    let (id, _) = solver.store().entries().find(|it| *it.1 == Path("a", "c")).unwrap();
    assert!(solver.observer().why(id).unwrap().to_string().contains("step"));
    assert!(why_not(&program, "dedup", solver.store(), 1000)?.to_string().contains("Path"));
    Ok(())
}

#[test]
fn a_solver_changes_its_program_and_is_loaded() -> Result<(), Error> {
    let text = String::from("ab bc");
    let mut solver = Solver::new(&chr! { idle @ Pick <=> []; })?;
    solver.add_all(edges(&text))?;
    solver.set_program(&views())?;
    assert_eq!(solver.store().len(), 5);

    // What is loaded may borrow from the file.
    #[cfg(feature = "serde")]
    let file = serde_json::to_string(&solver.snapshot()).unwrap();
    #[cfg(feature = "serde")]
    let snapshot = serde_json::from_str(&file).unwrap();
    #[cfg(not(feature = "serde"))]
    let snapshot = solver.snapshot();
    let mut loaded = Solver::<Fact<'_>>::from_snapshot(&views(), snapshot)?;
    assert_eq!(loaded.update([Id::new(1)], [])?.removed.len(), 3);
    Ok(())
}
