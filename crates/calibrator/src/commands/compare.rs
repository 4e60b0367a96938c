//! `fracfit compare`.

use std::path::PathBuf;

use clap::Args;
use fracfit_report::{Format, Rows, compare_by};
use fracfit_study::{Report, Result};

use crate::terminal::{print, remark};

#[derive(Args, Debug)]
pub struct Compare {
    /// report.json files, or folders that hold one
    #[arg(required = true, value_name = "REPORT")]
    reports: Vec<PathBuf>,
    /// table, markdown, csv or latex
    #[arg(long, default_value = "table")]
    format: Format,
    /// `study`, `fit` or `value`: what each row stands for [default: study in the table format, and fit in the others]
    #[arg(long)]
    rows: Option<Rows>,
    /// Show the errors of this observation, in place of those of all together
    #[arg(long, value_name = "NAME")]
    series: Option<String>,
}

impl Compare {
    pub fn run(self) -> Result<()> {
        let mut reports = self
            .reports
            .iter()
            .map(Report::load)
            .collect::<Result<Vec<_>>>()?;
        let rows = self.rows.unwrap_or(match self.format {
            Format::Table => Rows::Study,
            _ => Rows::Fit,
        });
        if rows == Rows::Study && self.format != Format::Csv {
            name_twins_by_path(&mut reports, &self.reports);
        }
        let table = compare_by(&reports, rows, self.series.as_deref(), self.format)?;
        // A table of studies stays on one screen; each report keeps its own notes and warnings.
        for report in reports.iter().filter(|_| rows == Rows::Fit) {
            let labelled = |texts: &[String]| {
                texts
                    .iter()
                    .map(|text| format!("{}: {text}", report.study))
                    .collect::<Vec<_>>()
            };
            remark(&labelled(&report.notes), &labelled(&report.warnings));
        }
        print(&table)
    }
}

/// Names several runs of one study by their paths.
fn name_twins_by_path(reports: &mut [Report], paths: &[PathBuf]) {
    let names: Vec<String> = reports.iter().map(|report| report.study.clone()).collect();
    for (report, path) in reports.iter_mut().zip(paths) {
        if names.iter().filter(|name| **name == report.study).count() > 1 {
            report.study = path.display().to_string();
        }
    }
}
