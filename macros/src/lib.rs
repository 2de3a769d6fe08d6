//! The procedural macros behind `freechr::chr!` and `freechr::pattern!`. Use them through `freechr`.
//!
//! Rules pass three stages: `parse` reads their syntax, `analyse` finds their variables, joins and
//! join orders, and `expand` writes the code.

mod analyse;
mod expand;
mod fragment;
mod parse;
mod source;

use proc_macro::TokenStream;

/// Expands `path; rules`, where `path` leads to the `freechr` crate.
#[proc_macro]
pub fn chr(input: TokenStream) -> TokenStream {
    let expanded = syn::parse::<parse::Block>(input).and_then(|block| {
        let rules = analyse::rules(block.rules)?;
        Ok(expand::program(&block.library, block.domain.as_ref(), &rules))
    });
    expanded.unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Expands `path; head if guard`, where `path` leads to the `freechr` crate.
#[proc_macro]
pub fn pattern(input: TokenStream) -> TokenStream {
    let expanded = syn::parse::<parse::LonePattern>(input).and_then(|pattern| {
        let selector = analyse::Selector::new(vec![pattern.head], pattern.guard)?;
        Ok(expand::pattern(&pattern.library, &pattern.source, &selector))
    });
    expanded.unwrap_or_else(syn::Error::into_compile_error).into()
}
