//! A block's rules, each with its plans.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Expr, Ident, Result};

use super::conjunct::Conjunct;
use super::extension::{Extension, LookUp};
use super::plan::{plan, Step};
use super::selector::Selector;
use crate::hygiene::spelling;
use crate::parse;

/// As in the library.
const MAX_HEADS: usize = 16;

pub(crate) struct Rule {
    pub(crate) name: String,
    pub(crate) ident: Ident,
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
    pub(crate) plans: Vec<Vec<Step>>,
}

impl Rule {
    pub(crate) fn look_ups(&self) -> &[LookUp] {
        self.extension.as_ref().map_or(&[], |extension| &extension.look_ups)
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
        let (selector, heads) = (Selector::new(number, &rule)?, heads.len());
        let extension = Extension::new(&rule, &selector)?;
        let planned = (0..heads).filter(|_| extension.is_none());
        let plans = planned.map(|active| plan(&selector, active)).collect();
        let parse::Rule { cfg, name: ident, kept, body, .. } = rule;
        let cfg = (!cfg.is_empty()).then(|| quote!(all(#(all(#cfg)),*)));
        Ok(Rule { name, ident, cfg, heads, kept, extension, selector, body, plans })
    };
    rules.into_iter().enumerate().map(analyse).collect()
}
