//! The lowest point of a quadratic model inside a ball.

use crate::Quadratic;
use crate::objective::dot;

/// Minimises `model` over the variables in `moving` within `radius` of zero, by Moré and Sorensen's iteration on
/// the damping. Returns the step, and whether it stops short of the radius.
pub(crate) fn solve(model: &Quadratic, moving: &[usize], radius: f64) -> (Vec<f64>, bool) {
    let size = model.gradient.len();
    let mut full = vec![0.0; size];
    let descent: Vec<f64> = moving.iter().map(|&k| -model.gradient[k]).collect();
    let slope = dot(&descent, &descent).sqrt();
    if slope == 0.0 {
        return (full, true);
    }
    // Below this damping, rounding decides the step in directions that the data does not see.
    let least = 1e-14 * moving.iter().map(|&k| model.hessian[k * size + k]).fold(slope / radius, f64::max);
    let (mut damping, mut inside) = (least, false);
    let mut factor = Cholesky { size: moving.len(), lower: vec![0.0; moving.len() * moving.len()] };
    let (mut step, mut bend) = (descent.clone(), descent.clone());
    for attempt in 0..30 {
        if !factor.factorise(|i, j| model.hessian[moving[i] * size + moving[j]], damping) {
            damping *= 10.0;
            continue;
        }
        step.copy_from_slice(&descent);
        factor.forward(&mut step);
        factor.backward(&mut step);
        let length = dot(&step, &step).sqrt();
        if length <= 1.1 * radius {
            inside = attempt == 0 || length < 0.9 * radius;
            break;
        }
        bend.copy_from_slice(&step);
        factor.forward(&mut bend);
        damping += length * length / dot(&bend, &bend) * (length - radius) / radius;
    }
    let shrink = (1.1 * radius / dot(&step, &step).sqrt()).min(1.0);
    moving.iter().zip(step).for_each(|(&k, value)| full[k] = shrink * value);
    (full, inside)
}

/// A Cholesky factor, with reciprocals on its diagonal. These matrices have about ten rows and are factorised
/// several times an iteration, where a general library's set-up would cost more than the arithmetic.
struct Cholesky {
    size: usize,
    lower: Vec<f64>,
}

impl Cholesky {
    fn factorise(&mut self, entry: impl Fn(usize, usize) -> f64, damping: f64) -> bool {
        let n = self.size;
        for i in 0..n {
            for j in 0..=i {
                let rest = entry(i, j) - dot(&self.lower[i * n..][..j], &self.lower[j * n..][..j]);
                if j < i {
                    self.lower[i * n + j] = rest * self.lower[j * n + j];
                } else if rest + damping > 0.0 {
                    self.lower[i * n + i] = 1.0 / (rest + damping).sqrt();
                } else {
                    return false;
                }
            }
        }
        true
    }

    fn forward(&self, x: &mut [f64]) {
        for (i, row) in self.lower.chunks_exact(self.size).enumerate() {
            x[i] = (x[i] - dot(&row[..i], &x[..i])) * row[i];
        }
    }

    fn backward(&self, x: &mut [f64]) {
        for (i, row) in self.lower.chunks_exact(self.size).enumerate().rev() {
            let known = x[i] * row[i];
            x[i] = known;
            x[..i].iter_mut().zip(row).for_each(|(x, entry)| *x -= entry * known);
        }
    }
}
