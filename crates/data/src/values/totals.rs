//! Rows that are the total of other rows, which adding up would count twice.

use std::collections::BTreeMap;

use crate::cells::names::fold;
use crate::cells::vocabulary;

/// A total may differ from the sum of its parts by this share, through rounding or late corrections.
const ROUNDING: f64 = 0.02;
/// It may exceed them by this share, since it also holds the cases of unknown age or place.
const UNASSIGNED: f64 = 0.15;
/// The most rows that are searched for subtotals.
const MAX_ROWS: usize = 200;
/// The most times that are used in that search.
const MAX_TIMES: usize = 400;

/// Whether a label is that of a row which adds up others. `00+` is everyone from the age of 0.
pub(crate) fn is_total(label: &str) -> bool {
    vocabulary::says_total(label)
        || matches!(fold(label).split(' ').next(), Some("all" | "0+" | "00+"))
}

/// Whether the largest of some ascending values is the total of the others, if there are enough to
/// tell.
pub(crate) fn holds_own_total(values: &[f64]) -> Option<bool> {
    match *values {
        [ref others @ .., largest] if others.len() > 1 && others.last() > Some(&0.0) => {
            let ratio = largest / others.iter().sum::<f64>();
            Some((1.0 - ROUNDING..=1.0 + UNASSIGNED).contains(&ratio))
        }
        _ => None,
    }
}

/// Whether this many `times` out of those that were `judged` are too many for chance.
pub(crate) fn is_mostly(times: usize, judged: usize) -> bool {
    judged >= 3 && 10 * times >= 8 * judged
}

/// The values that were added up, by the labels of their rows.
#[derive(Default)]
pub(crate) struct Parts {
    /// For each row's labels, its value at each time so far.
    series: BTreeMap<String, Vec<f64>>,
    times: usize,
    /// For each row's labels, at how many times it was the total of all the others.
    totals: BTreeMap<String, usize>,
}

impl Parts {
    pub fn wants(&self, rows: usize) -> bool {
        self.times < MAX_TIMES && rows.max(self.series.len()) <= MAX_ROWS
    }

    /// Adds the rows of one time.
    pub fn add(&mut self, parts: Vec<(String, f64)>, holds_total: bool) {
        if let Some((label, _)) = parts.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
            *self.totals.entry(label.clone()).or_default() += usize::from(holds_total);
        }
        self.times += 1;
        for (label, value) in parts {
            let series = self.series.entry(label).or_default();
            series.resize(self.times, 0.0);
            series[self.times - 1] += value;
        }
    }

    /// The labels of the row that was most often the total of all the others.
    pub fn likeliest_total(&self) -> Option<&str> {
        let (label, _) =
            (self.totals.iter().filter(|total| *total.1 > 0)).max_by_key(|total| total.1)?;
        Some(label)
    }

    /// The labels of a row that equals the sum of several others at every time, as a country among
    /// regions and other countries does.
    ///
    /// The rows are taken from the smallest up, and each is reduced by those before it (Gaussian
    /// elimination). If nothing remains of one, it is a weighted sum of them, and the weights tell.
    pub fn subtotal(&self) -> Option<&str> {
        /// The search needs this many more times than rows. With fewer, any row is a weighted sum
        /// of the others.
        const SPARE_TIMES: usize = 3;
        /// A relative size below this is rounding error.
        const TOLERANCE: f64 = 1e-6;
        let mut rows = Vec::from_iter(&self.series);
        rows.sort_by(|a, b| a.1.iter().sum::<f64>().total_cmp(&b.1.iter().sum()));
        // Each reduced row's largest time, and the row: its values, then the weights that give them.
        let mut reduced: Vec<(usize, Vec<f64>)> = Vec::new();
        for (position, &(label, values)) in rows.iter().enumerate() {
            if reduced.len() + SPARE_TIMES > self.times {
                return None;
            }
            let mut row = values.clone();
            row.resize(self.times + rows.len(), 0.0);
            for (pivot, earlier) in &reduced {
                let factor = row[*pivot] / earlier[*pivot];
                (row.iter_mut().zip(earlier)).for_each(|(value, other)| *value -= factor * other);
            }
            let pivot = (0..self.times).max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs()))?;
            let largest = values
                .iter()
                .fold(0.0, |largest, value| value.abs().max(largest));
            if row[pivot].abs() > TOLERANCE * largest {
                row[self.times + position] = 1.0;
                reduced.push((pivot, row));
                continue;
            }
            let weights = || {
                row[self.times..]
                    .iter()
                    .filter(|weight| weight.abs() > TOLERANCE)
            };
            let parts = weights().count();
            let has_cases = values.iter().filter(|&&value| value != 0.0).count();
            if parts > 1
                && has_cases >= parts + SPARE_TIMES
                && weights().all(|weight| (weight + 1.0).abs() < TOLERANCE)
            {
                return Some(label);
            }
        }
        None
    }
}
