//! `fracfit simulate`.

use clap::Args;
use fracfit_report::{
    Format, projection_csv, projection_summary, projection_svg, simulation_csv,
    simulation_svg_with_data,
};
use fracfit_study::{Error, Result, Setup, Simulated, Simulation, Swept};

use crate::arguments::Randomness;
use crate::exploring::{Exploring, Sweeping};
use crate::terminal::{aside, is_watched, print, print_json, remark, save_file, tell};

/// A run with fewer rows than this is solved again for its plot.
const FEW_ROWS: f64 = 200.0;
/// The number of points in that plot.
const PLOT_POINTS: f64 = 1000.0;

#[derive(Args, Debug)]
pub struct Simulate {
    /// The last day from the start, or week if the model's rates are per week [default: a study's last; for a fit or a change, half as far again]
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
    /// collocation (the default), or one of the papers': pece, grk4 or cfd6
    #[arg(long)]
    method: Option<String>,
    /// An even step in place of a tolerance, or the grunwald operator's step
    #[arg(long, value_name = "DAYS")]
    step: Option<f64>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// For a fit or a change: csv for the courses, or the peaks and totals as table, markdown or latex [default: table on a terminal, or else csv]
    #[arg(long, conflicts_with = "json")]
    format: Option<Format>,
    /// Leave out a fit's intervals
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    randomness: Randomness,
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
        if self.sweeping.sweep.is_empty() && (setup.is_fitted() || !self.change.is_empty()) {
            self.project(&setup, &simulation)
        } else {
            self.simulate(&setup, &simulation)
        }
    }

    fn simulate(&self, setup: &Setup, simulation: &Simulation) -> Result<()> {
        if self.format.is_some_and(|format| format != Format::Csv) {
            return Err(Error::input(
                "only a report or a --change, without --sweep, has a table of peaks and totals",
            )
            .with_help("leave out --format"));
        }
        let swept = setup.simulate_over(simulation, &self.sweeping.sweep)?;
        remark(setup.notes(), setup.warnings());
        for (values, run) in &swept.runs {
            let label = if values.is_empty() {
                String::new()
            } else {
                swept.label(values, 0) + ": "
            };
            run.warnings
                .iter()
                .for_each(|warning| tell("warning", &format!("{label}{warning}")));
        }
        match &swept.runs[..] {
            _ if !self.json => print(&simulation_csv(&swept)),
            [(_, run)] if swept.names.is_empty() => print_json(run),
            _ => print_json(&swept),
        }?;
        (self.exploring.plot.as_ref()).map_or(Ok(()), |path| {
            let swept = self.for_plot(setup, simulation).unwrap_or(swept);
            let data = setup.observations();
            let observed_only =
                !self.observe.is_empty() || !(data.is_empty() || swept.names.is_empty());
            save_file(
                path,
                &simulation_svg_with_data(setup.name(), &swept, data, observed_only),
                &setup.input_files(),
            )
        })
    }

    /// The runs again at times close enough to show every wave, if the usual rows are too few. A
    /// `change()` is since the row before, so it keeps its rows.
    fn for_plot(&self, setup: &Setup, simulation: &Simulation) -> Option<Swept<Simulated>> {
        let has_changes = (self.observe.iter().chain(
            setup
                .observations()
                .iter()
                .map(|observation| &observation.model),
        ))
        .any(|expression| fracfit_results::uses_change(expression));
        if self.every.is_some() || self.step.is_some() || has_changes || simulation.days >= FEW_ROWS
        {
            return None;
        }
        let mut finer = simulation.clone();
        finer.every = Some(simulation.days / PLOT_POINTS);
        setup.simulate_over(&finer, &self.sweeping.sweep).ok()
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
        (self.exploring.plot.as_ref()).map_or(Ok(()), |path| {
            save_file(path, &projection_svg(&projection), &setup.input_files())
        })
    }
}
