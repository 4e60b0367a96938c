//! Estimates how smooth a curve is, and which of the disease's periods the data can determine
//! beside it.
//!
//! A curve's steps `d_k` follow Student's t with `ν` degrees of freedom, as a mixture of normals of
//! the variances `v_k / λ`. Near an optimum the cost is a parabola, which gives each step a mean
//! and a variance, and its penalty a leverage `h_k`. These updates then increase Laplace's
//! approximation to the marginal likelihood:
//!
//! ```text
//! v_k = (ν + λ E[d_k²]) / (ν + 1),
//! λ = (Σ (1 - h_k) + n) / (Σ d_k² / v_k + n s²),
//! ```
//!
//! where the prior of `λ` is worth `n` observed steps of the size `s`. The fit is then searched
//! again.
//!
//! Lange, Little and Taylor, J. Am. Stat. Assoc. 84 (1989), for the first; Wood and Fasiolo,
//! Biometrics 73 (2017), for the second.

use crate::restricted_size::restricted_sizes;
use fracfit_loss::Likelihood;
use fracfit_search::{Objective, Quadratic};
use ndarray::{Array2, aview1};

use crate::information::{eigen, inverse, pseudo_inverse};
use crate::smoothness::{ORDINARY_STEPS, STEP_DEGREES_OF_FREEDOM, Smoothness, StepPrior};
use crate::{
    Complexity, CurveModel, Evaluation, FitProblem, Observed, ParameterMap, Penalty, Sigma,
};

/// The solver's tolerance for the parabola.
pub(crate) const TOLERANCE: f64 = 1e-3;

/// The updates that are made on one parabola.
const UPDATES: usize = 6;

/// The smoothness is settled once no step's weight has changed by more than this share.
const SETTLED: f64 = 0.2;

/// The data determines a period if its posterior variance is below this share of its prior
/// variance.
const MAX_POSTERIOR_VARIANCE_RATIO: f64 = 0.1;
/// For that check, the curves' penalties are reduced to this share of their weight.
const RELAXED_PENALTY_WEIGHT: f64 = 1e-3;

/// The model's map with each curve's smoothness chosen at the optimum `point`, and whether any has
/// changed by much.
pub(crate) fn choose_smoothness(model: &dyn CurveModel, point: &[f64]) -> (ParameterMap, bool) {
    let (mut map, mut evaluation) = (model.map().clone(), Evaluation::new(model, TOLERANCE));
    let Ok(mut parabola) = evaluation.expand(point) else {
        return (map, false);
    };
    let inflation = inflation(model, &evaluation, point, &parabola.hessian);
    map.add_ranges(point, &mut parabola.hessian);

    if let Some(sizes) = restricted_sizes(model, &evaluation, point, &parabola.hessian) {
        map.size_ranges = sizes;
    }

    let before = map.smoothness.clone();
    for (index, old) in before.iter().enumerate() {
        add_penalty(&map, old, point, -1.0, &mut parabola);
        let mut chosen = Smoothness {
            inflation,
            ..old.clone()
        };
        for _ in 0..UPDATES {
            chosen = update(&map, &chosen, point, &parabola).unwrap_or(chosen);
        }
        add_penalty(&map, &chosen, point, 1.0, &mut parabola);
        map.smoothness[index] = chosen;
    }
    let has_changed = |(old, new): (&Smoothness, &Smoothness)| {
        (0..old.step_variances.len())
            .any(|k| (new.step_weight(k) / old.step_weight(k)).ln().abs() > SETTLED)
    };
    let any_changed = before.iter().zip(&map.smoothness).any(has_changed);
    let mut sizes = model.map().size_ranges.iter().zip(&map.size_ranges);
    let has_size_changed = sizes.any(|([_, old], [_, new])| (new / old).ln().abs() > SETTLED);
    (map, any_changed || has_size_changed)
}

/// One update of `λ` and the `v_k`, on the parabola `without` this curve's penalty.
fn update(
    map: &ParameterMap,
    old: &Smoothness,
    point: &[f64],
    without: &Quadratic,
) -> Option<Smoothness> {
    let mut parabola = without.clone();
    add_penalty(map, old, point, 1.0, &mut parabola);
    let inverse = inverse(&parabola.hessian)?;
    let to_optimum = -inverse.dot(&parabola.gradient);

    let (mut new, mut squares, mut freedom) = (old.clone(), 0.0, 0.0);
    for (k, penalty) in map.curve_penalties(old, point).iter().enumerate() {
        // The step's square, and its posterior variance. Both are in units of its prior variance.
        let square = (penalty.residual + penalty.change(&to_optimum)).powi(2) / old.inflation;
        let left = penalty.leverage(&inverse).clamp(0.0, 1.0);
        squares += square / old.weight;
        freedom += 1.0 - left;
        if k >= ORDINARY_STEPS && k + old.ordinary_at_end < old.step_variances.len() {
            new.step_variances[k] = (STEP_DEGREES_OF_FREEDOM
                + old.step_variances[k] * (square + left))
                / (STEP_DEGREES_OF_FREEDOM + 1.0);
        }
    }
    let StepPrior { steps, size } = old.prior;
    new.weight = (freedom + steps) / (squares + steps * size.powi(2));
    new.weight.is_normal().then_some(new)
}

