//! Correct rules stay silent where lints are forbidden, and so cannot be allowed.

#![forbid(clippy::all, clippy::float_cmp, clippy::question_mark, unused, unreachable_patterns)]

use freechr::prelude::*;

use crate::support::run;

#[test]
fn rules_raise_no_forbidden_lint() {
    type Fact = Option<(f64, f64, Result<u8, u8>)>;
    let program: Program<Fact> = chr! {
        within  @ Some((x, x, Ok(0))) <=> [None];
        across  @ Some((x, _, Ok(n) | Err(n))), Some((_, x, Err(m))) if m == n + 1 <=> [None];
        repeats @ Some((x, x, _) | (x, _, Err(9))) if x > 7.0 <=> [];
        ignored @ None / Some((_x, _, Err(8))) <=> [];
    };
    let query = [(1.0, 1.0, Ok(0)), (2.0, 0.0, Ok(1)), (0.0, 2.0, Err(2)), (8.0, 0.0, Err(9))];
    assert_eq!(run(&program, query.map(Some)), [None, None]);
}
