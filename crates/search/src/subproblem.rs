//! The lowest point of a quadratic model inside a ball.
//!
//! It is `p = -(H + λI)⁻¹ g`, with the damping `λ` zero or such that `|p|` is the radius `Δ`.
//! Newton's method on `1/|p| - 1/Δ` finds it: with `LLᵀ = H + λI` and `Lq = p`, add
//! `(|p|/|q|)² (|p| - Δ)/Δ` to `λ`.
//!
//! Moré and Sorensen, "Computing a trust region step", SIAM J. Sci. Stat. Comput. 4 (1983).

use argmin_math::ArgminL2Norm;
use ndarray::{Array1, Array2};

use crate::quadratic::{Taylor, dot};

/// A step is on the ball if its length is at least this multiple of the radius.
const MIN_LENGTH_ON_BALL: f64 = 0.9;
/// A step may be at most this multiple of the radius.
const MAX_LENGTH_ON_BALL: f64 = 1.1;

/// The smallest damping, as a share of the largest curvature. With less, rounding would decide the
/// step in flat directions.
const MIN_DAMPING: f64 = 1e-14;

/// The most factorisations. Newton's method needs two or three. More are needed only if the matrix
/// is singular at a small damping.
const MAX_FACTORISATIONS: usize = 30;

/// A step, and whether it stops short of the radius.
#[derive(Clone)]
pub(crate) struct Step {
    pub vector: Array1<f64>,
    pub is_interior: bool,
}

/// Minimises `model` over the variables in `moving` within `radius` of zero.
pub(crate) fn solve(model: Taylor, moving: &[usize], radius: f64) -> Step {
    let mut vector = Array1::zeros(model.gradient.len());
    let descent: Array1<f64> = moving.iter().map(|&k| -model.gradient[k]).collect();
    let slope: f64 = descent.l2_norm();
    if slope == 0.0 {
        return Step {
            vector,
            is_interior: true,
        };
    }
    let largest_curvature = moving
        .iter()
        .map(|&k| model.hessian[[k, k]])
        .fold(slope / radius, f64::max);
    let mut damping = MIN_DAMPING * largest_curvature;
    let mut is_interior = false;
    let mut factor = Cholesky(Array2::zeros((moving.len(), moving.len())));
    let (mut p, mut q) = (descent.clone(), descent.clone());
    for attempt in 0..MAX_FACTORISATIONS {
        if !factor.factorise(|i, j| model.hessian[[moving[i], moving[j]]], damping) {
            damping *= 10.0;
            continue;
        }
        p.assign(&descent);
        factor.forward(&mut p);
        factor.backward(&mut p);
        let length: f64 = p.l2_norm();
        if length <= MAX_LENGTH_ON_BALL * radius {
            is_interior = attempt == 0 || length < MIN_LENGTH_ON_BALL * radius;
            break;
        }
        q.assign(&p);
        factor.forward(&mut q);
        damping += length * length / dot(q.view(), q.view()) * (length - radius) / radius;
    }
    let length: f64 = p.l2_norm();
    let shrink = (MAX_LENGTH_ON_BALL * radius / length).min(1.0);
    for (&k, value) in moving.iter().zip(p) {
        vector[k] = shrink * value;
    }
    Step {
        vector,
        is_interior,
    }
}

/// The Cholesky factor `L`, with reciprocals on its diagonal.
///
/// These matrices have about ten rows, and are factorised several times in each iteration. At that
/// size faer takes a quarter longer, and at four rows twice as long.
struct Cholesky(Array2<f64>);

impl Cholesky {
    /// Returns whether the damped matrix is positive definite.
    fn factorise(&mut self, entry: impl Fn(usize, usize) -> f64, damping: f64) -> bool {
        let lower = &mut self.0;
        for i in 0..lower.nrows() {
            for j in 0..=i {
                let known: f64 = (0..j).map(|k| lower[[i, k]] * lower[[j, k]]).sum();
                let rest = entry(i, j) - known;
                if j < i {
                    lower[[i, j]] = rest * lower[[j, j]];
                } else if rest + damping > 0.0 {
                    lower[[i, i]] = 1.0 / (rest + damping).sqrt();
                } else {
                    return false;
                }
            }
        }
        true
    }

    /// Replaces `x` with `L⁻¹x`.
    fn forward(&self, x: &mut Array1<f64>) {
        for i in 0..x.len() {
            let known: f64 = (0..i).map(|k| self.0[[i, k]] * x[k]).sum();
            x[i] = (x[i] - known) * self.0[[i, i]];
        }
    }

    /// Replaces `x` with `L⁻ᵀx`.
    fn backward(&self, x: &mut Array1<f64>) {
        for i in (0..x.len()).rev() {
            let known = x[i] * self.0[[i, i]];
            x[i] = known;
            for k in 0..i {
                x[k] -= self.0[[i, k]] * known;
            }
        }
    }
}
