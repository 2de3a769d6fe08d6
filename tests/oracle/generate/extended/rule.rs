//! Writes one rule with extensions twice.

use super::super::fragments::Kind;
use super::super::heads::{self, Head};
use super::super::names::{Binding, Name, TOTALS};
use super::super::rule::{closure, head_tests, modes};
use super::super::{Evidence, Features, Rule, expressions};
use super::grammar::{BINDERS, RANGES, WAITS};
use super::look_up::{LookUp, Sought};
use crate::Rng;
use crate::harness::extended::findings::Finding::{self, *};
use crate::harness::extended::plain::Timing;

/// The rows that a rule is made of.
pub struct Outline {
    pub shape: Rng,
    pub timing: Timing,
    /// A maintained rule or a view does so anyway.
    pub keeps_all: bool,
    pub plot: Option<&'static str>,
    /// The heads besides the plot's.
    pub heads: Vec<&'static str>,
    /// The key of the first of those.
    pub key: Option<&'static str>,
    pub look_ups: Vec<Sought>,
    pub conjunct: Option<&'static str>,
    pub body: &'static str,
    /// The variant that the body makes.
    pub made: &'static str,
}

/// What no row shows, and how a run shows it.
struct Trait {
    name: &'static str,
    holds: fn(&Outline) -> bool,
    finding: Finding,
}

macro_rules! traits {
    ($($name:literal, |$outline:pat_param| $holds:expr, $finding:expr;)*) => {
        &[$(Trait { name: $name, holds: |$outline| $holds, finding: $finding }),*]
    };
}

const TRAITS: &[Trait] = traits![
    "an ordinary rule with a `by`", |it| it.timing == Timing::Ordinary, Ordered;
    "a deferred rule with a `by`", |it| it.timing == Timing::Deferred, Ordered;
    "a deferred rule that removes", |it| it.timing == Timing::Deferred && !it.keeps_all, Blocked;
    "a deferred record that lapses", |it| it.timing == Timing::Deferred, Lapses;
    "a maintained record that lapses", |it| it.timing == Timing::Maintained, Lapses;
    "a look-up with a test", |it| it.look_ups.iter().all(|it| it.test.is_some()), Blocked;
    "a guard that reads a total", |it| it.look_ups.iter().all(|it| it.conjunct().is_some()), Blocked;
    "two look-ups", |_| true, FindsSome(1);
    "a total of many values", |it| it.look_ups.iter().all(|it| it.conjunct().is_some()), FindsMany;
    "a view that is blocked", |it| it.timing == Timing::View, Blocked;
    "a view that gives a value twice", |_| true, Repeats;
    "a deferred rule on a woken value", |it| it.timing != Timing::Ordinary, Woken;
    "a binding by a rule that keeps its heads", |it| it.keeps_all, Binds;
];

pub fn traits() -> impl Iterator<Item = &'static str> {
    TRAITS.iter().map(|it| it.name)
}

/// A head, and the row of its key.
struct Keyed {
    head: Head,
    key: Option<&'static str>,
}

/// A rule's patterns, from which its expressions get their variables.
struct Patterns {
    heads: Vec<Keyed>,
    look_ups: Vec<Head>,
    slots: Vec<Name>,
}

/// Fills expressions, each in its own scope.
struct Scribe<'a> {
    rng: &'a mut Rng,
    has_own_names: bool,
    features: Features,
    patterns: &'a Patterns,
}

/// All of a rule but its patterns, as text with marks.
struct Pieces {
    keys: Vec<Option<String>>,
    look_ups: Vec<LookUp>,
    /// The conjuncts before the first that reads a total.
    early: Vec<String>,
    late: Vec<String>,
    body: String,
    /// The totals that the body reads.
    read: Vec<Name>,
}

pub fn write(name: String, outline: &Outline, has_own_names: bool, rng: &mut Rng) -> Rule {
    let mut features = Features::new();
    let patterns = write_patterns(outline, has_own_names, rng, &mut features);
    let mut scribe = Scribe { rng, has_own_names, features, patterns: &patterns };
    let pieces = scribe.pieces(outline);
    let mut features = scribe.features;

    let count = patterns.heads.len();
    let must_keep = matches!(outline.timing, Timing::Maintained | Timing::View);
    let kept = if outline.keeps_all || must_keep { count } else { rng.below(count) };
    let heads = written_heads(&patterns, &pieces, kept, rng);
    let attribute = match outline.timing {
        Timing::Deferred if outline.look_ups.is_empty() || rng.one_in(4) => "#[deferred] ",
        Timing::Ordinary | Timing::Deferred => "",
        Timing::Maintained => "#[maintained] ",
        Timing::View => "#[view] ",
    };
    let guard = [&pieces.early[..], &pieces.late].concat().join(" && ");
    let written = format!(
        "{attribute}{name} @ {heads}{}{guard} {} {};",
        if guard.is_empty() { "" } else { " if " },
        if kept == count { "==>" } else { "<=>" },
        Kind::Expression.mark(&pieces.body.replace(['‹', '›'], "")),
    );
    let plain = plain_rule(&name, outline.timing, kept, &patterns, &pieces);
    let evidence = evidence(outline);
    features.extend(evidence.iter().map(|evidence| evidence.feature));
    Rule { name, written, heads: String::new(), plain, features, evidence }
}

