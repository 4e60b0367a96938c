//! The surface that a chain moves on, and one step along it.
//!
//! The chain's coordinates `u` are [eased](crate::sample::edges) into the bounds. The surface is the
//! posterior's [`Embedding`], with one more entry for each coordinate, which stands for its own
//! prior and its bounds. With `J = ∂R/∂u`, the metric is `G = JᵀJ`, and a particle of velocity `v`
//! has the energy
//!
//! ```text
//! H = U + vᵀ G v / 2,    U = -ln p(u) + ln √det G.
//! ```
//!
//! A step is RATTLE (Andersen, J. Comput. Phys. 52, 1983): half a kick by the force, a straight move,
//! a return to the surface at a right angle to the old tangents, and another half kick.

use fracfit_fit::information::{inverse_and_ln_determinant, pseudo_inverse};
use fracfit_fit::{Embedding, Posterior};
use fracfit_search::NoCost;
use ndarray::{Array1, Array2, Axis, s};

use super::place::Place;
use super::volume::VolumeModel;
use crate::sample::edges::{Eased, Edges};
use crate::sample::starts::Start;

/// An edge is as wide as its coordinate's standard deviation, but at most this share of its range.
const MAX_EDGE_SHARE: f64 = 0.25;

/// Beyond a bound, the density of `u` falls as `exp(-distance / width)`. This multiple of
/// `distance / width` is then roughly standard normal.
const EDGE_TO_NORMAL: f64 = 0.6;

/// A chain starts at least this many widths of an edge inside the bounds.
const START_CLEARANCE: f64 = 0.3;

/// The return to the surface ends with a correction that is shorter than this, in standard deviations.
const LAST_CORRECTION: f64 = 0.05;
/// It fails after this many corrections.
const MAX_CORRECTIONS: usize = 12;
/// It fails at once at a correction of this length.
const LONGEST_CORRECTION: f64 = 300.0;

/// A step is reversible if the step back ends within this distance of its start.
const RETURN_DISTANCE: f64 = 4.0 * LAST_CORRECTION;

/// One coordinate's bounds and prior.
#[derive(Clone, Copy)]
struct Coordinate {
    edges: Edges,
    /// The root of its prior's precision.
    stiffness: f64,
}

impl Coordinate {
    /// Its entry in `R`, and the derivative of that.
    fn entry(self, u: f64, eased: Eased) -> (f64, f64) {
        let per_width = EDGE_TO_NORMAL / self.edges.width;
        (
            self.stiffness * u + per_width * (u - eased.coordinate),
            self.stiffness + per_width * (1.0 - eased.slope),
        )
    }
}

pub(super) struct Surface<'a> {
    embedding: Embedding<'a>,
    coordinates: Vec<Coordinate>,
    /// The number of solves with derivatives so far.
    pub gradients: u64,
}

impl<'a> Surface<'a> {
    /// The surface whose noise levels and edges suit the posterior round `best`.
    pub fn new(posterior: &'a Posterior, best: &Start, tolerance: f64) -> Self {
        let (bounds, covariance) = (&posterior.bounds, pseudo_inverse(&best.precision));
        let coordinate = |k: usize| {
            let variance = covariance[[k, k]].max(best.precision[[k, k]].recip());
            Coordinate {
                edges: Edges {
                    bounds: [bounds.lower[k], bounds.upper[k]],
                    width: variance.sqrt().min(MAX_EDGE_SHARE * bounds.width(k)),
                },
                stiffness: posterior
                    .precision_apart_from_curves(k, &best.point, &best.precision)
                    .sqrt(),
            }
        };
        Self {
            embedding: Embedding::new(posterior, &best.point, tolerance),
            coordinates: (0..posterior.dimension()).map(coordinate).collect(),
            gradients: 0,
        }
    }

    /// The coordinates of a start at this point of the posterior.
    pub fn start_near(&self, point: &[f64]) -> Array1<f64> {
        let inside = |(Coordinate { edges, .. }, x): (&Coordinate, &f64)| {
            let clearance = START_CLEARANCE * edges.width;
            edges.free(x.clamp(edges.bounds[0] + clearance, edges.bounds[1] - clearance))
        };
        self.coordinates.iter().zip(point).map(inside).collect()
    }

    fn eased(&self, u: &Array1<f64>) -> (Vec<Eased>, Vec<f64>) {
        let each = self.coordinates.iter().zip(u);
        let eased = Vec::from_iter(each.map(|(coordinate, &u)| coordinate.edges.ease(u)));
        let point = eased.iter().map(|eased| eased.coordinate).collect();
        (eased, point)
    }

    fn position(&mut self, u: &Array1<f64>) -> Result<Array1<f64>, NoCost> {
        let (eased, point) = self.eased(u);
        let mut position = self.embedding.position(&point)?;
        position.extend((0..u.len()).map(|k| self.coordinates[k].entry(u[k], eased[k]).0));
        Ok(position.into())
    }

