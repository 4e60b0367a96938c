//! `fracfit simulate`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use fracfit_report::{
    Figure, Format, overlay_figure, peaks_table, phase_figure, projection_csv, projection_figure,
    projection_summary, simulation_csv, simulation_figure,
};
use fracfit_study::{Result, Setup, Simulated, Simulation, Sweep, Swept};

use crate::arguments::Randomness;
use crate::exploring::{Exploring, Sweeping};
use crate::parsers::picture_path;
use crate::plotting::Plotting;
use crate::terminal::{aside, is_watched, print, print_json, remark, tell};

/// A run with fewer rows than this is solved again for its plot.
const FEW_ROWS: f64 = 200.0;
/// The number of points in that plot.
const PLOT_POINTS: f64 = 1000.0;
/// A phase portrait has no time axis to hide a fast stretch in, so it gets this many.
const PHASE_POINTS: f64 = 10_000.0;

#[derive(Args, Debug)]
pub struct Simulate {
    /// The last day from the start, or the last week, month or year if the model's rates are per that [default: a study's last; for a fit or a change, half as far again]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    days: Option<f64>,
    /// The last time as the data gives times, such as 2020-07-31
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    until: Option<String>,
    /// Follow an expression, such as "I" or "change(C)", in place of a study's observations (repeatable)
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    observe: Vec<String>,
    /// Alter a parameter, or all `contact`, from a time on: "beta*=0.7@2020-05-01", or "gamma=0.2@30..60" (repeatable)
    #[arg(long, value_name = "CHANGE")]
    change: Vec<String>,
    #[command(flatten)]
    exploring: Exploring,
    #[command(flatten)]
    sweeping: Sweeping,
    /// The time between rows, in the same unit [default: 1]
    #[arg(long, value_name = "DAYS")]
    every: Option<f64>,
    /// The error allowed, as a share of each compartment's peak [default: 1e-6, or 1e-4 with even steps]
    #[arg(long)]
    tolerance: Option<f64>,
    /// The cpc operator's constant Q [default: 1]
    #[arg(long, value_name = "Q")]
    cpc_q: Option<f64>,
    /// collocation (the default), or one of the papers': pece, grk4 or cfd6. A list compares them, as a list of operators does
    #[arg(long)]
    method: Option<String>,
    /// An even step in place of a tolerance, or the grunwald operator's step
    #[arg(long, value_name = "DAYS")]
    step: Option<f64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// csv for the courses, or the peaks and totals as table, markdown or latex [default: csv; for a fit or a change, table on a terminal]
    #[arg(long, conflicts_with = "json")]
    format: Option<Format>,
    /// Leave out a fit's intervals
    #[arg(long)]
    quick: bool,
    /// Also draw the result into this SVG, PDF or PNG file
    #[arg(long, value_name = "FILE", value_parser = picture_path)]
    plot: Option<PathBuf>,
    /// A panel for each quantity, all in one panel, or each against the first [default: panels]
    #[arg(long, value_name = "KIND", requires = "plot")]
    plot_kind: Option<PlotKind>,
    #[command(flatten)]
    randomness: Randomness,
    #[command(flatten)]
    plotting: Plotting,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum PlotKind {
    Panels,
    Together,
    Phase,
}

impl Simulate {
    pub fn run(self) -> Result<()> {
        let setup = self.exploring.setup()?;
        let mut simulation =
            Simulation::new(setup.last_day(self.days, self.until.as_deref(), &self.change)?);
        (simulation.scenario, simulation.every, simulation.tolerance) =
            (self.exploring.scenario(&setup)?, self.every, self.tolerance);
        simulation.q = self.cpc_q;
        (simulation.method, simulation.step) = (self.method.clone(), self.step);
        (simulation.observe, simulation.changes) = (self.observe.clone(), self.change.clone());
        let sweeps = self.sweeping.with_lists([
            ("operator", &simulation.scenario.operator),
            ("method", &self.method),
        ])?;
        if sweeps.is_empty() && (setup.is_fitted() || !self.change.is_empty()) {
            return self.project(&setup, &simulation);
        }
        let mut runs = None;
        match self.format.filter(|&format| format != Format::Csv) {
            Some(format) => {
                let swept = setup.project_over(&simulation, &sweeps)?;
                remark(setup.notes(), &[]);
                warn_of_runs(&swept, |run| &run.warnings);
                print(&peaks_table(&swept, format))
            }
            None => {
                let swept = runs.insert(setup.simulate_over(&simulation, &sweeps)?);
                remark(setup.notes(), setup.warnings());
                warn_of_runs(swept, |run| &run.warnings);
                match &swept.runs[..] {
                    _ if !self.json => print(&simulation_csv(swept)),
                    [(_, run)] if swept.names.is_empty() => print_json(run),
                    _ => print_json(swept),
                }
            }
        }?;
        let figure = || self.figure(&setup, &simulation, &sweeps, runs);
        self.plotting
            .save(self.plot.as_deref(), figure, &setup.input_files())
    }

