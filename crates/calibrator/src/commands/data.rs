//! `fracfit data`.

use std::path::PathBuf;

use clap::Args;
use fracfit_data::{Source, doubts, read};
use fracfit_study::Result;

use crate::arguments::Reading;
use crate::terminal::{print, tell};

#[derive(Args, Debug)]
pub struct Data {
    /// A text file or a workbook
    file: PathBuf,
    #[command(flatten)]
    reading: Reading,
}

impl Data {
    pub fn run(self) -> Result<()> {
        let reading = read(&Source::path(&self.file), &self.reading.query(), self.reading.column.as_slice())?;
        reading.notes.iter().for_each(|note| tell("note", note));
        let mut csv = String::from("time,value\n");
        for series in &reading.series {
            let (times, values): (Vec<f64>, Vec<f64>) = series.points().unzip();
            doubts(&series.name, series.axis, &times, &values, None).iter().for_each(|doubt| tell("warning", doubt));
            csv.extend(series.points().map(|(time, value)| format!("{},{value}\n", series.axis.format(time))));
        }
        print(&csv)
    }
}
