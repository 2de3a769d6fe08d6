//! Keeping the partial results of a large total.
//!
//! The tree is the binary trie of its members' identifiers. That needs no balancing, and brackets the parts
//! as an [`Accumulator`](crate::parts::Accumulator) of them all would.

use crate::error::Limit;
use crate::parts::{PartialTotal, fork_bit};
use crate::store::{Handle, Id};

fn side(id: Id, bit: u32) -> usize {
    (id.get() >> bit & 1) as usize
}

/// The most members in a leaf, and so the most parts that one change has computed again.
const LEAF: usize = 16;

/// A value of a group.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) id: Id,
    /// Where it was last seen.
    pub(super) row: u32,
    /// False for one that has the group's key, and fails another test.
    pub(super) counts: bool,
}

/// Gives the aggregate of those of some members that count, and may correct their rows.
pub(super) type FoldFn<'a> = dyn FnMut(&mut [Member]) -> Result<Option<PartialTotal>, Limit> + 'a;

/// The members of a group, with the partial result of each subtree.
#[derive(Clone, Default)]
pub(super) struct Tree {
    /// `None` until it is read after a change. Then it holds `None` if no member counts.
    whole: Option<Option<PartialTotal>>,
    node: Node,
}

#[derive(Clone)]
enum Node {
    /// Oldest first. Only the root may be empty.
    Leaf(Vec<Member>),
    /// All identifiers inside agree with `sample` above `bit`, and are in the half that they have there.
    Fork { bit: u32, sample: Id, halves: Box<[Tree; 2]> },
}

impl Default for Node {
    fn default() -> Self {
        Self::Leaf(Vec::new())
    }
}

impl Tree {
    fn leaf(members: Vec<Member>) -> Self {
        Self { whole: None, node: Node::Leaf(members) }
    }

    fn fork(bit: u32, sample: Id, halves: [Self; 2]) -> Self {
        Self { whole: None, node: Node::Fork { bit, sample, halves: Box::new(halves) } }
    }

    /// Whether it has changed since it was last read.
    pub(super) fn is_changed(&self) -> bool {
        self.whole.is_none()
    }

    pub(super) fn oldest(&self) -> Option<Handle> {
        match &self.node {
            Node::Leaf(members) => members.first().map(|it| Handle { id: it.id, row: it.row }),
            Node::Fork { halves, .. } => halves[0].oldest(),
        }
    }

    /// Adds a member, in place of any with its identifier.
    pub(super) fn insert(&mut self, member: Member) {
        match &mut self.node {
            Node::Leaf(members) => {
                self.whole = None;
                match members.binary_search_by_key(&member.id, |known| known.id) {
                    Ok(at) => members[at] = member,
                    Err(at) => members.insert(at, member),
                }
                if members.len() > LEAF {
                    let bit = fork_bit(members[0].id, members[LEAF].id);
                    let newer =
                        members.split_off(members.partition_point(|it| side(it.id, bit) == 0));
                    let mut older = std::mem::take(members);
                    older.shrink_to(LEAF);
                    *self = Self::fork(bit, member.id, [Self::leaf(older), Self::leaf(newer)]);
                }
            }
            Node::Fork { bit, sample, halves } if fork_bit(*sample, member.id) <= *bit => {
                self.whole = None;
                halves[side(member.id, *bit)].insert(member);
            }
            Node::Fork { sample, .. } => {
                let bit = fork_bit(*sample, member.id);
                let mut halves = [std::mem::take(self), Self::leaf(vec![member])];
                if side(member.id, bit) == 0 {
                    halves.reverse();
                }
                *self = Self::fork(bit, member.id, halves);
            }
        }
    }

    /// Removes a member, and says whether it was one.
    pub(super) fn remove(&mut self, id: Id) -> bool {
        match &mut self.node {
            Node::Leaf(members) => {
                let Ok(at) = members.binary_search_by_key(&id, |member| member.id) else {
                    return false;
                };
                members.remove(at);
            }
            Node::Fork { bit, halves, .. } => {
                let own = side(id, *bit);
                if !halves[own].remove(id) {
                    return false;
                }
                if matches!(&halves[own].node, Node::Leaf(members) if members.is_empty()) {
                    *self = std::mem::take(&mut halves[1 - own]);
                }
            }
        }
        self.whole = None;
        true
    }

    /// The aggregate of the members that count, if any does. What is computed stays, even after an error.
    pub(super) fn whole(&mut self, fold: &mut FoldFn<'_>) -> Result<Option<PartialTotal>, Limit> {
        if let Some(whole) = &self.whole {
            return Ok(whole.clone());
        }
        let whole = match &mut self.node {
            Node::Leaf(members) => fold(members)?,
            Node::Fork { halves, .. } => match (halves[0].whole(fold)?, halves[1].whole(fold)?) {
                (Some(older), Some(newer)) => Some(older.combine(&newer)),
                (older, newer) => older.or(newer),
            },
        };
        self.whole = Some(whole.clone());
        Ok(whole)
    }
}
