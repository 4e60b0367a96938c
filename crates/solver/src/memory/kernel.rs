//! The memory kernel `t^(a-1) / Γ(a)` on (0, 1] as a sum of decaying exponentials.
//!
//! The kernel equals `sin(πa)/π ∫ λ^(-a) exp(-λt) dλ`. The trapezoid rule in `ln λ` converges
//! geometrically on this integral (as in Guglielmi and Hairer, 2025), and its rates do not depend
//! on the order. Its infinitely many slow rates are replaced by a few, by interpolating `exp(-λt)`
//! in `λ`. That needs only their moments, which are geometric series. The closed form of those
//! series is smooth through orders 1 and 2, so one formula serves every order.

use std::f64::consts::PI;
use std::sync::OnceLock;

use crate::operator::dual::Dual;

/// The shortest step, as a share of the whole interval, for which there are rates.
pub(crate) const SHORTEST: f64 = 1e-36;

/// The relative errors of the bases on offer. With one for each decade, two solves a decade apart
/// never share a basis, so their difference shows its error too.
const ACCURACIES: [f64; 10] = [
    1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11, 1e-12, 1e-13,
];

/// The most rates that replace the infinitely many slow ones.
const MAX_SLOW: usize = 7;

/// The number of bases.
pub(crate) const GRADES: usize = ACCURACIES.len();

/// A set of rates that represents the kernel of any order to one accuracy.
#[derive(Debug)]
pub(crate) struct Basis {
    pub grade: usize,
    /// Ascending from 0; a multiple of four of them.
    pub rates: Vec<f64>,
    /// The logarithm of the fastest slow rate.
    ln_top: f64,
    /// The spacing of the fast rates' logarithms.
    spacing: f64,
    /// A mode is negligible once rate × time passes this.
    cutoff: f64,
    /// The power series of the Lagrange polynomial of each slow rate.
    slow: Vec<Vec<f64>>,
}

impl Basis {
    /// The smallest basis whose relative error is below `accuracy`, or the best there is.
    pub fn within(accuracy: f64) -> &'static Self {
        static BASES: [OnceLock<Basis>; GRADES] = [const { OnceLock::new() }; GRADES];
        let grade = ACCURACIES
            .iter()
            .position(|&offered| offered <= accuracy * 1.001)
            .unwrap_or(GRADES - 1);
        BASES[grade].get_or_init(|| Self::new(grade))
    }

    fn new(grade: usize) -> Self {
        let accuracy = ACCURACIES[grade];
        let spacing = PI * PI / (8.0 / accuracy).ln();
        let cutoff = (3.0 / accuracy).ln();
        // Interpolation at k Chebyshev points on [0, x] errs by about 4 (x/4)^k / k!, and its slope
        // at 0, which orders near 2 depend on, by several times that. Past a few points, rounding
        // makes it better to shrink x.
        let widest =
            |k: usize| 4.0 * (accuracy * libm::tgamma(k as f64 + 1.0) / 64.0).powf(1.0 / k as f64);
        let count = (4..MAX_SLOW)
            .find(|&k| widest(k) >= 1.0)
            .unwrap_or(MAX_SLOW);
        let top = widest(count).min(1.0);
        let nodes: Vec<f64> = (0..count)
            .map(|k| 0.5 - 0.5 * (PI * k as f64 / (count - 1) as f64).cos())
            .collect();
        let slow = (0..count).map(|k| lagrange(&nodes, k)).collect();
        let fast = ((20.0 * cutoff / SHORTEST / top).ln() / spacing) as usize;
        let fast =
            (1..=(count + fast).next_multiple_of(4) - count).map(|j| (spacing * j as f64).exp());
        let rates = nodes
            .into_iter()
            .chain(fast)
            .map(|rate| rate * top)
            .collect();
        Self {
            grade,
            rates,
            ln_top: top.ln(),
            spacing,
            cutoff,
            slow,
        }
    }

    /// The number of modes that are not yet negligible after `time`.
    pub fn felt_after(&self, time: f64) -> usize {
        self.rates
            .partition_point(|&rate| rate * time < self.cutoff)
            .max(self.slow.len())
    }

    /// Each mode's weight in the kernel of this order, times `factor`.
    pub fn weights(&self, order: f64, factor: Dual) -> Weights {
        let a = Dual::variable(order);
        let factor = factor * ((1.0 - a) * self.ln_top).exp();
        let mut slow = [Dual::default(); MAX_SLOW];
        for power in 0..self.slow.len() {
            let exponent = (power + 1) as f64 - a;
            let sign = if power % 2 == 0 { 1.0 } else { -1.0 };
            let moment =
                (exponent * PI).sinc() * (exponent * self.spacing).bernoulli() * factor * sign;
            for (weight, series) in slow.iter_mut().zip(&self.slow) {
                *weight = *weight + moment * series[power];
            }
        }
        let fast = ((1.0 - a) * PI).sinc() * (1.0 - a) * factor * self.spacing;
        Weights {
            slow,
            slow_count: self.slow.len(),
            fast,
            ratio: ((1.0 - a) * self.spacing).exp(),
            next: 0,
        }
    }
}

/// The modes' weights, slowest first, without end.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Weights {
    slow: [Dual; MAX_SLOW],
    slow_count: usize,
    fast: Dual,
    ratio: Dual,
    next: usize,
}

impl Weights {
    #[inline]
    pub fn take(&mut self) -> Dual {
        self.next += 1;
        if self.next <= self.slow_count {
            return self.slow[self.next - 1];
        }
        self.fast = self.fast * self.ratio;
        self.fast
    }
}

/// The coefficients, lowest power first, of the polynomial that is 1 at `nodes[k]` and 0 at the
/// others.
pub(crate) fn lagrange(nodes: &[f64], k: usize) -> Vec<f64> {
    let mut series = vec![1.0];
    for (_, &node) in nodes.iter().enumerate().filter(|&(other, _)| other != k) {
        series.push(0.0);
        for power in (0..series.len()).rev() {
            let lower = if power > 0 { series[power - 1] } else { 0.0 };
            series[power] = (lower - node * series[power]) / (nodes[k] - node);
        }
    }
    series
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_basis_meets_its_accuracy_at_every_order_and_lag() {
        for accuracy in ACCURACIES {
            let basis = Basis::within(accuracy);
            for order in [0.1, 0.3, 0.5, 0.85, 0.999, 1.0, 1.001, 1.4, 1.9] {
                for time in (0..60).map(|k| 0.7_f64.powi(k)) {
                    let mut weights = basis.weights(order, Dual::constant(1.0));
                    let rates = &basis.rates[..basis.felt_after(time)];
                    let sum: f64 = rates
                        .iter()
                        .map(|rate| weights.take().value * (-rate * time).exp())
                        .sum();
                    let exact = time.powf(order - 1.0) / libm::tgamma(order);
                    // Above order 1 the kernel vanishes at 0, and what counts is its size over the
                    // interval.
                    let error = (sum - exact).abs() / if order > 1.0 { 1.0 } else { exact };
                    assert!(
                        error < 4.0 * accuracy + 2e-12,
                        "{accuracy:e}, order {order}, lag {time}: {error:e}"
                    );
                }
            }
        }
    }
}
