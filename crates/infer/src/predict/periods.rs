//! A series as totals over weeks, or over its own periods where those are longer.
//!
//! A week's total is free of the weekday pattern, and of reports that come a day late.

use std::ops::Range;

use fracfit_fit::Observed;
use ndarray::ArrayView1;

use super::resolution::one_case;

/// The periods of a series that count, from the latest back.
const MAX_PERIODS: usize = 160;

/// A period has a total if its points cover at least this share of it.
const MIN_COVERED: f64 = 0.4;

/// A gap is one whole period if it differs from the usual gap by less than this share, as months
/// do.
const GAP_TOLERANCE: f64 = 0.11;

/// What a series' values are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counted {
    /// What happened since the point before.
    New,
    /// A running total.
    Total,
    /// How many there are at each time.
    Current,
}

/// All that is known of a study's first observation, which may be more than was fitted.
#[derive(Clone, Debug)]
pub struct History {
    /// Its points, in the time of the fit.
    pub observed: Observed,
    /// What they are.
    pub counted: Counted,
    /// The length of a week.
    pub week: f64,
    /// Whether each value is a mean over the period before it, as a seven-day mean is. The last
    /// value of a period then gives its total. A forecast reads this from the fit's noise.
    pub is_trailing_mean: bool,
}

/// A period's total as a weighted sum of points, each by its index.
pub(super) struct Total(Vec<(usize, f64)>);

impl Total {
    pub fn of(&self, values: ArrayView1<f64>) -> f64 {
        self.0.iter().map(|&(k, weight)| weight * values[k]).sum()
    }
}

impl History {
    /// The length of a period: the whole number of points that is nearest to a week.
    pub fn period(&self) -> f64 {
        let spacing = self.observed.spacing();
        let gaps = self.observed.days.windows(2).map(|pair| pair[1] - pair[0]);
        let usual: Vec<f64> = gaps
            .filter(|gap| (gap / spacing - 1.0).abs() <= GAP_TOLERANCE)
            .collect();
        let mean = match usual.len() {
            0 => spacing,
            count => usual.iter().sum::<f64>() / count as f64,
        };
        mean * (self.week / mean).round().max(1.0)
    }

    /// How many points make a period.
    pub(super) fn points_per_period(&self) -> usize {
        (self.period() / self.observed.spacing()).round() as usize
    }

    /// The time of the last point, where period 0 begins.
    pub fn end(&self) -> f64 {
        self.observed.days.last().copied().unwrap_or(0.0)
    }

    /// Whether its last period is higher than any before.
    pub fn is_at_record(&self) -> bool {
        let counts: Vec<f64> = self.counts().into_iter().flatten().collect();
        (counts.split_last())
            .is_some_and(|(last, earlier)| earlier.iter().all(|value| value < last))
    }

    /// The size of one case, among the values or a running total's rises.
    pub(super) fn one_case(&self) -> f64 {
        let data = &self.observed.data;
        match self.counted {
            Counted::Total => one_case(&Vec::from_iter(
                data.windows(2).map(|pair| pair[1] - pair[0]),
            )),
            Counted::New | Counted::Current => one_case(data),
        }
    }

    /// The cases of each period up to the last point.
    pub(super) fn counts(&self) -> Vec<Option<f64>> {
        let first = self.observed.previous.first().copied().unwrap_or(0.0);
        let spanned = ((self.end() - first) / self.period() + 1e-6) as usize;
        let periods = -(spanned.min(MAX_PERIODS) as isize)..0;
        let (data, one_case) = (ArrayView1::from(&self.observed.data), self.one_case());
        let count = |total: Option<Total>| Some(total?.of(data).max(0.0) / one_case);
        let totals = self.totals(&self.observed, periods);
        totals.into_iter().map(count).collect()
    }

    /// The totals of these periods, from the points of `observed`. A point is shared among the
    /// periods that it spans, and a period with a gap is scaled up to its whole length.
    pub(super) fn totals(&self, observed: &Observed, periods: Range<isize>) -> Vec<Option<Total>> {
        let (length, spacing) = (self.period(), self.observed.spacing());
        let total = |period: isize| {
            let from = self.end() + period as f64 * length;
            if self.is_trailing_mean {
                let end = from + length;
                let last = observed
                    .days
                    .partition_point(|&day| day < end - 0.5 * spacing);
                let is_there = *observed.days.get(last)? < end + 0.5 * spacing;
                return is_there.then(|| Total(vec![(last, length / spacing)]));
            }
            let first = observed.days.partition_point(|&day| day <= from);
            let first = first.max(usize::from(self.counted == Counted::Total));
            let (mut weights, mut covered) = (Vec::new(), 0.0);
            for k in first..observed.days.len() {
                let (start, end) = match self.counted {
                    Counted::Total => (observed.days[k - 1], observed.days[k]),
                    Counted::New | Counted::Current => (observed.previous[k], observed.days[k]),
                };
                let overlap = end.min(from + length) - start.max(from);
                if overlap <= 0.0 {
                    break;
                }
                covered += overlap;
                let share = overlap / (end - start);
                match self.counted {
                    Counted::New => weights.push((k, share)),
                    Counted::Total => weights.extend([(k, share), (k - 1, -share)]),
                    Counted::Current => weights.push((k, overlap / spacing)),
                }
            }
            weights
                .iter_mut()
                .for_each(|(_, weight)| *weight *= length / covered);
            (covered >= MIN_COVERED * length).then_some(Total(weights))
        };
        periods.map(total).collect()
    }
}

#[cfg(test)]
mod tests {
    use fracfit_fit::{ObservationMap, RawSeries};

    use super::*;

    fn counts(counted: Counted, points: &[[f64; 3]]) -> Vec<Option<f64>> {
        let [previous, days, values] =
            [0, 1, 2].map(|k| points.iter().map(|point| point[k]).collect::<Vec<f64>>());
        let raw = RawSeries {
            days: &days,
            previous: &previous,
            values: &values,
        };
        let observed = Observed::new("cases".into(), 1.0, ObservationMap::default(), raw, 0);
        let week = 7.0;
        History {
            observed,
            counted,
            week,
            is_trailing_mean: false,
        }
        .counts()
    }

    #[test]
    fn weeks_end_with_the_last_day_and_a_missing_day_counts_as_an_average_one() {
        let days = (1..=16).filter(|&day| day != 12).map(f64::from);
        let points: Vec<_> = days.map(|day| [day - 1.0, day, day]).collect();
        let [first, second] = counts(Counted::New, &points)[..] else {
            panic!("16 days hold two weeks");
        };
        assert_eq!(first, Some(42.0));
        assert!((second.unwrap() - 79.0 * 7.0 / 6.0).abs() < 1e-9);
    }

    #[test]
    fn a_running_total_counts_by_its_rise() {
        let days = (0..=14).map(f64::from);
        let points: Vec<_> = days.map(|day| [day - 1.0, day, day * day]).collect();
        assert_eq!(counts(Counted::Total, &points), [Some(49.0), Some(147.0)]);
    }
}
