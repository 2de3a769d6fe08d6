//! The bounds of a derived implementation.
//!
//! Bounds on the fields' own types would be exact, but go round in circles for a recursive type. So the
//! parameters are bounded, after two things have been taken out of each field: the type itself, which
//! needs no bound to be `Unify`, and the associated types of a field such as `Term<L::Op>`, which get
//! bounds of their own.
//!
//! Any other associated type gets none, and `L` is bounded instead. A family of types may tie its knot there,
//! as `type Child = Arc<Term<Node<Self>>>` does, and a bound on `L::Child` would go round in a circle.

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
            parameters: input.generics.type_params().map(|it| &it.ident).collect(),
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

    pub(super) fn add_opaque(&mut self, of: &Type) {
        if self.is_generic(of) && !self.is_marker(of) {
            self.require(parse_quote!(#of: ::core::clone::Clone + ::core::cmp::PartialEq));
        }
    }

    pub(super) fn add_open(&mut self, of: &Type) {
        if self.parameters.is_empty() || self.is_marker(of) {
            return;
        }
        let mut of = of.clone();
        Replace { is_chosen: &|it| spelled(it) == self.own, by: parse_quote!(Self) }
            .visit_type_mut(&mut of);
        if mentions_self(&of) {
            self.add_recursive(&of);
        }
        self.take_associated(&mut of, false);

        let (used, others): (Vec<_>, Vec<_>) =
            words(&of).into_iter().partition(|word| self.parameters.contains(&word));
        // In anything but these, a parameter could stand in a term.
        let is_local = others.iter().all(|word| is_any(word, &["Box", "Option", "Rc", "Vec"]));
        for parameter in used {
            self.require_unify(&parameter, !is_local);
        }
    }

    /// A term of the type itself must be `Send + Sync`. The parameters are asked for that wherever the
    /// type stands, since an alias may hide a term. They do not answer for their associated types.
    fn add_recursive(&mut self, of: &Type) {
        let mut shared = SharedSelf(Vec::new());
        shared.visit_type(of);
        let parameters = self.parameters.iter().map(|it| it.to_token_stream());
        for sent in parameters.chain(shared.0).collect::<Vec<_>>() {
            self.require(parse_quote!(#sent: ::core::marker::Send + ::core::marker::Sync));
        }
    }

    /// Bounds each largest part of `of` that is generic only in associated types, and puts `()` there.
    /// It looks only into those containers of which it knows what they ask.
    fn take_associated(&mut self, of: &mut Type, is_shared: bool) {
        if self.is_only_associated(of) {
            self.require_unify(of, is_shared);
            *of = parse_quote!(());
            return;
        }
        match of {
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
                let (true, PathArguments::AngleBracketed(list)) = (is_known, &mut last.arguments)
                else {
                    return;
                };
                for argument in &mut list.args {
                    if let syn::GenericArgument::Type(part) = argument {
                        self.take_associated(part, is_shared || shares);
                    }
                }
            }
            _ => {}
        }
    }

    fn is_only_associated(&self, of: &Type) -> bool {
        let is_associated = |it: &Type| {
            let Type::Path(syn::TypePath { qself, path, .. }) = it else { return false };
            let starts_with_parameter = self.parameters.contains(&&path.segments[0].ident);
            (qself.is_some() || path.segments.len() > 1 && starts_with_parameter)
                && self.in_terms.contains(&spelled(it))
        };
        let mut rest = of.clone();
        Replace { is_chosen: &is_associated, by: parse_quote!(()) }.visit_type_mut(&mut rest);
        let is_recursive = mentions_self(of) || words(of).contains(self.name);
        self.is_generic(of) && !self.is_generic(&rest) && !is_recursive
    }

    fn is_generic(&self, of: &Type) -> bool {
        words(of).iter().any(|word| self.parameters.contains(&word))
    }

    /// Whether it is a `PhantomData` of parameters, which asks nothing of them.
    fn is_marker(&self, of: &Type) -> bool {
        let mut others = words(of);
        others.retain(|word| !self.parameters.contains(&word));
        others == ["PhantomData"]
    }

    fn require_unify(&mut self, of: &impl ToTokens, is_shared: bool) {
        let unify = self.unify;
        let send = is_shared.then(|| quote!(+ ::core::marker::Send + ::core::marker::Sync));
        self.require(parse_quote!(#of: #unify #send));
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
    fn visit_type_mut(&mut self, of: &mut Type) {
        if (self.is_chosen)(of) {
            *of = self.by.clone();
        } else {
            visit_mut::visit_type_mut(self, of);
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

    fn visit_type(&mut self, of: &Type) {
        self.0.push(spelled(of));
        visit::visit_type(self, of);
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

fn spelled(of: &impl ToTokens) -> String {
    of.to_token_stream().to_string().split_whitespace().collect()
}

fn is_term(of: &Type) -> bool {
    match of {
        Type::Group(group) => is_term(&group.elem),
        Type::Path(named) => named.path.segments.last().is_some_and(|last| last.ident == "Term"),
        _ => false,
    }
}

fn mentions_self(of: &impl ToTokens) -> bool {
    words(of).iter().any(|word| word == "Self")
}

fn is_any(word: &Ident, names: &[&str]) -> bool {
    names.iter().any(|name| word == name)
}

fn words(of: &impl ToTokens) -> Vec<Ident> {
    let each = of.to_token_stream().into_iter().flat_map(|token| match token {
        TokenTree::Ident(word) => vec![word],
        TokenTree::Group(group) => words(&group.stream()),
        _ => Vec::new(),
    });
    each.collect()
}
