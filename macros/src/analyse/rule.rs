//! A block's rules, each with its plans.

use std::rc::Rc;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Error, Expr, ExprCall, Ident, Path, Result};

use super::conjunct::Conjunct;
use super::extension::{Extension, LookUp};
use super::head::Head;
use super::left_hand_side::LeftHandSide;
use super::plan::{plans, PlanStep};
use crate::hygiene::spelling;
use crate::parse;

/// The most heads that a rule may have. The library has the same constant.
const MAX_HEADS: usize = 16;

/// The most base cases that a self-replacing rule tests itself.
const MAX_BASE_CASES: usize = 2;

pub(crate) struct Rule {
    /// Its name as it was written, without `r#`.
    pub(crate) name: String,
    pub(crate) ident: Ident,
    /// The lines of its doc comment.
    pub(crate) doc: Vec<syn::LitStr>,
    /// When it is compiled, if not always.
    pub(crate) cfg: Option<TokenStream>,
    /// How many of its slots are heads.
    pub(crate) head_count: usize,
    /// How many of its heads are kept.
    pub(crate) kept: usize,
    pub(crate) extension: Option<Extension>,
    pub(crate) lhs: LeftHandSide,
    pub(crate) body: Expr,
    /// For each head, the steps of the search that starts from it. With an extension there are
    /// none: the library plans those rules.
    pub(crate) plans: Vec<Vec<PlanStep>>,
    /// Whether a firing may be a self-replacement of its last head, which is its only removed one.
    pub(crate) replaces: bool,
    /// If so, the rules above it in its block that seem to be its base cases.
    pub(crate) base_cases: Vec<BaseCase>,
}

/// A rule with one head, which may take the new value of a self-replacement below it. The rule
/// below tests that head itself, to save a virtual call.
pub(crate) struct BaseCase {
    /// The rule's number in its block.
    pub(crate) rule: usize,
    pub(crate) slots: Rc<[Head]>,
}

impl Rule {
    pub(crate) fn look_ups(&self) -> &[LookUp] {
        self.extension.as_ref().map_or(&[], |extension| &extension.look_ups)
    }

    /// Where its `#[view]` stands, if it has one.
    pub(crate) fn view(&self) -> Option<Span> {
        self.extension.as_ref()?.view
    }

    /// The left-hand side as a look-up sees it, or with `None` as the guard and the body do.
    pub(crate) fn lhs_of(&self, look_up: Option<usize>) -> &LeftHandSide {
        look_up.map_or(&self.lhs, |number| &self.look_ups()[number].lhs)
    }

    /// The guard's conjuncts and then those of the look-ups, each with its look-up's number.
    pub(crate) fn conjuncts(&self) -> impl Iterator<Item = (Option<usize>, &Conjunct)> {
        let owners = [None].into_iter().chain((0..self.look_ups().len()).map(Some));
        owners.flat_map(|owner| {
            self.lhs_of(owner).conjuncts.iter().map(move |conjunct| (owner, conjunct))
        })
    }

    /// Analyses the rule with this `number` in its block. It has no base cases yet.
    fn new(number: usize, rule: parse::Rule) -> Result<Self> {
        let name = spelling(&rule.name.to_string()).to_owned();
        let head_count = rule.heads.len();
        if let Some(extra) = rule.heads.get(MAX_HEADS) {
            let message =
                format!("rule `{name}` has {head_count} heads, and the most is {MAX_HEADS}");
            return Err(Error::new_spanned(extra, message));
        }
        let mut lhs = LeftHandSide::new(number, &rule)?;
        let extension = Extension::new(&rule, &lhs)?;
        let plans = if extension.is_none() { plans(&mut lhs) } else { Vec::new() };
        let parse::Rule { cfg, doc, name: ident, kept, body, .. } = rule;
        let cfg = (!cfg.is_empty()).then(|| quote!(all(#(all(#cfg)),*)));
        let replaces =
            extension.is_none() && kept + 1 == head_count && may_replace(&lhs.slots[kept], &body);
        Ok(Self {
            name,
            ident,
            doc,
            cfg,
            head_count,
            kept,
            extension,
            lhs,
            body,
            plans,
            replaces,
            base_cases: Vec::new(),
        })
    }
}

/// Analyses a block's rules, and stops at the first error.
pub(crate) fn rules(written: Vec<parse::Rule>) -> Result<Vec<Rule>> {
    let mut rules = Vec::new();
    for (number, rule) in written.into_iter().enumerate() {
        let mut rule = Rule::new(number, rule)?;
        if rule.replaces {
            rule.base_cases = base_cases(&rule, &rules);
        }
        rules.push(rule);
    }
    Ok(rules)
}

/// The rules `above` whose only head may have the variant of the last head of `rule`: at most
/// `MAX_BASE_CASES`, from the top.
fn base_cases(rule: &Rule, above: &[Rule]) -> Vec<BaseCase> {
    let root = &rule.lhs.slots[rule.head_count - 1].root;
    let is_base_case = |other: &Rule| {
        let other_root = &other.lhs.slots[0].root;
        other.head_count == 1
            // The search names the other rule's type, which a `#[cfg]` could leave out.
            && other.cfg.is_none()
            && other.extension.is_none()
            && (other_root.is_empty() || other_root == root)
    };
    above
        .iter()
        .enumerate()
        .filter(|(_, other)| is_base_case(other))
        .take(MAX_BASE_CASES)
        .map(|(number, other)| BaseCase { rule: number, slots: Rc::clone(&other.lhs.slots) })
        .collect()
}

/// Whether a body may be one value of the variant of `head`. If it seems not, its rule is spared
/// the code for self-replacements. This goes by spelling, and so decides only a cost.
fn may_replace(head: &Head, body: &Expr) -> bool {
    let constructor = match body {
        Expr::Array(array) if array.elems.len() == 1 => constructor_name(&array.elems[0]),
        Expr::Array(_) | Expr::Closure(_) => return false,
        _ => None,
    };
    constructor.is_none_or(|name| head.root.is_empty() || head.root.contains(spelling(&name)))
}

/// The `Name` of `path::Name(…)` or `path::Name { … }`, if it starts in upper case.
fn constructor_name(value: &Expr) -> Option<String> {
    let path: &Path = match value {
        Expr::Call(ExprCall { func, .. }) => match &**func {
            Expr::Path(function) => &function.path,
            _ => return None,
        },
        Expr::Struct(value) => &value.path,
        _ => return None,
    };
    let name = path.segments.last()?.ident.to_string();
    name.starts_with(char::is_uppercase).then_some(name)
}
