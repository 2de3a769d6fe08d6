//! Programs as values: what an algebra sees of them.

use freechr::prelude::*;
use freechr::{Error, Output, Pattern};

use crate::support::run;

fn named(name: &str) -> Program<u8> {
    rule(name, [], [freechr::patterns::zero()], |_| true, |_| [])
}

fn bracketed(program: &Program<u8>) -> String {
    program.cata(|layer| match layer {
        ChrF::Rule(rule) => rule.name().to_owned(),
        ChrF::Compose(left, right) => format!("({left} {right})"),
    })
}

fn only_rule<C>(program: &Program<C>) -> &Rule<C> {
    program.cata(|layer| match layer {
        ChrF::Rule(rule) => rule,
        ChrF::Compose(..) => panic!("there are several rules"),
    })
}

fn tree() -> Program<u8> {
    (named("a") + named("b")) + (named("c") + (named("d") + named("e")))
}

#[test]
fn the_functor_maps_parts_and_leaves_rules() {
    assert_eq!(ChrF::<char, _>::Compose(1, 2).map(|n| n * 2), ChrF::Compose(2, 4));
    assert_eq!(ChrF::<_, u8>::Rule('r').map(|n| n * 2), ChrF::Rule('r'));
}

#[test]
fn a_fold_sees_the_shape_of_the_composition() {
    let mut program = tree();
    assert_eq!(bracketed(&program), "((a b) (c (d e)))");
    program += named("f");
    assert_eq!(bracketed(&program), "(((a b) (c (d e))) f)");
}

#[test]
fn rebuilding_enumerating_and_renaming_keep_the_shape() {
    assert_eq!(bracketed(&tree().cata(Program::from)), "((a b) (c (d e)))");
    assert_eq!(bracketed(&tree().enumerate().unenumerate()), "((a b) (c (d e)))");
    assert_eq!(bracketed(&tree().prefixed("x")), "((xa xb) (xc (xd xe)))");
}

#[test]
fn a_fallible_fold_stops_at_the_first_error() {
    let mut met = String::new();
    let result = tree().try_cata(|layer| match layer {
        ChrF::Rule(rule) if rule.name() == "c" => Err("met c"),
        ChrF::Rule(rule) => {
            met.push_str(rule.name());
            Ok(())
        }
        ChrF::Compose((), ()) => Ok(()),
    });
    assert_eq!((result, &*met), (Err("met c"), "ab"));
}

#[test]
fn an_algebra_may_take_rules_out_of_a_block_and_reorder_them() {
    struct Reverse;
    impl<C> Algebra<Rule<C>> for Reverse {
        type Carrier = Program<C>;

        fn rule(&mut self, rule: &Rule<C>) -> Program<C> {
            rule.renamed(rule.name().to_uppercase()).into()
        }

        fn compose(&mut self, left: Program<C>, right: Program<C>) -> Program<C> {
            right + left
        }
    }
    let program: Program<u8> = chr! { one @ 0 <=> [1]; two @ 0 <=> [2]; three @ 2, 2 <=> [3]; };
    let reversed = program.fold(&mut Reverse);
    assert_eq!(bracketed(&reversed), "(THREE (TWO ONE))");
    assert_eq!((run(&program, [0, 0]), run(&reversed, [0, 0])), (vec![1, 1], vec![3]));
}

#[test]
fn an_algebra_sees_all_of_a_written_rule() {
    let program: Program<(u8, u8)> = chr! {
        glue @ (a, b) / (b, c @ 1..) if a < c && c < 9 <=> [(a, c), (0, 0)];
    };
    let rule = only_rule(&program);
    let texts = |heads: &[Pattern<_>]| heads.iter().map(Pattern::to_string).collect::<Vec<_>>();
    assert_eq!([texts(rule.kept()), texts(rule.removed())], [["(a, b)"], ["(b, c @ 1..)"]]);
    assert_eq!(rule.guard_source(), Some("a < c && c < 9"));
    assert_eq!(rule.body_source(), Some("[(a, c), (0, 0)]"));

    assert_eq!([(5, 1), (5, 0)].map(|value| rule.removed()[0].matches(&value)), [true, false]);
    let guard = |second| rule.guard(&[&(1, 2), &second]);
    assert_eq!([(2, 3), (7, 3), (2, 1), (2, 9)].map(guard), [true, false, false, false]);
    let output = rule.body(&[&(1, 2), &(2, 3)]);
    assert!(matches!(output, Ok(Output::Values(values)) if values == [(1, 3), (0, 0)]));
}

#[test]
fn an_algebra_sees_choices_failures_and_errors() {
    let program: Program<u8> = chr! {
        all @ n <=> match n {
            0 => choose([vec![1, 2], vec![]]),
            1 => fail!("one"),
            _ => [u8::try_from(-1)?],
        };
    };
    let rule = only_rule(&program);
    let Ok(Output::Choice(mut choice)) = rule.body(&[&0]) else { panic!("no choice") };
    assert!(std::iter::from_fn(|| choice.next_alternative()).eq([vec![1, 2], vec![]]));
    assert!(matches!(rule.body(&[&1]), Err(Error::Failure { .. })));
    assert!(matches!(rule.body(&[&2]), Err(Error::Body { .. })));
}

#[test]
fn values_that_are_no_matching_get_an_answer_and_not_a_panic() {
    let written: Program<Option<u8>> = chr! { r @ Some(n) if n > 0 <=> [Some(n - 1)]; };
    let built = rule("r", [], [pattern!(Some(_))], |m: &[&Option<u8>]| m[0].is_some(), |m| [*m[0]]);
    for rule in [only_rule(&written), only_rule(&built)] {
        for wrong in [&[][..], &[&Some(1), &Some(1)]] {
            assert!(!rule.guard(wrong));
            assert!(matches!(rule.body(wrong), Err(Error::Body { .. })));
        }
    }
    assert!(!only_rule(&written).guard(&[&None]));
    assert!(matches!(only_rule(&written).body(&[&None]), Err(Error::Body { .. })));
}

#[test]
fn heads_are_numbered_downwards_and_from_right_to_left() {
    let program: Program<u8> = chr! { a @ 1 <=> []; b @ 1, 2 / 3 <=> []; c @ 1, 2 ==> []; };
    let enumerated = program.enumerate();
    let numbering = enumerated.cata(|layer| match layer {
        ChrF::Rule(rule) => vec![(rule.name(), rule.indices(), rule.head_at(2))],
        ChrF::Compose(left, right) => [left, right].concat(),
    });
    assert_eq!(numbering, [("a", 1..2, None), ("b", 2..5, Some(2)), ("c", 5..7, None)]);
    assert_eq!(enumerated.indices(), 1..7);
}

#[test]
fn an_algebra_gets_each_rules_doc_comment() {
    let written: Program<u8> = chr! {
        /// One.
        ///
        ///   Two.
        documented @ 0 <=> [];
        #[doc(hidden)]
        bare @ 1 <=> [];
    };
    let built =
        Rule::builder("built").doc("Three.").kept(freechr::patterns::any()).body(|_, _| Ok(()));
    let program = (written + built).prefixed("inner_").lift(freechr::prism!(Some));
    let docs = program.cata(|layer: ChrF<_, Vec<_>>| match layer {
        ChrF::Rule(rule) => vec![rule.doc()],
        ChrF::Compose(left, right) => [left, right].concat(),
    });
    assert_eq!(docs, [Some("One.\n\n  Two."), None, Some("Three.")]);
}
