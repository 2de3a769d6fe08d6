//! Dropping the variables that no value holds.

use super::bindings::BindingTable;

impl BindingTable {
    /// Forgets every variable but those with these numbers. No transaction may be open.
    pub(crate) fn forget_all_but(&mut self, mut held: Vec<u64>) {
        held.sort_unstable();
        held.dedup();

        self.states.retain(|number, _| held.binary_search(number).is_ok());
        self.states.shrink_to_fit();
        self.forget_gaps_between(&held);
        self.drop_unneeded_ancestors(&held);
    }

    /// Records as forgotten every number so far that is not in `held`, which is ascending.
    fn forget_gaps_between(&mut self, held: &[u64]) {
        let variable_count = self.variable_count();
        self.forgotten = Vec::new();
        let mut start = 0;
        for &end in held.iter().chain([&variable_count]) {
            if start < end {
                self.forgotten.push(start..end);
            }
            start = end + 1;
        }
        self.forgotten_below = variable_count;
    }

    /// Drops the ancestors that made none of the variables in `held`, which is ascending.
    ///
    /// The next ancestor's range then covers a dropped one's numbers too. That does no harm, since
    /// those are all forgotten, and so are refused whoever made them.
    fn drop_unneeded_ancestors(&mut self, held: &[u64]) {
        // The last ancestor always stays, since it says where this table's own numbers begin.
        let last = self.ancestors.last().copied();
        let mut start = 0;
        self.ancestors.retain(|&range| {
            let first_held = held.get(held.partition_point(|&number| number < start));
            start = range.end;
            first_held.is_some_and(|&number| number < range.end) || last == Some(range)
        });
    }
}
