//! From a head as it was written to its [`LoweredPattern`].
//!
//! Rust cannot match a head as it stands: a name may be repeated or be a constant, a string literal
//! may face a `String`, and the value is only borrowed. So each such piece is replaced by a fresh
//! `ref` binding, its *stand-in*, and becomes a [`Check`] on that. `Edge(x, x, "a")` is lowered to
//! `Edge(ref f1, ref f2, ref f3)`, with checks that `f1` and `f2` match `x`, that they are equal,
//! and that `f3` has the text `"a"`.

use std::collections::HashSet;

use proc_macro2::Span;
use quote::format_ident;
use syn::spanned::Spanned;
use syn::{parse_quote, Ident, Lit, Pat, PatIdent, PatMacro, PatOr, Token};

use super::field_path::{identity, FieldPath};
use super::lowered::{Alternative, Check, Field, LoweredPattern, Name};
use super::names::{arguments, is_bare, may_bind, name_of, names_in, peeled};
use super::outer::Outer;
use crate::deref;
use crate::source::text;

/// The pattern of a head or of a look-up.
pub(crate) struct Head {
    pub(crate) source: String,
    pub(crate) lowered: LoweredPattern,
    pub(crate) outer: Outer,
    /// The text that identifies the outer constructor in this block. It is empty unless the head is
    /// one constructor with parentheses or braces.
    pub(crate) root: String,
    /// Whether it seems to ask nothing of a value beyond its variant.
    pub(crate) variant_only: bool,
}

/// Where a head stands in its block.
#[derive(Clone, Copy)]
pub(super) struct HeadPosition {
    pub(super) rule: usize,
    pub(super) slot: usize,
}

impl Head {
    /// Lowers a head. The `needed` names are those that are joined or used.
    pub(super) fn new(position: HeadPosition, written: &Pat, needed: &HashSet<String>) -> Self {
        let mut lowering = Lowering { position, names_made: 0, needed, missing: Vec::new() };
        let lowered = lowering.lower_apart(written, &FieldPath::default());
        let outer = Outer::of(written);
        let root = match &outer {
            Outer::Constructor(constructor) => identity(constructor, &lowering.unique()),
            Outer::Nested(constructor, _) => identity(&constructor.path, &lowering.unique()),
            _ => String::new(),
        };
        let variant_only = !lowered.seems_to_check()
            && match peeled(written) {
                Pat::TupleStruct(inner) => inner.elems.iter().all(matches_anything),
                Pat::Struct(inner) => inner.fields.iter().all(|field| matches_anything(&field.pat)),
                inner => matches_anything(inner),
            };
        Self { source: text(written), lowered, outer, root, variant_only }
    }
}

/// Whether a pattern matches anything once it is lowered, so that only its checks can fail.
fn matches_anything(pat: &Pat) -> bool {
    match peeled(pat) {
        Pat::Wild(_) | Pat::Rest(_) => true,
        Pat::Ident(name) => may_bind(name),
        Pat::Tuple(tuple) => tuple.elems.iter().all(matches_anything),
        _ => false,
    }
}

struct Lowering<'a> {
    position: HeadPosition,
    /// How many fresh bindings and unique steps have been made for this head.
    names_made: usize,
    needed: &'a HashSet<String>,
    /// The names that some alternative of an enclosing or-pattern does not have.
    missing: Vec<MissingName>,
}

/// A name that is not in every alternative of an or-pattern, and so must be a constant.
struct MissingName {
    name: String,
    /// The alternative that is without it.
    alternative: Span,
}

