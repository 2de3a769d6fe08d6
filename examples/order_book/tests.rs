use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

/// The same market on a vector in order of arrival. `None` is a refusal.
fn model(book: &mut Vec<Order>, request: Book) -> Option<Vec<Book>> {
    let mut new = match request {
        Incoming(new) => new,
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

#[test]
fn nonsense_is_not_an_order() {
    for line in ["buy 0 at 5", "buy 5", "sell -1 at 5", "cancel it"] {
        assert_eq!(parse(line, 1), None);
    }
}
