//! The results of the other commands, each as a table and a plot.

pub(crate) mod analysis;
pub(crate) mod backtest;
mod columns;
pub(crate) mod fit_sweep;
pub(crate) mod forecast;
pub(crate) mod projection;
pub(crate) mod sensitivity;
pub(crate) mod simulation;
pub(crate) mod stay;
