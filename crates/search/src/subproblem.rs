//! The lowest point of a quadratic model inside a ball.
//!
//! It is `p = -(H + λI)⁻¹ g`, with the damping `λ` zero or such that `|p|` is the radius `Δ`.
//! Newton's method on `1/|p| - 1/Δ` finds it: with `LLᵀ = H + λI` and `Lq = p`, add
//! `(|p|/|q|)² (|p| - Δ)/Δ` to `λ`.
//!
//! Moré and Sorensen, "Computing a trust region step", SIAM J. Sci. Stat. Comput. 4 (1983).

use ndarray::Array1;

use crate::quadratic::Taylor;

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
    let descent: Vec<f64> = moving.iter().map(|&k| -model.gradient[k]).collect();
    let slope = norm(&descent);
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
    let mut factor = Cholesky::new(moving.len());
    let (mut p, mut q) = (descent.clone(), descent.clone());
    for attempt in 0..MAX_FACTORISATIONS {
        if !factor.factorise(|i, j| model.hessian[[moving[i], moving[j]]], damping) {
            damping *= 10.0;
            continue;
        }
        p.copy_from_slice(&descent);
        factor.forward(&mut p);
        factor.backward(&mut p);
        let length = norm(&p);
        if length <= MAX_LENGTH_ON_BALL * radius {
            is_interior = attempt == 0 || length < MIN_LENGTH_ON_BALL * radius;
            break;
        }
        q.copy_from_slice(&p);
        factor.forward(&mut q);
        damping += length * length / sum_of_products(&q, &q) * (length - radius) / radius;
    }
    let length = norm(&p);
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
struct Cholesky {
    size: usize,
    /// One row after another.
    lower: Vec<f64>,
}

/// `Σ a_k b_k`, over the length of the shorter.
fn sum_of_products(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn norm(vector: &[f64]) -> f64 {
    sum_of_products(vector, vector).sqrt()
}

impl Cholesky {
    fn new(size: usize) -> Self {
        let lower = vec![0.0; size * size];
        Self { size, lower }
    }

    /// Returns whether the damped matrix is positive definite.
    fn factorise(&mut self, entry: impl Fn(usize, usize) -> f64, damping: f64) -> bool {
        for i in 0..self.size {
            let (above, row) = self.lower.split_at_mut(i * self.size);
            for (j, row_j) in above.chunks_exact(self.size).enumerate() {
                row[j] = (entry(i, j) - sum_of_products(&row[..j], row_j)) * row_j[j];
            }
            let pivot = entry(i, i) - sum_of_products(&row[..i], row) + damping;
            if pivot.is_nan() || pivot <= 0.0 {
                return false;
            }
            row[i] = 1.0 / pivot.sqrt();
        }
        true
    }

    /// Replaces `x` with `L⁻¹x`.
    fn forward(&self, x: &mut [f64]) {
        for (i, row) in self.lower.chunks_exact(self.size).enumerate() {
            x[i] = (x[i] - sum_of_products(&x[..i], row)) * row[i];
        }
    }

    /// Replaces `x` with `L⁻ᵀx`.
    fn backward(&self, x: &mut [f64]) {
        for (i, row) in self.lower.chunks_exact(self.size).enumerate().rev() {
            let known = x[i] * row[i];
            x[i] = known;
            for (earlier, entry) in x[..i].iter_mut().zip(row) {
                *earlier -= entry * known;
            }
        }
    }
}
