//! A law's survival function as a sum of exponentials, `Φ(t) = Re Σ w exp(-λ t)`.
//!
//! A solver can then follow a stay with one number for each term, whatever the length of its past.
//!
//! Time is measured in units of the law's first argument: its mean or its scale. What is left is one number, the
//! spread: `ln(sd / mean)`, or the order. Its range is cut into bins. All laws of a bin share their rates `λ`,
//! which [`selection`](super::selection) chooses once in the life of the process. The weights `w` are fitted at the
//! bin's Chebyshev points, and interpolated between them. So the sum is a smooth function of the law's arguments
//! within a bin, and its derivatives are exact.

use std::collections::HashMap;
use std::f64::consts::{LN_10, PI};
use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use num_complex::Complex64;

use super::selection::{Demand, Selection, select};
use super::{Law, WaitingTime};

/// The `sd / mean` of a stay. A narrower law would need hundreds of terms.
pub const STAY_SD_OVER_MEAN: RangeInclusive<f64> = 0.1..=10.0;
/// The order of a Mittag-Leffler stay.
pub const STAY_ORDERS: RangeInclusive<f64> = 0.1..=1.0;

/// A bin's width in `ln(sd / mean)`.
const LN_RATIO_PER_BIN: f64 = LN_10 / 10.0;
/// Its width in the order.
const ORDER_PER_BIN: f64 = 0.1;

/// The Chebyshev points of a bin.
const POINTS: usize = 10;

/// A sum is made for an error of 10 to minus one of these powers.
const DIGITS: RangeInclusive<f64> = 3.0..=11.0;
/// It is made for a horizon of 100 to one of these powers.
const HORIZONS: RangeInclusive<f64> = 1.0..=6.0;

/// One term of the sum, with its derivatives in the law's arguments.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ExponentialTerm {
    /// `λ`.
    pub rate: Complex64,
    /// `w`. The real parts of all weights add up to 1.
    pub weight: Complex64,
    /// The derivatives of `λ`.
    pub rate_slopes: [Complex64; 2],
    /// The derivatives of `w`.
    pub weight_slopes: [Complex64; 2],
}

/// Which sum is wanted.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    law: Law,
    bin: i32,
    digits: i32,
    horizon: i32,
}

/// The terms of one bin: each rate, with the Chebyshev coefficients of its weight.
type Bin = Vec<(Complex64, [Complex64; POINTS])>;

impl Law {
    /// Whether a stay can have this law with these arguments.
    pub fn stay_at(self, [first, second]: [f64; 2]) -> Option<WaitingTime> {
        let is_allowed = match self {
            Self::Exponential => true,
            Self::MittagLeffler => STAY_ORDERS.contains(&second),
            Self::Gamma | Self::LogNormal | Self::Weibull => {
                // The quotient of two decimal numbers may round to just outside.
                let ratio = second / first;
                ratio * (1.0 + 1e-12) >= *STAY_SD_OVER_MEAN.start()
                    && ratio * (1.0 - 1e-12) <= *STAY_SD_OVER_MEAN.end()
            }
            Self::Fixed => false,
        };
        self.at([first, second]).filter(|_| is_allowed)
    }

    /// The terms for a [stay](Self::stay_at) with these arguments. Up to the time `horizon`, their sum differs
    /// from `Φ` by about `accuracy`, or by 1e-11 if that is more.
    pub fn exponentials(
        self,
        [first, second]: [f64; 2],
        accuracy: f64,
        horizon: f64,
    ) -> Option<Vec<ExponentialTerm>> {
        self.stay_at([first, second])?;
        let term = |rate: Complex64, weight, weight_slopes| ExponentialTerm {
            rate: rate / first,
            weight,
            rate_slopes: [-rate / (first * first), Complex64::ZERO],
            weight_slopes,
        };
        // The spread in units of a bin's width, and its derivatives in the arguments.
        let (spread, slopes, last_bin) = match self {
            Self::Exponential => {
                return Some(vec![term(
                    Complex64::ONE,
                    Complex64::ONE,
                    Default::default(),
                )]);
            }
            Self::MittagLeffler => (
                second / ORDER_PER_BIN,
                [0.0, 1.0 / ORDER_PER_BIN],
                (STAY_ORDERS.end() / ORDER_PER_BIN).round() - 1.0,
            ),
            _ => (
                (second / first).ln() / LN_RATIO_PER_BIN,
                [-1.0 / first, 1.0 / second].map(|slope| slope / LN_RATIO_PER_BIN),
                f64::INFINITY,
            ),
        };
        let within = |value: f64, range: RangeInclusive<f64>| {
            (value - 1e-9).ceil().clamp(*range.start(), *range.end()) as i32
        };
        let bin = spread.floor().min(last_bin);
        let terms = shared_bin(Key {
            law: self,
            bin: bin as i32,
            digits: within(-accuracy.log10(), DIGITS),
            horizon: within((horizon / first).log(100.0), HORIZONS),
        });
        let polynomials = chebyshev(2.0 * (spread - bin) - 1.0);
        let interpolated = |(rate, coefficients): &(Complex64, [Complex64; POINTS])| {
            let [weight, slope]: [Complex64; 2] =
                polynomials.map(|basis| coefficients.iter().zip(basis).map(|(c, t)| c * t).sum());
            term(*rate, weight, slopes.map(|factor| 2.0 * factor * slope))
        };
        Some(Vec::from_iter(terms.get()?.iter().map(interpolated)))
    }
}

