//! Trying an active value at one head of a rule: the search, then the body.
//!
//! [`CompiledIn::fire`] is the main path. It is compiled once for each search, with the rule's
//! patterns, guard and body inlined.

use std::any::TypeId;
use std::mem::{discriminant, replace, take};

use smallvec::SmallVec;

use super::candidates::{Join, JoinInput};
use super::cursors::{AccessPath, Workspace};
use super::visible_store::{StoreOrigin, VisibleStore, rarely};
use crate::parts::{Outbox, Sink, Stop, run_body};
use crate::store::ValueTest;

/// The active value at one occurrence, with all that its search and its body read and write.
pub struct Attempt<'a, C> {
    pub(super) visible_store: VisibleStore<'a, C>,
    pub(super) active: &'a C,
    pub(super) work: &'a mut Workspace,
    pub(super) outbox: &'a mut Outbox<C>,
    /// Where the body's first result goes. The others go to the `outbox`.
    pub(super) first: &'a mut Option<C>,
    pub(super) access_path: &'a AccessPath,
}

/// Where a body's values go.
pub(crate) struct Results<'a, C> {
    /// It takes all but the first.
    pub(crate) outbox: &'a mut Outbox<C>,
    /// The first is activated at once, and so need not be stacked.
    pub(crate) first: &'a mut Option<C>,
}

/// What an attempt came to. A body's first result is in `first` and its others in the outbox. A
/// matching's partners are in the cursors.
///
/// Every payload is a `u64`, even a flag, so that the enum is a pair of scalars and is returned in
/// registers.
///
/// A count of [self-replacements](CompiledIn::replace_in_place) is the number of values that became
/// active within the attempt. The caller must issue an identifier for each.
#[derive(Clone, Copy)]
pub enum AttemptResult {
    /// There is no matching.
    NoMatching,
    /// The search needs the index with this number, and had no effects.
    NeedsIndex(u64),
    /// There is a matching, and no firing is left for it. The payload is a flag: 1 if the firing
    /// would have been [`FiredLast`](Self::FiredLast), and otherwise 0.
    Found(u64),
    /// A body returned values.
    Fired,
    /// A body returned values, and the kept active value took the last candidate of every level.
    /// This occurrence need not be resumed.
    FiredLast,
    /// A body returned values, after this many self-replacements.
    FiredAfterReplacing(u64),
    /// A body chose, was stopped or [used variables](Attempt::branch_if_bound), after this many
    /// self-replacements.
    Branched(u64),
    /// After this many self-replacements, the last of those values found no matching here. It is
    /// left as the first result, and is still active: it goes on at the next occurrence.
    ReplacedThenMissed(u64),
    /// The rule is ordered or deferred, so it has no search of its own: a matcher must find its
    /// partners.
    NeedsMatcher,
}

/// The values that fill a rule's heads, as far as they are matched.
pub type Values<'s, C, const N: usize> = [Option<&'s C>; N];

/// The slots of a rule, with `value` in `head` and the others unfilled.
#[inline(always)]
pub(crate) fn only<C, const N: usize>(head: usize, value: &C) -> Values<'_, C, N> {
    let mut values = [None; N];
    values[head] = Some(value);
    values
}

/// The search and the body of a rule of at most `N` heads, with one of them active.
pub(crate) trait RuleSearch<C, const N: usize> {
    /// Whether the rule removes the active value alone, and may put just one in its place.
    const REPLACES: bool;

    /// Whether [`is_base_case`](Self::is_base_case) has the pattern of the `chr!` rule with this
    /// type.
    fn tests_itself(_rule: TypeId) -> bool {
        false
    }

    /// Whether a value matches one of a few rules above this one in its block. Those patterns are
    /// compiled into the search, which saves a virtual call for each self-replacement.
    fn is_base_case(&self, _value: &C) -> bool {
        false
    }

    /// Finds the next matching.
    fn find<'s>(&self, join: &mut Join<'_, 's, C>, active: &'s C) -> Option<Values<'s, C, N>>;

    /// Runs the body.
    fn body(&self, matching: Values<'_, C, N>, sink: &mut Sink<'_, C>) -> Result<(), Stop>;
}

