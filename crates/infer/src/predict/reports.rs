//! Counts as they would be reported in one future of the [law of growth](super::growth).
//!
//! A period's total scatters like the totals of the whole history, which include holidays and late
//! reports. The fit's noise process divides that total among the period's points.

use std::ops::Range;

use fracfit_fit::Observed;
use ndarray::{ArrayView1, ArrayViewMut1, s};
use rand::Rng;
use rand_distr::{Gamma, Poisson};

use super::growth::Future;
use super::periods::{Counted, History};
use super::resolution::are_counts;

/// A model whose outbreak has ended gives no new cases, though a few are still reported. The law of
/// growth may supply up to this many in a period.
const STRAY_CASES: f64 = 5.0;

/// How the later points of an observation fall into periods.
pub(super) struct Reports {
    /// The points of each period, counted from the first one without data.
    periods: Vec<Range<usize>>,
    one_case: f64,
    is_whole: bool,
    is_trailing_mean: bool,
}

impl Reports {
    /// Returns `None` unless the points are new cases as they were reported.
    pub fn new(history: &History, ahead: &Observed) -> Option<Self> {
        let is_plain = ahead.map.smoothing.is_none() && ahead.sources.is_empty();
        let length = history.period();
        let period_of = |k: usize| {
            let middle = 0.5 * (ahead.previous[k] + ahead.days[k]);
            ((middle - history.end()) / length) as usize
        };
        let later: Vec<usize> = (ahead.data.len()..ahead.days.len())
            .map(period_of)
            .collect();
        let start = |period: usize| later.partition_point(|&of_point| of_point < period);
        (is_plain && history.counted == Counted::New).then_some(Self {
            periods: (0..=*later.last()?)
                .map(|k| start(k)..start(k + 1))
                .collect(),
            one_case: history.one_case(),
            is_whole: are_counts(&history.observed.data),
            is_trailing_mean: history.is_trailing_mean,
        })
    }

    /// Scales a noisy `path` around this `curve` to a drawn total in each period.
    pub fn scale(
        &self,
        mut path: ArrayViewMut1<f64>,
        curve: ArrayView1<f64>,
        future: &Future,
        rng: &mut impl Rng,
    ) {
        if self.is_trailing_mean {
            return self.scale_means(path, curve, future, rng);
        }
        let of_law = future.levels.iter().zip(&future.reporting);
        for (points, (level, reporting)) in self.periods.iter().zip(of_law) {
            let mut shares = path.slice_mut(s![points.clone()]);
            let means = curve
                .slice(s![points.clone()])
                .mapv(|mean| mean.max(f64::MIN_POSITIVE));
            let total = self.total(means.sum(), (*level, *reporting), rng);
            shares.mapv_inplace(|share| share.max(0.0));
            if shares.sum() == 0.0 {
                shares.assign(&means);
            }
            // Rounding the running sum keeps the total. The random offset makes the rounding
            // unbiased.
            let (whole, offset) = (shares.sum(), rng.random::<f64>());
            let (mut running, mut given) = (0.0, 0.0);
            for value in &mut shares {
                running += total * (*value / whole);
                *value = match self.is_whole {
                    true => (running + offset).floor().min(total) - given,
                    false => running - given,
                };
                given += *value;
                *value *= self.one_case;
            }
        }
    }

    /// Scales a path of trailing means, so that the last mean of each period gives a drawn total. A
    /// period's reports enter the mean one by one, so the factor changes linearly over the period.
    fn scale_means(
        &self,
        mut path: ArrayViewMut1<f64>,
        curve: ArrayView1<f64>,
        future: &Future,
        rng: &mut impl Rng,
    ) {
        let (of_law, mut before) = (future.levels.iter().zip(&future.reporting), 1.0);
        for (points, (&level, &reporting)) in self.periods.iter().zip(of_law) {
            let Some(last) = points.clone().last().filter(|&last| path[last] > 0.0) else {
                continue;
            };
            let count = points.len() as f64;
            let total = self.total(count * curve[last], (level, reporting), rng);
            let factor = total * self.one_case / (count * path[last]);
            for (step, k) in (1..).zip(points.clone()) {
                path[k] *= before + (factor - before) * f64::from(step) / count;
            }
            before = factor;
        }
    }

    /// The cases that are reported in a period, where the model expects values that add up to `sum`.
    fn total(&self, sum: f64, (level, reporting): (f64, f64), rng: &mut impl Rng) -> f64 {
        let mean = (sum / self.one_case).max(level.exp().min(STRAY_CASES)) * reporting;
        match self.is_whole {
            true => Poisson::new(mean).map_or(mean, |poisson| rng.sample(poisson)),
            // A continuous value with the same mean and variance as the Poisson count.
            false => Gamma::new(mean, 1.0).map_or(mean, |gamma| rng.sample(gamma)),
        }
    }
}
