use freechr::inspect::Profile;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;

use super::*;

/// The same market on a vector in order of arrival. `None` is a refusal.
fn model(book: &mut Vec<Order>, request: Book) -> Option<Vec<Book>> {
    let mut new = match request {
        Open(new) => new,
        Cancel(number) => {
            book.remove(book.iter().position(|order| order.number == number)?);
            return Some(Vec::new());
        }
        _ => unreachable!("{request:?} is not a request"),
    };
    let Order { number: taker, side, price: limit, .. } = new;
    let gain = |old: &Order| match side {
        Side::Buy => limit.checked_sub(old.price),
        Side::Sell => old.price.checked_sub(limit),
    };
    let others = book.iter_mut().filter(|old| old.side != side && gain(old).is_some());
    let mut trades = Vec::new();
    for old in others.sorted_by_key(|old| std::cmp::Reverse(gain(old))) {
        let quantity = old.quantity.min(new.quantity);
        (old.quantity, new.quantity) = (old.quantity - quantity, new.quantity - quantity);
        let trade = Trade { taker, maker: old.number, quantity, price: old.price };
        trades.extend((quantity > 0).then_some(trade));
    }
    book.push(new);
    book.retain(|order| order.quantity > 0);
    Some(trades)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn agrees_with_a_plain_model(
        lines in prop::collection::vec("(buy|sell) [1-9] at [1-5]|cancel [0-9]", 0..40),
    ) {
        let (mut book, mut plain) = (Solver::new(&rules::rules())?, Vec::new());
        for (number, line) in lines.iter().enumerate() {
            let request = parse(line, number).unwrap();
            prop_assert_eq!(submit(&mut book, request).ok(), model(&mut plain, request));
            let left = resting(&book).into_iter().sorted_by_key(|order| order.number);
            prop_assert_eq!(&left.collect_vec(), &plain);
            prop_assert_eq!(book.store().len(), plain.len());
        }
    }
}

/// Each case gives the line with a number, out of so many.
#[rstest]
#[case::mixed(|n, _| format!("{} {} at {}", ["buy", "sell"][n % 2], 1 + n % 7, n * n % 101))]
#[case::never_crossing(|n, all| format!("{} 1 at {}", ["buy", "sell"][n % 2], n % 2 * all + n))]
#[case::one_price(|n, all| format!("{} 2 at 5", if n < all / 2 { "buy" } else { "sell" }))]
#[case::one_sweep(|n, all| if n < all { format!("sell 1 at {n}") } else { format!("buy {n} at {n}") })]
#[case::nibbled(|n, all| if n < all / 2 { format!("buy {all} at {n}") } else { "sell 1 at 0".into() })]
#[case::cancelled(|n, all| if n <= all / 2 { "buy 1 at 5".into() } else { format!("cancel {}", n - all / 2) })]
fn work_grows_as_the_orders_do(#[case] line: fn(usize, usize) -> String) {
    let work = |orders| {
        let program = rules::rules();
        let mut book = Solver::new(&program).unwrap().with_observer(Profile::new(&program));
        for number in 1..=orders {
            book.add(parse(&line(number, orders), number).unwrap()).unwrap();
        }
        let read = |rule| book.observer().counts(rule).unwrap().candidates;
        read("fill") + read("cancel")
    };
    let (few, many) = (work(500), work(5000));
    assert!(few > 0 && many < 12 * few, "{few} candidates, and then {many}");
}

#[test]
fn nonsense_is_not_an_order() {
    for line in ["buy 0 at 5", "buy 5", "sell -1 at 5", "cancel it"] {
        assert_eq!(parse(line, 1), None);
    }
}
