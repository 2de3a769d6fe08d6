//! Who may order. The book's walkthrough of business rules explains and tests these.

// ANCHOR: rules
use freechr::aggregate::sum;
use freechr::prelude::*;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Fact {
    /// A customer's number, and how much they may owe.
    Customer(u32, u64),
    /// A number, a customer and an amount.
    Invoice(u32, u32, u64),
    Paid(u32),
    Disputed(u32),
    // The rules derive the rest.
    Unpaid(u32, u64),
    Hold(u32),
    MayOrder(u32),
}
use Fact::*;

pub fn credit() -> Program<Fact> {
    chr! {
        #[maintained]
        unpaid @ Invoice(n, c, amount), !Paid(n) ==> [Unpaid(c, amount)];
        #[maintained]
        over @ Customer(c, limit), owed = sum(a) in Unpaid(c, a) if owed > limit ==> [Hold(c)];
        #[maintained]
        dispute @ Disputed(c) ==> [Hold(c)];
        #[maintained]
        clear @ Customer(c, _), !Hold(c) ==> [MayOrder(c)];
    }
}
// ANCHOR_END: rules
