//! The types whose values may hold variables.
//!
//! A solver's domain need not be `Unify`, so nothing can rely on that bound. Whatever makes or
//! binds a variable has it, and leaves a [`Domain`] behind by which values of its type can be read.

use std::any::Any;

use smallvec::SmallVec;

use super::link::Links;
use super::reader::Reader;
use super::unify::{TraitCheck, Unify, Unknown};

/// What is done to a value's variables.
pub(crate) enum Visitor<'a, 't> {
    /// The solver's way: a [`Reader`] replaces the bound variables, and lists the others.
    Read(&'a mut Reader<'t>),
    /// The literal semantics' way: these variables are replaced in one plain pass.
    Apply(&'a Links),
}

impl<'t> Visitor<'_, 't> {
    #[inline]
    pub(crate) fn reborrow(&mut self) -> Visitor<'_, 't> {
        match self {
            Self::Read(reader) => Visitor::Read(reader),
            Self::Apply(links) => Visitor::Apply(links),
        }
    }
}

/// The result of visiting a value: `None` if its type is not a known domain, `Some(None)` if it is
/// unchanged, and otherwise what it has become.
pub(crate) type Rewritten<C> = Option<Option<C>>;

/// Visits the variables of a `C`, and returns what it has become if it has changed.
struct Rewrite<C>(fn(&C, Visitor<'_, '_>) -> Option<C>);

/// Evidence that some type `C` is `Unify`: the function that visits its values, as an `Any`. Code
/// without that bound gets the function back by a downcast.
#[derive(Clone, Copy)]
pub struct Domain(&'static (dyn Any + Send + Sync));

impl Domain {
    /// Returns the evidence for `C`.
    pub fn of<C: Unify>() -> Self {
        Self(
            &const {
                Rewrite::<C>(|value, visitor| match visitor {
                    Visitor::Read(reader) => value.__substitute(reader),
                    Visitor::Apply(mut links) => value.__substitute(&mut links),
                })
            },
        )
    }
}

/// A set of [`Domain`]s. It only grows, so its length shows whether one is new.
#[derive(Clone, Default)]
pub(crate) struct Domains(SmallVec<[Domain; 2]>);

impl Domains {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Domain> {
        self.0.iter().copied()
    }

    pub(crate) fn add(&mut self, domain: Domain) {
        // One type may have several addresses, but equal addresses decide most calls without a
        // virtual one.
        let is_same = |known: &Domain| {
            std::ptr::eq(known.0, domain.0) || (*known.0).type_id() == (*domain.0).type_id()
        };
        if !self.0.iter().any(is_same) {
            self.0.push(domain);
        }
    }

    /// How values of `C` are visited, if it is one of these.
    #[inline]
    pub(crate) fn of<C: 'static>(&self) -> Option<fn(&C, Visitor<'_, '_>) -> Option<C>> {
        let rewrite = self.0.iter().find_map(|domain| domain.0.downcast_ref::<Rewrite<C>>());
        rewrite.map(|rewrite| rewrite.0)
    }
}

/// Marks a type for which `Unify` was derived, and which has no parameters.
///
/// `chr!` asks for this trait and not for `Unify`. Of a type whose parameters are not yet inferred,
/// that asks nothing of the parameters.
pub trait Derived: Unify {}

impl<C: Derived> TraitCheck<'_, C> {
    /// Returns the evidence that `C` is `Unify`.
    pub fn domain(&self) -> Option<Domain> {
        Some(Domain::of::<C>())
    }
}

impl Unknown {
    /// Returns `None`: the type is not known to be `Unify`.
    pub fn domain(&self) -> Option<Domain> {
        None
    }
}
