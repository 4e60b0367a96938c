//! Posterior predictive checks: data that is simulated from the posterior, compared with the real
//! data.

use fracfit_fit::{Posterior, spans};
use fracfit_loss::{Family, autocorrelation};
use ndarray::{ArrayView2, aview1};
use rand::Rng;
use rand_distr::{Distribution, Gamma, Poisson, StandardNormal};
use rayon::prelude::*;

use crate::Streams;
use crate::order_statistics::central;
use crate::streams::Purpose;

/// At most this many draws, evenly spread, are solved again.
const REPLICATES: usize = 800;

/// Fewer draws are solved if they would hold more than this many values.
const MAX_VALUES: usize = 2_000_000;
/// At least this many are solved.
const MIN_REPLICATES: usize = 100;

/// What the posterior expects of one observation. Each triple is a central 95% and its median.
#[derive(Clone, Debug)]
pub struct Replicated {
    /// The curve at each point.
    pub curve: Vec<[f64; 3]>,
    /// New data at each point.
    pub data: Vec<[f64; 3]>,
    /// The lag-1 correlation of the standardised residuals around the median curve.
    pub correlation: f64,
    /// The mean of their squares, which is 1 if the likelihood has the noise's size right.
    pub scatter: f64,
}

/// The predictive check of each observation. `draws` has a row for each draw, and `medians` is the
/// point of their medians.
pub fn replicate(
    posterior: &Posterior,
    (draws, medians): (ArrayView2<f64>, &[f64]),
    tolerance: f64,
    streams: Streams,
) -> Vec<Replicated> {
    let (model, variables) = (posterior.model, posterior.model.map().len());
    let points: usize = model
        .observed()
        .iter()
        .map(|series| series.days.len())
        .sum();
    let count = (MAX_VALUES / points)
        .clamp(MIN_REPLICATES, REPLICATES)
        .min(draws.nrows());
    let solved: Vec<[Vec<f64>; 2]> = (0..count)
        .into_par_iter()
        .map_init(
            || model.curves(),
            |solver, index| {
                let point = draws.row(index * draws.nrows() / count).to_vec();
                let mut curves = vec![0.0; points];
                solver
                    .values(&point[..variables], tolerance, &mut curves)
                    .ok()?;
                let mut rng = streams.get(Purpose::Replicate, index);
                let data = with_noise(posterior, &point, &curves, &mut rng);
                Some([curves, data])
            },
        )
        .flatten_iter()
        .collect();
    let of_observation =
        |(index, (observed, points)): (usize, (&fracfit_fit::Observed, std::ops::Range<usize>))| {
            let [curve, data]: [Vec<[f64; 3]>; 2] = [0, 1].map(|part| {
                let at = |k: usize| central(solved.iter().map(|replicate| replicate[part][k]));
                points.clone().into_par_iter().map(at).collect()
            });
            let (family, deviation) = (
                posterior.family(index, medians),
                posterior.deviations(index, medians),
            );
            let standardised = |(row, (y, [_, middle, _])): (usize, (&f64, &[f64; 3]))| match family
            {
                Family::Squares => (y - middle) / deviation(row),
                _ => {
                    let (mean, variance) = family.count_moments(*middle);
                    (y - mean) / variance.sqrt()
                }
            };
            let residuals: Vec<f64> = observed
                .data
                .iter()
                .zip(&curve)
                .enumerate()
                .map(standardised)
                .collect();
            Replicated {
                correlation: autocorrelation(&residuals, 1)
                    .first()
                    .copied()
                    .unwrap_or(0.0),
                scatter: aview1(&residuals).dot(&aview1(&residuals)) / residuals.len() as f64,
                curve,
                data,
            }
        };
    spans(model.observed())
        .enumerate()
        .map(of_observation)
        .collect()
}

/// New data around the `curves` at `point`.
fn with_noise(
    posterior: &Posterior,
    point: &[f64],
    curves: &[f64],
    rng: &mut impl Rng,
) -> Vec<f64> {
    let mut data = Vec::with_capacity(curves.len());
    for (index, (_, points)) in spans(posterior.model.observed()).enumerate() {
        let (family, deviation) = (
            posterior.family(index, point),
            posterior.deviations(index, point),
        );
        for (row, &curve) in curves[points].iter().enumerate() {
            data.push(match family {
                Family::Squares => curve + deviation(row) * rng.sample::<f64, _>(StandardNormal),
                _ => count(family, curve, rng),
            });
        }
    }
    data
}

/// A negative binomial count is a Poisson count whose mean has a gamma distribution.
fn count(family: Family, curve: f64, rng: &mut impl Rng) -> f64 {
    let mut mean = family.count_moments(curve).0;
    if let Family::NegativeBinomial { size } = family {
        mean = Gamma::new(size, mean / size).map_or(mean, |gamma| gamma.sample(rng));
    }
    Poisson::new(mean).map_or(mean.round(), |poisson| poisson.sample(rng))
}
