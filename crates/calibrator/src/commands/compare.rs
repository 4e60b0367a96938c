//! `fracfit compare`.

use std::path::PathBuf;

use clap::Args;
use fracfit_report::Format;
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
}

impl Compare {
    pub fn run(self) -> Result<()> {
        let reports = self
            .reports
            .into_iter()
            .map(Report::load)
            .collect::<Result<Vec<_>>>()?;
        for report in &reports {
            let labelled = |texts: &[String]| {
                texts
                    .iter()
                    .map(|text| format!("{}: {text}", report.study))
                    .collect::<Vec<_>>()
            };
            remark(&labelled(&report.notes), &labelled(&report.warnings));
        }
        print(&fracfit_report::compare(&reports, self.format))
    }
}
