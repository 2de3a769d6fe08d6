//! Random rules as plain data, and the same from the builder.

use std::cmp::Reverse;

use freechr::aggregate::{Totals, count, max, min, sum};
use freechr::prelude::*;
use freechr::{Bounds, Key, LookUp, Pattern, RuleBuilder};

use super::domain::{Dice, K, V};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fold {
    Absent,
    Count,
    Sum,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug)]
pub struct Sought {
    pub fold: Fold,
    pub kind: u8,
    /// The head whose key it shares.
    pub joined: Option<usize>,
    /// The head whose number its own is below.
    pub below: Option<usize>,
    /// The rule needs a total of at least this.
    pub at_least: u32,
    pub is_in_body: bool,
}

/// Its result has the first head's key, and the sum of the heads' numbers and the totals that it reads.
#[derive(Clone, Debug)]
pub struct Sketch {
    /// Each head's kind, whether it shares the first one's key, and whether it is ordered in reverse.
    pub heads: Vec<(u8, bool, Option<bool>)>,
    /// Whether the last head's number is at least the first's.
    pub is_rising: bool,
    pub look_ups: Vec<Sought>,
    pub gives: u8,
}

impl Sketch {
    /// A rule that reads the first so many `kinds`.
    pub fn new(dice: &mut Dice, kinds: u8, gives: u8) -> Self {
        let count = 1 + dice.below(5) / 2;
        let heads = (0..count)
            .map(|_| (dice.byte(kinds), dice.one_in(2), dice.one_in(3).then(|| dice.one_in(2))));
        let heads = heads.collect();
        let look_ups = (0..dice.below(3)).map(|_| Sought {
            fold: [Fold::Absent, Fold::Absent, Fold::Count, Fold::Sum, Fold::Min, Fold::Max]
                [dice.below(6)],
            kind: dice.byte(kinds),
            joined: (!dice.one_in(4)).then(|| dice.below(count)),
            below: dice.one_in(4).then(|| dice.below(count)),
            at_least: dice.byte(3).into(),
            is_in_body: dice.one_in(2),
        });
        Self { heads, look_ups: look_ups.collect(), is_rising: count > 1 && dice.one_in(2), gives }
    }

    /// The rule, of which the first so many heads are `kept`. `mode` says when it runs.
    pub fn build(
        &self,
        name: String,
        kept: usize,
        mode: fn(RuleBuilder<V>) -> RuleBuilder<V>,
    ) -> Program<V> {
        let kind = |kind: u8| Pattern::new(move |value: &V| value.parts().0 == kind);
        let (key, number) =
            (Key::new("key", |value: &V| Some(K(value.parts().1))), |value: &V| value.parts().2);
        let mut rule = mode(Rule::builder(name));
        for (head, &(own, is_joined, is_reversed)) in self.heads.iter().enumerate() {
            rule = if head < kept { rule.kept(kind(own)) } else { rule.removed(kind(own)) };
            rule = if is_joined && head > 0 { rule.join((0, &key), (head, &key)) } else { rule };
            rule = match is_reversed {
                Some(true) => rule.by(head, "Reverse(n)", move |value| Reverse(number(value))),
                Some(false) => rule.by(head, "(n,)", move |value| (number(value),)),
                None => rule,
            };
        }
        if self.is_rising && self.heads.iter().all(|head| head.2.is_none()) {
            rule = rule.guard(move |m| number(m[0]) <= number(m[m.len() - 1]));
        } else if self.is_rising {
            let bounds = |head: usize, is_greater: bool| match self.heads[head].2 {
                None => (head, Bounds::Neither),
                Some(is_reversed) => {
                    (head, if is_reversed == is_greater { Bounds::End } else { Bounds::Start })
                }
            };
            let heads = [bounds(0, false), bounds(self.heads.len() - 1, true)];
            rule = rule.range("rising", heads, move |m| number(m[0]) <= number(m[1]));
        }
        let mut read = Vec::new();
        for (at, &Sought { fold, kind: own, joined, below, at_least, is_in_body }) in
            self.look_ups.iter().enumerate()
        {
            let values = joined
                .into_iter()
                .fold(LookUp::new(kind(own)), |it, head| it.join((head, &key), &key));
            let values = below
                .into_iter()
                .fold(values, |it, head| it.test([head], move |m, v| number(v) < number(m[0])));
            let (name, amount) = (format!("t{at}"), move |value: &V| u32::from(number(value)));
            rule = match fold {
                Fold::Absent => rule.absent(values),
                Fold::Count => rule.aggregate(&name, values, [], |_, _| count()),
                Fold::Sum => rule.aggregate(&name, values, [], move |_, value| sum(amount(value))),
                Fold::Min => rule.aggregate(&name, values, [], move |_, value| min(amount(value))),
                Fold::Max => rule.aggregate(&name, values, [], move |_, value| max(amount(value))),
            };
            if fold != Fold::Absent {
                read.extend(is_in_body.then(|| name.clone()));
                rule = if is_in_body { rule.body_reads(&name) } else { rule };
                rule = rule.guard_totals(move |_, totals| total(totals, &name) >= at_least);
            }
        }
        let gives = self.gives;
        rule.body(move |m, sink| {
            let totals = read.iter().map(|name| total(&sink.totals(), name));
            let all: u32 = totals.chain(m.iter().map(|value| u32::from(number(value)))).sum();
            sink.emit([V::new(gives, m[0].parts().1, all as u8)])
        })
    }
}

/// No least or greatest counts as 0.
fn total(totals: &Totals, name: &str) -> u32 {
    let count = totals.get(name).map(|&count: &usize| count as u32);
    let extreme = totals.get(name).map(|it: &Option<u32>| it.unwrap_or(0));
    count.or(extreme).or(totals.get(name).copied()).expect("a total of that name")
}
