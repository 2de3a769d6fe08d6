//! One line of input.

use crate::rules::{Fact, Name};

#[derive(Debug, PartialEq)]
pub enum Request {
    Grant(Fact),
    Revoke(Fact),
    Ask { user: Name, folder: Name, wants_reasons: bool },
}

/// A kind of line that states a fact.
struct Form {
    verb: &'static str,
    /// What must follow the verb.
    names: &'static str,
    fact: fn(Name, Name) -> Fact,
}

const FORMS: [Form; 5] = [
    Form { verb: "member", names: "WHO GROUP", fact: Fact::Member },
    Form { verb: "inside", names: "FOLDER PARENT", fact: Fact::Inside },
    Form { verb: "allow", names: "WHO FOLDER", fact: Fact::Allow },
    Form { verb: "deny", names: "WHO FOLDER", fact: Fact::Deny },
    Form { verb: "watch", names: "USER FOLDER", fact: Fact::Question },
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
    let Some(form) = FORMS.iter().find(|form| form.verb == verb) else {
        let verbs = FORMS.map(|form| form.verb).join(", ");
        return Err(format!("{verb:?} is not one of {verbs}{other_verbs}"));
    };
    let [left, right] = two_names(verb, form.names, rest)?;
    Ok((form.fact)(left, right))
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
