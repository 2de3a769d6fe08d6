//! The procedural macros behind `chr!`, `pattern!` and `#[derive(Unify)]`. Use them through
//! `freechr`.

// # How `chr!` works
//
// A block of rules passes four stages. `pattern!` takes the same ones, with one head and no body.
//
// 1. `hygiene` passes the input through a `macro_rules!`, which is how rustc reveals which names
//    are the same. So a block enters this crate twice: at `with_hygiene`, and then at `chr`.
// 2. `parse` reads the rules as they were written.
// 3. `analyse` finds each rule's joins, orders its heads greedily and places its conjuncts.
// 4. `expand` writes the code, which calls the library's `expansion` module.
//
// Beside the last two, `lints` finds the rules to warn of. `derive` is `#[derive(Unify)]`, which
// shares only `warning` with the rest.
//
// ## What is left to rustc
//
// A macro cannot see types or items. So the generated code leaves it to rustc which names are
// constants and which equalities are indexed. Two rules follow:
//
// - Spelling may decide a cost or a warning, and never a result.
// - A new question to rustc must hold no type to a bound, or a released program whose types are
//   inferred late stops compiling. The library's `expansion/late_inference.rs` shows how to ask.
//
// ## What a block becomes
//
// A block becomes one closure, which owns its captures. Within it, a rule is two closures of
// numbered *parts*, and a type that spells out its searches. The library turns that type into
// nested loops. Only `expand/parts.rs` numbers the parts.
//
// Keep it at two closures for a rule: rustc's time for a function grows with its size times its
// number of closures. For the sake of compile time too, a debug build calls the closures through
// `dyn`, so that rules whose searches have the same type share their loops, and a release build
// spreads the loops over eight modules, which rustc compiles side by side.

mod analyse;
mod deref;
mod derive;
mod expand;
mod fragment;
mod hygiene;
mod lints;
mod parse;
mod source;
mod warning;

use proc_macro::TokenStream;
use quote::quote;

/// Takes `path name input`, where `path` leads to the `freechr` crate, and passes `path; input` on
/// to the macro `name` with what rustc says of its names.
#[proc_macro]
pub fn with_hygiene(input: TokenStream) -> TokenStream {
    let mut tokens = proc_macro2::TokenStream::from(input).into_iter();
    let library = tokens.next();
    let name = tokens.next();
    hygiene::ask(&quote!(#library::__private::#name), quote!(#library; #(#tokens)*)).into()
}

/// Expands `path; rules`.
#[proc_macro]
pub fn chr(input: TokenStream) -> TokenStream {
    expanded(input, |block: parse::Block| {
        let warnings = lints::warnings(&block.rules);
        let rules = analyse::rules(block.rules)?;
        let program = expand::program(&block.library, block.domain.as_ref(), &rules);
        Ok(if warnings.is_empty() { program } else { quote!({ #(#warnings)* #program }) })
    })
}

/// Expands `path; head if guard`.
#[proc_macro]
pub fn pattern(input: TokenStream) -> TokenStream {
    expanded(input, |pattern: parse::LonePattern| {
        let lhs = analyse::LeftHandSide::lone(&pattern.head, pattern.guard.as_ref())?;
        Ok(expand::pattern(&pattern.library, &pattern.source, &lhs))
    })
}

/// Implements `freechr::logic::Unify`.
#[proc_macro_derive(Unify, attributes(unify))]
pub fn derive_unify(input: TokenStream) -> TokenStream {
    let code = syn::parse(input).and_then(|input| derive::unify(&input));
    code.unwrap_or_else(syn::Error::into_compile_error).into()
}

/// Runs `expand` on input that has come back from `with_hygiene`. Between the two calls into
/// `hygiene` here, names that are different variables are spelled differently.
fn expanded<T: syn::parse::Parse>(
    answered: TokenStream,
    expand: impl FnOnce(T) -> syn::Result<proc_macro2::TokenStream>,
) -> TokenStream {
    let code = syn::parse2(hygiene::marked(answered.into())).and_then(expand);
    code.map_or_else(syn::Error::into_compile_error, hygiene::unmarked).into()
}
