//! `fracfit simulate`.

use clap::Args;
use fracfit_report::{simulation_csv, simulation_svg};
use fracfit_study::{Model, Result, Simulation};

use crate::arguments::Exploring;
use crate::terminal::{print, save_file, tell};

#[derive(Args, Debug)]
pub struct Simulate {
    /// The last day
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    days: f64,
    #[command(flatten)]
    exploring: Exploring,
    /// Days between rows [default: 1]
    #[arg(long, value_name = "DAYS")]
    every: Option<f64>,
    /// The error allowed, as a share of each compartment's peak [default: 1e-6, or 1e-4 with even steps]
    #[arg(long)]
    tolerance: Option<f64>,
    /// caputo (the default), cpc or grunwald
    #[arg(long)]
    operator: Option<String>,
    /// The cpc operator's constant Q [default: 1]
    #[arg(long, value_name = "Q")]
    cpc_q: Option<f64>,
    /// collocation (the default), or one of the papers': pece, grk4 or cfd6
    #[arg(long)]
    method: Option<String>,
    /// An even step in place of a tolerance, or the grunwald operator's step
    #[arg(long, value_name = "DAYS")]
    step: Option<f64>,
}

impl Simulate {
    pub fn run(self) -> Result<()> {
        let model = Model::load(&self.exploring.model)?;
        let mut simulation = Simulation::new(self.days);
        (simulation.scenario, simulation.every, simulation.tolerance) =
            (self.exploring.scenario()?, self.every, self.tolerance);
        (
            simulation.operator,
            simulation.q,
            simulation.method,
            simulation.step,
        ) = (self.operator, self.cpc_q, self.method, self.step);
        let swept = model.simulate_over(&simulation, &self.exploring.sweep)?;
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
        print(&simulation_csv(&swept))?;
        self.exploring.plot.map_or(Ok(()), |path| {
            save_file(&path, &simulation_svg(model.name(), &swept))
        })
    }
}
