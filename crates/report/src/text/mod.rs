//! Numbers, tables and users' text, in each output format.

pub(crate) mod cell;
pub(crate) mod escape;
pub(crate) mod json;
pub(crate) mod latex;
pub(crate) mod lines;
pub(crate) mod number;
pub(crate) mod table;
