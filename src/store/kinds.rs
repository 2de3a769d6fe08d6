//! Sorting values into *kinds*: by their variant, and by the variants of the domains lifted into it.
//!
//! A *scope* is one variant of one domain, such as `App::Fd(..)` or the `In(..)` inside it. The
//! values of a kind are in the same scopes. Without lifting, kinds and scopes are the variants.
//!
//! The kinds are the leaves of a decision tree. Its root asks for a value's own variant, and each *fork*
//! below that for the variant of a domain inside.

use std::collections::HashMap;
use std::sync::Arc;

use super::variant::{Variant, VariantMap};
use crate::logic::{Domain, Domains, Rewritten, Visitor};
use crate::precompiled::{Precompiled, precompile};

/// Reads the value of an inner domain, which some prisms find inside a `C`.
pub(crate) trait InnerReader<C>: Send + Sync {
    /// The variant of what is inside, if anything is.
    fn variant(&self, value: &C) -> Option<Variant>;

    /// Where a fork leads for that. This is on the hot path, and implementing it here inlines the prisms.
    fn follow(&self, value: &C, fork: &Fork) -> Option<u32> {
        fork.get(self.variant(value))
    }

    /// Visits what is inside, if its type is one of `domains`, and wraps what that becomes.
    fn visit(&self, value: &C, domains: &Domains, visitor: Visitor<'_, '_>) -> Rewritten<C>;
}

/// A domain inside `C`.
pub(crate) struct InnerDomain<C> {
    pub(crate) location: Arc<DomainLocation>,
    pub(crate) reader: Arc<dyn InnerReader<C>>,
}

/// Where an inner domain is.
pub(crate) struct DomainLocation {
    /// The addresses of the prisms that lead to it, outermost first.
    pub(crate) path: Vec<usize>,
    /// Whether the last of them takes just one variant of the domain around it.
    pub(crate) is_exact: bool,
    /// The domain around it, if that is known to be `Unify`.
    pub(crate) around: Option<Domain>,
}

/// Tells apart the domains inside `C`. All exact prisms into one variant lead to the same domain.
#[derive(Clone, PartialEq, Eq, Hash)]
enum DomainName {
    InsideScope(u32),
    At(Vec<usize>),
}

/// With this bit set, an entry numbers the fork to ask next, and otherwise a kind.
const FORK: u32 = 1 << 31;

/// Asks for the variant of an inner domain, and has an entry for each answer that it has met.
#[derive(Clone)]
pub(crate) struct Fork {
    /// The position of that domain.
    domain: usize,
    variants: VariantMap,
    /// For the values that have nothing of that domain inside.
    refused: Option<u32>,
}

impl Fork {
    #[inline(always)]
    fn get(&self, answer: Option<Variant>) -> Option<u32> {
        match answer {
            Some(variant) => self.variants.get(variant),
            None => self.refused,
        }
    }

    fn insert(&mut self, answer: Option<Variant>, entry: u32) {
        match answer {
            Some(variant) => self.variants.insert(variant, entry),
            None => self.refused = Some(entry),
        }
    }
}

/// The kinds that have been met. Kinds and scopes are numbered in that order.
#[derive(Clone, Default)]
pub(crate) struct KindTree {
    root: VariantMap,
    forks: Vec<Fork>,
    /// For each kind, its scopes, outermost first.
    pub(super) scopes: Vec<Vec<u32>>,
    /// The scopes of `C` itself, and of each domain inside.
    outer_scopes: VariantMap,
    inner_scopes: HashMap<DomainName, VariantMap>,
    scope_count: u32,
}

type ScopesByPath = HashMap<Vec<usize>, u32>;

precompile!(KindTree, ScopesByPath);

/// The first value of a kind, as far as its kind depends on it.
struct Sample<'a> {
    variant: Variant,
    /// Each inner domain after those around it, with the value's variant there.
    inner: Vec<(&'a DomainLocation, Option<Variant>)>,
}

/// What is known of all values of a new kind.
pub(crate) struct NewKind {
    /// The tree that has it.
    pub(crate) tree: Arc<Precompiled<KindTree>>,
    /// Their scope in the domain at the end of each path that leads to one.
    pub(crate) scopes: Precompiled<ScopesByPath>,
    /// How many exact prisms, one inside the other, take them.
    pub(crate) depth: usize,
    /// How many inner domains it takes to tell them from other kinds.
    pub(crate) forks: usize,
}

/// A [`KindTree`], and the domains that its forks ask about.
pub(crate) struct Kinds<C> {
    pub(crate) tree: Arc<Precompiled<KindTree>>,
    /// Each comes after those around it.
    pub(crate) domains: Arc<Vec<InnerDomain<C>>>,
}

