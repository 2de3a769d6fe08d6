use std::io::Write;
use std::process::{Command, Stdio};

use freechr::Id;
use serde_json::Value;

use crate::programs::*;

#[test]
fn values_and_firings_are_nodes_and_removal_is_dashed() {
    let journal = journal(&pick(), [0]);
    assert_eq!(
        lines(&journal.why(Id::new(2)).unwrap().dot())[2..],
        [
            r##"  v0 [shape=box, style="filled,dashed", label="#1 0 (removed)"];"##,
            r##"  v1 [shape=box, style="bold,dashed", label="#2 1 (undone)"];"##,
            r#"  s2 [label="alternative 1 of pick (undone)"];"#,
            "  v0 -> s2 [style=dashed];",
            "  s2 -> v1;",
            "}",
        ]
    );
}

/// The lines that Graphviz draws in each node, and the number of edges.
fn drawn(text: &str) -> (Vec<Vec<String>>, usize) {
    let (program, query) = gluing(text);
    let source = journal(&program, query).why(Id::new(3)).unwrap().dot().to_string();
    let mut command = Command::new("dot");
    command.arg("-Tjson").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut dot = command.spawn().expect("Graphviz's `dot` must be on the PATH");
    dot.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    let output = dot.wait_with_output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    assert!(output.status.success());

    let graph: Value = serde_json::from_slice(&output.stdout).unwrap();
    let label = |node: &Value| {
        let operations = node["_ldraw_"].as_array().unwrap().iter();
        operations.filter_map(|operation| Some(operation["text"].as_str()?.to_owned())).collect()
    };
    let nodes = graph["objects"].as_array().unwrap().iter().map(label).collect();
    (nodes, graph["edges"].as_array().unwrap().len())
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_a_users_text_as_it_is() {
    for (text, shown) in [
        (AWKWARD.to_owned(), AWKWARD.replace('\n', "")),
        ("\"]; x -> y; //\0\r".to_owned(), "\"]; x -> y; //\\0\\r".to_owned()),
        ("\\é\"".repeat(10_000), "\\é\"".repeat(10_000)),
    ] {
        let (nodes, edges) = drawn(&text);
        let labels: Vec<String> = nodes.iter().map(|lines| lines.concat()).collect();
        let (first, result) = (format!("#1 {shown} (removed)"), format!("#3 {shown}"));
        assert_eq!(labels, [&first, "#2 plain (removed)", &result, &shown]);
        assert_eq!(edges, 3);
    }
    assert_eq!(drawn("one\ntwo").0[3], ["one", "two"]);
}
