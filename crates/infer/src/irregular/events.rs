//! The runs that a series can consist of, each with its probability given the trend before it.
//!
//! With `m` the count that the trend expects, and `ε` the chance of an irregular event at a point:
//!
//! | Run | Chance that it starts | Its counts |
//! | --- | --- | --- |
//! | regular | `1 - ε` | one count, as [the trend](super::trend) predicts |
//! | dump | `ε / 3` | one count `y > m`, with `P(count ≥ y) = (m + 1) / (y + 1)` |
//! | missed | `ε / 3` | all zero, or each a share `s` of `m`, with the density `2 (1 - s)` |
//! | moved | `ε / 3` | the total is regular. It all stands at the last point, or every division is equally likely |
//! | unfinished last period | [`INCOMPLETE_END`] | one count, uniform between 0 and `m` |
//! | missed end | the same | as missed |
//! | truncated end | the same | regular, with the shares of a truncation |
//!
//! Each "or" is an even chance. A run has `L` points with the chance `1 / (L (L + 1))`, or twice that
//! where it needs two. Before a regular count, the trend may make one of the [`JUMPS`], as at a lockdown.

use fracfit_fit::{Irregularity, reported_share};
use fracfit_loss::Law;
use libm::lgamma;

use super::series::Point;
use super::trend::{Jump, Trend};

/// The chance of each of the three kinds of incomplete end, where nothing is known of that.
const INCOMPLETE_END: f64 = 0.02;

/// The means, in days, of the truncations that an incomplete end may have.
const TRUNCATION_MEANS: [f64; 4] = [1.0, 2.0, 4.0, 8.0];
/// Their standard deviations, as a share of their means.
const TRUNCATION_SPREAD: f64 = 0.8;
/// A real truncation differs from the nearest of those, by about this share of `ln share`.
const TRUNCATION_MISFIT: f64 = 0.25;
/// A count is incomplete if it holds less than this share of its cases.
const COMPLETE_SHARE: f64 = 0.9;
/// A truncation is ignored for counts that hold at least this share.
const FULL_SHARE: f64 = 0.975;

/// The most points in an irregular run, unless all but the last are zero.
const LONGEST_RUN: usize = 8;

/// To save time, an irregular run is only tried from a count whose squared distance from the trend
/// exceeds this many variances.
const MIN_SURPRISE: f64 = 1.0;

/// The sudden changes of a trend, each with its chance in a week.
const JUMPS: [(f64, Jump); 4] = [
    // A change in behaviour.
    (
        0.04,
        Jump {
            level_sd: 0.0,
            growth_kept: 1.0,
            growth_sd: 0.5,
        },
    ),
    // A lockdown or its end, after which the earlier growth no longer matters.
    (
        0.06,
        Jump {
            level_sd: 0.0,
            growth_kept: 0.0,
            growth_sd: 0.4,
        },
    ),
    // A new outbreak.
    (
        0.002,
        Jump {
            level_sd: 0.0,
            growth_kept: 1.0,
            growth_sd: 2.0,
        },
    ),
    // A change in who is counted.
    (
        0.003,
        Jump {
            level_sd: 0.7,
            growth_kept: 1.0,
            growth_sd: 0.0,
        },
    ),
];

/// What is estimated for each series.
#[derive(Clone, Copy, Debug)]
pub(super) struct Habits {
    /// `σ`: by how much the weekly growth rate drifts in a week.
    pub growth_drift: f64,
    /// `τ`: the scatter of a count's logarithm, beyond Poisson noise.
    pub scatter: f64,
    /// `ε`: the chance of an irregular event at a point.
    pub irregularity: f64,
}

/// One way for a series to go on.
pub(super) struct Run {
    /// The number of its points.
    pub length: usize,
    /// What was irregular, and in how many of its last points.
    pub irregular: Option<(Irregularity, usize)>,
    pub ln_probability: f64,
    /// The trend after it.
    pub trend: Trend,
}

/// A series, with the truncations that its end may have.
pub(super) struct Events<'a> {
    pub points: &'a [Point],
    /// The chance of each kind of incomplete end. Without one, an end is missed like any other run.
    end_chance: Option<f64>,
    /// For each truncation, the shares of the last points.
    truncations: Vec<Vec<f64>>,
}

