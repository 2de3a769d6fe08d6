//! The whole program: what the books refuse, the chosen policies, and the credit rules.

use anyhow::{Result, bail};
use freechr::aggregate::sum;
use freechr::prelude::*;

use crate::credit::Fact::{self, *};
use crate::credit::credit;

/// Each part stands above those that rely on it.
pub fn program(policies: &[String]) -> Result<Program<Fact>> {
    let mut above = checks();
    for name in policies {
        above += policy(name)?;
    }
    Ok(above + credit())
}

/// A failure undoes the whole update, so no reader ever sees books that break one of these.
fn checks() -> Program<Fact> {
    chr! {
        one_customer @ Customer(c, _), Customer(c, _) ==> fail!("customer {c} exists already");
        one_invoice @ Invoice(n, _, _), Invoice(n, _, _) ==> fail!("invoice {n} exists already");
        known @ Invoice(n, c, _), !Customer(c, _) ==> fail!("invoice {n} has no customer {c}");
        // `sum` adds with `+`, which panics or wraps. This wider total keeps that of `over` in range.
        in_range @ Customer(c, _), billed = sum(u128::from(a)) in Invoice(_, c, a)
            if billed > u128::from(u64::MAX)
            ==> fail!("the total of customer {c}'s invoices overflows 64 bits");
    }
}

/// A further reason for a hold.
fn policy(name: &str) -> Result<Program<Fact>> {
    Ok(match name {
        "large-invoice" => chr! {
            #[maintained]
            large_invoice @ Invoice(n, c, amount), !Paid(n) if amount > 1000 ==> [Hold(c)];
        },
        "no-credit" => chr! {
            #[maintained]
            no_credit @ Customer(c, 0) ==> [Hold(c)];
        },
        _ => bail!("there is no policy {name:?}: choose from large-invoice and no-credit"),
    })
}
