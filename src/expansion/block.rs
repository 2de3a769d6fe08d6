//! The one closure behind a `chr!` block.
//!
//! All rules of a block live in a single closure, so that they can share what they capture. It is
//! called with the number of a rule and a [`Call`].

use std::any::TypeId;
use std::sync::Arc;

use super::answers::{AnswerBeyond, Erased};
use super::closures::{AnyShape, AnyUserCode, Closures};
use super::compiled_keys::CompiledKeys;
use super::description::{Abilities, Description};
use super::equality::Ask;
use super::functions::{Functions, ShapeFor};
use super::homes::HasHome;
use super::steps::Searches;
use super::verdicts::RustcAnswers;
use super::written::WrittenRule;
use crate::join::{Attempt, AttemptResult, Code, IndexKey, Question, Reply, SharedCode, Values};
use crate::parts::{MISMATCH, Sink, Stop};
use crate::program::Program;
use crate::store::KeyFn;

/// What the macro knows of one rule.
pub trait GeneratedRule: 'static {
    /// A `Start` for each head.
    type Searches: Searches;
    /// For each index that it stores values in, a `CompiledKey`.
    type CompiledKeys: CompiledKeys + 'static;
    /// Where its searches are compiled.
    type Home: HasHome;
    /// Its text and plans.
    const WRITTEN: &'static WrittenRule;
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
    Describe(Description<'a, C>),
}

/// A question, the values that it is about, and a place for the reply.
pub struct Asked<'a, C>(&'a Question<'a>, &'a [Option<&'a C>], &'a mut Reply);

/// The key of an index, and a place for its function.
pub struct KeyWanted<'a, C>(&'a IndexKey, &'a mut Option<KeyFn<C>>);

struct Block<F>(F);

impl<C, F: Fn(usize, Call<'_, '_, C>) -> AttemptResult + Send + Sync> Code<C> for Block<F> {
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, C>) -> AttemptResult {
        self.0(rule, Call::Try(attempt))
    }

    fn ask(&self, rule: usize, question: &Question<'_>, values: &[Option<&C>]) -> Reply {
        let mut reply = Reply::Nothing;
        self.0(rule, Call::Ask(&mut Request::Reply(Asked(question, values, &mut reply))));
        reply
    }

    fn key_fn(&self, rule: usize, key: &IndexKey) -> KeyFn<C> {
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
pub(super) fn program<C>(
    count: usize,
    abilities: &Abilities<C>,
    rules: impl Fn(usize, Call<'_, '_, C>) -> AttemptResult + Send + Sync + 'static,
) -> Program<C> {
    let block = Arc::new(Block(rules));
    let code = SharedCode::shared(Arc::clone(&block));
    compose(count, abilities, &code, &|number, request| _ = block.0(number, Call::Ask(request)))
}

/// Asks for each rule, and adds them up. This is compiled once for all the blocks of a domain.
fn compose<C>(
    count: usize,
    abilities: &Abilities<C>,
    code: &SharedCode<C>,
    ask: &dyn for<'a> Fn(usize, &'a mut Request<'a, '_, C>),
) -> Program<C> {
    let mut program = None;
    for number in 0..count {
        let mut rule = None;
        ask(
            number,
            &mut Request::Describe(Description { code, number, abilities, rule: &mut rule }),
        );
        // A `#[cfg]` may have left it out.
        let Some(rule) = rule else { continue };
        let rule = Program::single(rule, abilities.features);
        program = Some(match program {
            Some(above) => above + rule,
            None => rule,
        });
    }
    program.unwrap_or_else(|| unreachable!("`chr!` refuses a block without rules"))
}

impl<C> Call<'_, '_, C> {
    /// Answers for the rule `R`. The bounds are those of `Shape` and `UserCode`, spelled out so
    /// that they give the closures their signatures.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn rule<R: GeneratedRule, const N: usize, S>(
        self,
        shape: S,
        user_code: impl Fn(
            usize,
            Values<'_, C, N>,
            Ask<'_>,
            Option<&mut Sink<'_, C>>,
        ) -> Result<(), Stop>,
    ) -> AttemptResult
    where
        S: Fn(usize, Values<'_, C, N>, Ask<'_>) -> bool + Copy + Send + Sync + 'static,
    {
        match self {
            Call::Try(attempt) => {
                #[cfg(debug_assertions)]
                let shape = super::closures::common_shape(&shape);
                #[cfg(debug_assertions)]
                let user_code = super::closures::common_user_code(&user_code);
                let closures = Closures { shape, user_code };
                R::Searches::attempt::<<R::Home as HasHome>::Home, C, N>(
                    attempt.head(),
                    attempt,
                    closures,
                )
            }
            Call::Ask(request) => request.answer(
                &const {
                    let beyond = match R::WRITTEN.extension {
                        Some(_) => Some(Erased::answer_beyond as AnswerBeyond<C, N>),
                        None => None,
                    };
                    Facts { written: R::WRITTEN, type_id: TypeId::of::<R>, beyond }
                },
                &shape,
                &user_code,
                &ShapeFor::<S, R::CompiledKeys, (), N>::new(shape),
            ),
        }
    }
}

/// What is constant of a rule.
struct Facts<C, const N: usize> {
    written: &'static WrittenRule,
    type_id: fn() -> TypeId,
    beyond: Option<AnswerBeyond<C, N>>,
}

impl<C> Request<'_, '_, C> {
    /// This is compiled once for all rules of `N` slots.
    #[inline(never)]
    fn answer<const N: usize>(
        &mut self,
        &Facts { written, type_id, beyond }: &Facts<C, N>,
        shape: &dyn AnyShape<C, N>,
        user_code: &dyn AnyUserCode<C, N>,
        functions: &dyn Functions<C>,
    ) -> AttemptResult {
        let rule = Erased { written, shape, user_code };
        match self {
            Self::Reply(Asked(question, values, reply)) => {
                **reply = rule.answer(question, values, beyond)
            }
            Self::Body(matching, sink, result) => **result = rule.body(matching, sink),
            Self::Key(wanted) => wanted.answer(written, &rule, functions),
            Self::Describe(wanted) => wanted.answer(written, type_id(), &rule, functions),
        }
        AttemptResult::NoMatching
    }
}

impl<C> KeyWanted<'_, C> {
    #[cold]
    fn answer(
        &mut self,
        written: &'static WrittenRule,
        verdicts: &dyn RustcAnswers,
        functions: &dyn Functions<C>,
    ) {
        *self.1 = Some(KeyFn::new(functions.key(written, self.0, verdicts)));
    }
}
