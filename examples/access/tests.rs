use std::collections::{BTreeSet, HashSet};

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;

use super::*;
use crate::rules::Fact::*;
use crate::rules::Name;

/// All names that `start` leads to by the facts of one kind.
fn closure(start: &Name, facts: &HashSet<Fact>, kind: fn(Name, Name) -> Fact) -> Vec<Name> {
    let mut reached = vec![start.clone()];
    let mut next = 0;
    while let Some(from) = reached.get(next).cloned() {
        let is_new =
            |to: &Name| facts.contains(&kind(from.clone(), to.clone())) && !reached.contains(to);
        let new = Vec::from_iter((0..NAMES).map(name).filter(is_new));
        reached.extend(new);
        next += 1;
    }
    reached
}

/// Whether a fact of this kind has one of the user's groups, and a folder around this one.
fn applies(
    kind: fn(Name, Name) -> Fact,
    user: &Name,
    folder: &Name,
    facts: &HashSet<Fact>,
) -> bool {
    let mut pairs =
        itertools::iproduct!(closure(user, facts, Member), closure(folder, facts, Inside));
    pairs.any(|(who, place)| facts.contains(&kind(who, place)))
}

const NAMES: u8 = 4;

fn name(number: u8) -> Name {
    number.to_string().into()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn answers_and_their_changes_are_those_of_a_plain_search(
        toggles in prop::collection::vec((0..8_usize, 0..NAMES, 0..NAMES), 0..60)
    ) {
        let mut policy = Policy::new().unwrap();
        let mut facts = HashSet::new();
        let mut readable = BTreeSet::new();
        let (user, watched) = (name(0), [name(1), name(2)]);
        for folder in &watched {
            policy.grant(Question(user.clone(), folder.clone())).unwrap();
        }
        for (kind, left, right) in toggles {
            let kind = [Member, Member, Member, Inside, Inside, Allow, Allow, Deny][kind];
            let fact = kind(name(left), name(right));
            let changes = if facts.insert(fact.clone()) {
                policy.grant(fact).unwrap()
            } else {
                facts.remove(&fact);
                policy.revoke(&fact).unwrap().unwrap()
            };
            for Change { folder, may_read, .. } in changes {
                let is_change = if may_read { readable.insert(folder) } else { readable.remove(&folder) };
                prop_assert!(is_change);
            }
            for folder in (0..NAMES).map(name) {
                let is_denied = applies(Deny, &user, &folder, &facts);
                let may_read = applies(Allow, &user, &folder, &facts) && !is_denied;
                prop_assert_eq!(readable.contains(&folder), may_read && watched.contains(&folder));

                // The grounds are facts, and are enough for the answer.
                let answer = policy.ask(&user, &folder).unwrap();
                let grounds = HashSet::from_iter(answer.grounds);
                prop_assert_eq!(answer.may_read, may_read);
                prop_assert!(grounds.is_subset(&facts));
                prop_assert_eq!(applies(Allow, &user, &folder, &grounds), may_read);
                prop_assert_eq!(applies(Deny, &user, &folder, &grounds), is_denied);
            }
        }
    }
}

#[rstest]
#[case(
    "grant ann plans",
    "\"grant\" is not one of member, inside, allow, deny, watch, revoke, can, why"
)]
#[case("revoke why ann plans", "\"why\" is not one of member, inside, allow, deny, watch")]
#[case("revoke", "write `revoke` before the line to take back")]
#[case("revoke deny ann plans", "there is no such line to take back")]
#[case("deny ann", "`deny` takes two names, not 1: write `deny WHO FOLDER`")]
#[case("why ann my plans", "`why` takes two names, not 3: write `why USER FOLDER`")]
#[case("deny ann, plans", "\"ann,\" has ',', and a name has only letters, digits and _-./@")]
fn a_bad_line_gets_its_cause(#[case] line: &str, #[case] cause: &str) {
    let refusal = obey(&mut Policy::new().unwrap(), line, 1, &mut Vec::new()).unwrap();
    assert_eq!(refusal.as_deref(), Some(cause));
}

#[test]
fn a_grant_twice_is_one_and_the_end_of_a_watch_is_no_change() {
    let lines = [
        "watch a f",
        "allow a f",
        "allow a f",
        "revoke allow a f",
        "allow a f",
        "revoke watch a f",
    ];
    let (mut policy, mut out) = (Policy::new().unwrap(), Vec::new());
    for (line, number) in lines.into_iter().zip(1..) {
        assert_eq!(obey(&mut policy, line, number, &mut out).unwrap(), None);
    }
    let expected = "\
line 2: from now on, a can read f
line 4: from now on, a cannot read f
line 5: from now on, a can read f
";
    assert_eq!(String::from_utf8(out).unwrap(), expected);
}

#[test]
fn one_group_with_every_user_and_every_folder_is_not_quadratic() {
    let allocated = |size: u32| {
        let mut policy = Policy::new().unwrap();
        let named = |prefix: &str, number: u32| Name::from(format!("{prefix}{number}"));
        let used = allocation_counter::measure(|| {
            for n in 0..size {
                policy.grant(Member(named("user", n), "all".into())).unwrap();
                policy.grant(Allow("all".into(), named("folder", n))).unwrap();
                assert!(policy.ask(&named("user", n), &named("folder", n / 2)).unwrap().may_read);
            }
        });
        used.count_total
    };
    let (small, large) = (allocated(100), allocated(800));
    assert!(large < 10 * small, "{small} allocations, and then {large}");
}
