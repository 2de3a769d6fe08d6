//! Why two terms cannot be unified.

/// Why [`Sink::unify`](crate::Sink::unify) bound nothing.
///
/// `?` makes a clash or a failed occurs check a logical failure, as [`fail!`](crate::fail) does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum UnifyError {
    /// They differ at a place where neither has a variable.
    #[error("{}", Self::CLASH)]
    Clash,
    /// A variable would have to contain itself.
    #[error("{}", Self::OCCURS)]
    Occurs,
    /// The solver does not know the variable with this number. `?` makes that an
    /// [`Error::Variable`](crate::Error::Variable).
    #[error("this solver did not make variable _{0}, or was loaded after it was bound")]
    Foreign(u64),
    /// As `Foreign`, for a variable that [`forget_variables`](crate::Solver::forget_variables) has
    /// dropped.
    #[error("this solver has forgotten variable _{0}, or did not make it")]
    Forgotten(u64),
    /// The variable with this number stands in the key of a map. `?` makes that an
    /// [`Error::Variable`](crate::Error::Variable) too.
    #[error("variable _{0} stands in the key of a map, where it cannot be bound")]
    InKey(u64),
}

impl UnifyError {
    // These are constants so that a logical failure can have them as its message without
    // allocating.
    pub(crate) const CLASH: &str = "the terms clash";
    pub(crate) const OCCURS: &str = "the occurs check failed: a variable would contain itself";

    /// The number of the variable that is misused, unless this is a logical failure.
    pub(crate) fn variable(self) -> Option<u64> {
        match self {
            Self::Clash | Self::Occurs => None,
            Self::Foreign(number) | Self::Forgotten(number) | Self::InKey(number) => Some(number),
        }
    }
}
