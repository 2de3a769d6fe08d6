//! Testing whether the record of a firing still stands.
//!
//! A record stands if its values still match, its look-ups still hold, and its body would read the
//! same totals. The body of a view must also give the same results. A suspect that fails this test
//! *lapses*.

use super::examine::LookUpResult;
use super::heads::HeadSet;
use super::record::{Ids, ResultIds, Triggers};
use super::records::FiringId;
use super::turn::{Due, Turn};
use crate::error::Limit;

/// What the test of a suspect finds.
enum RecordStatus {
    /// The record stands, or has gone already.
    Stands,
    /// The values still match, and the look-ups fail. The matching is left in the matcher's heads.
    Blocked { heads: HeadSet, triggers: Triggers },
    /// The look-ups hold, with other totals or, for a view, other results.
    Outdated,
    /// The values are gone, or no longer match.
    Unmatched,
}

impl Turn<'_> {
    /// Tests the suspects, oldest first, and forgets the first record that does not stand.
    pub(super) fn next_lapse(&mut self) -> Result<Option<Due>, Limit> {
        while let Some(suspect) = self.inbox.suspect_from(0) {
            // A suspect is dismissed only after its test, which a limit may interrupt.
            let status = self.test_suspect(suspect)?;
            self.inbox.dismiss(suspect);
            if let RecordStatus::Stands = status {
                continue;
            }
            let Some(record) = self.records.remove(suspect.number) else { continue };
            let matching = Ids::from_slice(record.matching());
            match status {
                RecordStatus::Blocked { heads, triggers } => self.block(heads, triggers),
                // The matching is to fire again.
                RecordStatus::Outdated => self.inbox.reopen(matching.clone()),
                // If the values come back or match again, the change log brings their matchings
                // back.
                RecordStatus::Unmatched | RecordStatus::Stands => {}
            }
            let mut results = ResultIds::new();
            match &mut self.supports {
                // Other records may name a view's results, so they stay. Those that rested on this
                // record are doubted, and leave by a withdrawal if at all.
                Some(supports) if self.plans.form.is_view => {
                    supports.note_lapse(suspect.serial, record.results())
                }
                _ => results.extend_from_slice(record.results()),
            }
            return Ok(Some(Due::Lapse { rule: record.rule(), matching, results }));
        }
        Ok(None)
    }

    /// Dismisses the suspects that stand, and leaves the others to lapse in the rule's turn.
    pub(super) fn dismiss_standing_suspects(&mut self) -> Result<(), Limit> {
        let mut from_serial = 0;
        while let Some(suspect) = self.inbox.suspect_from(from_serial) {
            if let RecordStatus::Stands = self.test_suspect(suspect)? {
                self.inbox.dismiss(suspect);
            }
            from_serial = suspect.serial + 1;
        }
        Ok(())
    }

    /// Tests a suspect. If its record stands, the record gets new triggers.
    fn test_suspect(&mut self, suspect: FiringId) -> Result<RecordStatus, Limit> {
        self.matcher.work.context.watchdog.tick(1)?;
        let Some(record) = self.records.of_firing(suspect) else { return Ok(RecordStatus::Stands) };
        // The plan that is given every head has no levels, and only tests the values.
        let plan = &self.plans.joins[self.plans.join_from(self.plans.all_heads())];
        if !Self::fill_heads(&mut self.matcher, record.matching())
            || !self.matcher.accepts_given(plan)
        {
            return Ok(RecordStatus::Unmatched);
        }
        let looked_up = self.examine()?;
        self.matcher.report(0);
        let (totals, triggers) = match looked_up {
            LookUpResult::Holds { totals, triggers } => {
                (self.plans.form.for_body(&totals), triggers)
            }
            LookUpResult::Blocked { heads, triggers } => {
                return Ok(RecordStatus::Blocked { heads, triggers });
            }
        };
        let Some(record) = self.records.of_firing(suspect) else { return Ok(RecordStatus::Stands) };
        if !totals.are_unchanged_from(record.totals())
            || self.plans.form.is_view && !self.matcher.gives(&totals, record.results())?
        {
            return Ok(RecordStatus::Outdated);
        }
        // The totals are equal, but the record's own may be only the text from a snapshot, or have
        // the names of an earlier rule.
        self.records.set_totals(suspect, totals);
        self.records.set_triggers(suspect.number, triggers);
        Ok(RecordStatus::Stands)
    }
}
