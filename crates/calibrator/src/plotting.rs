//! The options that say how a picture is written.

use std::path::Path;

use clap::Args;
use fracfit_report::{Figure, ImageFormat, Picture, Size};
use fracfit_study::{InputFiles, Result};

use crate::parsers::label;
use crate::terminal::save_file;

/// The option that names the picture's file has the id `plot`.
#[derive(Args, Debug)]
#[command(next_help_heading = "The picture")]
pub struct Plotting {
    /// column (85 mm), page (175 mm), a width such as 120mm, or 3.5x2.5in [default: for PDF and PNG a column, or a page if panels stand side by side]
    #[arg(long, requires = "plot")]
    size: Option<Size>,
    /// Its title, or '' for none. LaTeX between two $ is set as symbols
    #[arg(
        long,
        value_name = "TEXT",
        requires = "plot",
        allow_hyphen_values = true
    )]
    title: Option<String>,
    /// Show this text for a name in it, or for the axis x or y, as in 'Iv=Mosquitoes, $I_v$' (repeatable)
    #[arg(long, value_name = "NAME=TEXT", value_parser = label, requires = "plot")]
    label: Vec<(String, String)>,
}

impl Plotting {
    /// The picture in the format that a file's ending names.
    pub fn picture(&self, path: &Path) -> Picture {
        let mut picture = Picture::default();
        (picture.format, picture.size) = (ImageFormat::of(path).unwrap_or_default(), self.size);
        (picture.title, picture.labels) = (self.title.clone(), self.label.clone());
        picture
    }

    /// Writes a figure, if a `path` was named.
    pub fn save(
        &self,
        path: Option<&Path>,
        figure: impl FnOnce() -> Result<Figure>,
        inputs: &InputFiles,
    ) -> Result<()> {
        path.map_or(Ok(()), |path| {
            save_file(path, self.picture(path).figure(&figure()?)?, inputs)
        })
    }
}
