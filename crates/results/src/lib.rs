//! The results that fracfit stores or prints as JSON. The doc comments are their schemas' descriptions.
//!
//! This crate computes nothing. `fracfit-study` makes the results and exports these types, and
//! `fracfit-report` turns them into tables, plots and pages. A field is never removed or renamed, and a
//! new one has a default, so that what an earlier release stored still opens.
//!
//! ```
//! use fracfit_results::Report;
//!
//! let error = Report::from_json("report.json", r#"{ "schema": 99 }"#).unwrap_err();
//! assert!(error.to_string().contains("schema 99"));
//! ```

#![warn(missing_docs)]

mod backtest;
mod description;
mod filled;
mod fit_sweep;
mod forecast;
mod levers;
mod posterior;
mod projection;
mod report;
mod sensitivity;
mod simulation;
mod stay;
mod value_name;

pub use backtest::*;
pub use description::*;
pub use fit_sweep::*;
pub use forecast::*;
pub use fracfit_algebra::Symbols;
use fracfit_data::{Measure, TimeUnit};
use fracfit_diagnostic::{Code, Diagnostic, Error, Result};
pub use levers::*;
pub use posterior::*;
pub use projection::*;
pub use report::*;
pub use sensitivity::*;
pub use simulation::*;
pub use stay::*;
pub use value_name::ValueName;
