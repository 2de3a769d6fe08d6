//! The code of a rule over a domain inside the store's.

use std::mem;
use std::sync::Arc;

use smallvec::SmallVec;

use super::code::{Code, IndexKey, Question, Reply};
use super::cursors::Route;
use super::scene::{BATCH, Origin, Scene, Visit};
use super::shared::SharedCode;
use super::{Attempt, Tried};
use crate::parts::{Lens, MISMATCH, address, lift_key};
use crate::store::KeyFn;
use crate::{Pattern, Sink, Stop};

pub(crate) struct Lifted<L, A> {
    pub(crate) lens: Arc<L>,
    pub(crate) code: SharedCode<A>,
}

struct Through<'a, L, B>(&'a Arc<L>, &'a Scene<'a, B>);

impl<B, A: 'static, L: Lens<B, A>> Origin<A> for Through<'_, L, B> {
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

    fn any_earlier<'a>(&'a self, route: &Route, visit: &mut Visit<'_, 'a, A>) -> bool {
        let visit = &mut |pattern: &'a Pattern<B>| {
            pattern.original(address(self.0)).is_none_or(&mut *visit)
        };
        self.1.origin.any_earlier(route, visit)
    }
}

impl<B: 'static, A: 'static, L: Lens<B, A>> Code<B> for Lifted<L, A> {
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, B>) -> Tried {
        let Some(active) = self.lens.peek(attempt.active) else { return Tried::Missed };
        let (through, mut outbox) = (Through(&self.lens, &attempt.scene), attempt.outbox.inner());
        let scene = Scene { rows: &[], indexes: attempt.scene.indexes, origin: &through };
        let (work, route) = (&mut *attempt.work, attempt.route);
        let mut first = None;
        let tried = self.code.attempt(
            rule,
            &mut Attempt { scene, active, work, outbox: &mut outbox, first: &mut first, route },
        );
        first.into_iter().for_each(|value| *attempt.first = Some(self.lens.wrap(value)));
        if matches!(tried, Tried::Missed) || attempt.outbox.absorb(&mut outbox, &self.lens) {
            // It holds nothing, and finding that out again would be a large part of an attempt.
            mem::forget(outbox);
        }
        match tried {
            // Wrapped, the value may be of another kind. It starts again from the top.
            Tried::Replaced(laps) => Tried::Lapped(laps - 1),
            tried => tried,
        }
    }

    fn ask(&self, rule: usize, question: &Question<'_>, values: &[Option<&B>]) -> Reply {
        let inside: SmallVec<[_; 4]> = values.iter().map(|&value| self.lens.peek(value?)).collect();
        self.code.ask(rule, question, &inside)
    }

    fn key_fn(&self, rule: usize, key: &IndexKey) -> KeyFn<B> {
        lift_key(&self.lens, &self.code.key_fn(rule, key))
    }

    fn body(&self, rule: usize, matching: &[&B], sink: &mut Sink<'_, B>) -> Result<(), Stop> {
        let inside = matching.iter().map(|value| self.lens.peek(value));
        let inside = inside.collect::<Option<SmallVec<[_; 4]>>>().ok_or(MISMATCH)?;
        sink.lift(|sink| self.code.body(rule, &inside, sink), &self.lens)
    }
}
