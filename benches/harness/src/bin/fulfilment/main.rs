//! Order fulfilment over forty days: `fulfilment SIZE`, where the size is the new orders of a day.
//!
//! Each day is one call. It prints `ANSWER SECONDS`, where the answer is a checksum of the store.

mod rules;

use std::time::Instant;

use anyhow::{Context, Result, ensure};
use freechr::{Solver, Store};

use rules::Fact::{self, *};
use rules::{Progress, Standing, State, Step};

const DAYS: u32 = 40;

/// The source of the facts. It draws the same numbers as the CLIPS program, in the same order.
struct Market {
    seed: u64,
    orders_a_day: u32,
    customers: u32,
    products: u32,
}

impl Market {
    fn new(size: u32) -> Self {
        Self { seed: 1, orders_a_day: size, customers: 10 * size, products: 4 * size }
    }

    fn below(&mut self, bound: u32) -> u32 {
        self.seed = self.seed * 48271 % 2_147_483_647;
        self.seed as u32 % bound
    }

    fn opening(&mut self) -> Vec<Fact> {
        let mut facts = Vec::new();
        for customer in 0..self.customers {
            facts.push(Customer(customer, Standing::Good, 0, 0));
        }
        for product in 0..self.products {
            let price = 5 + self.below(95);
            let stock = self.below(50);
            // One product in a hundred is no longer sold, though customers still ask for it.
            if product % 100 != 99 {
                facts.push(Product(product, price, stock));
            }
        }
        facts
    }

    fn day(&mut self, today: u32) -> Vec<Fact> {
        let mut facts = Vec::new();
        for order in today * self.orders_a_day..(today + 1) * self.orders_a_day {
            facts.push(Order(order, self.below(self.customers), State::New, today, 0));
            facts.push(Payment(order, today + 3 + self.below(22)));
            // An order's products differ, since CLIPS would merge two equal lines.
            let first = self.below(self.products);
            for offset in 0..=self.below(4) {
                let product = (first + offset) % self.products;
                facts.push(Line(order, product, 1 + self.below(9), Progress::Entered));
            }
        }
        facts.push(Stage(Step::Receive, today));
        facts
    }
}

fn checksum(store: &Store<Fact>) -> u64 {
    let weighted = |id: u32, amount: u32| u64::from(id + 1) * u64::from(amount);
    let share = |fact: &Fact| match *fact {
        Customer(id, _, owed, paid) => weighted(id, owed + 3 * paid),
        Product(id, _, stock) => weighted(id, stock),
        Order(id, _, _, day, _) => weighted(id, day),
        _ => 0,
    };
    store.iter().map(share).sum()
}

fn main() -> Result<()> {
    let size = std::env::args().nth(1).context("usage: fulfilment SIZE")?.parse()?;
    ensure!(size > 0, "the size must be at least 1");

    let start = Instant::now();
    let mut market = Market::new(size);
    let mut solver = Solver::new(&rules::program())?;
    solver.add_all(market.opening())?;
    for today in 0..DAYS {
        solver.add_all(market.day(today))?;
    }
    let answer = checksum(solver.store());
    println!("{answer} {:.6}", start.elapsed().as_secs_f64());
    Ok(())
}
