//! How much of a rise in the cost noise alone can explain.
//!
//! Two curves that differ by `d` differ in cost by a constant plus `(W d) · noise`, where `W` holds the points'
//! curvatures. So where one of them is true and the other is fitted along `d`, the cost falls by `c χ²₁`, with
//! `c = (W d) Σ (W d) / (2 d W d)`. The textbook test takes `Σ` from independent, equal residuals. Here it comes from
//! each process that the residuals allow.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use fracfit_search::Objective;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::algebra::{apply, dominated, dot, gram, pseudo_inverse};
use super::noise::{DRAWS, Noise};
use crate::Band;
use crate::fitting::{Evaluation, FitProblem, Scored};

/// What a random stream is for. Each purpose, fit and task has a stream of its own, so no result depends on which
/// others are computed, or in what order.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Noise,
    Test,
    Forecast,
}

pub(super) fn stream(seed: u64, purpose: Purpose, fit: usize, task: usize) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream((purpose as u64) << 56 | (fit as u64) << 32 | task as u64);
    rng
}

/// A fit's linearisation at its optimum, with its noise.
#[derive(Clone, Debug)]
pub(crate) struct Sandwich {
    /// By observation.
    pub(super) noises: Vec<Noise>,
    pub(super) hessian: Vec<f64>,
    pub(super) inverse: Vec<f64>,
    size: usize,
    curves: Vec<f64>,
    curvatures: Vec<f64>,
    jacobian: Vec<f64>,
    /// Each observation's points.
    spans: Vec<Range<usize>>,
}

/// The distribution of a rise that is `c χ²₁`, with `c` one of these.
pub(super) struct Rise(Vec<f64>);

impl Rise {
    /// The chance of a larger rise.
    pub fn tail(&self, rise: f64) -> f64 {
        self.0.iter().map(|c| libm::erfc((rise / (2.0 * c)).sqrt())).sum::<f64>() / self.0.len() as f64
    }

    /// The rise that is exceeded one time in twenty.
    pub fn critical(&self) -> f64 {
        // Newton's method on the rise's root, in which the tail is convex, from the answer for a known `c`.
        let mut root = 1.96 * self.mean().sqrt();
        for _ in 0..3 {
            let density = self.0.iter().map(|c| (-root * root / (2.0 * c)).exp() / (FRAC_PI_2 * c).sqrt()).sum::<f64>();
            let next = root + (self.tail(root * root) - 0.05) * self.0.len() as f64 / density;
            root = next.max(0.5 * root).min(2.0 * root);
        }
        root * root
    }

    fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64
    }
}

impl Sandwich {
    /// Gives nothing where the points are too few to show their noise.
    pub fn new(problem: &FitProblem, best: &Scored, seed: u64) -> Option<Self> {
        let size = problem.space.len();
        let mut evaluation = Evaluation::new(problem, best.tolerance);
        let hessian = evaluation.expand(&best.point)?.hessian;
        let jacobian = evaluation.jacobian(&best.point);
        let mut curvatures = Vec::new();
        evaluation.score(|_, _, _, curvature| curvatures.push(curvature));
        // A variable on a bound has absorbed no noise.
        let loose = |entry: usize| f64::from(problem.space.bound_at(&best.point, entry % size).is_none());
        let weighted: Vec<f64> =
            (0..jacobian.len()).map(|entry| jacobian[entry] * curvatures[entry / size].sqrt() * loose(entry)).collect();
        let whole = gram(&weighted, size);
        let mut noises = Vec::new();
        for (k, (observed, points)) in problem.observations().enumerate() {
            let (curve, rows) = (&best.curves[points.clone()], points.start * size..points.end * size);
            // Nor has a direction that the other observations decide absorbed any of this one's.
            let directions = dominated(&gram(&weighted[rows.clone()], size), &whole, size);
            let slopes = |point: usize| {
                directions.iter().map(|direction| dot(direction, &jacobian[point * size..])).collect::<Vec<_>>()
            };
            let absorbing: Vec<f64> = points.clone().flat_map(slopes).collect();
            let mut rng = stream(seed, Purpose::Noise, 0, k);
            let mut noise = Noise::estimate(observed, curve, &absorbing, directions.len(), &mut rng)?;
            noise.cover(&observed.data, curve, &curvatures[points], &mut rng);
            noises.push(noise);
        }
        let (curves, spans) = (evaluation.curves.clone(), problem.observations().map(|(_, points)| points).collect());
        Some(Self {
            noises,
            inverse: pseudo_inverse(&hessian, size),
            hessian,
            size,
            curves,
            curvatures,
            jacobian,
            spans,
        })
    }

