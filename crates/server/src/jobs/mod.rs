//! Work that is accepted now and done in its turn: fits, forecasts, backtests and samples.

pub mod files;
pub mod job;
mod room;
pub mod routes;
mod schema;
pub mod store;
mod task;
pub mod worker;
