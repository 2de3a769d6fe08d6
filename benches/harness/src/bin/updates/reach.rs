//! The nodes that some roots reach.

use freechr::{Program, chr};

use crate::data::Pair;
use crate::driver::Domain;
use Reach::*;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reach {
    Root(u32),
    Edge(u32, u32),
    Reached(u32),
}

impl Domain for Reach {
    fn program() -> Program<Self> {
        chr! {
            #[view] root @ Root(n) ==> [Reached(n)];
            #[view] step @ Reached(m), Edge(m, n) ==> [Reached(n)];
        }
    }

    fn key(root: u32) -> Self {
        Root(root)
    }

    fn pair(pair: Pair) -> Self {
        Edge(pair.left, pair.right)
    }

    fn is_pair(&self) -> bool {
        matches!(self, Edge(..))
    }

    fn is_result(&self) -> bool {
        matches!(self, Reached(_))
    }
}
