//! One line of input.

use crate::rules::{Fact, Name};

#[derive(Debug, PartialEq)]
pub enum Request {
    Grant(Fact),
    Revoke(Fact),
    Ask { user: Name, folder: Name, wants_reasons: bool },
}

/// The first word of a line that states a fact, what must follow it, and the fact.
const FACTS: [(&str, &str, fn(Name, Name) -> Fact); 5] = [
    ("member", "WHO GROUP", Fact::Member),
    ("inside", "FOLDER PARENT", Fact::Inside),
    ("allow", "WHO FOLDER", Fact::Allow),
    ("deny", "WHO FOLDER", Fact::Deny),
    ("watch", "USER FOLDER", Fact::Question),
];

/// `None` for a blank line or a comment. An error is the cause.
pub fn parse(line: &str) -> Result<Option<Request>, String> {
    let words = Vec::from_iter(line.split_whitespace().take_while(|word| !word.starts_with('#')));
    let request = match words[..] {
        [] => return Ok(None),
        ["revoke"] => return Err("write `revoke` before the line to take back".to_owned()),
        ["revoke", verb, ref rest @ ..] => Request::Revoke(fact(verb, rest, "")?),
        [verb @ ("can" | "why"), ref rest @ ..] => {
            let [user, folder] = two_names(verb, "USER FOLDER", rest)?;
            Request::Ask { user, folder, wants_reasons: verb == "why" }
        }
        [verb, ref rest @ ..] => Request::Grant(fact(verb, rest, ", revoke, can, why")?),
    };
    Ok(Some(request))
}

/// `other_verbs` are those that could also have stood in the place of `verb`.
fn fact(verb: &str, rest: &[&str], other_verbs: &str) -> Result<Fact, String> {
    let Some((_, form, make)) = FACTS.iter().find(|(known, ..)| *known == verb) else {
        let verbs = FACTS.map(|(verb, ..)| verb).join(", ");
        return Err(format!("{verb:?} is not one of {verbs}{other_verbs}"));
    };
    let [left, right] = two_names(verb, form, rest)?;
    Ok(make(left, right))
}

fn two_names(verb: &str, form: &str, words: &[&str]) -> Result<[Name; 2], String> {
    let [left, right] = *words else {
        return Err(format!(
            "`{verb}` takes two names, not {}: write `{verb} {form}`",
            words.len()
        ));
    };
    // A denial for `ann,` would otherwise pass for one of `ann`, and deny nothing.
    let is_allowed = |c: char| c.is_alphanumeric() || "_-./@".contains(c);
    for name in [left, right] {
        if let Some(odd) = name.chars().find(|&c| !is_allowed(c)) {
            return Err(format!(
                "{name:?} has {odd:?}, and a name has only letters, digits and _-./@"
            ));
        }
    }
    Ok([left.into(), right.into()])
}
