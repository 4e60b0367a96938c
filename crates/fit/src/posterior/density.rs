//! The logarithm of the posterior density, with its gradient.
//!
//! With `c` each point's cost, an observation of the weight `w` adds `-w Σ c / 2`. Under squares
//! `c = r²/σ² + 2 ln σ`; where `σ` is shared, the weight divides the variance and leaves `ln σ` alone.

use fracfit_loss::{Dispersion, Family, Likelihood};
use fracfit_search::{Bounds, NoCost, Objective};
use ndarray::{Array2, s};

use super::scale::{Scale, ScaleOf};
use crate::rows::rows;
use crate::{CurveModel, Curves, Evaluation, Observed, Sigma, spans};

/// The step in a scale's coordinate over which its curvature is measured.
const SCALE_STEP: f64 = 0.1;

/// The posterior of a model's variables and scales. A point has their coordinates, in that order.
pub struct Posterior<'a> {
    /// The model.
    pub model: &'a dyn CurveModel,
    /// The scales.
    pub scales: Vec<Scale>,
    /// The bounds of the coordinates.
    pub bounds: Bounds,
}

impl<'a> Posterior<'a> {
    /// The posterior of `model`.
    pub fn new(model: &'a dyn CurveModel) -> Self {
        let (scales, mut bounds) = (Scale::all(model), model.map().bounds.clone());
        for scale in &scales {
            bounds.lower.push(scale.bounds[0].ln());
            bounds.upper.push(scale.bounds[1].ln());
        }
        Self {
            model,
            scales,
            bounds,
        }
    }

    /// The number of coordinates.
    pub fn dimension(&self) -> usize {
        self.bounds.lower.len()
    }

    /// The value of unknown `k` at a coordinate, and its derivative in that.
    pub fn value(&self, k: usize, coordinate: f64) -> (f64, f64) {
        match self.model.map().variables.get(k) {
            Some(variable) => (variable.value(coordinate), variable.slope(coordinate)),
            None => (coordinate.exp(), coordinate.exp()),
        }
    }

    fn place(&self, of: ScaleOf) -> Option<usize> {
        let index = self.scales.iter().position(|scale| scale.of == of)?;
        Some(self.model.map().len() + index)
    }

    /// The index of the scale of the observation with this index.
    fn noise_place(&self, index: usize) -> Option<usize> {
        self.place(
            match (self.model.likelihood(), &self.model.observed()[index].sigma) {
                (Likelihood::Squares, Sigma::Shared) => ScaleOf::SharedNoise,
                (Likelihood::Squares, _) => ScaleOf::Noise(index),
                (Likelihood::Poisson | Likelihood::NegativeBinomial, _) => ScaleOf::Size(index),
            },
        )
    }

    /// The distribution of the observation with this index, at `point`.
    pub fn family(&self, index: usize, point: &[f64]) -> Family {
        let sampled = self.noise_place(index).map(|place| point[place].exp());
        match (
            self.model.likelihood(),
            self.model.observed()[index].dispersion,
        ) {
            (Likelihood::Squares, _) => Family::Squares,
            (Likelihood::Poisson, _) => Family::Poisson,
            (Likelihood::NegativeBinomial, Dispersion::Fixed(size)) => {
                Family::NegativeBinomial { size }
            }
            (Likelihood::NegativeBinomial, _) => Family::NegativeBinomial {
                size: sampled.unwrap_or(f64::INFINITY),
            },
        }
    }

    /// The factor on that observation's `ln L`. Where `σ` is shared, the weight is part of the deviations.
    pub(super) fn weight(&self, index: usize) -> f64 {
        let observed = &self.model.observed()[index];
        let is_shared =
            self.model.likelihood() == Likelihood::Squares && observed.sigma == Sigma::Shared;
        if is_shared { 1.0 } else { observed.weight }
    }

