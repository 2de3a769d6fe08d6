//! From analysed rules to code.
//!
//! A block becomes one closure, which owns the captures and picks a rule by number. A rule is two
//! closures ([`parts`]) and a type, which has its searches ([`search`]) and its text
//! ([`describe`]). The library's `expansion` module says why, and puts them together. In outline:
//!
//! ```text
//! enum __ChrRule0 {}
//! impl GeneratedRule for __ChrRule0 { type Searches = …; const WRITTEN = …; }
//! __domain.program(1, move |__number, __call| match __number {
//!     0 => __call.rule::<__ChrRule0, 2, _>(
//!         |__part, [__value0, __value1], __ask| match __part { … },         // the shape
//!         |__part, [__value0, __value1], __ask, __sink| match __part { … }, // the user code
//!     ),
//! })
//! ```
//!
//! The *shape* closure takes values apart, and the *user code* has the user's expressions. Each
//! `__value` is an `Option`, since a part may be called before all heads are matched. `__ask` says
//! what is wanted of the part, and an arm's code is its *answer*. A parameter `on_mismatch` is
//! code that leaves the arm, for when a value is missing or does not match.
//!
//! Invariants:
//!
//! - The user's code cannot see a generated local name (see `code!`).
//! - Only [`parts`] numbers the parts.
//! - A part binds for itself the fields that it needs: nothing is passed from one to the next.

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
use syn::{Expr, Ident, Type};

use crate::analyse::{LeftHandSide, Rule};
use parts::Parts;
use writer::{code, located_at, marker, value, Writer};

/// How many modules the library spreads the rules' loops over, for rustc to compile side by side.
const HOMES: usize = 8;

/// The types that a block declares.
#[derive(Default)]
struct Types {
    items: Vec<TokenStream>,
    /// The alias for each type that has been spelled out, by its text.
    aliases: HashMap<String, Ident>,
}

