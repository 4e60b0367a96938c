//! What is known of a value before the data, as a residual that a Gauss-Newton search can square.
//!
//! The residual `z` is the signed root of `-2 ln density`, measured from the density's peak. The
//! density is taken on the scale where the value is unbounded: its logarithm if it is positive, and
//! its logit if it is a share. So a rate and its period have the same best value, and a value that
//! the data says nothing about ends at the prior's [`centre`](Prior::centre).

use statrs::distribution::{Beta, ContinuousCDF, Gamma, LogNormal, Normal};

/// Within this relative distance of the peak, `z` is computed from its linear approximation.
const AT_PEAK: f64 = 1e-6;

/// A distribution, with Stan's arguments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Prior {
    /// `normal(mean, sd)`.
    Normal {
        /// The mean.
        mean: f64,
        /// The standard deviation.
        sd: f64,
    },
    /// `lognormal(mean, sd)`.
    LogNormal {
        /// The logarithm's mean.
        mean: f64,
        /// The logarithm's standard deviation.
        sd: f64,
    },
    /// `gamma(shape, rate)`, and `exponential(rate)` at the shape 1.
    Gamma {
        /// The shape.
        shape: f64,
        /// The inverse scale.
        rate: f64,
    },
    /// `beta(a, b)`.
    Beta {
        /// The weight towards 1.
        a: f64,
        /// The weight towards 0.
        b: f64,
    },
}

impl Prior {
    /// The value of least cost: the lognormal's median, and the mean of the others.
    pub fn centre(self) -> f64 {
        match self {
            Self::Normal { mean, .. } => mean,
            Self::LogNormal { mean, .. } => mean.exp(),
            Self::Gamma { shape, rate } => shape / rate,
            Self::Beta { a, b } => a / (a + b),
        }
    }

    /// The open range in which it has a density.
    pub fn support(self) -> [f64; 2] {
        match self {
            Self::Normal { .. } => [f64::NEG_INFINITY, f64::INFINITY],
            Self::LogNormal { .. } | Self::Gamma { .. } => [0.0, f64::INFINITY],
            Self::Beta { .. } => [0.0, 1.0],
        }
    }

    /// The range that leaves this chance on either side, kept clear of the support's ends.
    pub fn range(self, tail: f64) -> [f64; 2] {
        const CLEARANCE: f64 = 1e-9;
        let quantile = |level: f64| match self {
            Self::Normal { mean, sd } => Normal::new(mean, sd)
                .ok()
                .map(|distribution| distribution.inverse_cdf(level)),
            Self::LogNormal { mean, sd } => LogNormal::new(mean, sd)
                .ok()
                .map(|distribution| distribution.inverse_cdf(level)),
            Self::Gamma { shape, rate } => Gamma::new(shape, 1.0)
                .ok()
                .map(|distribution| distribution.inverse_cdf(level) / rate),
            Self::Beta { a, b } => Beta::new(a, b)
                .ok()
                .map(|distribution| distribution.inverse_cdf(level)),
        };
        let centre = self.centre();
        let [least, most] = self.support().map(|end| {
            if end.is_finite() {
                end + CLEARANCE * (centre - end)
            } else {
                end
            }
        });
        [
            quantile(tail).unwrap_or(centre).max(least).min(centre),
            quantile(1.0 - tail).unwrap_or(centre).min(most).max(centre),
        ]
    }

    /// The logarithm of the value's own density up to a constant, and its derivative.
    pub fn ln_density(self, value: f64) -> (f64, f64) {
        let (z, slope) = self.residual(value);
        // The Jacobian from the residual's scale to the value is `1/v`, or `1/(v (1 - v))`.
        let (ln_stretch, its_slope) = match self {
            Self::Normal { .. } => (0.0, 0.0),
            Self::LogNormal { .. } | Self::Gamma { .. } => (-value.ln(), -value.recip()),
            Self::Beta { .. } => (
                -(value * (1.0 - value)).ln(),
                (1.0 - value).recip() - value.recip(),
            ),
        };
        (ln_stretch - 0.5 * z * z, its_slope - z * slope)
    }

    /// `z` and `dz/dvalue`. They are not finite outside the support.
    ///
    /// With `m` the centre, `z²` is `2 shape (v/m - 1 - ln(v/m))` for the gamma, and
    /// `-2 a ln(v/m) - 2 b ln((1 - v)/(1 - m))` for the beta.
    pub fn residual(self, value: f64) -> (f64, f64) {
        let centre = self.centre();
        let offset = value - centre;
        // Both have the slope `d(z²)/dv = 2 precision · offset`.
        let root = |square: f64, precision: f64| {
            if offset.abs() < AT_PEAK * centre {
                return (offset * precision.sqrt(), precision.sqrt());
            }
            let z = square.sqrt().copysign(offset);
            (z, precision * offset / z)
        };
        match self {
            Self::Normal { sd, .. } => (offset / sd, sd.recip()),
            Self::LogNormal { mean, sd } => ((value.ln() - mean) / sd, (sd * value).recip()),
            Self::Gamma { shape, .. } => {
                let relative = offset / centre;
                root(
                    2.0 * shape * (relative - relative.ln_1p()),
                    shape / (centre * value),
                )
            }
            Self::Beta { a, b } => root(
                -2.0 * (a * (offset / centre).ln_1p() + b * (-offset / (1.0 - centre)).ln_1p()),
                (a + b) / (value * (1.0 - value)),
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::Continuous;

    use super::*;

    const PRIORS: [Prior; 4] = [
        Prior::Normal { mean: 0.3, sd: 0.1 },
        Prior::LogNormal {
            mean: -1.2,
            sd: 0.4,
        },
        Prior::Gamma {
            shape: 3.0,
            rate: 10.0,
        },
        Prior::Beta { a: 3.0, b: 7.0 },
    ];

    #[test]
    fn the_squared_residual_is_the_density_on_the_unbounded_scale() {
        let densities: [fn(f64) -> f64; 4] = [
            |v| Normal::new(0.3, 0.1).unwrap().pdf(v),
            |v| LogNormal::new(-1.2, 0.4).unwrap().pdf(v) * v,
            |v| Gamma::new(3.0, 10.0).unwrap().pdf(v) * v,
            |v| Beta::new(3.0, 7.0).unwrap().pdf(v) * v * (1.0 - v),
        ];
        for (prior, density) in PRIORS.into_iter().zip(densities) {
            for value in [0.02, 0.25, 0.8] {
                let expected = -2.0 * (density(value) / density(prior.centre())).ln();
                assert!(
                    (prior.residual(value).0.powi(2) - expected).abs() < 1e-9,
                    "{prior:?} at {value}"
                );
            }
        }
    }

    #[test]
    fn slopes_match_differences_even_at_the_peak() {
        for prior in PRIORS {
            for value in [0.05, prior.centre(), 0.7] {
                let difference =
                    (prior.residual(value + 1e-5).0 - prior.residual(value - 1e-5).0) / 2e-5;
                assert!(
                    (prior.residual(value).1 / difference - 1.0).abs() < 1e-5,
                    "{prior:?} at {value}"
                );
            }
        }
    }

    #[test]
    fn an_exponentials_range_is_its_quantiles() {
        let [low, high] = Prior::Gamma {
            shape: 1.0,
            rate: 4.0,
        }
        .range(0.01);
        assert!(
            (low + 0.99_f64.ln() / 4.0).abs() < 1e-5 && (high + 0.01_f64.ln() / 4.0).abs() < 1e-5
        );
    }
}
