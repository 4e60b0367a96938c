//! `fracfit data`.

use std::path::PathBuf;

use clap::Args;
use fracfit_data::{Source, read, review};
use fracfit_diagnostic::texts;
use fracfit_study::Result;

use crate::arguments::Reading;
use crate::terminal::{print, remark};

#[derive(Args, Debug)]
pub struct Data {
    /// Text, a workbook, JSON or Parquet, which may be packed with gzip or zip
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

impl Data {
    pub fn run(self) -> Result<()> {
        let query = self.reading.query();
        let reading = read(
            &Source::path(&self.file),
            &query,
            self.reading.column.as_slice(),
        )?;
        remark(&reading.notes, &texts(&reading.warnings));
        let mut csv = String::from("time,value\n");
        for series in &reading.series {
            let (note, doubts) = review(series, &query, self.reading.kind);
            remark(&[note], &doubts);
            csv.extend(
                series
                    .points()
                    .map(|(time, value)| format!("{},{value}\n", series.axis.format(time))),
            );
        }
        print(&csv)
    }
}
