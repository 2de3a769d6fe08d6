//! Which names an expression takes from outside itself, so that only those are cloned for it.

use std::collections::HashSet;

use proc_macro2::{TokenStream, TokenTree};
use quote::quote;
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::visit::{self, Visit};
use syn::{Expr, Ident, Lit, Result, Token};

use crate::hygiene::spelling;

/// The names that an expression takes from outside.
#[derive(Default)]
pub(crate) struct Uses {
    names: HashSet<String>,
    in_format_strings: Vec<FormatName>,
}

/// A name in a format string. It has no token, so its hygiene is not known, and it may mean any
/// variable of its spelling.
struct FormatName {
    word: String,
    /// The expression's own variables at that point, which hide those from outside.
    bound: Vec<String>,
}

impl Uses {
    /// Whether the expression may use `name`.
    pub(crate) fn has(&self, name: &Ident) -> bool {
        let name = name.unraw().to_string();
        let means_it = |FormatName { word, bound }: &FormatName| {
            word == spelling(&name) && !bound.contains(&name)
        };
        self.names.contains(&name) || self.in_format_strings.iter().any(means_it)
    }

    /// As [`has`](Self::has), but a format string is taken to mean one of `others` if it can.
    pub(super) fn has_despite<'a>(
        &self,
        name: &Ident,
        mut others: impl Iterator<Item = &'a Ident>,
    ) -> bool {
        let text = name.unraw().to_string();
        let is_alike = |other: &Ident| spelling(&other.unraw().to_string()) == spelling(&text);
        self.names.contains(&text) || (self.has(name) && !others.any(is_alike))
    }
}

/// The names that `expr` takes from outside. This errs towards "used": inside a macro that is not
/// a list of expressions, every name counts.
pub(crate) fn free_names(expr: &Expr) -> Uses {
    let mut finder = FreeNameFinder::default();
    finder.visit_expr(expr);
    finder.free
}

/// Whether an expression calls a macro.
pub(crate) fn has_macro(expr: &Expr) -> bool {
    struct MacroFinder(bool);
    impl Visit<'_> for MacroFinder {
        fn visit_macro(&mut self, _: &syn::Macro) {
            self.0 = true;
        }
    }
    let mut finder = MacroFinder(false);
    finder.visit_expr(expr);
    finder.0
}

#[derive(Default)]
struct FreeNameFinder {
    /// The expression's own variables that are visible here, innermost last.
    bound: Vec<String>,
    free: Uses,
}

impl FreeNameFinder {
    fn mention(&mut self, name: String) {
        if !self.bound.contains(&name) {
            self.free.names.insert(name);
        }
    }

    fn mention_in_format(&mut self, word: &str) {
        let name = FormatName { word: word.to_owned(), bound: self.bound.clone() };
        self.free.in_format_strings.push(name);
    }

    /// Runs `inside`, and then forgets the variables that it has bound.
    fn scope(&mut self, inside: impl FnOnce(&mut Self)) {
        let outside = self.bound.len();
        inside(self);
        self.bound.truncate(outside);
    }

    /// Notes the names in format strings, and with `idents` every other name too.
    fn scan(&mut self, tokens: TokenStream, idents: bool) {
        for token in tokens {
            match token {
                TokenTree::Group(group) => self.scan(group.stream(), idents),
                TokenTree::Ident(name) if idents => self.mention(name.unraw().to_string()),
                TokenTree::Literal(literal) => {
                    if let Lit::Str(string) = Lit::new(literal) {
                        self.scan_format(&string.value());
                    }
                }
                _ => {}
            }
        }
    }

    /// Notes the `name` of each `{name}`, `{name:?}` and `{:name$}`.
    fn scan_format(&mut self, format: &str) {
        for placeholder in format.replace("{{", "").split('{').skip(1) {
            let Some((inside, _)) = placeholder.split_once('}') else {
                continue;
            };
            let (name, options) = inside.split_once(':').unwrap_or((inside, ""));
            self.mention_in_format(name.trim());
            for before_dollar in options.rsplit('$').skip(1) {
                let word = before_dollar.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next();
                // The `0` of `{:0width$}` is a flag.
                self.mention_in_format(word.unwrap_or_default().trim_start_matches('0'));
            }
        }
    }
}

