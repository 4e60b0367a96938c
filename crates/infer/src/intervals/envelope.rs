//! A pointwise 95% band that is made of curves of the model.
//!
//! At one point, the band holds every value `f` that the curve takes while the cost stays below its
//! critical rise. That is the profile interval of `f` (Kreutz, Raue and Timmer, BMC Syst. Biol. 6, 2012).
//! Its ends are found at a few points, the anchors. The band is the envelope of the curves that reach
//! those ends.
//!
//! Where the model is linear, the curve that is extreme at the anchor `a` reaches the share `|ρ(a, i)|` of
//! the band's half-width at the point `i`, with `ρ` the correlation under `H⁻¹`. Anchors are added until
//! that share is close to 1 at every point.

use std::ops::Range;

use fracfit_fit::information::pseudo_inverse;
use fracfit_fit::{CurveModel, Evaluation, ScoredOptimum};
use fracfit_search::{NoCost, Objective, Optimizer, Quadratic, Stop};
use ndarray::{Array1, Array2, aview1, s};
use rayon::prelude::*;

use super::profile::{MIN_CRITICAL, Side};
use super::quantity::add_square;
use crate::{Band, Sandwich};

/// Anchors are added until every point has `|ρ|` of at least this with one of them.
const MIN_CORRELATION: f64 = 0.93;
/// The most anchors in one series.
const MAX_ANCHORS: usize = 12;

/// The most refits for one end.
const MAX_REFITS: usize = 4;
/// Each aims at this `τ = √(rise / critical)`, just outside the band.
const TAU_AIM: f64 = 1.1;
/// A curve with `τ` from 1 up to this is near enough to the end to interpolate.
const MAX_TAU: f64 = 1.35;
/// From one refit to the next, the assumed half-width changes by at most this factor.
const MAX_CHANGE: f64 = 10.0;

/// The most iterations of one refit.
const REFIT_ITERATIONS: usize = 15;
/// A refit stops when it gains less than this share of the critical rise.
const REFIT_PRECISION: f64 = 0.02;

/// The band round each series of the data, which lie at these `spans` of its points.
pub(crate) fn envelope_bands(
    model: &dyn CurveModel,
    best: &ScoredOptimum,
    sandwich: &Sandwich,
    spans: &[Range<usize>],
) -> Option<Vec<Band>> {
    let envelope = Envelope::new(model, best, sandwich)?;
    let anchors = spans.iter().flat_map(|span| envelope.anchors(span.clone()));
    let ends =
        Vec::from_iter(anchors.flat_map(|anchor| [(anchor, Side::Lower), (anchor, Side::Upper)]));
    let extremes: Vec<Array1<f64>> = (ends.par_iter().with_max_len(1))
        .flat_map_iter(|&(anchor, side)| envelope.extreme_curves(anchor, side))
        .collect();
    let edge = |span: &Range<usize>, further: fn(f64, f64) -> f64| {
        let at = |point: usize| {
            (extremes.iter().map(|curves| curves[point])).fold(envelope.curves[point], further)
        };
        span.clone().map(at).collect()
    };
    let band = |span| {
        let (lower, upper) = (edge(span, f64::min), edge(span, f64::max));
        Band { lower, upper }.not_below_zero(&envelope.curves.slice(s![span.clone()]).to_vec())
    };
    Some(spans.iter().map(band).collect())
}

struct Envelope<'a> {
    model: &'a dyn CurveModel,
    best: &'a ScoredOptimum,
    sandwich: &'a Sandwich,
    /// The optimum's cost, at the tolerance of the refits.
    cost: f64,
    /// Its curves, on the data's scale.
    curves: Array1<f64>,
    /// Their gradients `g`, one in each row.
    gradients: Array2<f64>,
    /// `H⁻¹g` for each: the cheapest way to move that point.
    directions: Array2<f64>,
}

impl<'a> Envelope<'a> {
    fn new(
        model: &'a dyn CurveModel,
        best: &'a ScoredOptimum,
        sandwich: &'a Sandwich,
    ) -> Option<Self> {
        let mut evaluation = best.evaluation(model);
        let Quadratic {
            cost, mut hessian, ..
        } = evaluation.expand(&best.point).ok()?;
        for (k, diagonal) in hessian.diag_mut().indexed_iter_mut() {
            // A variable's range limits it where the data does not.
            *diagonal += 2.0 / model.map().bounds.width(k).powi(2);
        }
        let gradients = evaluation.jacobian_on_data_scale(&best.point);
        Some(Self {
            model,
            best,
            sandwich,
            cost,
            curves: aview1(evaluation.on_data_scale().0).to_owned(),
            directions: gradients.dot(&pseudo_inverse(&hessian)),
            gradients,
        })
    }

    /// `g_aᵀ H⁻¹ g_b`.
    fn covariance(&self, a: usize, b: usize) -> f64 {
        self.gradients.row(a).dot(&self.directions.row(b))
    }

