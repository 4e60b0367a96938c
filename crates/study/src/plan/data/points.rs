//! A data expression's values over time.

use fracfit_data::Series;
use fracfit_model::{Expr, Formula};

use super::counts::corrected;
use super::inputs::Inputs;
use crate::Result;

/// An expression's values wherever all of its series have one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Points {
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    /// The time at which the period that each value counts began, if the data shows it.
    pub since: Vec<Option<f64>>,
    /// If the values are the increments of a running total, that total; otherwise empty.
    pub totals: Vec<f64>,
}

impl Points {
    pub fn of(formula: &Formula, expression: &Expr, inputs: &Inputs) -> Result<Self> {
        let used: Vec<&Series> = expression
            .names()
            .filter_map(|(name, _)| inputs.series.get(name))
            .collect();
        let value = |series: &Series, time: f64| {
            series
                .times
                .binary_search_by(|known| known.total_cmp(&time))
                .ok()
                .and_then(|row| series.values[row])
        };
        let rows = used.first().map_or(&[][..], |series| &series.times);
        let complete: Vec<usize> = (0..rows.len())
            .filter(|&row| used.iter().all(|series| value(series, rows[row]).is_some()))
            .collect();
        let times: Vec<f64> = complete.iter().map(|&row| rows[row]).collect();
        let values = expression.evaluate_series(times.len(), |name| {
            let (series, constant) = (inputs.series.get(name), inputs.constants.get(name).copied());
            times
                .iter()
                .map(|&time| {
                    series
                        .and_then(|series| value(series, time))
                        .or(constant)
                        .unwrap_or(f64::NAN)
                })
                .collect()
        });
        // A difference spans the gap that a missing value leaves. A plain count after a gap covers
        // only its own row.
        let since = (0..times.len()).map(|k| match expression.uses_change() {
            true => k.checked_sub(1).map(|before| times[before]),
            false => complete[k].checked_sub(1).map(|before| rows[before]),
        });
        let skip = usize::from(expression.uses_change()).min(times.len());
        let since = since.skip(skip).collect();
        let found = Self {
            times: times[skip..].to_vec(),
            values: values[skip..].to_vec(),
            since,
            totals: Vec::new(),
        };
        let first = used
            .iter()
            .filter_map(|series| series.times.get(series.window.start))
            .fold(f64::MIN, |a, &b| a.max(b));
        match found
            .times
            .iter()
            .zip(&found.values)
            .find(|&(&time, value)| time >= first && !value.is_finite())
        {
            Some((&time, _)) => Err(formula.error(format!(
                "this expression is not a number at {}",
                inputs.axis().format(time)
            ))),
            None => Ok(found),
        }
    }

    /// The values in a series' window.
    pub fn in_window(series: &Series) -> Self {
        let (times, values): (Vec<f64>, Vec<f64>) = series.points().unzip();
        Self {
            since: vec![None; times.len()],
            times,
            values,
            totals: Vec::new(),
        }
    }

    /// Drops what comes after the time `last`.
    pub fn truncate(&mut self, last: f64) {
        let count = self.times.partition_point(|&time| time <= last);
        self.times.truncate(count);
        self.values.truncate(count);
        self.since.truncate(count);
        self.totals.truncate(count);
    }

    /// The increments of these values, each since the one before.
    pub fn increments(&self) -> Self {
        let later = |all: &[f64]| all.iter().skip(1).copied().collect();
        Self {
            times: later(&self.times),
            values: self
                .values
                .windows(2)
                .map(|pair| pair[1] - pair[0])
                .collect(),
            since: self.times.windows(2).map(|pair| Some(pair[0])).collect(),
            totals: later(&self.values),
        }
    }

    /// Leaves out the corrections and the counts that they undo, and returns the times of both.
    pub fn omit_corrections(&mut self) -> Vec<f64> {
        let is_omitted = corrected(&self.values);
        fn keep<T: Copy>(all: &[T], is_omitted: &[bool], omitted: bool) -> Vec<T> {
            let kept = all
                .iter()
                .zip(is_omitted)
                .filter(|(_, is_left_out)| **is_left_out == omitted);
            kept.map(|(item, _)| *item).collect()
        }
        let times = keep(&self.times, &is_omitted, true);
        *self = Self {
            times: keep(&self.times, &is_omitted, false),
            values: keep(&self.values, &is_omitted, false),
            since: keep(&self.since, &is_omitted, false),
            totals: keep(&self.totals, &is_omitted, false),
        };
        times
    }
}
