//! `fracfit analyze`.

use clap::Args;
use fracfit_report::{Format, analysis_json, analysis_svg, analysis_text};
use fracfit_study::{Result, Sweep};

use crate::exploring::{Exploring, Sweeping};
use crate::terminal::{print, remark, save_file};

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
}

impl Analyze {
    pub fn run(self) -> Result<()> {
        let setup = self.exploring.setup()?;
        let scenario = self.exploring.scenario(&setup)?;
        let mut swept = setup.analyze_over(&scenario, &self.sweeping.sweep)?;
        remark(setup.notes(), setup.warnings());
        print(&if self.json {
            analysis_json(&swept)
        } else {
            analysis_text(&swept, self.format)
        })?;
        let Some(path) = self.exploring.plot else {
            return Ok(());
        };
        if swept.names.is_empty() {
            // A single number makes no plot, so R0 is plotted against the order. A fractal
            // dimension rules out the lowest orders.
            let is_defined = |&order: &f64| {
                let mut at_order = scenario.clone();
                at_order.order = Some(order);
                setup.analyze(&at_order).is_ok()
            };
            let orders = (2..=20).map(|k| f64::from(k) / 20.0);
            let orders: Vec<f64> = orders.skip_while(|order| !is_defined(order)).collect();
            swept = setup.analyze_over(&scenario, &[Sweep::new("order", orders)])?;
        }
        save_file(
            &path,
            &analysis_svg(setup.name(), &swept),
            &setup.input_files(),
        )
    }
}
