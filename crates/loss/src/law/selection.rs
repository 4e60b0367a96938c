//! Chooses exponentials whose sums follow the survival functions of several laws.
//!
//! Candidates for the rate `λ` cover a part of the complex plane. Each gives the two functions `Re exp(-λ t)` and
//! `Im exp(-λ t)`. The candidate that lowers the sum of squared errors the most is added, and all the others are made
//! orthogonal to it, until every error is small enough. That is orthogonal least squares (Chen, Billings and Luo, Int.
//! J. Control 50, 1989). A ridge penalty keeps the weights small, so that little cancels in their sum.
//!
//! All laws here have a mean or a scale of 1.

use ndarray::{Array1, Array2, ArrayView1, Axis, s};
use num_complex::Complex64;

use super::{Law, WaitingTime};

/// The most terms of a sum.
const MAX_TERMS: usize = 100;

/// A weight of 1 costs as much as an error of this share of the accuracy.
const RIDGE: f64 = 0.1;

/// An error before this time moves people's exits only a little, so it counts in proportion to the time.
const EARLY: f64 = 0.05;
/// A late error lasts long, so it counts as the root of the time, up to this time.
const LATE: f64 = 1e4;
/// An error at time 0 counts this many times.
const WEIGHT_AT_ZERO: f64 = 10.0;

/// The laws are followed over the times at which leaving them out would cost this share of the accuracy.
const NEGLIGIBLE: f64 = 0.3;

/// Candidates lie on the rays with these angles, in radians.
const RAYS: [f64; 4] = [0.0, 0.3, 0.55, 0.8];
/// Each on a ray is this many times as large as the one before.
const RAY_RATIO: f64 = 1.3;

/// A narrow law needs waves that die out slowly. Those candidates have these real parts.
const WAVE_DECAYS: [f64; 8] = [2.0, 2.8, 3.9, 5.5, 7.7, 10.8, 15.0, 21.0];
/// Their frequencies differ by this share of the real part.
const WAVE_SPACING: f64 = 0.25;
/// The highest frequency, in units of that at which the spectrum of a normal law with the same sd has died out.
const BANDWIDTH: f64 = 1.5;

/// The most radians of a wave between two times at which errors are measured.
const RADIANS_PER_SAMPLE: f64 = 1.2;

/// What the sums must do.
pub(super) struct Demand<'a> {
    pub laws: &'a [WaitingTime],
    /// The largest error, after its [weighting](error_weight).
    pub accuracy: f64,
    /// The last time that matters.
    pub horizon: f64,
}

/// The chosen terms.
pub(super) struct Selection {
    pub rates: Vec<Complex64>,
    /// For each rate, its weight in each law.
    pub weights: Vec<Vec<Complex64>>,
}

fn error_weight(time: f64) -> f64 {
    match time {
        0.0 => WEIGHT_AT_ZERO,
        _ => (time / EARLY).min(1.0) * time.clamp(1.0, LATE).sqrt(),
    }
}

impl Demand<'_> {
    /// The candidates for the rates, and the times at which errors are measured.
    fn rates_and_times(&self) -> (Vec<Complex64>, Vec<f64>) {
        let matters = |error: &dyn Fn(&WaitingTime) -> f64| {
            (self.laws.iter()).any(|law| error(law) > NEGLIGIBLE * self.accuracy)
        };
        let (mut first, mut last) = (EARLY, 1.0);
        while matters(&|law| law.cdf(first).value * error_weight(first)) {
            first /= 2.0;
        }
        while last < self.horizon && matters(&|law| (1.0 - law.cdf(last).value) * last) {
            last *= 1.5;
        }
        let ln_accuracy = -self.accuracy.ln();
        let sharpness = self.laws.iter().map(sharpness).fold(1.0, f64::max);
        let frequency = BANDWIDTH * sharpness * (1.0 + (2.0 * ln_accuracy).sqrt());

        let sizes = std::iter::successors(Some(0.5 / last), |size| Some(size * RAY_RATIO));
        let on_rays = (sizes.take_while(|&size| size < f64::max(4.0 / first, 2.0 * frequency)))
            .flat_map(|size| RAYS.map(|angle| Complex64::from_polar(size, angle)));
        let waves = WAVE_DECAYS.into_iter().flat_map(|decay| {
            let all = (1..).map(move |k| decay * (1.0 + WAVE_SPACING * f64::from(k)));
            (all.take_while(move |&wave| wave < frequency))
                .map(move |wave| Complex64::new(decay, wave))
        });

        // By this time the slowest candidate has died out.
        let end = self.horizon.min(2.0 * ln_accuracy * last);
        let next = |&time: &f64| {
            let on_rays = 2.0 * time / ln_accuracy;
            Some(match time * WAVE_DECAYS[0] < ln_accuracy {
                true => time + on_rays.min(RADIANS_PER_SAMPLE / frequency),
                false => time + on_rays,
            })
        };
        let times = std::iter::successors(Some(first.min(0.5 / frequency) / 16.0), next);
        let times = times.take_while(|&time| time < end).chain([end, 0.0]);
        (on_rays.chain(waves).collect(), times.collect())
    }
}

/// One over the shortest time in which a law's survival changes much. A Weibull law's falls most steeply at its end.
fn sharpness(law: &WaitingTime) -> f64 {
    match law.law {
        Law::Gamma => law.shape.sqrt(),
        Law::LogNormal => law.shape.recip(),
        Law::Weibull => 2.0 * law.shape.recip().max(1.0),
        _ => 1.0,
    }
}

