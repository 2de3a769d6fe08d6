//! What keeps a rule from firing.

use std::fmt::{self, Debug, Display, Formatter};

use itertools::Itertools;

use super::nearest::{Combination, EXAMPLES, Nearest, nearest};
use super::plan::head_name;
use super::text::{self, Lines, counted, tagged};
use crate::error::Error;
use crate::parts::Pattern;
use crate::program::Program;
use crate::rule::{Obstacle, Rule};
use crate::store::{Diagnostics, Id, Store};

/// At most this many combinations are examined for what their look-ups find.
const MOST_EXAMINED: u64 = 1000;

/// How many values of its variant are shown for a head that nothing matches.
const NEAR_MISSES: usize = 3;

/// Says why the rule with this name does not fire on a finished `store`: which head nothing
/// matches, which join or guard conjunct rejects the nearest candidates, which value blocks them
/// or what their totals are, or that it has fired. It names the rules that have removed values of a
/// head's variant, though not which values.
///
/// The nearest candidates are those that pass the most joins and then conjuncts, from the left. The
/// search for them tries at most `budget` values, counted over all heads together; ten million
/// cover a join of 3,000 values with 3,000. No body is run.
///
/// ```
/// use freechr::inspect::why_not;
/// use freechr::patterns::{negative, positive};
/// use freechr::rule;
///
/// let cancel = rule("cancel", [], [positive(), negative()], |m| m[0] + m[1] == 0, |_| []);
/// let store = cancel.run([1, 2])?;
///
/// let answer = why_not(&cancel, "cancel", &store, 10_000_000)?;
/// assert!(answer.to_string().starts_with("`cancel` cannot fire: nothing matches negative"));
/// # Ok::<(), freechr::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::UnknownRule`] if the program has no such rule. If it is malformed, as for
/// [`Solver::new`](crate::Solver::new).
pub fn why_not<C: Debug>(
    program: &Program<C>,
    rule: &str,
    store: &Store<C>,
    budget: u64,
) -> Result<WhyNot, Error> {
    program.compiled()?;
    let rules = program.tree.rules();
    let unknown = || Error::UnknownRule { rule: rule.to_owned() };
    let number = rules.iter().position(|known| known.name() == rule).ok_or_else(unknown)?;
    let rule = rules[number];

    let newest_first = |head: &Pattern<C>| {
        store.entries().rev().filter(|(_, value)| head.matches(value)).collect()
    };
    let candidates: Vec<Vec<_>> = rule.heads().iter().map(newest_first).collect();
    // A look-up reads the whole store for each combination.
    let affordable = budget.checked_div((store.len() * rule.look_up_sources().len()) as u64);
    let wanted = (affordable.unwrap_or(0).min(MOST_EXAMINED) as usize).max(EXAMPLES);
    let nearest = nearest(rule, &candidates, budget, wanted);

    // Look-ups are made only once every condition that needs none has passed.
    let reaches_look_ups = nearest.passed == rule.form().conditions_before_totals().len();
    let examined = nearest.combinations.iter().map(|combination| Example {
        combination,
        blame: if reaches_look_ups { blame(rule, combination, store) } else { None },
    });
    // Those that a look-up holds back come first, and the first gives the verdict.
    let examples: Vec<_> =
        examined.sorted_by_key(|example| example.blame.is_none()).take(EXAMPLES).collect();
    let verdict = match examples.first().and_then(|example| example.blame.as_ref()) {
        Some(blame) => blame.verdict.clone(),
        None => verdict(rule, &candidates, &nearest),
    };
    let examples = examples.iter().map(|example| example.describe(rule)).collect();

    let mut heads = Vec::new();
    for (head, values) in candidates.iter().enumerate() {
        heads.push(describe_head(rule, head, values.len(), store));
    }
    // Values that other rules took matter only if no combination reaches the look-ups.
    if nearest.combinations.is_empty() || !reaches_look_ups {
        for head in 0..candidates.len() {
            let removing = removing_rules(&rules, number, head, store);
            if !removing.is_empty() {
                let names = removing.iter().format("` or `");
                let head = head_name(rule, head);
                heads.push(format!("`{names}` took values that could have filled {head}"));
            }
        }
    }
    Ok(WhyNot {
        verdict: format!("`{}` {verdict}", rule.name()),
        examples,
        heads,
        cut_at: nearest.cut.then_some(budget),
    })
}

/// The answer of [`why_not`], to display.
#[derive(Clone, Debug)]
pub struct WhyNot {
    verdict: String,
    examples: Vec<String>,
    /// A line for what matches each head, then lines for the rules that took values.
    heads: Vec<String>,
    /// The budget, if it ran out.
    cut_at: Option<u64>,
}

impl WhyNot {
    /// Whether the budget ran out, so that there may be nearer candidates than those shown.
    pub fn is_cut(&self) -> bool {
        self.cut_at.is_some()
    }
}

/// One of the nearest combinations.
struct Example<'n, 'a, C> {
    combination: &'n Combination<'a, C>,
    blame: Option<Blame>,
}

/// Why a look-up, or a guard on a total, holds a combination back.
struct Blame {
    verdict: String,
    /// The blocking value, or the totals.
    detail: String,
}

