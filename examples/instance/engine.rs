//! An instance of FreeCHR that has indexes of its own, and takes the oldest partner.

use freechr::semantics::{Effect, Recording, Step};
use freechr::{Algebra, EnumeratedRule, Error, Id, Output};

use crate::cli::Outcome;
use crate::refusal::{self, Refusal};
use crate::search::{Memory, Search};

// ANCHOR: algebra
/// What a program means: the searches that an active value tries, in order.
pub type Engine<C> = Vec<Search<C>>;

pub struct Indexed;

impl<C> Algebra<EnumeratedRule<C>> for Indexed {
    type Carrier = Result<Engine<C>, Refusal>;

    fn rule(&mut self, rule: &EnumeratedRule<C>) -> Self::Carrier {
        refusal::check(rule.rule())?;
        let search = |index| Some(Search::new(rule.rule(), index, rule.head_at(index)?));
        Ok(rule.indices().filter_map(search).collect())
    }

    fn compose(&mut self, left: Self::Carrier, right: Self::Carrier) -> Self::Carrier {
        let mut engine = left?;
        engine.extend(right?);
        Ok(engine)
    }
}
// ANCHOR_END: algebra

// ANCHOR: run
enum Task<C> {
    Activate(C),
    /// An active value, the search that it has come to, and the matching that it fired last there.
    Resume(Id, usize, Vec<Id>),
}

/// The final memory, and the steps that led to it.
pub fn run<C: Clone>(engine: &Engine<C>, query: Vec<C>) -> Outcome<(Memory<C>, Recording<C>)> {
    let (store, buckets, candidates) = Default::default();
    let mut memory = Memory { store, buckets, candidates };
    let mut recording = Recording::from_iter([Step::Query(query.clone())]);
    let mut tasks: Vec<_> = query.into_iter().rev().map(Task::Activate).collect();
    let mut activated = 0;
    while let Some(task) = tasks.pop() {
        match task {
            Task::Activate(value) => {
                activated += 1;
                let id = Id::new(activated);
                for bucket in engine.iter().flat_map(|search| search.file(&value)) {
                    memory.buckets.entry(bucket).or_default().insert(id);
                }
                recording.push(Step::Activate { id, value: value.clone() });
                memory.store.insert(id, value);
                tasks.push(Task::Resume(id, 0, Vec::new()));
            }
            Task::Resume(id, at, last) => {
                let Some(search) = engine.get(at) else { continue };
                let Some(found) = search.complete(&memory, vec![id], &last) else {
                    tasks.push(Task::Resume(id, at + 1, Vec::new()));
                    continue;
                };
                let values = fire(engine, search, &found, &mut memory, &mut recording)?;
                tasks.push(Task::Resume(id, at, found));
                tasks.extend(values.into_iter().rev().map(Task::Activate));
            }
        }
    }
    Ok((memory, recording))
}
// ANCHOR_END: run

fn fire<C: Clone>(
    engine: &Engine<C>,
    Search { rule, pattern_index, order }: &Search<C>,
    found: &[Id],
    memory: &mut Memory<C>,
    recording: &mut Recording<C>,
) -> Outcome<Vec<C>> {
    let mut ids = found.to_vec();
    order.iter().zip(found).for_each(|(&head, &id)| ids[head] = id);
    let matched: Vec<&C> = ids.iter().map(|id| &memory.store[id]).collect();
    let values = match rule.body(&matched) {
        Ok(Output::Values(values)) => values,
        Ok(_) => return Err(Refusal::new(rule, "its body makes a choice").into()),
        // `body` gives this error for variables and for views, and no view has come this far.
        Err(Error::Extension { .. }) => {
            return Err(Refusal::new(rule, "its body uses logical variables").into());
        }
        Err(error) => return Err(error.into()),
    };
    recording.push(Step::Apply {
        rule: rule.name().to_owned(),
        pattern_index: *pattern_index,
        matching: ids.iter().copied().zip(matched.into_iter().cloned()).collect(),
        body: Effect::Values(values.clone()),
    });
    for id in &ids[rule.kept().len()..] {
        let Some(value) = memory.store.remove(id) else { continue };
        for bucket in engine.iter().flat_map(|search| search.file(&value)) {
            memory.buckets.entry(bucket).or_default().remove(id);
        }
    }
    Ok(values)
}
