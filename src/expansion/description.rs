//! From the macro's account of a rule to the [`Rule`] that algebras see.
//!
//! [`WrittenRule::describe`] does all that needs no domain, and so is compiled once, in this crate.
//! [`DescribeRequest::answer`] adds the patterns' tests and the code.

use std::any::TypeId;
use std::sync::Arc;

use super::approved_parts::RustcAnswers;
use super::form::Resolved;
use super::functions::{FunctionFactory, SlotParts};
use super::written::WrittenRule;
use crate::join::SharedCode;
use crate::logic::Domain;
use crate::machine::Features;
use crate::parts::{Equality, Pattern, PatternInfo};
use crate::rule::{Rule, RuleInfo, RuleParts};

impl WrittenRule {
    /// Makes the [`RuleInfo`] of this rule, whose `GeneratedRule` has the type `rule_type`.
    fn describe(
        &self,
        rule_type: TypeId,
        block: &BlockInfo,
        rustc: &dyn RustcAnswers,
    ) -> Arc<RuleInfo> {
        let patterns: Vec<Arc<PatternInfo>> = (0..self.heads.len())
            .map(|slot| self.head(slot).info(rustc.is_direct(slot), Some(rule_type)))
            .collect();
        let approved_parts = &self.approved_parts(rustc);
        let resolved =
            Resolved { written: self, block: block.address, approved_parts, patterns: &patterns };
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
        // The levels come last, since their indexes depend on the filters in the form.
        info.levels = resolved.levels(&info);
        Arc::new(info)
    }
}

/// The bounds that a block's domain is known to meet, and what its rules need of the solver.
pub(super) struct Capabilities<C> {
    /// How to find the variables in a value, if some body is a `|cx|` one.
    pub(super) variables: Option<Domain>,
    /// How to compare results, if some rule is a view.
    pub(super) equality: Option<fn() -> Equality<C>>,
    /// The optional steps of the solver that the block's rules need.
    pub(super) features: Features<C>,
}

/// What a rule needs to know of its block, without the domain's type.
struct BlockInfo {
    /// The address of the block's code, which tells it from other blocks.
    address: usize,
    variables: Option<Domain>,
}

/// A request for the rule that has this `number` in `code`, with a place for it.
pub struct DescribeRequest<'a, C> {
    pub(super) code: &'a SharedCode<C>,
    pub(super) number: usize,
    pub(super) capabilities: &'a Capabilities<C>,
    pub(super) rule: &'a mut Option<Rule<C>>,
}

impl<C> DescribeRequest<'_, C> {
    /// Makes the rule that has this text and this type.
    #[cold]
    pub(super) fn answer(
        &mut self,
        written: &WrittenRule,
        rule_type: TypeId,
        rustc: &dyn RustcAnswers,
        factory: &dyn FunctionFactory<C>,
    ) {
        let Capabilities { variables, equality, features } = self.capabilities;
        let block = BlockInfo { address: self.code.address(), variables: *variables };
        let info = written.describe(rule_type, &block, rustc);
        let mut patterns = Vec::new();
        while let Some(pattern) = info.patterns.get(patterns.len()) {
            let slot = patterns.len();
            let test = factory.pattern_test(&SlotParts::new(written, slot));
            let source = written.head(slot).source;
            patterns.push(Pattern::from_parts(Arc::clone(pattern), test, source));
        }
        // The block has an equality if any of its rules is a view, but only those rules get it.
        let equality = match equality {
            Some(make) if info.form.is_view => Some(make()),
            _ => None,
        };
        let parts = RuleParts {
            equality,
            info,
            patterns,
            own_reader: features.own_reader,
            code: self.code.clone(),
            number: self.number,
        };
        *self.rule = Some(Rule::new(written.name, parts));
    }
}
