//! The points that are fitted, and the transformations that apply to both the data and the model.

use std::ops::Range;

use fracfit_loss::{Dispersion, TrailingMean};

use crate::{Reporting, Week};

/// Gaps within this share of one another count as even, as those between months are.
const EVEN_GAPS: f64 = 0.11;

/// What is done to a quantity before it is compared.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ObservationMap {
    /// Whether the model's side is a change since the previous observation.
    pub is_change: bool,
    /// A trailing mean.
    pub smoothing: Option<Smoothing>,
    /// Present if the model's side is multiplied by a fitted weekday pattern.
    pub week: Option<Week>,
}

/// The noise level of an observation that is fitted by squares.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Sigma {
    /// One unknown level serves all such observations.
    #[default]
    Shared,
    /// It has an unknown level of its own.
    Free,
    /// Each point's standard deviation is given.
    Given(Vec<f64>),
    /// Each point is weighed by this standard deviation, which is only an estimate.
    Working(Vec<f64>),
}

/// A trailing mean of the data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Smoothing {
    /// Its length, in the model's time.
    pub length: f64,
    /// Whether the model's curve is averaged too.
    pub of_model: bool,
}

/// A series as it was reported, in the model's time.
#[derive(Clone, Copy, Debug)]
pub struct RawSeries<'a> {
    /// The time of each value.
    pub days: &'a [f64],
    /// When the period that each value counts began.
    pub previous: &'a [f64],
    /// The values.
    pub values: &'a [f64],
}

/// One observation's points.
#[derive(Clone, Debug)]
pub struct Observed {
    /// The key of its results.
    pub name: String,
    /// The factor on its share of the cost.
    pub weight: f64,
    /// How its points come from the raw values.
    pub map: ObservationMap,
    /// How they were reported.
    pub reporting: Reporting,
    /// The model's time at each point. Those beyond the data are to be forecast.
    pub days: Vec<f64>,
    /// The day of the observation before each.
    pub previous: Vec<f64>,
    /// The values to fit.
    pub data: Vec<f64>,
    /// If they are trailing means, the values before the mean was taken.
    pub before_mean: Vec<f64>,
    /// Their noise level, under squares.
    pub sigma: Sigma,
    /// Their size, under the negative binomial.
    pub dispersion: Dispersion,
    /// If they are the increments of a running total, that total at each point.
    pub totals: Option<Vec<f64>>,
    /// The other observations that its data is computed from, each by its index and with its factor.
    /// None of them has sources of its own.
    pub sources: Vec<(usize, f64)>,
    /// The days and raw values before the first point. The model has no curve there, so its
    /// trailing mean uses these values too. Both means then span the same days.
    pub lead: Vec<(f64, f64)>,
}

impl Observed {
    /// The points of `raw` from the one with the index `first`.
    pub fn new(
        name: String,
        weight: f64,
        map: ObservationMap,
        raw: RawSeries,
        first: usize,
    ) -> Self {
        let mut data = raw.values.to_vec();
        if let Some(smoothing) = map.smoothing {
            TrailingMean::new(raw.days, smoothing.length).apply_in_place(&mut data);
        }
        Self {
            name,
            weight,
            map,
            reporting: Reporting::default(),
            days: raw.days[first..].to_vec(),
            previous: raw.previous[first..].to_vec(),
            data: data.split_off(first),
            before_mean: (map.smoothing).map_or_else(Vec::new, |_| raw.values[first..].to_vec()),
            sigma: Sigma::default(),
            dispersion: Dispersion::default(),
            totals: None,
            sources: Vec::new(),
            lead: (0..first).map(|k| (raw.days[k], raw.values[k])).collect(),
        }
    }

    /// The mean that does to the model's curve what was done to the data.
    pub(crate) fn model_mean(&self) -> Option<TrailingMean> {
        let smoothing = self.map.smoothing.filter(|smoothing| smoothing.of_model)?;
        Some(TrailingMean::after(
            &self.lead,
            &self.days,
            smoothing.length,
        ))
    }

    /// If the model's curve is averaged too, how many values come before the first point.
    pub fn earlier_in_mean(&self) -> Option<usize> {
        let smoothing = self.map.smoothing?;
        smoothing.of_model.then_some(self.lead.len())
    }

