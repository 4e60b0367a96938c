//! The distribution of a difference in cost that noise alone causes.

use std::f64::consts::FRAC_PI_2;

use ndarray::Array1;

/// The significance level `α` of every interval and test.
pub(crate) const LEVEL: f64 = 0.05;

/// The 97.5% quantile of the standard normal distribution.
pub(crate) const Z_95: f64 = 1.96;

/// Steps of Newton's method for the critical value. It starts from the value for a known scale.
const NEWTON_STEPS: usize = 3;

/// `c χ²₁`, where the scale `c` is equally likely to be any of several.
///
/// With `c = s² ν / χ²ᵥ`, as for a variance estimated on `ν` degrees of freedom, this is
/// `s² F(1, ν)`.
#[derive(Clone, Debug)]
pub struct ScaledChiSquared {
    scales: Array1<f64>,
}

impl ScaledChiSquared {
    /// The mixture over these scales.
    pub fn new(scales: impl IntoIterator<Item = f64>) -> Self {
        Self {
            scales: scales.into_iter().collect(),
        }
    }

    fn average(&self, of_scale: impl Fn(f64) -> f64) -> f64 {
        self.scales
            .iter()
            .map(|&scale| of_scale(scale))
            .sum::<f64>()
            / self.scales.len() as f64
    }

    pub(crate) fn mean(&self) -> f64 {
        self.average(|scale| scale)
    }

    /// The chance of a value above `x`: the mean of `erfc √(x / 2c)`.
    pub fn tail(&self, x: f64) -> f64 {
        self.average(|scale| libm::erfc((x / (2.0 * scale)).sqrt()))
    }

    /// The critical value: the 95% quantile.
    ///
    /// The tail is convex in `√x` and its slope is known, so Newton's method needs no bracket.
    pub fn critical(&self) -> f64 {
        let mut root = Z_95 * self.mean().sqrt();
        for _ in 0..NEWTON_STEPS {
            let density = self
                .average(|scale| (-root * root / (2.0 * scale)).exp() / (FRAC_PI_2 * scale).sqrt());
            let next = root + (self.tail(root * root) - LEVEL) / density;
            root = next.max(0.5 * root).min(2.0 * root);
        }
        root * root
    }
}