impl<'a, C> Attempt<'a, C> {
    /// An attempt that sees the store as it is.
    #[inline(always)]
    pub(super) fn new(
        origin: &'a StoreOrigin<'a, C>,
        active: &'a C,
        work: &'a mut Workspace,
        Results { outbox, first }: Results<'a, C>,
        access_path: &'a AccessPath,
    ) -> Self {
        let store = origin.store;
        let visible_store = VisibleStore { rows: store.rows(), indexes: store.indexes(), origin };
        Self { visible_store, active, work, outbox, first, access_path }
    }

    /// The position of the active value's head in its rule.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn head(&self) -> usize {
        self.access_path.head
    }

    /// Searches, and fires on the matching if there is one. The code for that is compiled with the
    /// module of `H`: see [`CompiledIn`].
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn run<H, const N: usize>(
        &mut self,
        search: impl RuleSearch<C, N>,
    ) -> AttemptResult {
        H::fire(
            &self.visible_store,
            self.active,
            self.work,
            Results { outbox: self.outbox, first: self.first },
            self.access_path,
            search,
        )
    }

    /// Runs `body` on the first matching that `is_wanted`, given its values and its partners' rows.
    ///
    /// The matchings come from making `attempt` with no firings left, so that it stops at each one.
    /// `order` has the head that each of its levels fills.
    pub(super) fn run_filtered(
        &mut self,
        order: &[usize],
        attempt: impl Fn(&mut Self) -> AttemptResult,
        is_wanted: impl Fn(&[&C], &[u32]) -> bool,
        body: impl FnOnce(&[&C], &mut Sink<'_, C>) -> Result<(), Stop>,
    ) -> AttemptResult {
        loop {
            let firings_left = take(&mut self.work.firings_left);
            let result = attempt(self);
            self.work.firings_left = firings_left;
            let AttemptResult::Found(is_exhausted) = result else { return result };

            let partners = &self.work.cursors.partners[..order.len()];
            // The one head that no level fills is the active value's.
            let mut matching = SmallVec::<[_; 4]>::from_elem(self.active, order.len() + 1);
            for (&head, &row) in order.iter().zip(partners) {
                matching[head] = self.visible_store.value(row).unwrap_or(self.active);
            }
            if is_wanted(&matching, partners) {
                let results = Results { outbox: self.outbox, first: self.first };
                let (result, _) =
                    fire_body(self.work, results, is_exhausted != 0, |sink| body(&matching, sink));
                return self.branch_if_bound(result);
            }
            // A rule with one head has no other matching.
            if order.is_empty() {
                return AttemptResult::NoMatching;
            }
            self.work.cursors.skip_matching(order.len());
        }
    }

    /// Turns a firing into a branch if its body has used variables.
    ///
    /// A body that is a closure need not say beforehand that it uses variables, and the fast steps
    /// do not check for that after a firing. They do stop at a branch, and the call then changes
    /// over to the general steps.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn branch_if_bound(&mut self, result: AttemptResult) -> AttemptResult {
        match result {
            AttemptResult::Fired | AttemptResult::FiredLast
                if self.work.context.bindings.needs_solve() =>
            {
                AttemptResult::Branched(0)
            }
            result => result,
        }
    }

    /// Makes an attempt in which there is no self-replacement.
    pub(super) fn without_replacing(
        &mut self,
        attempt: impl FnOnce(&mut Self) -> AttemptResult,
    ) -> AttemptResult {
        let floor = replace(&mut self.work.replacement_floor, u64::MAX);
        let result = attempt(self);
        self.work.replacement_floor = floor;
        result
    }
}

