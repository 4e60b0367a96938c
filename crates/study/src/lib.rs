//! Fit fractional-order epidemic models to case data: a study in, a report out.
//!
//! A [`Study`] is a model, data and the fits to compare. [`Study::fit`] gives a [`Report`], the
//! same that the `fracfit` command writes as `report.json`.
//!
//! ```
//! use fracfit_study::{Options, Study};
//!
//! let mut options = Options::default();
//! options.quick = true;
//! let report = Study::load("spain")?.fit(&options)?;
//! let gain = report.fit("common-order").and_then(|fit| fit.gain);
//! assert!(gain.is_some_and(|gain| 0.03 < gain && gain < 0.05));
//! # Ok::<(), fracfit_study::Error>(())
//! ```
//!
//! A [`Draft`] makes a study from a data file, which may be held in memory.
//!
//! ```
//! use fracfit_study::{Draft, Files, Options};
//!
//! let counts = [2, 4, 5, 11, 16, 30, 41, 66, 80, 93, 88, 79, 55, 42, 27, 19, 10, 8, 3, 2];
//! let rows: String = counts.iter().enumerate().map(|(day, count)| format!("{day},{count}\n")).collect();
//! let files = Files::default().with("flu.csv", format!("day,cases\n{rows}").into_bytes());
//!
//! let study = Draft::new("flu.csv", "sir").study(&files)?;
//! let forecast = study.forecast(3.0, &Options::default())?;
//! assert_eq!(forecast.points.len(), 3);
//! # Ok::<(), fracfit_study::Error>(())
//! ```
//!
//! [`Study::sample`] draws from a fit's posterior, and a [`Setup`] runs a report's fit on under changes.
//! A [`Model`] can be simulated and analysed without data.
//!
//! ```
//! use fracfit_study::{Model, Simulation};
//!
//! let model = Model::load("superspreader")?;
//! let mut simulation = Simulation::new(30.0);
//! simulation.scenario.order = Some(0.85);
//! assert_eq!(model.simulate(&simulation)?.trajectory.compartments["I"].len(), 31);
//! assert!(model.analyze(&simulation.scenario)?.r0.is_some_and(|r0| (r0 - 4.375).abs() < 0.01));
//! # Ok::<(), fracfit_study::Error>(())
//! ```

#![warn(missing_docs)]

mod analyze;
mod backtest;
mod batch;
mod builtin;
mod describe;
mod files;
mod fit;
mod forecast;
mod init;
mod input_files;
pub mod limits;
mod model;
mod options;
mod order_tests;
mod plan;
mod sample;
mod sensitivity;
mod setup;
mod simulate;
mod stay;
mod wording;

pub use analyze::{Bifurcation, BifurcationKind, Bifurcations, BranchPoint};
pub use batch::{Batch, Region};
pub use builtin::Builtin;
pub use files::Files;
pub use forecast::Outlook;
pub use fracfit_data::{Measure, Missing, PeriodDate, Query, TimeUnit};
pub use fracfit_diagnostic::{Code, Diagnostic, Error, ErrorKind, Flag, Remedy, Result, Severity};
pub use fracfit_infer::DECISIVE_LEAD;
pub use fracfit_model::{Analysis, Compartment, Eigenvalue, Equilibrium, Parameter, Stability};
pub use fracfit_results::{
    Arm, Backtest, Band, Basis, ByLikelihood, Change, Comparison, Concern, Course, Densities,
    Description, Direction, DoubtKind, Doubted, Errors, Estimate, Exits, Factor, Fit, FitSummary,
    FitSweep, Forecast, ForecastPoint, Hub, HubLayout, Indices, Lever, Levers, Loss, Meaning,
    Method, Now, Observation, Operators, Outcome, PastForecast, PastTotal, Per, Posterior,
    Predictive, Preferred, Profile, Projection, Provenance, Quantity, REPORT_SCHEMA, Ranged,
    Report, ReportSummary, Reported, Reproduced, Score, SearchSummary, Simulated, Spread, Status,
    StayFit, Stays, Summary, Swept, SweptFit, Symbols, Time, Trajectory, Varying, Verdict,
};
pub use init::Draft;
pub use input_files::InputFiles;
pub use model::{Model, Scenario, Sweep, constant};
pub use options::{Monitor, Optimizer, Options};
pub use plan::Study;
pub use sample::Sampling;
pub use sensitivity::{Of, Sensitivity};
pub use setup::{FineCurves, Setup};
pub use simulate::Simulation;
pub use stay::StayData;

/// The JSON Schema of `model` files, `study` files or a `report`.
pub fn schema(of: &str) -> Option<serde_json::Value> {
    match of {
        "model" => Some(fracfit_model::model_schema().into()),
        "study" => Some(plan::study_schema().into()),
        "report" => Some(schemars::schema_for!(Report).into()),
        _ => None,
    }
}
