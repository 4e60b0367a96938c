//! The warnings about a fit, and which of them could change the answer.

mod advice;
mod close_second;
mod concerns;
mod counts;
mod courses;

pub(crate) use self::close_second::add_close_second;
pub(crate) use self::concerns::{concerns, diagnostics};
pub(crate) use self::counts::add_count_doubts;
pub(crate) use self::courses::add_course_doubts;
