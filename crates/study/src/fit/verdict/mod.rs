//! The verdict in words.

mod brief;
mod explanations;
mod operators;
mod reason;
mod untested;

pub(crate) use self::explanations::about;
pub(crate) use self::reason::{Words, verdict_without_cases};
