//! A rule's two closures, and the numbering of their parts.

use proc_macro2::TokenStream;

use super::writer::{code, value, Writer};
use crate::analyse::{Conjunct, Key, Outer, Place, Rule, Source};

/// A piece of a rule that can be called alone.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Pattern(usize),
    /// The test of a head's variant.
    Outer(usize),
    /// A variable's first field and another.
    Join(Place, Place),
    /// Two other fields that a plan compares.
    Pair(Place, Place),
    /// A conjunct that compares two fields.
    Fields(usize),
    /// Whether a conjunct that has the form of a filter is one.
    Harmless(usize),
    /// Whether the last head's value matches one of the rule's base cases.
    BaseCases,
    /// By its position in [`Rule::conjuncts`].
    Conjunct(usize),
    /// A computed key: a conjunct, and its reading. The shape hashes its field, and the user code its value.
    ComputedKey(usize, usize),
    /// The key of a `by`, by its position among the rule's.
    Key(usize),
    /// Whether the shifts of a bound are exact, by its position among the rule's.
    Exact(usize),
    /// What a value adds to the aggregate of this look-up.
    Fold(usize),
}

/// A rule's parts. Each is known by its position here, and nowhere else is one computed. The library
/// knows only that the first head's pattern comes first.
pub(super) struct Parts(Vec<Part>);

impl Parts {
    pub(super) fn new(rule: &Rule) -> Self {
        let selector = &rule.selector;
        let heads = (0..selector.heads.len()).flat_map(|at| [Part::Pattern(at), Part::Outer(at)]);
        let joins = (rule.heads..selector.heads.len()).map(|slot| (Some(slot - rule.heads), slot));
        let joins = [(None, 0)].into_iter().chain(joins).flat_map(|(scope, first_slot)| {
            rule.scope(scope).variables.0.iter().flat_map(move |variable| {
                let others = variable.fields[1..].iter().filter(move |it| it.head >= first_slot);
                others.map(|&other| Part::Join(variable.fields[0], other))
            })
        });
        // An aggregate comes before its readers, so that rustc knows their types.
        let folds = selector.totals.iter().map(|it| Part::Fold(it.1));
        let orders = rule.extension.iter().flat_map(|it| (0..it.orders.len()).map(Part::Key));
        let conjuncts = (0..rule.conjuncts().count()).map(Part::Conjunct);
        let mut parts =
            Self(heads.chain(joins).chain(folds).chain(orders).chain(conjuncts).collect());
        for (at, (_, conjunct)) in rule.conjuncts().enumerate().filter(|_| rule.extension.is_some())
        {
            sides(at, conjunct).into_iter().for_each(|part| parts.add(part));
        }
        let filters = selector.conjuncts.iter().enumerate().filter(|it| it.1.filter.is_some());
        filters.for_each(|(at, _)| parts.add(Part::Harmless(at)));
        for (at, bound) in rule.extension.iter().flat_map(|it| &it.bounds).enumerate() {
            if !bound.shifts.is_empty() {
                parts.add(Part::Exact(at));
            }
        }
        if !rule.base_cases.is_empty() {
            parts.add(Part::BaseCases);
        }
        for &key in rule.plans.iter().flatten().flat_map(|step| &step.keys) {
            parts.add(parts.field(key).0);
        }
        parts
    }

    fn add(&mut self, part: Part) {
        if !self.0.contains(&part) {
            self.0.push(part);
        }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, Part)> + '_ {
        self.0.iter().copied().enumerate()
    }

    pub(super) fn number(&self, part: Part) -> usize {
        self.0.iter().take_while(|known| **known != part).count()
    }

    pub(super) fn has(&self, part: Part) -> bool {
        self.0.contains(&part)
    }

    /// The part that hashes a key's field, and whether that is its left side.
    pub(super) fn field(&self, key: Key) -> (Part, bool) {
        let other = match key.source {
            Source::Join(other) => other,
            Source::Guard(at, reading) => return (Part::ComputedKey(at, reading), true),
        };
        let (left, right) = (key.place.min(other), key.place.max(other));
        let is_join = self.0.contains(&Part::Join(left, right));
        (if is_join { Part::Join(left, right) } else { Part::Pair(left, right) }, left == key.place)
    }
}

/// For a rule that the library plans, the part that hashes the two sides of a conjunct. Two variables
/// are a pair, so that either can be found from the other.
pub(super) fn sides(at: usize, conjunct: &Conjunct) -> Option<Part> {
    match &conjunct.keys[..] {
        [] => None,
        [_] => Some(Part::ComputedKey(at, 0)),
        _ => Some(Part::Fields(at)),
    }
}

