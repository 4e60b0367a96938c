//! A fit's posterior: the same likelihood and priors as its search has, as a density.
//!
//! A search takes each noise level and each curve's smoothness at its best value. Here they are
//! unknowns like any other, which follow the fit's own variables in a point.

mod coordinates;
pub(crate) mod density;
pub(crate) mod embedding;
mod priors;
pub(crate) mod scale;
