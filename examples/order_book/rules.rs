//! Matching by price, then by time.

use freechr::prelude::*;
use itertools::chain;

use Book::*;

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
    fn crosses(self, resting: Self) -> bool {
        match (self.side, resting.side) {
            (Side::Buy, Side::Sell) => self.price >= resting.price,
            (Side::Sell, Side::Buy) => self.price <= resting.price,
            _ => false,
        }
    }

    /// Of two orders on one side, the one with the lower rank trades first.
    pub fn rank(self) -> (i64, usize) {
        let price = i64::from(self.price);
        (if self.side == Side::Buy { -price } else { price }, self.number)
    }

    /// What is left after a trade, if anything is.
    fn less(self, traded: u32) -> Option<Self> {
        (traded < self.quantity).then(|| Self { quantity: self.quantity - traded, ..self })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Book {
    /// An order that has yet to look at the book.
    Incoming(Order),
    /// An order that has looked, and takes the best offer if there was one.
    Taking(Order),
    /// An order in the book that the incoming one could trade with.
    Offer(Order),
    /// An order in the book.
    Resting(Order),
    Cancel(usize),
    Trade {
        taker: usize,
        maker: usize,
        quantity: u32,
        price: u32,
    },
}

/// Each fill reads the book once, to find the best offer.
// ANCHOR: rules
pub fn rules() -> Program<Book> {
    chr! {
        offer   @ Incoming(new), Resting(old) if new.crosses(old) ==> [Offer(old)];
        best    @ Offer(a) / Offer(b) if a.rank() < b.rank() <=> [];
        looked  @ Incoming(new) <=> [Taking(new)];
        fill    @ Taking(new), Offer(old @ Order { number, .. }), Resting(Order { number, .. }) <=> {
            let quantity = new.quantity.min(old.quantity);
            let trade = Trade { taker: new.number, maker: number, quantity, price: old.price };
            chain!([trade], old.less(quantity).map(Resting), new.less(quantity).map(Incoming))
        };
        rest    @ Taking(new) <=> [Resting(new)];

        cancel  @ Cancel(number), Resting(Order { number, .. }) <=> [];
        unknown @ Cancel(number) <=> fail!("order {number} is not in the book");
    }
}
// ANCHOR_END: rules
