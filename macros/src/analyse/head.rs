//! A head, as a pattern that Rust can match by reference, and checks to run after it.

use proc_macro2::Span;
use quote::format_ident;
use syn::ext::IdentExt;
use syn::{parse_quote, Expr, Ident, Lit, LitStr, Pat, PatIdent, Token};

use super::same_name;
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

/// What a head asks of a value's variant.
pub(crate) enum Outer {
    Any,
    /// This constructor, with `..` for its fields.
    Constructor(Box<Pat>),
    /// The variant of this unit variant or constant.
    Path(Box<Expr>),
    Either(Vec<Outer>),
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
            && match (&outer, core(written)) {
                (Outer::Constructor(_), Pat::TupleStruct(inner)) => {
                    inner.elems.iter().all(is_irrefutable)
                }
                (Outer::Constructor(_), Pat::Struct(inner)) => {
                    inner.fields.iter().all(|f| is_irrefutable(&f.pat))
                }
                (_, inner) => is_irrefutable(inner),
            };
        Self { source: text(written), shape, outer, root, plain }
    }
}

/// `None` and `MAX` are paths. The case of the first letter is all that a macro can go by.
fn is_variable(pat: &PatIdent) -> bool {
    let name = pat.ident.unraw().to_string();
    pat.by_ref.is_some()
        || pat.mutability.is_some()
        || pat.subpat.is_some()
        || !name.trim_start_matches('_').starts_with(char::is_uppercase)
}

/// A pattern without its parentheses and `name @`.
fn core(pat: &Pat) -> &Pat {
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

impl Outer {
    fn of(pat: &Pat) -> Self {
        match core(pat) {
            Pat::TupleStruct(inner) => {
                let elems = [Pat::Rest(syn::PatRest {
                    attrs: Vec::new(),
                    dot2_token: <Token![..]>::default(),
                })]
                .into_iter()
                .collect();
                Self::Constructor(Box::new(Pat::TupleStruct(syn::PatTupleStruct {
                    elems,
                    ..inner.clone()
                })))
            }
            Pat::Struct(inner) => {
                let rest =
                    Some(syn::PatRest { attrs: Vec::new(), dot2_token: <Token![..]>::default() });
                let fields = syn::punctuated::Punctuated::new();
                Self::Constructor(Box::new(Pat::Struct(syn::PatStruct {
                    fields,
                    rest,
                    ..inner.clone()
                })))
            }
            Pat::Path(path) => Self::Path(Box::new(Expr::Path(path.clone()))),
            Pat::Ident(name) if !is_variable(name) => {
                let name = &name.ident;
                Self::Path(parse_quote!(#name))
            }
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
        let through = through.filter(|_| !self.path.is_empty() || self.named);
        let path = format!(
            "{}{}.{step}",
            self.path,
            through.as_ref().map_or(String::new(), |name| format!("/{name}"))
        );
        Self { path, named: self.named || through.is_some() }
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
    fn fresh(&mut self) -> Ident {
        self.bindings += 1;
        format_ident!("__field{}_{}", self.head, self.bindings, span = Span::mixed_site())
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
                    binding: self.fresh(),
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
                let binding = self.fresh();
                shape.checks.push(Check::Text(binding.clone(), literal.clone()));
                *pat = Pat::Ident(borrowing(&binding));
            }
            Pat::Or(or) => {
                let cases: Vec<Shape> = or.cases.iter().map(|case| self.shape(case)).collect();
                if cases.iter().any(|case| !case.checks.is_empty() || !case.fields.is_empty()) {
                    let binding = self.either(cases, &way.named(&text(&*or)), shape);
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

    /// Sets an or-pattern apart as a check, and returns the binding that stands in for it.
    fn either(&mut self, cases: Vec<Shape>, way: &Way, shape: &mut Shape) -> Ident {
        let mut fields: Vec<Field> = Vec::new();
        for field in cases.iter().flat_map(|case| &case.fields) {
            if !fields.iter().any(|known| same_name(&known.name, &field.name)) {
                let path = format!("{}.{}", way.path, field.name);
                fields.push(Field { binding: self.fresh(), path, named: true, ..field.clone() });
            }
        }
        let binding = self.fresh();
        shape.checks.push(Check::Either(binding.clone(), cases, fields.clone()));
        fields.into_iter().for_each(|field| shape.add(field));
        binding
    }
}

fn borrowing(binding: &Ident) -> PatIdent {
    let by_ref = Some(Token![ref](Span::mixed_site()));
    PatIdent { attrs: Vec::new(), by_ref, mutability: None, ident: binding.clone(), subpat: None }
}

impl Shape {
    pub(crate) fn field(&self, name: &Ident) -> Option<&Field> {
        self.fields.iter().find(|field| same_name(&field.name, name))
    }

    fn add(&mut self, field: Field) {
        let Some(first) = self.fields.iter_mut().find(|first| same_name(&first.name, &field.name))
        else {
            return self.fields.push(field);
        };
        first.by_ref |= field.by_ref;
        self.checks.push(Check::Equal(first.binding.clone(), field.binding, field.name.span()));
    }
}