impl Writer<'_> {
    /// The closure for the rule's patterns, variant tests and equalities.
    pub(super) fn shape_closure(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let arms = parts.iter().filter_map(|(number, part)| {
            let answer = match part {
                Part::Pattern(head) => {
                    let bind = self.whole(head, &code!(return false));
                    code!(#bind true)
                }
                Part::BaseCases => {
                    let (first, last) = (value(0), value(rule.kept));
                    let cases = rule.base_cases.iter().map(|(_, heads)| {
                        self.matched(&heads[0].shape, 0, &code!(break 'case false))
                    });
                    code!(let #first = #last; #(('case: { #cases true }))||*)
                }
                Part::Outer(head) => {
                    let test = self.outer(head);
                    code!(let __depth = __ask.depth(); #test)
                }
                Part::Join(left, right) => self.equality([left, right], "join"),
                Part::Pair(left, right) => self.equality([left, right], "pair"),
                Part::Fields(at) => {
                    let keys = &rule.conjuncts().nth(at)?.1.keys;
                    self.fields([&keys[0], &keys[1]])
                }
                Part::ComputedKey(at, reading) => {
                    self.fields([&rule.conjuncts().nth(at)?.1.keys[reading]; 2])
                }
                _ => return None,
            };
            Some(code!(#number => { #answer }))
        });
        let values = self.values();
        code! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            |__part, #values, __ask| match __part { #(#arms)* _ => false }
        }
    }

    /// The closure for the rule's body, conjuncts and computed keys.
    pub(super) fn user_code_closure(self, rule: &Rule, parts: &Parts) -> TokenStream {
        let private = self.private;
        let no = code!(::core::result::Result::Err(#private::MISMATCH));
        let miss = &code!(return #no);
        let arms = parts.iter().filter_map(|(number, part)| {
            let answer = match part {
                Part::Conjunct(at) => {
                    let (scope, conjunct) = rule.conjuncts().nth(at)?;
                    let own = Writer { selector: rule.scope(scope), ..self };
                    let bind = own.reach(&own.places(&conjunct.expr), miss);
                    let test = own.require(conjunct, miss);
                    code!(#bind #test ::core::result::Result::Ok(()))
                }
                Part::ComputedKey(at, reading) => {
                    let (scope, conjunct) = rule.conjuncts().nth(at)?;
                    Writer { selector: rule.scope(scope), ..self }
                        .computed(&conjunct.keys[reading], miss)
                }
                Part::Harmless(at) => {
                    self.harmless(self.selector.conjuncts[at].filter.as_ref()?, miss)
                }
                Part::Key(at) => self.key(&rule.extension.as_ref()?.orders[at], miss),
                Part::Exact(at) => self.exact(&rule.extension.as_ref()?.bounds[at], miss),
                Part::Fold(look_up) => self.part(rule, look_up, miss),
                _ => return None,
            };
            Some(code!(#number => { #answer }))
        });
        let (values, body) = (self.values(), self.body(rule, miss));
        let foldings = self.foldings();
        code! {
            #[cfg_attr(not(debug_assertions), inline(always))]
            |__part, #values, __ask, __sink| {
                #foldings
                match __part {
                    #(#arms)*
                    _ => { let ::core::option::Option::Some(__sink) = __sink else { #miss }; #body }
                }
            }
        }
    }

    /// An expression for whether a head admits its value's variant. Without a value, it says whether
    /// that can be asked: a pattern looks through a reference, and a variant does not.
    pub(super) fn outer(self, head: usize) -> TokenStream {
        let (private, value) = (self.private, value(head));
        let outer = &self.selector.heads[head].outer;
        if let Outer::Any = outer {
            return code!(true);
        }
        let test = self.outer_test(outer, 0);
        code!({
            use #private::{Direct as _, Indirect as _};
            match #value {
                ::core::option::Option::Some(__value) => #test,
                __none => (&&#private::Reached(__none)).__chr_is_direct(),
            }
        })
    }

    /// An expression for whether `__value` has a variant that the head admits, inside so many others.
    fn outer_test(self, outer: &Outer, depth: u8) -> TokenStream {
        let private = self.private;
        match outer {
            Outer::Any => code!(true),
            Outer::Constructor(constructor) => code!(::core::matches!(*__value, #constructor)),
            Outer::Nested(constructor, field) => {
                let (path, test) =
                    (&constructor.path, self.outer_test(field, depth.saturating_add(1)));
                code!((match *__value {
                    #path(ref __value) => {
                        let __inner = #test;
                        __inner || __depth <= #depth || !(&&#private::Reached(::core::option::Option::Some(__value))).__chr_is_direct()
                    }
                    _ => false,
                }))
            }
            Outer::Path(path) => code!(#private::same_variant(&#path, __value)),
            Outer::Either(cases) => {
                let cases = cases.iter().map(|case| self.outer_test(case, depth));
                code!(#(#cases)||*)
            }
        }
    }

    /// A pattern for the values of all heads.
    fn values(self) -> TokenStream {
        let values = (0..self.selector.heads.len()).map(value);
        code!([#(#values),*])
    }
}
