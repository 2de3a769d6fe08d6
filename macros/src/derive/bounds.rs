//! The bounds of a derived implementation.
//!
//! Bounds on the fields' own types would be exact, but go round in circles for a recursive type. So
//! the parameters are bounded, after two things have been taken out of each field: the type itself,
//! which needs no bound to be `Unify`, and the associated types of a field such as `Term<L::Op>`,
//! which get bounds of their own.
//!
//! Any other associated type gets none, and `L` is bounded instead. A family of types may be
//! recursive through it, as `type Child = Arc<Term<Node<Self>>>` does, and a bound on `L::Child`
//! would go round in a circle.

use proc_macro2::{TokenStream, TokenTree};
use quote::{quote, ToTokens};
use syn::visit::{self, Visit};
use syn::visit_mut::{self, VisitMut};
use syn::{parse_quote, DeriveInput, Generics, Ident, PathArguments, Type, WherePredicate};

/// The type's generics, with the bounds that its fields need.
pub(super) struct Bounds<'a> {
    generics: Generics,
    parameters: Vec<&'a Ident>,
    name: &'a Ident,
    /// The type with its own parameters, as in `Tree<T>`.
    own: String,
    /// The types that are written inside a field of type `Term`.
    in_terms: Vec<String>,
    /// The path of the trait.
    unify: &'a TokenStream,
}