/// Runs a body if a firing is left. The `bool` says whether it returned at most one value.
#[cfg_attr(not(debug_assertions), inline(always))]
fn fire_body<C>(
    work: &mut Workspace,
    Results { outbox, first: first_result }: Results<'_, C>,
    is_exhausted: bool,
    body: impl FnOnce(&mut Sink<'_, C>) -> Result<(), Stop>,
) -> (AttemptResult, bool) {
    if work.firings_left == 0 {
        return (AttemptResult::Found(is_exhausted.into()), false);
    }
    work.firings_left -= 1;
    let Some((first, has_no_more_results)) = run_body(outbox, &mut work.context, body) else {
        return (AttemptResult::Branched(0), false);
    };
    *first_result = first;
    let result = if is_exhausted { AttemptResult::FiredLast } else { AttemptResult::Fired };
    (result, has_no_more_results)
}

/// Whether an occurrence before this one could take `value`, if that were activated.
fn is_taken_earlier<C>(
    visible_store: &VisibleStore<'_, C>,
    access_path: &AccessPath,
    value: &C,
) -> bool {
    visible_store.origin.any_earlier(access_path, &mut |pattern| pattern.matches(value))
}

/// The patterns of the occurrences before a self-replacement's, except for those that its search
/// tests itself. One is kept apart from the `Vec`, so that a single pattern needs no allocation.
struct EarlierPatterns<'a, C> {
    first: Option<&'a dyn ValueTest<C>>,
    others: Vec<&'a dyn ValueTest<C>>,
}

impl<'a, C> EarlierPatterns<'a, C> {
    #[inline(never)]
    fn new(
        visible_store: &VisibleStore<'a, C>,
        access_path: &AccessPath,
        tests_itself: fn(TypeId) -> bool,
    ) -> Self {
        let mut earlier = Self { first: None, others: Vec::new() };
        visible_store.origin.any_earlier(access_path, &mut |pattern| {
            if !pattern.rule().is_some_and(tests_itself)
                && let Some(other) = earlier.first.replace(&***pattern.test())
            {
                earlier.others.push(other);
            }
            // Go on to the next pattern.
            false
        });
        earlier
    }

    /// One test for all the patterns, or `None` if there are none.
    ///
    /// Most rules that replace in place follow one base case. That needs no loop, and no call at
    /// all if it is in the rule's own block.
    #[inline(always)]
    fn as_test(&self) -> Option<&dyn ValueTest<C>> {
        if self.others.is_empty() { self.first } else { Some(self) }
    }
}

impl<C> ValueTest<C> for EarlierPatterns<'_, C> {
    fn passes(&self, value: &C) -> bool {
        for test in &self.others {
            if test.passes(value) {
                return true;
            }
        }
        self.first.is_some_and(|test| test.passes(value))
    }
}

/// The functions that are compiled for each search, as methods of any type.
///
/// `Self` only chooses where they are compiled: rustc compiles a method with the module of its
/// `Self`, and modules side by side. As functions of this module, the searches of all rules would
/// take their turns on one core.
trait CompiledIn {
    /// Finds a matching and runs the body on it, and then goes on with any self-replacements.
    ///
    /// The references are parameters of their own so that the compiler knows that they do not
    /// alias, and need not read the active value again for each candidate.
    #[inline(never)]
    fn fire<C, const N: usize, S: RuleSearch<C, N>>(
        visible_store: &VisibleStore<'_, C>,
        active: &C,
        work: &mut Workspace,
        Results { outbox, first: first_result }: Results<'_, C>,
        access_path: &AccessPath,
        search: S,
    ) -> AttemptResult {
        let mut join = JoinInput::new(visible_store, access_path).join(work);
        let matching = search.find(&mut join, active);
        let is_exhausted = join.is_exhausted;
        // A missing index reads as empty, so the search is void whatever it found. The field holds
        // the index's number plus one.
        if work.cursors.missing_index != 0 {
            return AttemptResult::NeedsIndex((take(&mut work.cursors.missing_index) - 1).into());
        }
        let Some(matching) = matching else { return AttemptResult::NoMatching };
        let (result, has_no_more_results) = fire_body(
            work,
            Results { outbox, first: first_result },
            is_exhausted,
            #[cfg_attr(not(debug_assertions), inline(always))]
            |sink| search.body(matching, sink),
        );
        // A self-replacement needs a lone result of the active value's variant, which no earlier
        // occurrence could take. The active value must not be in the store, since the loop removes
        // nothing from there.
        if S::REPLACES
            && has_no_more_results
            && let Some(next) = first_result
            && discriminant(next) == discriminant(active)
            && access_path.may_replace
            && work.firings_left > work.replacement_floor
            && work.cursors.is_fresh()
            && !is_taken_earlier(visible_store, access_path, next)
        {
            // If the rule's one partner has a single candidate, the loop needs no index.
            if const { N == 2 }
                && let Some(sole) = JoinInput::sole_candidate(visible_store, access_path)
            {
                return Self::replace_in_place::<C, N, S, true>(
                    visible_store,
                    sole,
                    work,
                    Results { outbox, first: first_result },
                    access_path,
                    search,
                );
            }
            return Self::replace_in_place::<C, N, S, false>(
                visible_store,
                active,
                work,
                Results { outbox, first: first_result },
                access_path,
                search,
            );
        }
        result
    }

