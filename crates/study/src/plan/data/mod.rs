//! A study's observations, and their points.

mod clock;
mod completeness;
mod counts;
mod dataset;
mod from_files;
mod in_report;
mod inputs;
mod later_points;

mod moved_times;
mod noise;
mod observation;
mod points;
mod reading;
mod reporting;
mod reporting_doubts;
mod requests;
mod sources;
mod summary;
mod truncation;

pub(crate) use self::clock::Clock;

pub(crate) use self::counts::{corrected, median};
pub(crate) use self::dataset::Dataset;
pub(crate) use self::from_files::dataset_from_inputs;
pub(crate) use self::in_report::{dataset_from_report, observations_since, stored_observations};
pub(crate) use self::inputs::{Inputs, digest};
pub(crate) use self::later_points::add_later_points;
pub(crate) use self::noise::likelihood;
pub(crate) use self::observation::ObservationPlan;
pub(crate) use self::points::Points;
pub(crate) use self::reading::{read_inputs, read_regions};
pub(crate) use self::reporting_doubts::LIKELY_ENOUGH;
pub(crate) use self::summary::summarise;