impl<C: Debug> Example<'_, '_, C> {
    fn describe(&self, rule: &Rule<C>) -> String {
        let values = self.combination.iter().map(|(id, value)| tagged(*id, value));
        let values = text::heads(rule.kept().len(), values);
        match &self.blame {
            Some(blame) => format!("{values}: {}", blame.detail),
            None => values.to_string(),
        }
    }
}

/// The other rules that have fired, and that remove values of a variant that this `head` of the
/// rule with this `number` admits.
fn removing_rules<'a, C>(
    rules: &[&'a Rule<C>],
    number: usize,
    head: usize,
    store: &Store<C>,
) -> Vec<&'a str> {
    let Diagnostics { fired, heads_by_kind } = &store.diagnostics;
    // The store may come from another program, or from no solver.
    if fired.len() != rules.len() {
        return Vec::new();
    }
    let mut removing = Vec::new();
    for heads in heads_by_kind.iter().filter(|heads| heads.contains(&(number, head))) {
        for &(other, other_head) in heads.iter() {
            if other != number && fired[other] && other_head >= rules[other].kept().len() {
                removing.push(other);
            }
        }
    }
    removing.into_iter().sorted().dedup().map(|rule| rules[rule].name()).collect()
}

/// What holds back a combination that has passed every condition that needs no look-up, if
/// anything.
fn blame<C: Debug>(
    rule: &Rule<C>,
    combination: &Combination<'_, C>,
    store: &Store<C>,
) -> Option<Blame> {
    let matching: Vec<&C> = combination.iter().map(|&(_, value)| value).collect();
    let (source, detail) = match rule.examine(&matching, store.entries()).err()? {
        Obstacle::Present(look_up, id) => {
            let source = &rule.form().look_ups[look_up].source;
            (format!("`{source}`"), format!("blocked by {}", tagged(id, &store.get(id)?)))
        }
        Obstacle::Condition(condition, totals) => (
            format!("the guard `{}`", rule.form().conditions[condition].source),
            totals.to_string(),
        ),
    };
    let verdict = format!("is held back: {source} rejects the nearest candidates");
    Some(Blame { verdict, detail })
}

/// The verdict where no look-up is to blame. It follows the rule's name.
fn verdict<C>(rule: &Rule<C>, candidates: &[Vec<(Id, &C)>], nearest: &Nearest<'_, C>) -> String {
    let mut unmatched = candidates.iter().positions(Vec::is_empty).peekable();
    if unmatched.peek().is_some() {
        let heads = unmatched.map(|head| head_name(rule, head)).format(" or ");
        return format!("cannot fire: nothing matches {heads}");
    }
    let lead = if nearest.cut { "was not found to apply" } else { "cannot fire" };
    // This is the first condition that the nearest combinations fail, if they fail any.
    match rule.form().conditions_before_totals().get(nearest.passed) {
        _ if nearest.combinations.is_empty() && nearest.cut => lead.to_owned(),
        _ if nearest.combinations.is_empty() => {
            format!("{lead}: too few values match, and one value never fills two heads")
        }
        Some(join) if join.is_join => {
            let heads = join.slots.iter().map(|&head| head_name(rule, head)).format(" and ");
            let source = &join.source;
            format!("{lead}: the join `{source}` of {heads} rejects the nearest candidates")
        }
        Some(conjunct) => {
            format!("{lead}: the guard `{}` rejects the nearest candidates", conjunct.source)
        }
        None if rule.is_deferred() && rule.removed().is_empty() => {
            "has fired on what it matches, or will in the next call".to_owned()
        }
        None if rule.is_deferred() => "applies, and will fire in the next call".to_owned(),
        None if rule.removed().is_empty() => {
            "has already fired on all that it matches (restored values count as tried)".to_owned()
        }
        // A firing would have removed one of these, so the solver has never tried them.
        None => {
            "applies, so these were restored, or the run is paused or of another program".into()
        }
    }
}

/// How many values match a head. If none does, some of its variant show what is there instead.
fn describe_head<C: Debug>(rule: &Rule<C>, head: usize, count: usize, store: &Store<C>) -> String {
    let name = head_name(rule, head);
    let pattern = &rule.heads()[head];
    let mut others = store.entries().rev().filter(|(_, value)| pattern.admits(value, Some(0)));
    match count {
        0 if others.clone().next().is_some() => {
            let few = others
                .by_ref()
                .take(NEAR_MISSES)
                .map(|(id, value)| tagged(id, &value).to_string())
                .join(", ");
            let more = if others.next().is_some() { ", ..." } else { "" };
            format!("{name} matches no value, not even {few}{more}")
        }
        0 => format!("{name} matches no value"),
        _ => format!("{name} matches {}", counted(count as u64, "value")),
    }
}

impl Display for WhyNot {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut out = Lines::new(f);
        out.push(&self.verdict)?;
        for example in &self.examples {
            out.push(format_args!("    {example}"))?;
        }
        for head in &self.heads {
            out.push(format_args!("  {head}"))?;
        }
        if let Some(budget) = self.cut_at {
            let tried = counted(budget, "candidate");
            out.push(format_args!("the search was cut after {tried}: there may be nearer ones"))?;
        }
        Ok(())
    }
}
