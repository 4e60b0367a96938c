//! Which noise processes could have left an observation's residuals.
//!
//! Each process on a grid is weighed by its prior times its restricted likelihood. Everything
//! downstream averages over draws from those weights, so doubt about the noise widens intervals
//! just as Student's t does.

use fracfit_loss::Family;
use ndarray::{Array1, Array2, ArrayView1, Axis, aview1, s};
use rand::Rng;
use rand_distr::{ChiSquared, Distribution, StandardNormal};

use super::prior::NoisePrior;
use super::process::{Aggregation, NoiseProcess, VarianceFunction};
use super::reml::least_deviance;
use super::residuals::{CountScale, Residuals, SPARE_POINTS};

/// How many processes are drawn.
pub(crate) const DRAWS: usize = 200;

/// By chance, the residuals' sum of squares may be up to this multiple of its expected value.
const MAX_EXCESS_SQUARES: f64 = 1.5;
/// The number of simulations that estimate that expected value.
const MISFIT_SIMULATIONS: usize = 20;

/// A variance function with this constant is the same at every level.
const LEVEL_PLAYS_NO_PART: f64 = 1e6;

/// The draws that fell on one point of the grid.
#[derive(Clone, Debug)]
struct Component {
    variance: VarianceFunction,
    /// The process at the fitted curve's levels.
    process: NoiseProcess,
    /// `σ` for each draw.
    sigmas: Array1<f64>,
}

/// What is known of one observation's noise: [`DRAWS`] equally likely processes.
#[derive(Clone, Debug)]
pub(crate) struct NoisePosterior {
    pub scale: CountScale,
    pub aggregation: Aggregation,
    components: Vec<Component>,
}

impl NoisePosterior {
    /// Estimates the posterior from the residuals. Returns `None` if the points are too few.
    pub fn estimate(residuals: &Residuals, prior: &NoisePrior, rng: &mut impl Rng) -> Option<Self> {
        let prior = prior.for_points(residuals.data.len());
        let prior = &match residuals.given_sds {
            Some(_) => prior.with_given_variances(),
            None => prior,
        };
        let aggregation = residuals.aggregation(prior)?;
        let prior = match residuals.observed.opens_with_total() || aggregation.window > 1 {
            true => prior.for_summed_reports(),
            false => *prior,
        };
        let scale = residuals.scale(aggregation.is_cumulative);
        let mut evidence = residuals.evidence(&scale, residuals.active_span(&scale));
        if evidence.degrees_of_freedom() < SPARE_POINTS {
            return None;
        }
        evidence.least_variance = residuals
            .poisson_variance(&scale, aggregation, &evidence)
            .unwrap_or(0.0);
        let grid = evidence.scan(aggregation, &prior.grid);
        let best = least_deviance(&grid);
        let weights: Vec<f64> = grid
            .iter()
            .map(|point| (0.5 * (best - point.deviance)).exp())
            .collect();
        let total = Some(weights.iter().sum::<f64>()).filter(|total| total.is_finite())?;

        // Systematic sampling: draw j falls where the cumulative weight passes (j + 1/2) / DRAWS.
        let chi_squared = ChiSquared::new(evidence.degrees_of_freedom() as f64).ok()?;
        let inflation = 1.0 + 2.0 * prior.values_in_weights / evidence.degrees_of_freedom() as f64;
        let levels = scale.levels(residuals.curve);
        let (mut components, mut cumulative, mut drawn) = (Vec::new(), 0.0, 0);
        for (point, weight) in grid.iter().zip(weights) {
            cumulative += weight / total * DRAWS as f64;
            let count = (drawn..DRAWS)
                .take_while(|&draw| draw as f64 + 0.5 < cumulative)
                .count();
            if count > 0 {
                let mut process = NoiseProcess::new(levels.view(), aggregation, point.variance);
                process.ar1 = point.ar1;
                let largest = process
                    .deviations
                    .fold(0.0, |most, deviation| deviation.max(most));
                let least = (residuals.least_deviation(&scale) / largest)
                    .max(evidence.least_variance.sqrt());
                let sigmas = (0..count)
                    .map(|_| {
                        (point.sum_of_squares / chi_squared.sample(rng))
                            .sqrt()
                            .max(least)
                            * inflation.sqrt()
                    })
                    .collect();
                components.push(Component {
                    variance: point.variance,
                    process,
                    sigmas,
                });
                drawn += count;
            }
        }
        (drawn == DRAWS).then_some(Self {
            scale,
            aggregation,
            components,
        })
    }