impl<C> Kinds<C> {
    /// The kind of `value`, if it has been met.
    #[inline(always)]
    pub(crate) fn of(&self, value: &C) -> Option<usize> {
        let mut entry = self.tree.root.get(Variant::of(value))?;
        while entry & FORK != 0 {
            let fork = self.tree.forks.get((entry ^ FORK) as usize)?;
            entry = self.domains.get(fork.domain)?.reader.follow(value, fork)?;
        }
        Some(entry as usize)
    }

    /// The same, for a caller that is not worth a copy of that code.
    #[inline(never)]
    pub(crate) fn of_rarely(&self, value: &C) -> Option<usize> {
        self.of(value)
    }

    /// Adds the kind of `value` to a copy of the tree.
    pub(crate) fn learn(&self, value: &C) -> NewKind {
        let mut sample = Sample { variant: Variant::of(value), inner: Vec::new() };
        for domain in &*self.domains {
            sample.add(&domain.location, domain.reader.variant(value));
        }
        self.tree.learn(&sample)
    }
}

impl<'a> Sample<'a> {
    fn add(&mut self, location: &'a DomainLocation, variant: Option<Variant>) {
        self.inner.push((location, variant));
    }
}

impl KindTree {
    /// The tree of a store that has had no value.
    pub(crate) fn empty() -> Arc<Precompiled<Self>> {
        Arc::default()
    }

    /// This tree, with the kind of `sample` added.
    fn learn(&self, sample: &Sample<'_>) -> NewKind {
        let mut next = self.clone();
        let outer = scope_of(sample.variant, &mut next.outer_scopes, &mut next.scope_count);
        let mut scope_at = HashMap::from([(Vec::new(), outer)]);
        let mut own_scopes = vec![outer];
        let mut exact_scopes = vec![outer];
        let mut asked = Vec::new();
        let mut questions = Vec::new();

        for (domain, &(location, answer)) in sample.inner.iter().enumerate() {
            let Some(&around) = scope_at.get(&location.path[..location.path.len() - 1]) else {
                continue;
            };
            let name = match (location.is_exact, answer) {
                // The variant of the domain around it has told that already.
                (true, None) => continue,
                (true, Some(_)) => DomainName::InsideScope(around),
                (false, _) => DomainName::At(location.path.clone()),
            };
            let is_new = !asked.contains(&name);
            if is_new {
                asked.push(name.clone());
                questions.push((domain, answer));
            }
            let Some(variant) = answer else { continue };
            let known = next.inner_scopes.entry(name).or_default();
            let scope = scope_of(variant, known, &mut next.scope_count);
            scope_at.insert(location.path.clone(), scope);
            if is_new {
                own_scopes.push(scope);
            }
            if location.is_exact && exact_scopes.last() == Some(&around) {
                exact_scopes.push(scope);
            }
        }

        let entry = next.graft(self.root.get(sample.variant), &questions);
        next.root.insert(sample.variant, entry);
        next.scopes.push(own_scopes);
        NewKind {
            tree: Arc::new(Precompiled::new(next)),
            scopes: Precompiled::new(scope_at),
            depth: exact_scopes.len() - 1,
            forks: questions.len(),
        }
    }

    /// Leads from `entry` to a new kind, by asking each domain of `questions` and getting its answer. Which
    /// question comes next follows from the answers so far, so the forks that are there already are the
    /// first of these.
    fn graft(&mut self, entry: Option<u32>, questions: &[(usize, Option<Variant>)]) -> u32 {
        let Some((&(domain, answer), rest)) = questions.split_first() else {
            return self.scopes.len() as u32;
        };
        let at = entry.map_or(self.forks.len(), |entry| (entry ^ FORK) as usize);
        if at == self.forks.len() {
            self.forks.push(Fork { domain, variants: VariantMap::default(), refused: None });
        }
        let next = self.graft(self.forks[at].get(answer), rest);
        self.forks[at].insert(answer, next);
        at as u32 | FORK
    }
}

/// The scope of a variant among the `known` ones of its domain. A new one is numbered by `count`.
fn scope_of(variant: Variant, known: &mut VariantMap, count: &mut u32) -> u32 {
    known.get(variant).unwrap_or_else(|| {
        known.insert(variant, *count);
        *count += 1;
        *count - 1
    })
}

impl<C> Clone for Kinds<C> {
    fn clone(&self) -> Self {
        Self { tree: Arc::clone(&self.tree), domains: Arc::clone(&self.domains) }
    }
}

impl<C> Clone for InnerDomain<C> {
    fn clone(&self) -> Self {
        Self { location: Arc::clone(&self.location), reader: Arc::clone(&self.reader) }
    }
}
