//! One solve of a model with all of its values, and the warnings about it.

mod doubts;
mod faults;
mod jump;
mod solve;

pub(crate) use self::doubts::LARGE_DRIFT;
pub(crate) use self::faults::why_unsolved;
pub(crate) use self::solve::{Accuracy, Run};