/// Adds a multiple of a curve's penalty to the parabola.
fn add_penalty(
    map: &ParameterMap,
    smoothness: &Smoothness,
    point: &[f64],
    factor: f64,
    parabola: &mut Quadratic,
) {
    for penalty in map.curve_penalties(smoothness, point) {
        parabola.cost += factor * penalty.residual.powi(2);
        penalty.add_slopes(2.0 * factor * penalty.residual, &mut parabola.gradient);
        penalty.add_outer(2.0 * factor, &mut parabola.hessian);
    }
}

/// The factor `φ` by which the cost scatters more than its likelihood assumes. Under Poisson it is
/// Pearson's estimate of overdispersion. Otherwise it is the number of points in a trailing mean.
fn inflation(
    model: &dyn CurveModel,
    evaluation: &Evaluation,
    point: &[f64],
    hessian: &Array2<f64>,
) -> f64 {
    let Evaluation {
        data,
        curves,
        curvatures,
        ..
    } = evaluation;
    if model.likelihood() == Likelihood::Poisson {
        let effective = Complexity::at(model.map(), point, Some(hessian)).effective;
        let residuals = &aview1(data) - &aview1(curves);
        let pearson = 0.5 * (&residuals * &residuals).dot(&aview1(curvatures));
        return (pearson / (data.len() as f64 - effective).max(1.0)).max(1.0);
    }
    let window = |series: &Observed| Some(series.map.smoothing?.length / series.spacing());
    // Working deviations allow for the mean already.
    let is_plain = |series: &&Observed| !matches!(series.sigma, Sigma::Working(_));
    (model.observed().iter().filter(is_plain))
        .filter_map(window)
        .fold(1.0, f64::max)
}

/// Frees the assumed periods that the data determines whatever the curves do, as a second series
/// can. Returns whether there were any.
pub(crate) fn release_determined_periods(problem: &mut FitProblem, point: &[f64]) -> bool {
    // One series never determines them. It can seem to, when the knots are too far apart.
    if problem.observed.len() == 1 || problem.map.assumed.is_empty() {
        return false;
    }
    let Ok(mut parabola) = Evaluation::new(problem, TOLERANCE).expand(point) else {
        return false;
    };
    let map = &mut problem.map;
    for smoothness in &map.smoothness {
        add_penalty(
            map,
            smoothness,
            point,
            RELAXED_PENALTY_WEIGHT - 1.0,
            &mut parabola,
        );
    }
    let priors = map.assumed_penalties(point);
    for prior in &priors {
        prior.add_outer(2.0 / prior.variance - 2.0, &mut parabola.hessian);
    }
    let inverse = pseudo_inverse(&parabola.hessian);
    let is_undetermined = |prior: &&Penalty| {
        prior.leverage(&inverse) / prior.variance >= MAX_POSTERIOR_VARIANCE_RATIO
    };
    let undetermined: Vec<&Penalty> = priors.iter().filter(is_undetermined).collect();
    map.assumed = undetermined.iter().map(|prior| prior.slopes[0].0).collect();

    // The data may still determine a combination, such as the difference of two delays.
    let mut slopes = Array2::zeros((undetermined.len(), point.len()));
    for (row, prior) in undetermined.iter().enumerate() {
        for &(k, slope) in &prior.slopes {
            slopes[[row, k]] = slope / prior.variance.sqrt();
        }
    }
    let covariance = 2.0 * slopes.dot(&inverse).dot(&slopes.t());
    if let Some((variances, directions)) = eigen(&covariance)
        && variances[0] < MAX_POSTERIOR_VARIANCE_RATIO
    {
        let periods = std::mem::take(&mut map.assumed);
        let open = (0..periods.len()).filter(|&j| variances[j] >= MAX_POSTERIOR_VARIANCE_RATIO);
        let combination = |j: usize| {
            periods
                .iter()
                .copied()
                .zip(directions.column(j).to_vec())
                .collect()
        };
        map.assumed_jointly = open.map(combination).collect();
    }
    map.assumed.len() < priors.len()
}
