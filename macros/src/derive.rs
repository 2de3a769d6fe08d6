//! `#[derive(Unify)]`.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned, ToTokens};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{
    parse_quote, Attribute, Data, DeriveInput, Error, Fields, Generics, Ident, Member, Path,
    Result, Type,
};

/// A struct, or one variant of an enum.
struct Shape<'a> {
    path: TokenStream,
    name: String,
    fields: Vec<Field<'a>>,
}

struct Field<'a> {
    member: Member,
    of: &'a Type,
    is_opaque: bool,
    /// The names for it in this value, in another, and for what it becomes.
    own: Ident,
    other: Ident,
    new: Ident,
}

pub(crate) fn unify(input: &DeriveInput) -> Result<TokenStream> {
    let mut library: Path = parse_quote!(::freechr);
    options(&input.attrs, "crate", "a type takes only `#[unify(crate = path)]`", |meta| {
        meta.value()?.parse().map(|path| library = path)
    })?;
    let shapes = match &input.data {
        Data::Struct(data) => vec![Shape::new(quote!(Self), &input.ident, &data.fields)?],
        Data::Enum(data) => (data.variants.iter())
            .map(|syn::Variant { ident, fields, attrs, .. }| {
                options(attrs, "", "`#[unify(opaque)]` belongs on a field", |_| Ok(()))?;
                Shape::new(quote!(Self::#ident), ident, fields)
            })
            .collect::<Result<_>>()?,
        Data::Union(data) => {
            return Err(Error::new(data.union_token.span, "a union cannot be unified"))
        }
    };

    let (unify, private) = (&quote!(#library::logic::Unify), &quote!(#library::__private::logic));
    let generics = bounded(&input.generics, &shapes, unify);
    let (name, (parameters, arguments, bounds)) = (&input.ident, generics.split_for_impl());
    let marker =
        input.generics.params.is_empty().then(|| quote!(impl #private::Derived for #name {}));
    let substitute = shapes.iter().map(|shape| shape.substitute(unify));
    let equate = shapes.iter().map(|shape| shape.equate(unify, private));
    let show = shapes.iter().map(|shape| shape.show(unify, private));
    let error = quote!(#library::logic::UnifyError);
    let clash =
        (shapes.len() != 1).then(|| quote!(_ => ::core::result::Result::Err(#error::Clash),));
    Ok(quote! {
        #marker
        #[automatically_derived]
        impl #parameters #unify for #name #arguments #bounds {
            fn __substitute(&self, __with: &mut impl #private::Substitute) -> ::core::option::Option<Self> {
                match *self { #(#substitute)* }
            }

            fn __equate(&self, __other: &Self, __unifier: &mut impl #private::Equate) -> ::core::result::Result<(), #error> {
                match (self, __other) { #(#equate)* #clash }
            }

            fn __show(&self, __f: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                match #private::Probe(::core::option::Option::Some(self)).debug() {
                    ::core::option::Option::Some(__own) => ::core::fmt::Debug::fmt(__own, __f),
                    ::core::option::Option::None => match *self { #(#show)* },
                }
            }
        }
    })
}

/// Shows `take` each `#[unify(word …)]`, and refuses any other word.
fn options(
    attributes: &[Attribute],
    word: &str,
    otherwise: &str,
    mut take: impl FnMut(syn::meta::ParseNestedMeta<'_>) -> Result<()>,
) -> Result<()> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("unify")).try_for_each(
        |attribute| {
            attribute.parse_nested_meta(|meta| match meta.path.is_ident(word) {
                true => take(meta),
                false => Err(meta.error(otherwise)),
            })
        },
    )
}

fn words(tokens: TokenStream) -> Vec<Ident> {
    let each = tokens.into_iter().flat_map(|token| match token {
        TokenTree::Ident(word) => vec![word],
        TokenTree::Group(group) => words(group.stream()),
        _ => Vec::new(),
    });
    each.collect()
}

/// Bounds on the fields' own types would be exact, but go round in circles for a recursive type. So
/// the parameters are bounded: also by `Send + Sync` where they could stand in a term.
fn bounded(generics: &Generics, shapes: &[Shape<'_>], unify: &TokenStream) -> Generics {
    let parameters: Vec<&Ident> = generics.type_params().map(|it| &it.ident).collect();
    let mut bounded = generics.clone();
    let bounds = &mut bounded.make_where_clause().predicates;
    if !generics.params.is_empty() {
        bounds.push(parse_quote!(Self: ::core::clone::Clone + 'static));
    }
    for Field { of, is_opaque, .. } in shapes.iter().flat_map(|shape| &shape.fields) {
        let words = words(of.to_token_stream());
        let (used, others): (Vec<_>, Vec<_>) =
            words.iter().partition(|word| parameters.contains(word));
        let is_any = |word: &Ident, names: &[&str]| names.iter().any(|name| word == name);
        let is_local = others.iter().all(|word| is_any(word, &["Box", "Option", "Rc", "Vec"]));
        let send = (!is_local).then(|| quote!(+ ::core::marker::Send + ::core::marker::Sync));
        if used.is_empty() || others.len() == 1 && others[0] == "PhantomData" {
            continue;
        }
        match is_opaque {
            true => bounds.push(parse_quote!(#of: ::core::clone::Clone + ::core::cmp::PartialEq)),
            false => bounds.extend(
                used.iter().map(|it| -> syn::WherePredicate { parse_quote!(#it: #unify #send) }),
            ),
        }
    }
    // A term of the type itself asks that of all its parameters.
    let is_shared = |field: &Field<'_>| {
        !field.is_opaque && words(field.of.to_token_stream()).iter().any(|it| it == "Self")
    };
    if shapes.iter().flat_map(|shape| &shape.fields).any(is_shared) {
        bounds.extend(parameters.iter().map(|it| -> syn::WherePredicate {
            parse_quote!(#it: ::core::marker::Send + ::core::marker::Sync)
        }));
    }
    bounded
}

impl<'a> Shape<'a> {
    fn new(path: TokenStream, name: &Ident, fields: &'a Fields) -> Result<Self> {
        let field = |(at, (field, member)): (usize, (&'a syn::Field, Member))| {
            let mut is_opaque = false;
            options(&field.attrs, "opaque", "a field takes only `#[unify(opaque)]`", |_| {
                is_opaque = true;
                Ok(())
            })?;
            let span = Span::mixed_site().located_at(field.ty.span());
            let [own, other, new] =
                ["own", "other", "new"].map(|it| format_ident!("__{it}{at}", span = span));
            Ok(Field { member, of: &field.ty, is_opaque, own, other, new })
        };
        let fields =
            fields.iter().zip(fields.members()).enumerate().map(field).collect::<Result<_>>()?;
        Ok(Self { path, name: name.unraw().to_string(), fields })
    }

    /// The shape, with `part` for each field.
    fn with(&self, part: impl Fn(&Field<'_>) -> TokenStream) -> TokenStream {
        let (path, members, parts) =
            (&self.path, self.fields.iter().map(|it| &it.member), self.fields.iter().map(part));
        quote!(#path { #(#members: #parts),* })
    }

    fn borrowed(&self) -> TokenStream {
        self.with(|Field { own, .. }| quote!(ref #own))
    }

    fn substitute(&self, unify: &TokenStream) -> TokenStream {
        let open = || self.fields.iter().filter(|field| !field.is_opaque);
        if open().next().is_none() {
            let path = &self.path;
            return quote!(#path { .. } => ::core::option::Option::None,);
        }
        let each = open().map(|Field { of, own, new, .. }| quote!(let #new = <#of as #unify>::__substitute(#own, __with);));
        let (pattern, new) = (self.borrowed(), open().map(|field| &field.new));
        let rebuilt = self.with(|Field { own, new, is_opaque, .. }| match is_opaque {
            true => quote_spanned!(own.span()=> ::core::clone::Clone::clone(#own)),
            false => quote!(#new.unwrap_or_else(|| ::core::clone::Clone::clone(#own))),
        });
        quote!(#pattern => { #(#each)* (#(#new.is_some())||*).then(|| #rebuilt) })
    }

    fn equate(&self, unify: &TokenStream, private: &TokenStream) -> TokenStream {
        let each =
            self.fields.iter().map(|Field { of, own, other, is_opaque, .. }| match is_opaque {
                true => quote!(#private::equal::<#of>(#own, #other)?;),
                false => quote!(<#of as #unify>::__equate(#own, #other, __unifier)?;),
            });
        let (own, other) =
            (self.with(|it| it.own.to_token_stream()), self.with(|it| it.other.to_token_stream()));
        quote!((#own, #other) => { #(#each)* ::core::result::Result::Ok(()) })
    }

    fn show(&self, unify: &TokenStream, private: &TokenStream) -> TokenStream {
        let each = self.fields.iter().map(|Field { member, of, own, is_opaque, .. }| {
            let shown = match is_opaque {
                true => quote!(#private::opaque(#private::Probe(::core::option::Option::Some(#own)).debug())),
                false => quote!(&#private::Showing(#own, <#of as #unify>::__show)),
            };
            let Member::Named(name) = member else { return quote!(.field(#shown)) };
            let name = name.unraw().to_string();
            quote!(.field(#name, #shown))
        });
        let is_named = matches!(self.fields.first(), Some(Field { member: Member::Named(_), .. }));
        let (pattern, name) = (self.borrowed(), &self.name);
        let start = if is_named { quote!(debug_struct) } else { quote!(debug_tuple) };
        quote!(#pattern => __f.#start(#name) #(#each)* .finish(),)
    }
}
