//! Which names are the same variable. A macro's own `x` is not the `x` that its caller passes in.
//!
//! A procedural macro cannot compare two tokens' hygiene, but `macro_rules!` does: it replaces `$v`
//! only where `v` has the hygiene of the `$v` that it declares. So the input first goes through such
//! a macro, made by [`ask`], which hands it back with rustc's answers. [`marked`] then gives names
//! that differ a different spelling, and all later stages go by spelling.

use std::collections::HashMap;

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::ext::IdentExt;

/// Stands between a name and the number that sets it apart.
const MARK: &str = "__chr_hygiene_";

/// The names of the input, in order, each with the positions of those that it could be the same as:
/// the earlier names of its spelling in the heads of its rule.
fn rivals(input: TokenStream) -> Vec<(Ident, Vec<usize>)> {
    let mut names = Vec::new();
    let (mut heads, mut in_heads) = (HashMap::<String, Vec<usize>>::new(), true);
    let mut last_three = [' '; 3];
    for token in input {
        let sign = if let TokenTree::Punct(punct) = &token { punct.as_char() } else { ' ' };
        last_three = [last_three[1], last_three[2], sign];
        if sign == ';' {
            (heads, in_heads) = (HashMap::new(), true);
        }
        in_heads &= !matches!(last_three, ['<' | '=', '=', '>']);
        in_heads &= !matches!(&token, TokenTree::Ident(word) if word == "if");
        map_names(token.into(), &mut |name| {
            let known = heads.entry(name.unraw().to_string()).or_default();
            let position = names.len();
            names.push((name.clone(), known.clone()));
            let may_bind =
                in_heads && !is_upper_case(&name) && syn::parse2::<Ident>(quote!(#name)).is_ok();
            known.extend(may_bind.then_some(position));
            None
        });
    }
    names
}

/// Whether a name is left to rustc as a constant. See `analyse::head`.
pub(crate) fn is_upper_case(name: &Ident) -> bool {
    name.unraw().to_string().trim_start_matches('_').starts_with(char::is_uppercase)
}

/// Code that calls the macro `then` on `[answers] { input }`.
pub(crate) fn ask(then: &TokenStream, input: TokenStream) -> TokenStream {
    let names = rivals(input.clone());
    let variable = |number: usize, of: &Ident| format_ident!("v{number}", span = of.span());
    let mut asked: Vec<usize> = names.iter().flat_map(|name| name.1.clone()).collect();
    asked.sort_unstable();
    asked.dedup();
    let declared = asked.iter().map(|&number| variable(number, &names[number].0));
    let questions =
        names.iter().flat_map(|(name, rivals)| rivals.iter().map(|&rival| variable(rival, name)));
    let (yes, own) =
        (asked.iter().map(|_| quote!(=)), Ident::new("__chr_hygiene", Span::mixed_site()));
    // In braces the input stays one token, and keeps the invisible brackets of its fragments.
    quote!({
        macro_rules! #own {
            (#($#declared:tt)* $input:tt) => { #then! { [#([$#questions])*] $input } };
        }
        #own!(#(#yes)* { #input })
    })
}

/// The input that [`ask`] was given, with a mark on each name that is not the same as the first of
/// its spelling in its rule. Names that are no head's need not be told from each other.
pub(crate) fn marked(answered: TokenStream) -> TokenStream {
    let contents = |token: TokenTree| match token {
        TokenTree::Group(group) => group.stream(),
        _ => TokenStream::new(),
    };
    let mut groups = answered.into_iter().map(contents);
    let (answers, input) = (groups.next().unwrap_or_default(), groups.next().unwrap_or_default());
    // A question that rustc has left as `$v` is a "no".
    let mut answers = answers.into_iter().map(|answer| contents(answer).into_iter().count() == 1);
    let mut names = rivals(input.clone()).into_iter().enumerate();
    map_names(input, &mut |name| {
        let (position, (_, rivals)) = names.next()?;
        let same: Vec<usize> =
            rivals.iter().copied().filter(|_| answers.next() == Some(true)).collect();
        let number = same.first().unwrap_or(&position);
        (rivals.first() != same.first())
            .then(|| format_ident!("{}{MARK}{number}", name, span = name.span()))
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
    let mut is_label = false;
    let convert = |token: TokenTree| {
        let is_quote = matches!(&token, TokenTree::Punct(punct) if punct.as_char() == '\'');
        match (token, std::mem::replace(&mut is_label, is_quote)) {
            (TokenTree::Ident(name), false) => replace(name.clone()).unwrap_or(name).into(),
            (TokenTree::Group(group), _) => {
                // A new group would not know where its two brackets stood.
                let mut changed = false;
                let tokens = map_names(group.stream(), &mut |name| {
                    replace(name).inspect(|_| changed = true)
                });
                if changed {
                    regrouped(&group, group.delimiter(), tokens)
                } else {
                    group.into()
                }
            }
            (token, _) => token,
        }
    };
    tokens.into_iter().map(convert).collect()
}

/// A group in the place of `old`.
pub(crate) fn regrouped(old: &Group, delimiter: Delimiter, tokens: TokenStream) -> TokenTree {
    let mut group = Group::new(delimiter, tokens);
    group.set_span(old.span());
    group.into()
}
