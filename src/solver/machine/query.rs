//! The paper's query, as stacks.
//!
//! Values that wait to be activated are *pending*. A kept value that waits for them is a
//! [`Frame`], which is due when their stack is back down to the height that it notes.

use smallvec::SmallVec;

use super::bookmarks::Bookmarks;
use crate::agenda::AgendaMark;
use crate::store::{self, Handle};
use crate::{Choice, Id};

/// Where a transaction began.
pub(in crate::solver) type Mark = (store::Mark, AgendaMark, usize);

/// The record of the latest deferred firing, and how many of its results it names so far.
#[derive(Clone, Copy, Default)]
pub(in crate::solver) struct Owner {
    pub(in crate::solver) serial: u64,
    pub(in crate::solver) activated: usize,
}

/// An active value that has fired a rule and will go on from there.
#[derive(Clone, Copy)]
pub(in crate::solver) struct Frame {
    pub(in crate::solver) active: Handle,
    pub(in crate::solver) kind: u32,
    pub(in crate::solver) wake: Wake,
    /// Its position among the occurrences of its kind.
    pub(in crate::solver) position: usize,
    /// How many values were pending before its rule's body ran.
    pub(in crate::solver) pending: usize,
    /// Where its last partners start in [`Query::partners`].
    pub(in crate::solver) partners: usize,
}

/// Whether a frame is of a value that a binding has changed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::solver) enum Wake {
    No,
    /// It has yet to be reactivated, and its kind is not known.
    Due,
    Begun,
}

/// A choice that a body has made.
pub(in crate::solver) struct Offer<C> {
    pub(in crate::solver) alternatives: Choice<C>,
    /// Whether they are the results of a maintained rule.
    pub(in crate::solver) is_maintained: bool,
    /// The values that the body's bindings changed, which come before each alternative.
    pub(in crate::solver) woken: Vec<Handle>,
}

impl<C> Offer<C> {
    pub(in crate::solver) fn new(alternatives: Choice<C>, is_maintained: bool) -> Self {
        Self { alternatives, is_maintained, woken: Vec::new() }
    }
}

pub(in crate::solver) struct ChoicePoint<C> {
    pub(in crate::solver) offer: Offer<C>,
    /// `None` until it has drawn an alternative.
    pub(in crate::solver) mark: Option<Mark>,
    /// How much of each stack is as it was at the choice.
    pub(in crate::solver) pending: usize,
    pub(in crate::solver) frames: usize,
    pub(in crate::solver) partners: usize,
    pub(in crate::solver) results: usize,
    pub(in crate::solver) owner: Owner,
    pub(in crate::solver) taken: Vec<Taken>,
}

/// An entry that was on the query at the choice.
pub(in crate::solver) enum Taken {
    Pending(Id),
    Backlog(Id),
    Result(Id),
    Frame(Frame, SmallVec<[Handle; 2]>),
}

pub(in crate::solver) struct Query<C> {
    pub(in crate::solver) frames: Vec<Frame>,
    pub(in crate::solver) partners: Vec<Handle>,
    /// Values of the call itself that come before any still in its iterator. The last is next.
    pub(in crate::solver) backlog: Vec<C>,
    /// The results of a maintained rule or a view. They come after all else, and the last is next.
    pub(in crate::solver) results: Vec<C>,
    pub(in crate::solver) owner: Owner,
    pub(in crate::solver) bookmarks: Bookmarks,
    #[expect(clippy::vec_box, reason = "one is taken off and put back for each alternative")]
    pub(in crate::solver) choices: Vec<Box<ChoicePoint<C>>>,
    /// One that waits for the Solve of its body's bindings.
    pub(in crate::solver) offer: Option<Offer<C>>,
}

impl<C> Query<C> {
    pub(in crate::solver) fn new() -> Self {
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
    pub(in crate::solver) fn first_after_choice(&self) -> Id {
        self.choices.last().and_then(|choice| choice.mark).map_or(Id::new(0), |it| it.0.first_id)
    }

    /// Drops the frame that was due, whose value is gone.
    #[inline(always)]
    pub(in crate::solver) fn abandon(&mut self, frame: &Frame) {
        self.partners.truncate(frame.partners);
        if !self.bookmarks.is_empty() && frame.active.id >= self.first_after_choice() {
            self.bookmarks.abandon(frame.active.id);
        }
    }

    #[inline]
    pub(in crate::solver) fn clear(&mut self) {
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
pub(in crate::solver) fn release<T>(stack: &mut Vec<T>) {
    stack.clear();
    stack.shrink_to(1024);
}
