//! A posterior's points as a surface on which it is nearly a standard normal distribution.
//!
//! A point `x` is sent to a list of numbers `R(x)`, each of which has a variance of about 1:
//!
//! - each mean of the likelihood, on the scale that [stabilises](Family::stabilised) its variance;
//! - each step of a smooth curve, divided by the steps' size, with the tails of Student's t pulled in.
//!
//! With `J = ∂R/∂x`, the matrix `JᵀJ` is the Fisher information of the data and of the steps' prior.

use fracfit_loss::Family;
use fracfit_search::NoCost;
use ndarray::{Array1, Array2};

use super::density::{Density, Posterior};
use super::scale::ScaleOf;
use crate::rows::{rows, rows_mut};
use crate::smoothness::ORDINARY_STEPS;
use crate::spans;

/// This multiple of `asinh(t)` is nearly standard normal if `t` follows Student's t with 2 degrees of freedom.
const ASINH_TO_NORMAL: f64 = 0.9;

/// The surface of a [`Posterior`], for one thread.
pub struct Embedding<'a> {
    density: Density<'a>,
    /// Each observation's distribution, at noise levels that are held.
    families: Vec<Family>,
    /// The factor on each term's stabilised mean: the root of its weight, or of its precision.
    factors: Vec<f64>,
    steps: Vec<Step>,
}

/// The surface and the density at one point.
pub struct Patch {
    /// The density's logarithm, up to a constant.
    pub ln_density: f64,
    /// Its derivatives.
    pub gradient: Array1<f64>,
    /// `R`.
    pub position: Vec<f64>,
    /// `J`.
    pub tangents: Array2<f64>,
}

/// One step of a smooth curve, `t = (x[after] - x[before]) / exp(x[scale])`.
struct Step {
    after: usize,
    before: Option<usize>,
    scale: usize,
    has_heavy_tails: bool,
}

impl Step {
    /// `t`, and its derivatives in `x[after]`, `x[before]` and `x[scale]` with their indices.
    fn at(&self, point: &[f64]) -> (f64, [(usize, f64); 3]) {
        let per_size = (-point[self.scale]).exp();
        let t = (point[self.after] - self.before.map_or(0.0, |k| point[k])) * per_size;
        let before = self.before.map_or((self.after, 0.0), |k| (k, -per_size));
        (t, [(self.after, per_size), before, (self.scale, -t)])
    }

    /// Its entry `φ(t)` in `R`, with `φ'` and `φ''`.
    fn normalised(&self, t: f64) -> [f64; 3] {
        if !self.has_heavy_tails {
            return [t, 1.0, 0.0];
        }
        let slope = ASINH_TO_NORMAL / (1.0 + t * t).sqrt();
        let curvature = -slope * t / (1.0 + t * t);
        [ASINH_TO_NORMAL * t.asinh(), slope, curvature]
    }
}

impl<'a> Embedding<'a> {
    /// The noise levels are those of the point `reference`. `tolerance` is the solver's.
    pub fn new(posterior: &'a Posterior, reference: &[f64], tolerance: f64) -> Self {
        let (map, observed) = (posterior.model.map(), posterior.model.observed());
        let families = Vec::from_iter((0..observed.len()).map(|k| posterior.family(k, reference)));
        let mut factors = Vec::new();
        for (index, series) in observed.iter().enumerate() {
            let (deviation, is_squares) = (
                posterior.deviations(index, reference),
                families[index] == Family::Squares,
            );
            let root_weight = posterior.weight(index).sqrt();
            factors.extend(series.terms().map(|term| match is_squares {
                true => root_weight / deviation(term.start),
                false => root_weight,
            }));
        }
        let mut steps = Vec::new();
        for (scale, of_curve) in (map.len()..).zip(&posterior.scales) {
            if let ScaleOf::Steps(parameter) = of_curve.of {
                let coefficients = map.coefficients(parameter).enumerate();
                steps.extend(coefficients.map(|(index, after)| Step {
                    after,
                    before: (index > 0).then(|| after - 1),
                    scale,
                    has_heavy_tails: index >= ORDINARY_STEPS,
                }));
            }
        }
        Self {
            density: posterior.density(tolerance),
            families,
            factors,
            steps,
        }
    }

