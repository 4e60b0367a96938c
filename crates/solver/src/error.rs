//! Why a problem was not solved.

/// Why a problem was not solved.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The problem, or the way it was to be solved, makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// The states or their rates stopped being numbers.
    #[error("the solution overflows or is not a number near t = {time:.6}")]
    NotFinite {
        /// How far the solver came.
        time: f64,
    },
    /// No step was small enough.
    #[error(
        "the solver cannot get past t = {time:.6}: the solution grows without limit or jumps there"
    )]
    Stuck {
        /// How far the solver came.
        time: f64,
    },
    /// The operator's instant term leaves the equation without a solution.
    #[error(
        "the equation has no solution that goes on from t = {}: there the operator's instant term, \
         about (1 - order) times the growth rate, reaches 1",
        (time * 1e6).round() / 1e6
    )]
    NoSolution {
        /// How far the solver came.
        time: f64,
    },
    /// No first step was small enough for the fractal dimension.
    #[error(
        "the solution starts too steeply for this tolerance, since its fractal dimension is so small"
    )]
    SteepStart,
    /// The problem needs more steps than are allowed.
    #[error("the solution needs more than the limit of {limit} steps")]
    TooManySteps {
        /// The limit.
        limit: usize,
    },
    /// The problem's [`Cancellation`](crate::Cancellation) said so.
    #[error("cancelled")]
    Cancelled,
    /// The finest solution that the method allows is not accurate enough.
    #[error(
        "the tolerance {tolerance:e} is out of this method's reach: its error stays near {reached:.1e}"
    )]
    OutOfReach {
        /// What was asked for.
        tolerance: f64,
        /// The smallest estimated error.
        reached: f64,
    },
}
