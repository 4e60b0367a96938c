//! Short pages that each show one result, for a screen of any width.

mod page;
pub(crate) mod pair;
pub(crate) mod results;
pub(crate) mod rt;
