//! Finding values in a store, by a pattern or by a key.

use std::hash::Hash;

use either::Either::{Left, Right};

use super::key::Key;
use super::pattern::Pattern;
use crate::store::{Id, KeyHasher, Store};

/// To pick out a row by its kind costs about as much as to pass over this many in a batched scan.
const SCANNED_PER_PICKED: usize = 16;

impl<C> Store<C> {
    /// Returns an iterator over the values that match `pattern`, each with its identifier, oldest
    /// first.
    ///
    /// If the pattern names a variant, as those from `pattern!` and
    /// [`variant`](crate::patterns::variant) do, that costs about as much as there are values of
    /// it. To find a few among many, use [`lookup`](Self::lookup).
    ///
    /// ```
    /// use freechr::patterns::{negative, zero};
    /// use freechr::rule;
    ///
    /// let settled = rule("settled", [], [zero::<i32>()], |_| true, |_| []);
    /// let balances = settled.run([30, -5, 0, -12])?;
    ///
    /// let debts: Vec<i32> = balances.matching(&negative()).map(|(_, debt)| *debt).collect();
    /// assert_eq!(debts, [-5, -12]);
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn matching<'a>(
        &'a self,
        pattern: &Pattern<C>,
    ) -> impl Iterator<Item = (Id, &'a C)> + use<'a, C> {
        // If the pattern's kinds have more rows than this, a batched scan of the whole store is
        // cheaper. A pattern that cannot test a batch always goes by its kinds.
        let most_picked =
            pattern.batch_test().map_or(usize::MAX, |_| self.rows().len() / SCANNED_PER_PICKED);
        // The iterator does not borrow the pattern, so each closure owns a clone.
        let for_kinds = pattern.clone();
        let for_values = pattern.clone();
        match self.entries_of_kinds(move |sample| for_kinds.admits(sample, None), most_picked) {
            Some(entries) => Left(entries.filter(move |(_, value)| for_values.matches(value))),
            None => Right(self.filter_in_batches(move |rows| {
                for_values.batch_test().map_or(0, |batch_test| batch_test(rows))
            })),
        }
    }

    /// Returns an iterator over the values whose `key` is `wanted`, each with its identifier,
    /// oldest first.
    ///
    /// If this key or a clone of it was given to [`Solver::index`](crate::Solver::index), that
    /// costs only the answers. Otherwise it reads the whole store.
    ///
    /// ```
    /// use freechr::{Key, Solver, patterns::zero, rule};
    ///
    /// let tens = Key::new("tens", |n: &u32| Some(n / 10));
    /// let mut solver = Solver::new(&rule("zero", [], [zero()], |_| true, |_| []))?;
    /// solver.index(&tens);
    /// solver.add_all([42, 7, 40])?;
    /// assert!(solver.store().lookup(&tens, &4).map(|(_, n)| *n).eq([42, 40]));
    /// # Ok::<(), freechr::Error>(())
    /// ```
    pub fn lookup<'a, 'k, K: Hash + ?Sized>(
        &'a self,
        key: &Key<C, K>,
        wanted: &'k K,
    ) -> impl Iterator<Item = (Id, &'a C)> + use<'a, 'k, C, K> {
        let mut hasher = KeyHasher::new();
        hasher.feed(wanted);
        let candidates = match self.user_index(key.address()) {
            Some(index) => {
                Left(index.bucket(hasher.finish()).rows().filter_map(|row| self.entry(row)))
            }
            None => Right(self.entries()),
        };
        // A bucket holds all values of one hash, so its keys are compared too.
        let key = key.clone();
        candidates.filter(move |(_, value)| key.read.is(value, wanted))
    }
}
