//! The crate as its callers see it.

mod damaged;
mod figure;
mod files;
mod fixture;
mod page;
mod screen;
mod summary;
mod table;
