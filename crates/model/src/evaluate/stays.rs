//! The modes of a program's stays, at the values that it is bound to.
//!
//! If the `X` people of a compartment have just entered at t = 0, a mode of the stay with the share `p` starts at
//! `X p w`. If they entered at a rate that grew like `exp(r t)`, it starts at `X p w / ((λ + r) Σ p τ(r))`, where the sum is
//! over the compartment's stays.
//!
//! The terms follow `Φ` only up to a horizon. People who are older than that are one more mode, with the rate `-r` and
//! no inflow, since for any `Φ`
//!
//! ```text
//! ∫ Φ(t + age) exp(-r age) d age = Σ w exp(-λ t) / (λ + r) + exp(r t) (τ(r) - Σ w / (λ + r)).
//! ```
//!
//! If `exp(r t)` would grow much, that mode is left out. The horizon is then moved past the oldest people instead.

use fracfit_loss::{ExponentialTerm, TimeSpent};
use fracfit_solver::{Error, Mode, StayModes};
use num_complex::Complex64;

use crate::compile::states::{CompiledHolding, CompiledStay};
use crate::digits::shown;
use crate::flows::SHARE_TOLERANCE;
use crate::law::out_of_range;

/// Nobody is older than this multiple of `1 / r`, to 13 digits.
const OLDEST: f64 = 30.0;

/// A number, with its derivative in each direction.
#[derive(Clone, Copy)]
pub(super) struct Bound<'a> {
    pub value: f64,
    pub slopes: &'a [f64],
}

/// One stay at its values.
struct BoundStay<'a> {
    compiled: &'a CompiledStay,
    arguments: [Bound<'a>; 2],
    share: Bound<'a>,
    /// `τ(r)`, if the people entered over time.
    time_spent: Option<TimeSpent>,
}

impl BoundStay<'_> {
    /// The derivative in one direction of what has these `slopes` in the law's arguments.
    fn chain<T: Copy + std::ops::Mul<f64, Output = T> + std::ops::Add<Output = T>>(
        &self,
        slopes: [T; 2],
        direction: usize,
    ) -> T {
        let [first, second] = self.arguments.map(|argument| argument.slopes[direction]);
        slopes[0] * first + slopes[1] * second
    }

    /// `τ(r)` and its derivative in a direction, or 1 and 0 for people who have just entered.
    fn mass(&self, growth: Bound, direction: Option<usize>) -> [f64; 2] {
        let Some(spent) = self.time_spent else {
            return [1.0, 0.0];
        };
        let slope = |k: usize| self.chain(spent.slopes, k) + spent.in_rate * growth.slopes[k];
        [spent.value, direction.map_or(0.0, slope)]
    }
}

