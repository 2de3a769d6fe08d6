//! The macros' warnings: their names, and the code that makes rustc print one.

use proc_macro2::{Span, TokenStream};
use quote::{quote_spanned, ToTokens};
use syn::meta::ParseNestedMeta;
use syn::{Ident, LitStr, Result};

use crate::source::text;

/// A kind of warning.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Lint {
    LostReason,
    StaleResult,
    EarlyLookUp,
    JoinedAggregate,
    OpaqueTerm,
}

impl Lint {
    /// The warnings that a rule or a block may allow.
    pub(crate) const OF_RULES: [Self; 4] =
        [Self::LostReason, Self::StaleResult, Self::EarlyLookUp, Self::JoinedAggregate];

    fn name(self) -> &'static str {
        match self {
            Self::LostReason => "lost_reason",
            Self::StaleResult => "stale_result",
            Self::EarlyLookUp => "early_look_up",
            Self::JoinedAggregate => "joined_aggregate",
            Self::OpaqueTerm => "opaque_term",
        }
    }

    /// The attribute that turns this warning off.
    fn silencer(self) -> String {
        match self {
            // On a field, rustc would read a bare `#[allow]` itself, and not know the name.
            Self::OpaqueTerm => format!("#[unify(allow({}))]", self.name()),
            _ => format!("#[allow({})]", self.name()),
        }
    }

    /// Reads one entry of an `allow(…)`: one of the `known` names, or a `reason = "…"`.
    pub(crate) fn allowed(entry: &ParseNestedMeta<'_>, known: &[Self]) -> Result<Option<Self>> {
        let word = text(&entry.path);
        if word == "reason" {
            entry.value()?.parse::<LitStr>()?;
            return Ok(None);
        }
        if let Some(&lint) = known.iter().find(|lint| lint.name() == word) {
            return Ok(Some(lint));
        }
        let names: Vec<String> = known.iter().map(|lint| format!("`{}`", lint.name())).collect();
        Err(entry.error(format!("`{word}` is not one of the warnings here: {}", names.join(", "))))
    }
}

/// A warning for the user. Its tokens are an item that makes rustc print it.
pub(crate) struct Warning {
    pub(crate) lint: Lint,
    pub(crate) span: Span,
    /// One sentence, which ends with the remedy.
    pub(crate) message: String,
    /// The `#[cfg]` predicates under which the warning applies.
    pub(crate) cfg: Vec<TokenStream>,
}

impl ToTokens for Warning {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let name = Ident::new(self.lint.name(), self.span);
        let note = format!("{} (`{}` silences this)", self.message, self.lint.silencer());
        let cfg = &self.cfg;
        // Stable Rust lets a macro warn only by setting off a lint. `deprecated` prints the message
        // in its first line, and is in no group such as `unused` that a crate may forbid. The
        // `warn` keeps what a crate has chosen for real deprecations from hiding this, or making it
        // an error.
        tokens.extend(quote_spanned! {self.span=>
            #(#[cfg(#cfg)])*
            #[warn(deprecated)]
            const _: () = {
                #[deprecated(note = #note)]
                macro_rules! #name { () => {}; }
                #name!();
            };
        });
    }
}
