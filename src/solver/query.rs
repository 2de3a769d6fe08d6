//! The paper's query, as stacks.
//!
//! Values that wait to be activated are *pending*. A kept value that waits for them is a
//! [`Frame`], which is due when their stack is back down to the height that it notes.

use smallvec::SmallVec;

use super::bookmarks::Bookmarks;
use crate::agenda::RecordMark;
use crate::store::{self, Handle};
use crate::{Choice, Id};

/// Where a transaction began.
pub(super) type Mark = (store::Mark, RecordMark, usize);

/// The record of the latest deferred firing, and how many of its results have been activated.
#[derive(Clone, Copy, Default)]
pub(super) struct Owner {
    pub(super) serial: u64,
    pub(super) activated: usize,
}

/// An active value that has fired a rule and will go on from there.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub(super) active: Handle,
    pub(super) kind: u32,
    pub(super) wake: Wake,
    /// Its position among the occurrences of its kind.
    pub(super) position: usize,
    /// How many values were pending before its rule's body ran.
    pub(super) pending: usize,
    /// Where its last partners start in [`Query::partners`].
    pub(super) partners: usize,
}

/// Whether a frame is of a value that a binding has changed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wake {
    No,
    /// It has yet to be reactivated, and its kind is not known.
    Due,
    Begun,
}

/// A choice that a body has made.
pub(super) struct Offer<C> {
    pub(super) alternatives: Choice<C>,
    /// Whether they are the results of a maintained rule.
    pub(super) is_maintained: bool,
    /// The values that the body's bindings changed, which come before each alternative.
    pub(super) woken: Vec<Handle>,
}

impl<C> Offer<C> {
    pub(super) fn new(alternatives: Choice<C>, is_maintained: bool) -> Self {
        Self { alternatives, is_maintained, woken: Vec::new() }
    }
}

pub(super) struct ChoicePoint<C> {
    pub(super) offer: Offer<C>,
    /// `None` until it has drawn an alternative.
    pub(super) mark: Option<Mark>,
    /// How much of each stack is as it was at the choice.
    pub(super) pending: usize,
    pub(super) frames: usize,
    pub(super) partners: usize,
    pub(super) results: usize,
    pub(super) owner: Owner,
    pub(super) taken: Vec<Taken>,
}

/// An entry that was on the query at the choice.
pub(super) enum Taken {
    Pending(Id),
    Backlog(Id),
    Result(Id),
    Frame(Frame, SmallVec<[Handle; 2]>),
}

pub(super) struct Query<C> {
    pub(super) frames: Vec<Frame>,
    pub(super) partners: Vec<Handle>,
    /// Values of the call itself that come before any still in its iterator. The last is next.
    pub(super) backlog: Vec<C>,
    /// The results of a maintained rule. They come after all else, and the last is next.
    pub(super) results: Vec<C>,
    pub(super) owner: Owner,
    pub(super) bookmarks: Bookmarks,
    #[expect(clippy::vec_box, reason = "one is taken off and put back for each alternative")]
    pub(super) choices: Vec<Box<ChoicePoint<C>>>,
    /// One that waits for the Solve of its body's bindings.
    pub(super) offer: Option<Offer<C>>,
}

impl<C> Query<C> {
    pub(super) fn new() -> Self {
        Self {
            frames: Vec::new(),
            partners: Vec::new(),
            backlog: Vec::new(),
            results: Vec::new(),
            owner: Owner::default(),
            bookmarks: Bookmarks::default(),
            choices: Vec::new(),
            offer: None,
        }
    }

    /// The latest choice point may bring back the active values below this identifier.
    pub(super) fn first_after_choice(&self) -> Id {
        self.choices.last().and_then(|choice| choice.mark).map_or(Id::new(0), |it| it.0.first_id)
    }

    /// Drops the frame that was due, whose value is gone.
    #[inline(always)]
    pub(super) fn abandon(&mut self, frame: &Frame) {
        self.partners.truncate(frame.partners);
        if !self.bookmarks.is_empty() && frame.active.id >= self.first_after_choice() {
            self.bookmarks.abandon(frame.active.id);
        }
    }

    #[inline]
    pub(super) fn clear(&mut self) {
        release(&mut self.frames);
        release(&mut self.partners);
        release(&mut self.backlog);
        release(&mut self.results);
        release(&mut self.choices);
        self.bookmarks.forget(Id::new(0));
    }
}

/// Empties a stack, keeping a little memory for the next call but not that of a deep one.
#[inline]
pub(super) fn release<T>(stack: &mut Vec<T>) {
    stack.clear();
    stack.shrink_to(1024);
}
