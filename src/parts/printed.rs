//! Comparing values by their `Debug` text, where `==` cannot: they hold a NaN, or one is from a
//! saved snapshot.

/// Whether two texts print the same value. The entries between braces, which is how sets and maps
/// print, may be in any order.
pub(super) fn are_alike(left: &str, right: &str) -> bool {
    sorted_tokens(left) == sorted_tokens(right)
}

/// As [`are_alike`], but floats may also differ in their last digits, as some formats make them. A
/// float that was computed from others as large as `magnitude` may differ as much as those.
pub(super) fn are_nearly_alike(left: &str, right: &str, magnitude: f64) -> bool {
    /// What survives of a float that is written with 15 digits.
    const PRECISION: f64 = 1e-14;
    let are_near = |(left, right): (&str, &str)| match (float(left), float(right)) {
        (Some(left), Some(right)) => {
            (left - right).abs() <= PRECISION * left.abs().max(right.abs()).max(magnitude)
        }
        _ => left == right,
    };
    let left = sorted_tokens(left);
    let right = sorted_tokens(right);
    left.len() == right.len() && left.into_iter().zip(right).all(are_near)
}

/// Parses a finite float, as `Debug` prints one. An integer is refused, since it must match
/// exactly.
fn float(token: &str) -> Option<f64> {
    token.parse().ok().filter(|number: &f64| number.is_finite() && token.contains(['.', 'e']))
}

/// The words, literals and signs of a text, without the spaces between them.
pub(crate) fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_start();
        let (token, rest) = text.split_at(first_token_length(text)?);
        text = rest;
        Some(token)
    })
}

/// The length in bytes of the token at the start of `text`, or `None` if `text` is empty.
fn first_token_length(text: &str) -> Option<usize> {
    // With `.` and `-`, a float such as `-1.5e-7` is one word.
    let is_in_word = |c: char| c.is_alphanumeric() || "_.-".contains(c);
    let first = text.chars().next()?;
    if is_in_word(first) {
        return Some(text.find(|c| !is_in_word(c)).unwrap_or(text.len()));
    }
    if matches!(first, '"' | '\'')
        && let Some(length) = literal_length(text, first)
    {
        return Some(length);
    }
    Some(first.len_utf8())
}

/// The length in bytes of the string or `char` literal at the start of `text`, unless it never
/// ends.
fn literal_length(text: &str, quote: char) -> Option<usize> {
    /// No `char` literal has more characters, even as an escape. Without a limit, each apostrophe
    /// could read the whole text.
    const LONGEST_CHAR: usize = 12;
    let most = if quote == '"' { usize::MAX } else { LONGEST_CHAR };
    let mut inside = text.char_indices().take(most).skip(1);
    loop {
        match inside.next()? {
            // An escaped quote does not end the literal.
            (_, '\\') => _ = inside.next(),
            (offset, c) if c == quote => return Some(offset + 1),
            _ => {}
        }
    }
}

/// The tokens of a text, with the entries between each pair of braces sorted.
fn sorted_tokens(text: &str) -> Vec<&str> {
    let mut sorted = Vec::new();
    // For each bracket that is open, where each of its entries starts.
    let mut open = Vec::<Vec<usize>>::new();
    for token in tokens(text) {
        if matches!(token, ")" | "]" | "}")
            && let Some(starts) = open.pop()
            && token == "}"
        {
            sort_entries(&mut sorted, &starts);
        }
        sorted.push(token);
        match (token, open.last_mut()) {
            ("(" | "[" | "{", _) => open.push(vec![sorted.len()]),
            (",", Some(starts)) => starts.push(sorted.len()),
            _ => {}
        }
    }
    sorted
}

/// Sorts the entries at the end of `tokens`, which begin at these `starts`.
fn sort_entries(tokens: &mut Vec<&str>, starts: &[usize]) {
    // Each entry but the last ends in a comma. With one more, all are alike wherever they stand.
    tokens.push(",");
    let mut entries = Vec::from_iter(starts.iter().rev().map(|&start| tokens.split_off(start)));
    entries.sort_unstable();
    tokens.extend(entries.concat());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_between_braces_may_change_its_order() {
        assert!(are_alike(
            r#"S { m: {"a}": (1, 2), "b": {'{', 'c'}} }"#,
            r#"S { m: {"b": {'c', '{'}, "a}": (1, 2)} }"#
        ));
        for (left, right) in [
            ("[1, 2]", "[2, 1]"),
            ("{(1, 2), (3, 4)}", "{(1, 4), (3, 2)}"),
            (r#""{1, 2}""#, r#""{2, 1}""#),
            (r#""a\" b""#, r#""a\"b""#),
            ("[NaN]", "[NaN, 1.0]"),
            ("}{", "{}"),
        ] {
            assert!(!are_alike(left, right), "{left} and {right}");
        }
    }

    #[test]
    fn only_floats_may_differ_and_only_in_their_last_digits() {
        assert!(are_nearly_alike(
            "Some([12.1, -1e-7])",
            "Some([12.100000000000001, -1.0000000000000001e-7])",
            0.0
        ));
        assert!(
            are_nearly_alike("0.0", "1.8e-15", 24.2) && !are_nearly_alike("0.0", "1.8e-15", 0.0)
        );
        for (left, right) in [
            ("12.1", "12.100000001"),
            ("1000000000000000001", "1000000000000000002"),
            (r#""12.1""#, r#""12.100000000000001""#),
            ("inf", "1.7e308"),
        ] {
            assert!(!are_nearly_alike(left, right, 0.0), "{left} and {right}");
        }
    }
}
