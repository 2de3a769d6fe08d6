//! The bindings of one body as a value.

use std::any::Any;
use std::fmt::{self, Debug, Display, Formatter};
use std::hash::{Hash, Hasher};
use std::panic::{RefUnwindSafe, UnwindSafe};

use itertools::Itertools;

use super::bindings::{BindingTable, Bindings};
use super::domain::{Domain, Domains};
use super::error::UnifyError;
use super::link::{Link, Links};
use super::reader::{Environment, Reader};
use super::term::Name;
use super::term_cache::TermCache;
use super::unify::Unify;

/// The variables that a body bound, each with its term. It prints as `_0 = Val(7), _2 = _1`.
///
/// No variable that it binds stands in one of its terms. Two are equal if they print the same.
#[derive(Clone, Default)]
pub struct Substitution {
    pub(crate) links: Links,
    /// The types that it applies to.
    pub(crate) domains: Domains,
    /// Those of the store that it came from. They are last, so that they outlive the terms.
    term_cache: TermCache,
}

impl Substitution {
    /// The [numbers](super::Variable::number) of the variables that it binds, ascending.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = u64> {
        self.links.keys().copied()
    }

    pub(crate) fn alias(&self, variable: u64) -> Option<u64> {
        if let Link::Alias(name) = self.links.get(&variable)? { Some(name.number) } else { None }
    }

    /// `term`, with these variables replaced. As with [`Store::resolve`](crate::Store::resolve), it may
    /// be of any depth, and what was shared in it stays shared.
    pub fn apply<T: Unify>(&self, term: &T) -> T {
        term.__substitute(&mut Reader::new(self)).unwrap_or_else(|| term.clone())
    }

    /// The same for the literal semantics, which shares no code with the solver's reader.
    pub(crate) fn apply_plainly<T: Unify>(&self, term: &T) -> T {
        term.__substitute(&mut &self.links).unwrap_or_else(|| term.clone())
    }
}

impl Environment for Substitution {
    fn find(&self, name: Name) -> Result<(Name, Option<&dyn Any>), UnifyError> {
        Ok(match self.links.get(&name.number) {
            None => (name, None),
            Some(Link::Alias(root)) => (*root, None),
            Some(Link::Value(value)) => (name, Some(&**value)),
        })
    }

    fn term_cache(&self) -> &TermCache {
        &self.term_cache
    }
}

impl Bindings {
    /// For the literal semantics: these are made, any variable is its own, and new ones count from
    /// `made`.
    pub(crate) fn open(made: u64, domains: &[Domain], solved: &[Substitution]) -> Self {
        let mut table = BindingTable::new(None, made);
        domains.iter().for_each(|&domain| table.domains().add(domain));
        for Substitution { links, domains, .. } in solved {
            domains.iter().for_each(|domain| table.domains().add(domain));
            links.iter().for_each(|(&variable, link)| table.bind(variable, link.clone()));
        }
        table.newly_bound.clear();
        Self::of(table)
    }
}

impl BindingTable {
    /// What these bound variables come to.
    pub(crate) fn substitution(&self, variables: &[u64]) -> Substitution {
        let mut reader = Reader::new(self).expecting_repeats();
        let resolve = |variable: u64| {
            let mut link = self.link(variable)?;
            while let Link::Alias(name) = link
                && let Some(next) = self.link(name.number)
            {
                link = next;
            }
            let Link::Value(value) = link else { return Some((variable, link.clone())) };
            Some((variable, value.resolved(&mut reader).map_or_else(|| link.clone(), Link::Value)))
        };
        let links = variables.iter().copied().filter_map(resolve).collect();
        Substitution { links, domains: self.domains().clone(), term_cache: self.term_cache.clone() }
    }

    /// Has a bound variable stand for its resolved term, for all who read it to share.
    pub(crate) fn flatten(&mut self, variable: u64) {
        if let Some(Link::Value(value)) = self.link(variable)
            && let Some(value) = { value.resolved(&mut Reader::new(self)) }
        {
            self.change(variable, |slot| slot.link = Some(Link::Value(value)));
        }
    }
}

impl Display for Substitution {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let each = self.links.iter().format_with(", ", |(variable, link), write| match link {
            Link::Alias(name) => write(&format_args!("_{variable} = _{}", name.number)),
            Link::Value(value) => write(&format_args!("_{variable} = {:?}", value.shown())),
        });
        write!(f, "{each}")
    }
}

impl Debug for Substitution {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{{{self}}}")
    }
}

impl PartialEq for Substitution {
    fn eq(&self, other: &Self) -> bool {
        self.variables().eq(other.variables()) && self.to_string() == other.to_string()
    }
}

impl Eq for Substitution {}

impl Hash for Substitution {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.variables().for_each(|variable| variable.hash(state));
    }
}

// It never changes once it is made.
impl UnwindSafe for Substitution {}
impl RefUnwindSafe for Substitution {}