fn write_patterns(
    outline: &Outline,
    has_own_names: bool,
    detail: &mut Rng,
    features: &mut Features,
) -> Patterns {
    let plot = outline.plot.iter().flat_map(|plot| plot.split(" if ").next().unwrap().split("; "));
    let mut rows = Vec::from_iter(plot.map(|head| match head.split_once(" by ") {
        Some((pattern, key)) => (pattern, Some(key)),
        None => (head, None),
    }));
    let mut key = outline.key;
    rows.extend(outline.heads.iter().map(|&head| (head, key.take())));
    let sought = Vec::from_iter(outline.look_ups.iter().map(Sought::pattern));
    let all = rows.iter().map(|(pattern, _)| *pattern).chain(sought.iter().map(String::as_str));
    let all = Vec::from_iter(all);

    let mut shape = outline.shape.clone();
    // A key or a bound is read from the field only if its variable is plain.
    let modes = modes(&mut shape, &all).into_iter();
    let modes = modes.filter(|_| outline.plot.is_none()).collect();
    let mut writer =
        heads::Writer { shape, detail, has_own_names, features, modes, slots: vec![], fields: 0 };
    let mut heads = writer.heads(all);
    let look_ups = heads.split_off(rows.len());
    let heads = heads.into_iter().zip(rows).map(|(head, (_, key))| Keyed { head, key });
    let mut heads = Vec::from_iter(heads);
    writer.shape.shuffle(&mut heads);
    Patterns { heads, look_ups, slots: writer.slots }
}

impl Scribe<'_> {
    fn pieces(&mut self, outline: &Outline) -> Pieces {
        let Patterns { heads, look_ups: patterns, .. } = self.patterns;
        let mut bound = Vec::from_iter(heads.iter().flat_map(|it| it.head.bindings.clone()));
        let keys = heads.iter().map(|it| Some(self.writer(&it.head.bindings).fill(it.key?)));
        let keys = Vec::from_iter(keys);

        let plotted = outline.plot.and_then(|plot| plot.split_once(" if "));
        let rows = plotted.iter().flat_map(|(_, guard)| guard.split(" && "));
        let rows = rows.chain(outline.conjunct);
        let early = Vec::from_iter(rows.map(|row| self.conjunct(row, &bound)));

        let mut look_ups = Vec::new();
        for ((sought, pattern), spelling) in outline.look_ups.iter().zip(patterns).zip(TOTALS) {
            let total = Name { spelling, own: self.has_own_names && self.rng.one_in(2) };
            // Its own variables stand twice, so that its expressions mostly read those.
            let visible = [&bound[..], &pattern.bindings, &pattern.bindings].concat();
            look_ups.push(sought.write(pattern, &bound, total, &mut self.writer(&visible)));
        }
        let mut late = Vec::new();
        for (sought, look_up) in outline.look_ups.iter().zip(&look_ups) {
            // A total that no body shows must be read by the guard.
            if let (Some(row), Some(total)) = (sought.conjunct(), look_up.total)
                && (!outline.body.contains("%T") || self.rng.one_in(3))
            {
                late.push(self.conjunct(&row.replace('#', &total.to_string()), &bound));
            }
        }

        let totals = Vec::from_iter(look_ups.iter().filter_map(|look_up| look_up.total));
        let shown =
            String::from_iter(totals.iter().map(|total| format!("&%?{}, ", total.spelling)));
        let body = outline.body.replace("%T", &format!("Say(shown(&({shown})))"));
        bound.extend(totals.iter().map(|&name| Binding { name, mode: "", field: String::new() }));
        let mut writer = self.writer(&bound);
        let body = writer.fill(&body.replace("%M", outline.made));
        let read = totals.into_iter().filter(|total| writer.read.contains(total)).collect();
        Pieces { keys, look_ups, early, late, body, read }
    }

    fn conjunct(&mut self, row: &str, bound: &[Binding]) -> String {
        let text = self.writer(bound).fill(row);
        Kind::Expression.mark(&if row.contains(" || ") { format!("({text})") } else { text })
    }

    /// A writer that names no variable of the rule but the `visible` ones: `chr!` refuses the others.
    fn writer<'w>(&'w mut self, visible: &'w [Binding]) -> expressions::Writer<'w> {
        let Patterns { heads, look_ups, slots } = self.patterns;
        let all = heads.iter().map(|it| &it.head).chain(look_ups).flat_map(|it| &it.bindings);
        let hidden = all.map(|it| it.name).filter(|name| visible.iter().all(|it| it.name != *name));
        expressions::Writer {
            rng: self.rng,
            has_own_names: self.has_own_names,
            features: &mut self.features,
            bindings: visible,
            hidden: hidden.collect(),
            // `chr!` takes any other for a variable, which a pattern out of sight may hold.
            constants: &["ONE"],
            slots,
            risk: "",
            read: Vec::new(),
        }
    }
}

