//! Firings as events of the `tracing` crate.

use std::fmt::Debug;

use itertools::Itertools;
use tracing::debug;

use super::query_tracker::QueryTracker;
use super::text;
use crate::event::{Event, Observer};

/// An observer that reports what a [`Trace`](super::Trace) lists to the `tracing` crate.
///
/// Events have the target `freechr` and the level `DEBUG`. Values are formatted only if a
/// subscriber wants them.
///
/// | message | fields |
/// | --- | --- |
/// | `fired` | `step`, `depth`, `rule`, `matched`, `outcome` |
/// | `alternative` | `step`, `depth`, `choice` (its firing's step), `number`, `values` |
/// | `bound` | `step`, `depth`, `by` (its firing's step), `bindings` |
/// | `woke` | `step`, `depth`, `by` (the step of the firing, or of its alternative), `value` |
/// | `lapsed` | `step`, `rule`, `matched` (identifiers), `removed` |
/// | `withdrew` | `step`, `removed` |
/// | `removed by the caller` | `step`, `id` |
/// | `final store` | none |
/// | `undone` | `first`, `last`: the steps from one to the other are all undone |
///
/// ```
/// use freechr::{Solver, inspect::Tracing, patterns::zero, rule};
///
/// tracing_subscriber::fmt().with_max_level(tracing::Level::DEBUG).init();
///
/// let program = rule("zero", [], [zero()], |_| true, |_| []);
/// Solver::new(&program)?.with_observer(Tracing::new()).add(0)?;
/// # Ok::<(), freechr::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Tracing {
    /// How many steps have been reported.
    steps: u64,
    /// The number of steps at each open `Begin`.
    savepoints: Vec<u64>,
    /// The tag of an event is the number of its step.
    tracker: QueryTracker<u64>,
}

impl Tracing {
    /// An observer whose steps count from 1.
    pub fn new() -> Self {
        Self::default()
    }
}

impl<C: Debug> Observer<C> for Tracing {
    fn observe(&mut self, event: &Event<'_, C>) {
        let provenance = self.tracker.follow(event, self.steps + 1);
        let is_step = match event {
            Event::Apply(_)
            | Event::Reactivate { .. }
            | Event::Alternative { .. }
            | Event::Lapse { .. }
            | Event::Withdraw { .. }
            | Event::Retract { .. } => true,
            // Bindings without a firing are older than the observer.
            Event::Solve { .. } => provenance.origin.is_some(),
            _ => false,
        };
        self.steps += u64::from(is_step);
        let step = self.steps;
        match event {
            Event::Apply(firing) => debug!(
                target: "freechr",
                step,
                depth = provenance.depth,
                rule = firing.rule.name(),
                matched = text::matched(firing).to_string(),
                outcome = text::effect(firing).to_string(),
                "fired"
            ),
            Event::Alternative { values } => debug!(
                target: "freechr",
                step,
                depth = provenance.depth,
                choice = provenance.origin,
                number = provenance.position + 1,
                values = text::results(values).to_string(),
                "alternative"
            ),
            Event::Solve { bindings, .. } if is_step => debug!(
                target: "freechr",
                step,
                depth = provenance.depth,
                by = provenance.origin,
                bindings = bindings.to_string(),
                "bound"
            ),
            Event::Reactivate { id, value } => debug!(
                target: "freechr",
                step,
                depth = provenance.depth,
                by = provenance.origin,
                value = text::tagged(*id, value).to_string(),
                "woke"
            ),
            Event::Lapse { rule, matching, removed } => debug!(
                target: "freechr",
                step,
                rule = rule.name(),
                matched = matching.iter().map(|id| format!("#{id}")).join(", "),
                removed = removed.iter().map(|(id, value)| text::tagged(*id, value)).join(", "),
                "lapsed"
            ),
            Event::Withdraw { removed } => debug!(
                target: "freechr",
                step,
                removed = removed.iter().map(|(id, value)| text::tagged(*id, value)).join(", "),
                "withdrew"
            ),
            Event::Retract { id } => {
                debug!(target: "freechr", step, id = id.get(), "removed by the caller");
            }
            Event::FixedPoint => debug!(target: "freechr", "final store"),
            Event::Begin => self.savepoints.push(step),
            Event::Commit => drop(self.savepoints.pop()),
            Event::Rollback => {
                if let Some(before) = self.savepoints.pop()
                    && before < step
                {
                    debug!(target: "freechr", first = before + 1, last = step, "undone");
                }
            }
            _ => {}
        }
    }
}
