//! One fit's estimates, errors and courses, as the report gives them.

mod nowcast;
mod over_time;
mod recorder;
mod trajectory;
mod uncertainty;
mod widening;

pub(crate) use self::over_time::add_r0;
pub(crate) use self::recorder::{Findings, PRIOR_CONFLICT, PRIOR_DOMINATES, Recorder};
pub(super) use self::widening::{ROUGH, likelihood_note};
