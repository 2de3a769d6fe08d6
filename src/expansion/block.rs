//! The one closure behind a `chr!` block.
//!
//! All rules of a block live in a single closure, so that they can share what they capture. It is
//! called with the number of a rule and a [`Call`].

use std::any::TypeId;
use std::marker::PhantomData;
use std::sync::Arc;

use super::answers::Erased;
use super::closures::{AnyLogic, AnyShape, Closures, FIRST_PATTERN, Shape, only};
use super::description::{Abilities, Description, Unerased};
use super::equality::{Ask, ask, question};
use super::filings::{Filings, filing};
use super::homes::HasHome;
use super::steps::Searches;
use super::written::Written;
use crate::join::{Attempt, Code, IndexKey, Question, Reply, SharedCode, Tried, Values};
use crate::parts::{MISMATCH, Test};
use crate::store::{Hashing, KeyFn};
use crate::{Program, Sink, Stop};

/// What the macro knows of one rule.
pub trait Rule: 'static {
    /// A `Start` for each head.
    type Searches: Searches;
    /// For each index that it files values in, a `Filing`.
    type Filings: Filings;
    /// Where its searches are compiled.
    type Home: HasHome;
    /// Its text and plans.
    const WRITTEN: &'static Written;
}

/// What is asked of a rule. It fits two registers.
pub enum Call<'a, 'b, C> {
    /// Find a matching for the active value, and fire.
    Try(&'a mut Attempt<'b, C>),
    /// Anything else.
    Ask(&'a mut Request<'a, 'b, C>),
}

/// A call that need not be fast, with a place for its answer.
pub enum Request<'a, 'b, C> {
    Reply(Asked<'a, C>),
    Body(&'a [&'a C], &'a mut Sink<'b, C>, &'a mut Result<(), Stop>),
    Key(KeyWanted<'a, C>),
    Describe(&'a mut Option<Description<C>>),
}

/// A question, the values that it is about, and a place for the reply.
pub struct Asked<'a, C>(&'a Question<'a>, &'a [Option<&'a C>], &'a mut Reply);

/// The key of an index, and a place for its function.
pub struct KeyWanted<'a, C>(IndexKey<'a>, &'a mut Option<KeyFn<C>>);

struct Block<F>(F);

impl<C: 'static, F: Fn(usize, Call<'_, '_, C>) -> Tried + Send + Sync> Code<C> for Block<F> {
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, C>) -> Tried {
        self.0(rule, Call::Try(attempt))
    }

    fn ask(&self, rule: usize, question: &Question<'_>, values: &[Option<&C>]) -> Reply {
        let mut reply = Reply::Nothing;
        self.0(rule, Call::Ask(&mut Request::Reply(Asked(question, values, &mut reply))));
        reply
    }

    fn key_fn(&self, rule: usize, key: IndexKey<'_>) -> KeyFn<C> {
        let mut function = None;
        self.0(rule, Call::Ask(&mut Request::Key(KeyWanted(key, &mut function))));
        function.unwrap_or_else(|| KeyFn::new(Box::new(|_: &C| None)))
    }

    fn body(&self, rule: usize, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        let mut result = Err(MISMATCH);
        self.0(rule, Call::Ask(&mut Request::Body(matching, sink, &mut result)));
        result
    }
}

/// The program of the rules `0..count`, for which `rules` answers.
pub(super) fn program<C: 'static>(
    count: usize,
    abilities: &Abilities<C>,
    rules: impl Fn(usize, Call<'_, '_, C>) -> Tried + Send + Sync + 'static,
) -> Program<C> {
    let mut described: Vec<_> = (0..count).map(|_| None).collect();
    for (number, description) in described.iter_mut().enumerate() {
        rules(number, Call::Ask(&mut Request::Describe(description)));
    }
    let code: SharedCode<C> = Arc::new(Box::new(Block(rules)));
    let rules =
        described.into_iter().enumerate().filter_map(|(number, rule)| Some((number, rule?)));
    rules
        .map(|(number, rule)| Program::from(rule.finish(&code, number, abilities)))
        .reduce(|a, b| a + b)
        .unwrap_or_else(|| unreachable!("`chr!` refuses a block without rules"))
}

impl<C: 'static> Call<'_, '_, C> {
    /// Answers for the rule `R`. The bounds are those of `Shape` and `Logic`, spelled out so
    /// that they give the closures their signatures.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn rule<R: Rule, const N: usize, S>(
        self,
        shape: S,
        logic: impl Fn(usize, Values<'_, C, N>, Ask<'_>, Option<&mut Sink<'_, C>>) -> Result<(), Stop>,
    ) -> Tried
    where
        S: Fn(usize, Values<'_, C, N>, Ask<'_>) -> bool + Copy + Send + Sync + 'static,
    {
        // A shape captures nothing, so this leaks no memory.
        const { assert!(size_of::<S>() == 0) };
        let erased: (&'static dyn AnyShape<C, N>, &dyn AnyLogic<C, N>) =
            (Box::<dyn AnyShape<C, N>>::leak(Box::new(shape)), &logic);
        // Without optimisation nothing would be inlined. The closures' types are then left out, so that
        // rules of one shape share their searches.
        #[cfg(debug_assertions)]
        let (shape, logic) = super::closures::alike(erased.0, erased.1);
        match self {
            Call::Try(attempt) => R::Searches::attempt::<<R::Home as HasHome>::Home, C, N>(
                attempt.head(),
                attempt,
                Closures { shape, logic },
            ),
            Call::Ask(request) => request.answer(
                &const { (R::WRITTEN, TypeId::of::<R> as _, R::Filings::COUNT) },
                erased.0,
                erased.1,
                &(shape, PhantomData::<R::Filings>),
            ),
        }
    }
}

impl<C: 'static, const N: usize, S, F: Filings> Unerased<C, N> for (S, PhantomData<F>)
where
    S: Shape<C, N> + Copy + Send + Sync + 'static,
{
    fn filing(&self, number: usize, indexed: Arc<[usize]>) -> Box<dyn Hashing<C>> {
        filing::<F, C, N>(self.0, number, indexed)
    }

    fn lone_head(&self) -> Option<Box<Test<C>>> {
        let shape = self.0;
        match const { N == 1 } {
            true => Some(Box::new(move |value| shape(FIRST_PATTERN, only(0, value), ask!(HOLDS)))),
            false => None,
        }
    }
}

/// A rule's text, its type, and how many filings it has.
type Facts = (&'static Written, fn() -> TypeId, usize);

impl<C: 'static> Request<'_, '_, C> {
    /// This is compiled once for all rules of `N` slots.
    #[inline(never)]
    fn answer<const N: usize>(
        &mut self,
        facts @ (written, ..): &Facts,
        shape: &'static dyn AnyShape<C, N>,
        logic: &dyn AnyLogic<C, N>,
        unerased: &dyn Unerased<C, N>,
    ) -> Tried {
        let rule = Erased { written, shape, logic };
        match self {
            Self::Reply(Asked(question, values, reply)) => **reply = rule.answer(question, values),
            Self::Body(matching, sink, result) => **result = rule.body(matching, sink),
            Self::Key(KeyWanted(key, function)) => **function = Some(rule.key_fn(*key)),
            Self::Describe(description) => {
                **description = Some(written.describe((facts.1(), facts.2), shape, logic, unerased))
            }
        }
        Tried::Missed
    }
}
