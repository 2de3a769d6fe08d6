//! Sorting values into *kinds*: by their variant, and by the variants of the domains lifted into
//! theirs. The solver dispatches by kind.
//!
//! A *scope* is one variant of one domain, such as `App::Fd(..)` or the `In(..)` inside it. The
//! values of a kind are in the same scopes. Without lifting, kinds and scopes are the variants. An
//! index covers a scope, so lifted rules share indexes as they did before they were lifted. Two
//! prisms lead to different scopes, and so share no index, unless both are exact and take the same
//! variant.
//!
//! The kinds are the leaves of a decision tree. Its root asks for a value's own variant, and each
//! *fork* below that for the variant of a domain inside. The tree grows by one leaf whenever a
//! value of an unknown kind is met.

use std::collections::HashMap;
use std::sync::Arc;

use super::variant::{Variant, VariantMap};
use crate::logic::{Domain, Domains, Rewritten, Visitor};
use crate::precompiled::{Precompiled, precompile};

/// Reads the value of an inner domain, which some prisms find inside a `C`.
pub(crate) trait InnerReader<C>: Send + Sync {
    /// The variant of the inner value, if `value` has one.
    fn variant(&self, value: &C) -> Option<Variant>;

    /// The entry that `fork` has for that variant. This is on the hot path, and as a provided
    /// method it is compiled for each reader, which inlines the prisms.
    fn follow(&self, value: &C, fork: &Fork) -> Option<u32> {
        fork.get(self.variant(value))
    }

    /// Visits the inner value, if its type is one of `domains`, and wraps what that becomes.
    fn visit(&self, value: &C, domains: &Domains, visitor: Visitor<'_, '_>) -> Rewritten<C>;
}

/// A domain inside `C`.
pub(crate) struct InnerDomain<C> {
    pub(crate) location: Arc<DomainLocation>,
    pub(crate) reader: Arc<dyn InnerReader<C>>,
}

/// Where an inner domain is.
pub(crate) struct DomainLocation {
    /// The addresses of the prisms that lead to the domain, outermost first.
    pub(crate) path: Vec<usize>,
    /// Whether the last prism is *exact*: it takes just one variant of the domain around this one.
    pub(crate) is_exact: bool,
    /// The domain around this one, if that is known to be `Unify`.
    pub(crate) around: Option<Domain>,
}

/// Tells apart the domains inside `C`. All exact prisms into one variant lead to the same domain.
#[derive(Clone, PartialEq, Eq, Hash)]
enum DomainName {
    /// The domain that an exact prism finds in this scope.
    InsideScope(u32),
    /// The domain at the end of this path, whose last prism is not exact.
    AtPath(Vec<usize>),
}

/// An entry of the tree with this bit set numbers the fork to ask next. Any other numbers a kind.
const FORK: u32 = 1 << 31;

/// A node of the tree that asks for the variant of an inner domain. It has an entry for each answer
/// that it has met.
#[derive(Clone)]
pub(crate) struct Fork {
    /// The position of the inner domain in [`Kinds::domains`].
    domain: usize,
    variants: VariantMap,
    /// The entry for the values that have nothing of that domain inside.
    absent: Option<u32>,
}

impl Fork {
    #[inline(always)]
    fn get(&self, answer: Option<Variant>) -> Option<u32> {
        match answer {
            Some(variant) => self.variants.get(variant),
            None => self.absent,
        }
    }

    fn insert(&mut self, answer: Option<Variant>, entry: u32) {
        match answer {
            Some(variant) => self.variants.insert(variant, entry),
            None => self.absent = Some(entry),
        }
    }
}

/// The kinds that have been met. Kinds and scopes are numbered in the order of meeting.
#[derive(Clone, Default)]
pub(crate) struct KindTree {
    /// The entry for each variant of `C` itself.
    root: VariantMap,
    forks: Vec<Fork>,
    /// For each kind, its scopes, outermost first.
    pub(super) scopes: Vec<Vec<u32>>,
    /// The scope of each variant of `C` itself.
    outer_scopes: VariantMap,
    /// The scope of each variant of each inner domain.
    inner_scopes: HashMap<DomainName, VariantMap>,
    scope_count: u32,
}

/// For each path of prisms, a scope of the domain at its end. The empty path leads to `C` itself.
type ScopesByPath = HashMap<Vec<usize>, u32>;

precompile!(KindTree, ScopesByPath);

/// The first value of a kind, as far as its kind depends on it.
struct Sample<'a> {
    variant: Variant,
    /// What the value has in each inner domain, in the order of [`Kinds::domains`].
    inner: Vec<InnerSample<'a>>,
}

/// What a [`Sample`] has in one inner domain.
struct InnerSample<'a> {
    location: &'a DomainLocation,
    /// The variant of the inner value, if there is one.
    variant: Option<Variant>,
}

/// One fork on the way from the root to a kind.
#[derive(Clone, Copy)]
struct ForkAnswer {
    /// The position of the inner domain that the fork asks about.
    domain: usize,
    /// The answer that leads on to the kind.
    answer: Option<Variant>,
}

