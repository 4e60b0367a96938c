//! Whether the fractional orders earn their place.

pub(crate) mod best;
pub(crate) mod decision;
pub(crate) mod evidence;
pub(crate) mod nested;
pub(crate) mod operators;
pub(crate) mod orders;
pub(crate) mod table;
