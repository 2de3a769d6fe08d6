//! The bindings of one body as a value.
//!
//! Observers are told of bindings in this form, and the literal semantics keeps them so. That
//! semantics is the specification, so it applies them in a plain pass of its own, and not with the
//! solver's [`Reader`].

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
    /// The types that the substitution applies to.
    pub(crate) domains: Domains,
    /// The cache of the store that the terms came from. It is the last field, so that its pins
    /// outlive the terms.
    term_cache: TermCache,
}

impl Substitution {
    /// The [numbers](super::Variable::number) of the variables that it binds, ascending.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = u64> {
        self.links.keys().copied()
    }

    /// The variable that `variable` is bound to, unless it is bound to a value or not at all.
    pub(crate) fn alias(&self, variable: u64) -> Option<u64> {
        if let Link::Alias(name) = self.links.get(&variable)? { Some(name.number) } else { None }
    }

    /// `term`, with these variables replaced. As with [`Store::resolve`](crate::Store::resolve), it
    /// may be of any depth, and what was shared in it stays shared.
    pub fn apply<T: Unify>(&self, term: &T) -> T {
        term.__substitute(&mut Reader::new(self)).unwrap_or_else(|| term.clone())
    }

    /// As [`apply`](Self::apply), for the literal semantics, which shares no code with the solver's
    /// reader.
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
    /// Makes bindings for a body of the literal semantics. They hold all that is `solved`, accept
    /// any solver's variables, and number new ones from `variable_count`.
    pub(crate) fn open(variable_count: u64, domains: &[Domain], solved: &[Substitution]) -> Self {
        let mut table = BindingTable::new(None, variable_count);
        for &domain in domains {
            table.domains().add(domain);
        }
        for substitution in solved {
            for domain in substitution.domains.iter() {
                table.domains().add(domain);
            }
            for (&variable, link) in &substitution.links {
                table.bind(variable, link.clone());
            }
        }
        // Only what the body binds is new.
        table.newly_bound.clear();
        Self::of(table)
    }
}

impl BindingTable {
    /// Returns these bound variables, each with its term fully resolved.
    pub(crate) fn substitution(&self, variables: &[u64]) -> Substitution {
        // With one reader for all of them, the terms share what their bindings share.
        let mut reader = Reader::new(self).expecting_repeats();
        let resolve =
            |&variable: &u64| Some((variable, self.resolved_link(variable, &mut reader)?));
        let links = variables.iter().filter_map(resolve).collect();
        Substitution { links, domains: self.domains().clone(), term_cache: self.term_cache.clone() }
    }

    /// The free root or the resolved value that `variable` stands for, or `None` if it is not
    /// bound.
    fn resolved_link(&self, variable: u64, reader: &mut Reader<'_>) -> Option<Link> {
        let mut link = self.link(variable)?;
        while let Link::Alias(name) = link
            && let Some(next) = self.link(name.number)
        {
            link = next;
        }
        if let Link::Value(value) = link
            && let Some(resolved) = value.resolved(reader)
        {
            return Some(Link::Value(resolved));
        }
        Some(link.clone())
    }

    /// Binds a bound variable to its resolved term instead, so that the values that hold the
    /// variable share that term, and do not each resolve a copy.
    pub(crate) fn flatten(&mut self, variable: u64) {
        // The braces drop the reader, which borrows the table, before the table is changed.
        if let Some(Link::Value(value)) = self.link(variable)
            && let Some(value) = { value.resolved(&mut Reader::new(self)) }
        {
            self.change(variable, |state| state.link = Some(Link::Value(value)));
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
        for variable in self.variables() {
            variable.hash(state);
        }
    }
}

// A substitution never changes once it is made.
impl UnwindSafe for Substitution {}
impl RefUnwindSafe for Substitution {}
