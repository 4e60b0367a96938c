//! Whether the fractional orders earn their place.

pub(crate) mod decision;
pub(crate) mod nested;
