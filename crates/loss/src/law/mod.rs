//! Laws of a waiting time `T`, such as a reporting delay or a stay, with exact derivatives in their arguments.
//!
//! Each law but the last has a shape `a` and a scale `θ`, which follow from its arguments:
//!
//! | Law | `P(T ≤ t)` | Shape | Scale |
//! | --- | --- | --- | --- |
//! | exponential | `1 - exp(-t/θ)` | | `mean` |
//! | gamma | `γ(a, t/θ) / Γ(a)` | `(mean / sd)²` | `sd² / mean` |
//! | lognormal | `Φ(ln(t/θ) / a)` | `√ln(1 + (sd / mean)²)` | `mean exp(-a²/2)` |
//! | Weibull | `1 - exp(-(t/θ)^(1/a))` | `Γ(1 + 2a) / Γ(1 + a)² = 1 + (sd / mean)²` | `mean / Γ(1 + a)` |
//! | Mittag-Leffler | `1 - E_a(-(t/θ)^a)` | `order` | `scale` |
//! | fixed | 1 from `time` on | | |
//!
//! Johnson, Kotz and Balakrishnan, "Continuous Univariate Distributions", vol. 1, 2nd ed. (1994).

mod exponentials;
mod selection;
mod time_spent;

use std::f64::consts::{PI, SQRT_2, TAU};
use std::sync::LazyLock;

use libm::{erfc, lgamma};
use num_complex::Complex64;
use statrs::function::gamma::digamma;

pub use self::exponentials::{ExponentialTerm, STAY_ORDERS, STAY_SD_OVER_MEAN};
pub use self::time_spent::TimeSpent;

/// The least `sd / mean`. A narrower law is a fixed time.
pub const MIN_SD_OVER_MEAN: f64 = 1e-2;
/// The greatest `sd / mean`.
pub const MAX_SD_OVER_MEAN: f64 = 1e2;

/// The nodes on (0, 1) and the weights of Gauss and Legendre's rule with four points.
const GAUSS_LEGENDRE: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_93),
];

/// The nodes of the trapezoid rule on the upper half of the contour for the Mittag-Leffler law.
const CONTOUR_NODES: usize = 16;

/// A quantile is sought between the scale times `exp` of minus and plus this.
const LN_QUANTILE_RANGE: f64 = 300.0;
/// This many halvings of that range find it to ten digits.
const BISECTIONS: usize = 44;

/// Newton's method finds a Weibull shape to the last digit in fewer steps than this.
const NEWTON_STEPS: usize = 12;

/// A family of waiting times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Law {
    /// `exponential(mean)`.
    Exponential,
    /// `gamma(mean, sd)`.
    Gamma,
    /// `lognormal(mean, sd)`.
    LogNormal,
    /// `weibull(mean, sd)`.
    Weibull,
    /// `mittag-leffler(scale, order)`.
    MittagLeffler,
    /// `fixed(time)`.
    Fixed,
}

/// A probability, with its derivative in each of a law's arguments.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Probability {
    /// Its value.
    pub value: f64,
    /// Its derivatives. The second is 0 for a law with one argument.
    pub slopes: [f64; 2],
}

impl Probability {
    /// Adds a multiple of another.
    pub fn add(&mut self, factor: f64, other: Self) {
        self.value += factor * other.value;
        self.slopes[0] += factor * other.slopes[0];
        self.slopes[1] += factor * other.slopes[1];
    }

    fn constant(value: f64) -> Self {
        Self {
            value,
            slopes: [0.0; 2],
        }
    }
}

/// A law at some arguments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WaitingTime {
    law: Law,
    /// `a`.
    shape: f64,
    /// `θ`, or the fixed time.
    scale: f64,
    /// The derivatives of `a` in the arguments.
    shape_slopes: [f64; 2],
    /// The derivatives of `ln θ` in the arguments.
    ln_scale_slopes: [f64; 2],
}

/// `P(T ≤ t)` at `x = t / θ`.
struct Standard {
    value: f64,
    /// Its derivative in `a`.
    in_shape: f64,
    /// Its derivative in `ln x`.
    in_ln_time: f64,
}

