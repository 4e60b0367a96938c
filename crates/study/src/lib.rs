//! Fit fractional-order epidemic models: a study in, a report out.

mod report;

pub use report::*;
