//! The code of a rule over a domain inside the store's.

use std::mem;
use std::sync::Arc;

use smallvec::SmallVec;

use super::code::{Code, IndexKey, Question, Reply};
use super::cursors::AccessPath;
use super::shared::SharedCode;
use super::visible_store::{BATCH, Origin, VisibleStore, Visit};
use super::{Attempt, AttemptResult};
use crate::parts::{MISMATCH, StaticPrism, address, lift_key};
use crate::store::KeyFn;
use crate::{Pattern, Sink, Stop};

pub(crate) struct Lifted<L, A> {
    pub(crate) prism: Arc<L>,
    pub(crate) code: SharedCode<A>,
}

struct Through<'a, L, B>(&'a Arc<L>, &'a VisibleStore<'a, B>);

impl<B, A: 'static, L: StaticPrism<B, A>> Origin<A> for Through<'_, L, B> {
    #[inline]
    fn value(&self, row: u32) -> Option<&A> {
        self.0.peek(self.1.value(row)?)
    }

    fn values<'a>(&'a self, rows: &[u32], values: &mut [Option<&'a A>; BATCH]) {
        let table = self.1.rows;
        match <&[u32; BATCH]>::try_from(rows) {
            Ok(rows) if !table.is_empty() => {
                for (value, &row) in values.iter_mut().zip(rows) {
                    *value =
                        table.get(row as usize).and_then(|row| self.0.peek(row.value.as_ref()?));
                }
            }
            _ => values.iter_mut().zip(rows).for_each(|(value, &row)| *value = self.value(row)),
        }
    }

    fn any_earlier<'a>(&'a self, access_path: &AccessPath, visit: &mut Visit<'_, 'a, A>) -> bool {
        let visit = &mut |pattern: &'a Pattern<B>| {
            pattern.original(address(self.0)).is_none_or(&mut *visit)
        };
        self.1.origin.any_earlier(access_path, visit)
    }
}

impl<B: 'static, A: 'static, L: StaticPrism<B, A>> Code<B> for Lifted<L, A> {
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, B>) -> AttemptResult {
        let Some(active) = self.prism.peek(attempt.active) else {
            return AttemptResult::NoMatching;
        };
        let (through, mut outbox) =
            (Through(&self.prism, &attempt.visible_store), attempt.outbox.inner());
        let visible_store =
            VisibleStore { rows: &[], indexes: attempt.visible_store.indexes, origin: &through };
        let (work, access_path) = (&mut *attempt.work, attempt.access_path);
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
        first.into_iter().for_each(|value| *attempt.first = Some(self.prism.wrap(value)));
        if matches!(result, AttemptResult::NoMatching)
            || attempt.outbox.absorb(&mut outbox, &self.prism)
        {
            // It holds nothing, and finding that out again would be a large part of an attempt.
            mem::forget(outbox);
        }
        match result {
            // Wrapped, the value may be of another kind. It starts again from the top.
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
