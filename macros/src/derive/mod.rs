//! `#[derive(Unify)]`.

mod bounds;
mod opaque_term;

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned, ToTokens};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{
    parse_quote, Attribute, Data, DeriveInput, Error, Fields, Ident, Member, Path, Result, Type,
};

use crate::warning::Lint;
use bounds::Bounds;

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
    allows_terms: bool,
    /// The names for it in this value, in another, and for what it becomes.
    own: Ident,
    other: Ident,
    new: Ident,
}

pub(crate) fn unify(input: &DeriveInput) -> Result<TokenStream> {
    let mut library: Path = parse_quote!(::freechr);
    options(&input.attrs, &["crate"], "a type takes only `#[unify(crate = path)]`", |meta| {
        meta.value()?.parse().map(|path| library = path)
    })?;
    let shapes = match &input.data {
        Data::Struct(data) => vec![Shape::new(quote!(Self), &input.ident, &data.fields)?],
        Data::Enum(data) => (data.variants.iter())
            .map(|syn::Variant { ident, fields, attrs, .. }| {
                options(attrs, &[], "`#[unify(opaque)]` belongs on a field", |_| Ok(()))?;
                Shape::new(quote!(Self::#ident), ident, fields)
            })
            .collect::<Result<_>>()?,
        Data::Union(data) => {
            return Err(Error::new(data.union_token.span, "a union cannot be unified"))
        }
    };

    let (unify, private) = (&quote!(#library::logic::Unify), &quote!(#library::__private::logic));
    let mut bounds = Bounds::new(input, unify);
    let mut warnings = Vec::new();
    for field in shapes.iter().flat_map(|shape| &shape.fields) {
        if field.is_opaque {
            bounds.add_opaque(field.of);
            warnings
                .extend(opaque_term::check(&input.ident, field.of).filter(|_| !field.allows_terms));
        } else {
            bounds.add_open(field.of);
        }
    }
    let generics = bounds.finish();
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
        #(#warnings)*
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
                match #private::TraitCheck(::core::option::Option::Some(self)).debug() {
                    ::core::option::Option::Some(__own) => ::core::fmt::Debug::fmt(__own, __f),
                    ::core::option::Option::None => match *self { #(#show)* },
                }
            }
        }
    })
}

/// Shows `take` each `#[unify(word …)]`, and refuses any but these `words`.
fn options(
    attributes: &[Attribute],
    words: &[&str],
    otherwise: &str,
    mut take: impl FnMut(syn::meta::ParseNestedMeta<'_>) -> Result<()>,
) -> Result<()> {
    attributes.iter().filter(|attribute| attribute.path().is_ident("unify")).try_for_each(
        |attribute| {
            attribute.parse_nested_meta(|meta| {
                match words.iter().any(|word| meta.path.is_ident(word)) {
                    true => take(meta),
                    false => Err(meta.error(otherwise)),
                }
            })
        },
    )
}

impl<'a> Shape<'a> {
    fn new(path: TokenStream, name: &Ident, fields: &'a Fields) -> Result<Self> {
        let field = |(at, (field, member)): (usize, (&'a syn::Field, Member))| {
            let mut is_opaque = false;
            let mut allows_terms = false;
            let otherwise =
                "a field takes only `#[unify(opaque)]` and `#[unify(allow(opaque_term))]`";
            options(&field.attrs, &["opaque", "allow"], otherwise, |option| {
                if option.path.is_ident("opaque") {
                    is_opaque = true;
                    return Ok(());
                }
                option.parse_nested_meta(|entry| {
                    allows_terms |= Lint::allowed(&entry, &[Lint::OpaqueTerm])?.is_some();
                    Ok(())
                })
            })?;
            let span = Span::mixed_site().located_at(field.ty.span());
            let [own, other, new] =
                ["own", "other", "new"].map(|it| format_ident!("__{it}{at}", span = span));
            Ok(Field { member, of: &field.ty, is_opaque, allows_terms, own, other, new })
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
                true => quote!(#private::opaque(#private::TraitCheck(::core::option::Option::Some(#own)).debug())),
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
