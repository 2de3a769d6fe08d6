//! The names in a pattern that could be variables. Only rustc knows which are.

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::Parser;
use syn::visit::{self, Visit};
use syn::{Ident, Pat, PatIdent};

use crate::deref;
use crate::hygiene::{is_upper_case, may_be_variable, regrouped};

/// The text that tells a variable from the others: without `r#`, and with its hygiene mark.
pub(crate) fn name_of(name: &Ident) -> String {
    name.unraw().to_string()
}

/// Whether a name has no `ref`, `mut` or `@`, and so could be a constant.
pub(super) fn is_bare(pat: &PatIdent) -> bool {
    pat.by_ref.is_none() && pat.mutability.is_none() && pat.subpat.is_none()
}

/// False for a name like `None` or `MAX`, which stays in the pattern and must be a constant.
pub(crate) fn may_bind(pat: &PatIdent) -> bool {
    !is_bare(pat) || !is_upper_case(&pat.ident)
}

/// A pattern without its parentheses and `name @`.
pub(super) fn peeled(pat: &Pat) -> &Pat {
    match pat {
        Pat::Paren(inner) => peeled(&inner.pat),
        Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) => peeled(inner),
        pat => pat,
    }
}

/// The names in a pattern that could be bindings. A name is listed as often as one match could bind
/// it.
pub(crate) fn names_in(pat: &Pat) -> Vec<Ident> {
    struct Names(Vec<Ident>);
    impl Visit<'_> for Names {
        fn visit_pat_ident(&mut self, pat: &syn::PatIdent) {
            self.0.push(pat.ident.clone());
            visit::visit_pat_ident(self, pat);
        }

        fn visit_pat_or(&mut self, or: &syn::PatOr) {
            // Only one alternative matches, so a name counts as often as in the one that has most.
            let cases: Vec<Vec<Ident>> = or.cases.iter().map(names_in).collect();
            let count = |names: &[Ident], name| names.iter().filter(|other| *other == name).count();
            let mut all = Vec::new();
            for case in &cases {
                for name in case {
                    if count(&all, name) < count(case, name) {
                        all.push(name.clone());
                    }
                }
            }
            self.0.extend(all);
        }

        fn visit_macro(&mut self, call: &syn::Macro) {
            match deref::inside(call) {
                Some(Ok(inside)) => self.visit_pat(&inside),
                _ => {
                    let (_, names) = arguments(call.tokens.clone());
                    self.0.extend(names.into_iter().map(|name| name.ident));
                }
            }
        }
    }
    let mut names = Names(Vec::new());
    names.visit_pat(pat);
    names.0
}

/// The arguments of a pattern macro without `ref` and `mut`, and the names among them, each once.
pub(super) fn arguments(tokens: TokenStream) -> (TokenStream, Vec<PatIdent>) {
    let mut kept = TokenStream::new();
    let mut names = Vec::<PatIdent>::new();
    // The `ref` and `mut` that stand before the current token.
    let mut modifiers = TokenStream::new();
    let mut tokens = tokens.into_iter().peekable();
    while let Some(mut token) = tokens.next() {
        // The next token tells whether a word names a constructor, a macro, a module or a field.
        let is_path = match tokens.peek() {
            Some(TokenTree::Group(group)) => {
                matches!(group.delimiter(), Delimiter::Parenthesis | Delimiter::Brace)
            }
            Some(TokenTree::Punct(punct)) => matches!(punct.as_char(), '!' | ':'),
            _ => false,
        };
        match &token {
            TokenTree::Ident(word) if word == "ref" || word == "mut" => {
                modifiers.extend([token]);
                continue;
            }
            TokenTree::Ident(name) if !is_path && may_be_variable(name) => {
                if let Ok(Pat::Ident(name)) = Pat::parse_single.parse2(quote!(#modifiers #name)) {
                    names.push(name);
                }
            }
            TokenTree::Group(group) => {
                let (inner, inside) = arguments(group.stream());
                names.extend(inside);
                token = regrouped(group, group.delimiter(), inner);
            }
            _ => {}
        }
        modifiers = TokenStream::new();
        kept.extend([token]);
    }
    let mut seen = std::collections::HashSet::new();
    names.retain(|name| seen.insert(name_of(&name.ident)));
    (kept, names)
}
