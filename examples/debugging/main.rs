//! A shop's rules have three mistakes, and `freechr::inspect` finds each.
//!
//! `cargo run --example debugging` prints the findings. Given a directory, it also writes the run
//! there as a web page, and one explanation as a Graphviz graph.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{env, fs};

use freechr::inspect::{Journal, Plan, Profile, Trace, order_dependence, why_not};
use freechr::prelude::*;

use Shop::*;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

// ANCHOR: faulty
#[derive(Clone, Debug, PartialEq)]
enum Shop {
    Stock(String, u32),
    Order(u32, String, u32),
    Shipped(u32),
    Reorder(String),
}

fn faulty() -> Program<Shop> {
    chr! {
        ship @ Stock(item, have), Order(number, wanted, count)
            if wanted.eq_ignore_ascii_case(&item) && have > count
            <=> [Stock(item, have - count), Shipped(number)];
        low @ Stock(item, have) if have < 4 ==> [Reorder(item)];
    }
}

/// Five packs of tea, and three orders that come to five.
fn monday() -> [Shop; 4] {
    let tea = || "tea".to_owned();
    [Stock(tea(), 5), Order(1, tea(), 2), Order(2, tea(), 1), Order(3, tea(), 2)]
}
// ANCHOR_END: faulty

// ANCHOR: mended
/// Names of items must now be in lower case when they come in.
fn mended() -> Program<Shop> {
    chr! {
        ship @ Stock(item, have), Order(number, item, count) if have >= count
            <=> [Stock(item, have - count), Shipped(number)];
        low  @ Stock(item, have) if have < 4 ==> [Reorder(item)];
        once @ Reorder(item) / Reorder(item) <=> [];
    }
}
// ANCHOR_END: mended

/// Many items, and an order for each.
fn busy_day() -> impl Iterator<Item = Shop> {
    let item = |n| format!("item {n}");
    (0..500).map(move |n| Stock(item(n), 9)).chain((0..500).map(move |n| Order(n, item(n), 1)))
}

fn trace(program: &Program<Shop>) -> Result<String> {
    // ANCHOR: trace
    let mut solver = Solver::new(program)?.with_observer(Trace::new());
    solver.add_all(monday())?;
    let trace = solver.observer().to_string();
    // ANCHOR_END: trace
    Ok(trace)
}

fn silent_rule(program: &Program<Shop>) -> Result<String> {
    // ANCHOR: why_not
    let store = program.run(monday())?;
    let answer = why_not(program, "ship", &store, 10_000_000)?;
    // ANCHOR_END: why_not
    Ok(answer.to_string())
}

fn second_reorder(program: &Program<Shop>, directory: Option<&Path>) -> Result<String> {
    // ANCHOR: why
    let mut solver = Solver::new(program)?.with_observer(Journal::new(program));
    solver.add_all(monday())?;
    let (id, _) = solver.store().matching(&pattern!(Reorder(_))).last().ok_or("no reorder")?;
    let why = solver.observer().why(id).ok_or("not in the journal")?;
    // ANCHOR_END: why
    if let Some(directory) = directory {
        fs::create_dir_all(directory)?;
        // ANCHOR: files
        fs::write(directory.join("reorder.dot"), why.dot().to_string())?;
        fs::write(directory.join("monday.html"), solver.observer().page("Monday").to_string())?;
        // ANCHOR_END: files
    }
    Ok(why.to_string())
}

fn profile(program: &Program<Shop>) -> Result<Profile> {
    // ANCHOR: profile
    let mut profile = Profile::new(program);
    Solver::new(program)?.with_observer(&mut profile).add_all(busy_day())?;
    // ANCHOR_END: profile
    Ok(profile)
}

fn last_jar(program: &Program<Shop>) -> Result<String> {
    // ANCHOR: orders
    let jam = || "jam".to_owned();
    let query = [Stock(jam(), 1), Order(1, jam(), 1), Order(2, jam(), 1)];
    let answer = order_dependence(program, query, 100_000)?;
    // ANCHOR_END: orders
    Ok(answer.to_string())
}

/// Each question with its answer.
fn findings(directory: Option<&Path>) -> Result<[(&'static str, String); 7]> {
    let (faulty, mended) = (faulty(), mended());
    Ok([
        ("What is left on Monday?", format!("{:?}", faulty.run(monday())?)),
        ("What fired?", trace(&faulty)?),
        ("Why is order 3 not shipped?", silent_rule(&faulty)?),
        ("Why is tea reordered a second time?", second_reorder(&faulty, directory)?),
        ("Why is a busy day slow?", profile(&faulty)?.to_string()),
        ("How do the mended rules search?", Plan::new(&mended).to_string()),
        ("Does the order of firings matter to them?", last_jar(&mended)?),
    ])
}

fn main() -> ExitCode {
    let directory = env::args_os().nth(1).map(PathBuf::from);
    match findings(directory.as_deref()) {
        Ok(findings) => {
            findings.iter().for_each(|(question, answer)| println!("== {question}\n{answer}\n"));
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("debugging: {error}");
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_findings_are_those_in_the_book() -> Result<()> {
        let printed = [
            include_str!("output/store.txt"),
            include_str!("output/trace.txt"),
            include_str!("output/why-not.txt"),
            include_str!("output/why.txt"),
            include_str!("output/profile.txt"),
            include_str!("output/plan.txt"),
            include_str!("output/orders.txt"),
        ];
        for ((question, answer), printed) in findings(None)?.iter().zip(printed) {
            assert!(answer.lines().eq(printed.lines()), "{question}\n{answer}");
        }
        Ok(())
    }

    #[test]
    fn the_mended_rules_ship_everything_and_reorder_once() -> Result<()> {
        let store = mended().run(monday())?;
        assert_eq!(store.matching(&pattern!(Shipped(_))).count(), 3);
        assert_eq!(store.matching(&pattern!(Reorder(_))).count(), 1);
        Ok(())
    }

    #[test]
    fn the_mended_rules_read_one_candidate_for_each_order() -> Result<()> {
        let ship = |program| Ok::<_, Box<dyn std::error::Error>>(profile(&program)?.counts("ship"));
        assert_eq!(ship(mended())?.map(|counts| counts.candidates), Some(500));
        assert!(ship(faulty())?.is_some_and(|counts| counts.candidates > 100_000));
        Ok(())
    }
}