/// The bin for this key. The first thread that asks for it makes it, and others wait.
fn shared_bin(key: Key) -> Arc<OnceLock<Bin>> {
    static BINS: LazyLock<Mutex<HashMap<Key, Arc<OnceLock<Bin>>>>> = LazyLock::new(Mutex::default);
    let mut bins = BINS.lock().unwrap_or_else(PoisonError::into_inner);
    let bin = Arc::clone(bins.entry(key).or_default());
    drop(bins);
    bin.get_or_init(|| fit_bin(key));
    bin
}

fn fit_bin(key: Key) -> Bin {
    let point = |k: usize| (PI * (k as f64 + 0.5) / POINTS as f64).cos();
    let second_argument = |k: usize| {
        let spread = f64::from(key.bin) + 0.5 * (1.0 + point(k));
        match key.law {
            Law::MittagLeffler => spread * ORDER_PER_BIN,
            _ => (spread * LN_RATIO_PER_BIN).exp(),
        }
    };
    let laws = (0..POINTS).filter_map(|k| key.law.at([1.0, second_argument(k)]));
    let Selection { rates, weights } = select(&Demand {
        laws: &Vec::from_iter(laws),
        accuracy: 10_f64.powi(-key.digits),
        horizon: 100_f64.powi(key.horizon),
    });
    // `c_m = (2 - δ_m0) / n Σ_k w_k T_m(x_k)`.
    let coefficients = |weights: Vec<Complex64>| {
        std::array::from_fn(|m| {
            let terms = (0..POINTS).map(|k| weights[k] * chebyshev(point(k))[0][m]);
            terms.sum::<Complex64>() * (2.0 - f64::from(m == 0)) / POINTS as f64
        })
    };
    rates
        .into_iter()
        .zip(weights.into_iter().map(coefficients))
        .collect()
}

/// The Chebyshev polynomials at `x`, and their derivatives.
fn chebyshev(x: f64) -> [[f64; POINTS]; 2] {
    let (mut values, mut slopes) = ([1.0; POINTS], [0.0; POINTS]);
    (values[1], slopes[1]) = (x, 1.0);
    for m in 2..POINTS {
        values[m] = 2.0 * x * values[m - 1] - values[m - 2];
        slopes[m] = 2.0 * (values[m - 1] + x * slopes[m - 1]) - slopes[m - 2];
    }
    [values, slopes]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sum_has_its_accuracy_at_every_time_and_spread() {
        let ratios = [0.1, 0.17, 0.5, 0.93, 1.0, 1.4, 3.3, 10.0];
        let spread = [Law::Gamma, Law::LogNormal, Law::Weibull]
            .into_iter()
            .flat_map(|law| ratios.map(|ratio| (law, 3.0 * ratio)));
        let orders = [0.1, 0.46, 0.8, 0.999, 1.0].map(|order| (Law::MittagLeffler, order));
        for (law, second) in spread.chain(orders).chain([(Law::Exponential, 0.0)]) {
            let wait = law.at([3.0, second]).unwrap();
            let finest = if second < 0.6 && law != Law::MittagLeffler {
                1e-6
            } else {
                1e-9
            };
            for (accuracy, horizon) in [(1e-3, 300.0), (1e-5, 3e4), (finest, 300.0)] {
                let terms = law.exponentials([3.0, second], accuracy, horizon).unwrap();
                let sum = |time: f64| -> f64 {
                    let each = terms.iter().map(|t| t.weight * (-t.rate * time).exp());
                    each.map(|term| term.re).sum()
                };
                assert!((sum(0.0) - 1.0).abs() < 1e-12);
                let times = (0..).map(|k| 0.15 * 1.013_f64.powi(k));
                for time in times.take_while(|&time| time < horizon) {
                    let error = sum(time) + wait.cdf(time).value - 1.0;
                    assert!(
                        error.abs() < 3.0 * accuracy,
                        "{law:?} {second} {accuracy} at {time}: {error}"
                    );
                }
            }
        }
    }
}