impl<'ast> Visit<'ast> for FreeNameFinder {
    fn visit_expr_path(&mut self, expr: &'ast syn::ExprPath) {
        if let Some(name) = expr.path.get_ident() {
            self.mention(name.unraw().to_string());
        }
    }

    fn visit_pat_ident(&mut self, pat: &'ast syn::PatIdent) {
        self.bound.push(pat.ident.unraw().to_string());
        visit::visit_pat_ident(self, pat);
    }

    // Here and in `if let` and `for`, the value is visited before the pattern, whose names it does
    // not see: the second `x` of `let x = x` is from outside.
    fn visit_local(&mut self, local: &'ast syn::Local) {
        if let Some(init) = &local.init {
            self.visit_local_init(init);
        }
        self.visit_pat(&local.pat);
    }

    fn visit_expr_let(&mut self, expr: &'ast syn::ExprLet) {
        self.visit_expr(&expr.expr);
        self.visit_pat(&expr.pat);
    }

    fn visit_block(&mut self, block: &'ast syn::Block) {
        self.scope(|finder| visit::visit_block(finder, block));
    }

    fn visit_arm(&mut self, arm: &'ast syn::Arm) {
        self.scope(|finder| visit::visit_arm(finder, arm));
    }

    fn visit_expr_closure(&mut self, closure: &'ast syn::ExprClosure) {
        self.scope(|finder| visit::visit_expr_closure(finder, closure));
    }

    fn visit_expr_while(&mut self, expr: &'ast syn::ExprWhile) {
        self.scope(|finder| visit::visit_expr_while(finder, expr));
    }

    fn visit_expr_if(&mut self, expr: &'ast syn::ExprIf) {
        self.scope(|finder| {
            finder.visit_expr(&expr.cond);
            finder.visit_block(&expr.then_branch);
        });
        if let Some((_, otherwise)) = &expr.else_branch {
            self.visit_expr(otherwise);
        }
    }

    fn visit_expr_for_loop(&mut self, expr: &'ast syn::ExprForLoop) {
        self.visit_expr(&expr.expr);
        self.scope(|finder| {
            finder.visit_pat(&expr.pat);
            finder.visit_block(&expr.body);
        });
    }

    // An item cannot capture a variable.
    fn visit_item_fn(&mut self, _: &'ast syn::ItemFn) {}

    fn visit_item_impl(&mut self, _: &'ast syn::ItemImpl) {}

    fn visit_macro(&mut self, call: &'ast syn::Macro) {
        let is_matches = call.path.segments.last().is_some_and(|last| last.ident == "matches");
        let arguments = call.parse_body_with(if is_matches { as_match } else { as_list });
        self.scan(call.tokens.clone(), arguments.is_err());
        for argument in arguments.iter().flatten() {
            self.scope(|finder| finder.visit_expr(argument));
        }
    }
}

/// Reads the arguments of a macro like `format!` or `vec!`.
fn as_list(input: ParseStream<'_>) -> Result<Vec<Expr>> {
    let mut arguments = Vec::new();
    while !input.is_empty() {
        arguments.push(input.parse()?);
        if !input.is_empty() && input.parse::<Option<Token![;]>>()?.is_none() {
            input.parse::<Token![,]>()?;
        }
    }
    Ok(arguments)
}

/// Reads the arguments of `matches!` as the `match` that they stand for.
fn as_match(input: ParseStream<'_>) -> Result<Vec<Expr>> {
    let value: Expr = input.parse()?;
    input.parse::<Token![,]>()?;
    let arm: TokenStream = input.parse()?;
    Ok(vec![syn::parse2(quote!(match (#value) { #arm => () }))?])
}
