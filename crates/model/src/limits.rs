//! The largest model that is accepted. Past a limit, the refusal names it.

pub use fracfit_syntax::limits::{MAX_BYTES, MAX_EXPRESSION_DEPTH};

/// Compartments in a model.
pub const MAX_COMPARTMENTS: usize = 1_000;

/// Flows in a model.
pub const MAX_FLOWS: usize = 5_000;

/// Parameters in a model: room for a full contact matrix of 140 groups.
pub const MAX_PARAMETERS: usize = 20_000;

/// Entries of `[define]` that use one another in a chain.
pub const MAX_DEFINE_DEPTH: usize = 1_000;

/// Operations in the equations and their derivatives, once `[define]` and `order` are substituted.
pub const MAX_OPERATIONS: usize = 4_000_000;

/// Operations in the functions of time whose switches and pulses are searched for, each counted by
/// itself.
pub const MAX_SWITCH_OPERATIONS: usize = 500_000;
