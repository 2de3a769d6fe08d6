//! The reference pages.

use std::num::ParseIntError;

use freechr::Error;
use freechr::prelude::*;

// ANCHOR: forms
#[derive(Debug, PartialEq)]
enum Job {
    Request { user: String, size: String },
    Banned(String),
    Print(String, u32),
    Tray(char),
}
use Job::*;

fn printer(most: u32) -> Program<Job> {
    chr! {
        // `ref` borrows, and a variable that is used twice is a join.
        banned @ Banned(ref user) / Request { user, .. } <=> fail!("{user} may not print");
        // `?` ends the call with an error.
        parse  @ Request { user, size } <=> [Print(user, size.parse()?)];
        // String literals match `String` fields, and `most` is captured.
        guest  @ Print("guest" | "visitor", pages) if pages > most <=> [];
        // Each arm is a body of its own.
        tray   @ Print(_, pages @ 1..) ==> match pages {
            1..10 => [Tray('a')],
            _ => choose(['b', 'c'].map(|tray| [Tray(tray)])),
        };
    }
}
// ANCHOR_END: forms

fn request(user: &str, size: &str) -> Job {
    Request { user: user.into(), size: size.into() }
}

#[test]
fn each_form_does_what_its_comment_says() -> Result<(), Error> {
    let printer = printer(5);
    let error = printer.run([Banned("guest".into()), request("guest", "1")]).unwrap_err();
    assert_eq!(error.to_string(), "rule `banned` failed: guest may not print");
    assert!(printer.run([request("guest", "6")])?.is_empty());
    for (size, tray) in [("9", 'a'), ("10", 'b')] {
        assert_eq!(printer.run([request("staff", size)])?.iter().next_back(), Some(&Tray(tray)));
    }
    Ok(())
}

#[test]
// ANCHOR: source
fn getting_your_error_back() {
    let error = printer(5).run([request("guest", "many")]).unwrap_err();
    assert_eq!(error.rule(), Some("parse"));
    assert!(matches!(error, Error::Body { source, .. } if source.is::<ParseIntError>()));
}
// ANCHOR_END: source