    /// How many of the first entries of `R` belong to the data.
    pub fn data_count(&self) -> usize {
        self.factors.len()
    }

    /// `R` at a point. This solves the model without derivatives.
    pub fn position(&mut self, point: &[f64]) -> Result<Vec<f64>, NoCost> {
        self.density.solve(point)?;
        Ok(self.latest_position(point, None))
    }

    /// The surface and the density at a point.
    pub fn patch(&mut self, point: &[f64]) -> Result<Patch, NoCost> {
        let mut gradient = vec![0.0; point.len()];
        let ln_density = self.density.at(point, &mut gradient)?;
        let mut tangents = Array2::zeros((self.factors.len() + self.steps.len(), point.len()));
        Ok(Patch {
            ln_density,
            gradient: gradient.into(),
            position: self.latest_position(point, Some(&mut tangents)),
            tangents,
        })
    }

    /// `R` from the latest curves. If `tangents` is given, `J` is added to it.
    fn latest_position(&self, point: &[f64], tangents: Option<&mut Array2<f64>>) -> Vec<f64> {
        let Density {
            posterior,
            curves,
            derivatives,
            ..
        } = &self.density;
        let slopes = (tangents.is_some()).then(|| posterior.model.map().slopes(point).to_vec());
        let mut tangents = tangents
            .into_iter()
            .flat_map(|all| rows_mut(all.view_mut()));
        let mut position = Vec::with_capacity(self.factors.len() + self.steps.len() + point.len());
        for ((observed, points), family) in spans(posterior.model.observed()).zip(&self.families) {
            for term in observed.terms() {
                let term = points.start + term.start..points.start + term.end;
                let (mean, slope) = family.stabilised(curves[term.clone()].iter().sum());
                let factor = self.factors[position.len()];
                position.push(factor * mean);
                let Some((row, slopes)) = tangents.next().zip(slopes.as_ref()) else {
                    continue;
                };
                for of_point in rows(derivatives.view()).skip(term.start).take(term.len()) {
                    for ((sum, derivative), chain) in row.iter_mut().zip(of_point).zip(slopes) {
                        *sum += factor * slope * derivative * chain;
                    }
                }
            }
        }
        for step in &self.steps {
            let (t, gradient) = step.at(point);
            let [value, slope, _] = step.normalised(t);
            position.push(value);
            if let Some(row) = tangents.next() {
                gradient
                    .iter()
                    .for_each(|&(k, of_t)| row[k] += slope * of_t);
            }
        }
        position
    }

    /// The steps' part of the gradient of `ln √det G`, where `G` is `JᵀJ` plus any other terms, and
    /// `inverse(i, j)` gives `G⁻¹`.
    ///
    /// An entry `r` of `R` adds `∇²r G⁻¹ ∇r`. Here `∇²r = φ'' ∇t ∇tᵀ + φ' ∇²t`, and `∇²t` has
    /// entries only in the row and column of the scale, where they are `-∇t`.
    pub fn volume_gradient_of_steps(
        &self,
        point: &[f64],
        inverse: impl Fn(usize, usize) -> f64,
    ) -> Array1<f64> {
        let mut sum = Array1::zeros(point.len());
        for step in &self.steps {
            let (t, gradient) = step.at(point);
            let [_, slope, curvature] = step.normalised(t);
            // The entries of `G⁻¹ ∇r` at the step's three coordinates.
            let moved = gradient.map(|(i, _)| {
                let each = gradient.iter().map(|&(j, of_t)| inverse(i, j) * of_t);
                slope * each.sum::<f64>()
            });
            let of_coefficients = gradient[0].1 * moved[0] + gradient[1].1 * moved[1];
            let along_t = curvature * (of_coefficients - t * moved[2]) - slope * moved[2];
            gradient
                .iter()
                .for_each(|&(k, of_t)| sum[k] += along_t * of_t);
            sum[step.scale] -= slope * of_coefficients;
        }
        sum
    }
}
