//! Finding the row of an identifier.
//!
//! Rows are sorted by identifier, but a bisection of a large table waits for memory at nearly every step. The
//! sampled identifiers are small enough to stay in the cache, and leave only a few rows to read.

use super::id::Id;
use super::row::Row;

/// How many rows there are from one sampled identifier to the next.
pub(super) const SPACING: usize = 32;

/// The identifier in every [`SPACING`]th row but the very first. After a rollback, the last few may be beyond
/// the table's end.
#[derive(Clone, Default)]
pub(super) struct SampledIds(Vec<Id>);

impl SampledIds {
    /// Notes the identifier that is about to be put in a row at the table's end.
    pub(super) fn note(&mut self, row: usize, id: Id) {
        if row > 0 && row.is_multiple_of(SPACING) {
            self.0.truncate(row / SPACING - 1);
            self.0.push(id);
        }
    }

    /// Forgets all, and notes these `rows`.
    pub(super) fn renew<C>(&mut self, rows: &[Row<C>]) {
        self.0 = Vec::new();
        for post in 1..rows.len().div_ceil(SPACING) {
            self.0.push(rows[post * SPACING].id());
        }
    }

    /// How many of the sampled identifiers in a table of so many `rows` are at or before `id`.
    fn passed(&self, rows: usize, id: Id) -> usize {
        self.0[..(rows - 1) / SPACING].partition_point(|&post| post <= id)
    }

    /// The number of `rows` older than `id`, which is its own row if it has one.
    pub(super) fn rank<C>(&self, rows: &[Row<C>], id: Id) -> usize {
        let Some(last) = rows.last().filter(|last| id <= last.id()) else { return rows.len() };
        // No two rows have one identifier, so a row is no further from another than their numbers are. Where
        // none is missing between them, it is just that far.
        let behind = last.id().get() - id.get();
        if behind < SPACING as u64 {
            let start = rows.len().saturating_sub(behind as usize + 1);
            return start + rank_in(&rows[start..], id, 0);
        }
        let passed = self.passed(rows.len(), id);
        let first = passed.checked_sub(1).map_or(rows[0].id(), |post| self.0[post]);
        let ahead = id.get().saturating_sub(first.get()).min(SPACING as u64) as usize;
        let start = SPACING * passed;
        start + rank_in(&rows[start..rows.len().min(start + SPACING)], id, ahead)
    }
}

fn rank_in<C>(rows: &[Row<C>], id: Id, guess: usize) -> usize {
    if rows.get(guess).is_some_and(|row| row.id() == id) {
        return guess;
    }
    rows.partition_point(|row| row.id() < id)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_bisection_through_gaps_and_rollbacks() {
        let mut rows = Vec::<Row<()>>::new();
        let mut sampled_ids = SampledIds::default();
        let mut next = 3;
        for step in 1..400 {
            next += if step % 100 < 60 { 1 } else { step % 7 + 1 };
            sampled_ids.note(rows.len(), Id::new(next));
            rows.push(Row::new(Id::new(next), None));
            if step % 97 == 0 {
                rows.truncate(rows.len() - 40);
            }
            for id in (0..next + 2).map(Id::new) {
                let expected = rows.partition_point(|row| row.id() < id);
                assert_eq!(sampled_ids.rank(&rows, id), expected);
            }
        }
        let noted = sampled_ids.0[..(rows.len() - 1) / SPACING].to_vec();
        sampled_ids.renew(&rows);
        assert_eq!(sampled_ids.0, noted);
    }
}
