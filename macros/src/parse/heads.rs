//! What stands before a rule's guard: heads, their orders, and look-ups.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use syn::parse::{ParseStream, Parser};
use syn::visit::{self, Visit};
use syn::{token, Error, Expr, Ident, Pat, Result, Token};

use crate::deref;
use crate::fragment::{parenthesised, ungrouped};
use crate::hygiene::spelling;
use crate::source::text;

pub(super) const ONE_PATTERN: &str =
    "a look-up takes one pattern: join these in a `#[view]`, and look for its result";

/// One entry of the list before a rule's guard.
pub(super) enum Item {
    Head(Box<Head>),
    LookUp(Box<LookUp>),
}

/// `pattern`, or `pattern by (order_key)`.
pub(super) struct Head {
    pub(super) pattern: Pat,
    pub(super) order_key: Option<Expr>,
}

/// An absence, `!pattern`, or an aggregate, `name = contribution in pattern`.
pub(crate) struct LookUp {
    pub(crate) span: Span,
    pub(crate) source: String,
    pub(crate) pattern: Pat,
    /// The `test` of `(pattern if test)`.
    pub(crate) test: Option<Expr>,
    pub(crate) aggregate: Option<Aggregate>,
}

#[derive(Clone)]
pub(crate) struct Aggregate {
    /// The name of the total.
    pub(crate) name: Ident,
    /// What each value adds, such as `sum(x)`.
    pub(crate) contribution: Expr,
}

impl LookUp {
    /// What each value adds, if this is an aggregate.
    pub(crate) fn contribution(&self) -> Option<&Expr> {
        self.aggregate.as_ref().map(|aggregate| &aggregate.contribution)
    }
}

fn item(input: ParseStream<'_>) -> Result<Item> {
    let span = input.span();
    let start = input.cursor();
    let aggregate = if input.parse::<Option<Token![!]>>()?.is_some() {
        None
    } else if input.peek(Ident) && input.peek2(Token![=]) {
        Some(aggregate(input)?)
    } else if is_word(input, "not") && input.peek2(Ident) && !is_second_by(input) {
        return Err(input.error("absence is written with `!`, as in `!Order(..)`"));
    } else {
        let pattern = pattern(input)?;
        let order_key = order(input)?;
        return Ok(Item::Head(Box::new(Head { pattern, order_key })));
    };
    let (pattern, test) = looked_up(input)?;
    if is_word(input, "by") {
        return Err(input.error("a look-up has no order: for the least, use the aggregate `min`"));
    }
    let mut written = TokenStream::new();
    let mut cursor = start;
    while let Some((token, next)) = cursor.token_tree().filter(|_| cursor < input.cursor()) {
        written.extend([token]);
        cursor = next;
    }
    Ok(Item::LookUp(Box::new(LookUp { span, source: text(written), pattern, test, aggregate })))
}

fn is_word(input: ParseStream<'_>, word: &str) -> bool {
    input.cursor().ident().is_some_and(|(name, _)| spelling(&name.to_string()) == word)
}

/// Whether the second word is `by`. In `not by (key)`, the `not` is a head's variable.
fn is_second_by(input: ParseStream<'_>) -> bool {
    let ahead = input.fork();
    ahead.parse::<Ident>().is_ok() && is_word(&ahead, "by")
}

/// Reads `name = expr in`.
fn aggregate(input: ParseStream<'_>) -> Result<Aggregate> {
    let name: Ident = input.parse()?;
    input.parse::<Token![=]>()?;
    let contribution = ungrouped(input.parse()?);
    if input.parse::<Option<Token![in]>>()?.is_none() {
        let message = "an aggregate needs its values: `name = sum(x) in Pattern(x)`";
        return Err(Error::new(name.span(), message));
    }
    Ok(Aggregate { name, contribution })
}

/// Reads `pattern` or `(pattern if test)`.
fn looked_up(input: ParseStream<'_>) -> Result<(Pat, Option<Expr>)> {
    let has_if = |tokens: TokenStream| {
        tokens.into_iter().any(|token| matches!(token, TokenTree::Ident(word) if word == "if"))
    };
    let group = input.cursor().group(Delimiter::Parenthesis);
    if let Some((inside, span, _)) = group {
        if lists_an_absence(inside.token_stream()) {
            return Err(Error::new(span.join(), ONE_PATTERN));
        }
    }
    if !group.is_some_and(|(inside, ..)| has_if(inside.token_stream())) {
        return Ok((pattern(input)?, None));
    }
    let inside;
    let parentheses = syn::parenthesized!(inside in input);
    let pattern = pattern(&inside)?;
    if inside.peek(Token![,]) {
        return Err(Error::new(parentheses.span.join(), ONE_PATTERN));
    }
    inside.parse::<Token![if]>()?;
    let test = ungrouped(inside.parse()?);
    if !inside.is_empty() {
        return Err(inside.error("a test is one expression: join its parts with `&&`"));
    }
    Ok((pattern, Some(test)))
}

/// Whether the tokens before any `if` are like `A(x), !B(x)`, which is no pattern in any domain.
fn lists_an_absence(tokens: TokenStream) -> bool {
    let words: Vec<String> =
        tokens.into_iter().map(|token| token.to_string()).take_while(|word| word != "if").collect();
    words.windows(2).any(|pair| pair == [",", "!"])
}

/// Reads `by (key)`, if that is next.
fn order(input: ParseStream<'_>) -> Result<Option<Expr>> {
    if !is_word(input, "by") {
        return Ok(None);
    }
    let by: Ident = input.parse()?;
    if !input.peek(token::Paren) {
        return Err(Error::new(by.span(), "the key goes in parentheses: `head by (key)`"));
    }
    let key = TokenStream::from(input.parse::<TokenTree>()?);
    Ok(Some(match ungrouped(syn::parse2(key)?) {
        Expr::Paren(inner) => *inner.expr,
        tuple => tuple,
    }))
}

/// Reads a pattern, and refuses a `ref mut` or a malformed `deref!` in it.
pub(super) fn pattern(input: ParseStream<'_>) -> Result<Pat> {
    struct Mistake(Option<Error>);
    impl Visit<'_> for Mistake {
        fn visit_pat_ident(&mut self, pat: &syn::PatIdent) {
            if let (Some(_), Some(mutability)) = (pat.by_ref, pat.mutability) {
                let message = "a rule cannot change a value in place: remove it and add a new one";
                self.0.get_or_insert(Error::new(mutability.span, message));
            }
            visit::visit_pat_ident(self, pat);
        }

        fn visit_macro(&mut self, call: &syn::Macro) {
            match deref::inside(call) {
                Some(Ok(inside)) => self.visit_pat(&inside),
                Some(Err(error)) => _ = self.0.get_or_insert(error),
                None => {}
            }
        }
    }
    let head = Pat::parse_multi_with_leading_vert(input)?;
    let mut found = Mistake(None);
    found.visit_pat(&head);
    found.0.map_or(Ok(head), Err)
}

/// Reads heads and look-ups with commas between them.
pub(super) fn list(tokens: TokenStream) -> Result<Vec<Item>> {
    let list = |input: ParseStream<'_>| input.parse_terminated(item, Token![,]);
    Ok(list.parse2(parenthesised(tokens))?.into_iter().collect())
}
