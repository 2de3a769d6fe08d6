//! A small program on a small query, where set-up is most of the cost.

use freechr::{Error, Program, chr};

use Cart::*;

/// A shopping cart on its way to a bill.
pub enum Cart {
    /// A product and a quantity.
    Item(u32, i64),
    /// A product and its price.
    Price(u32, i64),
    /// A product and its discount in percent.
    Coupon(u32, i64),
    /// What one product comes to.
    Line(i64),
    /// The customer is done.
    Checkout,
    /// The bill so far.
    Total(i64),
}

/// Ten rules.
pub fn program() -> Program<Cart> {
    chr! {
        nothing  @ Item(_, 0) <=> [];
        merge    @ Item(p, a), Item(p, b) <=> [Item(p, a + b)];
        cheapest @ Price(p, a) / Price(p, b) if a <= b <=> [];
        best     @ Coupon(p, a) / Coupon(p, b) if a >= b <=> [];
        discount @ Price(p, price) / Item(p, n), Coupon(p, off) <=> [Line(n * price * (100 - off) / 100)];
        price    @ Price(p, price) / Item(p, n) <=> [Line(n * price)];
        free     @ Line(0) <=> [];
        open     @ Checkout <=> [Total(0)];
        sum      @ Line(amount), Total(total) <=> [Total(total + amount)];
        expire   @ Total(_) / Coupon(..) <=> [];
    }
}

/// One `run` on five values. Returns the bill, which is 540.
pub fn run(program: &Program<Cart>) -> Result<i64, Error> {
    let query =
        std::hint::black_box([Item(1, 2), Item(1, 1), Coupon(1, 10), Price(1, 200), Checkout]);
    let store = program.run(query)?;
    Ok(store.iter().map(|value| if let Total(total) = value { *total } else { 0 }).sum())
}
