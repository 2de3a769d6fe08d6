//! From tokens to rules as they were written.
//!
//! A rule is `attributes name @ kept / removed if guard <=> body;`. Its heads and its guard are cut
//! out as tokens before `syn` reads them (see [`until`]). Much of the code here only recognises a
//! likely mistake, such as Prolog's `guard | body`, in order to name its remedy.
//!
//! Invariants of what is returned:
//!
//! - A block has a rule, and a rule has a head that is no look-up.
//! - Only a rule that keeps all its heads is maintained or a view, and none is both.
//! - The invisible brackets of a `$fragment` are real wherever they matter (see `fragment`).

mod attributes;
mod heads;
mod one_pattern;

use proc_macro2::{Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{BinOp, Error, Expr, Ident, Pat, Result, Token, Type};

use crate::fragment::{is_punct, parenthesised, ungrouped};
use crate::source::text;
use crate::warning::Lint;
use attributes::{block_attributes, Attributes};
use heads::Item;
pub(crate) use heads::{Aggregate, LookUp};

/// The input of `chr!`.
pub(crate) struct Block {
    /// The path to the `freechr` crate.
    pub(crate) library: TokenTree,
    /// The type in `for Type;`.
    pub(crate) domain: Option<Type>,
    pub(crate) rules: Vec<Rule>,
}

pub(crate) struct Rule {
    /// The predicates of its `#[cfg]`s.
    pub(crate) cfg: Vec<TokenStream>,
    /// The lines of its doc comment.
    pub(crate) doc: Vec<syn::LitStr>,
    /// The warnings that it or its block allows.
    pub(crate) allowed: Vec<Lint>,
    pub(crate) name: Ident,
    /// The kept heads, then the removed ones.
    pub(crate) heads: Vec<Pat>,
    /// How many of the heads are kept.
    pub(crate) kept: usize,
    pub(crate) orders: Vec<Order>,
    pub(crate) look_ups: Vec<LookUp>,
    /// Whether it has `#[deferred]`. See also [`Self::is_effectively_deferred`].
    pub(crate) is_deferred: bool,
    pub(crate) is_maintained: bool,
    /// Where its `#[view]` stands.
    pub(crate) view: Option<Span>,
    pub(crate) guard: Option<Expr>,
    pub(crate) body: Expr,
}

/// The `by (key)` of a head.
pub(crate) struct Order {
    pub(crate) head: usize,
    pub(crate) key: Expr,
}

impl Rule {
    /// Whether it is deferred, by that attribute or by what else it has.
    pub(crate) fn is_effectively_deferred(&self) -> bool {
        self.is_deferred || self.is_maintained || self.view.is_some() || !self.look_ups.is_empty()
    }
}

/// The input of `pattern!`.
pub(crate) struct LonePattern {
    pub(crate) library: TokenTree,
    pub(crate) source: String,
    pub(crate) head: Pat,
    pub(crate) guard: Option<Expr>,
}

const PROLOG_GUARD: &str =
    "a guard goes before the arrow, after `if`: `name @ heads if guard <=> body;`";

/// Reads the `path;` that the library's own macro puts before the user's input.
fn library(input: ParseStream<'_>) -> Result<TokenTree> {
    let path = input.parse()?;
    input.parse::<Token![;]>()?;
    Ok(path)
}

impl Parse for Block {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let library = library(input)?;
        let allowed_everywhere = block_attributes(input)?;
        let domain = domain(input)?;
        let mut rules = Vec::new();
        while !input.is_empty() {
            let mut rule: Rule = input.parse()?;
            rule.allowed.extend(&allowed_everywhere);
            rules.push(rule);
        }
        if rules.is_empty() {
            return Err(Error::new(Span::call_site(), "a program needs at least one rule"));
        }
        one_pattern::check(&rules)?;
        Ok(Self { library, domain, rules })
    }
}

/// Reads `for Type;`, if that is next. Doc comments may stand before it, and are dropped.
fn domain(input: ParseStream<'_>) -> Result<Option<Type>> {
    let ahead = input.fork();
    let attributes: Attributes = ahead.parse()?;
    // `for @` starts a rule that is named `for`.
    if !attributes.are_only_docs() || !ahead.peek(Token![for]) || ahead.peek2(Token![@]) {
        return Ok(None);
    }
    input.parse::<Attributes>()?;
    input.parse::<Token![for]>()?;
    let domain = input.parse()?;
    input.parse::<Token![;]>()?;
    Ok(Some(domain))
}

impl Parse for LonePattern {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let library = library(input)?;
        let source = text(input.cursor().token_stream());
        let tokens = until(input, |input| input.peek(Token![if]))?;
        let head = heads::pattern.parse2(parenthesised(tokens))?;
        Ok(Self { library, source, head, guard: guard(input)? })
    }
}

impl Parse for Rule {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let Attributes { cfg, doc, allowed, deferred, maintained, view } = input.parse()?;
        if !(input.peek(Ident::peek_any) && input.peek2(Token![@])) {
            return Err(input.error("expected a rule's name, as in `name @ heads <=> body;`"));
        }
        let name = input.call(Ident::parse_any)?;
        input.parse::<Token![@]>()?;

