//! One unknown's prior and posterior, as densities on one grid.

use fracfit_fit::Posterior;
use ndarray::ArrayView2;

use crate::order_statistics::{quantile, sorted};

/// The number of points in the grid that is returned.
const POINTS: usize = 121;
/// The number of cells in each of the three pieces on which the prior is normalised.
const FINE_POINTS: usize = 500;

/// The grid leaves out this share of each tail.
const TAIL: f64 = 0.002;

/// To show the prior, the grid extends at most this many widths of the posterior to either side.
const REACH: f64 = 2.0;

/// Densities of an unknown's coordinate.
#[derive(Clone, Debug)]
pub struct Marginal {
    /// Where they are taken.
    pub coordinates: Vec<f64>,
    /// The prior, within the bounds. One that depends on an order is taken at that order's median.
    pub prior: Vec<f64>,
    /// A kernel estimate of the posterior.
    pub posterior: Vec<f64>,
    /// The posterior's variance over the prior's.
    pub variance_left: f64,
    /// How far the posterior's median lies from the prior's mean, in the prior's standard deviations.
    pub shift: f64,
}

impl Marginal {
    /// The densities of unknown `k`. `draws` has a row for each draw, and `medians` is the point of
    /// their medians.
    pub fn of(posterior: &Posterior, k: usize, draws: ArrayView2<f64>, medians: &[f64]) -> Self {
        let (lower, upper) = (posterior.bounds.lower[k], posterior.bounds.upper[k]);
        let (mut point, mut unused) = (medians.to_vec(), vec![0.0; medians.len()]);
        let mut ln_prior = |coordinate: f64| {
            point[k] = coordinate;
            posterior.ln_prior(k, &point, &mut unused)
        };
        let sample = sorted(draws.column(k).iter().copied());
        let [first, last] = [TAIL, 1.0 - TAIL].map(|level| quantile(&sample, level));
        let reach = REACH * (last - first);
        let near = [(first - reach).max(lower), (last + reach).min(upper)];

        // The range near the draws has its own fine cells, since a narrow prior could fall between
        // coarse ones.
        let pieces = [[lower, near[0]], near, [near[1], upper]];
        let cells = pieces.into_iter().flat_map(|[from, to]| {
            let width = (to - from) / FINE_POINTS as f64;
            (0..FINE_POINTS).map(move |cell| (from + (cell as f64 + 0.5) * width, width))
        });
        let cells: Vec<[f64; 3]> = cells.map(|(at, width)| [at, width, ln_prior(at)]).collect();
        let top = cells.iter().fold(f64::MIN, |top, cell| top.max(cell[2]));
        let masses: Vec<f64> = (cells.iter())
            .map(|[_, width, ln_density]| width * (ln_density - top).exp().max(0.0))
            .collect();
        let whole: f64 = masses.iter().sum();
        let moment = |of: &dyn Fn(f64) -> f64| {
            let terms = cells
                .iter()
                .zip(&masses)
                .map(|(cell, mass)| of(cell[0]) * mass);
            terms.sum::<f64>() / whole
        };
        let mean = moment(&|at| at);
        let variance = moment(&|at| (at - mean).powi(2));
        let prior_quantile = |level: f64| {
            let mut below = 0.0;
            let reaches = |mass: &f64| {
                below += mass;
                below >= level * whole
            };
            masses
                .iter()
                .position(reaches)
                .map_or(upper, |cell| cells[cell][0])
        };

        let from = prior_quantile(TAIL).clamp(near[0], first.max(near[0]));
        let to = prior_quantile(1.0 - TAIL).clamp(last.min(near[1]), near[1]);
        let coordinates: Vec<f64> = (0..POINTS)
            .map(|step| from + (to - from) * step as f64 / (POINTS - 1) as f64)
            .collect();
        let prior = coordinates
            .iter()
            .map(|&at| (ln_prior(at) - top).exp() / whole);
        Self {
            prior: prior.collect(),
            posterior: kernel_estimate(&sample, [lower, upper], &coordinates),
            variance_left: draws.column(k).var(1.0) / variance,
            shift: (medians[k] - mean) / variance.sqrt(),
            coordinates,
        }
    }
}

/// The density of an ascending sample under Epanechnikov's kernel, mirrored at the bounds. The
/// bandwidth is the normal reference rule's.
fn kernel_estimate(sample: &[f64], [lower, upper]: [f64; 2], at: &[f64]) -> Vec<f64> {
    /// The factor of the normal reference rule for this kernel.
    const FACTOR: f64 = 2.34;
    /// The interquartile range of the standard normal distribution.
    const NORMAL_INTERQUARTILE_RANGE: f64 = 1.349;
    let count = sample.len() as f64;
    let by_quartiles =
        (quantile(sample, 0.75) - quantile(sample, 0.25)) / NORMAL_INTERQUARTILE_RANGE;
    let bandwidth = FACTOR * by_quartiles.min(ndarray::aview1(sample).std(1.0)) * count.powf(-0.2);
    let round = |x: f64| {
        let [first, end] =
            [-bandwidth, bandwidth].map(|side| sample.partition_point(|&draw| draw < x + side));
        let weights = sample[first..end]
            .iter()
            .map(|draw| 1.0 - ((draw - x) / bandwidth).powi(2));
        0.75 * weights.sum::<f64>() / (count * bandwidth)
    };
    let mirrored = |&x: &f64| round(x) + round(2.0 * lower - x) + round(2.0 * upper - x);
    at.iter().map(mirrored).collect()
}
