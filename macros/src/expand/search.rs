//! The nested loops that find a matching from one active head.

use proc_macro2::{Span, TokenStream};
use quote::format_ident;
use syn::{Ident, Lifetime};

use super::bind::require_equal;
use super::equality::Equalities;
use super::{code, value, Writer};
use crate::analyse::{Source, Step};

fn row(level: usize) -> Ident {
    format_ident!("__row{level}", span = Span::mixed_site())
}

fn candidates(level: usize) -> Ident {
    format_ident!("__candidates{level}", span = Span::mixed_site())
}

impl Writer<'_> {
    /// A closure that searches by `plan`, for an active value that is `kept` or not.
    pub(super) fn search(self, plan: &[Step], kept: bool, equalities: &Equalities) -> TokenStream {
        let (rows, values) = ((0..plan.len() - 1).map(row), self.values());
        let left = (0..plan.len() - 1).map(candidates);
        let leave = kept.then(|| code!(__join.leave(&[#(#left),*]);));
        let mut inner = code!(__join.found(&[#(#rows),*]); #leave return ::core::option::Option::Some(#values););
        for (level, step) in plan[1..].iter().enumerate().rev() {
            let label = Lifetime::new(&format!("'level{level}"), Span::mixed_site());
            let miss = code!(continue #label);
            let (row, outer_rows, value) = (row(level), (0..level).map(row), value(step.head));
            let (hash, candidates) = (self.probe(&step.keys, equalities), candidates(level));
            let accept = self.accept(&plan[..=level], step, equalities, &miss);
            inner = code! {
                let mut #candidates = __join.open(#level, #hash);
                #label: while let ::core::option::Option::Some((#row, #value)) = __join.next(#level, &mut #candidates) {
                    #(if #row == #outer_rows { #miss })*
                    #accept
                    #inner
                }
            };
        }
        let none = code!(::core::option::Option::None);
        let (active, accept) =
            (value(plan[0].head), self.accept(&[], &plan[0], equalities, &code!(return #none)));
        let exhausted = (plan.len() > 1).then_some(none);
        code!(#[inline(always)] |__join, #active| { #accept #inner #exhausted })
    }

    /// Tests a candidate: its pattern, its joins with the `earlier` heads, then the guard so far.
    fn accept(
        self,
        earlier: &[Step],
        step: &Step,
        equalities: &Equalities,
        miss: &TokenStream,
    ) -> TokenStream {
        let matched = |head: usize| earlier.iter().any(|step| step.head == head);
        let mut tests = self.whole(step.head, miss);
        for variable in &self.selector.variables {
            let first = variable.fields[0];
            for &other in &variable.fields[1..] {
                let (left, right) = (self.selector.field(first), self.selector.field(other));
                if (first.head == step.head && matched(other.head))
                    || (other.head == step.head && matched(first.head))
                {
                    tests.extend(require_equal(
                        &left.binding,
                        &right.binding,
                        right.name.span(),
                        miss,
                    ));
                } else if other.head == step.head {
                    let key = step.keys.iter().find(|key| key.place == other);
                    if let Some((&key, Source::Join(known))) = key.map(|key| (key, key.source)) {
                        let (name, known, field) = (
                            equalities.name(key),
                            &self.selector.field(known).binding,
                            &right.binding,
                        );
                        tests.extend(code!(if !#name.agree(#known, #field) { #miss }));
                    }
                }
            }
        }
        let conjuncts = &self.selector.conjuncts[step.conjuncts.clone()];
        tests.extend(conjuncts.iter().map(|conjunct| self.require(conjunct, miss)));
        tests
    }
}
