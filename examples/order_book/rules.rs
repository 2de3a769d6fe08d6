//! Matching by price, then by time.

use std::cmp::Reverse;

use freechr::prelude::*;
use itertools::chain;

use Book::*;
use Side::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Side {
    Buy,
    Sell,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Order {
    /// Orders are numbered as they arrive.
    pub number: usize,
    pub side: Side,
    pub quantity: u32,
    pub price: u32,
}

impl Order {
    /// What is left after a trade, if anything is.
    fn less(self, traded: u32) -> Option<Self> {
        (traded < self.quantity).then(|| Self { quantity: self.quantity - traded, ..self })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Book {
    /// An order, or what is left of it.
    Open(Order),
    Cancel(usize),
    Trade {
        taker: usize,
        maker: usize,
        quantity: u32,
        price: u32,
    },
}

// ANCHOR: rules
pub fn rules() -> Program<Book> {
    chr! {
        #[deferred]
        fill @ Open(bid @ Order { side: Buy, price: high, number: b, .. }) by (Reverse(high), b),
               Open(ask @ Order { side: Sell, price: low, number: a, .. }) by (low, a)
               if low <= high <=> {
            let (taker, maker, price) = if a < b { (b, a, low) } else { (a, b, high) };
            let quantity = bid.quantity.min(ask.quantity);
            let left = chain(bid.less(quantity), ask.less(quantity)).map(Open);
            chain([Trade { taker, maker, quantity, price }], left)
        };
        cancel  @ Cancel(number), Open(Order { number, .. }) <=> [];
        unknown @ Cancel(number) <=> fail!("order {number} is not in the book");
    }
}
// ANCHOR_END: rules
