//! Testing whether the record of a firing still stands.

use super::examine::Verdict;
use super::heads::HeadSet;
use super::record::{Causes, Ids, ResultIds};
use super::records::FiringId;
use super::turn::{Due, Turn};
use crate::error::Limit;

/// What has become of a firing.
enum Fate {
    /// It stands, or its record has gone already.
    Stands,
    /// Its matching is still one, and is blocked.
    Blocked { heads: HeadSet, causes: Causes },
    /// Its matching holds, with other totals or, for a view, other results.
    Outdated,
    /// Its values are gone, or no longer match.
    Unmatched,
}

impl Turn<'_> {
    /// Forgets the oldest record that does not stand.
    pub(super) fn next_lapse(&mut self) -> Result<Option<Due>, Limit> {
        while let Some(suspect) = self.inbox.suspect_from(0) {
            let fate = self.confirm(suspect)?;
            self.inbox.dismiss(suspect);
            if let Fate::Stands = fate {
                continue;
            }
            let Some(record) = self.records.remove(suspect.number) else { continue };
            let matching = Ids::from_slice(record.matching());
            match fate {
                Fate::Blocked { heads, causes } => self.block(heads, causes),
                Fate::Outdated => self.inbox.reopen(matching.clone()),
                // If its values come back or match again, they bring their matchings with them.
                Fate::Unmatched | Fate::Stands => {}
            }
            let mut results = ResultIds::new();
            match &mut self.supports {
                Some(supports) if self.plans.form.is_view => {
                    supports.note_lapse(suspect.serial, record.results())
                }
                _ => results.extend_from_slice(record.results()),
            }
            return Ok(Some(Due::Lapse { rule: record.rule(), matching, results }));
        }
        Ok(None)
    }

    pub(super) fn dismiss_standing_suspects(&mut self) -> Result<(), Limit> {
        let mut from = 0;
        while let Some(suspect) = self.inbox.suspect_from(from) {
            if let Fate::Stands = self.confirm(suspect)? {
                self.inbox.dismiss(suspect);
            }
            from = suspect.serial + 1;
        }
        Ok(())
    }

    /// Tests a suspect. If it stands, it watches again what could change that.
    fn confirm(&mut self, suspect: FiringId) -> Result<Fate, Limit> {
        self.matcher.work.context.watchdog.tick(1)?;
        let Some(record) = self.records.of_firing(suspect) else { return Ok(Fate::Stands) };
        let whole = &self.plans.joins[self.plans.join_from(self.plans.all_heads())];
        if !Self::fill(&mut self.matcher, record.matching()) || !self.matcher.accepts_given(whole) {
            return Ok(Fate::Unmatched);
        }
        let verdict = self.examine()?;
        self.matcher.report(0);
        let (totals, causes) = match verdict {
            Verdict::Holds { totals, causes } => (self.plans.form.for_body(&totals), causes),
            Verdict::Blocked { heads, causes } => return Ok(Fate::Blocked { heads, causes }),
        };
        let Some(record) = self.records.of_firing(suspect) else { return Ok(Fate::Stands) };
        if !totals.are_unchanged_from(record.totals())
            || self.plans.form.is_view && !self.matcher.gives(&totals, record.results())?
        {
            return Ok(Fate::Outdated);
        }
        // The record's own may be only the text from a snapshot, or have the names of an earlier rule.
        self.records.set_totals(suspect, totals);
        self.records.set_causes(suspect.number, causes);
        Ok(Fate::Stands)
    }
}
