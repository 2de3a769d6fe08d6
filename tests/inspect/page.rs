//! The page as a file. `tests/page/run` opens what these tests write in a browser.

use std::path::PathBuf;
use std::{env, fs};

use freechr::inspect::Journal;
use freechr::prelude::*;
use freechr::semantics::{Refined, State, Transition};
use serde_json::{Value, json};

use crate::programs::*;

/// Writes a file for the browser, if `FREECHR_PAGES` says where.
pub fn publish(name: &str, content: &str) {
    if let Some(directory) = env::var_os("FREECHR_PAGES") {
        fs::write(PathBuf::from(directory).join(name), content).unwrap();
    }
}

/// The page, and the data in it.
pub fn page(name: &str, journal: &Journal, title: &str) -> (String, Value) {
    let html = journal.page(title).to_string();
    publish(&format!("{name}.html"), &html);
    let data = html.split(r#"type="application/json">"#).nth(1).unwrap();
    let data = serde_json::from_str(data.split("</script>").next().unwrap()).unwrap();
    (html, data)
}

pub fn kinds(data: &Value) -> Vec<&str> {
    data["steps"].as_array().unwrap().iter().map(|step| step["kind"].as_str().unwrap()).collect()
}

#[test]
fn the_steps_are_the_activations_and_applications_of_the_refined_semantics() {
    let query = [Edge(2, 3), Edge(1, 2), Edge(3, 1), Edge(1, 3)];
    let semantics = Refined::new(&reach().enumerate()).unwrap();
    let (mut expected, mut states) = (Vec::new(), Vec::new());
    for (transition, state) in semantics.derivation(State::new(query.clone())).map(Result::unwrap) {
        match transition {
            Transition::Activate => expected.push("activate"),
            Transition::Apply { .. } => expected.push("apply"),
            _ => continue,
        }
        let store: Vec<_> = state.store().rev().map(|(id, v)| format!("#{id} {v:?}")).collect();
        let query = state.query().map(|entry| {
            entry
                .either(|v| format!("{v:?}"), |active| format!("#{} {:?}", active.id, active.value))
        });
        // The page leaves out an active value that has been removed.
        let query: Vec<_> = query.filter(|v| !v.starts_with('#') || store.contains(v)).collect();
        states.push(json!({ "query": query, "store": store }));
    }
    let journal = journal(&reach(), query.clone());
    let why = |(id, _)| journal.why(id).unwrap().ids().map(Id::get).collect::<Vec<_>>();
    let whys: Vec<_> = reach().run(query).unwrap().entries().rev().map(why).collect();
    publish("reach.json", &json!({ "states": states, "whys": whys }).to_string());

    expected.push("final");
    assert_eq!(kinds(&page("reach", &journal, "Paths").1), expected);
}

#[test]
fn undone_work_is_a_step() {
    let solver = Solver::restore(&pick(), [10]).unwrap();
    let mut solver = solver.with_observer(Journal::new(&pick()));
    solver.add_all([0, 7]).unwrap();
    solver.add(13).unwrap_err();
    solver.remove_where(|&n| n == 7);
    assert_eq!(
        kinds(&page("search", solver.observer(), "A search").1).join(" "),
        "activate apply alternative activate apply apply undo alternative activate apply \
         activate final activate apply undo retract"
    );
}

#[test]
fn a_users_text_adds_no_tag() {
    let tags = |name: &str, text: &str| {
        let (program, query) = gluing(text);
        page(name, &journal(&program, query), text).0.matches('<').count()
    };
    assert_eq!(tags("awkward", AWKWARD), tags("plain", "text"));
    publish("awkward.txt", AWKWARD);
}

#[test]
fn a_page_grows_with_the_firings_and_not_with_their_square() {
    let program: Program<u32> = chr! { down @ n if n > 0 ==> [n - 1]; };
    let size = |name, firings| page(name, &journal(&program, [firings]), "A countdown").0.len();
    let (empty, short, long) = (size("least", 0), size("short", 1000), size("long", 10_000));
    assert!(long - empty < 11 * (short - empty), "{short} bytes, then {long}");
}

#[test]
fn an_empty_journal_has_a_page() {
    assert!(kinds(&page("empty", &Journal::new(&reach()), "Nothing").1).is_empty());
}

/// Compares a file of the book with what it should hold. `FREECHR_UPDATE=1` rewrites it.
fn assert_current(name: &str, content: &str) {
    let path = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("book/src/explanation").join(name);
    if env::var_os("FREECHR_UPDATE").is_some() {
        fs::write(&path, content).unwrap();
    }
    let current = fs::read_to_string(&path).unwrap().lines().eq(content.lines());
    assert!(current, "{name} is out of date: run this test with FREECHR_UPDATE=1");
}

#[test]
fn the_books_run_is_current() {
    // ANCHOR: gcd
    let gcd: Program<u64> = chr! {
        zero     @ 0 <=> [];
        subtract @ n / m if 0 < n && n <= m <=> [m - n];
    };
    // ANCHOR_END: gcd
    let html = journal(&gcd, [6, 9]).page("The greatest common divisor of 6 and 9").to_string();
    assert_current("refined-run.html", &html);
    assert_current("refined-indices.txt", &format!("{}\n", gcd.enumerate()));
}

#[test]
fn a_lapse_is_a_step() {
    let solver = crate::beyond::three_calls(Journal::new(&crate::beyond::shop()));
    assert_eq!(
        kinds(&page("shop", solver.observer(), "A shop").1).join(" "),
        "activate apply activate final activate lapse final activate apply activate apply activate final"
    );
}
