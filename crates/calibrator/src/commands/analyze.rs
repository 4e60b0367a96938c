//! `fracfit analyze`.

use clap::Args;
use fracfit_report::{Format, analysis_json, analysis_svg, analysis_text};
use fracfit_study::{Model, Result, Sweep};

use crate::arguments::Exploring;
use crate::terminal::{print, save_file};

#[derive(Args, Debug)]
pub struct Analyze {
    #[command(flatten)]
    exploring: Exploring,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// table, markdown, csv or latex
    #[arg(long, default_value = "table", conflicts_with = "json")]
    format: Format,
}

impl Analyze {
    pub fn run(self) -> Result<()> {
        let (model, scenario) = (
            Model::load(&self.exploring.model)?,
            self.exploring.scenario()?,
        );
        let mut swept = model.analyze_over(&scenario, &self.exploring.sweep)?;
        print(&if self.json {
            analysis_json(&swept)
        } else {
            analysis_text(&swept, self.format)
        })?;
        let Some(path) = self.exploring.plot else {
            return Ok(());
        };
        if swept.names.is_empty() {
            // One number makes no plot, so it is shown against the order.
            let orders: Vec<f64> = (2..=20).map(|k| f64::from(k) / 20.0).collect();
            swept = model.analyze_over(&scenario, &[Sweep::new("order", orders)])?;
        }
        save_file(&path, &analysis_svg(model.name(), &swept))
    }
}
