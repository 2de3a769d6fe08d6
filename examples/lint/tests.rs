use allocation_counter::measure;
use rstest::rstest;

use super::parse::parse;
use super::rules::{Lint, lint};

fn findings(source: &str) -> String {
    let tree = parse(source).unwrap();
    let mut out = Vec::new();
    for (node, found) in lint(&tree).unwrap() {
        super::report(node, found, &mut out).unwrap();
    }
    String::from_utf8(out).unwrap().trim_end().replace('\n', "; ")
}

#[rstest]
#[case::nothing("", "")]
#[case::clean("let a = input; if a { return; } print a + 1;", "")]
#[case::only_the_largest_constant("print (1 + 2) * 3 + input;", "1:7: `(1 + 2) * 3` is always 9")]
#[case::one_name_twice("let a = 2;\nprint a * a;", "2:7: `a * a` is always 4")]
#[case::no_value("print 1 / 0; print 9223372036854775807 + 1;", "")]
#[case::shadowing(
    "let a = 1; let a = a + 1; print a - 2;",
    "1:20: `a + 1` is always 2; 1:33: `a - 2` is always 0"
)]
#[case::a_block_ends_its_names(
    "let a = 1; if input { let a = 5; let b = a; } print a + 0; print b;",
    "1:34: `b` is never used; 1:53: `a + 0` is always 1; 1:66: `b` is not defined"
)]
#[case::only_the_first_dead_statement(
    "return; print 1 + 1; print 2;",
    "1:9: this statement is never reached"
)]
#[case::a_branch_that_is_always_taken(
    "if 1 { return; } print 2;",
    "1:18: this statement is never reached"
)]
#[case::a_return_that_never_runs("if 0 { return; } print 2;", "1:6: this block never runs")]
#[case::a_use_in_dead_code(
    "let é = input; return; print é;",
    "1:1: `é` is never used; 1:24: this statement is never reached"
)]
#[case::statements_that_are_spelled_alike(
    "let a = input; print a;\nlet a = input;",
    "2:1: `a` is never used"
)]
fn it_finds(#[case] source: &str, #[case] expected: &str) {
    assert_eq!(findings(source), expected);
}

#[rstest]
#[case("let if = 1;", "1:5: expected a name before `if`")]
#[case("print 1", "1:8: expected `;` before the end")]
#[case("if 1 {\n# no end", "2:9: expected `let`, `print`, `return` or `if` before the end")]
#[case("print 99999999999999999999;", "1:7: expected a name, `input`, `(` or a number")]
#[case(&format!("print {}1;", "(".repeat(100_000)), "over 100 blocks")]
#[case(&format!("print {}1;", "1 + ".repeat(100_000)), "over 100 blocks")]
fn bad_source_is_refused_with_its_position(#[case] source: &str, #[case] expected: &str) {
    let error = parse(source).unwrap_err();
    assert!(error.contains(expected), "{error}");
}

/// So many definitions, each of which uses the one before. Every name has the same length.
fn chain(definitions: usize, padding: usize) -> String {
    let name = |number: usize| format!("{}{:05}", "n".repeat(padding), number % 100);
    let mut source = format!("let {} = 0;\n", name(0));
    for number in 1..definitions {
        source += &format!("let {} = {} + 1;\n", name(number), name(number - 1));
    }
    source
}

fn allocated(source: &str) -> u64 {
    measure(|| drop(lint(&parse(source).unwrap()).unwrap())).bytes_total
}

#[test]
fn it_copies_no_string() {
    let source = chain(20, 50_000);
    assert!(allocated(&source) < allocated(&chain(20, 1)) + 50_000);

    let tree = parse(&source).unwrap();
    let found = lint(&tree).unwrap();
    let name = found.iter().find_map(|(_, lint)| match lint {
        Lint::Unused(name) => Some(name),
        _ => None,
    });
    assert!(source.as_bytes().as_ptr_range().contains(&name.unwrap().as_ptr()));
}

#[test]
fn its_work_follows_the_size_of_the_source() {
    struct Candidates(u64);

    impl<C> freechr::semantics::Observer<C> for Candidates {
        fn observe(&mut self, event: &freechr::semantics::Event<'_, C>) {
            if let freechr::semantics::Event::Try { candidates, .. } = event {
                self.0 += 1 + candidates.iter().map(|(_, read)| read).sum::<u64>();
            }
        }
    }
    let work = |definitions| {
        let source = chain(definitions, 1);
        let tree = parse(&source).unwrap();
        let solver = freechr::Solver::new(&super::rules::program()).unwrap();
        let mut solver = solver.with_observer(Candidates(0));
        solver
            .add_all([super::rules::Fact::Root(&tree), super::rules::Fact::Visit(&tree)])
            .unwrap();
        solver.observer().0
    };
    let (small, large) = (work(100), work(800));
    assert!(large < 9 * small, "{small} candidates, and then {large}");
}
