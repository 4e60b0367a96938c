//! Likelihoods, as costs that a Gauss-Newton search can minimise.

use std::f64::consts::{PI, TAU};

use libm::lgamma;
use statrs::function::gamma::digamma;

/// Counts are taken to have at least this mean, so that one stray case does not make a curve impossible.
const LEAST_MEAN: f64 = 1e-3;

/// The range of the negative binomial's size. At the top it is a Poisson distribution for any practical count.
const SIZES: [f64; 2] = [1e-2, 1e7];

/// How data scatters round its curve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Family {
    /// Normally, with one variance.
    Squares,
    /// As Poisson counts.
    Poisson,
    /// As counts with variance `mean + mean² / size`.
    NegativeBinomial {
        /// The size, or inverse dispersion.
        size: f64,
    },
}

/// One point's share of a cost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    /// The squared residual or the deviance.
    pub cost: f64,
    /// Its derivative in the mean.
    pub slope: f64,
    /// Its expected second derivative.
    pub curvature: f64,
}

/// A curve's value as the mean of a count, and that mean's derivative. The mean stays above zero, smoothly, so a
/// search that strays into negative values is led back.
fn positive(curve: f64) -> (f64, f64) {
    let root = (curve * curve + 4.0 * LEAST_MEAN * LEAST_MEAN).sqrt();
    let mean = if curve > 0.0 { 0.5 * (curve + root) } else { 2.0 * LEAST_MEAN * LEAST_MEAN / (root - curve) };
    (mean, mean / root)
}

impl Family {
    /// The negative binomial that makes `data` most likely round `curve`.
    pub fn negative_binomial(data: &[f64], curve: &[f64]) -> Self {
        let score = |ln_size: f64| -> f64 {
            let size = ln_size.exp();
            let own = digamma(size);
            let terms = data.iter().zip(curve).map(|(&y, &curve)| {
                let mean = positive(curve).0;
                digamma(y + size) - own - (mean / size).ln_1p() + (mean - y) / (mean + size)
            });
            // Scaled so that the score levels off, and does not vanish, towards the Poisson end.
            terms.sum::<f64>() * size * size.sqrt()
        };
        let (excess, squares) = data.iter().zip(curve).fold((0.0, 0.0), |(excess, squares), (&y, &curve)| {
            let mean = positive(curve).0 + 1.0;
            (excess + ((y + 1.0 - mean).powi(2) - y) / mean, squares + mean)
        });
        let [least, most] = SIZES.map(f64::ln);
        let guess = (squares / f64::max(excess, 1e-4 * squares)).ln().clamp(least, most);
        Self::NegativeBinomial { size: falling_root(score, guess, least, most).exp() }
    }

    /// The cost of the point `y` under a curve at `curve`.
    #[inline]
    pub fn term(self, y: f64, curve: f64) -> Term {
        let size = match self {
            Self::Squares => return Term { cost: (curve - y).powi(2), slope: 2.0 * (curve - y), curvature: 2.0 },
            Self::Poisson => f64::INFINITY,
            Self::NegativeBinomial { size } => size,
        };
        let (mean, slope) = positive(curve);
        let own = if y > 0.0 { y * (y / mean).ln() } else { 0.0 };
        let rest = if size.is_finite() { (y + size) * ((y - mean) / (mean + size)).ln_1p() } else { y - mean };
        let variance = mean + mean * mean / size;
        Term {
            cost: 2.0 * (own - rest),
            slope: 2.0 * (mean - y) / variance * slope,
            curvature: 2.0 * slope * slope / variance,
        }
    }

    /// What a finite size costs even a perfect curve. With it, costs under different sizes compare as likelihoods.
    pub fn overhead(self, data: &[f64]) -> f64 {
        let Self::NegativeBinomial { size } = self else { return 0.0 };
        // Stirling's series for lgamma(x) - (x - 1/2) ln x + x. The plain difference loses every digit at large x.
        let remainder = |x: f64| {
            if x < 30.0 {
                lgamma(x) - (x - 0.5) * x.ln() + x - 0.5 * TAU.ln()
            } else {
                (1.0 - (1.0 - 2.0 / (7.0 * x * x)) / (30.0 * x * x)) / (12.0 * x)
            }
        };
        let own = remainder(size);
        data.iter().map(|&y| (y / size).ln_1p() + 2.0 * (own - remainder(y + size))).sum()
    }

