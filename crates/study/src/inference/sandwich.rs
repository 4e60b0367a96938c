//! How much of a rise in the cost noise alone can explain.
//!
//! With curvature `H` and a gradient whose covariance under the noise is `B`, holding one quantity `a · x` at its
//! true value raises the cost by `c χ²₁`, where `c = a H⁻¹ B H⁻¹ a / (2 a H⁻¹ a)`. The textbook test takes `c` from
//! independent, equal residuals. Here it comes from each process that the residuals allow.

use fracfit_search::Objective;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::algebra::{apply, dot, pseudo_inverse};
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
    jacobian: Vec<f64>,
    /// The Jacobian with each row times its point's curvature: the gradient's derivative in the data.
    influence: Vec<f64>,
    /// The gradient's covariance under each draw of the noise.
    covariances: Vec<Vec<f64>>,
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
        let (mut low, mut high) = (0.0, 4.0 * self.0.iter().copied().fold(0.0, f64::max));
        for _ in 0..20 {
            let middle = 0.5 * (low + high);
            *(if self.tail(middle) > 0.05 { &mut low } else { &mut high }) = middle;
        }
        high
    }
}

impl Sandwich {
    /// Gives nothing where the points are too few to show their noise.
    pub fn new(problem: &FitProblem, best: &Scored, seed: u64) -> Option<Self> {
        let size = problem.space.len();
        let mut evaluation = Evaluation::new(problem, best.tolerance);
        let hessian = evaluation.expand(&best.point)?.hessian;
        let jacobian = evaluation.jacobian(&best.point);
        let mut influence = jacobian.clone();
        evaluation.score(|_, point, _, curvature| {
            influence[point * size..][..size].iter_mut().for_each(|entry| *entry *= curvature)
        });
        let (mut noises, mut covariances) = (Vec::new(), vec![vec![0.0; size * size]; DRAWS]);
        for (k, (observed, points)) in problem.observations().enumerate() {
            let (curve, rows) = (&best.curves[points.clone()], points.start * size..points.end * size);
            let noise = Noise::estimate(
                observed,
                curve,
                &jacobian[rows.clone()],
                size,
                &mut stream(seed, Purpose::Noise, 0, k),
            )?;
            for (draw, own) in noise.covariances(curve, &influence[rows], size).into_iter().enumerate() {
                covariances[pair(draw, k)].iter_mut().zip(own).for_each(|(sum, entry)| *sum += entry);
            }
            noises.push(noise);
        }
        Some(Self { noises, inverse: pseudo_inverse(&hessian, size), hessian, size, jacobian, influence, covariances })
    }

    /// The rise when the quantity with this gradient is held at its true value.
    pub(super) fn rise(&self, gradient: &[f64]) -> Rise {
        let direction = apply(&self.inverse, gradient);
        let variance = dot(gradient, &direction);
        if variance > 0.0 {
            return Rise(
                self.covariances
                    .iter()
                    .map(|own| dot(&direction, &apply(own, &direction)) / (2.0 * variance))
                    .collect(),
            );
        }
        self.typical_rise()
    }

    /// The mean rise over all directions, for a quantity that the data does not see at all.
    fn typical_rise(&self) -> Rise {
        let rank = dot(&self.inverse, &self.hessian).max(1.0);
        Rise(self.covariances.iter().map(|own| dot(&self.inverse, own) / (2.0 * rank)).collect())
    }

    /// Pointwise 95% limits of each observation's curve, from the linearisation.
    pub(super) fn bands(&self, problem: &FitProblem, best: &Scored) -> Vec<Band> {
        let mean: Vec<f64> = (0..self.size * self.size)
            .map(|k| self.covariances.iter().map(|own| own[k]).sum::<f64>() / DRAWS as f64)
            .collect();
        let typical = self.typical_rise();
        let factor = typical.critical() * DRAWS as f64 / typical.0.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let half_width = |point: usize| {
            let direction = apply(&self.inverse, &self.jacobian[point * self.size..][..self.size]);
            (factor * dot(&direction, &apply(&mean, &direction))).max(0.0).sqrt().min(f64::MAX / 4.0)
        };
        let band = |(_, points): (_, std::ops::Range<usize>)| {
            let limits = points.map(|point| (best.curves[point], half_width(point)));
            let (lower, upper) = limits
                .map(|(curve, half)| ((curve - half).max(if curve < 0.0 { f64::MIN } else { 0.0 }), curve + half))
                .unzip();
            Band { lower, upper }
        };
        problem.observations().map(band).collect()
    }

    /// Noise for every point, from the draw with this index.
    pub(super) fn simulate(&self, problem: &FitProblem, best: &Scored, draw: usize, rng: &mut impl Rng) -> Vec<f64> {
        let each = problem.observations().zip(&self.noises).enumerate();
        each.flat_map(|(k, ((_, points), noise))| noise.simulate(pair(draw, k), &best.curves[points], rng)).collect()
    }

    /// The gradient that this noise in the data causes.
    pub(super) fn gradient(&self, noise: &[f64]) -> Vec<f64> {
        (0..self.size)
            .map(|k| {
                -noise.iter().zip(self.influence.iter().skip(k).step_by(self.size)).map(|(a, b)| a * b).sum::<f64>()
            })
            .collect()
    }
}

/// Shuffles an observation's draws, which come sorted, against those of the others. The factors share no divisor
/// with the number of draws.
pub(super) fn pair(draw: usize, observation: usize) -> usize {
    (draw * [77, 123, 31, 169, 53][observation % 5] + 17 * observation) % DRAWS
}
