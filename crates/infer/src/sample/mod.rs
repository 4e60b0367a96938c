//! Draws from a fit's posterior, and whether they can be trusted.

pub(crate) mod chains;
pub(crate) mod diagnostics;
mod edges;
mod manifold;
pub(crate) mod marginals;
pub(crate) mod replicates;
pub(crate) mod stage;
mod starts;
mod target;
mod transport;
