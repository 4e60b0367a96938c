//! The inference on linear regression, whose answers are known.

mod calibration;
mod forecasts;
mod intervals;
mod noise;
mod regression;
mod verdict;
