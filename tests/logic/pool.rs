//! Rules with variables, to draw programs from.

use std::cmp::Reverse;

use freechr::aggregate::{collect, count, min};
use freechr::logic::Term::{Val, Var};
use freechr::prelude::*;
use freechr::{Key, Pattern};

use super::domain::Tree::{N, Pair};
use super::domain::V::{self, *};
use super::domain::{T, n, pair};

/// Binds what it can, so that more runs go on.
pub fn same() -> Program<V> {
    chr! { same @ Same(x, y) <=> |cx| { _ = cx.unify(&x, &y); [] }; }
}

fn fields(value: &V) -> (&T, &T) {
    let (A(x, y) | B(x, y) | C(x, y) | Same(x, y)) = value;
    (x, y)
}

/// These do not say beforehand that they use variables.
pub fn built() -> Vec<Program<V>> {
    let (a, b) = (|| pattern!(A(..)), || pattern!(B(..)));
    let first = Key::borrowed("first", |value: &V| Some(fields(value).0));
    let joined =
        |name: &str| Rule::builder(name).kept(a()).kept(b()).join((0, &first), (1, &first));
    vec![
        joined("built_meet").body(|m, sink| {
            _ = sink.unify(fields(m[0]).1, fields(m[1]).1);
            Ok(())
        }),
        joined("built_show").body(|m, sink| sink.emit([C(fields(m[0]).1.clone(), sink.fresh())])),
        Rule::builder("built_guess").removed(pattern!(C(_, Val(N(1))))).body(|m, sink| {
            let x = sink.fresh();
            _ = sink.unify(fields(m[0]).0, &pair(x.clone(), n(0)));
            sink.emit(choose([[Same(x.clone(), n(0))], [B(x, n(2))]]))
        }),
        Rule::builder("built_open")
            .kept(Pattern::new(|value| matches!(value, B(_, Val(N(0))))))
            .body(|m, sink| sink.emit([A(fields(m[0]).0.clone(), sink.fresh())])),
    ]
}

pub fn pool() -> Vec<Program<V>> {
    let program: Program<V> = chr! {
        #![allow(lost_reason, stale_result, early_look_up, reason = "rules are drawn at random")]
        strict @ Same(x, y) <=> |cx| { cx.unify(&x, &y)?; [] };
        reflexive @ A(x, x) <=> [];
        mutual @ A(x, y), A(y, x) <=> |cx| { cx.unify(&x, &y)?; [] };
        dedup @ C(x, y) / C(x, y) <=> [];
        chain @ A(x, y), B(y, z) ==> [C(x, z)];
        twins @ A(x, y), A(z, _) if y != z ==> [C(x, z)];
        triple @ A(x, _), B(x, y), B(_, y) ==> [C(x, y)];
        far @ C(_, Val(N(0))), A(x @ Var(_), _), B(y, _) ==> [Same(x, y)];
        echo @ B(x, y) ==> [C(y, x)];
        known @ B(x @ Val(_), y) ==> [C(x, y)];
        unknown @ A(x @ Var(_), _), B(_, Val(N(k))) ==> [Same(x, n(k))];
        ground @ A(x, Val(N(k))) ==> |cx| { _ = cx.unify(&x, &n(k)); [C(x, n(0))] };
        partner @ A(x, _), B(_, y @ Var(_)) ==> |cx| { _ = cx.unify(&y, &x); [] };
        depend @ B(x, y) / B(x, z) <=> |cx| { cx.unify(&y, &z)?; [] };
        both @ A(x, y) / C(z, w) <=> |cx| { _ = (cx.unify(&x, &z), cx.unify(&y, &w)); [B(z, w)] };
        grow @ C(x @ Var(_), Val(N(2))) <=> |cx| {
            let (left, right) = (cx.fresh(), cx.fresh());
            cx.unify(&x, &pair(left.clone(), right.clone()))?;
            [B(left.clone(), right), Same(left, n(1))]
        };
        split @ A(Val(Pair(deref!(x), _)), _), B(x, y) ==> [Same(x, y)];
        refuse @ C(Val(N(0)), Val(_)) ==> fail!();
        refuse_pair @ A(x, Val(N(1))), B(x, _) ==> fail!();
        guess @ B(x @ Var(_), _) ==> choose((0..3).map(move |k| [Same(x.clone(), n(k))]));
        bind_and_guess @ C(x, y) <=> |cx| {
            _ = cx.unify(&x, &y);
            choose([vec![Same(x.clone(), n(0))], vec![], vec![A(x, n(1))]])
        };

        least @ A(x, _), B(k, y) by (k) ==> [Same(x, y)];
        range @ A(x, low), B(y, k) by (k) if k >= low ==> [C(x, y)];
        greatest @ B(x, _) / A(x, k) by (Reverse(k)) <=> [C(x, k)];
        ordered_twins @ A(k, _) by (k), A(_, j) by (j) ==> |cx| { _ = cx.unify(&k, &j); [] };
        #[deferred]
        drain @ A(k, y) by (k) <=> |cx| { _ = cx.unify(&y, &n(0)); [C(k, y)] };
        #[deferred]
        table @ A(k, x) by (Reverse(k)), B(j, y) by (j) if k != j ==> [Same(x, y)];
        #[deferred]
        late @ A(x @ Var(_), y), B(_, y) ==> [C(x, y)];
        lonely @ A(x, y), !B(x, _) ==> |cx| { _ = cx.unify(&y, &n(2)); [] };
        unbacked @ C(x @ Val(_), _), !A(x, _) ==> fail!();
        #[maintained]
        open @ B(x @ Var(_), y), !A(y, _) ==> [C(x, y)];
        #[maintained]
        tally @ A(x, _), many = count() in B(x, _) ==> [C(x, n(many as u8))];
        #[maintained]
        bottom @ B(x, _), least = min(y) in A(x, y) ==> least.map(|least| C(x, least));
        #[maintained]
        gather @ A(x, y), all = collect(z) in B(_, z) if x != y ==> |cx| {
            _ = cx.unify(&y, &n(1));
            all.first().map(|first| C(x, first.clone()))
        };
        #[maintained]
        kept_guess @ B(x, y) ==> |cx| {
            _ = cx.unify(&y, &n(0));
            choose([vec![C(x.clone(), n(1)), Same(x.clone(), n(0)), C(x, n(2))], vec![]])
        };
    };
    let written = program.cata(|layer: ChrF<_, Vec<_>>| match layer {
        ChrF::Rule(rule) => vec![Program::from(Rule::clone(rule))],
        ChrF::Compose(left, right) => [left, right].concat(),
    });
    [written, built()].concat()
}
