//! An estimate of the gradient of `ln √det G`.
//!
//! The exact gradient needs the model's second derivatives. But `ln √det G` itself is known at every
//! place, so its changes during the warm-up can be regressed on the moves. The estimate is
//!
//! ```text
//! ∂ ln √det G / ∂u_k = known_k + a_k + b_k u_k + c_k leverage_k.
//! ```
//!
//! It only steers the trajectories. They are accepted by the exact energy, so a poor estimate costs
//! speed and does not change the posterior.

use fracfit_fit::information::{gram, pseudo_inverse};
use ndarray::{Array1, Array2, Axis, s};

use super::place::Place;

/// The number of coefficients for each coordinate.
const TERMS: usize = 3;

/// The regression uses a term only if it has this many moves for each of its coefficients.
const MOVES_PER_COEFFICIENT: usize = 6;

/// The `a_k`, `b_k` and `c_k`, in that order.
#[derive(Clone)]
pub(super) struct VolumeModel(Array1<f64>);

/// One step of a trajectory, as a row of the regression.
pub(super) struct Move {
    /// The change in `u`, times each term's mean over the two ends.
    terms: Array1<f64>,
    /// The change in `ln √det G` that the known part of its gradient does not explain.
    change: f64,
}

impl Move {
    pub fn between(from: &Place, to: &Place) -> Self {
        let moved = &to.u - &from.u;
        let mean = |of: fn(&Place) -> &Array1<f64>| (of(from) + of(to)) * 0.5 * &moved;
        let terms = [mean(|place| &place.u), mean(|place| &place.leverages)];
        Self {
            change: to.ln_volume
                - from.ln_volume
                - mean(|place| &place.known_volume_gradient).sum(),
            terms: moved
                .iter()
                .chain(terms.iter().flatten())
                .copied()
                .collect(),
        }
    }
}

impl VolumeModel {
    /// The model that has only the known part.
    pub fn new(dimension: usize) -> Self {
        Self(Array1::zeros(TERMS * dimension))
    }

    /// Fits it to these moves by least squares.
    pub fn learn(&mut self, moves: &[Move]) {
        let dimension = self.0.len() / TERMS;
        let terms = (moves.len() / (MOVES_PER_COEFFICIENT * dimension)).min(TERMS);
        let count = terms * dimension;
        let design = Array2::from_shape_fn((moves.len(), count), |(row, k)| moves[row].terms[k]);
        let changes = Array1::from_iter(moves.iter().map(|one| one.change));
        let coefficients = pseudo_inverse(&gram(&design)).dot(&changes.dot(&design));
        self.0.fill(0.0);
        self.0.slice_mut(s![..count]).assign(&coefficients);
    }

    pub fn gradient(&self, place: &Place) -> Array1<f64> {
        let (a, rest) = self.0.view().split_at(Axis(0), place.u.len());
        let (b, c) = rest.split_at(Axis(0), place.u.len());
        &b * &place.u + &c * &place.leverages + a + &place.known_volume_gradient
    }

    /// The part of a move's change that this model misses. It adds to the error in the energy, however
    /// short the steps are.
    pub fn error(&self, one: &Move) -> f64 {
        one.change - self.0.dot(&one.terms)
    }
}