    /// For one draw of the noise after another, the covariance of its effects on the cost along each column.
    fn covariances(&self, columns: &[f64], width: usize) -> Vec<f64> {
        let mut sums = vec![0.0; DRAWS * width * width];
        for (k, (noise, span)) in self.noises.iter().zip(&self.spans).enumerate() {
            let entries = span.start * width..span.end * width;
            let weighted: Vec<f64> = entries.map(|entry| columns[entry] * self.curvatures[entry / width]).collect();
            let own = noise.covariances(&weighted, width);
            for (draw, sums) in sums.chunks_exact_mut(width * width).enumerate() {
                sums.iter_mut().zip(&own[pair(draw, k) * width * width..]).for_each(|(sum, entry)| *sum += entry);
            }
        }
        sums
    }

    /// The rise that noise explains between the fitted curves and these others.
    pub(super) fn rise_to(&self, curves: &[f64]) -> Rise {
        self.rise_by(curves.iter().zip(&self.curves).map(|(other, own)| other - own).collect())
    }

    /// The same for a short step from the optimum.
    pub(super) fn rise_along(&self, step: &[f64]) -> Rise {
        self.rise_by(apply(&self.jacobian, step))
    }

    fn rise_by(&self, change: Vec<f64>) -> Rise {
        let curvature =
            |change: &[f64]| change.iter().zip(&self.curvatures).map(|(d, weight)| weight * d * d).sum::<f64>();
        // Where nothing changes any direction will do, since there is no rise to judge.
        let change = if curvature(&change).is_normal() { change } else { vec![1.0; change.len()] };
        let twice = 2.0 * curvature(&change);
        let factors = self.covariances(&change, 1).into_iter().map(|variance| variance / twice);
        // Where the arithmetic overflows, nothing is ruled out.
        Rise(factors.map(|c| if c.is_nan() { 1e250 } else { c.clamp(1e-250, 1e250) }).collect())
    }

    /// Pointwise 95% limits of each observation's curve, from the linearisation.
    pub(super) fn bands(&self, best: &Scored) -> Vec<Band> {
        let (size, covariances) = (self.size, self.covariances(&self.jacobian, self.size));
        let mean = |entry: usize| covariances.iter().skip(entry).step_by(size * size).sum::<f64>() / DRAWS as f64;
        let mean: Vec<f64> = (0..size * size).map(mean).collect();
        let typical = self.rise_by(self.curves.clone());
        let factor = typical.critical() / typical.mean();
        let limits = |point: usize| {
            let direction = apply(&self.inverse, &self.jacobian[point * size..][..size]);
            let half = (factor * dot(&direction, &apply(&mean, &direction))).max(0.0).sqrt().min(f64::MAX / 4.0);
            let curve = best.curves[point];
            (if curve < 0.0 { curve - half } else { (curve - half).max(0.0) }, curve + half)
        };
        let bands = self.spans.iter().map(|span| span.clone().map(limits).unzip());
        bands.map(|(lower, upper)| Band { lower, upper }).collect()
    }

    /// Noise for every point, from the draw with this index.
    pub(super) fn simulate(&self, draw: usize, rng: &mut impl Rng) -> Vec<f64> {
        let each = self.spans.iter().zip(&self.noises).enumerate();
        each.flat_map(|(k, (span, noise))| noise.simulate(pair(draw, k), &self.curves[span.clone()], rng)).collect()
    }

    /// The gradient that this noise in the data causes.
    pub(super) fn gradient(&self, noise: &[f64]) -> Vec<f64> {
        let slope =
            |k: usize| (0..noise.len()).map(move |i| -noise[i] * self.curvatures[i] * self.jacobian[i * self.size + k]);
        (0..self.size).map(|k| slope(k).sum()).collect()
    }
}

/// Shuffles an observation's draws, which come sorted, against those of the others. The factors share no divisor
/// with the number of draws.
pub(super) fn pair(draw: usize, observation: usize) -> usize {
    (draw * [77, 123, 31, 169, 53][observation % 5] + 17 * observation) % DRAWS
}
