//! From tokens to rules as they were written.

mod heads;
mod one_pattern;

use proc_macro2::{Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Attribute, BinOp, Error, Expr, Ident, Pat, Result, Token, Type};

use crate::fragment::{parenthesised, ungrouped};
use crate::source::text;
use crate::warning::Lint;
use heads::Item;
pub(crate) use heads::LookUp;

pub(crate) struct Block {
    pub(crate) library: TokenTree,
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
    pub(crate) kept: usize,
    /// The heads that have a `by`, each with its key.
    pub(crate) orders: Vec<(usize, Expr)>,
    pub(crate) look_ups: Vec<LookUp>,
    pub(crate) is_deferred: bool,
    pub(crate) is_maintained: bool,
    /// Where its `#[view]` stands.
    pub(crate) view: Option<Span>,
    pub(crate) guard: Option<Expr>,
    pub(crate) body: Expr,
}

impl Rule {
    /// Whether it is deferred, by that attribute or by what else it has.
    pub(crate) fn waits(&self) -> bool {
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

fn library(input: ParseStream<'_>) -> Result<TokenTree> {
    let path = input.parse()?;
    input.parse::<Token![;]>()?;
    Ok(path)
}

impl Parse for Block {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let library = library(input)?;
        let everywhere = block_attributes(input)?;
        let mut domain = None;
        let ahead = input.fork();
        let Attributes { cfg, allowed, deferred, maintained, view, .. } = ahead.parse()?;
        let is_bare =
            cfg.is_empty() && allowed.is_empty() && deferred.or(maintained).or(view).is_none();
        if is_bare && ahead.peek(Token![for]) && !ahead.peek2(Token![@]) {
            input.parse::<Attributes>()?;
            input.parse::<Token![for]>()?;
            domain = Some(input.parse()?);
            input.parse::<Token![;]>()?;
        }
        let mut rules = Vec::new();
        while !input.is_empty() {
            let mut rule: Rule = input.parse()?;
            rule.allowed.extend(&everywhere);
            rules.push(rule);
        }
        if rules.is_empty() {
            return Err(Error::new(Span::call_site(), "a program needs at least one rule"));
        }
        one_pattern::check(&rules)?;
        Ok(Self { library, domain, rules })
    }
}

impl Parse for LonePattern {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let library = library(input)?;
        let source = text(input.cursor().token_stream());
        let head =
            heads::pattern.parse2(parenthesised(until(input, |input| input.peek(Token![if]))?))?;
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
        let propagates = arrow(input, &name)?;
        let count =
            |items: &[Item]| items.iter().filter(|item| matches!(item, Item::Head(..))).count();
        if count(&before) + count(&after) == 0 {
            return Err(match before.iter().chain(&after).next() {
                Some(Item::LookUp(first)) => Error::new(
                    first.span,
                    format!(
                        "rule `{name}` has only look-ups: it needs an ordinary head to fire for"
                    ),
                ),
                _ => Error::new(name.span(), format!("rule `{name}` has no head")),
            });
        }
        if let Some(maintained) = maintained.filter(|_| !propagates) {
            let message = "only a `==>` rule can be maintained: `<=>` removes the matching that its results would rest on";
            return Err(Error::new(maintained, message));
        }
        if let Some(slash) = slash {
            if propagates {
                let message = "`==>` keeps every head, so it takes no `/`: use `<=>` to remove those after it";
                return Err(Error::new(slash.span, message));
            }
            if before.is_empty() || count(&after) == 0 {
                return Err(Error::new(
                    slash.span,
                    "`/` needs kept heads before it and removed heads after it",
                ));
            }
        }
        let kept = if propagates || slash.is_some() { count(&before) } else { 0 };
        let body = body(input, &name)?;
        if let Some(view) = view {
            check_view(view, maintained, propagates, &body)?;
        }
        let (mut heads, mut orders, mut look_ups) = (Vec::new(), Vec::new(), Vec::new());
        for item in before.into_iter().chain(after) {
            match item {
                Item::Head(head) => {
                    let (head, key) = *head;
                    orders.extend(key.map(|key| (heads.len(), key)));
                    heads.push(head);
                }
                Item::LookUp(look_up) => look_ups.push(*look_up),
            }
        }
        let (is_deferred, is_maintained) = (deferred.is_some(), maintained.is_some());
        Ok(Self {
            cfg,
            doc,
            allowed,
            name,
            heads,
            kept,
            orders,
            look_ups,
            is_deferred,
            is_maintained,
            view,
            guard,
            body,
        })
    }
}

/// Refuses what the rule with a `#[view]` at this place may not have.
fn check_view(view: Span, maintained: Option<Span>, propagates: bool, body: &Expr) -> Result<()> {
    if !propagates {
        let message = "only a `==>` rule can be a view: `<=>` removes the matching that its results would rest on";
        return Err(Error::new(view, message));
    }
    if let Some(maintained) = maintained {
        let message = "a rule is a view or maintained, and not both: a view merges equal results, and a maintained rule keeps each";
        return Err(Error::new(maintained, message));
    }
    if let Expr::Closure(closure) = body {
        let message = "a view cannot make or bind variables, so its body takes no `|cx|`: do that in an ordinary rule that reads the view";
        return Err(Error::new(closure.inputs.span(), message));
    }
    Ok(())
}