    /// Each weekday's share of each point; none without a pattern.
    pub fn weekday_shares(&self) -> Vec<[f64; 7]> {
        let starts = if self.map.is_change {
            &self.previous
        } else {
            &self.days
        };
        let of_week = |week: Week| {
            starts
                .iter()
                .zip(&self.days)
                .map(|(&from, &to)| week.shares(from, to))
                .collect()
        };
        self.map.week.map_or_else(Vec::new, of_week)
    }

    /// Each point's weekday factor, as far as the data alone shows it. They are 1 without a pattern.
    pub fn usual_weekday_factors(&self) -> Vec<f64> {
        let Some(week) = self.map.week else {
            return vec![1.0; self.days.len()];
        };
        let factors = week.usual_factors(&self.days, &self.data);
        let of_point = |shares: &[f64; 7]| shares.iter().zip(factors).map(|(s, w)| s * w).sum();
        self.weekday_shares().iter().map(of_point).collect()
    }

    /// The days on which the model's changes begin; none if it is not a change.
    pub(crate) fn change_starts(&self) -> &[f64] {
        if self.map.is_change {
            &self.previous
        } else {
            &[]
        }
    }

    /// The days that each point counts, where a day has this length. A point that is no change counts
    /// as one.
    pub fn days_counted(&self, day: f64) -> Vec<f64> {
        let length = |(previous, end): (&f64, &f64)| match self.map.is_change {
            true => (end - previous) / day,
            false => 1.0,
        };
        self.previous.iter().zip(&self.days).map(length).collect()
    }

    /// The same points without the steps that only shift cases between them or hold cases back: the
    /// weekday pattern and the truncation.
    pub fn trend(&self) -> Self {
        let mut trend = self.clone();
        (trend.map.week, trend.reporting.truncation) = (None, None);
        trend
    }

    /// Whether its curve differs from that of its [`trend`](Self::trend).
    pub fn has_trend(&self) -> bool {
        self.map.week.is_some() || self.reporting.truncation.is_some()
    }

    /// Whether its first value counts all that came before the window, and the others are increments.
    pub fn opens_with_total(&self) -> bool {
        self.previous.first() == Some(&f64::NEG_INFINITY)
    }

    /// The points from its first value other than zero to its last. If it has none, that is all points.
    pub fn nonzero_span(&self) -> Range<usize> {
        let first = self.data.iter().position(|&value| value != 0.0);
        let last = self.data.iter().rposition(|&value| value != 0.0);
        first.unwrap_or(0)..last.map_or(self.data.len(), |last| last + 1)
    }

    /// The usual gap between its points.
    pub fn spacing(&self) -> f64 {
        spacing(&self.days)
    }

    /// Adds later pairs of a previous day and a day, for which there is no data.
    pub fn extend(&mut self, later: impl IntoIterator<Item = (f64, f64)>) {
        for (previous, day) in later {
            self.previous.push(previous);
            self.days.push(day);
        }
    }
}

/// Whether a gap between times counts as the `usual` one.
pub fn is_like_gap(gap: f64, usual: f64) -> bool {
    (gap - usual).abs() <= EVEN_GAPS * usual
}

/// The usual gap between times: the median gap, if at least three in five are close to it.
/// Otherwise it is at most one day.
pub fn spacing(times: &[f64]) -> f64 {
    let mut gaps: Vec<f64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    gaps.sort_unstable_by(f64::total_cmp);
    let Some(&median) = gaps.get(gaps.len() / 2) else {
        return 1.0;
    };
    let usual = gaps.iter().filter(|&&gap| is_like_gap(gap, median)).count();
    if 5 * usual >= 3 * gaps.len() {
        median
    } else {
        median.min(1.0)
    }
}

/// Each observation with the index of its points in a list of them all.
pub fn spans(observed: &[Observed]) -> impl Iterator<Item = (&Observed, Range<usize>)> {
    observed.iter().scan(0, |end, series| {
        let start = *end;
        *end += series.days.len();
        Some((series, start..*end))
    })
}

/// The data, one observation after another.
pub fn all_data(observed: &[Observed]) -> Vec<f64> {
    observed
        .iter()
        .flat_map(|series| &series.data)
        .copied()
        .collect()
}

/// The latest time of any point.
pub fn last_day(observed: &[Observed]) -> f64 {
    let lasts = observed.iter().filter_map(|series| series.days.last());
    lasts.fold(0.0, |last, &day| last.max(day))
}
