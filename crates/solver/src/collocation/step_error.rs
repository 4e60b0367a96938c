//! The estimate of a step's error.
//!
//! The rates' polynomial misses the known rate at the step's start by its leading error term, whose
//! integral is the error of the states.

use super::equation::{Equation, larger};
use super::fractal::Fractal;
use super::stages::Stages;
use crate::Quad;
use crate::memory::radau::Tableau;

/// In the first step only the moments of the fractal factor are right. The error that this causes
/// fades at least like this power of `step / time`.
const FRACTAL_FADING: i32 = 3;

impl Stages {
    /// The error of a solved step over what is allowed. `output` is the next time that is wanted.
    /// Where that is `interpolated`, the error between the stages counts too.
    #[inline(always)]
    pub fn error(&self, step: f64, output: f64, interpolated: bool) -> f64 {
        // Two copies are compiled, so that the plain Caputo case does not pay for the other terms.
        if self.damped || self.has_instant || self.fractal.is_some() {
            self.error_with::<true>(step, output, interpolated)
        } else {
            self.error_with::<false>(step, output, interpolated)
        }
    }

    /// `FURTHER` says whether the equations may have any term besides Caputo's.
    #[inline(always)]
    fn error_with<const FURTHER: bool>(&self, step: f64, output: f64, interpolated: bool) -> f64 {
        let Tableau {
            to_start,
            to_probe,
            ordinary,
            ..
        } = self.tableau;
        let mut worst = 0.0;
        for ((equation, &states), &rates) in
            self.equations.iter().zip(&self.states).zip(&self.rates)
        {
            let drain = equation.damping.value * step;
            let missed = match self.fractal.as_ref().filter(|_| FURTHER) {
                Some(fractal) => self.missed_with_factor(fractal, equation, rates, step / output),
                None => (equation.start_rate - to_start.dot(rates)).abs(),
            };
            let mut error = equation.power * equation.local.defect * missed;
            if FURTHER && self.damped {
                error += drain * ordinary.defect * (equation.start - to_start.dot(states)).abs();
            }
            if interpolated && equation.kernel.value != 1.0 {
                let integrand = if FURTHER {
                    self.integrand(rates)
                } else {
                    rates
                };
                let mut added = equation.power * equation.local.probe.dot(integrand);
                if FURTHER {
                    added -= drain * ordinary.probe.dot(states);
                }
                if FURTHER && self.has_instant {
                    let rate = equation.start_rate + to_probe.dot(rates - equation.start_rate);
                    added += equation.instant.value * rate;
                }
                let polynomial = equation.start + to_probe.dot(states - equation.start);
                error = larger(error, (equation.known.1 + added - polynomial).abs());
            }
            worst = larger(error * equation.inverse_tolerance, worst);
        }
        worst
    }

    /// The error, at the step's start, of the polynomial through the rates times their fractal
    /// factor. `nearness` is the step divided by the next output time.
    #[inline(always)]
    fn missed_with_factor(
        &self,
        fractal: &Fractal,
        equation: &Equation,
        rates: Quad,
        nearness: f64,
    ) -> f64 {
        let to_start = self.tableau.to_start;
        if let Some(factor) = fractal.at_start {
            return (factor * equation.start_rate - to_start.dot(rates * fractal.factors)).abs();
        }
        // The first step's error in the rates' integral fades as the kernel does.
        let nearness = nearness.min(1.0);
        let of_rates = (equation.start_rate - to_start.dot(rates)) * fractal.factors[0];
        let of_factor = (fractal.factors[0] - fractal.factors[3]) * rates[0];
        of_rates.abs() * nearness.powf(1.0 - equation.kernel.value)
            + of_factor.abs() * nearness.powi(FRACTAL_FADING)
    }
}