    /// The first anchor is the point with the widest band. Each further one is the point that is least
    /// correlated with the anchors so far.
    fn anchors(&self, span: Range<usize>) -> Vec<usize> {
        let variances = span.map(|point| (point, self.covariance(point, point)));
        let mut movable = Vec::from_iter(
            variances.filter(|(_, variance)| variance.is_normal() && *variance > 0.0),
        );
        movable.sort_by(|a, b| b.1.total_cmp(&a.1));
        let (mut reached, mut anchors) = (vec![0.0; movable.len()], Vec::new());
        while anchors.len() < MAX_ANCHORS {
            let least =
                (0..movable.len()).min_by(|&a, &b| f64::total_cmp(&reached[a], &reached[b]));
            let Some(least) = least.filter(|&least| reached[least] < MIN_CORRELATION) else {
                break;
            };
            let (anchor, of_anchor) = movable[least];
            for (share, &(point, variance)) in reached.iter_mut().zip(&movable) {
                let correlation =
                    self.covariance(anchor, point) / (of_anchor.sqrt() * variance.sqrt());
                *share = correlation.abs().max(*share);
            }
            anchors.push(anchor);
        }
        anchors
    }

    /// Curves inside the band, the last of which lies at its edge on this side of the anchor.
    ///
    /// If the half-width is `h`, moving `f` by `x` costs `critical (x / h)²`. Adding the pull
    /// `critical ((x - 2 τ h) / h)²` then puts the optimum at `x = τ h`. The first `h` is the linear one, and each
    /// refit shows a better one.
    fn extreme_curves(&self, anchor: usize, side: Side) -> Vec<Array1<f64>> {
        let (bounds, direction) = (&self.model.map().bounds, self.directions.row(anchor));
        let least_critical = MIN_CRITICAL * self.cost;
        let critical =
            (self.sandwich.null_along(&direction.to_owned()).critical()).max(least_critical);
        let variance = self.covariance(anchor, anchor);
        let mut half_width = (2.0 * critical * variance).sqrt();
        let linear =
            &direction * (side.sign() * TAU_AIM * half_width / variance) + aview1(&self.best.point);
        let mut evaluation = self.best.evaluation(self.model);
        let mut point = bounds.clamp(&linear.to_vec());
        let stop = Stop {
            iterations: REFIT_ITERATIONS,
            tolerance: REFIT_PRECISION * critical / (self.cost + critical),
        };
        let mut inside = Vec::new();
        for refit in 0..=MAX_REFITS {
            if refit > 0 {
                let mut pulled = Pulled {
                    evaluation: &mut evaluation,
                    anchor,
                    target: self.curves[anchor] + side.sign() * 2.0 * TAU_AIM * half_width,
                    stiffness: critical / (half_width * half_width),
                };
                point = Optimizer::TrustRegion
                    .minimise(&mut pulled, bounds, &point, stop)
                    .point;
            }
            let measured = self.measure(&mut evaluation, &point, least_critical);
            let Some((tau, change)) = measured.filter(|(tau, _)| refit > 0 || *tau <= MAX_CHANGE)
            else {
                point.clone_from(&self.best.point);
                continue;
            };
            let moved = side.sign() * change[anchor];
            if tau <= MAX_TAU {
                inside.push(&self.curves + &(change / tau.max(1.0)));
            }
            // The linear step is the end only if it costs what the linear model said.
            let is_refitted_or_linear = refit > 0 || moved / tau >= MIN_CORRELATION * half_width;
            if (1.0..=MAX_TAU).contains(&tau) && is_refitted_or_linear {
                break;
            }
            if refit > 0 {
                let shown = moved / tau.max(f64::MIN_POSITIVE);
                half_width = shown
                    .max(half_width / MAX_CHANGE)
                    .min(half_width * MAX_CHANGE);
            }
        }
        inside
    }

    /// `τ` at a point, and how its curves differ from the optimum's.
    fn measure(
        &self,
        evaluation: &mut Evaluation,
        point: &[f64],
        least_critical: f64,
    ) -> Option<(f64, Array1<f64>)> {
        let rise = evaluation.cost(point).ok()? - self.cost;
        let null = (self.sandwich).null_to(&evaluation.curves, &evaluation.penalty_residuals());
        let tau = (rise.max(0.0) / null.critical().max(least_critical)).sqrt();
        Some((tau, &aview1(evaluation.on_data_scale().0) - &self.curves))
    }
}

/// The cost plus `stiffness (f - target)²`, where `f` is the curve at the anchor.
struct Pulled<'a, 'b> {
    evaluation: &'a mut Evaluation<'b>,
    anchor: usize,
    target: f64,
    stiffness: f64,
}

impl Objective for Pulled<'_, '_> {
    fn cost(&mut self, point: &[f64]) -> Result<f64, NoCost> {
        let cost = self.evaluation.cost(point)?;
        let miss = self.evaluation.on_data_scale().0[self.anchor] - self.target;
        Ok(cost + self.stiffness * miss * miss)
    }

    fn expand(&mut self, point: &[f64]) -> Result<Quadratic, NoCost> {
        let mut sum = self.evaluation.expand(point)?;
        let (curves, derivatives) = self.evaluation.on_data_scale();
        let slopes = &derivatives.row(self.anchor) * &self.evaluation.map().slopes(point);
        add_square(
            &mut sum,
            self.stiffness,
            curves[self.anchor] - self.target,
            &slopes,
        );
        Ok(sum)
    }
}
