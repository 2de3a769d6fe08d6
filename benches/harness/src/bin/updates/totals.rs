//! The customers whose orders come to more than 5,000.

use freechr::aggregate::sum;
use freechr::{Program, chr};

use crate::data::Pair;
use crate::driver::Domain;
use Totals::*;

#[derive(Clone, Debug)]
pub enum Totals {
    Customer(u32),
    /// A customer and an amount.
    Order(u32, u32),
    Big(#[allow(dead_code, reason = "the results are only counted")] u32),
}

impl Domain for Totals {
    fn program() -> Program<Self> {
        chr! {
            #[maintained]
            big @ Customer(c), total = sum(u64::from(a)) in Order(c, a) if total > 5000
                ==> [Big(c)];
        }
    }

    fn key(customer: u32) -> Self {
        Customer(customer)
    }

    fn pair(pair: Pair) -> Self {
        Order(pair.left, pair.right)
    }

    fn is_pair(&self) -> bool {
        matches!(self, Order(..))
    }

    fn is_result(&self) -> bool {
        matches!(self, Big(_))
    }
}
