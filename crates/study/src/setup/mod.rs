//! A model with all of its values, from a model file, a study or a report. `simulate`, `analyze` and
//! `sensitivity` work on one.

mod fine_curves;
mod opening;
mod values;

pub use self::fine_curves::FineCurves;
pub use self::values::Setup;
