//! Writes one rule twice.

use super::fragments::{Kind, unmarked};
use super::grammar::RISKS;
use super::heads::Head;
use super::names::{Binding, INTEGERS, Name};
use super::{Features, expressions, heads};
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

pub struct Rule {
    pub name: String,
    /// For `chr!`, but still with marks, and with names as in plain code.
    pub written: String,
    /// The heads of `written`.
    pub heads: String,
    /// An expression of type `Plain`.
    pub plain: String,
    pub features: Features,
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
    Rule { name, written, heads: unmarked(&marked.join(", ")), plain, features }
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
    let mut modes = vec![('l', "ref "), ('s', shape.pick(&["", "ref "]))];
    // A pattern macro is passed bare names.
    if !outline.heads.iter().chain(&plot).any(|row| row.contains('!')) {
        modes.extend(INTEGERS.map(|name| (name, shape.pick(&["", "", "", "", "ref ", "mut "]))));
    }
    let mut writer =
        heads::Writer { shape, detail, has_own_names, features, modes, slots: vec![], fields: 0 };
    let mut heads = Vec::from_iter(outline.heads.iter().flat_map(|row| writer.heads([*row])));
    heads.extend(writer.heads(plot.iter().flat_map(|plot| plot.split("; "))));
    writer.shape.shuffle(&mut heads);
    (heads, writer.slots)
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
    let tests = heads.iter().map(|head| head.condition("*v"));
    let tests = tests.map(|test| format!("\n        |v| if {test} {{ true }} else {{ false }},"));
    let (tests, heads) = (String::from_iter(tests), Vec::from_iter(heads));
    let guard = closure(&heads, if guard.is_empty() { "true" } else { guard }, "false");
    let body = body.replace('‹', "values(").replace('›', ")");
    let body = closure(&heads, &body, "unreachable!()");
    format!(
        "Plain {{\n    name: {name:?}, kept: {kept},\n    heads: vec![{tests}\n    ],\n    \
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
    let eager = closure(&awaited, guard, "false");
    let binder = heads.iter().find(|head| head.binding(variable).is_some()).unwrap();
    let alone = closure(&[binder], alone, "false");
    format!(
        "Some(Risk {{ heads: vec!{positions:?},\n    eager: {eager},\n    unprotected: {alone} }})"
    )
}

/// A closure that matches its values with `heads`, joins them, and gives `then` the variables.
fn closure(heads: &[&Head], then: &str, otherwise: &str) -> String {
    let conditions =
        heads.iter().enumerate().map(|(at, head)| head.condition(&format!("*m[{at}]")));
    let mut conditions = Vec::from_iter(conditions);
    let bindings = Vec::from_iter(heads.iter().flat_map(|head| &head.bindings));
    let mut lets = String::new();
    for (at, Binding { name, mode, field }) in bindings.iter().enumerate() {
        match bindings[..at].iter().find(|first| first.name == *name) {
            Some(first) => conditions.push(format!("*{} == *{field}", first.field)),
            None if *mode == "ref " => lets += &format!("let {name} = {field}; "),
            None => lets += &format!("let {mode}{name} = Clone::clone({field}); "),
        }
    }
    let (conditions, then) = (conditions.join("\n        && "), unmarked(then));
    format!(
        "Box::new(move |m| if {conditions} {{\n        {lets}\n        return {then};\n    \
         }} else {{ {otherwise} }})"
    )
}
