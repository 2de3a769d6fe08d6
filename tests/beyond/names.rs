//! Look-ups and keys treat names as heads do, and correct rules draw no warning.

#![forbid(clippy::all, unused)]

use freechr::aggregate::{collect, count, sum};
use freechr::prelude::*;

#[derive(Clone, Debug, PartialEq)]
enum Fact {
    Team(String),
    Member { team: String, age: u32 },
    Weight(f64),
    Out(u32),
}
use Fact::*;

fn member(team: &str, age: u32) -> Fact {
    Member { team: team.into(), age }
}

fn outs(program: Program<Fact>) -> Vec<u32> {
    let query = [
        Team("a".into()),
        member("a", 30),
        member("b", 40),
        member("a", 20),
        Weight(0.5),
        Weight(0.5),
    ];
    let out = |fact| if let Out(number) = fact { Some(number) } else { None };
    program.run(query).unwrap().into_iter().filter_map(out).collect()
}

#[test]
fn a_macros_own_variable_is_not_its_callers() {
    macro_rules! totalled {
        ($total:ident, $part:expr, $values:pat, $key:expr, $head:pat) => {
            chr! { r @ Team(team), $head by ($key), $total = sum($part) in $values, n = count() in Member { team, .. }
                ==> [Out($total * 10 + n as u32)]; }
        };
    }
    let program = totalled!(n, age + team.len() as u32, Member { team, age }, age, Member { age: age @ 21.., .. });
    assert_eq!(outs(program), [312, 412]);
}

#[test]
fn look_ups_take_borrows_literals_alternatives_and_captures() {
    let (limit, bonus) = (25, [1, 2]);
    let program = chr! {
        /// The ages above the limit.
        #[cfg(all())]
        #[deferred]
        older @ Team(ref team), ages = collect(age + bonus[0]) in (Member { team, age } if age > limit)
            ==> ages.into_iter().map(Out);
        #[cfg(any())]
        #[maintained]
        never @ Team(_), !Nothing ==> [];
        either @ Team("a"), n = count() in Member { team: "b", .. } | Team(_), !Team("b") ==> [Out(n as u32)];
        unhashed @ Weight(w), n = count() in Weight(w), !(Out(x) if x == 20) ==> [Out(n as u32 * 10)];
    };
    assert_eq!(outs(program), [31, 2, 20]);
}

#[test]
fn by_and_not_are_still_ordinary_names() {
    let program = chr! {
        plain @ Member { age: by @ 40, .. } ==> [Out(by)];
        named @ not by (matches!(not, Team(_))), by = count() in Team(_), !Out(1) ==> [Out(by as u32)];
    };
    assert_eq!(outs(program), [40, 1]);
}
