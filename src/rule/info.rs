//! All that is known of a rule without its domain. What reads only this is compiled once, in this
//! crate.

use std::borrow::Cow;
use std::sync::Arc;

use crate::join::{LevelAccess, LiftedBy};
use crate::logic::Domain;
use crate::parts::{Form, PatternInfo};

/// All of a rule but its name and the parts whose types name the domain, such as its code.
#[derive(Clone, Default)]
pub(crate) struct RuleInfo {
    pub(crate) form: Form,
    /// What is known of the pattern of each slot.
    pub(crate) patterns: Vec<Arc<PatternInfo>>,
    /// How many of the heads, from the first, are kept.
    pub(crate) kept: usize,
    /// Whether the heads' text shows the joins, as repeated variables.
    pub(crate) joins_in_heads: bool,
    pub(crate) guard_source: Option<Cow<'static, str>>,
    pub(crate) body_source: Option<Cow<'static, str>>,
    pub(crate) doc: Option<Cow<'static, str>>,
    /// For each head, how its partners are found when it is the active one. A deferred or ordered
    /// rule has none: the solver plans it.
    pub(crate) levels: Vec<Vec<LevelAccess>>,
    /// The prisms that the rule has been lifted by, innermost first.
    pub(crate) prisms: Vec<LiftedBy>,
    /// A head that a condition, an order or a look-up names, and that the rule lacks.
    pub(crate) unknown_head: Option<usize>,
    /// Any other reason why a built rule cannot be run.
    pub(crate) flaw: Option<&'static str>,
    /// The domain in which the rule's body says that it uses variables.
    pub(crate) domain: Option<Domain>,
}

impl RuleInfo {
    /// The info of the same rule behind a prism, where its slots have these `patterns`.
    pub(super) fn lifted(&self, prism: LiftedBy, patterns: Vec<Arc<PatternInfo>>) -> Arc<Self> {
        let mut lifted = Self { patterns, ..self.clone() };
        for level in lifted.levels.iter_mut().flatten() {
            level.lift(prism, &lifted.patterns[level.slot]);
        }
        lifted.prisms.push(prism);
        Arc::new(lifted)
    }
}
