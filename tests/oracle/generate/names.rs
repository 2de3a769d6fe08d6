//! Variables. In plain code each is named for what it is, so that it needs no hygiene.

use std::fmt;

pub const INTEGERS: [char; 4] = ['a', 'b', 'n', '数'];

/// Integers that no pattern binds, for an expression that may not name the one that it drew.
pub const SPARES: [char; 2] = ['j', 'q'];

/// The names of a rule's totals.
pub const TOTALS: [char; 2] = ['d', 'e'];

/// The other spellings, each for one type, with a way to make an `i32` of it.
pub const OTHERS: [(char, &str); 15] = [
    ('s', "(#.len() as i32)"),
    ('f', "((# * 2.0) as i32)"),
    ('o', "i32::from(#)"),
    ('c', "(# as i32)"),
    ('p', "#.1"),
    ('r', "#[1]"),
    ('l', "#.iter().sum::<i32>()"),
    ('w', "digest(&#)"),
    ('g', "digest(&#)"),
    ('h', "digest(&#)"),
    ('y', "digest(&#)"),
    ('t', "digest(&#)"),
    ('u', "digest(&#)"),
    ('d', "digest(&#)"),
    ('e', "digest(&#)"),
];

/// Prefixes in plain code: of the names that the caller writes, and of a `macro_rules!`'s own.
pub const CALLER: &str = "your_";
pub const OWN: &str = "own_";

#[derive(Clone, Copy, PartialEq)]
pub struct Name {
    pub spelling: char,
    pub own: bool,
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.own { OWN } else { CALLER }, self.spelling)
    }
}

/// A variable in a head.
#[derive(Clone)]
pub struct Binding {
    pub name: Name,
    /// Nothing, `ref ` or `mut `.
    pub mode: &'static str,
    /// The plain pattern's reference to the field.
    pub field: String,
}

/// The text as `chr!` gets it.
pub fn spelled(text: &str) -> String {
    text.replace(CALLER, "").replace(OWN, "")
}

/// The variables around every block: heads shadow them, and rules capture those that are left.
pub fn outer(own: bool) -> String {
    let values = if own { [2, 0, 9, 1, 0, 2] } else { [1, 2, 0, 7, 1, 0] };
    let names = INTEGERS.into_iter().chain(SPARES).map(|spelling| Name { spelling, own });
    names.zip(values).map(|(name, value)| format!("let {name}: i32 = {value}; ")).collect()
}
