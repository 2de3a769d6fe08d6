//! Types and errors of chosen terms, and how the work grows.

mod algorithm_w;
mod chain;
mod random;

use freechr::Solver;
use freechr::semantics::{Event, Observer};
use rstest::rstest;

use super::{parse, rules, type_of};
use chain::chain;

#[rstest]
#[case(r"λx. x", "a -> a")]
#[case(r"\x. \x. x", "a -> b -> b")]
#[case(r"\f. \x. f (f x)", "(a -> a) -> a -> a")]
#[case(r"\f. \g. \x. f x (g x)", "(a -> b -> c) -> (a -> b) -> a -> c")]
#[case(r"\p. \n. if p n then n + 1 else 0", "(int -> bool) -> int -> int")]
#[case(r"(\x. \y. x) true 12", "bool")]
#[case::polymorphic(r"let id = \x. x in pair (id 1) (id true)", "(int, bool)")]
#[case::outer_variable(r"\f. let g = \x. f x in g 1", "(int -> a) -> a")]
#[case::partly_generic(r"\x. let k = \y. x in pair (k 1) (k true)", "a -> (a, a)")]
#[case::not_recursive(r"let x = 1 in let x = pair x x in x", "(int, int)")]
#[case::instances(r"\x. eq (cons (pair x 1) nil)", "Eq a => a -> [(a, int)] -> bool")]
#[case::superclass(r"\x. pair (eq x x) (less x x)", "Ord a => a -> (bool, bool)")]
#[case::two_classes(r"\x. \y. eq (show x) (show (eq y y))", "(Show a, Eq b) => a -> b -> bool")]
#[case::outer_class(r"\x. let s = show x in 1", "Show a => a -> int")]
#[case::keywords_as_names(r"\let. \in. let in in", "(a -> a -> b) -> a -> b")]
#[case::hidden_built_in(r"pair (\eq. eq + 1) eq", "Eq a => (int -> int, a -> a -> bool)")]
fn finds_the_most_general_type(#[case] term: &str, #[case] expected: &str) {
    assert_eq!(type_of(term).unwrap(), expected);
}

#[rstest]
#[case(r"\x. x x", "type error: `x` needs an infinite type, a = a -> b")]
#[case(r"\f. \g. f g + g f", "type error: `f` needs an infinite type, a = (a -> b) -> int")]
#[case(r"(\n. n + 1) true", "type error: in `true`, found bool but expected int")]
#[case(r"1 2", "type error: in `1`, found int but expected a -> b")]
#[case(r"\x. y", "type error: `y` is not defined")]
#[case(r"pair (let x = 1 in x) x", "type error: `x` is not defined")]
#[case(r"\f. let g = f in g 1 + g true", "type error: in `true`, found bool but expected int")]
#[case(r"\x. cons x x", "type error: `x` needs an infinite type, a = [a]")]
#[case(
    r"\x. eq (cons x nil) (pair x x)",
    "type error: in `pair x x`, found (a, a) but expected [a]"
)]
#[case(r"eq (pair 1 head)", "type error: `eq` needs Eq ([a] -> a), and there is no instance")]
#[case(r"let f = less in f true", "type error: `f` needs Ord bool, and there is no instance")]
#[case(r"show nil", "type error: `show` needs Show a, and nothing says what a is")]
#[case("1 +\n(\\x.\n x)", "type error: in `\\x. …` (line 2), found a -> b but expected int")]
#[case(r"(1", "expected `)` at the end")]
#[case(r"\if. 1", "expected a name before `if`")]
#[case(r"let x = 1", "expected `in` at the end")]
#[case(r"let x = in x", "expected a value or `(` before `in`")]
#[case(r"show let x = 1 in x", "expected `(` before `let`")]
#[case("let x = 1\nlet y = 2 in y", "expected `in` before `let` (line 2)")]
#[case(&"(".repeat(501), "the term has more than 500 tokens")]
#[case(&"let x = ".repeat(10_000), "the term has more than 500 tokens")]
#[case(&"f ".repeat(10_000), "the term has more than 500 tokens")]
fn says_what_is_wrong(#[case] term: &str, #[case] expected: &str) {
    assert_eq!(type_of(term).unwrap_err(), expected);
}

#[test]
fn a_type_that_explodes_is_refused() {
    let term = format!(r"let f = \x. pair x x in {} f", r"let f = \x. f (f x) in ".repeat(10));
    assert_eq!(type_of(&term).unwrap_err(), "type error: the type of `f` has more than 2000 parts");
}

#[test]
fn a_type_may_be_far_deeper_than_its_term() {
    let deep = format!(r"let f = \x. cons x nil in {}", r"let f = \x. f (f x) in ".repeat(10));
    let found = type_of(&format!("{deep} {}1{}", "f (".repeat(20), ")".repeat(20))).unwrap();
    assert_eq!(found, format!("{}int{}", "[".repeat(20 << 10), "]".repeat(20 << 10)));
}

/// Firings, wake-ups and candidates.
struct Work(u64);

impl<C> Observer<C> for Work {
    fn observe(&mut self, event: &Event<'_, C>) {
        self.0 += match event {
            Event::Apply(_) => 1,
            Event::Solve { woken, .. } => woken.len() as u64,
            Event::Try { candidates, .. } => candidates.iter().map(|read| read.1).sum(),
            _ => 0,
        };
    }
}

/// Every definition has a variable of the parameter's type, aliases it, and needs a class of it.
fn under_a_parameter(definitions: usize) -> String {
    let next = r"let f = \y. if eq x (head nil) then f y else pair x y in ";
    format!(r"\x. let f = pair x in {} f", next.repeat(definitions))
}

#[rstest]
#[case(chain, chain::TYPE)]
#[case(under_a_parameter, "Eq a => a -> b -> (a, b)")]
fn work_grows_as_the_definitions_do(#[case] source: fn(usize) -> String, #[case] expected: &str) {
    let [small, large] = [50, 500].map(|definitions| {
        let (source, program) = (source(definitions), rules::program());
        let mut solver = Solver::new(&program).unwrap().with_observer(Work(0));
        solver.add_all(rules::query(parse::parse(&source).unwrap())).unwrap();
        let memory =
            allocation_counter::measure(|| assert_eq!(type_of(&source).unwrap(), expected));
        [solver.observer().0, memory.count_total, memory.bytes_total]
    });
    assert!((0..3).all(|at| large[at] <= 13 * small[at]), "{small:?} and {large:?}");
}

#[test]
fn many_definitions_fit_a_small_stack() {
    let source = format!("let x = 1 in {} x", "let x = x in ".repeat(20_000));
    let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(move || type_of(&source));
    assert_eq!(thread.unwrap().join().unwrap().unwrap(), "int");
}