impl Law {
    /// Every law.
    pub const ALL: [Self; 6] = [
        Self::Exponential,
        Self::Gamma,
        Self::LogNormal,
        Self::Weibull,
        Self::MittagLeffler,
        Self::Fixed,
    ];

    /// Its name in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exponential => "exponential",
            Self::Gamma => "gamma",
            Self::LogNormal => "lognormal",
            Self::Weibull => "weibull",
            Self::MittagLeffler => "mittag-leffler",
            Self::Fixed => "fixed",
        }
    }

    /// The names of its arguments.
    pub fn arguments(self) -> &'static [&'static str] {
        match self {
            Self::Exponential => &["mean"],
            Self::Gamma | Self::LogNormal | Self::Weibull => &["mean", "sd"],
            Self::MittagLeffler => &["scale", "order"],
            Self::Fixed => &["time"],
        }
    }

    /// The law at these arguments, unless one is out of its range. A law with one argument ignores
    /// the second.
    pub fn at(self, [first, second]: [f64; 2]) -> Option<WaitingTime> {
        let (mean, sd) = (first, second);
        let is_allowed = match self {
            Self::Fixed => first >= 0.0,
            Self::Exponential => mean > 0.0,
            Self::MittagLeffler => first > 0.0 && second > 0.0 && second <= 1.0,
            Self::Gamma | Self::LogNormal | Self::Weibull => {
                mean > 0.0 && (MIN_SD_OVER_MEAN..=MAX_SD_OVER_MEAN).contains(&(sd / mean))
            }
        };
        if !(is_allowed && first.is_finite()) {
            return None;
        }
        // `v = ln(1 + (sd / mean)²)`, and its derivatives.
        let v = (sd / mean).powi(2).ln_1p();
        let v_slopes = [-1.0 / mean, 1.0 / sd].map(|ln_slope| -2.0 * (-v).exp_m1() * ln_slope);
        // A shape that is a function of `v`, and the scale `mean exp(-shift)`.
        let from_v = |shape: f64, shape_in_v: f64, shift: f64, shift_in_v: f64| {
            let ln_scale_slopes = [
                1.0 / mean - shift_in_v * v_slopes[0],
                -shift_in_v * v_slopes[1],
            ];
            let shape_slopes = v_slopes.map(|slope| shape_in_v * slope);
            (shape, mean * (-shift).exp(), shape_slopes, ln_scale_slopes)
        };
        let (shape, scale, shape_slopes, ln_scale_slopes) = match self {
            Self::Exponential | Self::Fixed => (1.0, first, [0.0; 2], [1.0 / first, 0.0]),
            Self::MittagLeffler => (second, first, [0.0, 1.0], [1.0 / first, 0.0]),
            Self::Gamma => {
                let shape = (mean / sd).powi(2);
                let shape_slopes = [2.0 * shape / mean, -2.0 * shape / sd];
                (shape, mean / shape, shape_slopes, [-1.0 / mean, 2.0 / sd])
            }
            Self::LogNormal => from_v(v.sqrt(), 0.5 / v.sqrt(), 0.5 * v, 0.5),
            Self::Weibull => {
                let v_in_shape = |a: f64| 2.0 * (digamma(1.0 + 2.0 * a) - digamma(1.0 + a));
                let newton = |a: f64, _| {
                    a - (lgamma(1.0 + 2.0 * a) - 2.0 * lgamma(1.0 + a) - v) / v_in_shape(a)
                };
                let shape = (0..NEWTON_STEPS).fold(v.sqrt(), newton);
                let shape_in_v = v_in_shape(shape).recip();
                let shift_in_v = digamma(1.0 + shape) * shape_in_v;
                from_v(shape, shape_in_v, lgamma(1.0 + shape), shift_in_v)
            }
        };
        Some(WaitingTime {
            law: self,
            shape,
            scale,
            shape_slopes,
            ln_scale_slopes,
        })
    }
}

