//! The one closure behind a `chr!` block.
//!
//! All rules of a block live in a single closure, so that they can share what they capture. It is
//! called with the number of a rule and a [`Call`]. [`Block`] turns each method of [`Code`] into
//! such a call, and [`Call::rule`], which the closure calls for that rule, carries it out.

use std::any::TypeId;
use std::sync::Arc;

use super::answers::{AnswerExtension, Erased};
use super::approved_parts::RustcAnswers;
use super::ask::Ask;
use super::closures::{AnyShape, AnyUserCode, Closures};
use super::compiled_keys::CompiledKeys;
use super::description::{Capabilities, DescribeRequest};
use super::functions::{FunctionFactory, ShapeFunction};
use super::homes::HasHome;
use super::searches::Searches;
use super::written::WrittenRule;
use crate::join::{Attempt, AttemptResult, Code, IndexKey, Question, Reply, SharedCode, Values};
use crate::parts::{MISMATCH, Sink, Stop};
use crate::program::Program;
use crate::store::KeyFn;

/// What the macro knows of one rule. It declares an empty type for each rule, to implement this.
pub trait GeneratedRule: 'static {
    /// The rule's searches: a `Start` for each head, or `ByMatcher` if a matcher searches it.
    type Searches: Searches;
    /// A `CompiledKey` for each index that those searches read.
    type CompiledKeys: CompiledKeys + 'static;
    /// The module with which the searches are compiled.
    type Home: HasHome;
    /// The rule's text and plans.
    const WRITTEN: &'static WrittenRule;
}

/// What is asked of a rule. It fits two registers, since every attempt passes one.
pub enum Call<'a, 'b, C> {
    /// Find a matching for the active value, and fire.
    Attempt(&'a mut Attempt<'b, C>),
    /// Anything else.
    Request(&'a mut Request<'a, 'b, C>),
}

/// A call that need not be fast. The block's closure returns only an [`AttemptResult`], so each
/// request has a place for its answer.
pub enum Request<'a, 'b, C> {
    /// Answer a question, for [`Code::ask`].
    Question(QuestionRequest<'a, C>),
    /// Run the body, for [`Code::body`].
    Body { matching: &'a [&'a C], sink: &'a mut Sink<'b, C>, result: &'a mut Result<(), Stop> },
    /// Make the function of an index's key, for [`Code::key_fn`].
    Key(KeyRequest<'a, C>),
    /// Make the `Rule`, when the block is evaluated.
    Describe(DescribeRequest<'a, C>),
}

/// A question, the values that it is about, and a place for the reply.
pub struct QuestionRequest<'a, C> {
    question: &'a Question<'a>,
    values: &'a [Option<&'a C>],
    reply: &'a mut Reply,
}

/// The key of an index, and a place for its function.
pub struct KeyRequest<'a, C> {
    key: &'a IndexKey,
    function: &'a mut Option<KeyFn<C>>,
}

/// A block's closure, as the [`Code`] of all its rules.
struct Block<F> {
    rules: F,
}

impl<C, F: Fn(usize, Call<'_, '_, C>) -> AttemptResult + Send + Sync> Code<C> for Block<F> {
    fn attempt(&self, rule: usize, attempt: &mut Attempt<'_, C>) -> AttemptResult {
        (self.rules)(rule, Call::Attempt(attempt))
    }

    fn ask(&self, rule: usize, question: &Question<'_>, values: &[Option<&C>]) -> Reply {
        let mut reply = Reply::Nothing;
        let request = QuestionRequest { question, values, reply: &mut reply };
        (self.rules)(rule, Call::Request(&mut Request::Question(request)));
        reply
    }

    fn key_fn(&self, rule: usize, key: &IndexKey) -> KeyFn<C> {
        let mut function = None;
        let request = KeyRequest { key, function: &mut function };
        (self.rules)(rule, Call::Request(&mut Request::Key(request)));
        // Only a number that is no rule's leaves the request unanswered.
        function.unwrap_or_else(|| KeyFn::new(Box::new(|_: &C| None)))
    }

