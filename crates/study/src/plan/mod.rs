//! A study as every command sees it.
//!
//! 1. `file` is the TOML, and `parsed` adds the model.
//! 2. `resolved` settles all that needs no data: the observations, the `fits` and the rivals.
//! 3. `data` reads the series and makes the points that are fitted.
//! 4. `values` gives each fit's parameters their starts and bounds, which can depend on the data.

mod data;
mod file;
mod fits;
mod holding;
mod observed_model;
mod paper_figure;
mod parsed;
mod publication;
mod recent;
mod resolved;
mod stored;
mod study;
mod values;

pub(crate) use self::data::{
    Clock, Dataset, Inputs, LIKELY_ENOUGH, Points, add_later_points, corrected,
    dataset_from_report, digest, likelihood, median, observations_since, read_regions,
};
pub(crate) use self::file::{OUTBREAK, Rival, TWO_OF_THREE, study_schema};
pub(crate) use self::fits::{
    DimensionRule, FitPlan, OrderRule, Role, Setting, Untried, named_operators, written,
};
pub(crate) use self::observed_model::ObservedModel;
pub(crate) use self::paper_figure::{PaperFigure, ReportedQuantity};
pub(crate) use self::resolved::Plan;
pub(crate) use self::stored::StoredPlan;
pub(crate) use self::study::Remarks;
pub use self::study::Study;
pub(crate) use self::values::{fit_at_estimates, fit_settings, free_reporting};
