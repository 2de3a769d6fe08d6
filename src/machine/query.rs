//! The paper's query, as stacks.
//!
//! The paper's query is one list of new values and active ones. Here the two sorts are kept apart.
//! Results that wait to be activated are *pending*, on the outbox's stack. A kept value that waits
//! for them is a [`Frame`], which is due when that stack is back down to the height that it notes.
//!
//! From front to back, the query is:
//!
//! 1. the first result of the last body, in `MachineState::first_result`;
//! 2. the pending values and the frames, interleaved by those heights;
//! 3. the [`backlog`](Query::backlog), and then what is left in the call's iterator;
//! 4. the [`results`](Query::results) of a maintained rule or a view.

use super::bookmarks::Bookmarks;
use crate::agenda::AgendaSavepoint;
use crate::parts::Choice;
use crate::precompiled::{Precompiled, precompile};
use crate::store::{Handle, Id, StoreSavepoint};

/// Where a transaction began, in each part of the state that can be rolled back.
#[derive(Clone, Copy)]
pub(crate) struct Savepoint {
    pub(crate) store: StoreSavepoint,
    pub(crate) agenda: AgendaSavepoint,
    /// The length of the bindings' undo log, which is 0 if there were no bindings.
    pub(crate) bindings: usize,
}

/// The record of the latest deferred firing, which [`Query::results`] belong to.
#[derive(Clone, Copy, Default)]
pub(crate) struct ResultsOwner {
    /// The agenda's serial for that record.
    pub(crate) serial: u64,
    /// How many results the record names so far.
    pub(crate) activated: usize,
}

/// An active value that has fired a rule and will go on from there.
#[derive(Clone, Copy)]
pub(crate) struct Frame {
    pub(crate) active: Handle,
    pub(crate) kind: u32,
    pub(crate) wake: Wake,
    /// The position of the occurrence at which it goes on, among those of its kind.
    pub(crate) position: usize,
    /// How many values were pending before its rule's body ran.
    pub(crate) pending: usize,
    /// Where its last partners start in [`Query::partners`].
    pub(crate) partners: usize,
}

/// Whether a frame's value has been woken, because a binding has changed it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wake {
    No,
    /// The value has yet to be reactivated, and the frame's `kind` means nothing until then.
    Due,
    /// The value has been reactivated, and takes partners of any age.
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
pub(crate) struct BodyChoice<C> {
    pub(crate) alternatives: Choice<C>,
    /// Whether the alternatives are the results of a maintained rule.
    pub(crate) is_maintained: bool,
    /// The values that the body's bindings changed, which come before each alternative.
    pub(crate) woken: Vec<Handle>,
}

impl<C> BodyChoice<C> {
    pub(crate) fn new(alternatives: Choice<C>, is_maintained: bool) -> Self {
        Self { alternatives, is_maintained, woken: Vec::new() }
    }
}

/// A choice that may have more alternatives, and what it takes to go back to it.
pub(crate) struct ChoicePoint<C> {
    pub(crate) choice: BodyChoice<C>,
    /// The transaction around the present alternative. It is `None` before the first.
    pub(crate) savepoint: Option<Savepoint>,
    // These four are heights. Up to its height, each stack is still as it was at the choice.
    pub(crate) pending: usize,
    pub(crate) frames: usize,
    pub(crate) partners: usize,
    pub(crate) results: usize,
    pub(crate) owner: ResultsOwner,
    /// The undo log of the query: what stood above those heights, in the order of its popping.
    pub(crate) popped: Vec<PoppedEntry>,
}

/// An entry that was on the query at a choice, and has been popped since. A value is named by the
/// identifier that it got then.
pub(crate) enum PoppedEntry {
    Pending(Id),
    Backlog(Id),
    Result(Id),
    Frame(Frame),
    /// A partner of the frame that precedes it in the log.
    Partner(Handle),
}

precompile!(Bookmarks);

/// How many entries each stack keeps room for between calls.
const KEPT_CAPACITY: usize = 1024;

pub(crate) struct Query<C> {
    /// The kept values that wait, the latest last.
    pub(crate) frames: Vec<Frame>,
    /// The partners of each frame's last matching, in the order of the frames.
    pub(crate) partners: Vec<Handle>,
    /// Values of the call itself that come before any still in its iterator. The last is next.
    pub(crate) backlog: Vec<C>,
    /// The results of a maintained rule or a view. They come after all else, and the last is next.
    pub(crate) results: Vec<C>,
    pub(crate) owner: ResultsOwner,
    pub(crate) bookmarks: Precompiled<Bookmarks>,
    /// The open choice points, the latest last.
    #[expect(clippy::vec_box, reason = "one is taken off and put back for each alternative")]
    pub(crate) choices: Vec<Box<ChoicePoint<C>>>,
    /// A choice that waits for the Solve of its body's bindings.
    pub(crate) unsolved_choice: Option<BodyChoice<C>>,
}

impl<C> Query<C> {
    pub(crate) fn new() -> Self {
        Self {
            frames: Vec::new(),
            partners: Vec::new(),
            backlog: Vec::new(),
            results: Vec::new(),
            owner: ResultsOwner::default(),
            bookmarks: Precompiled::default(),
            choices: Vec::new(),
            unsolved_choice: None,
        }
    }

    /// The first identifier issued after the latest choice point, or 0 if there is none. Going back
    /// to that choice may resume any active value below it.
    pub(crate) fn first_after_choice(&self) -> Id {
        self.choices
            .last()
            .and_then(|choice| choice.savepoint)
            .map_or(Id::new(0), |savepoint| savepoint.store.first_id)
    }

    /// **Drop**, for a frame that has just been popped and whose value is gone.
    #[inline(always)]
    pub(crate) fn abandon(&mut self, frame: &Frame) {
        self.partners.truncate(frame.partners);
        // The bookmark of a value from before the latest choice stays, for when the frame is back.
        if !self.bookmarks.is_empty() && frame.active.id >= self.first_after_choice() {
            self.bookmarks.abandon(frame.active.id);
        }
    }

    /// Empties the query at the end of a call.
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
    stack.shrink_to(KEPT_CAPACITY);
}

/// Releases the stacks whose types do not name the domain. As a function of its own, it is not
/// compiled again for each domain.
fn release_frames(frames: &mut Vec<Frame>, partners: &mut Vec<Handle>) {
    release(frames);
    release(partners);
}