    /// The noise that the fit's likelihood assumes, where the residuals are too few to show another.
    /// Under squares, its variance is `2 / W` for the points' `curvatures`.
    pub fn of_likelihood(
        residuals: &Residuals,
        family: Family,
        curvatures: ArrayView1<f64>,
        rng: &mut impl Rng,
    ) -> Option<Self> {
        let scale = residuals.scale(false);
        let levels = scale.levels(residuals.curve);
        let (variance, squared_sigma) = match family {
            Family::Squares => {
                let variance = VarianceFunction {
                    constant: match residuals.given_sds {
                        Some(_) => 0.0,
                        None => LEVEL_PLAYS_NO_PART,
                    },
                    quadratic: 0.0,
                };
                let spare = residuals.degrees_of_freedom().max(1) as f64;
                let point = curvatures.iter().position(|&weight| weight > 0.0)?;
                let at_fit = 2.0 / curvatures[point] / variance.at(levels[point]);
                (variance, at_fit * curvatures.len() as f64 / spare)
            }
            _ => {
                let (mean, variance) = family.count_moments(scale.peak);
                (
                    VarianceFunction {
                        constant: 0.0,
                        quadratic: (variance / mean - 1.0).max(0.0),
                    },
                    scale.peak,
                )
            }
        };
        let aggregation = Aggregation {
            is_cumulative: false,
            window: 1,
            earlier: None,
            nugget: 0.0,
        };
        let process = NoiseProcess::new(levels.view(), aggregation, variance);
        let freedom = residuals.data.len() as f64 + SPARE_POINTS as f64;
        let chi_squared = ChiSquared::new(freedom).ok()?;
        let sigma = |_| (squared_sigma * freedom / chi_squared.sample(rng)).sqrt();
        let sigmas = (0..DRAWS).map(sigma).collect();
        Some(Self {
            scale,
            aggregation,
            components: vec![Component {
                variance,
                process,
                sigmas,
            }],
        })
    }

    /// Scales the noise up if the weighted sum of squared residuals is far larger than it predicts.
    ///
    /// The restricted likelihood ignores the directions in which the fit can move its curve. If the
    /// model is wrong along such a direction, the noise is underestimated.
    pub fn widen_to_misfit(
        &mut self,
        residuals: &Residuals,
        weights: ArrayView1<f64>,
        rng: &mut impl Rng,
    ) {
        let reports = s![usize::from(residuals.observed.opens_with_total())..];
        let weighted_squares =
            |values: Array1<f64>| (weights.slice(reports)).dot(&(&values * &values).slice(reports));
        let evenly_spread =
            (0..MISFIT_SIMULATIONS).map(|k| (2 * k + 1) * DRAWS / (2 * MISFIT_SIMULATIONS));
        let simulated: f64 = evenly_spread
            .map(|draw| weighted_squares(self.simulate(draw, rng)))
            .sum();
        let expected = simulated / MISFIT_SIMULATIONS as f64;
        let excess = weighted_squares(residuals.values()) / (MAX_EXCESS_SQUARES * expected);
        if excess > 1.0 && excess.is_finite() {
            self.components
                .iter_mut()
                .for_each(|component| component.sigmas *= excess.sqrt());
        }
    }

    /// The mean of the AR(1) coefficient: how far the residuals run in waves that smoothing and
    /// totalling do not explain.
    pub fn mean_ar1(&self) -> f64 {
        self.components
            .iter()
            .map(|component| component.process.ar1 * component.sigmas.len() as f64)
            .sum::<f64>()
            / DRAWS as f64
    }

    /// The component with the most draws, and the root mean square of their `σ`.
    fn likeliest(&self) -> (&Component, f64) {
        let likeliest = (self.components.iter()).fold(&self.components[0], |most, component| {
            if component.sigmas.len() > most.sigmas.len() {
                component
            } else {
                most
            }
        });
        let sigmas = &likeliest.sigmas;
        (likeliest, (sigmas.dot(sigmas) / sigmas.len() as f64).sqrt())
    }

    /// The most probable process, with `σ` included in its deviations. Its autoregression is
    /// removed, since that stands for the model's error and not for noise.
    pub fn steady_process(&self) -> NoiseProcess {
        let (likeliest, sigma) = self.likeliest();
        let mut process = likeliest.process.clone();
        process.ar1 = 0.0;
        process.deviations *= sigma;
        process
    }

    /// That process's standard deviation for a first point with this expected count.
    pub fn steady_deviation(&self, count: f64) -> f64 {
        let (likeliest, sigma) = self.likeliest();
        let level = self.scale.levels(aview1(&[count]))[0];
        sigma * likeliest.variance.at(level).sqrt()
    }

