//! `fracfit analyze`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use fracfit_report::{
    Against, Figure, Format, analysis_figure, bifurcation_figure, contour_figure, equilibria_json,
    equilibria_text, r0_figure,
};
use fracfit_study::{Analysis, Bifurcations, Error, Result, Scenario, Setup, Sweep, Swept};

use crate::exploring::{Exploring, Sweeping};
use crate::parsers::picture_path;
use crate::plotting::Plotting;
use crate::terminal::{print, remark};

#[derive(Args, Debug)]
pub struct Analyze {
    #[command(flatten)]
    exploring: Exploring,
    #[command(flatten)]
    sweeping: Sweeping,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// table, markdown, csv or latex
    #[arg(long, default_value = "table", conflicts_with = "json")]
    format: Format,
    /// Also draw the result into this SVG, PDF or PNG file
    #[arg(long, value_name = "FILE", value_parser = picture_path)]
    plot: Option<PathBuf>,
    /// R0 along a sweep, the equilibria along one, or the contours of R0 over two [default: what suits the sweeps]
    #[arg(long, value_name = "KIND", requires = "plot")]
    plot_kind: Option<PlotKind>,
    /// In a bifurcation diagram, draw this expression in the compartments (repeatable) [default: the infected]
    #[arg(long, value_name = "EXPR", requires = "plot")]
    observe: Vec<String>,
    /// In a bifurcation diagram, put R0 on the horizontal axis in place of the swept value
    #[arg(long, requires = "plot")]
    against_r0: bool,
    #[command(flatten)]
    plotting: Plotting,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum PlotKind {
    R0,
    Bifurcation,
    Contour,
}

impl Analyze {
    pub fn run(self) -> Result<()> {
        let setup = self.exploring.setup()?;
        let scenario = self.exploring.scenario(&setup)?;
        let sweeps = self
            .sweeping
            .with_lists([("operator", &scenario.operator)])?;
        let swept = setup.analyze_over(&scenario, &sweeps)?;
        let followed = match &sweeps[..] {
            [sweep] if sweep.words.is_empty() => setup.bifurcations(&scenario, sweep)?,
            _ => Bifurcations::default(),
        };
        remark(setup.notes(), setup.warnings());
        print(&match self.json {
            true => equilibria_json(&swept, &followed),
            false => equilibria_text(&swept, &followed, self.format),
        })?;
        let figure = || self.figure((&setup, &scenario), &swept, &followed);
        self.plotting
            .save(self.plot.as_deref(), figure, &setup.input_files())
    }

    fn figure(
        &self,
        (setup, scenario): (&Setup, &Scenario),
        swept: &Swept<Analysis>,
        followed: &Bifurcations,
    ) -> Result<Figure> {
        let (title, asks_for_equilibria) =
            (setup.name(), self.against_r0 || !self.observe.is_empty());
        match self
            .plot_kind
            .or(asks_for_equilibria.then_some(PlotKind::Bifurcation))
        {
            Some(PlotKind::Bifurcation) => {
                let against = if self.against_r0 {
                    Against::R0
                } else {
                    Against::Value
                };
                bifurcation_figure(title, swept, followed, &self.observe, against)
            }
            _ if asks_for_equilibria => Err(Error::input(
                "--observe and --against-r0 go with --plot-kind bifurcation",
            )),
            Some(PlotKind::Contour) => contour_figure(title, swept),
            _ if swept.names.is_empty() => Ok(r0_figure(title, &over_orders(setup, scenario)?)),
            _ if swept.words.contains_key(&swept.names[0]) => {
                Err(Error::input("a plot needs a sweep of numbers first")
                    .with_help("add one such as --sweep order=0.5..1"))
            }
            Some(PlotKind::R0) => Ok(r0_figure(title, swept)),
            None => Ok(analysis_figure(title, swept, followed)),
        }
    }
}

/// A single number makes no plot, so R0 is plotted against the order. A fractal dimension rules out the lowest orders.
fn over_orders(setup: &Setup, scenario: &Scenario) -> Result<Swept<Analysis>> {
    let is_defined = |&order: &f64| {
        let mut at_order = scenario.clone();
        at_order.order = Some(order);
        setup.analyze(&at_order).is_ok()
    };
    let orders = (2..=20).map(|k| f64::from(k) / 20.0);
    let orders: Vec<f64> = orders.skip_while(|order| !is_defined(order)).collect();
    setup.analyze_over(scenario, &[Sweep::new("order", orders)])
}