impl Types {
    /// The name of an alias for `spelled`. Rules with the same plans have the same types, which
    /// rustc then need check only once.
    fn alias(&mut self, spelled: &TokenStream) -> Ident {
        let text = spelled.to_string();
        if let Some(known) = self.aliases.get(&text) {
            return known.clone();
        }
        let name = format_ident!("__ChrType{}", self.aliases.len(), span = Span::mixed_site());
        self.items.push(code!(type #name = #spelled;));
        self.aliases.insert(text, name.clone());
        name
    }

    /// Declares the type that stands for the rule with this `number`.
    fn add_rule(&mut self, writer: Writer<'_>, number: usize, rule: &Rule, parts: &Parts) {
        let private = writer.private;
        let cfg = cfg_attribute(rule);
        let name = marker(number);
        let home = number % HOMES;
        let searches = self.alias(&writer.searches(rule, parts));
        let compiled_keys = self.alias(&writer.compiled_keys(rule, parts));
        let written = writer.written(rule, parts);
        self.items.push(code! {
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
    }
}

fn cfg_attribute(rule: &Rule) -> Option<TokenStream> {
    rule.cfg.as_ref().map(|cfg| code!(#[cfg(#cfg)]))
}

/// Statements that give `__domain` the optional steps that a rule needs, so that a program compiles
/// no others. A call that puts a trait bound on the domain has the span of the `|cx|` or `#[view]`
/// that needs it.
fn capabilities(rule: &Rule) -> TokenStream {
    let mut calls = Vec::new();
    if let Expr::Closure(closure) = &rule.body {
        calls.push(quote_spanned!(located_at(closure.inputs.span())=> __domain.with_variables()));
    }
    match &rule.extension {
        Some(extension) if extension.is_deferred => calls.push(code!(__domain.with_deferred())),
        Some(_) => calls.push(code!(__domain.with_order())),
        None => {}
    }
    if let Some(view) = rule.view() {
        calls.push(quote_spanned!(located_at(view)=> __domain.with_views()));
    }
    let cfg = cfg_attribute(rule);
    code!(#(#cfg let __domain = #calls;)*)
}

/// The arm of the block's closure that has the two closures of the rule with this `number`.
fn rule_arm(writer: Writer<'_>, number: usize, rule: &Rule, parts: &Parts) -> TokenStream {
    let cfg = cfg_attribute(rule);
    let name = marker(number);
    let slots = rule.lhs.slots.len();
    let shape_closure = writer.shape_closure(rule, parts);
    let user_code = writer.user_code_closure(rule, parts);
    code!(#cfg #number => __call.rule::<#name, #slots, _>(#shape_closure, #user_code),)
}

/// The expression that a `chr!` block becomes.
pub(crate) fn program(library: &TokenTree, domain: Option<&Type>, rules: &[Rule]) -> TokenStream {
    let private = &quote!(#library::__private);
    let domain = domain.map_or_else(|| quote!(_), |domain| quote!(#domain));
    let count = rules.len();
    let mut types = Types::default();
    let mut arms = Vec::new();
    for (number, rule) in rules.iter().enumerate() {
        let writer = Writer { private, lhs: &rule.lhs };
        let parts = Parts::new(rule);
        types.add_rule(writer, number, rule, &parts);
        arms.push(rule_arm(writer, number, rule, &parts));
    }
    let types = types.items;
    let capabilities = rules.iter().map(capabilities);
    let compile_errors = compile_errors(rules);
    // The `break` never runs. It ties the domain to the type that the context expects, before rustc
    // reads the patterns.
    code!('program: {
        #compile_errors
        use #private::{Indexable as _, Scannable as _};
        #(#types)*
        let __domain = #private::Domain::<#domain>::NEW;
        if let ::core::option::Option::Some(__never) = __domain.no_program() {
            break 'program __never;
        }
        #(#capabilities)*
        __domain.program(#count, move |__number, __call| match __number {
            #(#arms)*
            _ => #private::NO_RULE
        })
    })
}

/// Errors for a block that has no rule, or two of one name, once rustc has decided each `#[cfg]`.
fn compile_errors(rules: &[Rule]) -> TokenStream {
    let cfg = |rule: &Rule| rule.cfg.clone().unwrap_or_else(|| quote!(all()));
    let mut compile_errors = TokenStream::new();
    for (number, rule) in rules.iter().enumerate() {
        let namesakes = rules[..number].iter().filter(|other| other.name == rule.name);
        for other in namesakes {
            let both = [cfg(rule), cfg(other)];
            let message = format!("two rules are named `{}`", rule.name);
            let error = quote_spanned!(rule.ident.span()=> ::core::compile_error!{#message});
            compile_errors.extend(code!(#[cfg(all(#(#both),*))] #error));
        }
    }
    // A block can be empty only if every rule has a `#[cfg]`.
    if let Some(all) = rules.iter().map(|rule| rule.cfg.as_ref()).collect::<Option<Vec<_>>>() {
        compile_errors.extend(code!(
            #[cfg(not(any(#(#all),*)))]
            ::core::compile_error! {"a program needs at least one rule"}
        ));
    }
    compile_errors
}

/// The expression that a `pattern!` becomes.
pub(crate) fn pattern(library: &TokenTree, source: &str, lhs: &LeftHandSide) -> TokenStream {
    let private = &quote!(#library::__private);
    let writer = Writer { private, lhs };
    let head = &lhs.slots[0];
    let on_mismatch = &code!(return false);
    let value = value(0);
    let bind = writer.match_head(0, on_mismatch);
    let outer = writer.outer(0);
    let conjuncts = lhs.conjuncts.iter().map(|conjunct| writer.require(conjunct, on_mismatch));
    let head = writer.head(head, source, lhs.conjuncts.is_empty());
    code!('pattern: {
        let __domain = #private::Domain::NEW;
        if let ::core::option::Option::Some(__never) = __domain.no_pattern() {
            break 'pattern __never;
        }
        __domain.pattern(
            &#head,
            move |#value| { #bind #(#conjuncts)* true },
            |#value, __depth| #outer
        )
    })
}
