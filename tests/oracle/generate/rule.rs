//! Writes one rule twice.

use super::fragments::{Kind, unmarked};
use super::grammar::RISKS;
use super::heads::Head;
use super::names::{Binding, INTEGERS, Name};
use super::{Evidence, Features, Rule, expressions, heads};
use crate::Rng;

pub const KINDS: [&str; 3] = ["simplification", "simpagation", "propagation"];
pub const SIZES: [&str; 4] = ["one head", "two heads", "three heads", "four heads"];

/// What look-alike rules share.
#[derive(Clone)]
pub struct Outline {
    pub shape: Rng,
    pub plot: Option<&'static str>,
    /// The heads besides the plot's.
    pub heads: Vec<&'static str>,
}

pub fn write(
    name: String,
    outline: &Outline,
    (conjuncts, body): (&[&'static str], &'static str),
    has_own_names: bool,
    rng: &mut Rng,
) -> Rule {
    let rows = outline.heads.iter().chain(conjuncts).chain(&outline.plot).chain([&body]);
    let mut features = Features::from_iter(rows.copied());
    let (heads, slots) = write_heads(outline, has_own_names, rng, &mut features);
    let count = heads.len();
    let kept = if rng.one_in(2) { count } else { rng.below(count) };
    features.extend([SIZES[count - 1], KINDS[usize::from(kept > 0) + usize::from(kept == count)]]);

    let bindings = Vec::from_iter(heads.iter().flat_map(|head| head.bindings.clone()));
    // A head that is a bare variable must not match what bodies make.
    let wholes = bindings.iter().map(|binding| binding.name).filter(|name| name.spelling == 'w');
    let read = Vec::from_iter(wholes);
    let mut guard = Vec::from_iter(read.iter().map(|name| format!("{name}.is_input()")));
    let plotted = outline.plot.and_then(|plot| plot.split_once(" if "));
    let mut rows = Vec::from_iter(plotted.iter().flat_map(|(_, guard)| guard.split(" && ")));
    let at = rng.pick(&[0, rows.len(), rows.len()]);
    rows.splice(at..at, conjuncts.iter().copied());

    let (risk, slots) = (rng.pick(RISKS), &slots[..]);
    let mut writer = expressions::Writer {
        rng,
        has_own_names,
        features: &mut features,
        bindings: &bindings,
        hidden: Vec::new(),
        constants: &["ONE", "two", "零"],
        slots,
        risk,
        read,
    };
    let (several, mut risky) = (guard.len() + rows.len() > 1, "None".to_owned());
    for row in rows {
        let text = writer.fill(row);
        let text = if several && row.contains(" || ") { format!("({text})") } else { text };
        guard.push(Kind::Expression.mark(&text));
        if row.contains("%R") {
            writer.features.insert(risk);
            let alone = writer.fill("%R == 0");
            let awaited = awaited(&heads, &writer.read, slots[0], row.contains(" == "));
            risky = plain_risk(&heads, &awaited, &guard.join(" && "), slots[0], &alone);
        }
    }
    let guard = guard.join(" && ");
    let body = with_changes(&bindings, writer.fill(body));

    let marked = Vec::from_iter(heads.iter().map(|head| Kind::Pattern.mark(&head.written)));
    let sides = [&marked[..kept], &marked[kept..]].map(|side| side.join(", "));
    let written = format!(
        "{name} @ {}{} {} {};",
        sides.join(if 0 < kept && kept < count { " / " } else { "" }),
        if guard.is_empty() {
            String::new()
        } else {
            format!(" if {}", Kind::Expression.mark(&guard))
        },
        if kept == count { "==>" } else { "<=>" },
        Kind::Expression.mark(&body.replace(['‹', '›'], "")),
    );
    let plain = plain_rule(&name, kept, &heads, &guard, &body, &risky);
    // A risk counts only if a query held a value on which it would have panicked.
    let risky = outline.plot.filter(|plot| plot.contains("%R"));
    let evidence = risky.map(|feature| Evidence { feature, finding: "is protected".to_owned() });
    let evidence = Vec::from_iter(evidence);
    Rule { name, written, heads: unmarked(&marked.join(", ")), plain, features, evidence }
}

/// The heads, and what the plot's slots stand for.
fn write_heads(
    outline: &Outline,
    has_own_names: bool,
    detail: &mut Rng,
    features: &mut Features,
) -> (Vec<Head>, Vec<Name>) {
    let mut shape = outline.shape.clone();
    let plot = outline.plot.map(|plot| plot.split(" if ").next().unwrap());
    let rows = Vec::from_iter(outline.heads.iter().copied().chain(plot));
    let modes = modes(&mut shape, &rows);
    let mut writer =
        heads::Writer { shape, detail, has_own_names, features, modes, slots: vec![], fields: 0 };
    let mut heads = Vec::from_iter(outline.heads.iter().flat_map(|row| writer.heads([*row])));
    heads.extend(writer.heads(plot.iter().flat_map(|plot| plot.split("; "))));
    writer.shape.shuffle(&mut heads);
    (heads, writer.slots)
}

/// How each spelling is bound in a rule that has these patterns.
pub fn modes(shape: &mut Rng, rows: &[&str]) -> Vec<(char, &'static str)> {
    let mut modes = vec![('l', "ref "), ('s', shape.pick(&["", "ref "]))];
    // A pattern macro is passed bare names.
    if !rows.iter().any(|row| row.replace("deref!", "").contains('!')) {
        modes.extend(INTEGERS.map(|name| (name, shape.pick(&["", "", "", "", "ref ", "mut "]))));
    }
    modes
}

/// The body, after a change to a `mut` variable, which the store must not see.
fn with_changes(bindings: &[Binding], body: String) -> String {
    match bindings.iter().find(|binding| binding.mode == "mut ") {
        Some(Binding { name, .. }) => format!("{{ {name} += 1; {body} }}"),
        None => body,
    }
}

fn plain_rule(
    name: &str,
    kept: usize,
    heads: &[Head],
    guard: &str,
    body: &str,
    risk: &str,
) -> String {
    let heads = Vec::from_iter(heads);
    let tests = head_tests(&heads);
    let guard = closure("m", &heads, if guard.is_empty() { "true" } else { guard }, "false");
    let body = body.replace('‹', "values(").replace('›', ")");
    let body = closure("m", &heads, &body, "unreachable!()");
    format!(
        "Plain {{\n    name: {name:?}, kept: {kept},\n    heads: {tests},\n    \
         guard: {guard},\n    body: {body},\n    risk: {risk},\n}}"
    )
}

/// The positions of the heads that must have matched before a risk runs: all that mention a variable
/// that is `read` up to there. But a key waits for all heads of its own `variable` only, and for the
/// first of each other.
fn awaited(heads: &[Head], read: &[Name], variable: Name, is_key: bool) -> Vec<usize> {
    let first = |name: Name| heads.iter().position(|head| head.binding(name).is_some());
    let waits = |at: usize, name: Name| match is_key && name != variable {
        true => first(name) == Some(at),
        false => heads[at].binding(name).is_some(),
    };
    (0..heads.len()).filter(|&at| read.iter().any(|&name| waits(at, name))).collect()
}

/// `guard` ends with the risky conjunct. `alone` reads only `variable`.
fn plain_risk(
    heads: &[Head],
    positions: &[usize],
    guard: &str,
    variable: Name,
    alone: &str,
) -> String {
    let awaited = Vec::from_iter(positions.iter().map(|&at| &heads[at]));
    let eager = closure("m", &awaited, guard, "false");
    let binder = heads.iter().find(|head| head.binding(variable).is_some()).unwrap();
    let alone = closure("m", &[binder], alone, "false");
    format!(
        "Some(Risk {{ heads: vec!{positions:?},\n    eager: {eager},\n    unprotected: {alone} }})"
    )
}

/// An expression of type `Vec<fn(&V) -> bool>`, with a test for each head.
pub fn head_tests(heads: &[&Head]) -> String {
    let tests = heads.iter().map(|head| head.condition("*v"));
    let tests = tests.map(|test| format!("\n        |v| if {test} {{ true }} else {{ false }},"));
    format!("vec![{}\n    ]", String::from_iter(tests))
}

/// A closure that matches the values `m` with `heads`, joins them, and gives `then` the variables.
pub fn closure(parameters: &str, heads: &[&Head], then: &str, otherwise: &str) -> String {
    let places = heads.iter().enumerate().map(|(at, head)| (*head, format!("*m[{at}]")));
    let Scope { conditions, lets } = Scope::new(&[], places);
    let then = unmarked(then);
    format!(
        "Box::new(move |{parameters}| if {conditions} {{\n        {lets}\n        return {then};\n    \
         }} else {{ {otherwise} }})"
    )
}

/// Plain code that matches patterns and binds their variables.
pub struct Scope {
    pub conditions: String,
    pub lets: String,
}

impl Scope {
    /// For patterns, each with the place that it matches. A variable that is already `bound` is a join.
    pub fn new<'a>(
        bound: &[Binding],
        places: impl IntoIterator<Item = (&'a Head, String)>,
    ) -> Self {
        let mut conditions = Vec::new();
        let mut bindings = bound.to_vec();
        for (head, place) in places {
            conditions.push(head.condition(&place));
            bindings.extend(head.bindings.iter().cloned());
        }
        let mut lets = String::new();
        for (at, Binding { name, mode, field }) in bindings.iter().enumerate().skip(bound.len()) {
            match bindings[..at].iter().find(|first| first.name == *name) {
                Some(first) => conditions.push(format!("*{} == *{field}", first.field)),
                None if *mode == "ref " => lets += &format!("let {name} = {field}; "),
                None => lets += &format!("let {mode}{name} = Clone::clone({field}); "),
            }
        }
        Self { conditions: conditions.join("\n        && "), lets }
    }
}
