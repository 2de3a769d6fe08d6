use std::fmt;
use std::sync::{Arc, Mutex};

use freechr::inspect::Tracing;
use freechr::prelude::*;
use tracing::Level;
use tracing::subscriber::with_default;

use crate::programs::*;

struct Log(Arc<Mutex<Vec<u8>>>);

impl std::io::Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

fn logged(level: Level, run: impl FnOnce()) -> Vec<String> {
    let bytes = Arc::default();
    let log = Arc::clone(&bytes);
    let format = tracing_subscriber::fmt().without_time().with_level(false).with_max_level(level);
    with_default(format.with_writer(move || Log(Arc::clone(&log))).finish(), run);
    lines(&String::from_utf8_lossy(&bytes.lock().unwrap()))
}

/// One test, because `tracing` caches each event's interest for all threads.
#[test]
fn firings_are_events_and_are_formatted_only_if_wanted() {
    let events = logged(Level::DEBUG, || {
        let mut solver = Solver::new(&pick()).unwrap().with_observer(Tracing::new());
        solver.add(0).unwrap();
        solver.remove(Id::new(3));
    });
    assert_eq!(
        events,
        [
            r##"freechr: fired step=1 depth=0 rule="pick" matched="#1 0" outcome="a choice""##,
            r#"freechr: alternative step=2 depth=0 choice=1 number=1 values="[1]""#,
            r##"freechr: fired step=3 depth=1 rule="bad" matched="#2 1" outcome="failure: 1 is bad""##,
            r#"freechr: undone first=2 last=3"#,
            r#"freechr: alternative step=4 depth=0 choice=1 number=2 values="[2]""#,
            r#"freechr: final store"#,
            r#"freechr: removed by the caller step=5 id=3"#,
        ]
    );

    let events = logged(Level::DEBUG, || drop(crate::beyond::three_calls(Tracing::new())));
    assert_eq!(
        events[2],
        r##"freechr: lapsed step=2 rule="idle" matched="#1" removed="#2 Idle(7)""##
    );

    let events = logged(Level::DEBUG, || drop(crate::variables::guessing(Tracing::new())));
    assert_eq!(
        events[1..4],
        [
            r#"freechr: bound step=2 depth=1 by=1 bindings="_0 = Val(0)""#,
            r#"freechr: alternative step=3 depth=0 choice=1 number=1 values="[Same(_1, Val(13))]""#,
            r##"freechr: woke step=4 depth=1 by=3 value="#1 Watch(Val(0), _1)""##,
        ]
    );

    struct Unprintable;
    impl fmt::Debug for Unprintable {
        fn fmt(&self, _: &mut fmt::Formatter<'_>) -> fmt::Result {
            panic!("formatted for nobody")
        }
    }
    let program: Program<Unprintable> = chr! { forget @ _ <=> []; };
    let events = logged(Level::INFO, || drop(observe(&program, [Unprintable], Tracing::new())));
    assert!(events.is_empty());
}