impl WaitingTime {
    /// `P(T ≤ time)`.
    pub fn cdf(&self, time: f64) -> Probability {
        let (a, x) = (self.shape, time / self.scale);
        let standard = match self.law {
            Law::Fixed => return Probability::constant(f64::from(time >= self.scale)),
            _ if time <= 0.0 => return Probability::default(),
            Law::Exponential | Law::Weibull => weibull(a, x),
            Law::Gamma => gamma(a, x),
            Law::LogNormal => lognormal(a, x),
            Law::MittagLeffler => mittag_leffler(a, x),
        };
        let slope = |k: usize| {
            standard.in_shape * self.shape_slopes[k] - standard.in_ln_time * self.ln_scale_slopes[k]
        };
        Probability {
            value: standard.value,
            slopes: [slope(0), slope(1)],
        }
    }

    /// The time by which this `share` of the waits have ended.
    pub fn quantile(&self, share: f64) -> f64 {
        let halve = |[low, high]: [f64; 2], _| match 0.5 * (low + high) {
            middle if self.cdf(self.scale * middle.exp()).value < share => [middle, high],
            middle => [low, middle],
        };
        let [_, ln_time] = (0..BISECTIONS).fold([-LN_QUANTILE_RANGE, LN_QUANTILE_RANGE], halve);
        self.scale * ln_time.exp()
    }

    /// The mean of `P(T ≤ t)` over the times `t` from `from` to `to`, which are not negative.
    pub fn mean_cdf(&self, from: f64, to: f64) -> Probability {
        let width = to - from;
        if self.law == Law::Fixed {
            let is_within = (from..to).contains(&self.scale);
            return Probability {
                value: ((to - self.scale) / width).clamp(0.0, 1.0),
                slopes: [-f64::from(is_within) / width, 0.0],
            };
        }
        let mut mean = Probability::default();
        for (node, weight) in GAUSS_LEGENDRE {
            mean.add(weight, self.cdf(from + node * width));
        }
        mean
    }
}

fn weibull(a: f64, x: f64) -> Standard {
    let ln_hazard = x.ln() / a;
    let in_ln_time = (ln_hazard - ln_hazard.exp()).exp() / a;
    Standard {
        value: -(-ln_hazard.exp()).exp_m1(),
        in_shape: -in_ln_time * ln_hazard,
        in_ln_time,
    }
}

fn lognormal(a: f64, x: f64) -> Standard {
    let z = x.ln() / a;
    let in_ln_time = (-0.5 * z * z).exp() / (TAU.sqrt() * a);
    Standard {
        value: 0.5 * erfc(-z / SQRT_2),
        in_shape: -in_ln_time * z,
        in_ln_time,
    }
}

/// The series `Σ x^(a+n) e^-x / Γ(a + n + 1)` (Abramowitz and Stegun, 6.5.29). A term's derivative in
/// `a` is that term times `ln x - ψ(a + n + 1)`.
fn gamma(a: f64, x: f64) -> Standard {
    let first_term = (a * x.ln() - x - lgamma(a + 1.0)).exp();
    let mut sum = Standard {
        value: 0.0,
        in_shape: 0.0,
        in_ln_time: a * first_term,
    };
    if x > a && first_term < f64::EPSILON.powi(2) {
        return Standard { value: 1.0, ..sum };
    }
    let (mut term, mut psi, mut next) = (first_term, digamma(a + 1.0), a + 1.0);
    while term > f64::EPSILON * sum.value {
        sum.value += term;
        sum.in_shape += term * (x.ln() - psi);
        (term, psi, next) = (term * x / next, psi + next.recip(), next + 1.0);
    }
    sum
}

