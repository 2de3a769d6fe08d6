//! Guards: what they may say, and when their parts may run.

use freechr::prelude::*;

use crate::support::{Log, run};
use Fact::*;

#[derive(Clone, Debug, PartialEq)]
enum Fact {
    Div(u32, u32),
    NonZero(u32),
    At(u32),
    Cell(u32, u64),
    Small(u8),
    Word(String),
    Tag(Option<u8>),
}

fn word(text: &str) -> Fact {
    Word(text.to_owned())
}

/// Checks that `kept` removes `removed` and spares `spared`, whichever comes first.
fn removes(program: &Program<Fact>, kept: &Fact, removed: &Fact, spared: &Fact) {
    let run = |query: [&Fact; 3]| run(program, query.map(Fact::clone));
    assert_eq!(run([kept, removed, spared]), [kept.clone(), spared.clone()]);
    assert_eq!(run([removed, spared, kept]), [spared.clone(), kept.clone()]);
}

#[test]
fn a_guard_is_any_bool_expression() {
    let program: Program<i32> = chr! {
        either  @ n if n == 1 || n == 2 && n > 0 <=> [];
        branch  @ n if if n > 50 { n == 51 } else { n == 3 } <=> [];
        cases   @ n if match n { 4 => true, other => other == -4 } <=> [];
        block   @ n if { let double = n * 2; double == 10 } <=> [];
        mac     @ n if matches!(n.checked_sub(1), Some(m) if m == 5) <=> [];
        closure @ n if [7, 70].iter().any(|m| m % 100 == n) <=> [];
        negated @ n if !(n < 8 || n / 9 > 0) <=> [];
        generic @ n if n == size_of::<Option<[u8; 8]>>().try_into().unwrap_or(0) <=> [];
    };
    assert_eq!(run(&program, 0..=10), [0, 10]);
}

#[test]
fn a_conjunct_waits_for_every_head_that_mentions_its_variables() {
    let program: Program<Fact> = chr! { big @ Div(n, d), NonZero(d) if n / d > 1 <=> []; };
    assert_eq!(run(&program, [NonZero(2), Div(1, 0), Div(6, 2)]), [Div(1, 0)]);
    assert_eq!(run(&program, [Div(6, 2), Div(1, 0), NonZero(2)]), [Div(1, 0)]);
}

#[test]
fn a_key_waits_for_every_head_that_mentions_its_variables() {
    let program: Program<Fact> = chr! { at @ Div(n, d), At(q), NonZero(d) if q == n / d <=> []; };
    assert_eq!(run(&program, [At(3), NonZero(2), Div(1, 0), Div(6, 2)]), [Div(1, 0)]);
    assert_eq!(run(&program, [Div(6, 2), Div(1, 0), NonZero(2), At(3)]), [Div(1, 0)]);
}

#[test]
fn a_key_waits_for_the_conjuncts_to_its_left() {
    let program = chr! { before @ At(i) / Cell(p, _) if i > 0 && p == i - 1 <=> []; };
    removes(&program, &At(3), &Cell(2, 0), &At(0));

    let program = chr! { before @ At(i) / Cell(p, _) if p < i && p == i - 1 <=> []; };
    removes(&program, &At(3), &Cell(2, 0), &At(0));
}

#[test]
fn a_conjunct_never_precedes_one_to_its_left() {
    let (log, notes) = Log::pair();
    let program: Program<Fact> = chr! {
        late @ At(i), NonZero(d) if d > 100 && notes.note(i) <=> [];
    };
    assert_eq!(run(&program, [NonZero(1), At(1), NonZero(2)]).len(), 3);
    assert_eq!(log.take(), [0; 0]);
}

#[test]
fn a_literal_key_takes_the_type_of_its_field() {
    let program = chr! { five @ At(_) / Cell(_, v) if v == 5 <=> []; };
    removes(&program, &At(0), &Cell(0, 5), &Cell(0, 6));

    let program = chr! { five @ At(_) / Small(v) if 2 + 3 == v <=> []; };
    removes(&program, &At(0), &Small(5), &Small(6));

    let program = chr! { tag @ At(_) / Tag(t) if t == Some(5) <=> []; };
    removes(&program, &At(0), &Tag(Some(5)), &Tag(None));

    let program = chr! { word @ At(_) / Word(w) if w == "five" <=> []; };
    removes(&program, &At(0), &word("five"), &word("six"));
}

