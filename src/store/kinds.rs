//! Sorting values into *kinds*: by their variant, and by the variants of the domains lifted into it.
//!
//! A *scope* is one variant of one domain, such as `App::Fd(..)` or the `In(..)` inside it. The
//! values of a kind are in the same scopes. Without lifting, kinds and scopes are the variants.

use std::collections::HashMap;
use std::sync::Arc;

use super::variant::VariantMap;
use crate::logic::Domain;
use crate::logic::{Domains, Rewritten, Visitor};

/// Asks for the variant of a domain inside `C`, and has a number for each answer that it has met.
pub(crate) trait Fork<C>: Send + Sync {
    /// Whether `value` has one of that domain inside.
    fn sees(&self, value: &C) -> bool;

    /// The number for the answer of `value`.
    fn get(&self, value: &C) -> Option<u32>;

    /// This fork, with `entry` for the answer of `value`.
    fn with(&self, value: &C, entry: u32) -> Arc<dyn Fork<C>>;
    /// Visits what is inside, if its type is one of `domains`, and wraps what that becomes.
    fn visit(&self, value: &C, domains: &Domains, visitor: Visitor<'_, '_>) -> Rewritten<C>;
}

/// A domain inside `C`.
pub(crate) struct Inner<C> {
    /// The addresses of the prisms that lead to it, outermost first.
    pub(crate) path: Vec<usize>,
    /// Whether the last of them takes just one variant of the domain around it.
    pub(crate) is_exact: bool,
    /// The domain around it, if that is known to be `Unify`.
    pub(crate) around: Option<Domain>,
    /// A fork that has met no answer.
    pub(crate) fork: Arc<dyn Fork<C>>,
}

/// Tells apart the domains inside `C`. All exact prisms into one variant lead to the same domain.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Place {
    Inside(u32),
    At(Vec<usize>),
}

/// With this bit set, an entry numbers the fork to ask next, and otherwise a kind.
const FORK: u32 = 1 << 31;

/// The kinds that have been met. Kinds and scopes are numbered in that order.
pub(crate) struct Kinds<C> {
    top: VariantMap<C>,
    forks: Vec<Arc<dyn Fork<C>>>,
    /// For each kind, its scopes, outermost first.
    pub(super) scopes: Vec<Vec<u32>>,
    /// The scopes of `C` itself, and of each domain inside.
    outer_scopes: VariantMap<C>,
    inner_scopes: HashMap<Place, Arc<dyn Fork<C>>>,
    scope_count: u32,
}

/// What is known of all values of a new kind.
pub(crate) struct Sorted<'a> {
    /// Their scope in the domain at the end of each path that leads to one.
    pub(crate) scopes: HashMap<&'a [usize], u32>,
    /// How many exact prisms, one inside the other, take them.
    pub(crate) depth: usize,
    /// How many inner domains it takes to tell them from other kinds.
    pub(crate) forks: usize,
}

impl<C> Kinds<C> {
    pub(crate) fn new() -> Self {
        let (top, outer_scopes) = (VariantMap::new(), VariantMap::new());
        Self {
            top,
            forks: Vec::new(),
            scopes: Vec::new(),
            outer_scopes,
            inner_scopes: HashMap::new(),
            scope_count: 0,
        }
    }

    /// The kind of `value`, if it has been met.
    #[inline(always)]
    pub(crate) fn of(&self, value: &C) -> Option<usize> {
        let mut entry = self.top.get(value)?;
        while entry & FORK != 0 {
            entry = self.forks.get((entry ^ FORK) as usize)?.get(value)?;
        }
        Some(entry as usize)
    }

    /// These kinds, and that of `sample`. `domains` has each domain after those around it.
    pub(crate) fn learn<'a>(&self, domains: &'a [Inner<C>], sample: &C) -> (Self, Sorted<'a>) {
        let outer = self.outer_scopes.get(sample).unwrap_or(self.scope_count);
        let mut next = Self {
            top: VariantMap::new(),
            forks: self.forks.clone(),
            scopes: self.scopes.clone(),
            outer_scopes: self.outer_scopes.with(sample, outer),
            inner_scopes: self.inner_scopes.clone(),
            scope_count: self.scope_count.max(outer + 1),
        };
        let (mut scopes, mut own) = (HashMap::from([(&[][..], outer)]), vec![outer]);
        let (mut asked, mut exact) = (Vec::<(Place, &Arc<dyn Fork<C>>)>::new(), vec![outer]);
        for Inner { path, is_exact, fork, .. } in domains {
            let Some(&around) = scopes.get(&path[..path.len() - 1]) else { continue };
            let is_seen = fork.sees(sample);
            let place = match is_exact {
                true if !is_seen => continue,
                true => Place::Inside(around),
                false => Place::At(path.clone()),
            };
            let is_new = asked.iter().all(|known| known.0 != place);
            asked.extend(is_new.then(|| (place.clone(), fork)));
            if is_seen {
                let scope = next.scope(place, fork, sample);
                scopes.insert(path, scope);
                own.extend(is_new.then_some(scope));
                exact.extend((*is_exact && exact.last() == Some(&around)).then_some(scope));
            }
        }
        let forks: Vec<_> = asked.into_iter().map(|question| question.1).collect();
        let entry = next.graft(self.top.get(sample), &forks, sample);
        next.top = self.top.with(sample, entry);
        next.scopes.push(own);
        (next, Sorted { scopes, depth: exact.len() - 1, forks: forks.len() })
    }

    fn scope(&mut self, place: Place, empty: &Arc<dyn Fork<C>>, sample: &C) -> u32 {
        let known = self.inner_scopes.entry(place).or_insert_with(|| Arc::clone(empty));
        known.get(sample).unwrap_or_else(|| {
            *known = known.with(sample, self.scope_count);
            self.scope_count += 1;
            self.scope_count - 1
        })
    }

    /// Leads `sample` from `entry` through `forks` to a new kind. Which fork comes next follows from
    /// the answers so far, so those that are there already are the first of these.
    fn graft(&mut self, entry: Option<u32>, forks: &[&Arc<dyn Fork<C>>], sample: &C) -> u32 {
        let Some((&empty, rest)) = forks.split_first() else { return self.scopes.len() as u32 };
        let at = entry.map_or(self.forks.len(), |entry| (entry ^ FORK) as usize);
        self.forks.resize(self.forks.len().max(at + 1), Arc::clone(empty));
        let next = self.graft(self.forks[at].get(sample), rest, sample);
        self.forks[at] = self.forks[at].with(sample, next);
        at as u32 | FORK
    }
}

impl<C> Clone for Inner<C> {
    fn clone(&self) -> Self {
        Self { path: self.path.clone(), fork: Arc::clone(&self.fork), ..*self }
    }
}
