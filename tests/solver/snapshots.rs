//! Saved snapshots. The files in `snapshots/` are never changed: every later release must open them.

use freechr::aggregate::{collect, sum};
use freechr::logic::Term::{self, Val};
use freechr::logic::Unify;
use freechr::prelude::*;
use freechr::{Error, Snapshot};
use rstest::rstest;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use Fact::*;

#[derive(Clone, Debug, PartialEq, Unify, Serialize, Deserialize)]
enum Fact {
    Customer(String),
    Order(String, u32),
    Total(String, u32),
    Sizes(Vec<u32>),
    Size(Term<u32>),
    Seen(Term<u32>),
    Same(Term<u32>, Term<u32>),
}

fn program() -> Program<Fact> {
    chr! {
        same @ Same(a, b) <=> |cx| { cx.unify(&a, &b)?; [] };
        seen @ Size(size) ==> [Seen(size)];
        sizes @ Customer(_), all = collect(amount) in Order(_, amount) ==> [Sizes(all)];
        #[maintained]
        total @ Customer(c), total = sum(amount) in Order(c, amount) ==> [Total(c, total)];
    }
}

const JSON: &str = include_str!("snapshots/version-1.json");
const POSTCARD: &[u8] = include_bytes!("snapshots/version-1.postcard");

/// What the files were made from: it has each part of the format, and a removal that no rule has seen.
fn original() -> Solver<Fact> {
    let mut solver = Solver::new(&program()).unwrap();
    let [x, y, z] = [(); 3].map(|()| solver.fresh());
    solver
        .add_all([Customer("Zoë".into()), Order("Zoë".into(), 30), Order("Zoë".into(), 12)])
        .unwrap();
    solver.add_all([Size(y), Same(x, y), Same(z, Val(5))]).unwrap();
    solver.remove(Id::new(3));
    solver
}

fn load(json: Value) -> Result<Solver<Fact>, String> {
    let snapshot = serde_json::from_value(json).map_err(|error| error.to_string())?;
    Solver::from_snapshot(&program(), snapshot).map_err(|error| error.to_string())
}

#[rstest]
#[case(serde_json::from_str(JSON).unwrap())]
#[case(postcard::from_bytes(POSTCARD).unwrap())]
fn version_1_opens_whole(#[case] snapshot: Snapshot<Fact>) -> Result<(), Error> {
    let mut solver = Solver::from_snapshot(&program(), snapshot)?;
    let listed = |solver: &Solver<Fact>| {
        format!("{:?}", Vec::from_iter(solver.store().entries().map(|it| (it.0.get(), it.1))))
    };
    assert_eq!(
        listed(&solver),
        r#"[(1, Customer("Zoë")), (2, Order("Zoë", 30)), (4, Sizes([30, 12])), (5, Total("Zoë", 42)), (6, Size(_0)), (7, Seen(_0))]"#
    );
    assert_eq!(listed(&solver), listed(&original()));

    // The totals are as they were, `seen` has fired, and `_0` stands for two.
    let (Some(&Size(x)), new) = (solver.store().get(Id::new(6)), solver.fresh()) else { panic!() };
    let changes =
        solver.add_reporting([Order("Zoë".into(), 12), Same(new, x), Same(new, Val(1))])?;
    assert_eq!(changes.added, [(Id::new(10), &Order("Zoë".into(), 12))]);
    assert!(format!("{new:?}") == "_3" && changes.removed.is_empty() && changes.changed.len() == 2);
    assert_eq!(solver.update([Id::new(1)], [])?.removed[1].1, Total("Zoë".into(), 42));
    Ok(())
}

#[test]
fn version_2_is_version_1_and_then_the_details() {
    let (mut saved, mut now): (Value, _) =
        (serde_json::from_str(JSON).unwrap(), json!(original().snapshot()));
    saved["version"] = json!(2);
    let unknown = json!({"is_view": false, "body": null});
    saved["details"] = json!([unknown, unknown, unknown, unknown]);
    assert_eq!(now["details"][3]["body"].take(), "[Total(c,total)]");
    // Each solver marks its variables with a number of its own.
    let maker = |json: &Value| json["variables"]["makers"][0][1].to_string();
    now = serde_json::from_str(&now.to_string().replace(&maker(&now), &maker(&saved))).unwrap();
    assert_eq!(now, saved);
    let snapshot: Snapshot<Fact> = postcard::from_bytes(POSTCARD).unwrap();
    assert_eq!(
        postcard::to_allocvec(&snapshot).unwrap(),
        [&[2], &POSTCARD[1..], &[1, 4], &[0; 8]].concat()
    );
    assert_eq!(json!(snapshot), saved);
}

#[test]
fn version_1_opens_inside_a_larger_message() {
    let message = [POSTCARD, &[42]].concat();
    let (_, after): (Snapshot<Fact>, u8) = postcard::from_bytes(&message).unwrap();
    assert_eq!(after, 42);
}

