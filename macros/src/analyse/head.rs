//! A head, as a pattern that Rust can match by reference, and checks to run after it.

use proc_macro2::Span;
use quote::format_ident;
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{parse_quote, Ident, Lit, LitStr, Pat, PatIdent, Token};

use super::Outer;
use crate::fragment::same_variable;
use crate::source::text;

pub(crate) struct Head {
    pub(crate) source: String,
    pub(crate) shape: Shape,
    pub(crate) outer: Outer,
    /// The text of the outer constructor, or nothing if the head has none.
    pub(crate) root: String,
    /// Whether it asks nothing of a value beyond its variant.
    pub(crate) plain: bool,
}

/// A pattern in which every binding is a fresh `ref`.
pub(crate) struct Shape {
    pub(crate) pattern: Pat,
    pub(crate) checks: Vec<Check>,
    /// One for each variable, where it first occurs.
    pub(crate) fields: Vec<Field>,
}

/// What a Rust pattern cannot say.
pub(crate) enum Check {
    /// The binding is a string with this text.
    Text(Ident, LitStr),
    /// The bindings are equal: a variable is repeated, the second time at this span.
    Equal(Ident, Ident, Span),
    /// The first of the alternatives that matches the binding binds these fields. It stands apart
    /// from the pattern so that an alternative can have checks, and none is ever retried.
    Either(Ident, Vec<Shape>, Vec<Field>),
}

#[derive(Clone)]
pub(crate) struct Field {
    /// The user's variable.
    pub(crate) name: Ident,
    pub(crate) by_ref: bool,
    pub(crate) mutable: bool,
    /// The generated name of a reference to it.
    pub(crate) binding: Ident,
    /// The way to it from the outer constructor, and whether that passes a name.
    pub(crate) path: String,
    pub(crate) named: bool,
}

impl Head {
    pub(super) fn new(position: usize, written: &Pat) -> Self {
        let shape = Lowering { head: position, bindings: 0 }.shape(written);
        let outer = Outer::of(written);
        let root = match &outer {
            Outer::Constructor(constructor) => text(constructor),
            _ => String::new(),
        };
        let plain = shape.checks.is_empty()
            && match core(written) {
                Pat::TupleStruct(inner) => inner.elems.iter().all(is_irrefutable),
                Pat::Struct(inner) => inner.fields.iter().all(|field| is_irrefutable(&field.pat)),
                inner => is_irrefutable(inner),
            };
        Self { source: text(written), shape, outer, root, plain }
    }
}

/// `None` and `MAX` are paths. The case of the first letter is all that a macro can go by.
pub(super) fn is_variable(pat: &PatIdent) -> bool {
    let name = pat.ident.unraw().to_string();
    pat.by_ref.is_some()
        || pat.mutability.is_some()
        || pat.subpat.is_some()
        || !name.trim_start_matches('_').starts_with(char::is_uppercase)
}

/// A pattern without its parentheses and `name @`.
pub(super) fn core(pat: &Pat) -> &Pat {
    match pat {
        Pat::Paren(inner) => core(&inner.pat),
        Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) => core(inner),
        pat => pat,
    }
}

fn is_irrefutable(pat: &Pat) -> bool {
    match core(pat) {
        Pat::Wild(_) | Pat::Rest(_) => true,
        Pat::Ident(name) => is_variable(name),
        Pat::Tuple(tuple) => tuple.elems.iter().all(is_irrefutable),
        _ => false,
    }
}

/// Where in a head a subpattern stands.
#[derive(Clone, Default)]
struct Way {
    path: String,
    named: bool,
}

impl Way {
    /// One step down, through a constructor that is named `through` unless it is a tuple.
    fn then(&self, through: Option<String>, step: &str) -> Self {
        // The outer constructor is known by its variant, and so left out.
        match through.filter(|_| !self.path.is_empty()) {
            Some(name) => Self { path: format!("{}/{name}.{step}", self.path), named: true },
            None => Self { path: format!("{}.{step}", self.path), named: self.named },
        }
    }

    fn named(&self, text: &str) -> Self {
        Self { path: format!("{}/{text}", self.path), named: true }
    }
}

struct Lowering {
    head: usize,
    bindings: usize,
}

impl Lowering {
    /// A name that the user's code cannot see, and whose errors point at `written`.
    fn fresh(&mut self, written: Span) -> Ident {
        self.bindings += 1;
        let span = Span::mixed_site().located_at(written);
        format_ident!("__field{}_{}", self.head, self.bindings, span = span)
    }

    fn shape(&mut self, written: &Pat) -> Shape {
        let mut shape = Shape { pattern: parse_quote!(_), checks: Vec::new(), fields: Vec::new() };
        let mut pattern = written.clone();
        self.lower(&mut pattern, &Way::default(), &mut shape);
        Shape { pattern, ..shape }
    }

