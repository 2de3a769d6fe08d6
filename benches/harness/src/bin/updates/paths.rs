//! All pairs of nodes that have a path between them.

use freechr::{Program, chr};

use crate::data::Pair;
use crate::driver::Domain;
use Paths::*;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Paths {
    Node(u32),
    Edge(u32, u32),
    Path(u32, u32),
}

impl Domain for Paths {
    fn program() -> Program<Self> {
        chr! {
            #[view] stay @ Node(n) ==> [Path(n, n)];
            #[view] step @ Path(from, m), Edge(m, n) ==> [Path(from, n)];
        }
    }

    fn key(node: u32) -> Self {
        Node(node)
    }

    fn pair(pair: Pair) -> Self {
        Edge(pair.left, pair.right)
    }

    fn is_pair(&self) -> bool {
        matches!(self, Edge(..))
    }

    fn is_result(&self) -> bool {
        matches!(self, Path(..))
    }
}