#[test]
fn views_are_saved_with_their_reasons() -> Result<(), Error> {
    let program: Program<u32> = chr! {
        #[view] half @ n @ 2.. ==> [n / 2];
        #[view] sum @ a @ 1, b @ 1 ==> [a + b];
    };
    let mut solver = Solver::new(&program)?;
    solver.add_all([8, 9])?;
    let json = json!(solver.snapshot());
    let bytes = postcard::to_allocvec(&solver.snapshot()).unwrap();
    for snapshot in
        [serde_json::from_value(json.clone()).unwrap(), postcard::from_bytes(&bytes).unwrap()]
    {
        let mut loaded: Solver<u32> = Solver::from_snapshot(&program, snapshot)?;
        assert!(loaded.store().entries().eq(solver.store().entries()));
        assert_eq!(loaded.update([Id::new(1)], [])?.removed.len(), 1);
        assert_eq!(loaded.update([Id::new(2)], [])?.removed.len(), 4);
    }
    for (place, value, cause) in [
        ("/details/1/is_view", json!(false), "does not fit its rule"),
        ("/details", json!([]), "the details of its rules"),
    ] {
        let mut spoiled = json.clone();
        *spoiled.pointer_mut(place).unwrap() = value;
        let error = Solver::from_snapshot(&program, serde_json::from_value(spoiled).unwrap());
        assert!(error.unwrap_err().to_string().contains(cause));
    }
    Ok(())
}

#[rstest]
#[case("/version", json!(3), "format version 3, and this release of freechr reads only versions 1 to 2")]
#[case("/version", json!(2), "missing field `details`")]
#[case("/next_id", json!(7), "not below the next")]
#[case("/next_id", json!(u64::MAX), "out of range")]
#[case("/values/1/0", json!(1), "do not ascend")]
#[case("/past/rules/1/name", json!("same"), "two of its rules have one name")]
#[case("/past/records/0/rule", json!(9), "a record does not fit its rule")]
#[case("/past/records/0/matching", json!([1, 2]), "a record does not fit its rule")]
#[case("/past/records/0/rule", json!(3), "two records have one matching")]
#[case("/past/records/1/results", json!([99]), "a result was never added")]
#[case("/open", json!([3]), "a value that has held a variable is missing")]
#[case("/history/0/1", json!([3]), "a past propagation")]
#[case("/variables", json!(null), "its variables are missing")]
#[case("/variables/bound", json!([[2, 1]]), "its variables are out of order")]
#[case("/variables/bound", json!([[0, 3]]), "did not make variable _0, or was loaded after it was bound")]
fn a_spoiled_snapshot_says_what_is_wrong(
    #[case] place: &str,
    #[case] value: Value,
    #[case] expected: &str,
) {
    let mut json: Value = serde_json::from_str(JSON).unwrap();
    *json.pointer_mut(place).unwrap() = value;
    let error = load(json).unwrap_err();
    assert!(error.contains(expected), "{error}");
}

#[test]
fn no_cut_and_no_changed_byte_makes_it_panic() {
    assert!(
        (0..POSTCARD.len())
            .all(|end| postcard::from_bytes::<Snapshot<Fact>>(&POSTCARD[..end]).is_err())
    );
    let cut = |end: usize| serde_json::from_slice::<Snapshot<Fact>>(&JSON.as_bytes()[..end]);
    assert!((0..JSON.trim_end().len()).all(|end| cut(end).is_err()));

    let mut loaded = [0, 0];
    for (at, byte) in itertools::iproduct!(0..POSTCARD.len(), [0, 1, 2, 3, 6, 9, 127, 255]) {
        let mut bytes = POSTCARD.to_vec();
        bytes[at] = byte;
        let Ok(snapshot) = postcard::from_bytes(&bytes) else { continue };
        let solver = Solver::from_snapshot(&program(), snapshot);
        loaded[usize::from(solver.is_ok())] += 1;
        if let Ok(mut solver) = solver {
            let open = solver
                .store()
                .iter()
                .filter_map(|it| if let Size(x) = it { Some(*x) } else { None });
            let values: Vec<_> =
                open.map(|x| Same(x, Val(1))).chain([Order("Zoë".into(), 1)]).collect();
            _ = solver.add_all(values);
            assert!(Solver::from_snapshot(&program(), solver.snapshot()).is_ok());
        }
    }
    assert!(loaded.iter().all(|&count| count > 50), "{loaded:?}");
}

#[test]
fn loading_is_linear() {
    let allocated = |size: u32| {
        let program: Program<Fact> = chr! {
            seen @ Size(size) ==> [Seen(size)];
            #[maintained]
            total @ Customer(c), total = sum(amount) in Order(c, amount) ==> [Total(c, total)];
        };
        let mut solver = Solver::new(&program).unwrap();
        let facts = (0..size).flat_map(|n| {
            [Customer(n.to_string()), Order((n / 2).to_string(), n), Size(solver.fresh())]
        });
        solver.add_all(Vec::from_iter(facts)).unwrap();
        let snapshot = solver.snapshot();
        allocation_counter::measure(|| drop(Solver::from_snapshot(&program, snapshot).unwrap()))
            .bytes_total
    };
    let (small, large) = (allocated(200), allocated(3200));
    assert!(large < 20 * small, "{small} bytes, and then {large}");
}
