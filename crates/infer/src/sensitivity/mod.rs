//! How much an outcome depends on each of some inputs, which vary independently.
//!
//! A design has a row for each run, with each input as a share of its range.

pub(crate) mod index;
pub(crate) mod prcc;
pub(crate) mod sobol;
