//! From a head as it was written to its [`Shape`].

use std::collections::HashSet;

use proc_macro2::Span;
use quote::format_ident;
use syn::spanned::Spanned;
use syn::{parse_quote, Ident, Lit, Pat, PatIdent, PatMacro, PatOr, Token};

use super::names::{arguments, core, is_bare, may_bind, name_of, names_in};
use super::outer::Outer;
use super::shape::{Check, Field, Name, Shape};
use super::way::{identity, Way};
use crate::deref;
use crate::source::text;

pub(crate) struct Head {
    pub(crate) source: String,
    pub(crate) shape: Shape,
    pub(crate) outer: Outer,
    /// What the outer constructor is in this block, or nothing if the head has none.
    pub(crate) root: String,
    /// Whether it seems to ask nothing of a value beyond its variant.
    pub(crate) variant_only: bool,
}

impl Head {
    /// The head at a `position` in its block: its rule's and its own. The `needed` names are joined
    /// or used.
    pub(super) fn new(position: (usize, usize), written: &Pat, needed: &HashSet<String>) -> Self {
        let mut lowering = Lowering { position, bindings: 0, needed, constants: Vec::new() };
        let (shape, outer) = (lowering.shape(written, &Way::default()), Outer::of(written));
        let root = match &outer {
            Outer::Constructor(constructor) => identity(constructor, &lowering.unique()),
            Outer::Nested(constructor, _) => identity(&constructor.path, &lowering.unique()),
            _ => String::new(),
        };
        let variant_only = !shape.seems_to_check()
            && match core(written) {
                Pat::TupleStruct(inner) => inner.elems.iter().all(is_open),
                Pat::Struct(inner) => inner.fields.iter().all(|field| is_open(&field.pat)),
                inner => is_open(inner),
            };
        Self { source: text(written), shape, outer, root, variant_only }
    }
}

/// Whether a pattern leaves all to its checks.
fn is_open(pat: &Pat) -> bool {
    match core(pat) {
        Pat::Wild(_) | Pat::Rest(_) => true,
        Pat::Ident(name) => may_bind(name),
        Pat::Tuple(tuple) => tuple.elems.iter().all(is_open),
        _ => false,
    }
}

struct Lowering<'a> {
    position: (usize, usize),
    bindings: usize,
    needed: &'a HashSet<String>,
    /// The names that an alternative around here lacks, each with where that stands.
    constants: Vec<(String, Span)>,
}

