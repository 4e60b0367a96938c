//! The verdict in words.

mod brief;
mod explanations;
mod operators;
mod reason;
mod untested;

pub(crate) use self::explanations::about;
pub(crate) use self::reason::{CLEAR_LEAD, Words, verdict_without_cases};
