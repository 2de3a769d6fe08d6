//! What the user's heads and variables come to, where that depends on their types.
//!
//! Where two traits have the same method, the macro calls it on `&&wrapper`. Method lookup takes
//! the trait of `&Wrapper` if the types fit it, and otherwise that of `Wrapper`.

/// Whether a value has the variant of a bare path, which may be a unit variant or a constant.
pub fn same_variant<C>(path: &C, value: &C) -> bool {
    std::mem::discriminant(path) == std::mem::discriminant(value)
}

/// Matches a string literal against any kind of string.
#[inline]
pub fn is_str<T: AsRef<str> + ?Sized>(field: &T, literal: &str) -> bool {
    field.as_ref() == literal
}

/// `Clone`, for the field that a variable holds, with an error message that says what to do.
#[diagnostic::on_unimplemented(
    message = "this variable holds a clone of its field, and `{Self}` is not `Clone`",
    label = "write `ref` before it to borrow the field"
)]
pub trait Variable: Sized {
    /// Clones the field, as the variable's value.
    fn of(field: &Self) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: Clone> Variable for T {
    #[inline(always)]
    fn of(field: &T) -> T {
        field.clone()
    }
}

/// Compares two fields of one head that have the same variable.
#[inline(always)]
pub fn equal<T: PartialEq<U> + ?Sized, U: ?Sized>(left: &T, right: &U) -> bool {
    left == right
}

/// Runs a conjunct that has a macro in it, which may hide a `return`.
pub struct Answer;

impl Answer {
    /// Runs `conjunct`. As a closure, it cannot return from the user code around it.
    #[inline(always)]
    pub fn of(conjunct: impl FnOnce() -> bool) -> bool {
        conjunct()
    }
}

/// What a name stands for that was passed to a pattern macro, and not bound by it.
#[derive(PartialEq, Eq, Hash)]
pub struct Unbound;

/// A name that was passed to a pattern macro. Method lookup tries [`Bound`], then [`Constant`].
pub struct Named<'a, T>(pub &'a T);

/// A name that the pattern macro has bound, and so is a reference to a field.
pub trait Bound<'f, T: ?Sized> {
    /// The field.
    fn __chr_field(&self) -> &'f T;
}

impl<'f, T: ?Sized> Bound<'f, T> for &Named<'_, &'f T> {
    #[inline(always)]
    fn __chr_field(&self) -> &'f T {
        self.0
    }
}

/// A name that is a constant.
pub trait Constant<'a, T> {
    /// The constant.
    fn __chr_field(&self) -> &'a T;
}

impl<'a, T> Constant<'a, T> for Named<'a, T> {
    #[inline(always)]
    fn __chr_field(&self) -> &'a T {
        self.0
    }
}

/// What a pattern is matched against. Method lookup tries [`Indirect`], then [`Direct`].
///
/// A pattern looks through a reference, and a discriminant does not. So a value's variant says what
/// a pattern can match only if the value is no reference.
pub struct Reached<'a, T>(pub Option<&'a T>);

/// A matched value that is a reference.
pub trait Indirect {
    /// Says that the pattern does not see the value's own variant.
    fn __chr_is_direct(&self) -> bool {
        false
    }
}

impl<T: ?Sized> Indirect for &Reached<'_, &T> {}
impl<T: ?Sized> Indirect for &Reached<'_, &mut T> {}

/// A matched value that is no reference.
pub trait Direct {
    /// Says that the pattern sees the value's own variant.
    fn __chr_is_direct(&self) -> bool {
        true
    }
}

impl<T> Direct for Reached<'_, T> {}
