//! `fracfit fit`.

use std::path::{Path, PathBuf};

use clap::Args;
use fracfit_report::{
    Format, Screen, fit_figure, fit_sweep_figure, fit_sweep_svg, fit_sweep_table, fit_table,
};
use fracfit_study::{Result, Study, Sweep};

use crate::arguments::Fitting;
use crate::parsers::{picture_path, sweep};
use crate::plotting::Plotting;
use crate::terminal::{colour, print, print_json, remark, save, save_quietly};

#[derive(Args, Debug)]
pub struct Fit {
    /// Print everything: the rivals, every fit's values and all footnotes
    #[arg(long, conflicts_with_all = ["json", "sweep"])]
    full: bool,
    /// Print only the table of fits, as markdown, latex or csv; latex adds the fitted values
    #[arg(long, conflicts_with_all = ["json", "full"])]
    format: Option<Format>,
    /// Hold `order`, "order of X" or a parameter at each value, fit the rest again, and print the errors: A,B,C or FROM..TO:COUNT
    #[arg(long, value_name = "NAME=VALUES", value_parser = sweep)]
    sweep: Option<Sweep>,
    /// Also draw the fits, or the errors of a sweep, into this SVG, PDF or PNG file
    #[arg(long, value_name = "FILE", value_parser = picture_path)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    fitting: Fitting,
    #[command(flatten)]
    plotting: Plotting,
}

impl Fit {
    pub fn run(self) -> Result<()> {
        let (study, out) = self.fitting.load()?;
        match &self.sweep {
            Some(sweep) => self.fit_over(&study, sweep),
            None => self.fit(&study, &out),
        }
    }

    /// The result is shown even if it cannot be saved, and saved even if it cannot be shown.
    fn fit(&self, study: &Study, out: &Path) -> Result<()> {
        let report = study.fit(&self.fitting.searching.options())?;
        let (files, inputs) = (fracfit_report::files(&report), study.input_files());
        let file = |ending: &str| {
            let found = files.iter().find(|(name, _)| name.ends_with(ending));
            found.map_or("", |(_, content)| content)
        };
        let then_save = |text: &str| {
            let shown = print(text);
            save(out, &files, &inputs).and(shown)
        };
        match self.format.filter(|&format| format != Format::Table) {
            Some(format) => {
                remark(&report.notes, &report.warnings);
                then_save(&fit_table(&report, format))
            }
            None if self.fitting.json => {
                remark(&report.notes, &report.warnings);
                then_save(file(".json"))
            }
            None if self.full => then_save(&fracfit_report::summary(&report, colour())),
            None => {
                let saved = save_quietly(out, &files, &inputs);
                let footer = saved.as_ref().map(|files| format!("Wrote {files}"));
                let footer = footer.unwrap_or_default();
                let screen = Screen::new(&report).colour(colour()).footer(&footer);
                let shown = print(&screen.with_rt(self.fitting.is_drafted()).render());
                saved.and(shown)
            }
        }?;
        self.plotting
            .save(self.plot.as_deref(), || Ok(fit_figure(&report)), &inputs)
    }

    /// A sweep leaves the study's report as it is, and writes to a folder only if one is named.
    fn fit_over(&self, study: &Study, sweep: &Sweep) -> Result<()> {
        let swept = study.fit_over(sweep, &self.fitting.searching.options())?;
        remark(&swept.notes, &swept.warnings);
        let shown = match self.fitting.json {
            true => print_json(&swept),
            false => print(&fit_sweep_table(&swept, self.format.unwrap_or_default())),
        };
        let inputs = study.input_files();
        if let Some(out) = &self.fitting.out {
            let (csv, svg) = (fit_sweep_table(&swept, Format::Csv), fit_sweep_svg(&swept));
            save(out, &[("sweep.csv", csv), ("sweep.svg", svg)], &inputs)?;
        }
        self.plotting.save(
            self.plot.as_deref(),
            || Ok(fit_sweep_figure(&swept)),
            &inputs,
        )?;
        shown
    }
}
