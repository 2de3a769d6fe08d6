//! What all the generated code has in common.

use proc_macro2::{Span, TokenStream};
use quote::format_ident;
use syn::Ident;

use crate::analyse::LeftHandSide;

/// `quote!` for code whose local names the user's code cannot see.
macro_rules! code {
    ($($tokens:tt)*) => {
        quote::quote_spanned!(proc_macro2::Span::mixed_site()=> $($tokens)*)
    };
}
pub(super) use code;

/// Writes the code for one rule or pattern.
#[derive(Clone, Copy)]
pub(super) struct Writer<'a> {
    /// The path to the library's hidden module.
    pub(super) private: &'a TokenStream,
    /// The slots, and the variables that the user's expressions see.
    pub(super) lhs: &'a LeftHandSide,
}

/// A span at the user's token, for errors, that lints still know to be a macro's.
pub(super) fn located_at(span: Span) -> Span {
    Span::mixed_site().located_at(span)
}

/// The name of the value that fills a head, an `Option` of a reference.
pub(super) fn value(head: usize) -> Ident {
    format_ident!("__value{head}", span = Span::mixed_site())
}

/// The name of the type that stands for a rule.
pub(super) fn marker(rule: usize) -> Ident {
    format_ident!("__ChrRule{rule}", span = Span::mixed_site())
}
