//! Rules in `chr!`, to draw programs from.

use std::cmp::Reverse;

use freechr::aggregate::{collect, count, max, min, sum};
use freechr::prelude::*;

use super::domain::K;
use super::domain::V::{self, *};

pub fn pool() -> Vec<Program<V>> {
    let program: Program<V> = chr! {
        #![allow(lost_reason, stale_result, early_look_up, reason = "rules are drawn at random")]
        dedup @ C(k, n) / C(k, n) <=> [];
        feed @ D(k, n @ 1..) <=> [B(k, n - 1)];
        eat @ A(k, n), D(k, n) <=> [];
        refuse @ D(K(3), 3) ==> fail!();
        refuse_pair @ C(k, 2), D(k, _) ==> fail!();
        guess @ B(k, 3) <=> choose([vec![D(k, 3), A(k, 1)], vec![], vec![C(k, 2)]]);

        least @ A(k, _), B(k, n) by (n) ==> [D(k, n)];
        greatest @ A(_, m) / B(k, n) by (Reverse(n)) if n <= m <=> [C(k, n)];
        window @ B(_, m), A(k, n) by (n, k), C(j, _) if n > m && n < m + 3 && j != k ==> [D(j, n)];
        both @ A(k, n) by (Reverse((n, k))) / A(j, m) by (j) if n >= m <=> [C(k, m)];
        ordered_guess @ C(k, _), A(j, n) by (n) if j > k ==> choose([[D(j, n)], [D(k, 3)], [B(j, 0)]]);
        shifted @ B(k, m), A(k, n) by (k) if n == m + 1 ==> [C(k, n)];

        #[deferred]
        late @ A(k, n), B(k, _) ==> [C(k, n)];
        #[deferred]
        late_pair @ B(k, n), B(j, n) <=> [D(k.max(j), n)];
        #[deferred]
        drain @ B(k, n) by (n) <=> [C(k, n)];
        #[deferred]
        cross @ A(_, sell) by (sell), B(k, buy) by (Reverse(buy)) if sell <= buy <=> [D(k, buy - sell)];
        #[deferred]
        table @ A(k, n) by (Reverse(k)), B(_, m), C(j, l) by (l) if l >= m && j == k ==> [D(k, n)];
        #[deferred]
        late_guess @ A(k, n) by (n) <=> choose([[D(k, n)], [C(k, n)], [D(K(3), 3)]]);
        #[deferred]
        late_refusal @ C(k, n), B(_, n) if k < K(2) ==> fail!();
        unbacked @ D(k, 1..), !A(k, _) ==> fail!();

        lonely @ A(k, n), !B(k, _) ==> [C(k, n)];
        once @ A(k, _), !D(k, _) ==> [D(k, 0)];
        sweep @ C(k, n), !A(k, _), !B(_, n) <=> [];
        smallest @ B(k, n), !(B(_, m) if m < n) <=> [D(k, n)];
        gap @ A(k, n) by (n), !(A(k, m) if m == n + 1) ==> [C(k, n)];
        crowd @ B(k, _), n = count() in B(k, _) if n > 1 <=> [C(k, n as u8 % 4)];
        announce @ A(k, _), all = collect(n) in B(k, n) ==> all.first().map(|&n| D(k, n));

        #[maintained]
        copy @ A(k, n) ==> [C(k, n), D(k, n)];
        #[maintained]
        free @ A(k, n), !C(k, _) ==> [D(k, n)];
        #[maintained]
        bare @ B(k, n), !D(_, n) ==> [C(k, 3)];
        #[maintained]
        heavy @ A(k, _), total = sum(u32::from(n)) in B(k, n) if total > 2 ==> [C(k, 0)];
        #[maintained]
        tally @ A(k, _), total = sum(usize::from(n)) in (B(k, n) if n != 1) ==> [D(k, total as u8 % 4)];
        #[maintained]
        bottom @ B(k, n), least = min(m) in B(_, m) if Some(n) == least ==> [C(k, n)];
        #[maintained]
        near @ A(k, n), B(j, n), top = max(m.abs_diff(n)) in (C(i, m) if i != j) ==> top.map(|top| D(k, top));
        #[maintained]
        next @ A(k, n), many = count() in (B(j, m) if j == k && m == n + 1) ==> [D(k, many as u8 % 4)];
        #[maintained]
        kept_guess @ B(k, n) by (k), !A(k, n) ==> choose([vec![D(K(3), n), C(k, n)], vec![C(k, 2), B(k, 3)], vec![]]);
        #[maintained]
        seed_guess @ A(k, 0) ==> [B(k, 3), C(k, 1), D(k, 2)];
    };
    rules_of(&program)
}

/// Views, and rules that read their values. Most give kinds that no rule of the [`pool`] removes.
pub fn views() -> Vec<Program<V>> {
    let program: Program<V> = chr! {
        #![allow(stale_result, early_look_up, reason = "rules are drawn at random")]
        #[view] direct @ A(k, n) ==> [E(k, n)];
        #[view] both_ways @ B(K(k), n) ==> [E(K(k), n), E(K(n), k), E(K(k), n)];
        #[view] linear @ E(k, n), B(K(n), m) ==> [E(k, m)];
        #[view] doubling @ E(k, n), E(K(n), m) ==> [E(k, m)];
        #[view] back @ F(k, n) ==> [E(k, (n + 1) % 2)];
        #[view] unmet @ E(k, n), !C(k, _) ==> [F(k, n)];
        #[view] counted @ A(k, _), n = count() in E(k, _) ==> [F(k, n as u8 % 4)];
        #[view] sorted @ A(k, _), A(j, n) by (n) if j <= k ==> [E(j, 0)];
        #[view] removable @ E(k, 1) ==> [C(k, 1)];
        #[view] refusing @ E(k, n), F(k, n) ==> if n == 3 { fail!() } else { [] };
        #[maintained] between @ E(k, n @ 1..) ==> [F(k, n), D(k, 0)];
        #[maintained] beside @ B(k, n) ==> [F(k, n)];
        echo @ E(k, 2) ==> [D(k, 1)];
        undermine @ E(k, 0) / A(k, 0) <=> [];
        waver @ E(k, 3) ==> choose([vec![D(K(3), 3)], vec![C(k, 0)]]);
        #[deferred] undermine_late @ F(k, _) / B(k, _) <=> [];
    };
    rules_of(&program)
}

fn rules_of(program: &Program<V>) -> Vec<Program<V>> {
    program.cata(|layer: ChrF<_, Vec<_>>| match layer {
        ChrF::Rule(rule) => vec![Program::from(Rule::clone(rule))],
        ChrF::Compose(left, right) => [left, right].concat(),
    })
}
