//! Moving the cursor of one task to its next matching.

use super::plans::AS_WRITTEN;
use super::tasks::{Task, TaskPriority, TaskRange};
use super::turn::Turn;
use crate::error::Limit;
use crate::join::{FoundMatching, ResumePoint, SortKey};

impl Turn<'_> {
    /// Moves a task to the first matching that it has not left behind, which is then in the
    /// matcher's heads. Says whether there is one.
    pub(super) fn advance(&mut self, task: &mut Task) -> Result<bool, Limit> {
        if task.is_done() {
            return Ok(false);
        }
        let found = match task.range {
            TaskRange::Arrivals { .. } => self.find_among_arrivals(task)?,
            _ => self.find(&task.range, &mut task.sort_keys, task.skip_levels)?,
        };
        let Some(FoundMatching { is_last }) = found else { return Ok(false) };
        self.rank_task(task);
        task.skip_levels = None;
        // Every matching agrees with this one on zero levels, so 0 ends the task after it.
        task.skip_levels_after =
            if is_last { 0 } else { self.plans.joins[task.range.join()].steps.len() as u8 };
        Ok(true)
    }

    /// Sets how a task compares with the others, now that it has come to a matching.
    #[inline(always)]
    fn rank_task(&self, task: &mut Task) {
        let sort_keys = &task.sort_keys;
        let newest =
            (0..sort_keys.len()).max_by_key(|&head| sort_keys[head].value).unwrap_or_default();
        let (lead_id, lead_head) = match task.range {
            TaskRange::Seed { head, value, .. } => (value.id, head),
            _ => (sort_keys[newest].value.id, newest),
        };
        task.priority = self.priority(lead_id, lead_head);
        // The matchings of a value that has come since the rule was last idle are in the order in
        // which its seed joins them. All others compare their heads as written, and so do those of
        // a rule with a `by`, whose priority is always `FIRST`.
        let is_new = task.priority != TaskPriority::FIRST && lead_id >= self.tasks.idle_at;
        task.head_order = if is_new { self.plans.order_from(lead_head) } else { AS_WRITTEN };
    }

    /// Moves `sort_keys` to the next matching of a seed or of some given values. `skip_levels` is
    /// as in [`Task::skip_levels`].
    pub(super) fn find(
        &mut self,
        range: &TaskRange,
        sort_keys: &mut Vec<SortKey>,
        skip_levels: Option<u8>,
    ) -> Result<Option<FoundMatching>, Limit> {
        self.matcher.work.context.watchdog.tick(1)?;
        // Partners must have rows below `end`.
        let mut end = match self.plans.form.horizon {
            Some(horizon) => {
                self.matcher.world.locate(horizon.into()).unwrap_or_else(|next_row| next_row)
            }
            None => u32::MAX,
        };
        let are_given_present = match *range {
            TaskRange::Seed { head, value, takes_newer } => {
                let are_given_present = self.matcher.put(head, value);
                if !takes_newer {
                    // Partners must be older than the seed, but in a view the seed may be its own
                    // partner.
                    end = self.matcher.rows[head].saturating_add(self.plans.form.is_view.into());
                }
                are_given_present
            }
            TaskRange::Given { ref matching, .. } => Self::fill_heads(&mut self.matcher, matching),
            TaskRange::Arrivals { .. } => false,
        };
        let plan = &self.plans.joins[range.join()];
        if !are_given_present || !self.matcher.accepts_given(plan) {
            return Ok(None);
        }
        let resume_point =
            ResumePoint { sort_keys, skip_levels: skip_levels.map(usize::from), end };
        let found =
            self.matcher.find(plan, &self.access_paths.joins[range.join()], resume_point)?;
        if found.is_none() {
            self.report_try(range);
        }
        Ok(found)
    }

    /// Tells an observer what has been read, as one try from the first head that the range gives.
    pub(super) fn report_try(&mut self, range: &TaskRange) {
        let given = &self.plans.joins[range.join()].given;
        self.matcher.report(given.first().copied().unwrap_or_default());
    }
}