/// The heads with their keys, and the look-ups anywhere among them.
fn written_heads(patterns: &Patterns, pieces: &Pieces, kept: usize, rng: &mut Rng) -> String {
    let heads = patterns.heads.iter().zip(&pieces.keys).map(|(Keyed { head, .. }, key)| {
        let key = key.as_ref().map(|key| format!(" by ({})", Kind::Expression.mark(key)));
        Kind::Pattern.mark(&head.written) + &key.unwrap_or_default()
    });
    let heads = Vec::from_iter(heads);
    let mut sides = vec![heads[..kept].to_vec(), heads[kept..].to_vec()];
    sides.retain(|side| !side.is_empty());
    for look_up in &pieces.look_ups {
        let at = rng.below(sides.len());
        let side = &mut sides[at];
        side.insert(rng.below(side.len() + 1), look_up.written.clone());
    }
    Vec::from_iter(sides.iter().map(|side| side.join(", "))).join(" / ")
}

/// An expression of type `Extended`.
fn plain_rule(
    name: &str,
    timing: Timing,
    kept: usize,
    patterns: &Patterns,
    pieces: &Pieces,
) -> String {
    let heads = Vec::from_iter(patterns.heads.iter().map(|it| &it.head));
    let orders = heads.iter().zip(&pieces.keys).map(|(head, key)| match key {
        Some(key) => format!("by({}), ", closure("m", &[head], key, "unreachable!()")),
        None => "None, ".to_owned(),
    });
    let require = |conjuncts: &[String], otherwise: &str| -> Vec<String> {
        conjuncts
            .iter()
            .map(|it| format!("if !({it}) {{ return Verdict::{otherwise}; }}"))
            .collect()
    };
    let mut lines = require(&pieces.early, "Refused");
    lines.extend(pieces.look_ups.iter().map(|look_up| look_up.plain.clone()));
    // An absence that finds a value blocks the rule, whatever a total comes to.
    for total in pieces.look_ups.iter().filter_map(|look_up| look_up.total) {
        lines.push(format!("let Some({total}) = {total} else {{ return Verdict::Overflows }};"));
    }
    lines.extend(require(&pieces.late, "Blocked"));
    let read = String::from_iter(pieces.read.iter().map(|total| format!("&{total}, ")));
    let body = pieces.body.replace("|cx| ", "").replace('‹', "values(").replace('›', ")");
    lines.push(format!(
        "Verdict::Holds {{ totals: totals::compared(&[{read}]), body: Box::new(move |cx| {body}) }}"
    ));
    let block = format!("{{\n        {} }}", lines.join("\n        "));
    format!(
        "Extended {{\n    name: {name:?}, timing: Timing::{timing:?}, kept: {kept},\n    \
         heads: {},\n    orders: vec![{}],\n    examine: {},\n    findings: Default::default(),\n}}",
        head_tests(&heads),
        String::from_iter(orders),
        closure("m, scene", &heads, &block, "Verdict::Mismatch"),
    )
}

/// What must be seen of the rule for each of its rows and traits to count.
fn evidence(outline: &Outline) -> Vec<Evidence> {
    let mut all = Vec::new();
    let mut require = |feature: &'static str, findings: &[Finding]| {
        let findings = findings.iter().map(|finding| format!("{finding:?}"));
        all.extend(findings.map(|finding| Evidence { feature, finding }));
    };
    if let Some(plot) = outline.plot {
        let findings: &[Finding] = match plot {
            _ if RANGES.contains(&plot) && plot.contains("%?") => &[Ordered, Refused, Extreme],
            _ if RANGES.contains(&plot) => &[Ordered, Refused],
            _ if WAITS.contains(&plot) => &[Woken],
            _ => &[Withdrawn],
        };
        require(plot, findings);
    }
    if let Some(key) = outline.key {
        require(key, &[Ordered]);
    }
    for (number, sought) in outline.look_ups.iter().enumerate() {
        require(sought.row, &sought.evidence(number));
    }
    let findings: &[Finding] = match outline.body {
        body if BINDERS.contains(&body) => &[Binds, Clashes],
        body if body.contains("unify") => &[Binds],
        body if body.contains("fail!") || body.contains("assert!") => &[Stops],
        _ => &[Fires],
    };
    require(outline.body, findings);
    for Trait { name, finding, .. } in TRAITS.iter().filter(|it| (it.holds)(outline)) {
        require(name, &[*finding]);
    }
    all
}
