//! Keeping the partial totals of a large total, so that a change computes few of them again.
//!
//! The tree is the binary trie of its members' identifiers. That needs no balancing, and brackets
//! the members' contributions as an [`Accumulator`](crate::parts::Accumulator) of them all would.
//! So a total is the same with a group as without.

use crate::error::Limit;
use crate::parts::{PartialTotal, fork_bit};
use crate::store::{Handle, Id};

/// The half of a fork at `bit` in which an identifier belongs: 0 for the older, and 1 for the
/// newer.
fn side(id: Id, bit: u32) -> usize {
    (id.get() >> bit & 1) as usize
}

/// The most members in a leaf, and so the most contributions that one change has computed again.
const LEAF_CAPACITY: usize = 16;

/// A value of a group.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub(super) id: Id,
    /// The row where the value was last seen.
    pub(super) row: u32,
    /// Whether the value adds to the total. One that has a shared group's key and fails another
    /// test does not, and is kept only to show the key.
    pub(super) counts: bool,
}

/// Gives the partial total of those members that count, and may correct their rows.
pub(super) type FoldFn<'a> = dyn FnMut(&mut [Member]) -> Result<Option<PartialTotal>, Limit> + 'a;

/// The members of a group, with the partial total of each subtree.
#[derive(Clone, Default)]
pub(super) struct TotalTree {
    /// The cached partial total. It is `None` from a change until the next read, and `Some(None)`
    /// if no member counts.
    cached: Option<Option<PartialTotal>>,
    node: Node,
}

#[derive(Clone)]
enum Node {
    /// Some members, oldest first. Only the root may be empty.
    Leaf(Vec<Member>),
    /// All identifiers inside agree with `sample` above `bit`, and their own `bit` selects their
    /// half.
    Fork { bit: u32, sample: Id, halves: Box<[TotalTree; 2]> },
}

impl Default for Node {
    fn default() -> Self {
        Self::Leaf(Vec::new())
    }
}

impl TotalTree {
    fn leaf(members: Vec<Member>) -> Self {
        Self { cached: None, node: Node::Leaf(members) }
    }

    fn fork(bit: u32, sample: Id, halves: [Self; 2]) -> Self {
        Self { cached: None, node: Node::Fork { bit, sample, halves: Box::new(halves) } }
    }

    /// Whether the tree has changed since its partial total was last read.
    pub(super) fn is_changed(&self) -> bool {
        self.cached.is_none()
    }

    pub(super) fn oldest(&self) -> Option<Handle> {
        match &self.node {
            Node::Leaf(members) => {
                members.first().map(|member| Handle { id: member.id, row: member.row })
            }
            Node::Fork { halves, .. } => halves[0].oldest(),
        }
    }

    /// Adds a member, in place of any with its identifier.
    pub(super) fn insert(&mut self, member: Member) {
        match &mut self.node {
            Node::Leaf(members) => {
                self.cached = None;
                match members.binary_search_by_key(&member.id, |known| known.id) {
                    Ok(position) => members[position] = member,
                    Err(position) => members.insert(position, member),
                }
                if members.len() > LEAF_CAPACITY {
                    // The leaf splits at the highest bit in which its oldest and newest members
                    // differ, so neither half is empty.
                    let bit = fork_bit(members[0].id, members[LEAF_CAPACITY].id);
                    let first_newer = members.partition_point(|known| side(known.id, bit) == 0);
                    let newer = members.split_off(first_newer);
                    let mut older = std::mem::take(members);
                    older.shrink_to(LEAF_CAPACITY);
                    *self = Self::fork(bit, member.id, [Self::leaf(older), Self::leaf(newer)]);
                }
            }
            Node::Fork { bit, sample, halves } if fork_bit(*sample, member.id) <= *bit => {
                self.cached = None;
                halves[side(member.id, *bit)].insert(member);
            }
            Node::Fork { sample, .. } => {
                // The member differs from this subtree above its fork, so a new fork goes on top.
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
                let Ok(position) = members.binary_search_by_key(&id, |member| member.id) else {
                    return false;
                };
                members.remove(position);
            }
            Node::Fork { bit, halves, .. } => {
                let half = side(id, *bit);
                if !halves[half].remove(id) {
                    return false;
                }
                // A fork with an empty half gives way to its other half.
                if matches!(&halves[half].node, Node::Leaf(members) if members.is_empty()) {
                    *self = std::mem::take(&mut halves[1 - half]);
                }
            }
        }
        self.cached = None;
        true
    }

    /// The partial total of the members that count, if any does. What has been computed stays
    /// cached, even after an error.
    pub(super) fn partial_total(
        &mut self,
        fold: &mut FoldFn<'_>,
    ) -> Result<Option<PartialTotal>, Limit> {
        if let Some(partial) = &self.cached {
            return Ok(partial.clone());
        }
        let partial = match &mut self.node {
            Node::Leaf(members) => fold(members)?,
            Node::Fork { halves, .. } => {
                let older = halves[0].partial_total(fold)?;
                let newer = halves[1].partial_total(fold)?;
                match (older, newer) {
                    (Some(older), Some(newer)) => Some(older.combine(&newer)),
                    (older, newer) => older.or(newer),
                }
            }
        };
        self.cached = Some(partial.clone());
        Ok(partial)
    }
}
