//! Building rules at run time.

// ANCHOR: imports
use freechr::patterns::{any, eq, positive, zero};
use freechr::prelude::*;
use freechr::{Error, Key};
// ANCHOR_END: imports

#[test]
// ANCHOR: capture
fn one_rule_for_each_setting() -> Result<(), Error> {
    let spellings = [("colour", "color"), ("grey", "gray")].map(|(from, to)| {
        let respell: Program<&str> = chr! { respell @ word if word == from <=> [to]; };
        respell.prefixed(&format!("{from}_"))
    });
    let program = spellings.into_iter().reduce(|a, b| a + b).expect("there are two");

    assert!(program.run(["grey", "colour"])?.into_iter().eq(["gray", "color"]));
    Ok(())
}
// ANCHOR_END: capture

#[test]
// ANCHOR: rule
fn gcd_from_closures() -> Result<(), Error> {
    let zero = rule("zero", [], [zero()], |_| true, |_| []);
    let subtract = rule("sub", [positive()], [positive()], |m| m[0] <= m[1], |m| [m[1] - m[0]]);

    assert!((zero + subtract).run([12_u64, 18])?.into_iter().eq([6]));
    Ok(())
}
// ANCHOR_END: rule

#[test]
// ANCHOR: heads
fn as_many_heads_as_ingredients() -> Result<(), Error> {
    let recipe = |dish: &'static str, ingredients: &[&'static str]| {
        rule(dish, [], ingredients.iter().copied().map(eq), |_| true, move |_| [dish])
    };
    let kitchen =
        recipe("dough", &["flour", "water", "yeast"]) + recipe("bread", &["dough", "heat"]);

    assert!(kitchen.run(["heat", "water", "flour", "yeast"])?.into_iter().eq(["bread"]));
    Ok(())
}
// ANCHOR_END: heads

#[test]
// ANCHOR: builder
fn joined_through_an_index() -> Result<(), Error> {
    let from = Key::new("from", |leg: &(char, char)| Some(leg.0));
    let to = Key::new("to", |leg: &(char, char)| Some(leg.1));
    let connect =
        Rule::builder("connect").removed(any()).removed(any()).join((0, &to), (1, &from)).body(
            |m, sink| {
                if m[0].0 == m[1].1 {
                    fail!("the route is a loop");
                }
                sink.emit([(m[0].0, m[1].1)])
            },
        );

    assert!(connect.run([('a', 'b'), ('b', 'c')])?.into_iter().eq([('a', 'c')]));
    assert!(connect.run([('a', 'b'), ('b', 'a')]).is_err());
    Ok(())
}
// ANCHOR_END: builder
