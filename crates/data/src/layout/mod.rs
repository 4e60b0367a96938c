//! Rows become a table: its header, its shape, and which columns are meant.

pub(crate) mod columns;
pub(crate) mod grid;
pub(crate) mod header;
pub(crate) mod opening;
mod stack;
pub(crate) mod table;