/// `P(T ≤ t)` has the Laplace transform `1 / (s (1 + s^a))`. So it is `∫ exp(z) / (z (1 + (z / x)^a)) dz / 2πi`,
/// on a contour round the negative real axis. With `n` nodes on the parabola `z = n (0.1309 - 0.1194 u² + 0.25 i u)`,
/// `|u| < π`, the trapezoid rule errs by `2.85^-n` (Trefethen, Weideman and Schmelzer, BIT 46, 2006).
fn mittag_leffler(a: f64, x: f64) -> Standard {
    /// For each node, `ln z` and its weight.
    static NODES: LazyLock<[[Complex64; 2]; CONTOUR_NODES]> = LazyLock::new(|| {
        std::array::from_fn(|k| {
            let u = PI * (k as f64 + 0.5) / CONTOUR_NODES as f64;
            let n = 2.0 * CONTOUR_NODES as f64;
            let z = n * Complex64::new(0.1309 - 0.1194 * u * u, 0.25 * u);
            let slope = n * Complex64::new(-2.0 * 0.1194 * u, 0.25);
            [z.ln(), z.exp() * slope / (z * CONTOUR_NODES as f64)]
        })
    });
    let mut sum = Standard {
        value: 0.0,
        in_shape: 0.0,
        in_ln_time: 0.0,
    };
    let ln_x = x.ln();
    for [ln_z, weight] in *NODES {
        let ln_s = ln_z - ln_x;
        let share = (1.0 + (a * ln_s).exp()).inv();
        let slope = weight * share * (1.0 - share);
        sum.value += (weight * share).im;
        sum.in_shape -= (slope * ln_s).im;
        sum.in_ln_time += a * slope.im;
    }
    sum
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, Gamma};

    use super::*;

    fn cdf(law: Law, arguments: [f64; 2], time: f64) -> f64 {
        law.at(arguments).unwrap().cdf(time).value
    }

    /// `E[T] = ∫ P(T > t) dt` and `E[T²] = ∫ 2 t P(T > t) dt`.
    #[test]
    fn a_law_has_the_mean_and_the_sd_that_it_is_given() {
        for law in [Law::Gamma, Law::LogNormal, Law::Weibull] {
            for sd in [0.5, 2.0, 6.0] {
                let (step, mut mean, mut square) = (0.02, 0.0, 0.0);
                for time in (0..50_000).map(|k| (f64::from(k) + 0.5) * step) {
                    let survival = 1.0 - cdf(law, [5.0, sd], time);
                    mean += step * survival;
                    square += step * 2.0 * time * survival;
                }
                assert!((mean - 5.0).abs() < 1e-3, "{law:?} {sd}: {mean}");
                let found = (square - mean * mean).sqrt();
                assert!((found - sd).abs() < 1e-2, "{law:?} {sd}: {found}");
            }
        }
    }

    #[test]
    fn the_gamma_law_agrees_with_another_implementation() {
        for [mean, sd] in [[5.0, 4.0], [20.0, 1.0], [1.0, 3.0]] {
            let theirs = Gamma::new(f64::powi(mean / sd, 2), mean / (sd * sd)).unwrap();
            for time in [0.01, 1.0, 5.0, 19.0, 60.0, 900.0] {
                assert!((cdf(Law::Gamma, [mean, sd], time) - theirs.cdf(time)).abs() < 1e-10);
            }
        }
    }

    /// `E_1(-x) = exp(-x)`, and `E_(1/2)(-√x) = exp(x) erfc(√x)`.
    #[test]
    fn the_mittag_leffler_law_has_its_two_closed_forms() {
        for x in [0.01_f64, 0.5, 3.0, 40.0] {
            let survival = |order: f64| 1.0 - cdf(Law::MittagLeffler, [2.0, order], 2.0 * x);
            assert!((survival(1.0) - (-x).exp()).abs() < 1e-13, "{x}");
            assert!(
                (survival(0.5) - x.exp() * erfc(x.sqrt())).abs() < 1e-13,
                "{x}"
            );
        }
    }

    #[test]
    fn derivatives_agree_with_differences() {
        for law in Law::ALL {
            let arguments = match law {
                Law::MittagLeffler => [4.3, 0.7],
                _ => [4.3, 2.5],
            };
            for from in [0.0, 4.0, 11.0] {
                let at = |arguments| law.at(arguments).unwrap().mean_cdf(from, from + 1.0);
                for k in 0..2 {
                    let [below, above] = [-1e-6, 1e-6].map(|shift| {
                        let mut moved = arguments;
                        moved[k] += shift;
                        at(moved).value
                    });
                    let error = at(arguments).slopes[k] - (above - below) / 2e-6;
                    assert!(error.abs() < 1e-7, "{law:?} {from} {k}: {error}");
                }
            }
        }
    }
}
