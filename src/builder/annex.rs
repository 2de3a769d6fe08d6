//! What a builder has been told beyond the paper, and the rule that follows from it.

use std::borrow::Cow;

use itertools::Itertools;

use super::extended::{Extended, GuardFn, PartFn, RankFn, Test};
use super::look_up::LookUp;
use crate::Pattern;
use crate::join::BodyFn;
use crate::parts::{Bounds, Clause, Extension, Fold, Sought};

/// A look-up, and for an aggregate the heads that it reads and how.
type Asked<C> = (LookUp<C>, Option<(Fold, Vec<usize>, Box<PartFn<C>>)>);

/// A test, with how it bounds each head that it reads.
type Range<C> = (Clause, Vec<(usize, Bounds)>, Test<C>);

pub(super) struct Annex<C> {
    pub(super) extension: Extension,
    pub(super) keys: Vec<(usize, Box<RankFn<C>>)>,
    pub(super) ranges: Vec<Range<C>>,
    pub(super) look_ups: Vec<Asked<C>>,
    pub(super) late_guards: Vec<Box<GuardFn<C>>>,
    /// The names of the totals that the body reads.
    pub(super) in_body: Vec<String>,
}

/// All that a rule gains by its annex.
pub(super) struct Annexed<C> {
    pub(super) conditions: Vec<Clause>,
    pub(super) extension: Extension,
    pub(super) sought: Vec<Pattern<C>>,
    pub(super) unknown_head: Option<usize>,
    pub(super) code: Extended<C>,
}

impl<C: 'static> Annex<C> {
    pub(super) fn new() -> Self {
        Self {
            extension: Extension::default(),
            keys: Vec::new(),
            ranges: Vec::new(),
            look_ups: Vec::new(),
            late_guards: Vec::new(),
            in_body: Vec::new(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.extension.is_empty()
            && self.ranges.is_empty()
            && self.late_guards.is_empty()
            && self.in_body.is_empty()
    }

    fn flaw(&self) -> Option<&'static str> {
        let names = || self.look_ups.iter().filter_map(|it| Some(&*it.1.as_ref()?.0.name));
        let mut bounded = self.ranges.iter().flat_map(|range| &range.1);
        if !names().all_unique() {
            Some("two of its aggregates have one name")
        } else if !self.in_body.iter().all(|name| names().contains(name.as_str())) {
            Some("its body reads a total that it does not have")
        } else if !self.late_guards.is_empty() && names().next().is_none() {
            Some("it has a guard on totals, and no aggregate")
        } else if !self.keys.iter().map(|key| key.0).all_unique() {
            Some("one of its heads is ordered twice")
        } else if bounded.any(|it| it.1 != Bounds::Neither && self.extension.order(it.0).is_none())
        {
            Some("a range bounds a head that is not ordered")
        } else if !self.ranges.is_empty() && self.keys.is_empty() {
            Some("it has a range, and no ordered head")
        } else {
            None
        }
    }

    /// For a rule of so many `heads`, which has these `joins` and perhaps a `guard`.
    pub(super) fn finish(
        mut self,
        heads: usize,
        joins: impl Iterator<Item = (Clause, Test<C>)>,
        guard: Option<(Clause, Test<C>)>,
        body: Box<BodyFn<C>>,
    ) -> Annexed<C> {
        self.extension.flaw = self.flaw();
        let Self { mut extension, keys, ranges, look_ups, late_guards, in_body } = self;
        let mut all = Vec::from_iter(joins);
        for (clause, bounds, test) in ranges {
            extension.bounds.extend(bounds.into_iter().map(|(head, how)| (all.len(), head, how)));
            all.push((clause, test));
        }
        all.extend(guard);
        if !late_guards.is_empty() {
            extension.late = Some(all.len());
            let test: Box<GuardFn<C>> = Box::new(move |values, totals| {
                late_guards.iter().all(|guard| guard(&values[..heads], totals))
            });
            all.push((Clause::conjunct("<guard>", 0..heads), Test::Conjunct(test)));
        }
        let (conditions, tests): (Vec<Clause>, _) = all.into_iter().unzip();
        let read = conditions.iter().flat_map(|clause| clause.heads.iter().copied());
        let mut read: Vec<usize> = read.chain(keys.iter().map(|key| key.0)).collect();

        let (parts, mut sought) = (Vec::new(), Vec::new());
        let mut code = Extended { heads, conditions: tests, keys, tests: Vec::new(), parts, body };
        for (slot, (LookUp { pattern, named, conditions }, fold)) in (heads..).zip(look_ups) {
            let made = conditions.into_iter().map(|make| make(slot));
            let (conditions, tests): (Vec<Clause>, _) =
                made.sorted_by_key(|made| !made.0.is_join).unzip();
            let (fold, part) = fold
                .map(|(fold, heads, part)| {
                    read.extend(heads);
                    let is_in_body = in_body.iter().any(|name| **name == *fold.name);
                    (Fold { is_in_body, ..fold }, part)
                })
                .unzip();
            read.extend(named);
            let source = describe(&pattern, &conditions, fold.as_ref());
            extension.look_ups.push(Sought { source, conditions, fold });
            code.tests.push(tests);
            code.parts.push(part);
            sought.push(pattern);
        }
        let unknown_head = read.into_iter().find(|&head| head >= heads);
        Annexed { conditions, extension, sought, unknown_head, code }
    }
}

fn describe<C>(pattern: &Pattern<C>, tests: &[Clause], fold: Option<&Fold>) -> Cow<'static, str> {
    let lead = fold.map_or("!".to_owned(), |fold| format!("{} = <aggregate> in ", fold.name));
    Cow::Owned(match tests {
        [] => format!("{lead}{pattern}"),
        _ => format!("{lead}({pattern} if {})", tests.iter().map(|it| &it.source).format(" && ")),
    })
}
