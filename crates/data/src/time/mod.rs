//! The rows get their times.

pub(crate) mod blocks;
pub(crate) mod cadence;
pub(crate) mod dating;
pub(crate) mod fiscal;
pub(crate) mod mistyped_year;
mod order;
mod period_ends;
pub(crate) mod restarts;
mod settle;
pub(crate) mod survey;
pub(crate) mod timeline;
pub(crate) mod unit;
pub(crate) mod window;