    /// Under squares, the standard deviation of each of that observation's points.
    pub fn deviations(&self, index: usize, point: &[f64]) -> impl Fn(usize) -> f64 + use<'a> {
        let observed: &'a Observed = &self.model.observed()[index];
        let level = self
            .noise_place(index)
            .map_or(1.0, |place| point[place].exp());
        let shared = level / observed.weight.sqrt();
        move |row| match &observed.sigma {
            Sigma::Shared => shared,
            Sigma::Free => level,
            Sigma::Given(sigmas) | Sigma::Working(sigmas) => sigmas[row],
        }
    }

    /// The logarithm of unknown `k`'s own prior at `point`, up to a constant. Its derivatives are
    /// added to `gradient`.
    pub fn ln_prior(&self, k: usize, point: &[f64], gradient: &mut [f64]) -> f64 {
        let map = self.model.map();
        let Some(index) = k.checked_sub(map.len()) else {
            return map.ln_prior(k, point, gradient);
        };
        let (ln_density, slope) = self.scales[index].ln_prior(point[k]);
        gradient[k] += slope;
        ln_density
    }

    /// A workspace in which one thread evaluates the density. `tolerance` is the solver's.
    pub fn density(&self, tolerance: f64) -> Density<'_> {
        let points = self
            .model
            .observed()
            .iter()
            .map(|series| series.days.len())
            .sum();
        Density {
            posterior: self,
            solver: self.model.curves(),
            tolerance,
            curves: vec![0.0; points],
            derivatives: Array2::zeros((points, self.model.map().len())),
        }
    }

    /// A point of the search with each scale at its best value, and an approximate precision matrix
    /// there. Each range counts as a prior with the variance `width² / 12`, so the matrix is never
    /// singular.
    pub fn near(
        &self,
        searched: &[f64],
        tolerance: f64,
    ) -> Result<(Vec<f64>, Array2<f64>), NoCost> {
        let (map, size) = (self.model.map(), self.dimension());
        let mut evaluation = Evaluation::new(self.model, tolerance);
        let mut parabola = evaluation.expand(searched)?;
        for prior in map.assumed_penalties(searched) {
            prior.add_outer(2.0 / prior.variance - 2.0, &mut parabola.hessian);
        }
        let mut precision = Array2::zeros((size, size));
        precision
            .slice_mut(s![..map.len(), ..map.len()])
            .assign(&(parabola.hessian / (2.0 * evaluation.cost_per_deviance(parabola.cost))));

        let best = |scale: &Scale| self.best_scale(scale.of, &evaluation).ln();
        let point: Vec<f64> = (searched.iter().copied())
            .chain(self.scales.iter().map(best))
            .collect();
        let point = self.bounds.clamp(&point);
        let mut density = self.density(tolerance);
        for k in map.len()..size {
            let mut slope_at = |shift: f64| {
                let (mut moved, mut gradient) = (point.clone(), vec![0.0; size]);
                moved[k] += shift;
                density.at(&moved, &mut gradient).map(|_| gradient[k])
            };
            let fall = slope_at(-SCALE_STEP)? - slope_at(SCALE_STEP)?;
            precision[[k, k]] = (fall / (2.0 * SCALE_STEP)).max(0.0);
        }
        for k in 0..size {
            precision[[k, k]] += self.range_precision(k);
        }
        Ok((point, precision))
    }

    /// The precision of unknown `k` at `point` that comes neither from the fitted curves nor from a smooth
    /// curve's steps: that of its prior and its range, or all that a noise level has in the `precision` of
    /// [`near`](Self::near).
    pub fn precision_apart_from_curves(
        &self,
        k: usize,
        point: &[f64],
        precision: &Array2<f64>,
    ) -> f64 {
        let scale = k.checked_sub(self.model.map().len());
        if scale.is_some_and(|index| !matches!(self.scales[index].of, ScaleOf::Steps(_))) {
            return precision[[k, k]];
        }
        let shift = SCALE_STEP * self.bounds.width(k).min(1.0);
        let [(below, first_slope), (above, last_slope)] = [-shift, shift].map(|shift| {
            let (mut moved, mut gradient) = (point.to_vec(), vec![0.0; point.len()]);
            moved[k] = (moved[k] + shift).clamp(self.bounds.lower[k], self.bounds.upper[k]);
            self.ln_prior(k, &moved, &mut gradient);
            (moved[k], gradient[k])
        });
        let of_prior = Some((first_slope - last_slope) / (above - below));
        of_prior
            .filter(|it| it.is_finite() && *it > 0.0)
            .unwrap_or(0.0)
            + self.range_precision(k)
    }

    /// The precision of a uniform distribution over unknown `k`'s range.
    fn range_precision(&self, k: usize) -> f64 {
        12.0 / self.bounds.width(k).powi(2)
    }

    /// The scale that a search takes for the curves that were last scored.
    fn best_scale(&self, of: ScaleOf, evaluation: &Evaluation) -> f64 {
        let root_mean_square = |is_member: &dyn Fn(usize, &Observed) -> bool| {
            let (mut squares, mut count) = (0.0, 0.0);
            for (index, (series, points)) in spans(self.model.observed()).enumerate() {
                let factor = if series.sigma == Sigma::Shared {
                    series.weight
                } else {
                    1.0
                };
                let [curve, data] = [&evaluation.curves, &evaluation.data]
                    .map(|all| series.pooled(&all[points.clone()]));
                for (mean, y) in curve
                    .iter()
                    .zip(&*data)
                    .filter(|_| is_member(index, series))
                {
                    squares += factor * (mean - y).powi(2);
                    count += 1.0;
                }
            }
            f64::sqrt(squares / count)
        };
        match of {
            ScaleOf::SharedNoise => root_mean_square(&|_, series| series.sigma == Sigma::Shared),
            ScaleOf::Noise(index) => root_mean_square(&|other, _| other == index),
            ScaleOf::Size(index) => match evaluation.families[index] {
                Family::NegativeBinomial { size } => size,
                _ => f64::INFINITY,
            },
            ScaleOf::Steps(parameter) => {
                let mut curves = self.model.map().smoothness.iter();
                let curve = curves.find(|smoothness| smoothness.parameter == parameter);
                curve.map_or(1.0, |smoothness| smoothness.weight.sqrt().recip())
            }
        }
    }
}

