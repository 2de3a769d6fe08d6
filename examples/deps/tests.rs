use std::collections::VecDeque;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rstest::rstest;

use super::*;
use crate::lock::Package;

/// A plain breadth-first search, which shares nothing with the rules.
fn distances(lock: &Lock, starts: impl IntoIterator<Item = Number>) -> HashMap<Number, usize> {
    let mut queue: VecDeque<_> = starts.into_iter().map(|start| (start, 0)).collect();
    let mut found = HashMap::new();
    while let Some((at, distance)) = queue.pop_front() {
        if *found.entry(at).or_insert(distance) == distance {
            let next =
                lock.edges.iter().filter(|(from, to)| *from == at && !found.contains_key(to));
            queue.extend(next.map(|&(_, to)| (to, distance + 1)));
        }
    }
    found
}

fn check_against_search(lock: &Lock) {
    let Survey { counts, several } = survey(lock).unwrap();
    let all = 0..lock.packages.len();
    let tops = all.clone().filter(|&at| lock.edges.iter().all(|&(_, to)| to != at)).collect_vec();
    let depths = distances(lock, tops.clone());
    for at in all.clone() {
        assert_eq!(counts[at], distances(lock, [at]).len() - 1);

        let name = &lock.packages[at].name;
        let namesakes = all.clone().filter(|&p| lock.packages[p].name == *name).collect_vec();
        assert_eq!(several.get(name), (namesakes.len() > 1).then_some(&namesakes));

        let chain = why(lock, at).unwrap();
        assert_eq!(chain.last(), Some(&at));
        assert!(chain.windows(2).all(|step| lock.edges.contains(&(step[0], step[1]))));
        if let Some(depth) = depths.get(&at) {
            assert!(tops.contains(&chain[0]));
            assert_eq!(chain.len(), depth + 1);
        }
    }
}

#[test]
fn this_workspace_agrees_with_a_graph_search() {
    let lock = Lock::parse(include_str!("../../Cargo.lock")).unwrap();
    assert!(lock.edges.len() > 100);
    check_against_search(&lock);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn graphs_with_cycles_agree_with_a_graph_search(
        edges in prop::collection::vec((0..10_usize, 0..10_usize), 0..25),
    ) {
        let package =
            |at| Package { name: format!("p{}", at % 7), version: format!("{at}.0.0"), source: None };
        check_against_search(&Lock { packages: (0..10).map(package).collect(), edges });
    }
}

/// `app`, which depends on `reference`, and then the packages that it might mean.
fn depending_on(reference: &str) -> Result<Lock, String> {
    Lock::parse(&format!(
        r#"package = [
            {{ name = "app", version = "0.1.0", dependencies = ["{reference}"] }},
            {{ name = "one", version = "1.0.0", source = "registry+r" }},
            {{ name = "two", version = "1.0.0", source = "registry+r" }},
            {{ name = "two", version = "2.0.0", source = "registry+r" }},
            {{ name = "fork", version = "1.0.0", source = "registry+r" }},
            {{ name = "fork", version = "1.0.0", source = "git+g?branch=b#c0ffee" }},
            {{ name = "fork", version = "1.0.0" }},
        ]"#
    ))
}

#[rstest]
#[case("one", 1)]
#[case("one 1.0.0", 1)]
#[case("one 1.0.0 (registry+r)", 1)]
#[case("two 2.0.0", 3)]
#[case("fork 1.0.0 (registry+r)", 4)]
#[case("fork 1.0.0 (git+g?branch=b)", 5)]
#[case("fork 1.0.0 (git+g?branch=b#c0ffee)", 5)]
#[case("fork 1.0.0", 6)]
fn each_form_of_reference_finds_its_package(#[case] reference: &str, #[case] package: Number) {
    assert_eq!(depending_on(reference).unwrap().edges, [(0, package)]);
}

