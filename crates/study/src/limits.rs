//! Limits on the size of a study or a request. They are checked before any work is done.

/// Bytes in a study file.
pub const STUDY_BYTES: usize = 1 << 20;
/// Fits in a study.
pub const FITS: usize = 50;
/// Observations in a study.
pub const OBSERVATIONS: usize = 200;
/// Data points in a study, over all observations.
pub const POINTS: usize = 100_000;
/// Days in a study's window, a simulation or a forecast.
pub const DAYS: f64 = 1e6;
/// Days in the window on which a stay is measured.
pub const STAY_DAYS: i64 = 4000;
/// Free parameters and orders in one fit.
pub const FREE: usize = 200;
/// Starts of one search.
pub const STARTS: usize = 10_000;
/// Threads.
pub const THREADS: usize = 1024;
/// Numbers in a simulation's output: rows × compartments.
pub const SIMULATED_VALUES: usize = 20_000_000;
/// Time points in a forecast.
pub const HORIZONS: usize = 1000;
/// Origins of a backtest.
pub const ORIGINS: usize = 200;
/// Chains of a posterior.
pub const CHAINS: usize = 64;
/// Draws in one chain, and in its warm-up.
pub const DRAWS: usize = 100_000;
/// Numbers in a posterior: chains × draws × unknowns.
pub const SAMPLED_VALUES: usize = 20_000_000;
/// Changes in one run.
pub const CHANGES: usize = 100;
/// Runs of the model in a sensitivity analysis.
pub const SENSITIVITY_RUNS: usize = 1_000_000;
/// Runs in a sweep.
pub const SWEPT: usize = 10_000;
/// Values at which one sweep fits again.
pub const SWEPT_FITS: usize = 200;
