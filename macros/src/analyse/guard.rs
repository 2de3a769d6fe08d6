//! What a guard may not do: leave early, which would compile in the closure that it shares with
//! the body, or bind variables.

use syn::visit::{self, Visit};
use syn::{Error, Expr, Result};

/// Checks a guard, a key or an aggregate. `role` says what it is for, and starts the error.
pub(super) fn check(guard: &Expr, role: &'static str) -> Result<()> {
    forbid_let(guard)?;
    let mut finder = EarlyExitFinder { result: Ok(()), role };
    finder.visit_expr(guard);
    finder.result
}

fn forbid_let(guard: &Expr) -> Result<()> {
    match guard {
        Expr::Binary(binary) => forbid_let(&binary.left).and(forbid_let(&binary.right)),
        Expr::Let(binding) => {
            let message = "a guard binds no variables: test with `matches!`, and bind in the body";
            Err(Error::new(binding.let_token.span, message))
        }
        _ => Ok(()),
    }
}

struct EarlyExitFinder {
    /// The error for the last exit that was found.
    result: Result<()>,
    role: &'static str,
}

impl EarlyExitFinder {
    fn refuse(&mut self, exit: impl quote::ToTokens, what: &str) {
        let message = format!("{}, so {what} belongs in the body", self.role);
        self.result = Err(Error::new_spanned(exit, message));
    }
}

impl<'ast> Visit<'ast> for EarlyExitFinder {
    fn visit_expr(&mut self, expr: &'ast Expr) {
        match expr {
            // An exit in one of these, or in an item, leaves only that.
            Expr::Closure(_) | Expr::Async(_) => {}
            Expr::Try(exit) => self.refuse(exit.question_token, "`?`"),
            Expr::Return(exit) => self.refuse(exit.return_token, "`return`"),
            expr => visit::visit_expr(self, expr),
        }
    }

    fn visit_item(&mut self, _: &'ast syn::Item) {}

    fn visit_macro(&mut self, call: &'ast syn::Macro) {
        if call.path.segments.last().is_some_and(|last| last.ident == "fail") {
            self.refuse(&call.path, "`fail!`");
        }
        let arguments = syn::punctuated::Punctuated::<Expr, syn::Token![,]>::parse_terminated;
        for argument in call.parse_body_with(arguments).iter().flatten() {
            self.visit_expr(argument);
        }
    }
}