/// The reference means the first of the sources.
#[rstest]
#[case::master_left_out("g", &["g?branch=master#c0"])]
#[case::master_beside_another("g", &["g?branch=master#c0", "g?branch=next#c0"])]
#[case::default_beside_master("g", &["g#c0", "g?branch=master#c0"])]
#[case::master_beside_default("g?branch=master", &["g?branch=master#c0", "g#c0"])]
#[case::parentheses("g?branch=fix(ui)", &["g?branch=fix(ui)#c0"])]
#[case::parentheses_twice("g?branch=fix(ui)", &["g?branch=fix(ui)#c0", "g?branch=fix(ui#c0"])]
#[case::escaped("g?branch=fix%28ui%29", &["g?branch=fix%28ui%29#c0", "g#c0"])]
#[case::hash("g?branch=fix#1", &["g?branch=fix#1#c0", "g?branch=fix#2#c0", "g?branch=fix#c0"])]
#[case::one_of_two_commits("g#c0", &["g#c0", "g#c1"])]
#[case::stale_commit("g#c1", &["g#c0", "g?branch=next#c1"])]
fn a_git_reference_finds_its_branch(#[case] reference: &str, #[case] sources: &[&str]) {
    let entry = |name, rest| format!("[[package]]\nname = '{name}'\nversion = '1.0.0'\n{rest}\n");
    let app = entry("app", format!("dependencies = ['lib 1.0.0 (git+{reference})']"));
    let libs = sources.iter().map(|source| entry("lib", format!("source = 'git+{source}'")));
    assert_eq!(Lock::parse(&chain([app], libs).join("")).unwrap().edges, [(0, 1)]);
}

#[test]
fn copies_from_two_sources_are_told_apart() {
    let labels = depending_on("one").unwrap().labels();
    assert_eq!(labels[3..5], ["two 2.0.0", "fork 1.0.0 (registry+r)"]);
    assert!(labels.iter().all_unique());
}

#[test]
fn the_oldest_format_has_a_root_and_replacements() {
    let lock = Lock::parse(
        r#"root = { name = "app", version = "0.1.0", dependencies = ["a 1.0.0 (registry+r)"] }
        package = [
            { name = "a", version = "1.0.0", source = "registry+r", replace = "a 1.0.0" },
            { name = "a", version = "1.0.0" },
        ]
        metadata = { "checksum a 1.0.0 (registry+r)" = "00" }"#,
    );
    assert_eq!(lock.unwrap().edges, [(0, 1), (1, 2)]);
}

#[test]
fn a_chain_starts_in_the_workspace_when_its_top_is_a_cycle() {
    let mut lock = depending_on("one").unwrap();
    lock.edges = vec![(0, 1), (1, 0), (1, 2)];
    assert_eq!(why(&lock, 2).unwrap(), [0, 1, 2]);
}

#[rstest]
#[case(Lock::parse(""), "no [[package]]")]
#[case(Lock::parse("[package]\nname = 'a manifest'"), "no [[package]]")]
#[case(Lock::parse("version = 4\n<<<<<<< HEAD"), "line 2 is not TOML")]
#[case(Lock::parse("[[package]]\nname = ''\nversion = '1'"), "no `name`")]
#[case(Lock::parse("[[package]]\nname = 'a'"), "line 1: package \"a\" has no `version`")]
#[case(Lock::parse("[[package]]\nname = 'a'\nversion = '1'\ndependencies = 3"), "not a list")]
#[case(
    Lock::parse(&"[[package]]\nname = 'a'\nversion = '1'\n".repeat(2)),
    "line 4: package \"a\" 1 is listed twice"
)]
#[case(depending_on("three"), "line 2: package \"app\" depends on \"three\", which is not listed")]
#[case(depending_on("fork 1.0.0 (git+g)"), "not listed")]
#[case(depending_on("one 1.0.0 (git+g)"), "not listed")]
#[case(depending_on("two"), "could be 2 packages")]
fn a_malformed_file_gets_one_line(#[case] lock: Result<Lock, String>, #[case] cause: &str) {
    let error = lock.unwrap_err();
    assert!(error.contains(cause) && !error.contains('\n'), "{error}");
}
