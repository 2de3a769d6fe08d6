//! From analysed rules to code.
//!
//! A block becomes one closure, which owns the captures and picks an arm by number. A rule has one
//! arm for each head, which searches with that head active, and one for everything else.

mod bind;
mod body;
mod describe;
mod equality;
mod search;

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::{Expr, Ident, Type};

use crate::analyse::{Rule, Selector};
use equality::Equalities;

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

/// The name of the value that fills a head.
fn value(head: usize) -> Ident {
    format_ident!("__value{head}", span = Span::mixed_site())
}

/// False for an array of another length, whose rule is then spared the code for laps.
fn may_be_one_value(body: &Expr) -> bool {
    !matches!(body, Expr::Array(array) if array.elems.len() != 1)
}

pub(crate) fn program(library: &TokenTree, domain: Option<&Type>, rules: &[Rule]) -> TokenStream {
    let private = &quote!(#library::__private);
    let domain = domain.map_or_else(|| quote!(_), |domain| quote!(#domain));
    let (mut last_arms, mut arms) = (Vec::new(), Vec::new());
    for rule in rules {
        let first = last_arms.last().map_or(0, |last| last + 1);
        let last: usize = first + rule.selector.heads.len();
        let answer = Writer { private, selector: &rule.selector }.rule(rule, first);
        arms.push(code!(#first..=#last => { #answer }));
        last_arms.push(last);
    }
    let (first, others) = (last_arms[0], &last_arms[1..]);
    code!('program: {
        let __domain = #private::Domain::<#domain>::NEW;
        if let ::core::option::Option::Some(__never) = __domain.no_program() {
            break 'program __never;
        }
        __domain.program(#first, &[#(#others),*], move |__arm, __call| match __arm {
            #(#arms)*
            _ => false,
        })
    })
}

pub(crate) fn pattern(library: &TokenTree, source: &str, selector: &Selector) -> TokenStream {
    let private = &quote!(#library::__private);
    let writer = Writer { private, selector };
    let head = &selector.heads[0];
    let (value, bind) = (value(0), writer.whole(0, &code!(return false)));
    let conjuncts =
        selector.conjuncts.iter().map(|conjunct| writer.require(conjunct, &code!(return false)));
    let outer = writer.outer(&head.outer);
    let plain = head.plain && selector.conjuncts.is_empty();
    code!('pattern: {
        let __domain = #private::Domain::NEW;
        if let ::core::option::Option::Some(__never) = __domain.no_pattern() {
            break 'pattern __never;
        }
        __domain.pattern(#source, move |#value| { #bind #(#conjuncts)* true }, #outer, #plain)
    })
}

impl Writer<'_> {
    fn rule(self, rule: &Rule, first_arm: usize) -> TokenStream {
        let count = self.selector.heads.len();
        let equalities = Equalities::new(rule);
        let declarations = self.declare(&equalities);
        let (description, conditions) = (self.description(rule, &equalities), self.conditions());
        let body = self.body(&rule.body);
        let searches = rule.plans.iter().enumerate().map(|(head, plan)| {
            let (arm, search) =
                (first_arm + head, self.search(plan, head < rule.kept, &equalities));
            let replaces = head == rule.kept && head + 1 == count && may_be_one_value(&rule.body);
            code!(#arm => __call.attempt::<#count, #replaces>(#search, &__body),)
        });
        code! {
            #declarations
            let __body = __call.body(#body);
            match __arm {
                #(#searches)*
                _ => __call.describe(#description) || __call.evaluate::<#count>(&#conditions, &__body),
            }
        }
    }

    /// An array of, or a pattern for, the values of all heads.
    fn values(self) -> TokenStream {
        let values = (0..self.selector.heads.len()).map(value);
        code!([#(#values),*])
    }
}
