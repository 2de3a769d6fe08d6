//! The code of a rule over a domain inside the store's.
//!
//! A lifted rule runs the original's compiled search on an empty table of rows. The failed bounds
//! check then leads to a virtual call that reads the real row through the prism, so no search is
//! compiled twice. The body writes to an outbox of the inner domain, whose values are wrapped
//! afterwards.
//!
//! The indexes are the store's own. The store sorts values into kinds by their variant, and by the
//! variant of each domain that a prism finds inside, and dispatch is by kind. An index covers one
//! variant of one domain, so lifted rules share indexes as their originals do.

use std::mem;
use std::sync::Arc;

use smallvec::SmallVec;

use super::attempt::{Attempt, AttemptResult};
use super::code::{Code, IndexKey, Question, Reply};
use super::cursors::AccessPath;
use super::shared::SharedCode;
use super::visible_store::{BATCH, Origin, PatternVisitor, VisibleStore};
use crate::parts::{MISMATCH, Pattern, Sink, StaticPrism, Stop, address, lift_key};
use crate::store::KeyFn;

/// The `code` of a rule over `A`, as code over the domain in which `prism` finds an `A`.
pub(crate) struct Lifted<L, A> {
    pub(crate) prism: Arc<L>,
    pub(crate) code: SharedCode<A>,
}

/// The values of the `outer` store, as they are seen through a prism.
struct LiftedOrigin<'a, L, B> {
    prism: &'a Arc<L>,
    outer: &'a VisibleStore<'a, B>,
}

impl<B, A: 'static, L: StaticPrism<B, A>> Origin<A> for LiftedOrigin<'_, L, B> {
    #[inline]
    fn value(&self, row: u32) -> Option<&A> {
        self.prism.peek(self.outer.value(row)?)
    }

    fn values<'a>(&'a self, rows: &[u32], values: &mut [Option<&'a A>; BATCH]) {
        let table = self.outer.rows;
        match <&[u32; BATCH]>::try_from(rows) {
            // A full batch is a loop of known length. It can read the table directly, unless the
            // outer store is itself seen through a prism.
            Ok(rows) if !table.is_empty() => {
                for (value, &row) in values.iter_mut().zip(rows) {
                    *value = table
                        .get(row as usize)
                        .and_then(|row| self.prism.peek(row.value.as_ref()?));
                }
            }
            _ => {
                for (value, &row) in values.iter_mut().zip(rows) {
                    *value = self.value(row);
                }
            }
        }
    }

    fn any_earlier<'a>(
        &'a self,
        access_path: &AccessPath,
        visit: &mut PatternVisitor<'_, 'a, A>,
    ) -> bool {
        // A pattern that was not lifted by this prism cannot be shown to the inner rule, and so
        // counts as one that could take the value.
        let visit = &mut |pattern: &'a Pattern<B>| {
            pattern.original(address(self.prism)).is_none_or(&mut *visit)
        };
        self.outer.origin.any_earlier(access_path, visit)
    }
}

impl<B: 'static, A: 'static, L: StaticPrism<B, A>> Code<B> for Lifted<L, A> {
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, B>) -> AttemptResult {
        let Some(active) = self.prism.peek(attempt.active) else {
            return AttemptResult::NoMatching;
        };
        let origin = LiftedOrigin { prism: &self.prism, outer: &attempt.visible_store };
        let mut outbox = attempt.outbox.inner();
        // With no rows, every read of a value falls through to the origin.
        let visible_store =
            VisibleStore { rows: &[], indexes: attempt.visible_store.indexes, origin: &origin };
        let work = &mut *attempt.work;
        let access_path = attempt.access_path;
        let mut first = None;
        let result = self.code.attempt(
            rule,
            &mut Attempt {
                visible_store,
                active,
                work,
                outbox: &mut outbox,
                first: &mut first,
                access_path,
            },
        );
        if let Some(value) = first {
            *attempt.first = Some(self.prism.wrap(value));
        }
        if matches!(result, AttemptResult::NoMatching)
            || attempt.outbox.absorb(&mut outbox, &self.prism)
        {
            // The inner outbox owns nothing now. Its destructor would find that out again, at a
            // large part of the cost of an attempt.
            mem::forget(outbox);
        }
        match result {
            // Once wrapped, the value that missed may be of another kind. So it is activated from
            // the top as an ordinary result, and is not counted as a self-replacement.
            AttemptResult::ReplacedThenMissed(replacements) => {
                AttemptResult::FiredAfterReplacing(replacements - 1)
            }
            result => result,
        }
    }

    fn ask(&self, rule: usize, question: &Question<'_>, values: &[Option<&B>]) -> Reply {
        let inside: SmallVec<[_; 4]> =
            values.iter().map(|&value| self.prism.peek(value?)).collect();
        self.code.ask(rule, question, &inside)
    }

    fn key_fn(&self, rule: usize, key: &IndexKey) -> KeyFn<B> {
        lift_key(&self.prism, &self.code.key_fn(rule, key))
    }

    fn body(&self, rule: usize, matching: &[&B], sink: &mut Sink<'_, B>) -> Result<(), Stop> {
        let inside = matching.iter().map(|value| self.prism.peek(value));
        let inside = inside.collect::<Option<SmallVec<[_; 4]>>>().ok_or(MISMATCH)?;
        sink.lift(|sink| self.code.body(rule, &inside, sink), &self.prism)
    }
}