    pub fn place(&mut self, u: Array1<f64>) -> Result<Place, NoCost> {
        let (eased, point) = self.eased(&u);
        let patch = self.embedding.patch(&point)?;
        self.gradients += 1;
        let slopes = Array1::from_iter(eased.iter().map(|eased| eased.slope));
        let (mut position, first) = (patch.position, patch.tangents.nrows());
        let mut tangents = Array2::zeros((first + u.len(), u.len()));
        (tangents.slice_mut(s![..first, ..])).assign(&(patch.tangents * &slopes));
        for (k, coordinate) in self.coordinates.iter().enumerate() {
            let (entry, slope) = coordinate.entry(u[k], eased[k]);
            position.push(entry);
            tangents[[first + k, k]] = slope;
        }
        let (data, priors) = (tangents.view()).split_at(Axis(0), self.embedding.data_count());
        let of_data = data.t().dot(&data);
        let metric = priors.t().dot(&priors) + &of_data;
        let (inverse, ln_determinant) = inverse_and_ln_determinant(&metric)
            .filter(|(_, ln_determinant)| ln_determinant.is_finite())
            .ok_or(NoCost::BadPoint)?;
        let ln_density = patch.ln_density + eased.iter().map(|eased| eased.ln_slope).sum::<f64>();
        let downhill = |k: usize| -patch.gradient[k] * slopes[k] - eased[k].ln_slope_rise;
        let of_steps = (self.embedding)
            .volume_gradient_of_steps(&point, |i, j| inverse[[i, j]] * slopes[i] * slopes[j]);
        Ok(Place {
            potential: 0.5 * ln_determinant - ln_density,
            downhill: Array1::from_shape_fn(u.len(), downhill),
            ln_volume: 0.5 * ln_determinant,
            known_volume_gradient: of_steps * &slopes,
            leverages: (of_data * &inverse).sum_axis(Axis(1)),
            position: position.into(),
            u,
            point,
            tangents,
            metric,
            inverse,
        })
    }

    /// One step of this length. Returns the new place, and the velocity there.
    pub fn step(
        &mut self,
        (from, velocity): (&Place, &Array1<f64>),
        volume: &VolumeModel,
        length: f64,
    ) -> Result<(Place, Array1<f64>), NoCost> {
        let u = self.landing((from, velocity), volume, length)?;
        let to = self.place(u)?;
        let arriving = to.along(&(&to.position - &from.position)) / length;
        let velocity = to.kicked(&arriving, volume.gradient(&to), 0.5 * length);
        Ok((to, velocity))
    }

    /// Whether the step that led `from` one place `to` another leads back. The return to the surface
    /// may fail, or find another root, and the chain is exact only if such steps are rejected
    /// (Lelièvre, Rousset and Stoltz, Numer. Math. 143, 2019).
    pub fn leads_back(
        &mut self,
        from: &Place,
        (to, velocity): (&Place, &Array1<f64>),
        volume: &VolumeModel,
        length: f64,
    ) -> bool {
        self.landing((to, &-velocity), volume, length)
            .is_ok_and(|u| from.squared_length(&(u - &from.u)) < RETURN_DISTANCE.powi(2))
    }

    /// Where a step lands: the root of `F(u) = G⁻¹ Jᵀ (R(u) - R(from)) - move`.
    ///
    /// The Jacobian of `F` is the identity at `from`. Broyden's method starts from that, and so needs
    /// no derivatives. Its inverse Jacobian is the product of `I + s_(j+1) s_jᵀ G / |s_j|²` over the corrections `s`.
    fn landing(
        &mut self,
        (from, velocity): (&Place, &Array1<f64>),
        volume: &VolumeModel,
        length: f64,
    ) -> Result<Array1<f64>, NoCost> {
        let straight = from.kicked(velocity, volume.gradient(from), 0.5 * length) * length;
        let mut u = &from.u + &straight;
        // Each correction `s`, with `G s / |s|²`.
        let mut corrections: Vec<(Array1<f64>, Array1<f64>)> = Vec::new();
        for _ in 0..MAX_CORRECTIONS {
            let mut correction = &straight - from.along(&(self.position(&u)? - &from.position));
            let miss = from.squared_length(&correction).sqrt();
            if miss.is_nan() || miss > LONGEST_CORRECTION {
                break;
            }
            for pair in corrections.windows(2) {
                correction.scaled_add(pair[0].1.dot(&correction), &pair[1].0);
            }
            if let Some((_, dual)) = corrections.last() {
                correction /= 1.0 - dual.dot(&correction);
            }
            u += &correction;
            let lowered = from.metric.dot(&correction);
            let squared_length = lowered.dot(&correction);
            // What one correction leaves is a fixed share of the move, and would drain energy at every step.
            let is_repeated = !corrections.is_empty() || !squared_length.is_normal();
            if is_repeated && miss.max(squared_length.sqrt()) < LAST_CORRECTION {
                return Ok(u);
            }
            corrections.push((correction, lowered / squared_length));
        }
        Err(NoCost::BadPoint)
    }
}
