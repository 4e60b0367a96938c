//! Running the tapes, four times at once.

mod curves;
pub(crate) mod elementary;
pub(crate) mod evaluator;
pub(crate) mod extent;
pub(crate) mod kernel;
pub(crate) mod lanes;
mod stays;