/// What is known of all values of a new kind.
pub(crate) struct NewKind {
    /// A tree that has the new kind, as its last.
    pub(crate) tree: Arc<Precompiled<KindTree>>,
    /// The values' scope in each domain that they have something of.
    pub(crate) scopes: Precompiled<ScopesByPath>,
    /// How many exact prisms, one inside the other from `C` on, take the values.
    pub(crate) depth: usize,
    /// How many inner domains it takes to tell the values from those of other kinds.
    pub(crate) forks: usize,
}

/// A [`KindTree`], and the domains that its forks ask about.
pub(crate) struct Kinds<C> {
    pub(crate) tree: Arc<Precompiled<KindTree>>,
    /// The inner domains, each after those around it.
    pub(crate) domains: Arc<Vec<InnerDomain<C>>>,
}

impl<C> Kinds<C> {
    /// The kind of `value`, if that kind has been met.
    #[inline(always)]
    pub(crate) fn of(&self, value: &C) -> Option<usize> {
        let mut entry = self.tree.root.get(Variant::of(value))?;
        while entry & FORK != 0 {
            let fork = self.tree.forks.get((entry ^ FORK) as usize)?;
            entry = self.domains.get(fork.domain)?.reader.follow(value, fork)?;
        }
        Some(entry as usize)
    }

    /// Calls [`of`](Self::of), for a caller that is not worth an inlined copy of it.
    #[inline(never)]
    pub(crate) fn of_out_of_line(&self, value: &C) -> Option<usize> {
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
    // This is apart from `Kinds::learn`, so that it is not compiled for each domain.
    fn add(&mut self, location: &'a DomainLocation, variant: Option<Variant>) {
        self.inner.push(InnerSample { location, variant });
    }
}

impl KindTree {
    /// The tree of a store that has had no value.
    pub(crate) fn empty() -> Arc<Precompiled<Self>> {
        Arc::default()
    }

    /// A copy of this tree, with the kind of `sample` added.
    fn learn(&self, sample: &Sample<'_>) -> NewKind {
        let mut next = self.clone();
        let outer = scope_of(sample.variant, &mut next.outer_scopes, &mut next.scope_count);
        // The sample's scope at the end of each path. Two paths may lead to the same scope.
        let mut scope_at = HashMap::from([(Vec::new(), outer)]);
        // The same scopes, each once.
        let mut distinct_scopes = vec![outer];
        // Those of them that are reached through exact prisms alone, each inside the one before.
        let mut exact_chain = vec![outer];
        let mut asked_domains = Vec::new();
        let mut turns = Vec::new();

        for (domain, inner) in sample.inner.iter().enumerate() {
            let location = inner.location;
            // Outer domains come first. If the sample has nothing of the domain around this one,
            // it has nothing of this one either, and no fork need ask.
            let path_around = &location.path[..location.path.len() - 1];
            let Some(&scope_around) = scope_at.get(path_around) else { continue };
            let name = match (location.is_exact, inner.variant) {
                // The variant of the domain around has told already that the prism finds nothing.
                (true, None) => continue,
                (true, Some(_)) => DomainName::InsideScope(scope_around),
                (false, _) => DomainName::AtPath(location.path.clone()),
            };
            // One fork serves all the paths to a domain.
            let is_first_path = !asked_domains.contains(&name);
            if is_first_path {
                asked_domains.push(name.clone());
                turns.push(ForkAnswer { domain, answer: inner.variant });
            }
            let Some(variant) = inner.variant else { continue };
            let known = next.inner_scopes.entry(name).or_default();
            let scope = scope_of(variant, known, &mut next.scope_count);
            scope_at.insert(location.path.clone(), scope);
            if is_first_path {
                distinct_scopes.push(scope);
            }
            if location.is_exact && exact_chain.last() == Some(&scope_around) {
                exact_chain.push(scope);
            }
        }

        let entry = next.graft(self.root.get(sample.variant), &turns);
        next.root.insert(sample.variant, entry);
        next.scopes.push(distinct_scopes);
        NewKind {
            tree: Arc::new(Precompiled::new(next)),
            scopes: Precompiled::new(scope_at),
            depth: exact_chain.len() - 1,
            forks: turns.len(),
        }
    }

    /// Makes `turns` lead from `entry` to a new kind, and returns what is to stand for `entry`.
    ///
    /// Which domain is asked about next follows from the answers so far. So the forks that are
    /// there already are those of the first few turns, and only the remainder are added.
    fn graft(&mut self, entry: Option<u32>, turns: &[ForkAnswer]) -> u32 {
        let Some((&ForkAnswer { domain, answer }, later_turns)) = turns.split_first() else {
            // The caller is about to push the scopes of the new kind, which gives it this number.
            return self.scopes.len() as u32;
        };
        let fork = entry.map_or(self.forks.len(), |entry| (entry ^ FORK) as usize);
        if fork == self.forks.len() {
            self.forks.push(Fork { domain, variants: VariantMap::default(), absent: None });
        }
        let below = self.graft(self.forks[fork].get(answer), later_turns);
        self.forks[fork].insert(answer, below);
        fork as u32 | FORK
    }
}

/// The scope of `variant` among the `known` ones of its domain. A new scope is added to those, and
/// takes the next number from `scope_count`.
fn scope_of(variant: Variant, known: &mut VariantMap, scope_count: &mut u32) -> u32 {
    if let Some(scope) = known.get(variant) {
        return scope;
    }
    let scope = *scope_count;
    known.insert(variant, scope);
    *scope_count += 1;
    scope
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
