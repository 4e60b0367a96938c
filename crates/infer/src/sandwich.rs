//! How much of a difference in the cost noise alone can explain.
//!
//! Let `W` hold the points' curvatures, and `Σ` be the noise's covariance. Two curves that differ
//! by `d` differ in cost by a constant plus `(Wd) · noise`. So where one of them is true and the
//! other is fitted along `d`, the cost falls by
//!
//! ```text
//! c χ²₁,    c = (Wd)ᵀ Σ (Wd) / (2 dᵀWd).
//! ```
//!
//! The textbook test takes `Σ` from independent, equal residuals. Here it comes from each process
//! that the residuals allow, as in the sandwich covariance `H⁻¹ (JᵀW Σ WJ) H⁻¹` of the estimates.
//!
//! A prior or a step of a smooth curve is one more point, with `W = 2` and a known variance. Where
//! such points decide, `c` is 1 and the interval is the prior's; around a smooth curve this gives the
//! Bayesian band of Wahba, J. R. Statist. Soc. B 45 (1983).
//!
//! Kent, "Robust properties of likelihood ratio tests", Biometrika 69 (1982).

use std::ops::Range;
use std::sync::OnceLock;

use fracfit_fit::information::{dominated, gram, pseudo_inverse};
use fracfit_fit::{CurveModel, Evaluation, Penalty, ScoredOptimum, Sigma, regular_data, spans};
use fracfit_loss::Family;
use fracfit_search::Objective;
use ndarray::{Array1, Array2, ArrayView1, aview1, s};
use rand::Rng;
use rand_distr::StandardNormal;

use crate::noise::posterior::{DRAWS, NoisePosterior, shuffled};
use crate::noise::residuals::Residuals;
use crate::noise::sources::Sources;
use crate::streams::Purpose;
use crate::{NoisePrior, ScaledChiSquared, Streams};

/// The smallest value of `c`.
const MIN_SCALE: f64 = 1e-250;
/// The largest value of `c`. It is also used after an overflow, so that nothing is ruled out.
const MAX_SCALE: f64 = 1e250;

/// A series is computed wholly from its sources if its own part is below this share of it.
const ROUNDING: f64 = 1e-9;

/// One observation's points, and its noise.
#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub points: Range<usize>,
    pub noise: NoisePosterior,
    /// That noise at the levels of this fit's curve. It is made when it is first simulated.
    simulated: OnceLock<NoisePosterior>,
    /// The distribution that its cost assumes, and the weight of that cost.
    family: Family,
    weight: f64,
    /// The share of its variance that the fit leaves.
    pub unexplained: f64,
    /// Whether its data is all taken from its sources, so that it has no noise of its own.
    pub is_redundant: bool,
}

/// A fit's linearisation at its optimum, with its noise. Observations are taken to be independent
/// of one another, but for what one is computed from.
#[derive(Clone, Debug)]
pub struct Sandwich {
    pub(crate) series: Vec<Series>,
    pub(crate) sources: Sources,
    /// `H = JᵀWJ`, with the penalties.
    pub(crate) hessian: Array2<f64>,
    /// Its pseudo-inverse.
    pub(crate) inverse: Array2<f64>,
    pub(crate) curves: Array1<f64>,
    /// The diagonal of `W`.
    curvatures: Array1<f64>,
    /// `J`: points by search coordinates.
    pub(crate) jacobian: Array2<f64>,
    pub(crate) penalties: Vec<Penalty>,
}