    /// Minus twice the log-likelihood of `data`, whose cost with its overhead is `cost`.
    pub fn minus_twice_log_likelihood(self, data: &[f64], cost: f64) -> f64 {
        let count = data.len() as f64;
        match self {
            Self::Squares => count * ((2.0 * PI * cost / count).ln() + 1.0),
            _ => cost + 2.0 * data.iter().filter(|&&y| y > 0.0).map(|&y| lgamma(y + 1.0) + y - y * y.ln()).sum::<f64>(),
        }
    }
}

/// Where a falling function crosses zero, or the limit that it crosses beyond.
fn falling_root(f: impl Fn(f64) -> f64, guess: f64, least: f64, most: f64) -> f64 {
    let (mut a, mut at_a) = (guess, f(guess));
    let mut stride = 0.5_f64.copysign(at_a);
    let (mut b, mut at_b) = loop {
        let b = (a + stride).clamp(least, most);
        if b == a {
            return a;
        }
        let at_b = f(b);
        if at_a * at_b <= 0.0 {
            break (b, at_b);
        }
        (a, at_a, stride) = (b, at_b, 2.0 * stride);
    };
    // The Illinois form of false position.
    for _ in 0..40 {
        let next = b - at_b * (b - a) / (at_b - at_a);
        if !next.is_finite() || (next - b).abs() < 1e-5 {
            break;
        }
        let at_next = f(next);
        (a, at_a) = if at_next * at_b < 0.0 { (b, at_b) } else { (a, 0.5 * at_a) };
        (b, at_b) = (next, at_next);
    }
    b
}

/// Akaike's criterion corrected for sample size, where there are enough points for it.
pub fn aicc(minus_twice_log_likelihood: f64, parameters: usize, points: usize) -> Option<f64> {
    let (k, n) = (parameters as f64, points as f64);
    Some(minus_twice_log_likelihood + 2.0 * k * n / (n - k - 1.0)).filter(|value| n > k + 1.0 && value.is_finite())
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Discrete, NegativeBinomial, Poisson};

    use super::*;

    const DATA: [f64; 8] = [0.0, 3.0, 19.0, 8.0, 140.0, 60.0, 31.0, 2.0];
    const CURVE: [f64; 8] = [1.5, 4.0, 9.0, 25.0, 80.0, 90.0, 20.0, 6.0];

    fn ours(family: Family) -> f64 {
        let cost: f64 = DATA.iter().zip(CURVE).map(|(&y, mean)| family.term(y, mean).cost).sum();
        family.minus_twice_log_likelihood(&DATA, cost + family.overhead(&DATA))
    }

    fn theirs(size: f64) -> f64 {
        let each =
            |(&y, mean): (&f64, f64)| NegativeBinomial::new(size, size / (size + mean)).unwrap().ln_pmf(y as u64);
        -2.0 * DATA.iter().zip(CURVE).map(each).sum::<f64>()
    }

    #[test]
    fn count_likelihoods_match_the_distributions() {
        let poisson: f64 = DATA.iter().zip(CURVE).map(|(&y, mean)| Poisson::new(mean).unwrap().ln_pmf(y as u64)).sum();
        assert!((ours(Family::Poisson) + 2.0 * poisson).abs() < 1e-4);
        for size in [0.3, 7.0, 500.0] {
            assert!((ours(Family::NegativeBinomial { size }) - theirs(size)).abs() < 1e-4, "size {size}");
        }
    }

    #[test]
    fn the_fitted_size_is_the_most_likely() {
        let Family::NegativeBinomial { size } = Family::negative_binomial(&DATA, &CURVE) else { panic!() };
        assert!(theirs(size) < theirs(size * 1.01) && theirs(size) < theirs(size / 1.01), "{size}");
        let Family::NegativeBinomial { size } = Family::negative_binomial(&DATA, &DATA) else { panic!() };
        assert!(size > 1e5, "{size}");
    }

    #[test]
    fn slopes_match_finite_differences_on_both_sides_of_zero() {
        for family in [Family::Squares, Family::Poisson, Family::NegativeBinomial { size: 4.0 }] {
            for curve in [-3.0, 0.01, 7.0] {
                let difference = (family.term(5.0, curve + 1e-7).cost - family.term(5.0, curve - 1e-7).cost) / 2e-7;
                assert!((family.term(5.0, curve).slope / difference - 1.0).abs() < 1e-5, "{family:?} at {curve}");
            }
        }
    }

    #[test]
    fn aicc_adds_its_correction_and_needs_spare_points() {
        assert_eq!(aicc(100.0, 3, 10), Some(100.0 + 6.0 + 24.0 / 6.0));
        assert_eq!(aicc(100.0, 3, 4), None);
    }
}
