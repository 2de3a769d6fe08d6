//! Choosing the next step: a withdrawal first, and then a turn for each rule that has work, from
//! the top.

use super::state::{Agenda, AgendaContext};
use super::turn::{Due, Turn};
use super::withdraw::Repair;
use crate::error::Limit;
use crate::join::Matcher;

/// A limit has stopped the work of a rule.
pub(crate) struct Interruption {
    pub(crate) rule: usize,
    pub(crate) limit: Limit,
}

impl Agenda {
    /// The next step: a withdrawal, or else what the first deferred rule that applies does. `None`
    /// means that no deferred rule applies.
    pub(crate) fn next(
        &mut self,
        solver: &mut AgendaContext<'_>,
    ) -> Result<Option<Due>, Interruption> {
        self.repair_supports(solver)?;
        if let Some(supports) = &mut self.supports
            && let Some(unfounded) = supports.take_unfounded()
        {
            return Ok(Some(Due::Withdraw(unfounded)));
        }
        let mut from = 0;
        while let Some(skipped) = self.inboxes[from..].iter().position(|inbox| inbox.has_work) {
            if let Some(due) = self.next_of_rule(from + skipped, solver)? {
                return Ok(Some(due));
            }
            from += skipped + 1;
        }
        self.idle_at = solver.world.next_id();
        Ok(None)
    }

    /// What one deferred rule does, if it applies.
    pub(crate) fn next_of_rule(
        &mut self,
        rule: usize,
        solver: &mut AgendaContext<'_>,
    ) -> Result<Option<Due>, Interruption> {
        let Some(mut turn) = self.turn(rule, solver) else { return Ok(None) };
        turn.next().map_err(|limit| Interruption { rule, limit })
    }

    /// Has each rule do all the work that fires nothing and forgets no firing. The solver asks for
    /// this after a rollback, a removal or a load, so that the order of the next firings does not
    /// depend on how the store came about.
    pub(crate) fn review(&mut self, solver: &mut AgendaContext<'_>) -> Result<(), Interruption> {
        self.repair_supports(solver)?;
        for rule in 0..self.inboxes.len() {
            if let Some(mut turn) = self.turn(rule, solver) {
                turn.review().map_err(|limit| Interruption { rule, limit })?;
            }
        }
        Ok(())
    }

    /// Repairs the supports that have broken.
    fn repair_supports(&mut self, solver: &mut AgendaContext<'_>) -> Result<(), Interruption> {
        let Some(supports) = &mut self.supports else { return Ok(()) };
        let watchdog = &mut solver.work.context.watchdog;
        let mut repair = Repair {
            supports,
            records: &self.records,
            inboxes: &self.inboxes,
            world: solver.world,
            watchdog,
        };
        // The work is no one rule's, so a limit is put down to the first view.
        let repaired = repair.run();
        repaired.map_err(|limit| Interruption { rule: self.plans.first_view().unwrap_or(0), limit })
    }

    /// Begins a rule's turn, unless the rule has nothing to do.
    #[inline]
    fn turn<'a>(&'a mut self, rule: usize, solver: &'a mut AgendaContext<'_>) -> Option<Turn<'a>> {
        let inbox = &mut self.inboxes[rule];
        if !inbox.has_work {
            return None;
        }
        let plans = self.plans.rules[rule].as_ref()?;
        inbox.first_unseen = solver.world.next_id();
        let tasks = &mut self.tasks[rule];
        // A rule was idle whenever the whole agenda was, even if it had no turn then.
        tasks.idle_at = tasks.idle_at.max(self.idle_at);
        Some(Turn {
            access_paths: solver.access_paths[rule].as_deref()?,
            matcher: Matcher::new(solver.world, solver.work, rule, &plans.form),
            plans,
            inbox,
            tasks,
            records: &mut self.records,
            supports: self.supports.as_deref_mut(),
            groups: &mut self.groups,
            probes: &mut self.probes,
        })
    }
}
