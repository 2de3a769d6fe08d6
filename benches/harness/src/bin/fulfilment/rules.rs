//! A day in a warehouse, as a production system. `benches/clips/fulfilment.clp` has the same rules.
//!
//! One `Stage` walks through the steps of the day. It moves on only when no other rule applies,
//! because its rule is the last. Orders compete for a customer's credit and lines for a product's
//! stock, and in both cases the earliest order goes first. So the final store does not depend on
//! which matching of a rule fires first.

use freechr::{Program, chr};

use Fact::*;
use Progress::*;
use Standing::*;
use State::*;

/// The most that a customer may owe.
const CREDIT_LIMIT: u32 = 2500;

#[derive(Clone, Debug)]
pub enum Fact {
    /// The step that is under way, and the day.
    Stage(Step, u32),
    /// A customer, their standing, what they owe and what they have paid.
    Customer(u32, Standing, u32, u32),
    /// A product, its price and its stock.
    Product(u32, u32, u32),
    /// An order, its customer, its state, a day and its total. The day is that on which it was
    /// placed, and from billing on that on which it is due.
    Order(u32, u32, State, u32, u32),
    /// An order, a product, a quantity, and how far that part of the order has come.
    Line(u32, u32, u32, Progress),
    /// A product, a quantity and the day on which the supplier delivers it.
    Purchase(u32, u32, u32),
    /// An order, and the day on which the customer's bank is to pay for it.
    Payment(u32, u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Step {
    Receive,
    Credit,
    Restock,
    Reserve,
    Buy,
    Pick,
    Ship,
    Bill,
    Collect,
    Review,
    Close,
}

impl Step {
    fn next(self) -> Self {
        match self {
            Self::Receive => Self::Credit,
            Self::Credit => Self::Restock,
            Self::Restock => Self::Reserve,
            Self::Reserve => Self::Buy,
            Self::Buy => Self::Pick,
            Self::Pick => Self::Ship,
            Self::Ship => Self::Bill,
            Self::Bill => Self::Collect,
            Self::Collect => Self::Review,
            Self::Review | Self::Close => Self::Close,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Standing {
    Good,
    Blocked,
}

/// Where an order stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum State {
    New,
    Quoted,
    Held,
    Approved,
    Ready,
    Packed,
    Shipped,
    Billed,
    Overdue,
    Cancelled,
}

/// Where a line stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Progress {
    Entered,
    Priced,
    Wanted,
    Short,
    Reserved,
    Picked,
}

/// Every rule is deferred. Those that test for absence are so without the attribute.
pub fn program() -> Program<Fact> {
    chr! {
        unknown_product @ Stage(Step::Receive, _), !Product(p, ..) / Line(_, p, _, Entered) <=> [];
        #[deferred]
        price @ Stage(Step::Receive, _), Product(p, price, _)
              / Line(o, p, q, Entered), Order(o, c, New, day, total)
            <=> [Line(o, p, q, Priced), Order(o, c, New, day, total + q * price)];
        quote @ Stage(Step::Receive, _), !Line(o, _, _, Entered) / Order(o, c, New, day, total)
            <=> [Order(o, c, Quoted, day, total)];

        #[deferred]
        refuse @ Stage(Step::Credit, _), Customer(c, Blocked, ..) / Order(o, c, Quoted, day, total)
            <=> [Order(o, c, Cancelled, day, total)];
        approve @ Stage(Step::Credit, _), !(Order(earlier, c, Quoted, ..) if earlier < o)
                / Order(o, c, Quoted, day, total), Customer(c, Good, owed, paid)
            if owed + total <= CREDIT_LIMIT
            <=> [Order(o, c, Approved, day, total), Customer(c, Good, owed + total, paid)];
        hold @ Stage(Step::Credit, _), !(Order(earlier, c, Quoted, ..) if earlier < o)
             / Order(o, c, Quoted, day, total)
            <=> [Order(o, c, Held, day, total)];

        #[deferred]
        deliver @ Stage(Step::Restock, today) / Purchase(p, q, today), Product(p, price, stock)
            <=> [Product(p, price, stock + q)];
        #[deferred]
        resume @ Stage(Step::Restock, _), Product(p, _, stock) / Line(o, p, q, Short) if stock >= q
            <=> [Line(o, p, q, Wanted)];

        #[deferred]
        release @ Stage(Step::Reserve, _), Order(o, _, Approved, ..) / Line(o, p, q, Priced)
            <=> [Line(o, p, q, Wanted)];
        reserve @ Stage(Step::Reserve, _), !(Line(earlier, p, _, Wanted) if earlier < o)
                / Line(o, p, q, Wanted), Product(p, price, stock) if stock >= q
            <=> [Line(o, p, q, Reserved), Product(p, price, stock - q)];
        backorder @ Stage(Step::Reserve, _), !(Line(earlier, p, _, Wanted) if earlier < o)
                  / Line(o, p, q, Wanted)
            <=> [Line(o, p, q, Short)];
        complete @ Stage(Step::Reserve, _), !Line(o, _, _, Priced | Wanted | Short)
                 / Order(o, c, Approved, day, total)
            <=> [Order(o, c, Ready, day, total)];

        reorder @ Stage(Step::Buy, today), Product(p, _, stock), !Purchase(p, ..) if stock < 12
            ==> [Purchase(p, 40, today + 2 + p % 8)];

        #[deferred]
        pick @ Stage(Step::Pick, _), Order(o, _, Ready, ..) / Line(o, p, q, Reserved)
            <=> [Line(o, p, q, Picked)];
        pack @ Stage(Step::Pick, _), !Line(o, _, _, Reserved) / Order(o, c, Ready, day, total)
            <=> [Order(o, c, Packed, day, total)];

        // A customer's orders travel together, so a parcel waits for those that lack stock.
        ship @ Stage(Step::Ship, _), !Order(_, c, Approved, ..) / Order(o, c, Packed, day, total)
            <=> [Order(o, c, Shipped, day, total)];

        #[deferred]
        file_line @ Stage(Step::Bill, _), Order(o, _, Shipped, ..) / Line(o, _, _, Picked) <=> [];
        bill @ Stage(Step::Bill, today), !Line(o, ..) / Order(o, c, Shipped, _, total)
            <=> [Order(o, c, Billed, today + 21, total)];

        #[deferred]
        pay @ Stage(Step::Collect, today)
            / Payment(o, today), Order(o, c, Billed | Overdue, _, total),
              Customer(c, standing, owed, paid)
            <=> [Customer(c, standing, owed - total, paid + total)];
        stop_payment @ Stage(Step::Collect, today), !Order(o, ..) / Payment(o, today) <=> [];
        #[deferred]
        postpone @ Stage(Step::Collect, today) / Payment(o, today) <=> [Payment(o, today + 7)];
        #[deferred]
        fall_due @ Stage(Step::Collect, today) / Order(o, c, Billed, today, total)
            <=> [Order(o, c, Overdue, today, total)];

        #[deferred]
        block @ Stage(Step::Review, _), Order(_, c, Overdue, ..) / Customer(c, Good, owed, paid)
            <=> [Customer(c, Blocked, owed, paid)];
        unblock @ Stage(Step::Review, _), !Order(_, c, Overdue, ..)
                / Customer(c, Blocked, owed, paid)
            <=> [Customer(c, Good, owed, paid)];
        #[deferred]
        give_up @ Stage(Step::Review, today) / Order(o, c, Held, day, total) if today - day >= 3
            <=> [Order(o, c, Cancelled, day, total)];
        #[deferred]
        retry @ Stage(Step::Review, _) / Order(o, c, Held, day, total)
            <=> [Order(o, c, Quoted, day, total)];
        #[deferred]
        expire @ Stage(Step::Review, today)
               / Order(o, c, Approved, day, total), Customer(c, standing, owed, paid)
            if today - day >= 6
            <=> [Order(o, c, Cancelled, day, total), Customer(c, standing, owed - total, paid)];

        #[deferred]
        put_back @ Stage(Step::Close, _), Order(o, _, Cancelled, ..)
                 / Line(o, p, q, Reserved), Product(p, price, stock)
            <=> [Product(p, price, stock + q)];
        #[deferred]
        drop_line @ Stage(Step::Close, _), Order(o, _, Cancelled, ..) / Line(o, ..) <=> [];
        drop_order @ Stage(Step::Close, _), !Line(o, ..) / Order(o, _, Cancelled, ..) <=> [];

        #[deferred]
        end_day @ Stage(Step::Close, _) <=> [];
        #[deferred]
        next_step @ Stage(step, today) <=> [Stage(step.next(), today)];
    }
}
