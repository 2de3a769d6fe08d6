//! The warning for an opaque field that holds a `Term`, whose variables would never be bound.

use syn::visit::{self, Visit};
use syn::{GenericArgument, Ident, PathArguments, Type};

use crate::warning::{Lint, Warning};

/// The warning for an opaque field of this type, if it needs one. `owner` names the type that has
/// the field.
pub(super) fn check(owner: &Ident, field: &Type) -> Option<Warning> {
    let mut finder = TermFinder { owner, found: None };
    finder.visit_type(field);
    let message = "the variables in an opaque field are never bound: remove `#[unify(opaque)]`";
    Some(Warning {
        lint: Lint::OpaqueTerm,
        span: finder.found?.span(),
        message: message.to_owned(),
        cfg: Vec::new(),
    })
}

struct TermFinder<'a> {
    owner: &'a Ident,
    found: Option<&'a Ident>,
}

impl<'a> Visit<'a> for TermFinder<'a> {
    fn visit_type(&mut self, ty: &'a Type) {
        match ty {
            // These may name a term, and hold none.
            Type::FnPtr(_) | Type::TraitObject(_) => {}
            Type::Path(named) if named.qself.is_some() => {}
            _ => visit::visit_type(self, ty),
        }
    }

    fn visit_path(&mut self, path: &'a syn::Path) {
        let mut segments = path.segments.iter().rev();
        let Some(last) = segments.next().filter(|last| last.ident != "PhantomData") else { return };
        // Many a syntax tree is called `Term` too. The library's is in `logic`, and takes one type.
        let is_ours = match segments.next() {
            Some(module) => module.ident == "logic",
            None => last.ident != *self.owner,
        };
        if last.ident == "Term" && is_ours && takes_one_type(&last.arguments) {
            self.found.get_or_insert(&last.ident);
        }
        visit::visit_path(self, path);
    }
}

fn takes_one_type(arguments: &PathArguments) -> bool {
    let PathArguments::AngleBracketed(list) = arguments else { return false };
    list.args.len() == 1 && matches!(list.args[0], GenericArgument::Type(_))
}
