//! The paper's query, as stacks.
//!
//! Values that wait to be activated are *pending*. A kept value that waits for them is a
//! [`Frame`], which is due when their stack is back down to the height that it notes.

use super::bookmarks::Bookmarks;
use crate::agenda::AgendaSavepoint;
use crate::precompiled::{Precompiled, precompile};
use crate::store::{self, Handle};
use crate::{Choice, Id};

/// Where a transaction began.
pub(crate) type Savepoint = (store::StoreSavepoint, AgendaSavepoint, usize);

/// The record of the latest deferred firing, and how many of its results it names so far.
#[derive(Clone, Copy, Default)]
pub(crate) struct Owner {
    pub(crate) serial: u64,
    pub(crate) activated: usize,
}

/// An active value that has fired a rule and will go on from there.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub(crate) active: Handle,
    pub(crate) kind: u32,
    pub(crate) wake: Wake,
    /// Its position among the occurrences of its kind.
    pub(crate) position: usize,
    /// How many values were pending before its rule's body ran.
    pub(crate) pending: usize,
    /// Where its last partners start in [`Query::partners`].
    pub(crate) partners: usize,
}

/// Whether a frame is of a value that a binding has changed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wake {
    No,
    /// It has yet to be reactivated, and its kind is not known.
    Due,
    Begun,
}

/// The value that is trying an occurrence.
pub(crate) struct ActiveValue<'a, C> {
    pub(super) id: Id,
    /// The value itself, if it is not yet in the store.
    pub(super) unstored: Option<&'a C>,
    pub(super) wake: Wake,
}

/// A choice that a body has made.
pub(crate) struct Offer<C> {
    pub(crate) alternatives: Choice<C>,
    /// Whether they are the results of a maintained rule.
    pub(crate) is_maintained: bool,
    /// The values that the body's bindings changed, which come before each alternative.
    pub(crate) woken: Vec<Handle>,
}

impl<C> Offer<C> {
    pub(crate) fn new(alternatives: Choice<C>, is_maintained: bool) -> Self {
        Self { alternatives, is_maintained, woken: Vec::new() }
    }
}

pub(crate) struct ChoicePoint<C> {
    pub(crate) offer: Offer<C>,
    /// `None` until it has drawn an alternative.
    pub(crate) savepoint: Option<Savepoint>,
    /// How much of each stack is as it was at the choice.
    pub(crate) pending: usize,
    pub(crate) frames: usize,
    pub(crate) partners: usize,
    pub(crate) results: usize,
    pub(crate) owner: Owner,
    pub(crate) taken: Vec<Taken>,
}

/// An entry that was on the query at the choice.
pub(crate) enum Taken {
    Pending(Id),
    Backlog(Id),
    Result(Id),
    Frame(Frame),
    /// One of those of the frame that was taken with it.
    Partner(Handle),
}

precompile!(Bookmarks);

pub(crate) struct Query<C> {
    pub(crate) frames: Vec<Frame>,
    pub(crate) partners: Vec<Handle>,
    /// Values of the call itself that come before any still in its iterator. The last is next.
    pub(crate) backlog: Vec<C>,
    /// The results of a maintained rule or a view. They come after all else, and the last is next.
    pub(crate) results: Vec<C>,
    pub(crate) owner: Owner,
    pub(crate) bookmarks: Precompiled<Bookmarks>,
    #[expect(clippy::vec_box, reason = "one is taken off and put back for each alternative")]
    pub(crate) choices: Vec<Box<ChoicePoint<C>>>,
    /// One that waits for the Solve of its body's bindings.
    pub(crate) offer: Option<Offer<C>>,
}

impl<C> Query<C> {
    pub(crate) fn new() -> Self {
        Self {
            frames: Vec::new(),
            partners: Vec::new(),
            backlog: Vec::new(),
            results: Vec::new(),
            owner: Owner::default(),
            bookmarks: Precompiled::default(),
            choices: Vec::new(),
            offer: None,
        }
    }

    /// The latest choice point may bring back the active values below this identifier.
    pub(crate) fn first_after_choice(&self) -> Id {
        self.choices
            .last()
            .and_then(|choice| choice.savepoint)
            .map_or(Id::new(0), |it| it.0.first_id)
    }

    /// Drops the frame that was due, whose value is gone.
    #[inline(always)]
    pub(crate) fn abandon(&mut self, frame: &Frame) {
        self.partners.truncate(frame.partners);
        if !self.bookmarks.is_empty() && frame.active.id >= self.first_after_choice() {
            self.bookmarks.abandon(frame.active.id);
        }
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        release_frames(&mut self.frames, &mut self.partners);
        release(&mut self.backlog);
        release(&mut self.results);
        release(&mut self.choices);
        self.bookmarks.forget(Id::new(0));
    }
}

/// Empties a stack, keeping a little memory for the next call but not that of a deep one.
#[inline]
pub(crate) fn release<T>(stack: &mut Vec<T>) {
    stack.clear();
    stack.shrink_to(1024);
}

/// Apart, so that it is not compiled for each domain.
fn release_frames(frames: &mut Vec<Frame>, partners: &mut Vec<Handle>) {
    release(frames);
    release(partners);
}