#[derive(Default)]
struct Attributes {
    cfg: Vec<TokenStream>,
    doc: Vec<syn::LitStr>,
    allowed: Vec<Lint>,
    deferred: Option<Span>,
    maintained: Option<Span>,
    view: Option<Span>,
}

impl Parse for Attributes {
    fn parse(input: ParseStream<'_>) -> Result<Self> {
        let mut found = Self::default();
        for attribute in input.call(Attribute::parse_outer)? {
            let word = || attribute.meta.require_path_only().map(|word| Some(word.span()));
            match &*text(attribute.path()) {
                "cfg" => found.cfg.push(attribute.meta.require_list()?.tokens.clone()),
                "allow" => found.allowed.extend(allowed(&attribute)?),
                "deferred" => found.deferred = word()?,
                "maintained" => found.maintained = word()?,
                "view" => found.view = word()?,
                "doc" => found.doc.extend(doc_line(&attribute)),
                _ => {
                    let message = "a rule takes only doc comments, `#[cfg]`, `#[allow]`, `#[deferred]`, `#[maintained]` and `#[view]`";
                    return Err(Error::new_spanned(attribute, message));
                }
            }
        }
        Ok(found)
    }
}

/// The warnings that the `#![allow]`s at the start of a block name.
fn block_attributes(input: ParseStream<'_>) -> Result<Vec<Lint>> {
    let mut lints = Vec::new();
    for attribute in input.call(Attribute::parse_inner)? {
        if text(attribute.path()) != "allow" {
            return Err(Error::new_spanned(attribute, "a block takes only `#![allow]`"));
        }
        lints.extend(allowed(&attribute)?);
    }
    Ok(lints)
}

fn allowed(attribute: &Attribute) -> Result<Vec<Lint>> {
    let mut lints = Vec::new();
    attribute.parse_nested_meta(|entry| {
        lints.extend(Lint::allowed(&entry, &Lint::OF_RULES)?);
        Ok(())
    })?;
    Ok(lints)
}

/// The text of `/// text` or `#[doc = "text"]`. Any other `#[doc]` is passed over.
fn doc_line(attribute: &Attribute) -> Option<syn::LitStr> {
    match ungrouped(attribute.meta.require_name_value().ok()?.value.clone()) {
        Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(line), .. }) => Some(line),
        _ => None,
    }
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

fn pipe(tokens: TokenStream) -> Option<Span> {
    let is_pipe = |token: &TokenTree| matches!(token, TokenTree::Punct(p) if p.as_char() == '|');
    tokens.into_iter().find(is_pipe).map(|token| token.span())
}

fn items(input: ParseStream<'_>) -> Result<Vec<Item>> {
    let tokens = until(input, |input| input.peek(Token![/]) || input.peek(Token![if]))?;
    let is_beyond =
        |token| matches!(token, TokenTree::Ident(word) if word == "not" || word == "in");
    let pipe = pipe(tokens.clone()).filter(|_| !tokens.clone().into_iter().any(is_beyond));
    heads::list(tokens).map_err(|error| pipe.map_or(error, |pipe| Error::new(pipe, PROLOG_GUARD)))
}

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

/// Whether an arrow is next, and if so whether it is `==>`. Spacing is ignored, since passing
/// through `macro_rules!` parts `<=` from `>`.
fn peek_arrow(input: ParseStream<'_>) -> Option<bool> {
    let (first, rest) = input.cursor().punct()?;
    let (second, rest) = rest.punct()?;
    match [first, second, rest.punct()?.0].map(|punct| punct.as_char()) {
        ['<', '=', '>'] => Some(false),
        ['=', '=', '>'] => Some(true),
        _ => None,
    }
}

fn no_arrow(name: &Ident, span: Span) -> Error {
    Error::new(span, format!("expected `<=>` or `==>` in rule `{name}`"))
}

/// Looks ahead for the arrow. Without one, the body would be blamed as a faulty head or guard.
fn require_arrow(ahead: ParseStream<'_>, name: &Ident) -> Result<()> {
    until(ahead, |ahead| ahead.peek(Token![=>]) || ahead.peek(Token![->]))?;
    let likely = if ahead.is_empty() { name.span() } else { ahead.span() };
    until(ahead, |_| false)?;
    peek_arrow(ahead).map(drop).ok_or_else(|| no_arrow(name, likely))
}

/// Reads the arrow, and says whether it is `==>`.
fn arrow(input: ParseStream<'_>, name: &Ident) -> Result<bool> {
    let propagates = peek_arrow(input).ok_or_else(|| no_arrow(name, input.span()))?;
    for _ in 0..3 {
        input.parse::<TokenTree>()?;
    }
    Ok(propagates)
}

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
/// under a comparison nor before what can only be a body.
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
