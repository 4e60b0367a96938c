//! `fracfit fit`.

use fracfit_study::Result;

use crate::arguments::Fitting;
use crate::terminal::{colour, print, remark, save};

pub fn run(fitting: &Fitting) -> Result<()> {
    let (study, out) = fitting.load()?;
    let report = study.fit(&fitting.searching.options())?;
    if fitting.json {
        remark(&report.notes, &report.warnings);
    }
    let files = fracfit_report::files(&report);
    // The result is shown even if it cannot be saved, and saved even if it cannot be shown.
    let shown = match files.iter().find(|(name, _)| name.ends_with(".json")) {
        Some((_, json)) if fitting.json => print(json),
        _ => print(&fracfit_report::summary(&report, colour())),
    };
    save(&out, &files).and(shown)
}