    /// *Self-replacement*. A firing has changed nothing but to replace the active value by one of
    /// the same variant. If no earlier occurrence can take that one, the refined semantics brings
    /// it straight back here, with the same store. So it becomes the active value without leaving
    /// this loop, and only its identifier is counted.
    ///
    /// With `SOLE`, `partner` is the only candidate that the rule has, and is read once for all
    /// self-replacements. Without, `partner` is not read.
    ///
    /// For a small rule the loop compiles to nine instructions, and edits that look unrelated have
    /// made LLVM spill registers in it. Count instructions after any change to its control flow.
    #[inline(never)]
    fn replace_in_place<C, const N: usize, S: RuleSearch<C, N>, const SOLE: bool>(
        visible_store: &VisibleStore<'_, C>,
        partner: &C,
        work: &mut Workspace,
        Results { outbox, first: first_result }: Results<'_, C>,
        access_path: &AccessPath,
        search: S,
    ) -> AttemptResult {
        let earlier = EarlierPatterns::new(visible_store, access_path, S::tests_itself);
        let Some(mut active) = first_result.take() else { return AttemptResult::Fired };
        let earlier_test = earlier.as_test();
        let input =
            JoinInput::for_replacements(visible_store, access_path, SOLE.then_some(partner));
        // The caller has checked that at least one firing is allowed. The workspace's count is
        // updated once, after the loop.
        let allowed = work.firings_left - work.replacement_floor;
        let mut left = allowed;
        // The counts in these results are placeholders, which are filled in after the loop.
        let (first, result) = loop {
            let matching = search.find(&mut input.join(work), &active);
            // On a missing index the value is handed back as an ordinary result. Its own attempt
            // will then ask for that index.
            if !SOLE && take(&mut work.cursors.missing_index) != 0 {
                break (Some(active), AttemptResult::Fired);
            }
            let Some(matching) = matching else {
                break (Some(active), AttemptResult::ReplacedThenMissed(0));
            };
            left -= 1;
            match run_body(
                outbox,
                &mut work.context,
                #[cfg_attr(not(debug_assertions), inline(always))]
                |sink| search.body(matching, sink),
            ) {
                Some((Some(next), true))
                    if discriminant(&next) == discriminant(&active)
                        && !search.is_base_case(&next)
                        && left != 0 =>
                {
                    // The path that makes no call is written apart, so that it keeps its values in
                    // registers.
                    let Some(test) = earlier_test else {
                        active = next;
                        continue;
                    };
                    // An earlier occurrence could take the value, so it must be activated from the
                    // top.
                    if test.passes(&next) {
                        rarely();
                        break (Some(next), AttemptResult::Fired);
                    }
                    active = next;
                }
                Some((first, _)) => break (first, AttemptResult::Fired),
                None => break (None, AttemptResult::Branched(0)),
            }
        };
        let replacements = allowed - left;
        *first_result = first;
        work.firings_left -= replacements;
        match result {
            // The value that missed has been active too, though it did not fire.
            AttemptResult::ReplacedThenMissed(_) => {
                AttemptResult::ReplacedThenMissed(replacements + 1)
            }
            AttemptResult::Branched(_) => AttemptResult::Branched(replacements),
            _ => AttemptResult::FiredAfterReplacing(replacements),
        }
    }
}

impl<H> CompiledIn for H {}