impl Lowering<'_> {
    /// A name that the user's code cannot see, and whose errors point at `written`.
    fn fresh(&mut self, written: Span) -> Ident {
        self.bindings += 1;
        let span = Span::mixed_site().located_at(written);
        format_ident!("__field{}_{}", self.position.1, self.bindings, span = span)
    }

    /// A step that no other way in the block has.
    fn unique(&mut self) -> String {
        self.bindings += 1;
        format!("#{:?}{}", self.position, self.bindings)
    }

    fn shape(&mut self, written: &Pat, way: &Way) -> Shape {
        let mut shape = Shape { pattern: parse_quote!(_), checks: Vec::new(), fields: Vec::new() };
        let mut pattern = written.clone();
        self.lower(&mut pattern, way, &mut shape);
        Shape { pattern, ..shape }
    }

    fn field(&mut self, variable: &PatIdent, way: Way) -> Field {
        Field {
            name: variable.ident.clone(),
            by_ref: variable.by_ref.is_some(),
            mutable: variable.mutability.is_some(),
            binding: self.fresh(variable.ident.span()),
            way,
        }
    }

    fn missing_at(&self, name: &Ident) -> Option<Span> {
        self.constants
            .iter()
            .find(|constant| constant.0 == name_of(name))
            .map(|constant| constant.1)
    }

    fn lower(&mut self, pat: &mut Pat, way: &Way, shape: &mut Shape) {
        match pat {
            Pat::Ident(variable) if may_bind(variable) => self.name(variable, way, shape),
            Pat::Lit(syn::PatLit { lit: Lit::Str(literal), .. }) => {
                let binding = self.fresh(literal.span());
                shape.checks.push(Check::Text(binding.clone(), literal.clone()));
                *pat = Pat::Ident(borrowing(&binding));
            }
            Pat::Or(or) => {
                if let Some(binding) = self.either(or, way, shape) {
                    *pat = Pat::Ident(borrowing(&binding));
                }
            }
            Pat::Macro(call) => {
                let binding = match deref::inside(&call.mac) {
                    Some(Ok(inside)) => Some(self.inside(&inside, call.span(), way, shape)),
                    _ => self.call(call, way, shape),
                };
                if let Some(binding) = binding {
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
            Pat::Reference(inner) => self.lower(&mut inner.pat, &way.only("&"), shape),
            Pat::Tuple(inner) => self.elements(inner.elems.iter_mut(), way, shape),
            Pat::TupleStruct(inner) => {
                let way = way.constructor(&inner.path, &self.unique());
                self.elements(inner.elems.iter_mut(), &way, shape);
            }
            Pat::Slice(inner) => {
                let rest =
                    inner.elems.iter().position(|element| matches!(core(element), Pat::Rest(_)));
                let way = way.only(&format!("[{}, {rest:?}]", inner.elems.len()));
                self.elements(inner.elems.iter_mut(), &way, shape);
            }
            Pat::Struct(inner) => {
                let way = way.constructor(&inner.path, &self.unique());
                for field in &mut inner.fields {
                    field.colon_token.get_or_insert_default();
                    self.lower(&mut field.pat, &way.field(&text(&field.member)), shape);
                }
            }
            _ => {}
        }
    }

    fn name(&mut self, variable: &mut PatIdent, way: &Way, shape: &mut Shape) {
        let (field, is_bare) = (self.field(variable, way.clone()), is_bare(variable));
        let missing_at = self.missing_at(&field.name).filter(|_| is_bare);
        let name = Name {
            ident: field.name.clone(),
            is_bare,
            is_referent: way.steps.ends_with('&'),
            is_needed: self.needed.contains(&name_of(&field.name)),
            missing_at,
        };
        shape.checks.push(Check::Name(field.binding.clone(), name));
        *variable = PatIdent { subpat: variable.subpat.take(), ..borrowing(&field.binding) };
        if missing_at.is_none() {
            shape.add(field);
        }
        if let Some((_, inner)) = &mut variable.subpat {
            self.lower(inner, way, shape);
        }
    }

    /// After a `..`, elements are numbered from the end.
    fn elements<'a>(
        &mut self,
        elements: impl ExactSizeIterator<Item = &'a mut Pat>,
        way: &Way,
        shape: &mut Shape,
    ) {
        let (count, mut after_rest) = (elements.len(), false);
        for (at, element) in elements.enumerate() {
            let step = if after_rest { format!("-{}", count - at) } else { at.to_string() };
            after_rest |= matches!(element, Pat::Rest(_));
            self.lower(element, &way.field(&step), shape);
        }
    }

    /// Sets an or-pattern apart, unless Rust can match it as it is. Returns what stands in for it.
    fn either(&mut self, or: &PatOr, way: &Way, shape: &mut Shape) -> Option<Ident> {
        let outside = self.constants.len();
        let names: Vec<Vec<String>> =
            or.cases.iter().map(|case| names_in(case).iter().map(name_of).collect()).collect();
        for (case, own) in or.cases.iter().zip(&names) {
            let lacked = names.iter().flatten().filter(|name| !own.contains(name));
            self.constants.extend(lacked.map(|name| (name.clone(), case.span())));
        }
        let cases: Vec<_> =
            or.cases.iter().map(|case| (case.span(), self.shape(case, &Way::default()))).collect();
        self.constants.truncate(outside);
        if cases.iter().all(|case| case.1.checks.is_empty()) {
            return None;
        }
        let mut fields: Vec<Field> = Vec::new();
        for field in cases.iter().flat_map(|case| &case.1.fields) {
            if !fields.iter().any(|known| name_of(&known.name) == name_of(&field.name)) {
                let (binding, way) = (self.fresh(field.name.span()), way.only(&self.unique()));
                fields.push(Field { binding, way, ..field.clone() });
            }
        }
        let binding = self.fresh(or.span());
        shape.checks.push(Check::Either(binding.clone(), cases, fields.clone()));
        fields.into_iter().for_each(|field| shape.add(field));
        Some(binding)
    }

    /// Sets apart the pattern `inside` a `deref!`. Returns what stands in for the pointer.
    fn inside(&mut self, inside: &Pat, span: Span, way: &Way, shape: &mut Shape) -> Ident {
        let (binding, inside) = (self.fresh(span), self.shape(inside, &way.only("*")));
        let fields = inside.fields.clone();
        shape.checks.push(Check::Inside(binding.clone(), Box::new(inside)));
        fields.into_iter().for_each(|field| shape.add(field));
        binding
    }

    /// Sets a pattern macro apart, if a name in it is needed. Returns what stands in for it.
    fn call(&mut self, call: &PatMacro, way: &Way, shape: &mut Shape) -> Option<Ident> {
        let (tokens, mut names) = arguments(call.mac.tokens.clone());
        names.retain(|name| {
            self.needed.contains(&name_of(&name.ident)) && self.missing_at(&name.ident).is_none()
        });
        if names.is_empty() {
            return None;
        }
        let field = |name: &PatIdent| {
            let way = way.only(&self.unique());
            self.field(name, way)
        };
        let fields: Vec<Field> = names.iter().map(field).collect();
        let (binding, mut call) = (self.fresh(call.span()), call.clone());
        call.mac.tokens = tokens;
        shape.checks.push(Check::Macro(
            binding.clone(),
            Box::new(Pat::Macro(call)),
            fields.clone(),
        ));
        fields.into_iter().for_each(|field| shape.add(field));
        Some(binding)
    }
}

fn borrowing(binding: &Ident) -> PatIdent {
    let by_ref = Some(Token![ref](binding.span()));
    PatIdent { attrs: Vec::new(), by_ref, mutability: None, ident: binding.clone(), subpat: None }
}