/// The least-squares problem, after its columns have been made orthogonal to those that were chosen.
struct Problem {
    /// Two rows for each candidate, and then one for each law's residual. The entries are the times, and then one
    /// ridge penalty for each chosen row.
    rows: Array2<f64>,
    /// How many entries are in use.
    length: usize,
    ridge: f64,
    /// Each chosen row, with the projections of all rows on it. They are the triangular factor.
    chosen: Vec<(usize, Array1<f64>)>,
}

impl Problem {
    fn row(&self, index: usize) -> ArrayView1<'_, f64> {
        self.rows.slice(s![index, ..self.length])
    }

    /// The candidate, among the first `count`, whose two rows explain the most of the residuals.
    fn best_candidate(&self, count: usize, taken: &[usize]) -> Option<usize> {
        let (candidates, residuals) =
            (self.rows.slice(s![.., ..self.length])).split_at(Axis(0), 2 * count);
        let products = candidates.dot(&residuals.t());
        let penalty = self.ridge * self.ridge;
        let explained = |k: usize| {
            let (real, imaginary) = (self.row(2 * k), self.row(2 * k + 1));
            let (first, shared) = (real.dot(&real) + penalty, real.dot(&imaginary));
            let second = (imaginary.dot(&imaginary) - shared * shared / first).max(0.0) + penalty;
            let each = (products.row(2 * k).into_iter()).zip(products.row(2 * k + 1));
            each.map(|(a, b)| a * a / first + (b - a * shared / first).powi(2) / second)
                .sum::<f64>()
        };
        let gains = (0..count).filter(|k| !taken.contains(k));
        let best = (gains.map(|k| (k, explained(k)))).max_by(|a, b| a.1.total_cmp(&b.1));
        Some(best?.0)
    }

    /// One step of the modified Gram-Schmidt process.
    fn choose(&mut self, index: usize) {
        self.rows[[index, self.length]] = self.ridge;
        self.length += 1;
        let row = self.row(index);
        let unit = &row / row.dot(&row).sqrt();
        let mut rows = self.rows.slice_mut(s![.., ..self.length]);
        let projections = rows.rows_mut().into_iter().map(|mut row| {
            let projection = row.dot(&unit);
            row.scaled_add(-projection, &unit);
            projection
        });
        let projections = projections.collect();
        self.chosen.push((index, projections));
    }

    /// The coefficient of each row in the fit of the row `target`, by back substitution.
    fn coefficients(&self, target: usize) -> Vec<f64> {
        let mut coefficients = vec![0.0; self.rows.nrows()];
        for (place, (index, projections)) in self.chosen.iter().enumerate().rev() {
            let later = self.chosen[place + 1..].iter();
            let known: f64 = later.map(|&(k, _)| projections[k] * coefficients[k]).sum();
            coefficients[*index] = (projections[target] - known) / projections[*index];
        }
        coefficients
    }
}

pub(super) fn select(demand: &Demand) -> Selection {
    let (candidates, times) = demand.rates_and_times();
    let targets = 2 * candidates.len()..2 * candidates.len() + demand.laws.len();
    let mut rows = Array2::zeros((targets.end, times.len() + 2 * MAX_TERMS));
    for (entry, &time) in times.iter().enumerate() {
        let weight = error_weight(time);
        // Beyond 50 e-folds a value is 0, which avoids subnormal numbers.
        for (k, rate) in (candidates.iter().enumerate()).filter(|(_, rate)| rate.re * time < 50.0) {
            let value = weight * (-rate * time).exp();
            (rows[[2 * k, entry]], rows[[2 * k + 1, entry]]) = (value.re, -value.im);
        }
        for (target, law) in targets.clone().zip(demand.laws) {
            rows[[target, entry]] = weight * (1.0 - law.cdf(time).value);
        }
    }
    let mut problem = Problem {
        rows,
        length: times.len(),
        ridge: RIDGE * demand.accuracy,
        chosen: Vec::new(),
    };
    let mut taken = Vec::new();
    let is_met = |problem: &Problem| {
        let errors = problem.rows.slice(s![targets.clone(), ..times.len()]);
        errors.iter().all(|error| error.abs() < demand.accuracy)
    };
    while taken.len() < MAX_TERMS && !is_met(&problem) {
        let Some(best) = problem.best_candidate(candidates.len(), &taken) else {
            break;
        };
        taken.push(best);
        problem.choose(2 * best);
        problem.choose(2 * best + 1);
    }

    taken.sort_by(|&a, &b| candidates[b].re.total_cmp(&candidates[a].re));
    let mut weights = vec![Vec::new(); taken.len()];
    for target in targets {
        let fitted = problem.coefficients(target);
        // The fastest term takes what the weights lack of 1, so that nobody is lost.
        let mut lacking = 1.0 - taken.iter().map(|k| fitted[2 * k]).sum::<f64>();
        for (of_rate, k) in weights.iter_mut().zip(&taken) {
            let real = fitted[2 * k] + std::mem::take(&mut lacking);
            of_rate.push(Complex64::new(real, fitted[2 * k + 1]));
        }
    }
    Selection {
        rates: taken.into_iter().map(|k| candidates[k]).collect(),
        weights,
    }
}
