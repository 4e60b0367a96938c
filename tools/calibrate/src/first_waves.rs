//! How often real first waves of COVID-19 are called `fractional`. Lockdowns and testing shaped them, so any
//! such verdict is taken to be false.

use std::collections::BTreeMap;
use std::path::Path;

use fracfit_study::{Draft, Files, Options, Preferred};
use rayon::prelude::*;

use crate::outbreak::Result;

/// Johns Hopkins' file, under the folder of public data.
pub const FILE: &str = "jhu/time_series_covid19_confirmed_global.csv";

/// The last day of each cut, and how the file's header writes it.
pub const CUTS: [(&str, &str); 4] = [
    ("2020-04-05", "4/5/20"),
    ("2020-04-25", "4/25/20"),
    ("2020-05-20", "5/20/20"),
    ("2020-06-25", "6/25/20"),
];

/// A country takes part if it has one row, and this many cases at the end of the file.
const MIN_FINAL_CASES: f64 = 10_000.0;
/// It takes part in a cut once it has this many.
const MIN_CASES: f64 = 500.0;

/// The verdicts at one cut.
pub struct Verdicts {
    pub countries: usize,
    pub beat_integer: usize,
    /// The countries that were called `fractional`.
    pub fractional: Vec<String>,
}

impl Verdicts {
    pub fn at(path: &Path, (date, header): (&str, &str)) -> Result<Self> {
        let files = Files::default().with("cases.csv", std::fs::read(path)?);
        let verdict = |country: String| -> Result<(String, Preferred, bool)> {
            let mut draft = Draft::new("cases.csv", "seir");
            draft.query.filters = vec![("Country/Region".into(), country.clone())];
            draft.query.to = Some(date.into());
            let report = draft.study(&files)?.fit(&Options::default())?;
            let verdict = report.verdict.ok_or("no verdict")?;
            Ok((
                country,
                verdict.preferred,
                verdict.beats_integer == Some(true),
            ))
        };
        let all: Vec<_> =
            (countries(path, header)?.into_par_iter().map(verdict)).collect::<Result<_>>()?;
        let is_fractional =
            |(_, preferred, _): &&(String, Preferred, bool)| *preferred == Preferred::Fractional;
        Ok(Self {
            countries: all.len(),
            beat_integer: all.iter().filter(|(.., beats)| *beats).count(),
            fractional: (all
                .iter()
                .filter(is_fractional)
                .map(|(country, ..)| country.clone()))
            .collect(),
        })
    }
}

/// The countries that take part in the cut at the column with this header.
fn countries(path: &Path, header: &str) -> Result<Vec<String>> {
    let mut reader = csv::Reader::from_path(path)?;
    let column = reader.headers()?.iter().position(|name| name == header);
    let column = column.ok_or("the file lacks the day of a cut")?;
    let mut totals: BTreeMap<String, Vec<[f64; 2]>> = BTreeMap::new();
    for row in reader.records() {
        let row = row?;
        let at_cut_and_end = [row[column].parse()?, row[row.len() - 1].parse()?];
        totals
            .entry(row[1].into())
            .or_default()
            .push(at_cut_and_end);
    }
    totals.retain(|_, rows| matches!(rows[..], [[at_cut, at_end]] if at_cut >= MIN_CASES && at_end >= MIN_FINAL_CASES));
    Ok(totals.into_keys().collect())
}
