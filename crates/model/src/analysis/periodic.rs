//! R0 where the rates repeat with a period T (Bacaër and Guernaoui, J. Math. Biol. 53, 2006; Wang
//! and Zhao, J. Dyn. Diff. Equ. 20, 2008).
//!
//! It is the λ at which `x' = (F(t) / λ - V(t)) x` neither grows nor shrinks from one period to
//! the next. With one infected compartment, that is the mean of F over the mean of V.

use fracfit_linalg::{Lu, Mat};

use super::field::Point;
use super::next_generation::{Generation, NextGeneration};
use super::seasons::Cycle;
use super::{NoR0, spectrum};

/// The uninfected compartments are run through at most this many periods.
const MAX_PERIODS: usize = 12;
/// They are periodic once a period changes them by less than this share.
const PERIODIC_TOLERANCE: f64 = 1e-10;

/// The limit on `steps × compartments³`. A larger model gets the R0 of its mean rates.
const MAX_WORK: f64 = 2e7;

/// The search for `1 / λ` ends when it moves by less than this share.
const ROOT_TOLERANCE: f64 = 1e-12;
/// The most iterations of that search.
const MAX_TRIES: usize = 60;

/// For its exponential, a matrix is halved until its norm is below this.
const SMALL_NORM: f64 = 0.25;
/// At that norm, this many terms of the Taylor series have an error of 1e-12.
const SERIES_TERMS: u32 = 9;

/// Whether a model with this many compartments can be followed through this cycle.
pub(super) fn is_affordable(compartments: usize, cycle: &Cycle) -> bool {
    (compartments as f64).powi(3) * cycle.steps.len() as f64 <= MAX_WORK
}

/// R0 over a `cycle`, from the state of `point`. The `following` compartments move with the
/// seasons, as mosquitoes do, and the others are held.
pub(super) fn r0(
    point: &mut Point,
    cycle: &Cycle,
    next_generation: &NextGeneration,
    following: &[usize],
) -> Result<f64, NoR0> {
    let start = point.state.clone();
    let orbit = orbit(point, cycle, following);
    let mut generations = Vec::new();
    for (step, state) in cycle.steps.iter().zip(orbit) {
        (point.phase, point.state) = (Some(step.middle), state);
        generations.push((step.length, next_generation.at(point)));
    }
    (point.phase, point.state) = (None, start);

    let mean = Generation::mean(&generations);
    let (of_means, places) = (mean.spectral_radius()?, mean.leading_to_infection());
    if places.len() < 2 || of_means == 0.0 {
        return Ok(of_means);
    }
    let growth = |scale: f64| ln_multiplier(&generations, &places, scale);
    root(growth, of_means.recip())
        .map(f64::recip)
        .ok_or(NoR0::NotFinite)
}

/// The state in the middle of each step, once the `following` compartments repeat themselves. The
/// steps are those of the linearly implicit midpoint rule.
fn orbit(point: &mut Point, cycle: &Cycle, following: &[usize]) -> Vec<Vec<f64>> {
    let mut middles = vec![point.state.clone(); cycle.steps.len()];
    if following.is_empty() {
        return middles;
    }
    for _ in 0..MAX_PERIODS {
        let before = point.state.clone();
        for (step, middle) in cycle.steps.iter().zip(&mut middles) {
            point.phase = Some(step.middle);
            point.evaluate();
            let mut matrix = point.jacobian(following) * -0.5;
            (0..following.len()).for_each(|i| matrix[(i, i)] += step.length.recip());
            let mut change = Mat::from_fn(following.len(), 1, |i, _| point.rates()[following[i]]);
            Lu::of(&matrix).solve(change.as_mut());
            for (i, &index) in following.iter().enumerate() {
                middle[index] = point.state[index] + 0.5 * change[(i, 0)];
                point.state[index] += change[(i, 0)];
            }
        }
        let repeats = |&index: &usize| {
            (point.state[index] - before[index]).abs() <= PERIODIC_TOLERANCE * before[index].abs()
        };
        if following.iter().all(repeats) {
            break;
        }
    }
    middles
}