/// The modes of the stays of one compartment. `values` gives its [numbers](crate::compile::states::States::stay_values).
pub(super) fn modes_of<'a>(
    holding: &'a CompiledHolding,
    values: &mut impl FnMut() -> Bound<'a>,
    [accuracy, end]: [f64; 2],
) -> Result<Vec<StayModes>, Error> {
    let (size, growth) = (values(), values());
    let bind = |compiled| {
        bind(
            holding,
            compiled,
            [values(), values(), values()],
            growth.value,
        )
    };
    let stays: Vec<BoundStay> = holding.stays.iter().map(bind).collect::<Result<_, _>>()?;
    let shares = || stays.iter().map(|stay| stay.share.value);
    if (shares().sum::<f64>() - 1.0).abs() > SHARE_TOLERANCE
        || shares().any(|share| share < -SHARE_TOLERANCE)
    {
        return Err(Error::Invalid(format!(
            "the shares of the stays in `{}` must lie between 0 and 1 and sum to 1, but are {}",
            holding.name,
            fracfit_diagnostic::list(shares().map(shown))
        )));
    }
    let has_oldest_mode = holding.has_growth && growth.value * end <= 1.0;
    let horizon = match holding.has_growth && !has_oldest_mode {
        true => end + OLDEST / growth.value,
        false => end,
    };

    // The modes of a stay, and their derivatives in a direction.
    let modes = |stay: &BoundStay, terms: &[ExponentialTerm], direction: Option<usize>| {
        let slope_of = |number: Bound| direction.map_or(0.0, |k| number.slopes[k]);
        let (mut total, mut total_slope) = (0.0, 0.0);
        for other in &stays {
            let [mass, mass_slope] = other.mass(growth, direction);
            total += other.share.value * mass;
            total_slope += slope_of(other.share) * mass + other.share.value * mass_slope;
        }
        let factor = size.value * stay.share.value / total;
        let factor_slope = (slope_of(size) * stay.share.value + size.value * slope_of(stay.share)
            - factor * total_slope)
            / total;
        // A mode and its derivative, from its `λ`, its `w` and its start over that factor.
        let pair = |rate: [Complex64; 2], weight: [Complex64; 2], start: [Complex64; 2]| {
            let initial = [
                factor * start[0],
                factor * start[1] + factor_slope * start[0],
            ];
            let k = usize::from(direction.is_some());
            Mode {
                rate: rate[k],
                weight: weight[k],
                initial: initial[k],
            }
        };
        let mut oldest = stay.mass(growth, direction);
        let mut modes = Vec::with_capacity(terms.len() + 1);
        for term in terms {
            let chain = |slopes| direction.map_or(Complex64::ZERO, |k| stay.chain(slopes, k));
            let rate = [term.rate, chain(term.rate_slopes)];
            let weight = [term.weight, chain(term.weight_slopes)];
            let mut start = weight;
            if holding.has_growth {
                let divisor = rate[0] + growth.value;
                start[0] /= divisor;
                start[1] = (weight[1] - start[0] * (rate[1] + slope_of(growth))) / divisor;
                oldest = [0, 1].map(|k| oldest[k] - start[k].re);
            }
            modes.push(pair(rate, weight, start));
        }
        if has_oldest_mode {
            let rate = [-growth.value, -slope_of(growth)].map(Complex64::from);
            modes.push(pair(
                rate,
                [Complex64::ZERO; 2],
                oldest.map(Complex64::from),
            ));
        } else if holding.has_growth {
            // What the terms lack of `τ(r)` is within their error. The fastest takes it, so that nobody is lost.
            let lacking = pair(
                Default::default(),
                Default::default(),
                oldest.map(Complex64::from),
            );
            modes[0].initial += lacking.initial;
        }
        modes
    };
    let of_stay = |stay: &BoundStay| {
        let (outflow, hazard) = stay.compiled.states?;
        let arguments = stay.arguments.map(|argument| argument.value);
        let terms = stay
            .compiled
            .law
            .exponentials(arguments, accuracy, horizon)?;
        let directions = 0..size.slopes.len();
        Some(StayModes {
            outflow,
            hazard,
            compartment: holding.state,
            modes: modes(stay, &terms, None),
            slopes: directions.map(|k| modes(stay, &terms, Some(k))).collect(),
        })
    };
    Ok(stays.iter().filter_map(of_stay).collect())
}

fn bind<'a>(
    holding: &CompiledHolding,
    compiled: &'a CompiledStay,
    [first, second, share]: [Bound<'a>; 3],
    growth: f64,
) -> Result<BoundStay<'a>, Error> {
    let (CompiledStay { name, law, .. }, arguments) = (compiled, [first.value, second.value]);
    let wait = law.stay_at(arguments).ok_or_else(|| {
        Error::Invalid(format!(
            "in the stay `{name}`, {}",
            out_of_range(*law, arguments, true)
        ))
    })?;
    let diverges = || {
        Error::Invalid(format!(
            "the people in `{}` cannot have entered with growth = {}: under the law of `{name}`, their ages would \
             have no distribution; give a larger growth",
            holding.name,
            shown(growth)
        ))
    };
    let time_spent = holding
        .has_growth
        .then(|| wait.time_spent(growth).ok_or_else(diverges));
    Ok(BoundStay {
        compiled,
        arguments: [first, second],
        share,
        time_spent: time_spent.transpose()?,
    })
}
