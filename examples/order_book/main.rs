//! An order book that matches, partly fills and cancels orders as they arrive.
//!
//! ```text
//! cargo run --example order_book -- examples/order_book/orders.txt
//! ```
//!
//! Without a file it answers standard input line by line. A line is `buy QUANTITY at PRICE`,
//! `sell QUANTITY at PRICE` or `cancel NUMBER`, and an order's number is that of its line.

#[path = "../common/cli.rs"]
mod cli;
#[path = "../common/input.rs"]
mod input;
mod rules;
#[cfg(test)]
mod tests;

use std::ffi::OsString;
use std::io::{BufWriter, Write};
use std::process::ExitCode;

use freechr::Error;
use freechr::prelude::*;
use itertools::Itertools;

use rules::Book::{self, *};
use rules::{Order, Side};

fn parse(line: &str, number: usize) -> Option<Book> {
    let order = |side, quantity: &str, price: &str| {
        let quantity = quantity.parse().ok().filter(|&quantity| quantity > 0)?;
        Some(Open(Order { number, side, quantity, price: price.parse().ok()? }))
    };
    match line.split_whitespace().collect_vec()[..] {
        ["buy", quantity, "at", price] => order(Side::Buy, quantity, price),
        ["sell", quantity, "at", price] => order(Side::Sell, quantity, price),
        ["cancel", number] => number.parse().ok().map(Cancel),
        _ => None,
    }
}

/// Hands the book one request. Its trades are taken out again, so the store does not grow.
fn submit(book: &mut Solver<Book>, request: Book) -> Result<Vec<Book>, Error> {
    let added = book.add_reporting([request])?.added.into_iter();
    let trades =
        added.filter(|(_, new)| matches!(new, Trade { .. })).map(|(id, _)| id).collect_vec();
    Ok(trades.into_iter().filter_map(|id| book.remove(id)).collect())
}

/// The bids and then the asks, each best first.
fn resting(book: &Solver<Book>) -> Vec<Order> {
    let orders = book.store().iter().filter_map(|value| match value {
        Open(order) => Some(*order),
        _ => None,
    });
    let rank = |order: &Order| match order.side {
        Side::Buy => (0, u32::MAX - order.price, order.number),
        Side::Sell => (1, order.price, order.number),
    };
    orders.sorted_by_key(rank).collect()
}

fn command(arguments: &[OsString], out: &mut dyn Write) -> cli::Outcome {
    let path = match arguments {
        [] => "-".as_ref(),
        [path] if !path.to_string_lossy().starts_with("--") => path.as_os_str(),
        _ => return Err("usage: order_book [FILE]".into()),
    };
    let is_live = input::is_live(path);
    let mut out = BufWriter::new(out);
    let mut book = Solver::new(&rules::rules())?;
    for (line, number) in input::lines(path)?.zip(1..) {
        let line = line?;
        if line.trim().is_empty() {
            continue;
        }
        writeln!(out, "{number}: {line}")?;
        match parse(&line, number).map(|request| submit(&mut book, request)) {
            None => writeln!(out, "   refused: write `buy 5 at 99`, `sell 5 at 99` or `cancel 1`")?,
            Some(Err(Error::Failure { message, .. })) => writeln!(out, "   refused: {message}")?,
            Some(trades) => {
                for trade in trades? {
                    if let Trade { taker, maker, quantity, price } = trade {
                        writeln!(out, "   {taker} trades {quantity} at {price} with {maker}")?;
                    }
                }
            }
        }
        if is_live {
            out.flush()?;
        }
    }
    for Order { number, side, quantity, price } in resting(&book) {
        let side = if side == Side::Buy { "buy" } else { "sell" };
        writeln!(out, "left of {number}: {side} {quantity} at {price}")?;
    }
    Ok(out.flush()?)
}

fn main() -> ExitCode {
    cli::main(command)
}
