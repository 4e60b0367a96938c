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
    // The result is shown even if it cannot be saved, and saved even if it cannot be shown.
    let shown = print(&if fitting.json {
        fracfit_report::report_json(&report)
    } else {
        fracfit_report::summary(&report, colour())
    });
    save(&out, &fracfit_report::files(&report)).and(shown)
}
