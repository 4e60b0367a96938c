//! A posterior as a table, a page and files.

pub(crate) mod files;
pub(crate) mod page;
mod plots;
pub(crate) mod summary;
