//! `fracfit compare`.

use std::fs;
use std::path::PathBuf;

use clap::Args;
use fracfit_report::Format;
use fracfit_study::{Error, Report, Result};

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
        let read = |path: PathBuf| {
            let path = if path.is_dir() {
                path.join("report.json")
            } else {
                path
            };
            let name = path.display().to_string();
            if path.exists() && !path.is_file() {
                return Err(Error::input(format!("{name} is not a file")));
            }
            let bytes = fs::read(&path)
                .map_err(|error| Error::input(format!("cannot read {name}: {error}")))?;
            Report::from_json(&name, &fracfit_data::decode(&name, &bytes)?)
        };
        let reports = self
            .reports
            .into_iter()
            .map(read)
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
