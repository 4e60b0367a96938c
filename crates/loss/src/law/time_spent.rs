//! The mean time that a stay lasts if it can also end early, at a constant rate `s`.
//!
//! With `Φ(t) = P(T > t)`, it is the Laplace transform `τ(s) = ∫ Φ(t) exp(-s t) dt`. The share of
//! people who stay for their whole time `T` is then `1 - s τ(s)`. At `x = s θ`, `τ / θ` is:
//!
//! | Law | `τ / θ` |
//! | --- | --- |
//! | exponential, gamma | `(1 - (1 + x)^-a) / x` |
//! | Mittag-Leffler | `x^(a-1) / (1 + x^a)` |
//! | lognormal, Weibull | the mean of `(1 - exp(-x u)) / x`, with `u = exp(a z)` |
//!
//! In the last row `z` is standard normal, or has the density `exp(z - e^z)`. Both integrands are
//! analytic, so the trapezoid rule in `z` converges geometrically.

use std::f64::consts::TAU;

use super::{Law, WaitingTime};

/// The trapezoid rule's step in `z`, or in `a z` if that is shorter.
const STEP: f64 = 0.25;
/// The rule begins where the density of `z` is below the rounding error, and ends at the latest here.
const LAST_Z: f64 = 40.0;

/// Below this `|y|`, the first terms of a power series in `y` are more exact than a difference.
const SERIES_BELOW: f64 = 1e-5;

/// The share of the longest stays that [`WaitingTime::time_spent_without_tail`] cuts short.
const TAIL: f64 = 1e-3;

/// `τ(s)` and its derivatives.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct TimeSpent {
    /// Its value.
    pub value: f64,
    /// Its derivatives in the law's arguments.
    pub slopes: [f64; 2],
    /// Its derivative in `s`.
    pub in_rate: f64,
}

/// `τ / θ`, and its derivatives in `a` and in `x`.
type Standard = [f64; 3];

impl WaitingTime {
    /// `τ(s)` at this `rate`, unless the integral diverges. At the rate 0 it is the mean.
    pub fn time_spent(&self, rate: f64) -> Option<TimeSpent> {
        let (a, x) = (self.shape, rate * self.scale);
        let [value, in_shape, in_x] = match self.law {
            Law::Exponential | Law::Gamma if x > -1.0 => gamma(a, x),
            Law::MittagLeffler if x > 0.0 => mittag_leffler(a, x),
            Law::MittagLeffler if a == 1.0 && x > -1.0 => [(1.0 + x).recip(), 0.0, gamma(a, x)[2]],
            Law::Weibull if x >= 0.0 || a < 1.0 || (a == 1.0 && x > -1.0) => {
                self.by_quadrature(x, f64::INFINITY)
            }
            Law::LogNormal if x >= 0.0 => self.by_quadrature(x, f64::INFINITY),
            _ => return None,
        };
        let in_ln_scale = value + x * in_x;
        let slope = |k: usize| {
            self.scale * (in_shape * self.shape_slopes[k] + in_ln_scale * self.ln_scale_slopes[k])
        };
        value.is_finite().then(|| TimeSpent {
            value: self.scale * value,
            slopes: [slope(0), slope(1)],
            in_rate: self.scale * self.scale * in_x,
        })
    }

    /// `τ(s)`, or infinity. A tail that falls more slowly than any exponential makes `τ` infinite at every negative
    /// rate, so that a decline would have no rate. For a lognormal or Weibull law, the longest [`TAIL`] of the stays
    /// is then cut short.
    pub fn time_spent_without_tail(&self, rate: f64) -> f64 {
        match (self.time_spent(rate), self.law) {
            (Some(spent), _) => spent.value,
            (None, Law::LogNormal | Law::Weibull) => {
                let longest = self.quantile(1.0 - TAIL) / self.scale;
                self.scale * self.by_quadrature(rate * self.scale, longest)[0]
            }
            (None, _) => f64::INFINITY,
        }
    }

