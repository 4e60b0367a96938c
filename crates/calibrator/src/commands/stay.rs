//! `fracfit stay`.

use std::path::PathBuf;

use clap::Args;
use fracfit_report::{stay_figure, stay_summary};
use fracfit_study::{Error, Files, InputFiles, Result, StayData, Stays, Study};

use crate::arguments::{Randomness, Reading};
use crate::parsers::picture_path;
use crate::plotting::Plotting;
use crate::terminal::{colour, print, print_json, remark};

#[derive(Args, Debug)]
pub struct Stay {
    /// A study with a [stay], in place of --data
    #[arg(conflicts_with_all = ["data", "entered", "left", "present", "Reading"])]
    study: Option<String>,
    /// A file with two of the three series below
    #[arg(long, value_name = "FILE")]
    data: Option<PathBuf>,
    /// The people who entered: a column, or an expression over columns
    #[arg(long, value_name = "EXPR")]
    entered: Option<String>,
    /// The people who left, alive or dead, such as "discharged + died"
    #[arg(long, value_name = "EXPR")]
    left: Option<String>,
    /// The people who are there at each time
    #[arg(long, value_name = "EXPR")]
    present: Option<String>,
    /// Print JSON in place of the usual output
    #[arg(long)]
    json: bool,
    /// Also draw the exits and each law into this SVG, PDF or PNG file
    #[arg(long, value_name = "FILE", value_parser = picture_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    randomness: Randomness,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    plotting: Plotting,
}

impl Stay {
    pub fn run(self) -> Result<()> {
        let (stays, inputs) = self.measure()?;
        remark(&stays.notes, &[]);
        let shown = match self.json {
            true => print_json(&stays),
            false => print(&stay_summary(&stays, colour())),
        };
        remark(&[], &stays.warnings);
        self.plotting
            .save(self.plot.as_deref(), || Ok(stay_figure(&stays)), &inputs)
            .and(shown)
    }

    fn measure(&self) -> Result<(Stays, InputFiles)> {
        if let Some(name) = &self.study {
            let study = Study::load(name)?;
            return Ok((study.stay(&self.randomness.options())?, study.input_files()));
        }
        let (Some(path), None) = (&self.data, &self.reading.column) else {
            return Err(Error::input(
                "give --data FILE, and name its columns with two of --entered, --left and --present",
            ));
        };
        let mut data = StayData::default();
        data.data = path
            .file_name()
            .unwrap_or(path.as_os_str())
            .to_string_lossy()
            .into();
        (data.query, data.kind) = (self.reading.query(), self.reading.kind);
        (data.entered, data.left) = (self.entered.clone(), self.left.clone());
        data.present.clone_from(&self.present);
        let files = Files::default().with_path(&data.data, path);
        Ok((
            data.measure(&files, &self.randomness.options())?,
            files.input_files(),
        ))
    }
}
