//! What a head asks of a value's variant, which is what the solver dispatches on.

use syn::punctuated::Punctuated;
use syn::{parse_quote, Expr, Pat, PatRest, PatStruct, PatTupleStruct, Token};

use super::names::{may_bind, peeled};

pub(crate) enum Outer {
    /// The head does not narrow the variant.
    Any,
    /// This constructor, with `..` for its fields.
    Constructor(Box<Pat>),
    /// This constructor, and what is asked of the variant of its only field. The solver may
    /// dispatch on both.
    Nested(Box<PatTupleStruct>, Box<Outer>),
    /// The variant of this unit variant or constant.
    Path(Box<Expr>),
    /// The alternatives of an or-pattern, none of which is `Any`.
    Either(Vec<Outer>),
}

impl Outer {
    pub(super) fn of(pat: &Pat) -> Self {
        match peeled(pat) {
            Pat::TupleStruct(inner) => {
                let field = inner.elems.first().filter(|_| inner.elems.len() == 1).map(Self::of);
                if let Some(field) = field.filter(|field| !matches!(field, Self::Any)) {
                    return Self::Nested(Box::new(inner.clone()), Box::new(field));
                }
                let elems = Punctuated::from_iter([Pat::Rest(rest())]);
                Self::Constructor(Box::new(Pat::TupleStruct(PatTupleStruct {
                    elems,
                    ..inner.clone()
                })))
            }
            Pat::Struct(inner) => {
                let fields = Punctuated::new();
                let rest = Some(rest());
                Self::Constructor(Box::new(Pat::Struct(PatStruct {
                    fields,
                    rest,
                    ..inner.clone()
                })))
            }
            Pat::Path(path) => Self::Path(Box::new(syn::Expr::Path(path.clone()))),
            Pat::Ident(name) if !may_bind(name) => Self::Path(parse_quote!(#name)),
            Pat::Or(or) => {
                let cases: Vec<Self> = or.cases.iter().map(Self::of).collect();
                if cases.iter().any(|case| matches!(case, Self::Any)) {
                    Self::Any
                } else {
                    Self::Either(cases)
                }
            }
            _ => Self::Any,
        }
    }
}

fn rest() -> PatRest {
    PatRest { attrs: Vec::new(), dot2_token: <Token![..]>::default() }
}
