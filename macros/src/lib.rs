//! The procedural macros behind `chr!`, `pattern!` and `#[derive(Unify)]`. Use them through `freechr`.
//!
//! Rules pass four stages: `hygiene` asks rustc which names are the same, `parse` reads their syntax, `analyse` finds their variables, joins and
//! join orders, and `expand` writes the code. Beside them, `traps` finds the rules to warn of.

mod analyse;
mod deref;
mod derive;
mod expand;
mod fragment;
mod hygiene;
mod parse;
mod source;
mod traps;
mod warning;

use proc_macro::TokenStream;
use quote::quote;

/// Takes `path name input`, where `path` leads to the `freechr` crate, and passes `path; input` on
/// to the macro `name` with what rustc says of its names.
#[proc_macro]
pub fn with_hygiene(input: TokenStream) -> TokenStream {
    let mut tokens = proc_macro2::TokenStream::from(input).into_iter();
    let (library, name) = (tokens.next(), tokens.next());
    hygiene::ask(&quote!(#library::__private::#name), quote!(#library; #(#tokens)*)).into()
}

/// Expands `path; rules`.
#[proc_macro]
pub fn chr(input: TokenStream) -> TokenStream {
    expanded(input, |block: parse::Block| {
        let warnings = traps::warnings(&block.rules);
        let rules = analyse::rules(block.rules)?;
        let program = expand::program(&block.library, block.domain.as_ref(), &rules);
        Ok(if warnings.is_empty() { program } else { quote!({ #(#warnings)* #program }) })
    })
}

/// Expands `path; head if guard`.
#[proc_macro]
pub fn pattern(input: TokenStream) -> TokenStream {
    expanded(input, |pattern: parse::LonePattern| {
        let selector = analyse::Selector::lone(&pattern.head, pattern.guard.as_ref())?;
        Ok(expand::pattern(&pattern.library, &pattern.source, &selector))
    })
}

/// Implements `freechr::logic::Unify`.
#[proc_macro_derive(Unify, attributes(unify))]
pub fn derive_unify(input: TokenStream) -> TokenStream {
    let code = syn::parse(input).and_then(|input| derive::unify(&input));
    code.unwrap_or_else(syn::Error::into_compile_error).into()
}

fn expanded<T: syn::parse::Parse>(
    answered: TokenStream,
    expand: impl FnOnce(T) -> syn::Result<proc_macro2::TokenStream>,
) -> TokenStream {
    let code = syn::parse2(hygiene::marked(answered.into())).and_then(expand);
    code.map_or_else(syn::Error::into_compile_error, hygiene::unmarked).into()
}