    fn body(&self, rule: usize, matching: &[&C], sink: &mut Sink<'_, C>) -> Result<(), Stop> {
        let mut result = Err(MISMATCH);
        (self.rules)(
            rule,
            Call::Request(&mut Request::Body { matching, sink, result: &mut result }),
        );
        result
    }
}

/// The program of the rules `0..count`, for which `rules` answers.
pub(super) fn program<C>(
    count: usize,
    capabilities: &Capabilities<C>,
    rules: impl Fn(usize, Call<'_, '_, C>) -> AttemptResult + Send + Sync + 'static,
) -> Program<C> {
    let block = Arc::new(Block { rules });
    let code = SharedCode::shared(Arc::clone(&block));
    compose(count, capabilities, &code, &|number, request| {
        (block.rules)(number, Call::Request(request));
    })
}

/// Asks the block to describe each rule, and composes them in order. The block is behind `dyn`, so
/// this is compiled once for all the blocks of a domain.
fn compose<C>(
    count: usize,
    capabilities: &Capabilities<C>,
    code: &SharedCode<C>,
    ask: &dyn for<'a> Fn(usize, &'a mut Request<'a, '_, C>),
) -> Program<C> {
    let mut program = None;
    for number in 0..count {
        let mut rule = None;
        let request = DescribeRequest { code, number, capabilities, rule: &mut rule };
        ask(number, &mut Request::Describe(request));
        // A `#[cfg]` may have left the rule out.
        let Some(rule) = rule else { continue };
        let rule = Program::single(rule, capabilities.features);
        program = Some(match program {
            Some(above) => above + rule,
            None => rule,
        });
    }
    program.unwrap_or_else(|| unreachable!("`chr!` refuses a block without rules"))
}

impl<C> Call<'_, '_, C> {
    /// Carries out this call for the rule `R`, which has `N` slots. The bounds are those of `Shape`
    /// and `UserCode`, spelled out so that they give the closures their signatures.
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
            Call::Attempt(attempt) => {
                // A debug build hides the closures' types, so that rules can share their loops.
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
            Call::Request(request) => request.answer(
                &const {
                    // This is decided at compile time, so that `answer_extension` is compiled only
                    // for a rule that needs it.
                    let answer_extension = match R::WRITTEN.extension {
                        Some(_) => Some(Erased::answer_extension as AnswerExtension<C, N>),
                        None => None,
                    };
                    RuleConstants {
                        written: R::WRITTEN,
                        type_id: TypeId::of::<R>,
                        answer_extension,
                    }
                },
                &shape,
                &user_code,
                &ShapeFunction::<S, R::CompiledKeys, (), N>::new(shape),
            ),
        }
    }
}

/// What a request needs of a rule's type, as one constant.
struct RuleConstants<C, const N: usize> {
    written: &'static WrittenRule,
    /// A function, since `TypeId::of` cannot be called in a constant in Rust 1.88.
    type_id: fn() -> TypeId,
    answer_extension: Option<AnswerExtension<C, N>>,
}

impl<C> Request<'_, '_, C> {
    /// Answers for one rule. Its closures are behind `dyn`, so this is compiled once for all rules
    /// of `N` slots.
    #[inline(never)]
    fn answer<const N: usize>(
        &mut self,
        &RuleConstants { written, type_id, answer_extension }: &RuleConstants<C, N>,
        shape: &dyn AnyShape<C, N>,
        user_code: &dyn AnyUserCode<C, N>,
        factory: &dyn FunctionFactory<C>,
    ) -> AttemptResult {
        let rule = Erased { written, shape, user_code };
        match self {
            Self::Question(QuestionRequest { question, values, reply }) => {
                **reply = rule.answer(question, values, answer_extension);
            }
            Self::Body { matching, sink, result } => **result = rule.body(matching, sink),
            Self::Key(request) => request.answer(written, &rule, factory),
            Self::Describe(request) => request.answer(written, type_id(), &rule, factory),
        }
        // The closure must return something, and no sender of a request reads it.
        AttemptResult::NoMatching
    }
}

impl<C> KeyRequest<'_, C> {
    #[cold]
    fn answer(
        &mut self,
        written: &'static WrittenRule,
        rustc: &dyn RustcAnswers,
        factory: &dyn FunctionFactory<C>,
    ) {
        *self.function = Some(KeyFn::new(factory.key_function(written, self.key, rustc)));
    }
}
