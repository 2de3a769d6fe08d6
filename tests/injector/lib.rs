//! Stands for a user's own procedural macro around `chr!`.

use proc_macro::{Group, Ident, Span, TokenStream, TokenTree};

/// Replaces each `CALL_SITE` and `MIXED_SITE` by a `k` of that hygiene.
#[proc_macro]
pub fn inject_k(input: TokenStream) -> TokenStream {
    let replace = |token: TokenTree| match token {
        TokenTree::Group(group) => Group::new(group.delimiter(), inject_k(group.stream())).into(),
        token => match token.to_string().as_str() {
            "CALL_SITE" => Ident::new("k", Span::call_site()).into(),
            "MIXED_SITE" => Ident::new("k", Span::mixed_site()).into(),
            _ => token,
        },
    };
    input.into_iter().map(replace).collect()
}
