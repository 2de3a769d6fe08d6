//! Trying an active value at the heads of rules: search, then the body.

use std::mem::discriminant;

use super::code::{Call, Code};
use super::join::{Cursors, Join, PerLevel};
use super::sink::Outbox;
use super::{MAX_HEADS, Pattern, Rule, Sink, Stop};
use crate::store::VariantSet;
use crate::{Limit, Store};

/// One head of a rule, ready to take the active value.
pub(crate) struct Occurrence<C> {
    /// The variants of the other heads. While one has no value, the occurrence is hopeless.
    pub(crate) needs: VariantSet,
    code: Code<C>,
    arm: usize,
    pattern: Pattern<C>,
    /// The rule's position in the program, and this head's in the rule.
    pub(crate) rule: usize,
    pub(crate) head: usize,
    pub(crate) is_removed: bool,
    pub(crate) levels: usize,
    /// A bit for each level whose partner is removed.
    pub(crate) removed_levels: u32,
    /// The number of each level's index.
    pub(crate) indexes: PerLevel<u32>,
}

impl<C> Occurrence<C> {
    /// An occurrence that has yet to be told its needs and indexes.
    pub(crate) fn new(position: usize, rule: &Rule<C>, head: usize) -> Self {
        let parts = &rule.parts;
        let levels = parts.plans[head].iter().enumerate();
        let removed = levels.filter(|(_, level)| level.head >= parts.kept);
        Self {
            needs: VariantSet::default(),
            code: parts.code.clone(),
            arm: parts.first_arm + head,
            pattern: parts.heads[head].clone(),
            rule: position,
            head,
            is_removed: head >= parts.kept,
            levels: parts.plans[head].len(),
            removed_levels: removed.map(|(at, _)| 1 << at).sum(),
            indexes: [0; MAX_HEADS],
        }
    }
}

/// What attempts read and write besides the store.
pub(crate) struct Work<C> {
    pub(crate) cursors: Cursors,
    pub(crate) outbox: Outbox<C>,
    /// The first value of the body that just ran. The others are on top of `outbox.pending`.
    pub(crate) first: Option<C>,
    /// How that body ended, if not well.
    pub(crate) stop: Option<Stop>,
    /// How many more firings are allowed.
    pub(crate) fuel: u64,
    /// Self-replacement stops when the fuel is down to this.
    pub(crate) lap_floor: u64,
}

impl<C> Work<C> {
    pub(crate) fn new() -> Self {
        let (cursors, outbox) = (Cursors::default(), Outbox::new());
        Self { cursors, outbox, first: None, stop: None, fuel: 0, lap_floor: u64::MAX }
    }
}

/// The active value, which enters the store as late as it can.
pub(crate) enum Active<'a, C> {
    Fresh(&'a mut C),
    Stored(u32),
}

impl<C> Active<'_, C> {
    pub(crate) fn reborrow(&mut self) -> Active<'_, C> {
        match self {
            Self::Fresh(value) => Active::Fresh(value),
            Self::Stored(row) => Active::Stored(*row),
        }
    }
}

/// The active value at one occurrence.
pub struct Attempt<'a, C> {
    store: &'a Store<C>,
    active: Active<'a, C>,
    work: &'a mut Work<C>,
    /// All occurrences of the active value's variant, of which this is `current`.
    occurrences: &'a [Occurrence<C>],
    current: &'a Occurrence<C>,
}

/// Tries the active value at `occurrences[range]` in turn. Returns the position of the first that
/// found a matching, or that lacked an index.
#[inline(always)]
pub(crate) fn try_occurrences<C>(
    store: &Store<C>,
    active: Active<'_, C>,
    work: &mut Work<C>,
    occurrences: &[Occurrence<C>],
    range: std::ops::Range<usize>,
) -> Option<usize> {
    let populated = store.populated();
    let first = range.start;
    let mut hopeful = (first..)
        .zip(occurrences.get(range)?)
        .filter(|(_, occurrence)| populated.contains(occurrence.needs));
    let Some((mut position, mut current)) = hopeful.next() else {
        work.cursors.leave_occurrence();
        return None;
    };
    if position != first {
        work.cursors.leave_occurrence();
    }
    let mut call = Call::Try(Attempt { store, active, work, occurrences, current });
    loop {
        if current.code.call(current.arm, &mut call) {
            return Some(position);
        }
        let Call::Try(attempt) = &mut call else {
            return None;
        };
        if attempt.work.cursors.missing_index.is_some() {
            return Some(position);
        }
        attempt.work.cursors.leave_occurrence();
        (position, current) = hopeful.next()?;
        attempt.current = current;
    }
}

impl<C> Call<'_, '_, C> {
    /// Answers a [`Call::Try`]: runs `search`, and `body` on what it finds.
    ///
    /// `REPLACES` says that the active value is the only one removed, which allows
    /// *self-replacement*: if the body yields one value, of the same variant, that no earlier
    /// occurrence could take, the refined semantics brings that value straight back here, with the
    /// same store. So it takes the active value's place and the loop goes round, a *lap*. The
    /// caller counts the laps by the fuel, and skips as many identifiers.
    #[inline(never)]
    pub fn attempt<const N: usize, const REPLACES: bool>(
        &mut self,
        search: impl for<'s> Fn(&mut Join<'_, 's, C>, &'s C) -> Option<[&'s C; N]>,
        body: &impl Fn([&C; N], &mut Sink<'_, C>) -> Result<(), Stop>,
    ) -> bool {
        let Call::Try(attempt) = self else {
            return false;
        };
        let (store, current) = (attempt.store, attempt.current);
        let work = &mut *attempt.work;
        loop {
            let active: &C = match &attempt.active {
                Active::Fresh(value) => value,
                Active::Stored(row) => match store.value(*row) {
                    Some(value) => value,
                    None => return false,
                },
            };
            let mut join =
                Join::new(store, &current.indexes, &mut work.cursors, &mut work.outbox.watch);
            let Some(matching) = search(&mut join, active) else {
                return false;
            };
            if work.fuel == 0 {
                work.outbox.watch.tripped = Some(Limit::Firings);
                return true;
            }
            work.fuel -= 1;
            let pending = work.outbox.pending.len();
            let mut sink = Sink::new(&mut work.outbox);
            if let Err(stop) = body(matching, &mut sink) {
                work.stop = Some(stop);
                return true;
            }
            let laps = REPLACES && sink.wrote_one(pending) && work.fuel > work.lap_floor;
            match (sink.first, &mut attempt.active) {
                (Some(next), Active::Fresh(active))
                    if laps
                        && discriminant(&next) == discriminant(&**active)
                        && passes(&next, store, attempt.occurrences, current) =>
                {
                    **active = next;
                }
                (first, _) => {
                    work.first = first;
                    return true;
                }
            }
        }
    }
}

/// Whether it is plain, without a search, that `value` fires nothing before `current`.
#[inline(always)]
fn passes<C>(
    value: &C,
    store: &Store<C>,
    occurrences: &[Occurrence<C>],
    current: &Occurrence<C>,
) -> bool {
    let mut earlier = occurrences.iter().take_while(|earlier| !std::ptr::eq(*earlier, current));
    earlier.all(|at| !store.populated().contains(at.needs) || !at.pattern.matches(value))
}
