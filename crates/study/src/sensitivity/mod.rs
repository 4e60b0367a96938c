//! `fracfit sensitivity`: how much a peak, a total or R0 depends on each value.

mod factors;
mod indices;
mod outcome;
mod request;

pub use self::request::{Of, Sensitivity};
