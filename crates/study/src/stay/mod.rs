//! How long people stay, from those who enter and those who leave.
//!
//! `request` and `series` read two series, `ward` and `exits` make the counts that are fitted, `fits` records each
//! explanation of them, and `words`, `verdict` and `warnings` say the answer.

mod counts;
mod exits;
mod fits;
mod request;
mod series;
mod verdict;
mod ward;
mod warnings;
mod words;

use fracfit_diagnostic::texts;
use fracfit_fit::{Explanation, SearchSettings, fit_stays};
use fracfit_infer::StayComparison;
use fracfit_results::filled;

pub use self::request::StayData;
use self::series::Ends;
use self::ward::Counted;
use self::words::Words;
use crate::plan::{Inputs, Remarks, TWO_OF_THREE};
use crate::{Error, Exits, Measure, Options, Result, Stays, Study};

impl Study {
    /// Fits every law to the stay that the study's `[stay]` describes. Of the `options`, the seed, the threads and
    /// the monitor are used.
    pub fn stay(&self, options: &Options) -> Result<Stays> {
        let study = &self.plan().study;
        let table = study.file.stay.as_ref().ok_or_else(|| {
            Error::input(format!("the study `{}` has no [stay]", self.name())).with_help(
                r#"add one, such as: stay = { entered = "confirmed", left = "recovered + deaths" }"#,
            )
        })?;
        let formulas = table.keys().map(|key| key.map(|key| study.formula(key)));
        let ends = Ends::new(formulas).ok_or_else(|| study.error(table.span(), TWO_OF_THREE))?;
        options.install(|| measure(self.name(), &ends, table.kind, self.inputs(), options))
    }

    /// That result in a line, for a full fit of a study with a `[stay]`. A failure does not end the fit.
    pub(crate) fn stay_in_brief(&self, options: &Options) -> Option<String> {
        let failed = |error: Error| format!("The stay was not measured: {}", error.brief());
        (self.plan().study.file.stay.is_some() && !options.quick)
            .then(|| self.stay(options).map_or_else(failed, |stays| stays.brief))
    }
}

/// Fits and compares the explanations of the stay between two series of the `inputs`.
fn measure(
    name: &str,
    ends: &Ends,
    kind: Option<Measure>,
    inputs: &Inputs,
    options: &Options,
) -> Result<Stays> {
    let mut remarks = Remarks {
        notes: inputs.notes.clone(),
        warnings: inputs.warnings.clone(),
        ..Remarks::default()
    };
    let counted = Counted::new(ends, kind, inputs, &mut remarks)?;
    let (ward, is_cancelled) = (&counted.ward, options.cancellation());
    let settings = SearchSettings {
        optimizer: Default::default(),
        starts: None,
        seed: options.seed,
    };
    let fitted = fit_stays(ward, ends.present.is_none(), settings, &*is_cancelled)
        .ok_or_else(|| Error::failed("no law could be fitted to these counts"))?;
    let comparison = StayComparison::new(&fitted, options.seed);
    let records = fits::records(&comparison, &counted);
    let words = Words::new(&comparison, &records, &counted);
    remarks.warnings.extend(words.warnings());
    let named = |is_law: bool| {
        let explanations = fitted.iter().map(|fit| fit.problem.explanation);
        let of_kind = (explanations.zip(&records))
            .filter(|(explanation, _)| matches!(explanation, Explanation::Law(_)) == is_law);
        of_kind
            .map(|(explanation, record)| (fits::name(explanation), record.clone()))
            .collect()
    };
    let exits = ward
        .exits
        .iter()
        .zip(&ward.observed().days)
        .map(|(count, &end)| {
            filled!(Exits {
                time: counted.time(end),
                day: end,
                days: count.days.len(),
                left: count.people,
                entered: count.days.iter().map(|&(day, _)| ward.entries[day]).sum(),
            })
        });
    Ok(filled!(Stays {
        study: name.into(),
        summary: words.answer(),
        brief: words.brief(),
        is_settled: words.is_settled(),
        spread: words.spread(),
        verdict: words.verdict(),
        laws: named(true),
        rivals: named(false),
        entered: ward.entries.iter().sum::<f64>().round(),
        start: counted.time(0.0),
        at_start: ward.at_start,
        exits: exits.collect(),
        time_unit: counted.calendar.plain_unit(),
        survival_days: fits::survival_days(ward),
        days_ahead: fits::DAYS_AHEAD.into(),
        notes: remarks.notes,
        warnings: texts(&remarks.warnings),
        diagnostics: remarks.warnings,
    }))
}
