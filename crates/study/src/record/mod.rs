//! Results as the report gives them, with their sentences.

mod advice;
mod brief;
mod close_second;
mod concerns;
mod counts;
mod courses;
mod doubts;
mod explanations;
mod failure;
mod fit;
mod meanings;
mod operators;
mod over_time;
mod summary;
mod uncertainty;
mod untested;
mod verdict;
mod widening;

pub(crate) use self::close_second::{add_close_second, add_passed_over};
pub(crate) use self::concerns::{concerns, diagnostics};
pub(crate) use self::doubts::Record;
pub(crate) use self::failure::{no_forecast, unsolved};
pub(crate) use self::fit::{AT_ODDS, Findings, MOSTLY, Recorder};
pub(crate) use self::meanings::meanings;
pub(crate) use self::over_time::add_r0;
pub(crate) use self::summary::summary;
pub(crate) use self::verdict::{Words, verdict_without_cases};
