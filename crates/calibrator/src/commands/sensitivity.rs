//! `fracfit sensitivity`.

use std::path::PathBuf;

use clap::Args;
use fracfit_report::{Format, sensitivity_figure, sensitivity_runs, sensitivity_table};
use fracfit_study::{Method, Of, Result};

use crate::arguments::Randomness;
use crate::exploring::Exploring;
use crate::parsers::{picture_path, range};
use crate::plotting::Plotting;
use crate::terminal::{print, print_json, remark, save_file};

#[derive(Args, Debug)]
pub struct Sensitivity {
    /// The outcome: peak, total or r0
    #[arg(long, default_value = "peak")]
    of: Of,
    /// The expression whose peak or total it is [default: a study's first observation, or the infected]
    #[arg(long, value_name = "EXPR", allow_hyphen_values = true)]
    observe: Option<String>,
    /// Vary a parameter, `order`, "order of X" or `dimension`, as in beta=0.2,0.6 or beta=25%; 25% alone varies all of them (repeatable) [default: 20%]
    #[arg(long, value_name = "NAME=RANGE", value_parser = range)]
    vary: Vec<(String, Option<[String; 2]>)>,
    /// prcc for partial rank correlations, or sobol for shares of the variance
    #[arg(long, default_value = "prcc")]
    method: Method,
    /// Runs for prcc; for sobol, blocks of two more runs than there are factors [default: 1000, or 4096]
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
    /// The last day of each run [default: a study's last, or a year]
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    days: Option<f64>,
    #[command(flatten)]
    exploring: Exploring,
    /// Also draw the result into this SVG, PDF or PNG file
    #[arg(long, value_name = "FILE", value_parser = picture_path)]
    plot: Option<PathBuf>,
    /// Also write every run's values and outcome into this CSV file
    #[arg(long, value_name = "FILE")]
    runs: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// table, markdown, csv or latex
    #[arg(long, default_value = "table", conflicts_with = "json")]
    format: Format,
    #[command(flatten)]
    randomness: Randomness,
    #[command(flatten)]
    plotting: Plotting,
}

impl Sensitivity {
    pub fn run(self) -> Result<()> {
        let mut request = fracfit_study::Sensitivity::default();
        let setup = self.exploring.setup()?;
        for (name, ends) in self.vary {
            let range = match ends {
                Some([low, high]) => Some([setup.value(&name, &low)?, setup.value(&name, &high)?]),
                None => None,
            };
            request.vary.push((name, range));
        }
        (request.of, request.observe) = (self.of, self.observe);
        (request.method, request.samples, request.days) = (self.method, self.samples, self.days);
        request.scenario = self.exploring.scenario(&setup)?;
        let indices = setup.sensitivity(&request, &self.randomness.options())?;
        remark(&indices.notes, &[]);
        match self.json {
            true => print_json(&indices),
            false => print(&sensitivity_table(&indices, self.format)),
        }?;
        remark(&[], &indices.warnings);
        let inputs = setup.input_files();
        (self.runs).map_or(Ok(()), |path| {
            save_file(&path, sensitivity_runs(&indices), &inputs)
        })?;
        self.plotting.save(
            self.plot.as_deref(),
            || Ok(sensitivity_figure(&indices)),
            &inputs,
        )
    }
}
