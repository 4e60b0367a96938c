//! The results of the other commands, each as a table and a plot.

pub(crate) mod analysis;
pub(crate) mod backtest;
pub(crate) mod forecast;
pub(crate) mod simulation;