impl<'a> Events<'a> {
    /// An incomplete end is less likely where the exposures already allow for a known truncation.
    pub fn new(points: &'a [Point], has_known_truncation: bool) -> Self {
        let shares_under = |mean: f64| {
            let wait = Law::Gamma.at([mean, TRUNCATION_SPREAD * mean])?;
            let share = |point: &Point| reported_share(&wait, point.age, point.days).value;
            let latest_first = points.iter().rev().map(share);
            let lacks_some = |share: &f64| *share < FULL_SHARE;
            let mut shares: Vec<f64> = latest_first
                .take(points.len() - 1)
                .take_while(lacks_some)
                .collect();
            shares.reverse();
            let incomplete = shares.iter().filter(|&&share| share < COMPLETE_SHARE);
            (1..=points.len() / 2)
                .contains(&incomplete.count())
                .then_some(shares)
        };
        let means = TRUNCATION_MEANS
            .into_iter()
            .filter(|_| !has_known_truncation);
        Self {
            points,
            end_chance: (!has_known_truncation).then_some(INCOMPLETE_END),
            truncations: means.filter_map(shares_under).collect(),
        }
    }

    /// Calls `visit` with each run that can start at point `first`, after this `trend`.
    pub fn runs(&self, first: usize, trend: &Trend, habits: Habits, mut visit: impl FnMut(Run)) {
        let (rest, point) = (&self.points[first..], &self.points[first]);
        let Some(count) = point.count else {
            return visit(Run {
                length: 1,
                irregular: None,
                ln_probability: 0.0,
                trend: *trend,
            });
        };
        let weeks = first
            .checked_sub(1)
            .map_or(0.0, |before| point.time - self.points[before].time);
        let mut regular = |chance: f64, trend: Trend| {
            let (ln_probability, trend) = regular(&trend, point, 1.0, habits);
            let ln_probability = ln_probability + (chance * (1.0 - habits.irregularity)).ln();
            visit(Run {
                length: 1,
                irregular: None,
                ln_probability,
                trend,
            });
        };
        let chance_of = |(chance, _): &(f64, Jump)| chance * weeks.min(1.0);
        regular(1.0 - JUMPS.iter().map(chance_of).sum::<f64>(), *trend);
        for jump in JUMPS.iter().filter(|_| first > 0) {
            regular(chance_of(jump), trend.after(&jump.1));
        }
        for shares in self
            .truncations
            .iter()
            .filter(|shares| shares.len() == rest.len())
        {
            visit(truncated(trend, rest, shares, habits));
        }

        let noise = habits.scatter.powi(2) + point.share_variance;
        let prediction = trend
            .at(point.time, habits.growth_drift)
            .predict(point.exposure, noise);
        if first == 0 || prediction.surprise(count) < MIN_SURPRISE {
            return;
        }
        let chance = habits.irregularity / 3.0;
        if count > prediction.mean {
            let probability = chance * (prediction.mean + 1.0) / ((count + 1.0) * (count + 2.0));
            visit(Run {
                length: 1,
                irregular: Some((Irregularity::Dump, 1)),
                ln_probability: probability.ln(),
                trend: *trend,
            });
        }
        self.missed(trend, rest, chance, &mut visit);
        moved(trend, rest, chance, habits, &mut visit);
    }

    /// The missed runs at the start of `rest`, and an unfinished last period.
    fn missed(&self, trend: &Trend, rest: &[Point], chance: f64, visit: &mut impl FnMut(Run)) {
        let (mut ln_shares, mut is_silent) = (0.0, true);
        for (length, point) in (1..).zip(rest) {
            let mean = trend.cases_at(point.time) * point.exposure;
            let Some(count) = point.count.filter(|&count| count <= mean) else {
                return;
            };
            let (uniform, share) = ((mean + 1.0).recip(), (count + 0.5) / (mean + 1.0));
            ln_shares += (2.0 * (1.0 - share) * uniform).ln();
            is_silent &= count == 0.0;
            if let Some(chance) = self.end_chance.filter(|_| rest.len() == 1) {
                visit(Run {
                    length,
                    irregular: Some((Irregularity::Incomplete, length)),
                    ln_probability: (chance * uniform).ln(),
                    trend: *trend,
                });
            }
            if length > LONGEST_RUN && !is_silent {
                return;
            }
            let (kind, chance) = match length == rest.len() {
                true => (Irregularity::Incomplete, self.end_chance.unwrap_or(chance)),
                false => (Irregularity::Missed, chance),
            };
            visit(Run {
                length,
                irregular: Some((kind, length)),
                ln_probability: (chance * chance_of_length(length)).ln()
                    + ln_even_chance(is_silent, ln_shares),
                trend: *trend,
            });
        }
    }
}

