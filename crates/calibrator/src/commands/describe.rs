//! `fracfit describe`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use fracfit_report::{Format, Part, description_text};
use fracfit_study::{Error, Result};

use crate::exploring::Exploring;
use crate::parsers::picture_path;
use crate::plotting::Plotting;
use crate::terminal::{print, print_json, remark, save_file};

#[derive(Args, Debug)]
pub struct Describe {
    #[command(flatten)]
    exploring: Exploring,
    /// How the formulas are written
    #[arg(long, default_value = "text")]
    format: Notation,
    /// Print JSON, as --format json does
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// Print only these: equations, parameters, disease-free, matrices or r0
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    part: Vec<Part>,
    /// Also draw the compartments and their flows into this SVG, PDF or PNG file
    #[arg(id = "plot", long = "diagram", value_name = "FILE", value_parser = picture_path)]
    diagram: Option<PathBuf>,
    #[command(flatten)]
    plotting: Plotting,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Notation {
    Text,
    Latex,
    Json,
}

impl Describe {
    pub fn run(self) -> Result<()> {
        let notation = if self.json {
            Notation::Json
        } else {
            self.format
        };
        if matches!(notation, Notation::Json) && !self.part.is_empty() {
            return Err(Error::input("JSON always has all parts").with_help("leave out --part"));
        }
        let setup = self.exploring.setup()?;
        let description = setup.describe(&self.exploring.scenario(&setup)?)?;
        remark(setup.notes(), &description.warnings);
        if !(self.part.is_empty() || self.part.contains(&Part::R0)) {
            remark(&description.notes, &[]);
        }
        match notation {
            Notation::Text => print(&description_text(&description, &self.part, Format::Table)),
            Notation::Latex => print(&description_text(&description, &self.part, Format::Latex)),
            Notation::Json => print_json(&description),
        }?;
        self.diagram.map_or(Ok(()), |path| {
            save_file(
                &path,
                self.plotting.picture(&path).diagram(&description)?,
                &setup.input_files(),
            )
        })
    }
}
