//! The expressions in a body that stand for one result each.
//!
//! A body is followed back from its tails, through arrays, options, iterators and local variables.
//! A constructor that stands anywhere else, as in a comparison or in an argument, is no result.

use syn::visit::{self, Visit};
use syn::{parse_quote, Block, Expr, ExprCall, ExprMethodCall, Ident, Pat, Stmt};

use crate::source::text;

/// What can be read from a body.
pub(super) struct Body {
    pub(super) results: Vec<Expr>,
    /// Whether it has a `?`, a `fail!` or a panic.
    pub(super) may_fail: bool,
}

impl Body {
    pub(super) fn read(body: &Expr) -> Self {
        let body = match body {
            Expr::Closure(closure) => &closure.body,
            body => body,
        };
        let mut reader = Reader::default();
        reader.visit_expr(body);
        let mut results = reader.items(body);
        for returned in std::mem::take(&mut reader.returned) {
            results.extend(reader.items(&returned));
        }
        Self { results, may_fail: reader.may_fail }
    }
}

/// The expressions that may give `expr` its value: itself, or the tails of its blocks and
/// branches.
pub(super) fn tails(expr: &Expr) -> Vec<Expr> {
    let of_block = |block: &Block| match block.stmts.last() {
        Some(Stmt::Expr(tail, None)) => tails(tail),
        Some(Stmt::Macro(syn::StmtMacro { mac, semi_token: None, .. })) => vec![parse_quote!(#mac)],
        _ => Vec::new(),
    };
    match expr {
        Expr::Paren(inner) => tails(&inner.expr),
        Expr::Block(block) => of_block(&block.block),
        Expr::If(choice) => {
            let otherwise = choice.else_branch.iter().flat_map(|(_, branch)| tails(branch));
            of_block(&choice.then_branch).into_iter().chain(otherwise).collect()
        }
        Expr::Match(cases) => cases.arms.iter().flat_map(|arm| tails(&arm.body)).collect(),
        _ => vec![expr.clone()],
    }
}

/// Reads a body in two passes. As a visitor it fills these fields, and then [`Reader::items`]
/// follows the tails back through them.
#[derive(Default)]
struct Reader {
    /// What local variables are given. An entry is followed once, so that `let x = x` ends.
    given: Vec<Given>,
    /// What follows each of the body's own `return`s.
    returned: Vec<Expr>,
    /// How many closures the visitor is inside. A `return` or a `?` in one does not leave the body.
    closure_depth: usize,
    may_fail: bool,
}

/// A `let`, or the items that are added to a local collection.
struct Given {
    name: Ident,
    value: Expr,
}

impl Reader {
    /// As [`tails`], with each local variable replaced by what it is given.
    fn sources(&mut self, expr: &Expr) -> Vec<Expr> {
        let mut sources = Vec::new();
        for tail in tails(expr) {
            let Some(name) = local(&tail) else {
                sources.push(tail);
                continue;
            };
            let given: Vec<Given> = self.given.extract_if(.., |it| it.name == *name).collect();
            if given.is_empty() {
                sources.push(tail);
            }
            sources.extend(given.iter().flat_map(|it| self.sources(&it.value)));
        }
        sources
    }

    /// The items of something that is iterated.
    fn items(&mut self, iterable: &Expr) -> Vec<Expr> {
        let mut items = Vec::new();
        for source in self.sources(iterable) {
            items.extend(match &source {
                Expr::Array(array) => array.elems.iter().flat_map(|it| self.sources(it)).collect(),
                Expr::Repeat(array) if text(&array.len) != "0" => self.sources(&array.expr),
                Expr::Macro(call) if last_name(&call.mac.path) == "vec" => {
                    let tokens = &call.mac.tokens;
                    let array = syn::parse2(quote::quote!([#tokens]));
                    array.map_or(Vec::new(), |array| self.items(&array))
                }
                Expr::Call(call) => self.items_of_call(call),
                Expr::MethodCall(call) => self.items_of_method(call),
                _ => Vec::new(),
            });
        }
        items
    }

    fn items_of_each(&mut self, iterables: &[Expr]) -> Vec<Expr> {
        iterables.iter().flat_map(|iterable| self.items(iterable)).collect()
    }

    fn items_of_call(&mut self, call: &ExprCall) -> Vec<Expr> {
        let Expr::Path(function) = &*call.func else { return Vec::new() };
        let Some(argument) = call.args.first() else { return Vec::new() };
        match &*last_name(&function.path) {
            "Some" | "once" | "repeat_n" => self.sources(argument),
            "from" | "from_iter" => self.items(argument),
            "choose" => {
                let alternatives = self.items(argument);
                self.items_of_each(&alternatives)
            }
            _ => Vec::new(),
        }
    }

    fn items_of_method(&mut self, call: &ExprMethodCall) -> Vec<Expr> {
        let receiver = &*call.receiver;
        match (&*text(&call.method), call.args.first()) {
            ("then_some", Some(item)) => self.sources(item),
            ("map" | "then", Some(function)) => self.returned_by(function),
            ("flat_map" | "filter_map" | "and_then", Some(function)) => {
                let iterables = self.returned_by(function);
                self.items_of_each(&iterables)
            }
            ("chain" | "or", Some(more)) => self.items_of_each(&[receiver.clone(), more.clone()]),
            ("flatten", None) => {
                let iterables = self.items(receiver);
                self.items_of_each(&iterables)
            }
            ("into_iter" | "collect" | "to_vec" | "rev" | "filter" | "take" | "skip", _) => {
                self.items(receiver)
            }
            _ => Vec::new(),
        }
    }

    /// What a closure or a constructor returns.
    fn returned_by(&mut self, function: &Expr) -> Vec<Expr> {
        match function {
            Expr::Closure(closure) => self.sources(&closure.body),
            Expr::Path(constructor) => vec![parse_quote!(#constructor(_))],
            _ => Vec::new(),
        }
    }
}

impl Visit<'_> for Reader {
    fn visit_local(&mut self, local: &syn::Local) {
        let pat = match &local.pat {
            Pat::Type(typed) => &typed.pat,
            pat => pat,
        };
        if let (Pat::Ident(name), Some(init)) = (pat, &local.init) {
            self.given.push(Given { name: name.ident.clone(), value: (*init.expr).clone() });
        }
        visit::visit_local(self, local);
    }

    fn visit_expr_method_call(&mut self, call: &ExprMethodCall) {
        let added = match (&*text(&call.method), call.args.first()) {
            ("push" | "push_back", Some(item)) => Some(parse_quote!([#item])),
            ("extend", Some(items)) => Some(items.clone()),
            _ => None,
        };
        if let (Some(name), Some(value)) = (local(&call.receiver), added) {
            self.given.push(Given { name: name.clone(), value });
        }
        visit::visit_expr_method_call(self, call);
    }

    fn visit_expr_return(&mut self, exit: &syn::ExprReturn) {
        if self.closure_depth == 0 {
            self.returned.extend(exit.expr.as_deref().cloned());
        }
        visit::visit_expr_return(self, exit);
    }

    fn visit_expr_try(&mut self, exit: &syn::ExprTry) {
        self.may_fail |= self.closure_depth == 0;
        visit::visit_expr_try(self, exit);
    }

    fn visit_expr_closure(&mut self, closure: &syn::ExprClosure) {
        self.closure_depth += 1;
        visit::visit_expr_closure(self, closure);
        self.closure_depth -= 1;
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let name = last_name(&call.path);
        self.may_fail |= matches!(&*name, "fail" | "panic" | "unreachable");
        self.may_fail |= name.starts_with("assert");
    }

    fn visit_item(&mut self, _: &syn::Item) {}
}

/// The name that `expr` consists of, which may be a local variable's.
fn local(expr: &Expr) -> Option<&Ident> {
    let Expr::Path(name) = expr else { return None };
    name.path.get_ident()
}

pub(super) fn last_name(path: &syn::Path) -> String {
    path.segments.last().map(|last| text(&last.ident)).unwrap_or_default()
}
