//! The types whose values may hold variables.
//!
//! A solver's domain need not be `Unify`, so nothing can rely on that bound. Whatever makes or binds a
//! variable has it, and leaves a [`Domain`] behind by which values of its type can be read.

use std::any::Any;

use smallvec::SmallVec;

use super::link::Links;
use super::reader::Reader;
use super::unify::{TraitCheck, Unify, Unknown};

/// What is done to a value's variables.
pub(crate) enum Visitor<'a, 't> {
    Read(&'a mut Reader<'t>),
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

/// `None` if the value cannot be read, and otherwise what it has become, if it has changed.
pub(crate) type Rewritten<C> = Option<Option<C>>;

struct Rewrite<C>(fn(&C, Visitor<'_, '_>) -> Option<C>);

/// That some type is `Unify`.
#[derive(Clone, Copy)]
pub struct Domain(&'static (dyn Any + Send + Sync));

impl Domain {
    /// That `C` is.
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
        // One type may have several addresses, but comparing them settles most calls.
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
        self.0.iter().find_map(|domain| domain.0.downcast_ref::<Rewrite<C>>()).map(|it| it.0)
    }
}

/// `Unify` was derived for it, and it has no parameters. Asking that of a type whose parameters are
/// not yet inferred therefore asks nothing of them.
pub trait Derived: Unify {}

impl<C: Derived> TraitCheck<'_, C> {
    /// Its domain.
    pub fn domain(&self) -> Option<Domain> {
        Some(Domain::of::<C>())
    }
}

impl Unknown {
    /// Nothing.
    pub fn domain(&self) -> Option<Domain> {
        None
    }
}
