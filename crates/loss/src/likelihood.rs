//! Likelihoods, as costs that a Gauss-Newton search can minimise.

use std::f64::consts::{PI, TAU};

use libm::lgamma;

use crate::dispersion::{Dispersion, ln_1p, most_likely_size, positive, size_score};

/// The likelihood that a fit maximises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likelihood {
    /// Least squares.
    Squares,
    /// Poisson counts.
    Poisson,
    /// Negative binomial counts, with a size for each observation.
    NegativeBinomial,
}

impl Likelihood {
    /// The distribution that makes `data` most likely around `curve`.
    pub fn family(self, data: &[f64], curve: &[f64], dispersion: Dispersion) -> Family {
        match self {
            Self::Squares => Family::Squares,
            Self::Poisson => Family::Poisson,
            Self::NegativeBinomial => Family::NegativeBinomial {
                size: most_likely_size(data, curve, dispersion),
            },
        }
    }

    /// The least value that its data and its means can have.
    pub fn least_value(self) -> f64 {
        if self.takes_counts() { 0.0 } else { f64::MIN }
    }

    /// Whether it takes only whole numbers that are not negative.
    pub fn takes_counts(self) -> bool {
        match self {
            Self::Squares => false,
            Self::Poisson | Self::NegativeBinomial => true,
        }
    }

    /// `-2 ln L` of a fit of this `cost` to `series`, each of which is a weight and its data.
    ///
    /// For squares it is `n ln(2π cost / n) + n`, where a weight says that a series' variance is
    /// that many times smaller. For counts it is the deviance plus `-2 ln L` of the Poisson curve
    /// through every point.
    pub fn minus_twice_log_likelihood(self, series: &[(f64, &[f64])], cost: f64) -> f64 {
        match self {
            Self::Squares => {
                let n = series.iter().map(|(_, data)| data.len()).sum::<usize>() as f64;
                let ln_weights: f64 = series
                    .iter()
                    .map(|(weight, data)| data.len() as f64 * weight.ln())
                    .sum();
                n * ((2.0 * PI * cost / n).ln() + 1.0) - ln_weights
            }
            Self::Poisson | Self::NegativeBinomial => {
                let saturated = |data: &[f64]| {
                    let cases = data.iter().filter(|&&y| y > 0.0);
                    2.0 * cases
                        .map(|&y| lgamma(y + 1.0) + y - y * y.ln())
                        .sum::<f64>()
                };
                cost + series
                    .iter()
                    .map(|(weight, data)| weight * saturated(data))
                    .sum::<f64>()
            }
        }
    }
}

/// How one observation's data scatters around its curve.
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
pub struct PointCost {
    /// The squared residual or the deviance.
    pub cost: f64,
    /// Its derivative in the mean.
    pub slope: f64,
    /// Its expected second derivative.
    pub curvature: f64,
}

impl Family {
    /// A mean on the scale where its observation has a variance of about 1, and the derivative of that.
    /// Under squares it is the mean itself. For counts of the size `k` it is `2 √k asinh √((mean + 3/8) / k)`,
    /// which for Poisson counts is Anscombe's transform `2 √(mean + 3/8)`.
    #[inline]
    pub fn stabilised(self, curve: f64) -> (f64, f64) {
        let (mean, slope) = positive(curve);
        let root = (mean + 0.375).sqrt();
        match self {
            Self::Squares => (curve, 1.0),
            Self::NegativeBinomial { size } if size.is_finite() => {
                let (root_size, hypotenuse) = (size.sqrt(), (size + root * root).sqrt());
                let asinh = ((root + hypotenuse) / root_size).ln();
                (
                    2.0 * root_size * asinh,
                    slope * root_size / (root * hypotenuse),
                )
            }
            Self::Poisson | Self::NegativeBinomial { .. } => (2.0 * root, slope / root),
        }
    }

    /// The cost of the point `y` under a curve at `curve`: its squared residual, or its unit
    /// deviance.
    ///
    /// With mean `m` and size `k` the deviance is `2 [y ln(y/m) - (y + k) ln((y + k)/(m + k))]`,
    /// which tends to Poisson's `2 [y ln(y/m) - (y - m)]`. Its slope is `2 (m - y)/V` and its
    /// expected curvature `2/V`, where `V` is the variance (McCullagh and Nelder, "Generalized
    /// Linear Models", 2nd ed., 1989, sections 2.3 and 2.5).
    #[inline]
    pub fn point_cost(self, y: f64, curve: f64) -> PointCost {
        let size = match self {
            Self::Squares => {
                return PointCost {
                    cost: (curve - y).powi(2),
                    slope: 2.0 * (curve - y),
                    curvature: 2.0,
                };
            }
            Self::Poisson => f64::INFINITY,
            Self::NegativeBinomial { size } => size,
        };
        let (mean, slope) = positive(curve);
        let data_term = if y > 0.0 { y * (y / mean).ln() } else { 0.0 };
        let rest = if size.is_finite() {
            (y + size) * ln_1p((y - mean) / (mean + size))
        } else {
            y - mean
        };
        let variance = mean + mean * mean / size;
        PointCost {
            cost: 2.0 * (data_term - rest),
            slope: 2.0 * (mean - y) / variance * slope,
            curvature: 2.0 * slope * slope / variance,
        }
    }

