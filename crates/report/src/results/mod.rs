//! The results of the other commands, each as a table and a plot.

pub(crate) mod analysis;
pub(crate) mod analysis_plots;
pub(crate) mod backtest;
mod columns;
mod contour;
pub(crate) mod description;
mod description_latex;
pub(crate) mod equilibria;
pub(crate) mod fit_sweep;
pub(crate) mod forecast;
pub(crate) mod projection;
pub(crate) mod sensitivity;
pub(crate) mod simulation;
pub(crate) mod stay;