fn chance_of_length(length: usize) -> f64 {
    ((length * (length + 1)) as f64).recip()
}

/// `ln((1 + p) / 2)` if the counts have the one pattern that the first law allows, and else `ln(p / 2)`.
fn ln_even_chance(has_pattern: bool, ln_p: f64) -> f64 {
    0.5_f64.ln()
        + if has_pattern {
            ln_p.exp().ln_1p()
        } else {
            ln_p
        }
}

/// The logarithm of the probability of a regular count that holds this `share` of its cases, and the
/// trend after it.
fn regular(trend: &Trend, point: &Point, share: f64, habits: Habits) -> (f64, Trend) {
    let trend = trend.at(point.time, habits.growth_drift);
    let Some(count) = point.count else {
        return (0.0, trend);
    };
    let noise =
        habits.scatter.powi(2) + point.share_variance + (TRUNCATION_MISFIT * share.ln()).powi(2);
    let prediction = trend.predict(share * point.exposure, noise);
    let (ln_kernel, trend) = trend.seeing(count, prediction);
    (
        ln_kernel - point.ln_factorial,
        trend.at_least(point.days.recip()),
    )
}

/// The last points, as regular counts with these `shares`.
fn truncated(trend: &Trend, rest: &[Point], shares: &[f64], habits: Habits) -> Run {
    let incomplete = shares.iter().filter(|&&share| share < COMPLETE_SHARE);
    let mut run = Run {
        length: rest.len(),
        irregular: Some((Irregularity::Incomplete, incomplete.count())),
        ln_probability: (INCOMPLETE_END / TRUNCATION_MEANS.len() as f64).ln(),
        trend: *trend,
    };
    for (point, &share) in rest.iter().zip(shares) {
        let (ln_probability, trend) = regular(&run.trend, point, share, habits);
        (run.ln_probability, run.trend) = (
            run.ln_probability + ln_probability + (1.0 - habits.irregularity).ln(),
            trend,
        );
    }
    run
}

/// The runs of moved cases at the start of `rest`.
fn moved(trend: &Trend, rest: &[Point], chance: f64, habits: Habits, visit: &mut impl FnMut(Run)) {
    let (mut total, mut expected, mut expected_squares, mut weighted_time) = (0.0, 0.0, 0.0, 0.0);
    for (length, point) in (1..).zip(rest) {
        let is_silent_before = total == 0.0;
        let is_joined = length == 1 || point.follows;
        let Some(count) = point
            .count
            .filter(|_| is_joined && (length <= LONGEST_RUN || is_silent_before))
        else {
            return;
        };
        let mean = trend.cases_at(point.time) * point.exposure;
        total += count;
        expected += mean;
        expected_squares += mean * mean;
        weighted_time += mean * point.time;
        if length == 1 || total == 0.0 {
            continue;
        }
        let middle = weighted_time / expected;
        let later = trend.at(middle, habits.growth_drift);
        let noise = habits.scatter.powi(2) * expected_squares / (expected * expected)
            + point.share_variance;
        let prediction = later.predict(expected / trend.cases_at(middle), noise);
        let (ln_kernel, trend) = later.seeing(total, prediction);
        // A total can be divided among L points in (total + L - 1 choose L - 1) ways.
        let (ln_factorial, parts) = (lgamma(total + 1.0), length as f64);
        let ln_divisions = lgamma(total + parts) - ln_factorial - lgamma(parts);
        visit(Run {
            length,
            irregular: Some((Irregularity::Moved, length)),
            ln_probability: (2.0 * chance * chance_of_length(length)).ln()
                + (ln_kernel - ln_factorial)
                + ln_even_chance(is_silent_before, -ln_divisions),
            trend,
        });
    }
}