    /// The part of `-2 ln L` that depends on the size but not on the curve. With it, costs at
    /// different sizes can be compared.
    pub fn overhead(self, data: &[f64]) -> f64 {
        let Self::NegativeBinomial { size } = self else {
            return 0.0;
        };
        // Stirling's series for lgamma(x) - (x - 1/2) ln x + x - ln(2π)/2. The plain difference
        // loses every digit at large x.
        let remainder = |x: f64| {
            if x < 30.0 {
                lgamma(x) - (x - 0.5) * x.ln() + x - 0.5 * TAU.ln()
            } else {
                (1.0 - (1.0 - 2.0 / (7.0 * x * x)) / (30.0 * x * x)) / (12.0 * x)
            }
        };
        let remainder_of_size = remainder(size);
        data.iter()
            .map(|&y| ln_1p(y / size) + 2.0 * (remainder_of_size - remainder(y + size)))
            .sum()
    }

    /// The derivative of the points' costs and the overhead in the logarithm of the size.
    pub fn slope_in_ln_size(self, data: &[f64], curve: &[f64]) -> f64 {
        match self {
            Self::NegativeBinomial { size } => -2.0 * size * size_score(data, curve, size),
            Self::Squares | Self::Poisson => 0.0,
        }
    }

    /// The mean and the variance of a count under a curve at `curve`.
    pub fn count_moments(self, curve: f64) -> (f64, f64) {
        let mean = positive(curve).0;
        match self {
            Self::NegativeBinomial { size } => (mean, mean + mean * mean / size),
            Self::Squares | Self::Poisson => (mean, mean),
        }
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Discrete, NegativeBinomial, Poisson};

    use super::*;

    const DATA: [f64; 8] = [0.0, 3.0, 19.0, 8.0, 140.0, 60.0, 31.0, 2.0];
    const CURVE: [f64; 8] = [1.5, 4.0, 9.0, 25.0, 80.0, 90.0, 20.0, 6.0];

    fn ours(family: Family) -> f64 {
        let cost: f64 = DATA
            .iter()
            .zip(CURVE)
            .map(|(&y, mean)| family.point_cost(y, mean).cost)
            .sum();
        Likelihood::Poisson
            .minus_twice_log_likelihood(&[(1.0, &DATA)], cost + family.overhead(&DATA))
    }

    fn theirs(size: f64) -> f64 {
        let each = |(&y, mean): (&f64, f64)| {
            NegativeBinomial::new(size, size / (size + mean))
                .unwrap()
                .ln_pmf(y as u64)
        };
        -2.0 * DATA.iter().zip(CURVE).map(each).sum::<f64>()
    }

    #[test]
    fn count_likelihoods_match_the_distributions() {
        let poisson: f64 = DATA
            .iter()
            .zip(CURVE)
            .map(|(&y, mean)| Poisson::new(mean).unwrap().ln_pmf(y as u64))
            .sum();
        assert!((ours(Family::Poisson) + 2.0 * poisson).abs() < 1e-4);
        for size in [0.3, 7.0, 500.0] {
            assert!(
                (ours(Family::NegativeBinomial { size }) - theirs(size)).abs() < 1e-4,
                "size {size}"
            );
        }
    }

    #[test]
    fn the_fitted_size_is_the_most_likely() {
        let Family::NegativeBinomial { size } =
            Likelihood::NegativeBinomial.family(&DATA, &CURVE, Dispersion::Free)
        else {
            panic!()
        };
        assert!(
            theirs(size) < theirs(size * 1.01) && theirs(size) < theirs(size / 1.01),
            "{size}"
        );
        let Family::NegativeBinomial { size } =
            Likelihood::NegativeBinomial.family(&DATA, &DATA, Dispersion::Free)
        else {
            panic!()
        };
        assert!(size > 1e5, "{size}");
    }

    #[test]
    fn a_size_with_a_prior_is_the_most_probable() {
        let dispersion = Dispersion::Prior(crate::Prior::LogNormal { mean: 3.0, sd: 0.5 });
        let Family::NegativeBinomial { size } =
            Likelihood::NegativeBinomial.family(&DATA, &CURVE, dispersion)
        else {
            panic!()
        };
        let cost = |size: f64| theirs(size) + ((size.ln() - 3.0) / 0.5).powi(2);
        assert!(
            cost(size) < cost(size * 1.01) && cost(size) < cost(size / 1.01),
            "{size}"
        );
    }

    #[test]
    fn slopes_match_finite_differences_on_both_sides_of_zero() {
        for family in [
            Family::Squares,
            Family::Poisson,
            Family::NegativeBinomial { size: 4.0 },
        ] {
            for curve in [-3.0, 0.01, 7.0] {
                let difference = (family.point_cost(5.0, curve + 1e-7).cost
                    - family.point_cost(5.0, curve - 1e-7).cost)
                    / 2e-7;
                assert!(
                    (family.point_cost(5.0, curve).slope / difference - 1.0).abs() < 1e-5,
                    "{family:?} at {curve}"
                );
            }
        }
    }
}