    /// The component and the `σ` of the draw with this index.
    fn draw(&self, index: usize) -> (&Component, f64) {
        let (mut component, mut place) = (0, index % DRAWS);
        while place >= self.components[component].sigmas.len() {
            place -= self.components[component].sigmas.len();
            component += 1;
        }
        (
            &self.components[component],
            self.components[component].sigmas[place],
        )
    }

    /// One draw's process at the levels of a curve, and its `σ`.
    pub fn process_at(&self, draw: usize, curve: ArrayView1<f64>) -> (NoiseProcess, f64) {
        let (component, sigma) = self.draw(draw);
        (
            self.at_levels(component, self.scale.levels(curve).view()),
            sigma,
        )
    }

    fn at_levels(&self, component: &Component, levels: ArrayView1<f64>) -> NoiseProcess {
        let mut process = NoiseProcess::new(levels, self.aggregation, component.variance);
        process.ar1 = component.process.ar1;
        process
    }

    /// Turns weights on the series into weights on the counts behind it. In a running total, a
    /// count enters every later value.
    fn on_counts(&self, weights: ArrayView1<f64>) -> Array1<f64> {
        let mut weights = weights.to_owned();
        for k in (1..weights.len())
            .rev()
            .filter(|_| self.scale.is_cumulative)
        {
            weights[k - 1] += weights[k];
        }
        weights
    }

    /// For each draw, the variance of `weights · noise`. The noise is taken at the levels of
    /// `curve`, or of the fitted curve if that is `None`.
    pub fn variances(
        &self,
        weights: ArrayView1<f64>,
        curve: Option<ArrayView1<f64>>,
    ) -> Array1<f64> {
        let levels = curve.map(|curve| self.scale.levels(curve));
        let weights = self.on_counts(weights);
        let each = self.components.iter().flat_map(|component| {
            let moved = (levels.as_ref()).map(|levels| self.at_levels(component, levels.view()));
            let projected = moved
                .as_ref()
                .unwrap_or(&component.process)
                .transpose(weights.view());
            let unit = projected.dot(&projected);
            component
                .sigmas
                .iter()
                .map(move |sigma| unit * sigma.powi(2))
        });
        each.collect()
    }

    /// The mean over the draws of the covariance of `weightsᵀ noise`.
    pub fn mean_covariance(&self, weights: &Array2<f64>) -> Array2<f64> {
        let columns: Vec<Array1<f64>> = weights
            .columns()
            .into_iter()
            .map(|column| self.on_counts(column))
            .collect();
        let mut projected = Array2::zeros((weights.ncols(), weights.nrows()));
        let mut mean = Array2::zeros((weights.ncols(), weights.ncols()));
        for Component {
            process, sigmas, ..
        } in &self.components
        {
            for (mut row, column) in projected.rows_mut().into_iter().zip(&columns) {
                row.assign(&process.transpose(column.view()));
            }
            mean.scaled_add(
                sigmas.dot(sigmas) / DRAWS as f64,
                &projected.dot(&projected.t()),
            );
        }
        mean
    }

    /// The same noise round another curve.
    pub fn at(&self, curve: ArrayView1<f64>) -> Self {
        let (levels, mut moved) = (self.scale.levels(curve), self.clone());
        for component in &mut moved.components {
            component.process = self.at_levels(component, levels.view());
        }
        moved
    }

    /// Noise for every point, from the draw with this index.
    pub fn simulate(&self, draw: usize, rng: &mut impl Rng) -> Array1<f64> {
        let (Component { process, .. }, sigma) = self.draw(draw);
        let mut noise = process.colour(normals(rng, sigma, process.deviations.len()).view());
        if self.scale.is_cumulative {
            noise.accumulate_axis_inplace(Axis(0), |&before, total| *total += before);
        }
        noise
    }
}

/// Independent normal numbers with this standard deviation.
pub(crate) fn normals(rng: &mut impl Rng, sigma: f64, count: usize) -> Array1<f64> {
    (0..count)
        .map(|_| sigma * rng.sample::<f64, _>(StandardNormal))
        .collect()
}

/// The index of an observation's draw that belongs to the joint draw `draw`.
///
/// Each observation's draws are sorted, so equal indices would correlate them. An affine map
/// shuffles them. Its factors are the powers of one number, as in a Korobov lattice, and share no
/// divisor with [`DRAWS`].
pub(crate) fn shuffled(draw: usize, observation: usize) -> usize {
    const FACTORS: [usize; 5] = [77, 129, 133, 41, 157];
    const OFFSET: usize = 17;
    (draw * FACTORS[observation % FACTORS.len()] + OFFSET * observation) % DRAWS
}