        require_arrow(&input.fork(), &name)?;
        let before = items(input)?;
        let slash: Option<Token![/]> = input.parse()?;
        let after = items(input)?;
        let guard = guard(input)?;
        let propagates = arrow(input, &name)? == Arrow::Propagation;

        require_head(&name, &before, &after)?;
        if let Some(maintained) = maintained.filter(|_| !propagates) {
            let message = "only a `==>` rule can be maintained: \
                `<=>` removes the matching that its results would rest on";
            return Err(Error::new(maintained, message));
        }
        if let Some(slash) = slash {
            check_slash(slash.span, propagates, &before, &after)?;
        }
        let kept = if propagates || slash.is_some() { count_heads(&before) } else { 0 };
        let body = body(input, &name)?;
        if let Some(view) = view {
            check_view(view, maintained, propagates, &body)?;
        }

        let mut heads = Vec::new();
        let mut orders = Vec::new();
        let mut look_ups = Vec::new();
        for item in before.into_iter().chain(after) {
            match item {
                Item::Head(head) => {
                    if let Some(key) = head.order_key {
                        orders.push(Order { head: heads.len(), key });
                    }
                    heads.push(head.pattern);
                }
                Item::LookUp(look_up) => look_ups.push(*look_up),
            }
        }
        Ok(Self {
            cfg,
            doc,
            allowed,
            name,
            heads,
            kept,
            orders,
            look_ups,
            is_deferred: deferred.is_some(),
            is_maintained: maintained.is_some(),
            view,
            guard,
            body,
        })
    }
}

fn count_heads(items: &[Item]) -> usize {
    items.iter().filter(|item| matches!(item, Item::Head(..))).count()
}

/// Refuses a rule that has no head `before` its `/` or `after` it.
fn require_head(name: &Ident, before: &[Item], after: &[Item]) -> Result<()> {
    if count_heads(before) + count_heads(after) > 0 {
        return Ok(());
    }
    Err(match before.iter().chain(after).next() {
        Some(Item::LookUp(first)) => Error::new(
            first.span,
            format!("rule `{name}` has only look-ups: it needs an ordinary head to fire for"),
        ),
        _ => Error::new(name.span(), format!("rule `{name}` has no head")),
    })
}

/// Refuses a `/` that does not part kept heads from removed ones.
fn check_slash(slash: Span, propagates: bool, before: &[Item], after: &[Item]) -> Result<()> {
    if propagates {
        let message =
            "`==>` keeps every head, so it takes no `/`: use `<=>` to remove those after it";
        return Err(Error::new(slash, message));
    }
    if before.is_empty() || count_heads(after) == 0 {
        return Err(Error::new(slash, "`/` needs kept heads before it and removed heads after it"));
    }
    Ok(())
}

/// Refuses what a view may not have. `view` is the span of its attribute.
fn check_view(view: Span, maintained: Option<Span>, propagates: bool, body: &Expr) -> Result<()> {
    if !propagates {
        let message = "only a `==>` rule can be a view: \
            `<=>` removes the matching that its results would rest on";
        return Err(Error::new(view, message));
    }
    if let Some(maintained) = maintained {
        let message = "a rule is a view or maintained, and not both: \
            a view merges equal results, and a maintained rule keeps each";
        return Err(Error::new(maintained, message));
    }
    if let Expr::Closure(closure) = body {
        let message = "a view cannot make or bind variables, so its body takes no `|cx|`: \
            do that in an ordinary rule that reads the view";
        return Err(Error::new(closure.inputs.span(), message));
    }
    Ok(())
}

/// The tokens up to an arrow, a `;`, or where `stop` holds. Heads and guards are cut out before
/// they are parsed, or the `<=` and `==` of an arrow would be taken for part of them.
fn until(input: ParseStream<'_>, stop: fn(ParseStream<'_>) -> bool) -> Result<TokenStream> {
    let mut tokens = TokenStream::new();
    while !(input.is_empty() || peek_arrow(input).is_some() || input.peek(Token![;]) || stop(input))
    {
        tokens.extend([input.parse::<TokenTree>()?]);
    }
    Ok(tokens)
}

/// The span of the first `|` that is in no brackets.
fn pipe(tokens: TokenStream) -> Option<Span> {
    tokens.into_iter().find(|token| is_punct(token, '|')).map(|token| token.span())
}

/// Reads the heads and look-ups on one side of a `/`.
fn items(input: ParseStream<'_>) -> Result<Vec<Item>> {
    let tokens = until(input, |input| input.peek(Token![/]) || input.peek(Token![if]))?;
    // If the list does not parse, a `|` in it is taken for Prolog's guard. Where a look-up was
    // meant, its own error says more.
    let suggests_look_up =
        |token| matches!(token, TokenTree::Ident(word) if word == "not" || word == "in");
    let has_look_up = tokens.clone().into_iter().any(suggests_look_up);
    let pipe = if has_look_up { None } else { pipe(tokens.clone()) };
    heads::list(tokens).map_err(|error| pipe.map_or(error, |pipe| Error::new(pipe, PROLOG_GUARD)))
}

