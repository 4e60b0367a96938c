//! The inference on linear regression, whose answers are known.

mod calibration;
mod decisions;
mod forecasts;
mod intervals;
mod noise;
mod regression;
mod verdict;
