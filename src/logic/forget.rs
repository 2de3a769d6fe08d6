//! Dropping the variables that no value holds.

use super::bindings::BindingTable;

impl BindingTable {
    /// Forgets every variable but those with these numbers. No transaction may be open.
    pub(crate) fn forget_all_but(&mut self, mut held: Vec<u64>) {
        held.sort_unstable();
        held.dedup();
        let made = self.made();

        self.slots.retain(|number, _| held.binary_search(number).is_ok());
        self.slots.shrink_to_fit();

        self.forgotten = Vec::new();
        let mut start = 0;
        for &end in held.iter().chain([&made]) {
            if start < end {
                self.forgotten.push((start, end));
            }
            start = end + 1;
        }
        self.forgotten_below = made;

        // A maker is wanted for the variables that it made. The last one also says where the numbers go on.
        let last = self.ancestors.last().copied();
        let mut start = 0;
        self.ancestors.retain(|&(end, maker)| {
            let first_held = held.get(held.partition_point(|&number| number < start));
            start = end;
            first_held.is_some_and(|&number| number < end) || last == Some((end, maker))
        });
    }
}