#[test]
fn a_key_may_be_converted() {
    let program = chr! { wide @ Small(n) / Cell(_, v) if v == n.into() <=> []; };
    removes(&program, &Small(5), &Cell(0, 5), &Cell(0, 6));

    let program = chr! { wide @ Small(n) / Cell(_, v) if u64::from(n) == v <=> []; };
    removes(&program, &Small(5), &Cell(0, 5), &Cell(0, 6));

    let program = chr! { text @ Small(n) / Word(w) if w == format!("#{n}") <=> []; };
    removes(&program, &Small(5), &word("#5"), &word("#6"));
}

#[test]
fn a_key_is_inferred_and_coerced_as_in_any_comparison() {
    let program = chr! { parse @ Word(ref w) / At(i) if i == w.parse().unwrap() <=> []; };
    removes(&program, &word("5"), &At(5), &At(6));

    let name: &'static String = Box::leak(Box::new("a".to_owned()));
    let program: Program<Option<&str>> = chr! { named @ None / v if v == Some(name) <=> []; };
    assert_eq!(run(&program, [Some("a"), Some("b"), None]), [Some("b"), None]);
}

#[test]
fn a_comparison_may_exist_one_way_round_only() {
    let program: Program<Result<Vec<u8>, [u8; 2]>> = chr! {
        same @ Ok(list), Err(array) if list == array <=> [];
    };
    assert_eq!(run(&program, [Err([1, 2]), Ok(vec![1, 2]), Ok(vec![3, 4]), Err([3, 4])]), []);
}

#[test]
fn a_key_may_be_captured() {
    let (wanted, names) = ("b".to_owned(), vec!["a".to_owned(), "b".to_owned()]);
    let program = chr! {
        whole @ At(_) / Word(w) if w == wanted <=> [];
        part  @ Small(n) / Word(w) if w == names[usize::from(n)] <=> [];
    };
    removes(&program, &At(0), &word("b"), &word("a"));
    removes(&program, &Small(0), &word("a"), &word("b"));
}

#[test]
fn a_key_may_be_borrowed() {
    let program = chr! { same @ At(ref i) / Cell(ref p, _) if p == i <=> []; };
    removes(&program, &At(1), &Cell(1, 0), &Cell(2, 0));

    let program = chr! { next @ At(i) / Cell(ref p, _) if *p == i + 1 <=> []; };
    removes(&program, &At(1), &Cell(2, 0), &Cell(1, 0));

    let program = chr! { text @ Small(n) / Word(ref w) if w == &n.to_string() <=> []; };
    removes(&program, &Small(1), &word("1"), &word("2"));

    let program = chr! { text @ At(_) / Word(ref w) if w == "a" <=> []; };
    removes(&program, &At(1), &word("a"), &word("b"));
}

#[test]
fn a_key_may_borrow_from_a_temporary() {
    let program: Program<(u8, String)> = chr! {
        trim @ (0, text) / (1, ref other) if other == text.to_lowercase().trim() <=> [];
    };
    let query = [(1, "a".into()), (0, " A ".into()), (1, "a".into())];
    assert_eq!(run(&program, query), [(0, " A ".into())]);
}

#[test]
fn several_keys_on_one_head_all_count() {
    let program = chr! { both @ At(i) / Cell(p, v) if p == i && (v == 7) <=> []; };
    removes(&program, &At(1), &Cell(1, 7), &Cell(1, 8));

    let program = chr! { twice @ Div(a, b) / At(i) if i == a && i == b <=> []; };
    removes(&program, &Div(1, 1), &At(1), &At(2));
    assert_eq!(run(&program, [At(1), At(2), Div(1, 2)]).len(), 3);
}

#[test]
fn an_equality_that_need_not_hold_is_no_key() {
    let program = chr! { or @ At(i) / Cell(p, v) if p == i || v == 7 <=> []; };
    removes(&program, &At(1), &Cell(2, 7), &Cell(2, 8));

    let program = chr! { own @ At(i) / Div(a, b) if a == b + i <=> []; };
    removes(&program, &At(1), &Div(3, 2), &Div(3, 3));
}