/// Evaluates a [`Posterior`]. The results depend on the point alone.
pub struct Density<'a> {
    pub(super) posterior: &'a Posterior<'a>,
    solver: Box<dyn Curves + 'a>,
    tolerance: f64,
    pub(super) curves: Vec<f64>,
    pub(super) derivatives: Array2<f64>,
}

impl Density<'_> {
    /// Finds the curves at a point, without their derivatives.
    pub(super) fn solve(&mut self, point: &[f64]) -> Result<(), NoCost> {
        let variables = &point[..self.posterior.model.map().len()];
        Ok((self.solver).values(variables, self.tolerance, &mut self.curves)?)
    }

    /// The density's logarithm up to a constant. Its derivatives are written to `gradient`.
    pub fn at(&mut self, point: &[f64], gradient: &mut [f64]) -> Result<f64, NoCost> {
        let (posterior, map) = (self.posterior, self.posterior.model.map());
        self.solver.with_derivatives(
            &point[..map.len()],
            self.tolerance,
            &mut self.curves,
            &mut self.derivatives,
        )?;
        gradient.fill(0.0);
        let mut sum = self.ln_likelihood(point, gradient);
        for (k, variable) in map.variables.iter().enumerate() {
            gradient[k] *= variable.slope(point[k]);
        }
        for k in 0..point.len() {
            sum += posterior.ln_prior(k, point, gradient);
        }
        for (place, scale) in (map.len()..).zip(&posterior.scales) {
            if let ScaleOf::Steps(parameter) = scale.of {
                sum += map.ln_steps(parameter, place, point, gradient);
            }
        }
        match sum.is_finite() && gradient.iter().all(|slope| slope.is_finite()) {
            true => Ok(sum),
            false => Err(NoCost::BadPoint),
        }
    }

    /// `ln L` of the latest curves. The derivatives in the variables are in their own units.
    fn ln_likelihood(&self, point: &[f64], gradient: &mut [f64]) -> f64 {
        let posterior = self.posterior;
        let rows: Vec<&[f64]> = rows(self.derivatives.view()).collect();
        let mut sum = 0.0;
        for (index, (observed, points)) in spans(posterior.model.observed()).enumerate() {
            let data = &*observed.pooled(&observed.data);
            let curve = &*observed.pooled(&self.curves[points.clone()]);
            let (family, place) = (posterior.family(index, point), posterior.noise_place(index));
            let deviation = posterior.deviations(index, point);
            let half_weight = 0.5 * posterior.weight(index);
            let mut cost = family.overhead(data);
            for (term, (&y, &mean)) in observed.terms().zip(data.iter().zip(curve)) {
                let point_cost = family.point_cost(y, mean);
                let factor = match family {
                    Family::Squares => deviation(term.start).powi(-2),
                    _ => 1.0,
                };
                cost += factor * point_cost.cost;
                let slope = half_weight * factor * point_cost.slope;
                for row in term.filter_map(|point| rows.get(points.start + point)) {
                    for (sum, derivative) in gradient.iter_mut().zip(*row) {
                        *sum -= slope * derivative;
                    }
                }
            }
            if let Some(place) = place {
                let slope = if family == Family::Squares {
                    let (squares, count) = (cost, data.len() as f64);
                    cost += 2.0 * count * point[place];
                    2.0 * (count - squares)
                } else {
                    family.slope_in_ln_size(data, curve)
                };
                gradient[place] -= half_weight * slope;
            }
            sum -= half_weight * cost;
        }
        sum
    }
}
