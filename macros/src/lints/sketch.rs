//! What the spelling of a pattern or an expression says of its values.

use std::ops::RangeInclusive;

use syn::{Expr, ExprCall, ExprRange, Ident, Lit, Pat, Path, RangeLimits, UnOp};

use super::results::tails;
use crate::analyse::may_bind;
use crate::deref;
use crate::hygiene::{is_upper_case, spelling};
use crate::source::text;

/// A rough set of values.
pub(super) enum Sketch {
    Any,
    /// Some values and not others, as a guard or a macro decides.
    Tested,
    /// Integers, bytes or characters.
    Between(RangeInclusive<i128>),
    /// Any other literal.
    Literal(String),
    Built(Built),
    Either(Vec<Sketch>),
}

/// A variant, a struct, a constant, a tuple or an array.
pub(super) struct Built {
    /// The segments of its name, without a leading `crate`, `self`, `super` or `Self`.
    path: Vec<String>,
    /// How many elements it has, unless it has names or a `..`.
    length: Option<usize>,
    fields: Vec<Field>,
}

struct Field {
    /// Its name, or its positions from the start and from the end, where they are known.
    names: Vec<String>,
    sketch: Sketch,
}

impl Sketch {
    /// Whether there is reason to think that some value is in both sets. Two names of constants may
    /// stand for one value, and a test may pass a constant, but neither is taken for granted.
    pub(super) fn overlaps(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Either(cases), other) | (other, Self::Either(cases)) => {
                cases.iter().any(|case| case.overlaps(other))
            }
            (Self::Any, _) | (_, Self::Any) | (Self::Tested, Self::Tested) => true,
            (Self::Between(left), Self::Between(right)) => {
                left.start() <= right.end() && right.start() <= left.end()
            }
            (Self::Literal(left), Self::Literal(right)) => left == right,
            (Self::Built(left), Self::Built(right)) => left.overlaps(right),
            _ => false,
        }
    }

    fn named(path: &Path, length: Option<usize>, fields: Vec<Field>) -> Self {
        let names = path.segments.iter().map(|it| spelling(&it.ident.to_string()).to_owned());
        let is_relative = |name: &String| matches!(&**name, "Self" | "self" | "super" | "crate");
        let mut path: Vec<String> = names.collect();
        let start = path[..path.len() - 1].iter().take_while(|name| is_relative(name)).count();
        Self::Built(Built { path: path.split_off(start), length, fields })
    }

    /// A tuple or an array, named by its `brackets`.
    fn bracketed(brackets: &str, elements: Elements) -> Self {
        let Elements { length, fields } = elements;
        Self::Built(Built { path: vec![brackets.to_owned()], length, fields })
    }
}

impl Built {
    fn overlaps(&self, other: &Self) -> bool {
        // A field that only one of the two mentions rules nothing out.
        let agrees = |field: &Field| {
            let is_same =
                |theirs: &&Field| theirs.names.iter().any(|name| field.names.contains(name));
            other
                .fields
                .iter()
                .find(is_same)
                .is_none_or(|theirs| theirs.sketch.overlaps(&field.sketch))
        };
        // `Fact::Hold` is taken for `Hold`, and not for `Other::Hold`.
        (self.path.ends_with(&other.path) || other.path.ends_with(&self.path))
            && self.length.zip(other.length).is_none_or(|(own, others)| own == others)
            && self.fields.iter().all(agrees)
    }
}

/// Fields that go by position.
struct Elements {
    length: Option<usize>,
    fields: Vec<Field>,
}

impl Elements {
    /// Names each element by the positions that are known. `rest` is the position of a `..`.
    fn new(sketches: Vec<Sketch>, rest: Option<usize>) -> Self {
        let count = sketches.len();
        let field = |(at, sketch): (usize, Sketch)| {
            let from_start = rest.is_none_or(|rest| at < rest).then(|| at.to_string());
            let from_end = rest.is_none_or(|rest| at > rest).then(|| format!("-{}", count - at));
            Field { names: from_start.into_iter().chain(from_end).collect(), sketch }
        };
        let fields = sketches.into_iter().enumerate().map(field).collect();
        Self { length: rest.is_none().then_some(count), fields }
    }
}

/// Makes sketches, knowing which variables a guard or a test reads.
pub(super) struct Sketcher<'a> {
    pub(super) is_tested: &'a dyn Fn(&Ident) -> bool,
}

