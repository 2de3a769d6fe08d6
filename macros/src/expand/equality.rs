//! Deciding, by their types, which equalities of a rule are indexed, and hashing their sides.
//!
//! The macro cannot see types. So each equality gets a value without size, whose type the compiler
//! works out and whose methods either hash or do nothing. The index and the search that reads it
//! use the same value, and so cannot disagree.

use proc_macro2::{Span, TokenStream};
use quote::format_ident;
use syn::{Expr, Ident};

use super::{code, value, Writer};
use crate::analyse::{GuardKey, Key, Place, Rule, Source};

/// The distinct equalities that a rule's plans use as keys.
pub(super) struct Equalities(Vec<Key>);

/// A join is one equality, from whichever side it is read.
fn undirected(key: Key) -> Key {
    match key.source {
        Source::Join(other) if key.place > other => {
            Key { place: other, source: Source::Join(key.place) }
        }
        _ => key,
    }
}

impl Equalities {
    pub(super) fn new(rule: &Rule) -> Self {
        let keys = rule.plans.iter().flatten().flat_map(|step| &step.keys);
        let mut keys: Vec<Key> = keys.copied().map(undirected).collect();
        keys.sort_unstable();
        keys.dedup();
        Self(keys)
    }

    pub(super) fn name(&self, key: Key) -> Ident {
        let number = self.0.partition_point(|known| *known < undirected(key));
        format_ident!("__equality{number}", span = Span::mixed_site())
    }
}

impl<'a> Writer<'a> {
    pub(super) fn declare(self, equalities: &Equalities) -> TokenStream {
        let private = self.private;
        let declare = |&key: &Key| {
            let (name, field) = (equalities.name(key), &self.selector.field(key.place).binding);
            let (mut places, (variables, side)) = (self.side_places(key), self.side(key));
            places.push(key.place);
            let (value, bind) = (
                value(0),
                self.reach(&places, |_| value(0), &code!(return ::core::option::Option::None)),
            );
            // An expression such as `n.into()` takes its type from the comparison.
            let tie =
                matches!(key.source, Source::Guard(..)).then(|| code!(let _ = *#field == *__side;));
            code!(let #name = __call.equality(|#value| {
                use #private::{Indexable as _, Scannable as _};
                #bind
                #variables
                let __verdict = match #side {
                    __side => { #tie (&&#private::Sides(#field, __side)).equality() }
                };
                ::core::option::Option::Some(__verdict)
            });)
        };
        equalities.0.iter().map(declare).collect()
    }

    fn guard_key(self, conjunct: usize, reading: usize) -> (&'a GuardKey, Expr) {
        let key = &self.selector.conjuncts[conjunct].keys[reading];
        (key, self.operand(&key.value))
    }

    /// The fields that a key's known side is made from.
    fn side_places(self, key: Key) -> Vec<Place> {
        match key.source {
            Source::Join(other) => vec![other],
            Source::Guard(at, reading) => {
                self.places(&self.selector.used_by(&self.guard_key(at, reading).0.value))
            }
        }
    }

    /// Statements to run first, and a reference to a key's known side.
    fn side(self, key: Key) -> (TokenStream, TokenStream) {
        match key.source {
            Source::Join(other) => {
                let other = &self.selector.field(other).binding;
                (TokenStream::new(), code!(#other))
            }
            Source::Guard(at, reading) => {
                let (key, expr) = self.guard_key(at, reading);
                let side = if key.through_reference { code!(&*(#expr)) } else { code!(&(#expr)) };
                (self.variables(&expr), side)
            }
        }
    }

    /// An expression for the hash that candidates must have, from the heads already matched.
    pub(super) fn probe(self, keys: &[Key], equalities: &Equalities) -> TokenStream {
        self.hash(keys.iter().map(|&key| {
            let (name, (variables, side)) = (equalities.name(key), self.side(key));
            match key.source {
                Source::Join(_) => code!(#name.feed(&mut __hasher, #side);),
                Source::Guard(..) => code!({ #variables #name.probe(&mut __hasher, #side); }),
            }
        }))
    }

    /// A closure for the hash under which a value is filed.
    pub(super) fn filing(self, head: usize, keys: &[Key], equalities: &Equalities) -> TokenStream {
        let places: Vec<Place> = keys.iter().map(|key| key.place).collect();
        let bind = self.reach(&places, value, &code!(return ::core::option::Option::None));
        let hash = self.hash(keys.iter().map(|&key| {
            let (name, field) = (equalities.name(key), &self.selector.field(key.place).binding);
            code!(#name.feed(&mut __hasher, #field);)
        }));
        let value = value(head);
        code!(move |#value| { #bind ::core::option::Option::Some(#hash) })
    }

    fn hash(self, feeds: impl Iterator<Item = TokenStream>) -> TokenStream {
        let private = self.private;
        code!({ let mut __hasher = #private::KeyHasher::new(); #(#feeds)* __hasher.finish() })
    }
}
