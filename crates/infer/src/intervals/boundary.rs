//! The critical value of a likelihood ratio near a bound.
//!
//! Let the true value lie `μ` standard errors inside a bound. An estimate that would fall beyond
//! the bound stays on it, which leaves noise less room to raise the cost: the root of the ratio
//! passes `z` with the chance
//!
//! ```text
//! Q(z) + Q(z)                     where z < μ,
//! Q(z) + Q((z² + μ²) / 2μ)        otherwise,
//! ```
//!
//! `Q` being the normal upper tail. So the 95% limit of `z` runs from 1.64 on the bound to 1.96 far
//! from it.
//!
//! Feldman and Cousins, "Unified approach to the classical statistical analysis of small signals",
//! Phys. Rev. D 57 (1998).

use std::f64::consts::SQRT_2;
use std::ops::Range;

use crate::chi_squared::{LEVEL, Z_95};

/// The candidates for the limit of `z`, in hundredths: 1.64 to 1.95.
const HUNDREDTHS: Range<u8> = 164..196;

/// The factor on the critical value that keeps the coverage at 95%, when the true value is `mu`
/// standard errors from the bound.
pub(crate) fn critical_factor(mu: f64) -> f64 {
    if mu.is_nan() || mu >= Z_95 {
        return 1.0;
    }
    let upper_tail = |z: f64| 0.5 * libm::erfc(z / SQRT_2);
    let chance = |z: f64| {
        upper_tail(z)
            + upper_tail(if z < mu {
                z
            } else {
                (z * z + mu * mu) / (2.0 * mu)
            })
    };
    let limit = HUNDREDTHS
        .map(|z| f64::from(z) / 100.0)
        .find(|&z| chance(z) <= LEVEL)
        .unwrap_or(Z_95);
    (limit / Z_95).powi(2)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn the_limit_is_one_sided_on_the_bound_and_two_sided_far_from_it() {
        assert!((Z_95 * critical_factor(0.0).sqrt() - 1.645).abs() < 0.01);
        assert_eq!(critical_factor(2.0), 1.0);
    }

    #[test]
    fn the_ratio_passes_its_critical_value_one_time_in_twenty() {
        for mu in [0.2, 0.6, 1.1, 1.7] {
            let critical = Z_95 * Z_95 * critical_factor(mu);
            // The normal density, summed over the unconstrained estimates `x` that reject the true
            // value.
            let errors = (-8000..8000).map(|k| (f64::from(k) + 0.5) / 1000.0);
            let rejecting = errors.filter(|error| {
                let x = mu + error;
                (x - mu).powi(2) - (x - x.max(0.0)).powi(2) > critical
            });
            let chance = rejecting
                .map(|error| (-0.5 * error * error).exp())
                .sum::<f64>()
                / 1000.0
                / TAU.sqrt();
            assert!((0.0485..0.0502).contains(&chance), "{mu}: {chance}");
        }
    }
}