impl Sandwich {
    /// Returns `None` where the points are too few to show their noise.
    pub fn new(
        model: &dyn CurveModel,
        best: &ScoredOptimum,
        prior: &NoisePrior,
        seed: u64,
    ) -> Option<Self> {
        let prior = &if model.map().is_smooth() {
            prior.beside_smooth_curve(model.likelihood().takes_counts())
        } else {
            *prior
        };
        let mut evaluation = Evaluation::new(model, best.tolerance);
        let hessian = evaluation.expand(&best.point).ok()?.hessian;
        let jacobian = evaluation.jacobian(&best.point);
        let curvatures = Array1::from(evaluation.curvatures);

        // A variable on a bound cannot move to fit the noise.
        let is_loose: Vec<bool> = (0..best.point.len())
            .map(|k| model.map().bound_at(&best.point, k).is_none())
            .collect();
        let information = |points: Range<usize>| {
            gram(&Array2::from_shape_fn(
                (points.len(), is_loose.len()),
                |(row, k)| {
                    let point = points.start + row;
                    jacobian[[point, k]] * curvatures[point].sqrt() * f64::from(is_loose[k])
                },
            ))
        };
        let mut whole = information(0..curvatures.len());
        evaluation
            .penalties
            .iter()
            .for_each(|penalty| penalty.add_outer(2.0, &mut whole));
        let sources = Sources::of(model.observed());
        let data = sources.split(aview1(&regular_data(model.observed(), &best.curves)));
        let least = model.likelihood().least_value();
        let curves = sources.split(aview1(&best.curves).mapv(|mean| mean.max(least)).view());
        let mut slopes = jacobian.clone();
        for mut column in slopes.columns_mut() {
            column.assign(&sources.split(column.view()));
        }
        let mut series = Vec::new();
        for (index, (observed, points)) in spans(model.observed()).enumerate() {
            // Only directions that this observation dominates can fit its noise. Other observations
            // and the penalties hold the rest.
            let directions = dominated(&information(points.clone()), &whole);
            let absorbing = slopes.slice(s![points.clone(), ..]).dot(&directions);
            let residuals = Residuals {
                observed,
                given_sds: fracfit_fit::given_sds(model, index)
                    .filter(|_| !matches!(observed.sigma, Sigma::Working(_))),
                data: data.slice(s![points.clone()]),
                curve: curves.slice(s![points.clone()]),
                absorbing,
            };
            // All fits use the same random numbers, so that their estimates of the noise do not
            // differ by chance.
            let mut rng = Streams { seed, fit: 0 }.get(Purpose::Noise, index);
            let weights = curvatures.slice(s![points.clone()]);
            let noise = match model.map().is_aimed_at_present() && residuals.are_few() {
                true => NoisePosterior::of_likelihood(
                    &residuals,
                    best.families[index],
                    weights,
                    &mut rng,
                )?,
                false => {
                    let mut noise = NoisePosterior::estimate(&residuals, prior, &mut rng)?;
                    let weights = match best.families[index] {
                        Family::Squares => weights.to_owned(),
                        family => (residuals.curve)
                            .mapv(|mean| count_curvature(family, mean.max(0.0), &noise)),
                    };
                    noise.widen_to_misfit(&residuals, weights.view(), &mut rng);
                    noise
                }
            };
            let size = |values: ArrayView1<f64>| values.dot(&values).sqrt();
            let is_redundant = !observed.sources.is_empty()
                && size(residuals.data) <= ROUNDING * size(aview1(&observed.data));
            series.push(Series {
                is_redundant,
                family: best.families[index],
                weight: observed.weight,
                points,
                unexplained: residuals.unexplained(&noise.scale),
                noise,
                simulated: OnceLock::new(),
            });
        }
        let inverse = pseudo_inverse(&hessian);
        Some(Self {
            series,
            sources,
            hessian,
            inverse,
            curves: evaluation.curves.into(),
            curvatures,
            jacobian,
            penalties: evaluation.penalties,
        })
    }

    /// The estimated AR(1) coefficient of each observation's noise.
    pub fn autoregressions(&self) -> impl Iterator<Item = f64> {
        self.series.iter().map(|series| series.noise.mean_ar1())
    }

