//! A long program, for the tests of growth and for the benchmark.

/// The type of every [`chain`].
pub const TYPE: &str = "(Ord c, Ord d, Show d) => \
    ((a -> b) -> [a] -> [b], (c -> ((c, int), bool), (int, d -> string)))";

const FIRST: &str = r"
let map0 = \f. \xs. cons (f (head xs)) nil in
let max0 = \x. \y. x in
let tag0 = \x. pair (pair x 1) true in
let sum0 = 0 in
let say0 = show in";

/// `N` is the number of the round, `P` that of the one before, and `H` half of that.
const ROUND: &str = r"
let mapN = \f. \xs. if empty xs then nil else cons (f (head xs)) (mapP f (tail xs)) in
let maxN = \x. \y. if less x y then maxP y x else if eq x y then x else maxH x y in
let tagN = \x. let with = \y. pair (maxN x x) y in pair (with 1) (second (with (second (tagP x)))) in
let sumN = head (mapN (\n. maxN n sumP + 1) (cons sumH nil)) in
let sayN = \x. if eq (sayP x) (show (mapH tagN (cons x nil))) then show sumN else sayH x in";

const LAST: &str = "\npair mapN (pair tagN (pair sumN sayN))";

/// So many outermost definitions, a multiple of five and at least ten. They use earlier ones.
pub fn chain(definitions: usize) -> String {
    let number = |text: &str, n: usize| {
        let numbers = [('N', n), ('P', n - 1), ('H', (n - 1) / 2)];
        numbers.iter().fold(text.to_owned(), |text, (mark, n)| text.replace(*mark, &n.to_string()))
    };
    let last = definitions / 5 - 1;
    let rounds = (1..=last).map(|n| number(ROUND, n));
    [FIRST.to_owned()].into_iter().chain(rounds).chain([number(LAST, last)]).collect()
}
