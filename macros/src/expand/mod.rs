//! From analysed rules to code.
//!
//! A block becomes one closure, which owns the captures and picks a rule by number. A rule is two
//! closures ([`parts`]) and a type, which has its searches ([`search`]) and its text ([`describe`]).
//! The library's `expansion` module says why, and puts them together.

mod bind;
mod body;
mod checks;
mod describe;
mod extension;
mod keys;
mod parts;
mod search;
mod writer;

use std::collections::HashMap;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Expr, Type};

use crate::analyse::{Rule, Selector};
use parts::Parts;
use writer::{at, code, marker, value, Writer};

/// As many as the library has.
const HOMES: usize = 8;

pub(crate) fn program(library: &TokenTree, domain: Option<&Type>, rules: &[Rule]) -> TokenStream {
    let private = &quote!(#library::__private);
    let (domain, count) = (domain.map_or_else(|| quote!(_), |domain| quote!(#domain)), rules.len());
    let (mut types, mut arms, mut abilities) = (Vec::new(), Vec::new(), Vec::new());
    // Rules of one shape have the same types, which rustc need check only once.
    let mut aliases = HashMap::new();
    for (number, rule) in rules.iter().enumerate() {
        let (writer, parts) = (Writer { private, selector: &rule.selector }, &Parts::new(rule));
        let (name, home) = (marker(number), number % HOMES);
        let [searches, compiled_keys] =
            [writer.searches(rule, parts), writer.compiled_keys(rule, parts)].map(|spelled| {
                let next = format_ident!("__ChrType{}", aliases.len(), span = Span::mixed_site());
                aliases
                    .entry(spelled.to_string())
                    .or_insert_with(|| {
                        types.push(code!(type #next = #spelled;));
                        next
                    })
                    .clone()
            });
        let written = writer.written(rule, parts);
        let cfg = rule.cfg.as_ref().map(|cfg| code!(#[cfg(#cfg)]));
        types.push(code! {
            #cfg
            enum #name {}
            #cfg
            impl #private::GeneratedRule for #name {
                type Searches = #searches;
                type CompiledKeys = #compiled_keys;
                type Home = #private::Homes<#home>;
                const WRITTEN: &'static #private::WrittenRule = &#written;
            }
        });
        if let Expr::Closure(closure) = &rule.body {
            let call = quote_spanned!(at(closure.inputs.span())=> __domain.with_variables());
            abilities.push(code!(#cfg let __domain = #call;));
        }
        match &rule.extension {
            Some(extension) if extension.is_deferred => {
                abilities.push(code!(#cfg let __domain = __domain.with_deferred();));
            }
            Some(_) => abilities.push(code!(#cfg let __domain = __domain.with_order();)),
            None => {}
        }
        if let Some(view) = rule.view() {
            let call = quote_spanned!(at(view)=> __domain.with_views());
            abilities.push(code!(#cfg let __domain = #call;));
        }
        let heads = rule.selector.heads.len();
        let (shape, user_code) =
            (writer.shape_closure(rule, parts), writer.user_code_closure(rule, parts));
        arms.push(code!(#cfg #number => __call.rule::<#name, #heads, _>(#shape, #user_code),));
    }
    let refusals = refusals(rules);
    code!('program: {
        #refusals
        use #private::{Indexable as _, Scannable as _};
        #(#types)*
        let __domain = #private::Domain::<#domain>::NEW;
        if let ::core::option::Option::Some(__never) = __domain.no_program() {
            break 'program __never;
        }
        #(#abilities)*
        __domain.program(#count, move |__number, __call| match __number { #(#arms)* _ => #private::NO_RULE })
    })
}

/// Errors for a block that has no rule, or two of one name, once rustc has decided each `#[cfg]`.
fn refusals(rules: &[Rule]) -> TokenStream {
    let cfg = |rule: &Rule| rule.cfg.clone().unwrap_or_else(|| quote!(all()));
    let mut refusals = TokenStream::new();
    for (number, rule) in rules.iter().enumerate() {
        let namesakes = rules[..number].iter().filter(|other| other.name == rule.name);
        for other in namesakes {
            let (both, message) =
                ([cfg(rule), cfg(other)], format!("two rules are named `{}`", rule.name));
            let error = quote_spanned!(rule.ident.span()=> ::core::compile_error!{#message});
            refusals.extend(code!(#[cfg(all(#(#both),*))] #error));
        }
    }
    if let Some(all) = rules.iter().map(|rule| rule.cfg.as_ref()).collect::<Option<Vec<_>>>() {
        refusals.extend(code!(
            #[cfg(not(any(#(#all),*)))]
            ::core::compile_error! {"a program needs at least one rule"}
        ));
    }
    refusals
}

pub(crate) fn pattern(library: &TokenTree, source: &str, selector: &Selector) -> TokenStream {
    let private = &quote!(#library::__private);
    let (writer, head, miss) =
        (Writer { private, selector }, &selector.heads[0], &code!(return false));
    let (value, bind, outer) = (value(0), writer.whole(0, miss), writer.outer(0));
    let conjuncts = selector.conjuncts.iter().map(|conjunct| writer.require(conjunct, miss));
    let head = writer.head(head, source, selector.conjuncts.is_empty());
    code!('pattern: {
        let __domain = #private::Domain::NEW;
        if let ::core::option::Option::Some(__never) = __domain.no_pattern() {
            break 'pattern __never;
        }
        __domain.pattern(&#head, move |#value| { #bind #(#conjuncts)* true }, |#value, __depth| #outer)
    })
}
