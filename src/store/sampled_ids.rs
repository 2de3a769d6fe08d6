//! Finding the row of an identifier.
//!
//! Rows are sorted by identifier, but a bisection of a large table waits for memory at nearly every
//! step. The sampled identifiers are small enough to stay in the cache, and leave only a few rows
//! to read.

use super::id::Id;
use super::row::Row;

/// How many rows there are from one sampled identifier to the next.
pub(super) const SPACING: usize = 32;

/// The identifier in every [`SPACING`]th row but the very first: sample `n` is that of row
/// `(n + 1) * SPACING`. A rollback does not touch the samples, so the last few may be of rows
/// beyond the table's end.
#[derive(Clone, Default)]
pub(super) struct SampledIds(Vec<Id>);

impl SampledIds {
    /// Notes the identifier that is about to be put in `row`, at the table's end.
    pub(super) fn note(&mut self, row: usize, id: Id) {
        if row > 0 && row.is_multiple_of(SPACING) {
            // This drops the samples that a rollback has left behind.
            self.0.truncate(row / SPACING - 1);
            self.0.push(id);
        }
    }

    /// Replaces all samples by those of `rows`.
    pub(super) fn resample<C>(&mut self, rows: &[Row<C>]) {
        self.0 = Vec::new();
        for block in 1..rows.len().div_ceil(SPACING) {
            self.0.push(rows[block * SPACING].id());
        }
    }

    /// Which block of [`SPACING`] rows `id` falls in, in a table that is not empty. That is the
    /// number of samples at or before `id`.
    fn block_of(&self, row_count: usize, id: Id) -> usize {
        self.0[..(row_count - 1) / SPACING].partition_point(|&sample| sample <= id)
    }

    /// The number of `rows` older than `id`, which is also the row of `id` if it has one.
    pub(super) fn rows_before<C>(&self, rows: &[Row<C>], id: Id) -> usize {
        let Some(last) = rows.last().filter(|last| id <= last.id()) else { return rows.len() };
        // No two rows have one identifier, so two rows are no further apart than their identifiers
        // are. Where no identifier is missing between them, they are just that far apart. Both
        // guesses below rest on this.
        let behind_last = last.id().get() - id.get();
        if behind_last < SPACING as u64 {
            let start = rows.len().saturating_sub(behind_last as usize + 1);
            return start + guess_or_bisect(&rows[start..], id, 0);
        }
        let block = self.block_of(rows.len(), id);
        let first_id = block.checked_sub(1).map_or(rows[0].id(), |sample| self.0[sample]);
        let guess = id.get().saturating_sub(first_id.get()).min(SPACING as u64) as usize;
        let start = SPACING * block;
        let end = rows.len().min(start + SPACING);
        start + guess_or_bisect(&rows[start..end], id, guess)
    }
}

/// The number of `rows` older than `id`, which is likely to be `guess`.
fn guess_or_bisect<C>(rows: &[Row<C>], id: Id, guess: usize) -> usize {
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
                assert_eq!(sampled_ids.rows_before(&rows, id), expected);
            }
        }
        let noted = sampled_ids.0[..(rows.len() - 1) / SPACING].to_vec();
        sampled_ids.resample(&rows);
        assert_eq!(sampled_ids.0, noted);
    }
}
