//! One solve of a model with all of its values, and what is doubtful about it.

mod doubts;
mod faults;
mod solve;

pub(crate) use self::solve::{Accuracy, Run};
