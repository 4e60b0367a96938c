//! Model files and expressions, as they are written.

pub(crate) mod expr;
pub(crate) mod file;
pub(crate) mod formula;
pub(crate) mod number;
pub(crate) mod parser;

pub(crate) mod varies;
