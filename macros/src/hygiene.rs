//! Which names are the same variable. A macro's own `x` is not the `x` that its caller passes in.
//!
//! A procedural macro cannot compare two tokens' hygiene, but `macro_rules!` does: it replaces `$v`
//! only where `v` has the hygiene of the `$v` that it declares. So the input first goes through
//! such a macro, made by [`ask`], which hands it back with rustc's answers. [`marked`] then gives
//! names that differ a different spelling, and all later stages go by spelling.
//!
//! To compare two `x`s, that macro declares a `$v0` with the span of the first, and writes `[$v0]`
//! with the span of the second. It is called with `=` for `$v0`. So the answer is `[=]` if they are
//! the same, and stays `[$v0]` if they are not.

use std::collections::HashMap;

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

/// Stands between a name and the number that sets it apart.
const MARK: &str = "__chr_hygiene_";

/// One use of a name in the input. It is known by its position among all of them.
struct Mention {
    name: Ident,
    /// The positions of the mentions that it could be the same as: the earlier ones of its
    /// spelling in the heads of its rule.
    same_spelling: Vec<usize>,
}

/// The names of the input, in order. [`ask`] and [`marked`] both read the input with this, which
/// is how the answers are paired with their questions.
fn mentions(input: TokenStream) -> Vec<Mention> {
    let mut mentions = Vec::new();
    let mut in_heads_by_spelling = HashMap::<String, Vec<usize>>::new();
    let mut in_heads = true;
    let mut last_three = [' '; 3];
    // Nothing is parsed yet. A rule's heads run from the last `;` to an `if` or an arrow.
    for token in input {
        let sign = if let TokenTree::Punct(punct) = &token { punct.as_char() } else { ' ' };
        last_three = [last_three[1], last_three[2], sign];
        if sign == ';' {
            in_heads_by_spelling.clear();
            in_heads = true;
        }
        let ends_arrow = matches!(last_three, ['<' | '=', '=', '>']);
        let starts_guard = matches!(&token, TokenTree::Ident(word) if word == "if");
        if ends_arrow || starts_guard {
            in_heads = false;
        }
        map_names(token.into(), &mut |name| {
            let earlier = in_heads_by_spelling.entry(name.unraw().to_string()).or_default();
            let position = mentions.len();
            mentions.push(Mention { name: name.clone(), same_spelling: earlier.clone() });
            if in_heads && may_be_variable(&name) {
                earlier.push(position);
            }
            None
        });
    }
    mentions
}

/// Whether a word is neither in upper case nor a keyword, which `syn` refuses as an `Ident`.
pub(crate) fn may_be_variable(name: &Ident) -> bool {
    !is_upper_case(name) && syn::parse2::<Ident>(quote!(#name)).is_ok()
}

/// Whether a name is left to rustc as a constant. See `may_bind` in `analyse/names.rs`.
pub(crate) fn is_upper_case(name: &Ident) -> bool {
    name.unraw().to_string().trim_start_matches('_').starts_with(char::is_uppercase)
}

/// Code that calls the macro `then` on `[answers] { input }`.
pub(crate) fn ask(then: &TokenStream, input: TokenStream) -> TokenStream {
    let mentions = mentions(input.clone());
    let variable = |number: usize, of: &Ident| format_ident!("v{number}", span = of.span());
    let mut asked: Vec<usize> =
        mentions.iter().flat_map(|mention| mention.same_spelling.clone()).collect();
    asked.sort_unstable();
    asked.dedup();
    let declared = asked.iter().map(|&position| variable(position, &mentions[position].name));
    let questions = mentions.iter().flat_map(|mention| {
        mention.same_spelling.iter().map(|&earlier| variable(earlier, &mention.name))
    });
    let yes = asked.iter().map(|_| quote!(=));
    let own = Ident::new("__chr_hygiene", Span::mixed_site());
    // In braces the input stays one token, and keeps the invisible brackets of its fragments.
    quote!({
        macro_rules! #own {
            (#($#declared:tt)* $input:tt) => { #then! { [#([$#questions])*] $input } };
        }
        #own!(#(#yes)* { #input })
    })
}

/// The input that [`ask`] was given, with a mark on each name that is not the same as the first of
/// its spelling in its rule. Names that no head binds need not be told from each other.
pub(crate) fn marked(answered: TokenStream) -> TokenStream {
    let contents = |token: TokenTree| match token {
        TokenTree::Group(group) => group.stream(),
        _ => TokenStream::new(),
    };
    let mut groups = answered.into_iter().map(contents);
    let answers = groups.next().unwrap_or_default();
    let input = groups.next().unwrap_or_default();
    // A question that rustc has left as `$v` is a "no".
    let mut answers = answers.into_iter().map(|answer| contents(answer).into_iter().count() == 1);
    let mut mentions = mentions(input.clone()).into_iter().enumerate();
    map_names(input, &mut |name| {
        let (position, Mention { same_spelling, .. }) = mentions.next()?;
        // Each of this name's answers must be taken, even after a "yes": the next name's follow.
        let mut first_same = None;
        for &earlier in &same_spelling {
            if answers.next() == Some(true) {
                first_same.get_or_insert(earlier);
            }
        }
        let needs_mark = same_spelling.first().copied() != first_same;
        let number = first_same.unwrap_or(position);
        needs_mark.then(|| format_ident!("{}{MARK}{number}", name, span = name.span()))
    })
}

/// A name as it was written, without a mark or `r#`.
pub(crate) fn spelling(name: &str) -> &str {
    name.split(MARK).next().unwrap_or(name).trim_start_matches("r#")
}

/// Takes the marks off again. The names still have their own hygiene.
pub(crate) fn unmarked(tokens: TokenStream) -> TokenStream {
    map_names(tokens, &mut |name| {
        let text = name.to_string();
        let (plain, _) = text.split_once(MARK)?;
        // `format_ident!` took the `r#` off when it added the mark.
        let is_keyword = syn::parse_str::<Ident>(plain).is_err();
        Some(if is_keyword {
            Ident::new_raw(plain, name.span())
        } else {
            Ident::new(plain, name.span())
        })
    })
}

/// Offers each name for replacement, but those of labels and lifetimes.
pub(crate) fn map_names(
    tokens: TokenStream,
    replace: &mut dyn FnMut(Ident) -> Option<Ident>,
) -> TokenStream {
    let mut output = TokenStream::new();
    let mut follows_quote = false;
    for token in tokens {
        let is_quote = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '\'');
        output.extend([match token {
            TokenTree::Ident(name) if !follows_quote => {
                replace(name.clone()).unwrap_or(name).into()
            }
            TokenTree::Group(group) => map_names_in_group(group, replace),
            token => token,
        }]);
        follows_quote = is_quote;
    }
    output
}

fn map_names_in_group(group: Group, replace: &mut dyn FnMut(Ident) -> Option<Ident>) -> TokenTree {
    let mut changed = false;
    let tokens = map_names(group.stream(), &mut |name| {
        let replacement = replace(name);
        changed |= replacement.is_some();
        replacement
    });
    // The old group is kept if it can be: a new one would not know where its two brackets stood.
    if changed {
        regrouped(&group, group.delimiter(), tokens)
    } else {
        group.into()
    }
}

/// A group of `tokens`, with the span of `old`.
pub(crate) fn regrouped(old: &Group, delimiter: Delimiter, tokens: TokenStream) -> TokenTree {
    let mut group = Group::new(delimiter, tokens);
    group.set_span(old.span());
    group.into()
}