/// The logarithm of the factor by which `x' = (scale F - V) x` grows in a period, among `places`.
fn ln_multiplier(generations: &[(f64, Generation)], places: &[usize], scale: f64) -> f64 {
    let size = places.len();
    let (mut monodromy, mut ln_size) = (Square::identity(size), 0.0);
    for (length, Generation { f, v, .. }) in generations {
        let entry = |k: usize| {
            let place = (places[k / size], places[k % size]);
            length * (scale * f[place] - v[place])
        };
        let step = Square {
            size,
            entries: (0..size * size).map(entry).collect(),
        };
        monodromy = step.exponential().times(&monodromy);
        let norm = monodromy.norm();
        monodromy.scale(norm.recip());
        ln_size += norm.ln();
    }
    let matrix = Mat::from_fn(size, size, |i, j| monodromy.entries[i * size + j]);
    ln_size + spectrum::radius(matrix.as_ref()).map_or(f64::NAN, f64::ln)
}

/// The zero of a rising function of a positive number, by the Illinois method from a `guess`.
fn root(function: impl Fn(f64) -> f64, guess: f64) -> Option<f64> {
    let at = |x: f64| (x, function(x));
    let (mut kept, mut latest) = (at(guess), at(guess));
    let mut stride: f64 = 1.1;
    for _ in 0..MAX_TRIES {
        if latest.1 == 0.0
            || (kept.1 * latest.1 < 0.0 && (kept.0 / latest.0 - 1.0).abs() < ROOT_TOLERANCE)
        {
            return Some(latest.0);
        }
        if kept.1 * latest.1 > 0.0 {
            (kept, latest) = (latest, at(latest.0 * stride.powf(-latest.1.signum())));
            stride = (stride * stride).min(10.0);
            continue;
        }
        let next = at((kept.0 * latest.1 - latest.0 * kept.1) / (latest.1 - kept.1));
        if (next.0 / latest.0 - 1.0).abs() < ROOT_TOLERANCE {
            return Some(next.0);
        }
        match next.1 * latest.1 < 0.0 {
            true => kept = latest,
            false => kept.1 *= 0.5,
        }
        latest = next;
    }
    None
}

/// A small matrix, stored by rows. A search multiplies millions of them, and faer's overhead would
/// dominate.
struct Square {
    size: usize,
    entries: Vec<f64>,
}

impl Square {
    fn identity(size: usize) -> Self {
        let entries = (0..size * size)
            .map(|k| f64::from(k % (size + 1) == 0))
            .collect();
        Self { size, entries }
    }

    fn norm(&self) -> f64 {
        let sums = (self.entries.chunks(self.size)).map(|row| row.iter().map(|x| x.abs()).sum());
        sums.fold(0.0, f64::max)
    }

    fn scale(&mut self, factor: f64) {
        self.entries.iter_mut().for_each(|entry| *entry *= factor);
    }

    fn times(&self, other: &Self) -> Self {
        let size = self.size;
        let mut entries = vec![0.0; size * size];
        for (product, row) in entries.chunks_mut(size).zip(self.entries.chunks(size)) {
            for (factor, other_row) in row.iter().zip(other.entries.chunks(size)) {
                (product.iter_mut().zip(other_row)).for_each(|(sum, x)| *sum += factor * x);
            }
        }
        Self { size, entries }
    }

    /// By scaling and squaring a Taylor series.
    fn exponential(mut self) -> Self {
        let halvings = (self.norm() / SMALL_NORM).log2().ceil().clamp(0.0, 60.0);
        self.scale((-halvings).exp2());
        let mut series = Self::identity(self.size);
        for term in (1..=SERIES_TERMS).rev() {
            series = self.times(&series);
            series.scale(f64::from(term).recip());
            (series.entries.iter_mut().step_by(self.size + 1)).for_each(|entry| *entry += 1.0);
        }
        (0..halvings as u32).fold(series, |power, _| power.times(&power))
    }
}
