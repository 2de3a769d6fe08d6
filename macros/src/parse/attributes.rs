//! The attributes of a rule, and of a block.

use proc_macro2::{Span, TokenStream};
use syn::parse::{Parse, ParseStream};
use syn::spanned::Spanned;
use syn::{Attribute, Error, Expr, Result};

use crate::fragment::ungrouped;
use crate::source::text;
use crate::warning::Lint;

/// A rule's attributes. Each flag is the span of its word, for errors to point at.
#[derive(Default)]
pub(super) struct Attributes {
    pub(super) cfg: Vec<TokenStream>,
    pub(super) doc: Vec<syn::LitStr>,
    pub(super) allowed: Vec<Lint>,
    pub(super) deferred: Option<Span>,
    pub(super) maintained: Option<Span>,
    pub(super) view: Option<Span>,
}

impl Attributes {
    /// Whether there is nothing here but doc comments.
    pub(super) fn are_only_docs(&self) -> bool {
        self.cfg.is_empty()
            && self.allowed.is_empty()
            && self.deferred.or(self.maintained).or(self.view).is_none()
    }
}

impl Parse for Attributes {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let mut found = Self::default();
        for attribute in input.call(Attribute::parse_outer)? {
            let word = || attribute.meta.require_path_only().map(|word| Some(word.span()));
            match &*text(attribute.path()) {
                "cfg" => found.cfg.push(attribute.meta.require_list()?.tokens.clone()),
                "allow" => found.allowed.extend(allowed(&attribute)?),
                "deferred" => found.deferred = word()?,
                "maintained" => found.maintained = word()?,
                "view" => found.view = word()?,
                "doc" => found.doc.extend(doc_line(&attribute)),
                _ => {
                    let message = "a rule takes only doc comments, `#[cfg]`, `#[allow]`, \
                        `#[deferred]`, `#[maintained]` and `#[view]`";
                    return Err(Error::new_spanned(attribute, message));
                }
            }
        }
        Ok(found)
    }
}

/// The warnings that the `#![allow]`s at the start of a block name.
pub(super) fn block_attributes(input: ParseStream<'_>) -> Result<Vec<Lint>> {
    let mut lints = Vec::new();
    for attribute in input.call(Attribute::parse_inner)? {
        if text(attribute.path()) != "allow" {
            return Err(Error::new_spanned(attribute, "a block takes only `#![allow]`"));
        }
        lints.extend(allowed(&attribute)?);
    }
    Ok(lints)
}

fn allowed(attribute: &Attribute) -> Result<Vec<Lint>> {
    let mut lints = Vec::new();
    attribute.parse_nested_meta(|entry| {
        lints.extend(Lint::allowed(&entry, &Lint::OF_RULES)?);
        Ok(())
    })?;
    Ok(lints)
}

/// The text of `/// text` or `#[doc = "text"]`. Any other `#[doc]` is passed over.
fn doc_line(attribute: &Attribute) -> Option<syn::LitStr> {
    match ungrouped(attribute.meta.require_name_value().ok()?.value.clone()) {
        Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(line), .. }) => Some(line),
        _ => None,
    }
}
