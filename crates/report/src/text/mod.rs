//! Numbers, tables and users' text, in each output format.

pub(crate) mod escape;
pub(crate) mod json;
pub(crate) mod number;
pub(crate) mod table;
