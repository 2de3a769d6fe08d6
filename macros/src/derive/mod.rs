//! `#[derive(Unify)]`.
//!
//! A struct is treated as an enum with one variant. Each of the trait's three methods is a `match`
//! with an arm for each variant, which calls the same method on the fields. A field that is
//! `#[unify(opaque)]` is only cloned and compared. [`bounds`] writes the `where` clause, and
//! [`opaque_term`] warns of a term in an opaque field.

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
struct VariantDef<'a> {
    /// `Self`, or `Self::Variant`.
    path: TokenStream,
    name: String,
    fields: Vec<Field<'a>>,
}

struct Field<'a> {
    member: Member,
    ty: &'a Type,
    is_opaque: bool,
    /// Whether it has `#[unify(allow(opaque_term))]`.
    allows_terms: bool,
    /// The names for it in this value, in another, and for what it becomes.
    own: Ident,
    other: Ident,
    new: Ident,
}

pub(crate) fn unify(input: &DeriveInput) -> Result<TokenStream> {
    let mut library: Path = parse_quote!(::freechr);
    options(&input.attrs, &["crate"], "a type takes only `#[unify(crate = path)]`", |meta| {
        library = meta.value()?.parse()?;
        Ok(())
    })?;
    let variants = variants(input)?;

    let unify = &quote!(#library::logic::Unify);
    let private = &quote!(#library::__private::logic);
    let mut bounds = Bounds::new(input, unify);
    let mut warnings = Vec::new();
    for field in variants.iter().flat_map(|variant| &variant.fields) {
        if field.is_opaque {
            bounds.add_opaque(field.ty);
            if !field.allows_terms {
                warnings.extend(opaque_term::check(&input.ident, field.ty));
            }
        } else {
            bounds.add_unified(field.ty);
        }
    }
    let generics = bounds.finish();
    let name = &input.ident;
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let marker =
        input.generics.params.is_empty().then(|| quote!(impl #private::Derived for #name {}));
    let substitute = variants.iter().map(|variant| variant.substitute(unify));
    let equate = variants.iter().map(|variant| variant.equate(unify, private));
    let show = variants.iter().map(|variant| variant.show(unify, private));
    let error = quote!(#library::logic::UnifyError);
    // With one variant, the arm for two different ones would be unreachable.
    let clash =
        (variants.len() != 1).then(|| quote!(_ => ::core::result::Result::Err(#error::Clash),));
    Ok(quote! {
        #(#warnings)*
        #marker
        #[automatically_derived]
        impl #parameters #unify for #name #arguments #bounds {
            fn __substitute(&self, __with: &mut impl #private::Substitute)
                -> ::core::option::Option<Self>
            {
                match *self { #(#substitute)* }
            }

            fn __equate(&self, __other: &Self, __unifier: &mut impl #private::Equate)
                -> ::core::result::Result<(), #error>
            {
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

fn variants(input: &DeriveInput) -> Result<Vec<VariantDef<'_>>> {
    match &input.data {
        Data::Struct(data) => Ok(vec![VariantDef::new(quote!(Self), &input.ident, &data.fields)?]),
        Data::Enum(data) => {
            let mut variants = Vec::new();
            for syn::Variant { ident, fields, attrs, .. } in &data.variants {
                options(attrs, &[], "`#[unify(opaque)]` belongs on a field", |_| Ok(()))?;
                variants.push(VariantDef::new(quote!(Self::#ident), ident, fields)?);
            }
            Ok(variants)
        }
        Data::Union(data) => Err(Error::new(data.union_token.span, "a union cannot be unified")),
    }
}

/// Passes each `#[unify(word …)]` to `take`. Any but these `words` gets the error `otherwise`.
fn options(
    attributes: &[Attribute],
    words: &[&str],
    otherwise: &str,
    mut take: impl FnMut(syn::meta::ParseNestedMeta<'_>) -> Result<()>,
) -> Result<()> {
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("unify")) {
        attribute.parse_nested_meta(|meta| {
            if words.iter().any(|word| meta.path.is_ident(word)) {
                take(meta)
            } else {
                Err(meta.error(otherwise))
            }
        })?;
    }
    Ok(())
}

impl<'a> Field<'a> {
    fn new(position: usize, field: &'a syn::Field, member: Member) -> Result<Self> {
        let mut is_opaque = false;
        let mut allows_terms = false;
        let otherwise = "a field takes only `#[unify(opaque)]` and `#[unify(allow(opaque_term))]`";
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
        // An error about one of these names points at the field's type.
        let span = Span::mixed_site().located_at(field.ty.span());
        let name = |role: &str| format_ident!("__{role}{position}", span = span);
        Ok(Self {
            member,
            ty: &field.ty,
            is_opaque,
            allows_terms,
            own: name("own"),
            other: name("other"),
            new: name("new"),
        })
    }
}

impl<'a> VariantDef<'a> {
    fn new(path: TokenStream, name: &Ident, written: &'a Fields) -> Result<Self> {
        let mut fields = Vec::new();
        for (field, member) in written.iter().zip(written.members()) {
            fields.push(Field::new(fields.len(), field, member)?);
        }
        Ok(Self { path, name: name.unraw().to_string(), fields })
    }

    /// The variant as a pattern or a value, with what `fill` gives for each field. Braces serve for
    /// every kind of variant, as in `Self::Pair { 0: a, 1: b }`.
    fn with(&self, fill: impl Fn(&Field<'_>) -> TokenStream) -> TokenStream {
        let path = &self.path;
        let members = self.fields.iter().map(|field| &field.member);
        let contents = self.fields.iter().map(fill);
        quote!(#path { #(#members: #contents),* })
    }

    /// A pattern that borrows each field.
    fn borrowed(&self) -> TokenStream {
        self.with(|Field { own, .. }| quote!(ref #own))
    }

    /// The arm of `__substitute`. It gives `None`, and clones nothing, unless some field changes.
    fn substitute(&self, unify: &TokenStream) -> TokenStream {
        let not_opaque = || self.fields.iter().filter(|field| !field.is_opaque);
        if not_opaque().next().is_none() {
            let path = &self.path;
            return quote!(#path { .. } => ::core::option::Option::None,);
        }
        let each = not_opaque().map(|Field { ty, own, new, .. }| {
            quote! { let #new = <#ty as #unify>::__substitute(#own, __with); }
        });
        let pattern = self.borrowed();
        let new = not_opaque().map(|field| &field.new);
        let rebuilt = self.with(|Field { own, new, is_opaque, .. }| {
            if *is_opaque {
                quote_spanned!(own.span()=> ::core::clone::Clone::clone(#own))
            } else {
                quote!(#new.unwrap_or_else(|| ::core::clone::Clone::clone(#own)))
            }
        });
        quote!(#pattern => { #(#each)* (#(#new.is_some())||*).then(|| #rebuilt) })
    }

    /// The arm of `__equate`, for two values of this variant.
    fn equate(&self, unify: &TokenStream, private: &TokenStream) -> TokenStream {
        let each = self.fields.iter().map(|Field { ty, own, other, is_opaque, .. }| {
            if *is_opaque {
                quote!(#private::equal::<#ty>(#own, #other)?;)
            } else {
                quote!(<#ty as #unify>::__equate(#own, #other, __unifier)?;)
            }
        });
        let own = self.with(|field| field.own.to_token_stream());
        let other = self.with(|field| field.other.to_token_stream());
        quote!((#own, #other) => { #(#each)* ::core::result::Result::Ok(()) })
    }

    /// The arm of `__show`, which is used if the type has no `Debug` of its own.
    fn show(&self, unify: &TokenStream, private: &TokenStream) -> TokenStream {
        let each = self.fields.iter().map(|Field { member, ty, own, is_opaque, .. }| {
            let shown = if *is_opaque {
                let check = quote!(#private::TraitCheck(::core::option::Option::Some(#own)));
                quote!(#private::opaque(#check.debug()))
            } else {
                quote!(&#private::Showing(#own, <#ty as #unify>::__show))
            };
            let Member::Named(name) = member else { return quote!(.field(#shown)) };
            let name = name.unraw().to_string();
            quote!(.field(#name, #shown))
        });
        let is_named = matches!(self.fields.first(), Some(Field { member: Member::Named(_), .. }));
        let pattern = self.borrowed();
        let name = &self.name;
        let start = if is_named { quote!(debug_struct) } else { quote!(debug_tuple) };
        quote!(#pattern => __f.#start(#name) #(#each)* .finish(),)
    }
}
