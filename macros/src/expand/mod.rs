//! From analysed rules to code.
//!
//! A block becomes one closure, which owns the captures and picks a rule by number. A rule is two
//! closures ([`parts`]) and a type, which has its searches ([`search`]) and its text ([`describe`]).
//! The library's `expansion` module says why, and puts them together.

mod bind;
mod body;
mod describe;
mod parts;
mod search;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{Ident, Type};

use crate::analyse::{Rule, Selector};
use parts::Parts;

/// `quote!` for code whose local names the user's code cannot see.
macro_rules! code {
    ($($tokens:tt)*) => {
        quote::quote_spanned!(proc_macro2::Span::mixed_site()=> $($tokens)*)
    };
}
use code;

/// Writes the code for one rule or pattern.
#[derive(Clone, Copy)]
struct Writer<'a> {
    /// The path to the library's hidden module.
    private: &'a TokenStream,
    selector: &'a Selector,
}

/// A span at the user's token, for errors, that lints still know to be a macro's.
fn at(span: Span) -> Span {
    Span::mixed_site().located_at(span)
}

/// The name of the value that fills a head, an `Option` of a reference.
fn value(head: usize) -> Ident {
    format_ident!("__value{head}", span = Span::mixed_site())
}

pub(crate) fn program(library: &TokenTree, domain: Option<&Type>, rules: &[Rule]) -> TokenStream {
    let private = &quote!(#library::__private);
    let (domain, count) = (domain.map_or_else(|| quote!(_), |domain| quote!(#domain)), rules.len());
    let (mut types, mut arms) = (Vec::new(), Vec::new());
    for (number, rule) in rules.iter().enumerate() {
        let (writer, parts) = (Writer { private, selector: &rule.selector }, &Parts::new(rule));
        let name = format_ident!("__ChrRule{number}", span = Span::mixed_site());
        let (searches, filings) = (writer.searches(rule, parts), writer.filings(rule, parts));
        let written = writer.written(rule, parts);
        types.push(code! {
            enum #name {}
            impl #private::Rule for #name {
                type Searches = #searches;
                type Filings = #filings;
                const WRITTEN: &'static #private::Written = &#written;
            }
        });
        let heads = rule.selector.heads.len();
        let (shape, logic) = (writer.shape_closure(parts), writer.logic_closure(rule, parts));
        let number = if number + 1 == count { code!(_) } else { code!(#number) };
        arms.push(code!(#number => __call.rule::<#name, #heads>(#shape, #logic),));
    }
    code!('program: {
        use #private::{Indexable as _, Scannable as _};
        #(#types)*
        let __domain = #private::Domain::<#domain>::NEW;
        if let ::core::option::Option::Some(__never) = __domain.no_program() {
            break 'program __never;
        }
        __domain.program(#count, move |__number, __call| match __number { #(#arms)* })
    })
}

pub(crate) fn pattern(library: &TokenTree, source: &str, selector: &Selector) -> TokenStream {
    let private = &quote!(#library::__private);
    let (writer, head, miss) =
        (Writer { private, selector }, &selector.heads[0], &code!(return false));
    let (value, bind, outer) = (value(0), writer.whole(0, miss), writer.outer_test(&head.outer));
    let conjuncts = selector.conjuncts.iter().map(|conjunct| writer.require(conjunct, miss));
    let head = writer.head(head, source, head.plain && selector.conjuncts.is_empty());
    code!('pattern: {
        let __domain = #private::Domain::NEW;
        if let ::core::option::Option::Some(__never) = __domain.no_pattern() {
            break 'pattern __never;
        }
        __domain.pattern(&#head, move |#value| { #bind #(#conjuncts)* true }, |__value| #outer)
    })
}