impl Lowering<'_> {
    /// A name that the user's code cannot see, and whose errors point at `written`.
    fn fresh(&mut self, written: Span) -> Ident {
        self.names_made += 1;
        let span = Span::mixed_site().located_at(written);
        format_ident!("__field{}_{}", self.position.slot, self.names_made, span = span)
    }

    /// A step that no other path in the block has, so that no index is shared through it.
    fn unique(&mut self) -> String {
        self.names_made += 1;
        let HeadPosition { rule, slot } = self.position;
        format!("#({rule}, {slot}){}", self.names_made)
    }

    /// Lowers a pattern that is matched by a statement of its own, and so has its own checks.
    fn lower_apart(&mut self, written: &Pat, path: &FieldPath) -> LoweredPattern {
        let mut lowered =
            LoweredPattern { pattern: parse_quote!(_), checks: Vec::new(), fields: Vec::new() };
        let mut pattern = written.clone();
        self.lower(&mut pattern, path, &mut lowered);
        LoweredPattern { pattern, ..lowered }
    }

    fn field(&mut self, variable: &PatIdent, path: FieldPath) -> Field {
        Field {
            name: variable.ident.clone(),
            by_ref: variable.by_ref.is_some(),
            mutable: variable.mutability.is_some(),
            binding: self.fresh(variable.ident.span()),
            path,
        }
    }

    /// The span of an alternative that does not have this name.
    fn missing_at(&self, name: &Ident) -> Option<Span> {
        let missing = self.missing.iter().find(|missing| missing.name == name_of(name))?;
        Some(missing.alternative)
    }

    /// Puts stand-ins into `pat`, which `path` leads to. Adds their checks and fields to `lowered`.
    fn lower(&mut self, pat: &mut Pat, path: &FieldPath, lowered: &mut LoweredPattern) {
        match pat {
            Pat::Ident(variable) if may_bind(variable) => self.name(variable, path, lowered),
            Pat::Lit(syn::PatLit { lit: Lit::Str(literal), .. }) => {
                let binding = self.fresh(literal.span());
                lowered
                    .checks
                    .push(Check::Text { binding: binding.clone(), literal: literal.clone() });
                *pat = Pat::Ident(borrowing(&binding));
            }
            Pat::Or(or) => {
                if let Some(binding) = self.either(or, path, lowered) {
                    *pat = Pat::Ident(borrowing(&binding));
                }
            }
            Pat::Macro(call) => {
                let binding = match deref::inside(&call.mac) {
                    Some(Ok(inside)) => Some(self.inside(&inside, call.span(), path, lowered)),
                    _ => self.call(call, path, lowered),
                };
                if let Some(binding) = binding {
                    *pat = Pat::Ident(borrowing(&binding));
                }
            }
            Pat::Paren(inner) => {
                self.lower(&mut inner.pat, path, lowered);
                // Parentheses that an or-pattern needed would be flagged around its stand-in.
                if matches!(*inner.pat, Pat::Ident(PatIdent { subpat: None, .. })) {
                    *pat = (*inner.pat).clone();
                }
            }
            Pat::Reference(inner) => self.lower(&mut inner.pat, &path.only("&"), lowered),
            Pat::Tuple(inner) => self.elements(inner.elems.iter_mut(), path, lowered),
            Pat::TupleStruct(inner) => {
                let path = path.constructor(&inner.path, &self.unique());
                self.elements(inner.elems.iter_mut(), &path, lowered);
            }
            Pat::Slice(inner) => {
                // A position is the same field only among slice patterns of one length, with
                // any `..` in the same place.
                let rest =
                    inner.elems.iter().position(|element| matches!(peeled(element), Pat::Rest(_)));
                let path = path.only(&format!("[{}, {rest:?}]", inner.elems.len()));
                self.elements(inner.elems.iter_mut(), &path, lowered);
            }
            Pat::Struct(inner) => {
                let path = path.constructor(&inner.path, &self.unique());
                for field in &mut inner.fields {
                    // The shorthand `{ x }` must become `{ x: ref stand_in }`.
                    field.colon_token.get_or_insert_default();
                    self.lower(&mut field.pat, &path.field(&text(&field.member)), lowered);
                }
            }
            _ => {}
        }
    }

    /// Lowers a name that may be a variable.
    fn name(&mut self, variable: &mut PatIdent, path: &FieldPath, lowered: &mut LoweredPattern) {
        let field = self.field(variable, path.clone());
        let is_bare = is_bare(variable);
        let missing_at = self.missing_at(&field.name).filter(|_| is_bare);
        let name = Name {
            ident: field.name.clone(),
            is_bare,
            is_referent: path.steps.ends_with('&'),
            is_needed: self.needed.contains(&name_of(&field.name)),
            missing_at,
        };
        lowered.checks.push(Check::Name { binding: field.binding.clone(), name });
        *variable = PatIdent { subpat: variable.subpat.take(), ..borrowing(&field.binding) };
        if missing_at.is_none() {
            lowered.add(field);
        }
        if let Some((_, inner)) = &mut variable.subpat {
            self.lower(inner, path, lowered);
        }
    }

    /// Lowers the elements of a tuple or a slice. After a `..`, they are numbered from the end.
    fn elements<'a>(
        &mut self,
        elements: impl ExactSizeIterator<Item = &'a mut Pat>,
        path: &FieldPath,
        lowered: &mut LoweredPattern,
    ) {
        let count = elements.len();
        let mut after_rest = false;
        for (at, element) in elements.enumerate() {
            let step = if after_rest { format!("-{}", count - at) } else { at.to_string() };
            after_rest |= matches!(element, Pat::Rest(_));
            self.lower(element, &path.field(&step), lowered);
        }
    }

    /// Sets an or-pattern apart, unless Rust can match it as it is. Returns what stands in for it.
    fn either(
        &mut self,
        or: &PatOr,
        path: &FieldPath,
        lowered: &mut LoweredPattern,
    ) -> Option<Ident> {
        let outside = self.missing.len();
        let names: Vec<Vec<String>> =
            or.cases.iter().map(|case| names_in(case).iter().map(name_of).collect()).collect();
        for (case, own) in or.cases.iter().zip(&names) {
            for name in names.iter().flatten().filter(|name| !own.contains(name)) {
                self.missing.push(MissingName { name: name.clone(), alternative: case.span() });
            }
        }
        let mut cases = Vec::new();
        for case in &or.cases {
            let lowered = self.lower_apart(case, &FieldPath::default());
            cases.push(Alternative { span: case.span(), lowered });
        }
        self.missing.truncate(outside);
        if cases.iter().all(|case| case.lowered.checks.is_empty()) {
            return None;
        }
        // Each variable gets one field for all the alternatives. Where that lies depends on which
        // of them matches, so its path is unique.
        let mut fields: Vec<Field> = Vec::new();
        for field in cases.iter().flat_map(|case| &case.lowered.fields) {
            if !fields.iter().any(|known| name_of(&known.name) == name_of(&field.name)) {
                let binding = self.fresh(field.name.span());
                let path = path.only(&self.unique());
                fields.push(Field { binding, path, ..field.clone() });
            }
        }
        let binding = self.fresh(or.span());
        lowered.checks.push(Check::Either {
            binding: binding.clone(),
            cases,
            fields: fields.clone(),
        });
        lowered.add_all(fields);
        Some(binding)
    }

    /// Sets apart the pattern `inside` a `deref!`. Returns what stands in for the pointer.
    fn inside(
        &mut self,
        inside: &Pat,
        span: Span,
        path: &FieldPath,
        lowered: &mut LoweredPattern,
    ) -> Ident {
        let binding = self.fresh(span);
        let inside = Box::new(self.lower_apart(inside, &path.only("*")));
        let fields = inside.fields.clone();
        lowered.checks.push(Check::Inside { binding: binding.clone(), inside });
        lowered.add_all(fields);
        binding
    }

    /// Sets a pattern macro apart, if a name in it is needed. Returns what stands in for it.
    fn call(
        &mut self,
        call: &PatMacro,
        path: &FieldPath,
        lowered: &mut LoweredPattern,
    ) -> Option<Ident> {
        let (tokens, mut names) = arguments(call.mac.tokens.clone());
        names.retain(|name| {
            self.needed.contains(&name_of(&name.ident)) && self.missing_at(&name.ident).is_none()
        });
        if names.is_empty() {
            return None;
        }
        let mut fields = Vec::new();
        for name in &names {
            // What the macro expands to is not known, and so neither is where its fields lie.
            let path = path.only(&self.unique());
            fields.push(self.field(name, path));
        }
        let binding = self.fresh(call.span());
        let mut call = call.clone();
        call.mac.tokens = tokens;
        lowered.checks.push(Check::Macro {
            binding: binding.clone(),
            call: Box::new(Pat::Macro(call)),
            fields: fields.clone(),
        });
        lowered.add_all(fields);
        Some(binding)
    }
}

/// The pattern `ref binding`.
fn borrowing(binding: &Ident) -> PatIdent {
    let by_ref = Some(Token![ref](binding.span()));
    PatIdent { attrs: Vec::new(), by_ref, mutability: None, ident: binding.clone(), subpat: None }
}
