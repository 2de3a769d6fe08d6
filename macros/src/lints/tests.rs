//! Which rules are warned of, and the near misses that are not. `tests/ui` has the texts.

use crate::parse::Block;
use crate::warning::Lint::{self, EarlyLookUp, JoinedAggregate, LostReason, StaleResult};

fn lints(block: &str) -> Vec<Lint> {
    let parsed: Block = syn::parse_str(&format!("freechr; {block}")).expect(block);
    super::warnings(&parsed.rules).iter().map(|warning| warning.lint).collect()
}

/// Puts each case in the place of the `§` in `block`.
#[track_caller]
fn check(lint: Lint, block: &str, warned: &[&str], silent: &[&str]) {
    for case in warned {
        assert_eq!(lints(&block.replace('§', case)), [lint], "{case}");
    }
    for case in silent {
        assert_eq!(lints(&block.replace('§', case)), [], "{case}");
    }
}

#[test]
fn making_one_of_two_maintained_values_loses_a_reason() {
    let warned = [
        "r @ Denied(u, _) / Denied(u, _) <=> [];",
        "r @ Denied(u, n), Denied(u, n) <=> [Denied(u, n)];",
        "r @ Denied(u, n) / Denied(u, m) if n <= m <=> [];",
        "r @ Denied(u, n), Denied(u, m) <=> [Denied(u, n + m)];",
        "#[deferred] r @ x / x <=> [];",
    ];
    let silent = [
        "r @ Denied(u, _) <=> [Mail(u)];",
        "r @ Denied(u, _), Denied(v, _) <=> [Pair(u, v)];",
        "r @ Denied(u, _), Denied(u, _) ==> [Twice(u)];",
        "r @ Denied(u, _) / Denied(u, _) <=> fail!();",
        "r @ Banned(u) / Banned(u) <=> [];",
        "r @ x / x if x.is_input() <=> [];",
    ];
    let makers = "#[maintained] a @ Banned(u) ==> [Denied(u, u)];
                  #[maintained] b @ Owes(u, n) ==> [Denied(u, n)];";
    check(LostReason, &format!("{makers} §"), &warned, &silent);

    let block = "§ deny @ Banned(u) ==> [Denied(u)]; r @ Denied(u) / Denied(u) <=> [];";
    check(LostReason, block, &["#[maintained]"], &["", "#[deferred]", "#[view]"]);

    let block = "#[maintained] m @ Owes(u, n) ==> [Denied(u, n)]; r @ Denied(u, 1) / § <=> [];";
    check(LostReason, block, &["Denied(u, 1)"], &["Denied(u, 2)"]);
}

const TOTAL: &str = "#[maintained] total @ Cart, t = sum(p) in Item(p) ==> [Total(t)];";

#[test]
fn a_rule_that_something_else_sets_off_may_read_a_stale_result() {
    let warned = [
        "r @ Total(t) / Pay <=> [Charge(t)];",
        "r @ Pay, Total(t) <=> [Charge(t)];",
        "r @ Total(t), Pay ==> [Charge(t)];",
        "r @ Total(t) / Wallet(w), Pay <=> [Wallet(w - t)];",
        "go @ Order <=> [Pay]; r @ Total(t) / Pay <=> [];",
    ];
    let silent = [
        "r @ Total(t) if t > 9 ==> [Alert(t)];",
        "r @ Total(t) / Highest(h) if t > h <=> [Highest(t)];",
        "r @ Total(s), Total(t) ==> [Both(s, t)];",
        "seen @ Total(t) ==> [Seen(t)]; r @ Total(t) / Seen(t) <=> [];",
        "#[deferred] go @ Order <=> [Pay]; r @ Total(t) / Pay <=> [];",
        "#[deferred] r @ Total(t) / Pay <=> [Charge(t)];",
        "r @ Total(t), !Frozen / Pay <=> [Charge(t)];",
        "#[view] r @ Total(t), Pay ==> [Due(t)];",
        "r @ Item(p) / Pay <=> [Charge(p)];",
    ];
    check(StaleResult, &format!("{TOTAL} §"), &warned, &silent);
}

#[test]
fn a_deferred_rule_reads_stale_results_only_from_above_their_rule() {
    let view = "#[view] total @ Cart, !Item(_) ==> [Total(0)];";
    let silent = [
        "#[view] total @ Item(p) ==> [Total(p)];",
        "total @ Cart, t = sum(p) in Item(p) ==> [Total(t)];",
    ];
    check(StaleResult, "#[deferred] r @ Total(t) / Pay <=> []; §", &[TOTAL, view], &silent);
    check(StaleResult, "r @ Total(t) / Pay <=> []; §", &silent[..1], &silent[1..]);
}

#[test]
fn a_look_up_is_early_above_a_deferred_rule_that_leads_to_it() {
    let warned = [
        "#[maintained] m @ Member(u) ==> [Allowed(u)];",
        "#[view] m @ Member(u) ==> [Allowed(u)];",
        "m @ Member(u), !Banned(u) ==> [Allowed(u)];",
        "#[view] m @ Staff(u) ==> [Member(u)]; then @ Member(u) ==> [Allowed(u)];",
        "#[view] m @ Denied(u), Boss(u) ==> [Allowed(u)];",
        "#[view] m @ User(u), n = count() in Denied(_) if n > 9 ==> [Allowed(u)];",
    ];
    let silent = [
        "m @ Member(u) ==> [Allowed(u)];",
        "#[deferred] m @ Request(u) <=> [Allowed(u)];",
        "m @ User(u), !Denied(u) ==> [Allowed(u)];",
        "#[view] m @ Member(u) ==> [Welcome(u)];",
    ];
    let deny = "r @ User(u), !Allowed(u) ==> [Denied(u)];";
    check(EarlyLookUp, &format!("{deny} §"), &warned, &silent);
    check(EarlyLookUp, &format!("§ {deny}"), &[], &warned[..4]);

    let own = "r @ User(u), !Seen(u) ==> [Seen(u)]; §";
    let other = "#[view] m @ Member(u) ==> [Seen(u)];";
    check(EarlyLookUp, own, &[other], &["", "m @ Guest(u), !Seen(u) ==> [Seen(u)];"]);
}