/// Reads `if guard`, if that is next.
fn guard(input: ParseStream<'_>) -> Result<Option<Expr>> {
    let Some(keyword) = input.parse::<Option<Token![if]>>()? else {
        return Ok(None);
    };
    let tokens = until(input, |_| false)?;
    if tokens.is_empty() {
        return Err(Error::new(keyword.span, "expected a guard after `if`"));
    }
    let whole = |input: ParseStream<'_>| {
        let guard = ungrouped(input.parse()?);
        if input.peek(Token![,]) {
            return Err(input.error("a guard is one expression: join its parts with `&&`"));
        }
        Ok(Some(guard))
    };
    whole.parse2(tokens)
}

#[derive(PartialEq)]
enum Arrow {
    /// `<=>`
    Simplification,
    /// `==>`
    Propagation,
}

/// How many tokens each arrow has.
const ARROW_LENGTH: usize = 3;

/// The arrow that is next, if one is. Spacing is ignored, since passing through `macro_rules!`
/// parts `<=` from `>`.
fn peek_arrow(input: ParseStream<'_>) -> Option<Arrow> {
    let (first, rest) = input.cursor().punct()?;
    let (second, rest) = rest.punct()?;
    match [first, second, rest.punct()?.0].map(|punct| punct.as_char()) {
        ['<', '=', '>'] => Some(Arrow::Simplification),
        ['=', '=', '>'] => Some(Arrow::Propagation),
        _ => None,
    }
}

fn no_arrow(name: &Ident, span: Span) -> Error {
    Error::new(span, format!("expected `<=>` or `==>` in rule `{name}`"))
}

/// Looks ahead for the arrow. Without one, the body would be blamed as a faulty head or guard.
fn require_arrow(ahead: ParseStream<'_>, name: &Ident) -> Result<()> {
    // The error points at a `=>` or `->` if there is one, since that was likely meant as the arrow.
    until(ahead, |ahead| ahead.peek(Token![=>]) || ahead.peek(Token![->]))?;
    let likely = if ahead.is_empty() { name.span() } else { ahead.span() };
    until(ahead, |_| false)?;
    peek_arrow(ahead).map(drop).ok_or_else(|| no_arrow(name, likely))
}

fn arrow(input: ParseStream<'_>, name: &Ident) -> Result<Arrow> {
    let arrow = peek_arrow(input).ok_or_else(|| no_arrow(name, input.span()))?;
    for _ in 0..ARROW_LENGTH {
        input.parse::<TokenTree>()?;
    }
    Ok(arrow)
}

/// Reads a rule's body, and the `;` after it.
fn body(input: ParseStream<'_>, name: &Ident) -> Result<Expr> {
    if input.is_empty() || input.peek(Token![;]) {
        return Err(input.error(format!("rule `{name}` has no body: write `[]` to add nothing")));
    }
    let body = ungrouped(input.parse()?);
    if let Expr::Closure(closure) = &body {
        let is_plain = closure.capture.is_none() && closure.asyncness.is_none();
        if closure.inputs.len() != 1
            || closure.inputs.trailing_punct()
            || !is_plain
            || !matches!(closure.output, syn::ReturnType::Default)
        {
            return Err(Error::new(
                closure.inputs_begin.span,
                "a body that uses variables is written `|cx| results`",
            ));
        }
    }
    if let Some(pipe) = guard_pipe(&body, false) {
        return Err(Error::new(pipe, PROLOG_GUARD));
    }
    if let Some(comma) = input.parse::<Option<Token![,]>>()? {
        return Err(match pipe(until(input, |_| false)?) {
            Some(pipe) => Error::new(pipe, PROLOG_GUARD),
            None => Error::new(
                comma.span,
                "a rule ends in `;`, and several results go in an array: `[a, b]`",
            ),
        });
    }
    if input.parse::<Option<Token![;]>>()?.is_none() {
        let last = quote::ToTokens::to_token_stream(&body).into_iter().last();
        let span = last.map_or(name.span(), |token| token.span());
        return Err(Error::new(span, format!("expected `;` after the body of rule `{name}`")));
    }
    Ok(body)
}

/// The `|` of a body that was meant as `guard | body`. A real `|`, as between two sets, is neither
/// to the right of another operator, as in `x > 0 | body`, nor before what can only be a body.
/// `under_test` says whether `body` is such a right operand.
fn guard_pipe(body: &Expr, under_test: bool) -> Option<Span> {
    let Expr::Binary(binary) = body else {
        return None;
    };
    if let BinOp::BitOr(pipe) = binary.op {
        let before_body = match &*binary.right {
            Expr::Array(_) | Expr::Macro(_) | Expr::Block(_) => true,
            Expr::Call(call) => matches!(&*text(&call.func), "Some" | "choose"),
            other => matches!(&*text(other), "None" | "true" | "false"),
        };
        return (under_test || before_body).then(|| pipe.span());
    }
    guard_pipe(&binary.right, true)
}