    /// No stay lasts more than `longest` times `θ`.
    fn by_quadrature(&self, x: f64, longest: f64) -> Standard {
        let (first_z, density): (f64, fn(f64) -> f64) = match self.law {
            Law::LogNormal => (-9.0, |z| (-0.5 * z * z).exp() / TAU.sqrt()),
            _ => (-36.0 / (1.0 + self.shape), |z| (z - z.exp()).exp()),
        };
        let (a, step, mut sum) = (self.shape, STEP / self.shape.max(1.0), [0.0; 3]);
        for z in (0..).map(|k| first_z + f64::from(k) * step) {
            let (u, weight) = ((a * z).exp().min(longest), step * density(z));
            if z > LAST_Z || (z > 0.0 && weight * u * (-x * u).exp().max(1.0) < 1e-18 * sum[0]) {
                break;
            }
            // The time is `u h(x u)`, with `h(y) = (1 - exp(-y)) / y`.
            let (y, left) = (x * u, (-x * u).exp());
            let (h, h_slope) = match y.abs() < SERIES_BELOW {
                true => (1.0 - y / 2.0 + y * y / 6.0, -0.5 + y / 3.0),
                false => (-(-y).exp_m1() / y, (left + (-y).exp_m1() / y) / y),
            };
            sum[0] += weight * u * h;
            sum[1] += weight * u * left * z;
            sum[2] += weight * u * u * h_slope;
        }
        sum
    }
}

fn gamma(a: f64, x: f64) -> Standard {
    let ln = x.ln_1p();
    let left = (-a * ln).exp();
    if x.abs() * (1.0 + a) < SERIES_BELOW {
        let (second, third) = (a * (a + 1.0) / 2.0, a * (a + 1.0) * (a + 2.0) / 6.0);
        let value = a - second * x + third * x * x;
        return [value, left * (1.0 - x / 2.0), -second + 2.0 * third * x];
    }
    let value = -(-a * ln).exp_m1() / x;
    [value, left * ln / x, (a * left / (1.0 + x) - value) / x]
}

fn mittag_leffler(a: f64, x: f64) -> Standard {
    let power = x.powf(a);
    let value = power / (x * (1.0 + power));
    [
        value,
        value * x.ln() / (1.0 + power),
        value * (a / (1.0 + power) - 1.0) / x,
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    const LAWS: [(Law, [f64; 2]); 7] = [
        (Law::Exponential, [5.0, 0.0]),
        (Law::Gamma, [5.0, 3.2]),
        (Law::Gamma, [5.0, 7.0]),
        (Law::LogNormal, [5.0, 4.0]),
        (Law::Weibull, [5.0, 2.0]),
        (Law::Weibull, [5.0, 9.0]),
        (Law::MittagLeffler, [5.0, 0.8]),
    ];

    #[test]
    fn the_time_spent_is_the_integral_of_the_discounted_survival() {
        for (law, arguments) in LAWS {
            let wait = law.at(arguments).unwrap();
            for rate in [0.05, 2.0] {
                let step = 0.02;
                let times = (-1500..500).map(|k| (step * f64::from(k)).exp());
                let term = |t: f64| step * t * (1.0 - wait.cdf(t).value) * (-rate * t).exp();
                let error = wait.time_spent(rate).unwrap().value - times.map(term).sum::<f64>();
                assert!(error.abs() < 1e-9, "{law:?} {rate}: {error}");
            }
        }
    }

    #[test]
    fn without_another_exit_it_is_the_mean_which_mittag_lefflers_law_lacks() {
        for (law, arguments) in LAWS {
            match law.at(arguments).unwrap().time_spent(0.0) {
                Some(spent) => assert!((spent.value - 5.0).abs() < 1e-10, "{law:?} {spent:?}"),
                None => assert_eq!(law, Law::MittagLeffler),
            }
        }
    }

    #[test]
    fn only_a_light_tail_allows_a_negative_rate() {
        let exists = LAWS.map(|(law, at)| law.at(at).unwrap().time_spent(-0.15).is_some());
        assert_eq!(exists, [true, true, false, false, true, false, false]);
    }

    #[test]
    fn its_derivatives_agree_with_differences() {
        for ((law, [a, b]), rate) in LAWS.into_iter().flat_map(|law| [(law, 1e-3), (law, 0.3)]) {
            let at = |[a, b, rate]: [f64; 3]| law.at([a, b]).unwrap().time_spent(rate).unwrap();
            let exact = at([a, b, rate]);
            for (k, slope) in exact.slopes.into_iter().chain([exact.in_rate]).enumerate() {
                let [below, above] = [-1e-7, 1e-7].map(|shift| {
                    let mut moved = [a, b, rate];
                    moved[k] += shift;
                    at(moved).value
                });
                let error = slope - (above - below) / 2e-7;
                assert!(error.abs() < 1e-6 * (1.0 + slope.abs()), "{law:?} {k}");
            }
        }
    }
}
