//! A block's rules, each with its plans.

use std::rc::Rc;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use syn::{Error, Expr, ExprCall, Ident, Path, Result};

use super::conjunct::Conjunct;
use super::extension::{Extension, LookUp};
use super::head::Head;
use super::plan::{plans, PlanStep};
use super::selector::Selector;
use crate::hygiene::spelling;
use crate::parse;

/// As in the library.
const MAX_HEADS: usize = 16;

pub(crate) struct Rule {
    pub(crate) name: String,
    pub(crate) ident: Ident,
    /// The lines of its doc comment.
    pub(crate) doc: Vec<syn::LitStr>,
    /// When it is compiled, if not always.
    pub(crate) cfg: Option<TokenStream>,
    /// How many of its slots are heads.
    pub(crate) heads: usize,
    pub(crate) kept: usize,
    pub(crate) extension: Option<Extension>,
    pub(crate) selector: Selector,
    pub(crate) body: Expr,
    /// For each head, the steps of the search that starts from it. With an extension there are none:
    /// the library plans those rules.
    pub(crate) plans: Vec<Vec<PlanStep>>,
    /// Whether it may do no more than replace its last head.
    pub(crate) replaces: bool,
    /// If so, the rules above it in its block that seem to be its base cases, by number.
    pub(crate) base_cases: Vec<(usize, Rc<[Head]>)>,
}

impl Rule {
    pub(crate) fn look_ups(&self) -> &[LookUp] {
        self.extension.as_ref().map_or(&[], |extension| &extension.look_ups)
    }

    /// Where its `#[view]` stands, if it has one.
    pub(crate) fn view(&self) -> Option<Span> {
        self.extension.as_ref()?.view
    }

    /// The scope of a look-up, or of the guard and the body.
    pub(crate) fn scope(&self, look_up: Option<usize>) -> &Selector {
        look_up.map_or(&self.selector, |at| &self.look_ups()[at].scope)
    }

    /// The guard's conjuncts and then those of the look-ups, each after its look-up.
    pub(crate) fn conjuncts(&self) -> impl Iterator<Item = (Option<usize>, &Conjunct)> {
        let scopes = [None].into_iter().chain((0..self.look_ups().len()).map(Some));
        scopes.flat_map(|scope| self.scope(scope).conjuncts.iter().map(move |it| (scope, it)))
    }
}

pub(crate) fn rules(rules: Vec<parse::Rule>) -> Result<Vec<Rule>> {
    let analyse = |(number, rule): (usize, parse::Rule)| {
        let (name, heads) = (spelling(&rule.name.to_string()).to_owned(), &rule.heads);
        if let Some(extra) = heads.get(MAX_HEADS) {
            let message =
                format!("rule `{name}` has {} heads, and the most is {MAX_HEADS}", heads.len());
            return Err(Error::new_spanned(extra, message));
        }
        let (mut selector, heads) = (Selector::new(number, &rule)?, heads.len());
        let extension = Extension::new(&rule, &selector)?;
        let plans = if extension.is_none() { plans(&mut selector) } else { Vec::new() };
        let parse::Rule { cfg, doc, name: ident, kept, body, .. } = rule;
        let cfg = (!cfg.is_empty()).then(|| quote!(all(#(all(#cfg)),*)));
        let replaces =
            extension.is_none() && kept + 1 == heads && may_replace(&selector.heads[kept], &body);
        Ok(Rule {
            name,
            ident,
            doc,
            cfg,
            heads,
            kept,
            extension,
            selector,
            body,
            plans,
            replaces,
            base_cases: Vec::new(),
        })
    };
    let mut rules: Vec<Rule> = rules.into_iter().enumerate().map(analyse).collect::<Result<_>>()?;
    for number in 0..rules.len() {
        let (above, [rule, ..]) = rules.split_at_mut(number) else { break };
        let root = &rule.selector.heads[rule.heads - 1].root;
        let is_base_case = |(_, it): &(usize, &Rule)| {
            let own = &it.selector.heads[0].root;
            it.heads == 1
                && it.cfg.is_none()
                && it.extension.is_none()
                && (own.is_empty() || own == root)
        };
        let found =
            above.iter().enumerate().filter(is_base_case).take(if rule.replaces { 2 } else { 0 });
        rule.base_cases =
            found.map(|(number, it)| (number, Rc::clone(&it.selector.heads))).collect();
    }
    Ok(rules)
}

/// Whether a body may be one value of the variant of `head`. If it seems not, its rule is spared the
/// code for self-replacements.
fn may_replace(head: &Head, body: &Expr) -> bool {
    let name = |path: &Path| path.segments.last().map(|last| last.ident.to_string());
    let made = match body {
        Expr::Array(array) if array.elems.len() == 1 => match &array.elems[0] {
            Expr::Call(ExprCall { func, .. }) => {
                if let Expr::Path(it) = &**func {
                    name(&it.path)
                } else {
                    None
                }
            }
            Expr::Struct(made) => name(&made.path),
            _ => None,
        },
        Expr::Array(_) | Expr::Closure(_) => return false,
        _ => None,
    };
    let made = made.filter(|name| name.starts_with(char::is_uppercase) && !head.root.is_empty());
    made.is_none_or(|name| head.root.contains(spelling(&name)))
}