impl Sketcher<'_> {
    pub(super) fn pattern(&self, pat: &Pat) -> Sketch {
        match pat {
            Pat::Wild(_) | Pat::Rest(_) => Sketch::Any,
            Pat::Ident(name) => match &name.subpat {
                Some((_, inner)) => self.pattern(inner),
                None if may_bind(name) => self.variable(&name.ident),
                None => Sketch::named(&name.ident.clone().into(), None, Vec::new()),
            },
            Pat::Lit(literal) => of_literal(&literal.lit),
            Pat::Range(range) => of_range(range).unwrap_or(Sketch::Tested),
            Pat::Path(constant) => Sketch::named(&constant.path, None, Vec::new()),
            Pat::Or(or) => Sketch::Either(or.cases.iter().map(|it| self.pattern(it)).collect()),
            Pat::Paren(inner) => self.pattern(&inner.pat),
            Pat::Reference(inner) => self.pattern(&inner.pat),
            Pat::Tuple(tuple) => Sketch::bracketed("()", self.patterns(&tuple.elems)),
            Pat::Slice(slice) => Sketch::bracketed("[]", self.patterns(&slice.elems)),
            Pat::TupleStruct(built) => {
                let Elements { length, fields } = self.patterns(&built.elems);
                Sketch::named(&built.path, length, fields)
            }
            Pat::Struct(built) => {
                let field =
                    |field: &syn::FieldPat| by_name(&field.member, self.pattern(&field.pat));
                Sketch::named(&built.path, None, built.fields.iter().map(field).collect())
            }
            Pat::Macro(call) => match deref::inside(&call.mac) {
                Some(Ok(inside)) => self.pattern(&inside),
                _ => Sketch::Tested,
            },
            _ => Sketch::Tested,
        }
    }

    pub(super) fn value(&self, expr: &Expr) -> Sketch {
        match expr {
            Expr::Lit(literal) => of_literal(&literal.lit),
            Expr::Unary(_) => integer(expr).map_or(Sketch::Any, |it| Sketch::Between(it..=it)),
            Expr::Path(name) if is_constructor(&name.path) => {
                Sketch::named(&name.path, None, Vec::new())
            }
            Expr::Path(name) => name.path.get_ident().map_or(Sketch::Any, |it| self.variable(it)),
            Expr::Paren(inner) => self.value(&inner.expr),
            Expr::Reference(inner) => self.value(&inner.expr),
            Expr::Tuple(tuple) => Sketch::bracketed("()", self.values(&tuple.elems)),
            Expr::Array(array) => Sketch::bracketed("[]", self.values(&array.elems)),
            Expr::Call(call) => self.call(call),
            Expr::MethodCall(call) => match &*text(&call.method) {
                "clone" | "into" | "to_owned" | "to_string" => self.value(&call.receiver),
                _ => Sketch::Any,
            },
            Expr::Struct(built) => {
                let field =
                    |field: &syn::FieldValue| by_name(&field.member, self.value(&field.expr));
                Sketch::named(&built.path, None, built.fields.iter().map(field).collect())
            }
            Expr::Block(_) | Expr::If(_) | Expr::Match(_) => {
                Sketch::Either(tails(expr).iter().map(|it| self.value(it)).collect())
            }
            _ => Sketch::Any,
        }
    }

    fn call(&self, call: &ExprCall) -> Sketch {
        let Expr::Path(function) = &*call.func else { return Sketch::Any };
        if is_constructor(&function.path) {
            let Elements { length, fields } = self.values(&call.args);
            return Sketch::named(&function.path, length, fields);
        }
        match (&*text(function), call.args.first()) {
            ("Box::new" | "Rc::new" | "Arc::new" | "String::from", Some(inner)) => {
                self.value(inner)
            }
            _ => Sketch::Any,
        }
    }

    fn variable(&self, name: &Ident) -> Sketch {
        if (self.is_tested)(name) {
            Sketch::Tested
        } else {
            Sketch::Any
        }
    }

    fn patterns<'p>(&self, elements: impl IntoIterator<Item = &'p Pat> + Copy) -> Elements {
        let is_rest = |pat: &Pat| match pat {
            Pat::Ident(syn::PatIdent { subpat: Some((_, inner)), .. }) => {
                matches!(**inner, Pat::Rest(_))
            }
            _ => matches!(pat, Pat::Rest(_)),
        };
        let sketches = elements.into_iter().map(|it| self.pattern(it)).collect();
        Elements::new(sketches, elements.into_iter().position(is_rest))
    }

    fn values<'e>(&self, elements: impl IntoIterator<Item = &'e Expr>) -> Elements {
        Elements::new(elements.into_iter().map(|it| self.value(it)).collect(), None)
    }
}

/// Whether a path is spelled as a variant, a struct or a constant is, and not as a function.
pub(super) fn is_constructor(path: &Path) -> bool {
    path.segments.last().is_some_and(|last| is_upper_case(&last.ident))
}

fn by_name(member: &syn::Member, sketch: Sketch) -> Field {
    Field { names: vec![spelling(&text(member)).to_owned()], sketch }
}

fn of_literal(literal: &Lit) -> Sketch {
    match (number(literal), literal) {
        (Some(number), _) => Sketch::Between(number..=number),
        (None, Lit::Str(string)) => Sketch::Literal(string.value()),
        (None, other) => Sketch::Literal(text(other)),
    }
}

/// The sketch of a range, if its ends are literals.
fn of_range(range: &ExprRange) -> Option<Sketch> {
    let start = range.start.as_deref().map_or(Some(i128::MIN), integer)?;
    let end = range.end.as_deref().map_or(Some(i128::MAX), integer)?;
    let excludes_end = matches!(range.limits, RangeLimits::HalfOpen(_));
    Some(Sketch::Between(start..=end.checked_sub(excludes_end.into())?))
}

fn integer(expr: &Expr) -> Option<i128> {
    match expr {
        Expr::Lit(literal) => number(&literal.lit),
        Expr::Unary(syn::ExprUnary { op: UnOp::Neg(_), expr, .. }) => integer(expr)?.checked_neg(),
        _ => None,
    }
}

fn number(literal: &Lit) -> Option<i128> {
    match literal {
        Lit::Int(integer) => integer.base10_parse().ok(),
        Lit::Byte(byte) => Some(byte.value().into()),
        Lit::Char(character) => Some(u32::from(character.value()).into()),
        _ => None,
    }
}