    /// The plot of some `runs`, which are solved here if they are missing or too coarse.
    fn figure(
        &self,
        setup: &Setup,
        simulation: &Simulation,
        sweeps: &[Sweep],
        runs: Option<Swept<Simulated>>,
    ) -> Result<Figure> {
        let finer = self
            .finer(setup, simulation)
            .and_then(|finer| setup.simulate_over(&finer, sweeps).ok());
        let swept = finer
            .or(runs)
            .map_or_else(|| setup.simulate_over(simulation, sweeps), Ok)?;
        let (data, is_observed) = (setup.observations(), !self.observe.is_empty());
        match self.plot_kind {
            Some(PlotKind::Phase) => phase_figure(setup.name(), &swept, is_observed),
            Some(PlotKind::Together) => Ok(overlay_figure(setup.name(), &swept)),
            _ => Ok(simulation_figure(
                setup.name(),
                &swept,
                data,
                is_observed || !(data.is_empty() || sweeps.is_empty()),
            )),
        }
    }

    /// The simulation at times close enough to show every wave, if the usual rows are too few. A `change()` is since
    /// the row before, so it keeps its rows.
    fn finer(&self, setup: &Setup, simulation: &Simulation) -> Option<Simulation> {
        let of_study = setup
            .observations()
            .iter()
            .map(|observation| &observation.model);
        let has_changes = self
            .observe
            .iter()
            .chain(of_study)
            .any(|expression| fracfit_results::uses_change(expression));
        let (few, points) = match self.plot_kind {
            Some(PlotKind::Phase) => (PHASE_POINTS, PHASE_POINTS),
            _ => (FEW_ROWS, PLOT_POINTS),
        };
        if self.every.is_some() || self.step.is_some() || has_changes || simulation.days >= few {
            return None;
        }
        let mut finer = simulation.clone();
        finer.every = Some(simulation.days / points);
        Some(finer)
    }

    fn project(&self, setup: &Setup, simulation: &Simulation) -> Result<()> {
        let mut options = self.randomness.options();
        options.quick = self.quick;
        let projection = setup.project(simulation, &options)?;
        drop(options);
        remark(&projection.notes, &[]);
        let usual = if is_watched() {
            Format::Table
        } else {
            Format::Csv
        };
        match self.format.unwrap_or(usual) {
            _ if self.json => print_json(&projection),
            Format::Csv => {
                aside(&projection_summary(&projection, Format::Table));
                print(&projection_csv(&projection))
            }
            format => print(&projection_summary(&projection, format)),
        }?;
        remark(&[], &projection.warnings);
        let figure = || match self.plot_kind {
            None | Some(PlotKind::Panels) => Ok(projection_figure(&projection)),
            Some(_) => self.figure(setup, simulation, &[], None),
        };
        self.plotting
            .save(self.plot.as_deref(), figure, &setup.input_files())
    }
}

/// Prints each run's warnings. One that all runs share is printed once.
fn warn_of_runs<T>(swept: &Swept<T>, warnings: impl Fn(&T) -> &Vec<String>) {
    let is_shared = |warning: &String| {
        swept
            .runs
            .iter()
            .all(|(_, run)| warnings(run).contains(warning))
    };
    for (place, (values, run)) in swept.runs.iter().enumerate() {
        for warning in warnings(run) {
            match is_shared(warning) {
                true if place == 0 => tell("warning", warning),
                true => {}
                false => tell("warning", &format!("{}: {warning}", swept.label(values, 0))),
            }
        }
    }
}
