//! Finding out at run time which parts of a rule rustc has approved.
//!
//! A part is *approved* if it is an indexed equality, or says that a filter is harmless, or says
//! that a bound shifts primitive integers. Types decide that, so the macro's constants cannot say
//! it, and the rule's closures are asked.

use super::written::{WrittenCondition, WrittenRule};

/// What only rustc can say of a rule, since it depends on types. The trait has no type parameter,
/// so the code that asks is compiled once, in this crate.
pub(super) trait RustcAnswers {
    /// Whether a part of the shape is an indexed equality.
    fn approves_in_shape(&self, part: usize) -> bool;

    /// Whether a part of the user code is an indexed key, a harmless filter or a shift of primitive
    /// integers.
    fn approves_in_user_code(&self, part: usize) -> bool;

    /// Whether the domain's variants are those that the pattern of a slot sees. They are not if the
    /// domain is a reference, which a pattern looks through.
    fn is_direct(&self, slot: usize) -> bool;
}

impl WrittenRule {
    /// The numbers of the approved parts. One may be listed more than once.
    pub(super) fn approved_parts(&self, rustc: &dyn RustcAnswers) -> Vec<usize> {
        let mut approved = Vec::new();

        // The equalities that the compiled loops probe by.
        for level in self.plans.iter().copied().flatten() {
            for field in level.probe.fields {
                if is_indexed(field.part, field.computed, rustc) {
                    approved.push(field.part);
                }
            }
        }

        // The equalities that the planner may probe by.
        for side in self.all_conditions().filter_map(WrittenCondition::deciding_side) {
            let is_computed = side.field.is_none();
            if is_indexed(side.part, is_computed, rustc) {
                approved.push(side.part);
            }
        }

        // The filters, and the bounds that shift their key.
        for condition in self.conditions {
            if let Some((_head, part)) = condition.filter
                && rustc.approves_in_user_code(part)
            {
                approved.push(part);
            }
        }
        for bound in self.bounds() {
            if let Some(part) = bound.shift_check
                && rustc.approves_in_user_code(part)
            {
                approved.push(part);
            }
        }
        approved
    }

    /// The conditions of the rule, and then those of its look-ups.
    fn all_conditions(&self) -> impl Iterator<Item = &WrittenCondition> {
        let in_look_ups = self.look_ups().iter().flat_map(|look_up| look_up.conditions);
        self.conditions.iter().chain(in_look_ups)
    }
}

/// Whether the equality at `part` is indexed. A computed key has that number in both closures: the
/// shape hashes its field and the user code its expression, so both must be able to.
fn is_indexed(part: usize, is_computed: bool, rustc: &dyn RustcAnswers) -> bool {
    rustc.approves_in_shape(part) && (!is_computed || rustc.approves_in_user_code(part))
}