    /// For each running total whose first value no free value moves: its index, and what that value adds to `-2 ln L`.
    pub fn held_starts<'a>(
        &'a self,
        model: &'a dyn CurveModel,
    ) -> impl Iterator<Item = (usize, f64)> {
        let each = spans(model.observed()).enumerate();
        each.filter_map(|(index, (observed, points))| {
            let first = points.start;
            let is_held = self.jacobian.row(first).iter().all(|&slope| slope == 0.0);
            let cost =
                0.5 * self.curvatures[first] * (self.curves[first] - observed.data[0]).powi(2);
            (observed.opens_with_total() && is_held).then_some((index, cost))
        })
    }

    /// Takes the noise of another fit of the same points.
    pub(crate) fn take_noise(&mut self, other: &Self) {
        for (series, of_other) in self.series.iter_mut().zip(&other.series) {
            series.noise.clone_from(&of_other.noise);
            series.simulated.take();
        }
    }

    /// The null distribution of the difference in cost between the fit and these other curves, with
    /// their penalties' residuals.
    ///
    /// A count likelihood gives a mean near zero a weight near infinity. So each point takes its weight and its
    /// noise from the higher of the two curves, and a negative mean counts as zero. Otherwise the noise of a few small counts would
    /// explain any rise in their means.
    pub(crate) fn null_to(&self, curves: &[f64], penalties: &[f64]) -> ScaledChiSquared {
        let are_counts = (self.series.iter()).all(|series| series.family != Family::Squares);
        let changes = self.penalty_changes(penalties);
        if !are_counts {
            return self.null(&aview1(curves) - &self.curves, changes, None);
        }
        let [fitted, other] =
            [self.curves.view(), aview1(curves)].map(|means| means.mapv(|mean| mean.max(0.0)));
        let higher = fitted
            .iter()
            .zip(&other)
            .map(|(fitted, other)| fitted.max(*other))
            .collect();
        self.null(other - fitted, changes, Some(higher))
    }

    fn penalty_changes(&self, residuals: &[f64]) -> impl Iterator<Item = f64> {
        (residuals.iter().zip(&self.penalties)).map(|(other, penalty)| other - penalty.residual)
    }

    /// The diagonal of `W` at these curves.
    fn curvatures_at(&self, curves: &Array1<f64>) -> Array1<f64> {
        let each = self.series.iter().flat_map(|series| {
            (series.points.clone()).map(|point| {
                series.weight * count_curvature(series.family, curves[point], &series.noise)
            })
        });
        each.collect()
    }

    /// The null distribution for a small step in the search's coordinates.
    pub(crate) fn null_along(&self, step: &Array1<f64>) -> ScaledChiSquared {
        self.null(
            self.jacobian.dot(step),
            self.penalties.iter().map(|penalty| penalty.change(step)),
            None,
        )
    }

    /// The null distribution for a change that scales all curves by one factor.
    pub(crate) fn typical_null(&self) -> ScaledChiSquared {
        self.null(self.curves.clone(), [].into_iter(), None)
    }

    /// `c χ²₁` for the difference `d`. The weights and the noise are taken at `levels`, or at the
    /// fit's curves if that is `None`.
    fn null(
        &self,
        mut d: Array1<f64>,
        penalty_changes: impl Iterator<Item = f64>,
        levels: Option<Array1<f64>>,
    ) -> ScaledChiSquared {
        let (mut penalty_curvature, mut penalty_variance) = (0.0, 0.0);
        for (change, penalty) in penalty_changes.zip(&self.penalties) {
            penalty_curvature += 2.0 * change * change;
            penalty_variance += 4.0 * change * change * penalty.variance;
        }
        let curvatures = (levels.as_ref()).map_or_else(
            || self.curvatures.clone(),
            |levels| self.curvatures_at(levels),
        );
        let levels = levels.map(|levels| self.sources.split(levels.view()));
        let mut weighted = &d * &curvatures;
        // If `d` is zero there is no difference to judge, so any direction will do.
        if !(d.dot(&weighted) + penalty_curvature).is_normal() {
            d.fill(1.0);
            weighted.assign(&curvatures);
        }
        let mut variances = Array1::from_elem(DRAWS, penalty_variance);
        let on_parts = self.sources.on_parts(weighted.clone());
        for (index, Series { points, noise, .. }) in self.series.iter().enumerate() {
            let curve = levels
                .as_ref()
                .map(|levels| levels.slice(s![points.clone()]));
            let of_series = noise.variances(on_parts.slice(s![points.clone()]), curve);
            (0..DRAWS).for_each(|draw| variances[draw] += of_series[shuffled(draw, index)]);
        }
        let scales = variances / (2.0 * (d.dot(&weighted) + penalty_curvature));
        ScaledChiSquared::new(scales.mapv_into(|c| {
            if c.is_nan() {
                MAX_SCALE
            } else {
                c.clamp(MIN_SCALE, MAX_SCALE)
            }
        }))
    }

    /// The covariance of the gradient that noise causes, `JᵀW Σ WJ`, averaged over the draws.
    pub(crate) fn gradient_covariance(&self) -> Array2<f64> {
        let mut weighted = self.jacobian.clone();
        for mut column in weighted.columns_mut() {
            column.assign(&self.sources.on_parts(&column * &self.curvatures));
        }
        let mut sum = Array2::zeros(self.hessian.dim());
        for Series { points, noise, .. } in &self.series {
            sum += &noise.mean_covariance(&weighted.slice(s![points.clone(), ..]).to_owned());
        }
        self.with_penalties(sum)
    }

    /// That covariance under the usual assumption that the loss is the true likelihood: `2 JᵀWJ`.
    pub(crate) fn textbook_gradient_covariance(&self) -> Array2<f64> {
        let mut of_data = 2.0 * &self.hessian;
        for penalty in &self.penalties {
            penalty.add_outer(-4.0, &mut of_data);
        }
        self.with_penalties(of_data)
    }

    fn with_penalties(&self, mut sum: Array2<f64>) -> Array2<f64> {
        self.penalties
            .iter()
            .for_each(|penalty| penalty.add_outer(4.0 * penalty.variance, &mut sum));
        sum
    }

    /// Noise for every point, from the draw with this index.
    pub(crate) fn simulate(&self, draw: usize, rng: &mut impl Rng) -> Array1<f64> {
        let of_series = |(index, series): (usize, &Series)| {
            let noise = series.simulated.get_or_init(|| {
                let curves = self.sources.split(self.curves.view());
                series.noise.at(curves.slice(s![series.points.clone()]))
            });
            noise.simulate(shuffled(draw, index), rng)
        };
        let parts = self.series.iter().enumerate().flat_map(of_series);
        self.sources.join(parts.collect())
    }

    /// Noise for every penalty.
    pub(crate) fn simulate_penalties(&self, rng: &mut impl Rng) -> Vec<f64> {
        let noise =
            |penalty: &Penalty| penalty.variance.sqrt() * rng.sample::<f64, _>(StandardNormal);
        self.penalties.iter().map(noise).collect()
    }

    /// The gradient that one draw of noise causes: `-JᵀW noise`.
    pub(crate) fn simulate_gradient(&self, draw: usize, rng: &mut impl Rng) -> Array1<f64> {
        let mut gradient = -(self.simulate(draw, rng) * &self.curvatures).dot(&self.jacobian);
        for (penalty, noise) in self.penalties.iter().zip(self.simulate_penalties(rng)) {
            penalty.add_slopes(-2.0 * noise, &mut gradient);
        }
        gradient
    }
}

/// A count's entry in `W`. Its mean is raised by the same floor as the noise's levels, so that it stays finite.
fn count_curvature(family: Family, mean: f64, noise: &NoisePosterior) -> f64 {
    family.point_cost(0.0, mean + noise.scale.floor()).curvature
}
