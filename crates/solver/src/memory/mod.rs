//! The fractional integral: over the current step by Radau weights, and over the past by decaying
//! exponentials.

pub(crate) mod history;
pub(crate) mod kernel;
pub(crate) mod radau;
pub(crate) mod stride;
