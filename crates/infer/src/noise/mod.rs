//! The noise in one observation: a family of processes, and how far the residuals support each.

pub(crate) mod continuation;
pub(crate) mod posterior;
pub(crate) mod prior;
pub(crate) mod process;
pub(crate) mod reml;
pub(crate) mod residuals;
pub(crate) mod sources;
