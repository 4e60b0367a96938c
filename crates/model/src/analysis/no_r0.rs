//! Why a model has no R0.

use std::fmt;

/// Why a model has no R0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoR0 {
    /// No compartment has `infected = true`.
    NoInfected,
    /// No compartment has `new_infections`.
    NoNewInfections,
    /// Infection passes through the compartment with this index, which lacks `infected = true`.
    Unmarked(usize),
    /// An infectious compartment does not empty when new infections stop.
    NeverLeave,
    /// An infectious stay has an infinite mean.
    EndlessStay,
    /// A rate or an initial value is infinite or undefined at these parameters.
    NotFinite,
    /// The derivatives pass [`MAX_OPERATIONS`](crate::limits::MAX_OPERATIONS).
    TooLarge,
    /// There is not one value for each parameter and one order for each compartment.
    WrongLength,
}

impl fmt::Display for NoR0 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoInfected => "no compartment is marked with `infected = true`",
            Self::NoNewInfections => "no infected compartment has `new_infections`",
            Self::Unmarked(_) => "a compartment passes infection on, and lacks `infected = true`",
            Self::NeverLeave => "the infectious compartments do not empty when new infections stop",
            Self::EndlessStay => "an infectious stay has an infinite mean, as a mittag-leffler law has below order 1",
            Self::NotFinite => "the equations, or the infections per infected person, are not finite at the disease-free state",
            Self::TooLarge => "the model's derivatives are too large to form",
            Self::WrongLength => "the parameters and orders do not match the model's",
        })
    }
}

impl std::error::Error for NoR0 {}
