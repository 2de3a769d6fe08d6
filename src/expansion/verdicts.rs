//! Asking rustc which parts of a rule are indexed.

use super::written::{WrittenField, WrittenRule, WrittenSide};

/// What only rustc can say of a rule, since it depends on types. It is asked through the rule's closures.
pub(super) trait RustcAnswers {
    /// Whether a part of the shape is an indexed equality.
    fn of_shape(&self, part: usize) -> bool;

    /// Whether a part of the user code is an indexed key, a harmless filter or a shift of primitive integers.
    fn of_user_code(&self, part: usize) -> bool;

    /// Whether the domain's variants are those that the pattern of a slot sees.
    fn is_direct(&self, slot: usize) -> bool;
}

impl WrittenRule {
    /// For each equality, the side that says whether it is indexed.
    fn deciding_sides(&self) -> impl Iterator<Item = &WrittenSide> {
        let all = self.conditions.iter().chain(self.look_ups().iter().flat_map(|it| it.conditions));
        all.filter_map(|condition| Some(&condition.sides.as_ref()?[1]))
    }

    fn fields(&self) -> impl Iterator<Item = &WrittenField> {
        self.plans.iter().copied().flatten().flat_map(|level| level.probe.fields)
    }

    /// The parts that are indexed equalities, or say that a filter or a shifted bound is one.
    pub(super) fn good_parts(&self, verdicts: &dyn RustcAnswers) -> Vec<usize> {
        let fields = self.fields().map(|field| (field.part, field.computed));
        let sides = self.deciding_sides().map(|side| (side.part, side.field.is_none()));
        let keys = fields.chain(sides).filter(|&(part, is_computed)| {
            verdicts.of_shape(part) && (!is_computed || verdicts.of_user_code(part))
        });
        let filters = self.conditions.iter().filter_map(|it| Some(it.filter?.1));
        let bounds = self.extension.into_iter().flat_map(|extension| extension.bounds);
        let others = filters.chain(bounds.filter_map(|bound| bound.shift_check));
        keys.map(|it| it.0).chain(others.filter(|&part| verdicts.of_user_code(part))).collect()
    }
}