    fn lower(&mut self, pat: &mut Pat, way: &Way, shape: &mut Shape) {
        match pat {
            Pat::Ident(variable) if is_variable(variable) => {
                let field = Field {
                    name: variable.ident.clone(),
                    by_ref: variable.by_ref.is_some(),
                    mutable: variable.mutability.is_some(),
                    binding: self.fresh(variable.ident.span()),
                    path: way.path.clone(),
                    named: way.named,
                };
                *variable =
                    PatIdent { subpat: variable.subpat.take(), ..borrowing(&field.binding) };
                shape.add(field);
                if let Some((_, inner)) = &mut variable.subpat {
                    self.lower(inner, way, shape);
                }
            }
            Pat::Lit(syn::PatLit { lit: Lit::Str(literal), .. }) => {
                let binding = self.fresh(literal.span());
                shape.checks.push(Check::Text(binding.clone(), literal.clone()));
                *pat = Pat::Ident(borrowing(&binding));
            }
            Pat::Or(or) => {
                let cases: Vec<Shape> = or.cases.iter().map(|case| self.shape(case)).collect();
                if cases.iter().any(|case| !case.checks.is_empty() || !case.fields.is_empty()) {
                    let binding = self.fresh(or.span());
                    self.either(&binding, cases, &way.named(&text(&*or)), shape);
                    *pat = Pat::Ident(borrowing(&binding));
                }
            }
            Pat::Paren(inner) => {
                self.lower(&mut inner.pat, way, shape);
                // Parentheses that an or-pattern needed would be flagged around its stand-in.
                if matches!(*inner.pat, Pat::Ident(PatIdent { subpat: None, .. })) {
                    *pat = (*inner.pat).clone();
                }
            }
            Pat::Reference(inner) => self.lower(&mut inner.pat, &way.named("&"), shape),
            Pat::Tuple(inner) => self.elements(inner.elems.iter_mut(), None, way, shape),
            Pat::TupleStruct(inner) => {
                self.elements(inner.elems.iter_mut(), Some(text(&inner.path)), way, shape)
            }
            Pat::Slice(inner) => {
                let way = way.named(&text(&*inner));
                self.elements(inner.elems.iter_mut(), None, &way, shape);
            }
            Pat::Struct(inner) => {
                for field in &mut inner.fields {
                    field.colon_token.get_or_insert_default();
                    let way = way.then(Some(text(&inner.path)), &text(&field.member));
                    self.lower(&mut field.pat, &way, shape);
                }
            }
            _ => {}
        }
    }

    /// After a `..`, elements are numbered from the end.
    fn elements<'a>(
        &mut self,
        elements: impl ExactSizeIterator<Item = &'a mut Pat>,
        through: Option<String>,
        way: &Way,
        shape: &mut Shape,
    ) {
        let (count, mut after_rest) = (elements.len(), false);
        for (at, element) in elements.enumerate() {
            let step = if after_rest { format!("-{}", count - at) } else { at.to_string() };
            after_rest |= matches!(element, Pat::Rest(_));
            self.lower(element, &way.then(through.clone(), &step), shape);
        }
    }

    /// Sets an or-pattern apart as a check on the `binding` that stands in for it.
    fn either(&mut self, binding: &Ident, cases: Vec<Shape>, way: &Way, shape: &mut Shape) {
        let mut fields: Vec<Field> = Vec::new();
        for field in cases.iter().flat_map(|case| &case.fields) {
            if !fields.iter().any(|known| same_variable(&known.name, &field.name)) {
                let path = format!("{}.{}", way.path, field.name);
                let binding = self.fresh(field.name.span());
                fields.push(Field { binding, path, named: true, ..field.clone() });
            }
        }
        shape.checks.push(Check::Either(binding.clone(), cases, fields.clone()));
        fields.into_iter().for_each(|field| shape.add(field));
    }
}

fn borrowing(binding: &Ident) -> PatIdent {
    let by_ref = Some(Token![ref](binding.span()));
    PatIdent { attrs: Vec::new(), by_ref, mutability: None, ident: binding.clone(), subpat: None }
}

impl Shape {
    pub(crate) fn field(&self, name: &Ident) -> Option<&Field> {
        self.fields.iter().find(|field| same_variable(&field.name, name))
    }

    fn add(&mut self, field: Field) {
        let Some(first) =
            self.fields.iter_mut().find(|first| same_variable(&first.name, &field.name))
        else {
            return self.fields.push(field);
        };
        first.by_ref |= field.by_ref;
        self.checks.push(Check::Equal(first.binding.clone(), field.binding, field.name.span()));
    }
}
