//! Benchmarks that look like users' programs. Most are one problem over different kinds of value,
//! so that each can be read as a ratio to a plain twin.

mod dijkstra;
mod graphs;
mod jobs;
#[path = "../../examples/queens/rules.rs"]
mod queens;
pub mod setup;

/// One benchmark.
pub struct Shape {
    /// A name without spaces.
    pub name: &'static str,
    /// What it measures.
    pub about: &'static str,
    /// The shape that does the same work in the plainest way.
    pub twin: &'static str,
    /// Runs it, and returns what it counted.
    pub run: fn() -> Result<usize, freechr::Error>,
    /// What that must be.
    pub answer: usize,
}

const fn graph(
    name: &'static str,
    about: &'static str,
    run: fn() -> Result<usize, freechr::Error>,
) -> Shape {
    Shape { name, about, twin: "integers", run, answer: graphs::PATHS }
}

/// Every shape, each after its twin.
pub const SHAPES: [Shape; 14] = [
    graph("integers", "closure of 300 nodes, `i64` keys", graphs::integers),
    graph("strings", "the same, `String` keys", graphs::strings),
    graph("structs", "the same, struct variants", graphs::structs),
    graph("nested", "the same, keys in nested patterns", graphs::nested),
    graph("large", "the same, a 200-byte domain", graphs::large),
    graph("guards", "the same, keys from guard equalities", graphs::guards),
    graph("multiples", "the same, keys that are multiples of 2³²", graphs::multiples),
    graph("builder", "the same, made with `Rule::builder`", graphs::builder),
    Shape {
        name: "spread",
        about: "300,000 jobs, a key each",
        twin: "spread",
        run: jobs::spread,
        answer: jobs::JOBS,
    },
    Shape {
        name: "hot",
        about: "the same, all under one key",
        twin: "spread",
        run: jobs::hot,
        answer: jobs::JOBS,
    },
    Shape {
        name: "backtracking",
        about: "10 queens, plain Rust",
        twin: "backtracking",
        run: || Ok(place(&mut Vec::new())),
        answer: 724,
    },
    Shape {
        name: "queens",
        about: "10 queens, with `choose`",
        twin: "backtracking",
        run: solve_queens,
        answer: 724,
    },
    Shape {
        name: "heap",
        about: "Dijkstra on a million edges, plain Rust",
        twin: "heap",
        run: || Ok(dijkstra::plain()),
        answer: dijkstra::SUM,
    },
    Shape {
        name: "dijkstra",
        about: "the same, with `by`",
        twin: "heap",
        run: dijkstra::rules,
        answer: dijkstra::SUM,
    },
];

const BOARD: u32 = 10;

fn solve_queens() -> Result<usize, freechr::Error> {
    queens::rules(BOARD)
        .solutions(queens::query(BOARD))
        .try_fold(0, |count, board| board.map(|_| count + 1))
}

fn place(columns: &mut Vec<u32>) -> usize {
    if columns.len() == BOARD as usize {
        return 1;
    }
    let mut count = 0;
    for column in 0..BOARD {
        let mut above = columns.iter().rev().zip(1..);
        if above.all(|(&other, rows)| other != column && other.abs_diff(column) != rows) {
            columns.push(column);
            count += place(columns);
            columns.pop();
        }
    }
    count
}