impl<'a> Bounds<'a> {
    pub(super) fn new(input: &'a DeriveInput, unify: &'a TokenStream) -> Self {
        let name = &input.ident;
        let (_, arguments, _) = input.generics.split_for_impl();
        let mut in_terms = InTerms::default();
        in_terms.visit_data(&input.data);
        let mut bounds = Self {
            generics: input.generics.clone(),
            parameters: input.generics.type_params().map(|parameter| &parameter.ident).collect(),
            name,
            own: spelled(&quote!(#name #arguments)),
            in_terms: in_terms.0,
            unify,
        };
        if !input.generics.params.is_empty() {
            bounds.require(parse_quote!(Self: ::core::clone::Clone + 'static));
        }
        bounds
    }

    pub(super) fn finish(self) -> Generics {
        self.generics
    }

    /// Adds the bounds for an opaque field, which is only cloned and compared.
    pub(super) fn add_opaque(&mut self, ty: &Type) {
        if self.is_generic(ty) && !self.is_marker(ty) {
            self.require(parse_quote!(#ty: ::core::clone::Clone + ::core::cmp::PartialEq));
        }
    }

    /// Adds the bounds for a field that is not opaque.
    pub(super) fn add_unified(&mut self, ty: &Type) {
        if self.parameters.is_empty() || self.is_marker(ty) {
            return;
        }
        let mut ty = ty.clone();
        Replace { is_chosen: &|inner| spelled(inner) == self.own, by: parse_quote!(Self) }
            .visit_type_mut(&mut ty);
        if mentions_self(&ty) {
            self.add_recursive(&ty);
        }
        self.take_associated(&mut ty, false);

        let (used, others): (Vec<_>, Vec<_>) =
            words(&ty).into_iter().partition(|word| self.parameters.contains(&word));
        // In any type but these, a parameter could stand in a term, and so must be `Send + Sync`.
        let is_local = others.iter().all(|word| is_any(word, &["Box", "Option", "Rc", "Vec"]));
        for parameter in used {
            self.require_unify(&parameter, !is_local);
        }
    }

    /// Adds the bounds for a field that holds the type itself.
    ///
    /// In a term, the type must be `Send + Sync`. An alias may hide a term, so the parameters are
    /// asked for that wherever the type stands. That says nothing of their associated types, so the
    /// contents of each `Term` or `Arc` that is seen to hold the type are asked too.
    fn add_recursive(&mut self, ty: &Type) {
        let mut shared = SharedSelf(Vec::new());
        shared.visit_type(ty);
        let parameters = self.parameters.iter().map(|parameter| parameter.to_token_stream());
        for sent in parameters.chain(shared.0).collect::<Vec<_>>() {
            self.require(parse_quote!(#sent: ::core::marker::Send + ::core::marker::Sync));
        }
    }

    /// Bounds each largest piece of `ty` that is generic only in associated types, and puts `()`
    /// there. It looks only into containers whose bounds on their contents are known. `is_shared`
    /// says whether `ty` is inside one of [`SHARING`].
    fn take_associated(&mut self, ty: &mut Type, is_shared: bool) {
        if self.is_only_associated(ty) {
            self.require_unify(ty, is_shared);
            *ty = parse_quote!(());
            return;
        }
        match ty {
            Type::Array(syn::TypeArray { elem, .. })
            | Type::Group(syn::TypeGroup { elem, .. })
            | Type::Paren(syn::TypeParen { elem, .. })
            | Type::Slice(syn::TypeSlice { elem, .. }) => self.take_associated(elem, is_shared),
            Type::Tuple(tuple) => {
                for part in &mut tuple.elems {
                    self.take_associated(part, is_shared);
                }
            }
            Type::Path(named) => {
                let Some(last) = named.path.segments.last_mut() else { return };
                let shares = is_any(&last.ident, SHARING);
                let is_known = shares
                    || is_any(&last.ident, &["Box", "Either", "Option", "Rc", "Result", "Vec"]);
                if !is_known {
                    return;
                }
                let PathArguments::AngleBracketed(list) = &mut last.arguments else { return };
                for argument in &mut list.args {
                    if let syn::GenericArgument::Type(part) = argument {
                        self.take_associated(part, is_shared || shares);
                    }
                }
            }
            _ => {}
        }
    }

    /// Whether `ty` is generic only through associated types that also stand in a term, and does
    /// not hold the type itself.
    fn is_only_associated(&self, ty: &Type) -> bool {
        let is_associated = |inner: &Type| {
            let Type::Path(syn::TypePath { qself, path, .. }) = inner else { return false };
            let starts_with_parameter = self.parameters.contains(&&path.segments[0].ident);
            (qself.is_some() || path.segments.len() > 1 && starts_with_parameter)
                && self.in_terms.contains(&spelled(inner))
        };
        let mut rest = ty.clone();
        Replace { is_chosen: &is_associated, by: parse_quote!(()) }.visit_type_mut(&mut rest);
        let is_recursive = mentions_self(ty) || words(ty).contains(self.name);
        self.is_generic(ty) && !self.is_generic(&rest) && !is_recursive
    }

    fn is_generic(&self, ty: &Type) -> bool {
        words(ty).iter().any(|word| self.parameters.contains(&word))
    }

    /// Whether it is a `PhantomData` of parameters, which asks nothing of them.
    fn is_marker(&self, ty: &Type) -> bool {
        let mut others = words(ty);
        others.retain(|word| !self.parameters.contains(&word));
        others == ["PhantomData"]
    }

    fn require_unify(&mut self, ty: &impl ToTokens, is_shared: bool) {
        let unify = self.unify;
        let send = is_shared.then(|| quote!(+ ::core::marker::Send + ::core::marker::Sync));
        self.require(parse_quote!(#ty: #unify #send));
    }

    fn require(&mut self, bound: WherePredicate) {
        self.generics.make_where_clause().predicates.push(bound);
    }
}

/// The containers whose contents must be `Send + Sync`.
const SHARING: &[&str] = &["Arc", "Term"];

/// Puts one type in the place of each that is chosen.
struct Replace<'a> {
    is_chosen: &'a dyn Fn(&Type) -> bool,
    by: Type,
}

impl VisitMut for Replace<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        if (self.is_chosen)(ty) {
            *ty = self.by.clone();
        } else {
            visit_mut::visit_type_mut(self, ty);
        }
    }

    // A field of type `<Tree<T> as Trait>::Part` holds no `Tree<T>`, and may hold a `T`.
    fn visit_qself_mut(&mut self, _: &mut syn::QSelf) {}
}

/// Spells out each type inside a field that is a `Term`.
#[derive(Default)]
struct InTerms(Vec<String>);

impl Visit<'_> for InTerms {
    fn visit_field(&mut self, field: &syn::Field) {
        if is_term(&field.ty) {
            self.visit_type(&field.ty);
        }
    }

    fn visit_type(&mut self, ty: &Type) {
        self.0.push(spelled(ty));
        visit::visit_type(self, ty);
    }
}

/// Finds the contents of each `Term` or `Arc` that holds the type itself.
struct SharedSelf(Vec<TokenStream>);

impl Visit<'_> for SharedSelf {
    fn visit_path_segment(&mut self, segment: &syn::PathSegment) {
        match &segment.arguments {
            PathArguments::AngleBracketed(list) if is_any(&segment.ident, SHARING) => {
                let contents = list.args.iter().filter(mentions_self);
                self.0.extend(contents.map(ToTokens::to_token_stream));
            }
            _ => {}
        }
        visit::visit_path_segment(self, segment);
    }
}

/// The text of a type without spaces, by which types are compared.
fn spelled(ty: &impl ToTokens) -> String {
    ty.to_token_stream().to_string().split_whitespace().collect()
}

fn is_term(ty: &Type) -> bool {
    match ty {
        Type::Group(group) => is_term(&group.elem),
        Type::Path(named) => named.path.segments.last().is_some_and(|last| last.ident == "Term"),
        _ => false,
    }
}

fn mentions_self(ty: &impl ToTokens) -> bool {
    words(ty).iter().any(|word| word == "Self")
}

fn is_any(word: &Ident, names: &[&str]) -> bool {
    names.iter().any(|name| word == name)
}

/// The identifiers in some tokens, at any depth.
fn words(ty: &impl ToTokens) -> Vec<Ident> {
    let each = ty.to_token_stream().into_iter().flat_map(|token| match token {
        TokenTree::Ident(word) => vec![word],
        TokenTree::Group(group) => words(&group.stream()),
        _ => Vec::new(),
    });
    each.collect()
}
