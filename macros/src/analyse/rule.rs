//! A block's rules, each with its plans.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Error, Expr, Ident, Result};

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
    pub(crate) kept: usize,
    pub(crate) selector: Selector,
    pub(crate) body: Expr,
    /// For each head, the steps of the search that starts from it.
    pub(crate) plans: Vec<Vec<Step>>,
}

pub(crate) fn rules(rules: Vec<parse::Rule>) -> Result<Vec<Rule>> {
    let analyse = |(number, rule): (usize, parse::Rule)| {
        let parse::Rule { cfg, name: ident, heads, kept, guard, body } = rule;
        let name = spelling(&ident.to_string()).to_owned();
        if let Some(extra) = heads.get(MAX_HEADS) {
            let message =
                format!("rule `{name}` has {} heads, and the most is {MAX_HEADS}", heads.len());
            return Err(Error::new_spanned(extra, message));
        }
        let selector = Selector::new(number, &heads, guard, Some(&body))?;
        let plans = (0..heads.len()).map(|active| plan(&selector, active)).collect();
        let cfg = (!cfg.is_empty()).then(|| quote!(all(#(all(#cfg)),*)));
        Ok(Rule { name, ident, cfg, kept, selector, body, plans })
    };
    rules.into_iter().enumerate().map(analyse).collect()
}
