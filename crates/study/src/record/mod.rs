//! Results as the report gives them, with their sentences.

mod failure;
mod fit;
mod uncertainty;
mod verdict;

pub(crate) use self::failure::{failure, no_forecast, unsolved};
pub(crate) use self::fit::Recorder;
pub(crate) use self::verdict::verdict;
