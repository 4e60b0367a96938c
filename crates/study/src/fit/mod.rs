//! `fracfit fit`: from a study to its report.

mod assessment;
mod candidates;
mod comparison;
mod estimates;
mod meanings;
mod notes;
mod now;
mod record;
mod summary;
mod sweep;
mod verdict;
mod warnings;

pub(crate) use self::candidates::Fitting;
pub(crate) use self::comparison::Compared;
pub(crate) use self::estimates::{PRIOR_CONFLICT, PRIOR_DOMINATES, Recorder};
pub(crate) use self::meanings::meanings;
pub(crate) use self::now::{PresentStudies, add_present};
