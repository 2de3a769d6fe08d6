//! A body, as an expression that writes each of its tails to the sink.
//!
//! Each tail is written where it stands, so the branches of a body need not have one type.

use proc_macro2::TokenStream;
use quote::quote_spanned;
use syn::spanned::Spanned;
use syn::visit_mut::{self, VisitMut};
use syn::{Block, Expr, Macro, Stmt};

use super::writer::{code, located_at, Writer};
use crate::analyse::{bare, Rule};

impl Writer<'_> {
    /// Statements that run a rule's body, and end in a `Result<(), Stop>`.
    pub(super) fn body(self, rule: &Rule, on_mismatch: &TokenStream) -> TokenStream {
        let written = &rule.body;
        let private = self.private;
        let bind = self.bind_fields(&self.field_refs(written), on_mismatch);
        let variables = self.bind_variables(written, on_mismatch);
        let mut cx = None;
        // `|cx| results` is only notation: `cx` becomes a local name for the sink.
        let mut body = match written {
            Expr::Closure(syn::ExprClosure { inputs, body, .. }) => {
                cx = Some(code! {
                    let __tray = #private::ResultBuffer::new(__sink);
                    let #inputs = &mut *__sink;
                });
                (**body).clone()
            }
            _ => written.clone(),
        };
        let mut tails = match (&cx, rule.view()) {
            (Some(_), _) => Tails::ThroughTray,
            (None, Some(_)) => Tails::OfView(private),
            (None, None) => Tails::Plain,
        };
        tails.visit_expr_mut(&mut body);
        tails.emit(&mut body);
        // An arm drops the body's temporaries while the variables that they borrow are alive.
        code!(#bind #variables #cx match () { () => #body })
    }
}

/// Makes each tail of a body, and what follows each `return`, write its results.
#[derive(Clone, Copy)]
enum Tails<'a> {
    Plain,
    /// The results of a `|cx|` body may borrow the sink, and so are collected before they are
    /// written. The *tray* that holds them is the library's `ResultBuffer`.
    ThroughTray,
    /// The results of a view may not be a choice. This holds the path of the library's private
    /// items.
    OfView(&'a TokenStream),
}

impl Tails<'_> {
    /// Turns an expression that is a body into one that is a `Result<(), Stop>`.
    fn emit(self, expr: &mut Expr) {
        *expr = bare(expr).clone();
        match expr {
            Expr::Block(block) if block.label.is_none() => self.emit_block(&mut block.block),
            Expr::If(syn::ExprIf { then_branch, else_branch: Some((_, otherwise)), .. }) => {
                self.emit_block(then_branch);
                self.emit(otherwise);
            }
            Expr::Match(cases) => {
                for arm in &mut cases.arms {
                    self.emit(&mut arm.body);
                    arm.comma.get_or_insert_default();
                }
            }
            expr if diverges(expr) => {}
            expr => *expr = self.emitted(expr),
        }
    }

    /// The expression that writes `values`.
    fn emitted(self, values: &(impl quote::ToTokens + Spanned)) -> Expr {
        Expr::Verbatim(match self {
            Self::Plain => quote_spanned!(located_at(values.span())=> __sink.emit(#values)),
            Self::ThroughTray => {
                quote_spanned!(located_at(values.span())=> __tray.fill(#values).pass(__sink))
            }
            Self::OfView(private) => quote_spanned!(located_at(values.span())=> {
                use #private::emit_view as __emit;
                __emit(__sink, #values)
            }),
        })
    }

    fn emit_block(self, block: &mut Block) {
        match block.stmts.last_mut() {
            Some(Stmt::Expr(tail, None)) => self.emit(tail),
            Some(Stmt::Expr(last, Some(_))) if diverges(last) => {}
            Some(Stmt::Macro(last)) if never_returns(&last.mac) => {}
            Some(Stmt::Macro(tail)) if tail.semi_token.is_none() => {
                let tail = self.emitted(&tail.mac);
                block.stmts.pop();
                block.stmts.push(Stmt::Expr(tail, None));
            }
            // The block has no value. Emitting that gets the error for a body of the wrong type.
            _ => block.stmts = vec![Stmt::Expr(self.emitted(&*block), None)],
        }
    }
}

/// Whether an expression plainly has no value. Emitting one would leave its type unknown.
fn diverges(expr: &Expr) -> bool {
    match expr {
        Expr::Macro(call) => never_returns(&call.mac),
        expr => matches!(expr, Expr::Return(_)),
    }
}

fn never_returns(call: &Macro) -> bool {
    let names = ["fail", "panic", "unreachable", "todo", "unimplemented"];
    call.path.segments.last().is_some_and(|last| names.iter().any(|name| last.ident == name))
}

impl VisitMut for Tails<'_> {
    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        // A `return` in one of these, or in an item, does not leave the body.
        if !matches!(expr, Expr::Closure(_) | Expr::Async(_)) {
            visit_mut::visit_expr_mut(self, expr);
        }
        if let Expr::Return(syn::ExprReturn { expr: Some(values), .. }) = expr {
            self.emit(values);
        }
    }

    fn visit_item_mut(&mut self, _: &mut syn::Item) {}
}