#[test]
fn results_that_are_taken_back_are_early_only_if_something_acts_on_them() {
    let block = "#[view] r @ User(u), n = count() in Role(u, _) ==> §;
                 #[view] m @ Staff(u) ==> [Role(u, 1)];";
    let warned = [
        "[Roles(u, n)]; mail @ Roles(u, 0) ==> [Mail(u)]",
        "[Roles(u, n)]; #[view] v @ Roles(u, 0) ==> [Idle(u)]; mail @ Idle(u) ==> []",
        "if n == 0 { fail!() } else { [] }",
    ];
    let silent = ["[Roles(u, n)]", "[Staff(u)]; mail @ Staff(u) ==> []"];
    check(EarlyLookUp, block, &warned, &silent);
}

#[test]
fn a_pattern_must_be_able_to_match_the_result() {
    let block = r#"r @ Go, !§ ==> [];
        #[view] m @ In(x) ==> [Fact::Out(x, -3, Level::High, "a".into(), Box::new(Size { n: 'c' }))];"#;
    let warned = [
        "_",
        "Out(..)",
        "crate::Fact::Out(7, ..)",
        "(Other | Out(_, -5..0, ..))",
        "Out(_, _, High | Low, ..)",
        r#"Out(.., "a", _)"#,
        "Out(.., deref!(Size { n: 'a'..='c' }))",
        "(Out(x, ..) if x > 1)",
    ];
    let silent = [
        "Other::Out(..)",
        "Out(_, 3, ..)",
        "Out(_, -9..-3, ..)",
        "Out(_, LIMIT, ..)",
        "Out(_, _, Low, ..)",
        r#"Out(.., "b", _)"#,
        "Out(.., deref!(Size { n: 'd' }))",
        "(Out(_, n, ..) if n > 0)",
        "Size { .. }",
        "any_output!()",
    ];
    check(EarlyLookUp, block, &warned, &silent);
}

#[test]
fn results_are_found_wherever_a_body_gives_them() {
    let warned = [
        "vec![Other, Out(x)]",
        "Some(Out(x))",
        "x.map(Out)",
        "(0..x).map(|n| Out(n)).filter(keep).collect::<Vec<_>>()",
        "(x > 0).then_some(Out(x))",
        "x.into_iter().flat_map(|n| [Out(n)]).chain([])",
        "match x { 0 => [], _ => if x > 1 { vec![] } else { vec![Out(x)] } }",
        "[if x > 0 { Other } else { Out(x) }]",
        "{ if x > 0 { return [Out(x)]; } [] }",
        "{ let out = Out(x); let out = out; [out] }",
        "{ let mut all = Vec::new(); for n in 0..x { all.push(Out(n)); } all }",
        "choose([[Other], [Out(x)]])",
        "|cx| [Out(cx.fresh())]",
    ];
    let silent = [
        "[Log(Box::new(Out(x)))]",
        "[make(x)]",
        "[x]",
        "[Out(x); 0]",
        "{ let out = Out(x); log.push(out); [] }",
        "(x == Out(0)).then_some(Other)",
        "x.map(Out).map(describe)",
    ];
    check(EarlyLookUp, "r @ Go, !Out(_) ==> []; #[deferred] m @ In(x) ==> §;", &warned, &silent);
}

#[test]
fn an_aggregate_of_a_join_is_a_mistake_unless_that_is_its_key() {
    let warned = [
        "sum(v) in Sale(k, v)",
        "max(Reverse(v)) in Refund(k, v)",
        "sum(u64::from(v) * 2) in Refund(_, v)",
        "sum(v.abs()) in Sale(k, v)",
    ];
    let silent = [
        "sum(w) in Sale(k, w)",
        "count() in Sale(k, v)",
        "sum(v) in Sale(k, _)",
        "sum(v * n) in Refund(v, n)",
        "collect((k, w)) in Sale(k, w)",
        "sum(weight(k)) in Item(k)",
        "sum(prices[k]) in Item(k)",
    ];
    check(JoinedAggregate, "r @ Sale(k, v), t = § ==> [Total(k, t)];", &warned, &silent);
}

#[test]
fn allowing_one_warning_leaves_the_others() {
    let all = "r @ Total(v), t = sum(v) in Total(v), Pay / Total(v) <=> [];";
    let lints = |attribute: &str| lints(&format!("{attribute} {all} {TOTAL}"));
    assert_eq!(lints(""), [LostReason, StaleResult, EarlyLookUp, JoinedAggregate]);
    assert_eq!(lints("#[allow(lost_reason)]"), [StaleResult, EarlyLookUp, JoinedAggregate]);
    assert_eq!(lints("#[allow(stale_result, joined_aggregate)]"), [LostReason, EarlyLookUp]);
    assert_eq!(lints("#![allow(early_look_up)]"), [LostReason, StaleResult, JoinedAggregate]);
    assert_eq!(lints("#[allow(lost_reason)] other @ Go ==> [];").len(), 4);
}
