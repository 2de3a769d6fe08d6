//! From the macro's account of a rule to the [`Rule`] that algebras see.

use std::any::TypeId;
use std::sync::Arc;

use super::form::Resolved;
use super::functions::{Functions, SlotParts};
use super::verdicts::RustcAnswers;
use super::written::WrittenRule;
use crate::join::SharedCode;
use crate::logic::Domain;
use crate::machine::Features;
use crate::parts::{Equality, Pattern, PatternInfo};
use crate::rule::{Rule, RuleInfo, RuleParts};

impl WrittenRule {
    /// For the rule with this type.
    pub(super) fn describe(
        &self,
        rule: TypeId,
        block: &BlockInfo,
        verdicts: &dyn RustcAnswers,
    ) -> Arc<RuleInfo> {
        let patterns = self.heads.iter().enumerate();
        let patterns: Vec<Arc<PatternInfo>> = patterns
            .map(|(slot, head)| head.0.info(verdicts.is_direct(slot), Some(rule)))
            .collect();
        let good_parts = &self.good_parts(verdicts);
        let resolved =
            Resolved { written: self, block: block.address, good_parts, patterns: &patterns };
        let mut info = RuleInfo {
            form: resolved.form(),
            patterns: patterns.clone(),
            kept: self.kept,
            joins_in_heads: true,
            guard_source: (!self.guard.is_empty()).then_some(self.guard.into()),
            body_source: Some(self.body.into()),
            doc: self.doc().map(Into::into),
            domain: block.variables,
            ..RuleInfo::default()
        };
        info.levels = resolved.levels(&info);
        Arc::new(info)
    }
}

/// What a block's domain has proved to be, and what its rules need of the solver.
pub(super) struct Abilities<C> {
    pub(super) variables: Option<Domain>,
    pub(super) equality: Option<fn() -> Equality<C>>,
    pub(super) features: Features<C>,
}

/// What a rule needs to know of its block, but for its domain.
pub(super) struct BlockInfo {
    address: usize,
    variables: Option<Domain>,
}

/// A request for the rule that has this `number` in `code`, with a place for it.
pub struct Description<'a, C> {
    pub(super) code: &'a SharedCode<C>,
    pub(super) number: usize,
    pub(super) abilities: &'a Abilities<C>,
    pub(super) rule: &'a mut Option<Rule<C>>,
}

impl<C> Description<'_, C> {
    /// Answers for the rule with this text and type.
    #[cold]
    pub(super) fn answer(
        &mut self,
        written: &WrittenRule,
        rule: TypeId,
        verdicts: &dyn RustcAnswers,
        functions: &dyn Functions<C>,
    ) {
        let Abilities { variables, equality, features } = self.abilities;
        let block = BlockInfo { address: self.code.address(), variables: *variables };
        let info = written.describe(rule, &block, verdicts);
        let mut patterns = Vec::new();
        while let Some(pattern) = info.patterns.get(patterns.len()) {
            let slot = patterns.len();
            let source = written.heads[slot].0.source;
            patterns.push(Pattern::from_parts(
                Arc::clone(pattern),
                functions.test(&SlotParts::new(written, slot)),
                source,
            ));
        }
        let parts = RuleParts {
            equality: equality.filter(|_| info.form.is_view).map(|make| make()),
            info,
            patterns,
            own_reader: features.own_reader,
            code: self.code.clone(),
            number: self.number,
        };
        *self.rule = Some(Rule::new(written.name, parts));
    }
}
