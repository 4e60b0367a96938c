//! An initial-value problem, apart from its right-hand side.

use std::fmt;

use crate::{Error, Operator, Structure};

/// Cancellation is checked once in this many steps. The check may read a clock, which is slow
/// beside a small system's step.
const STEPS_BETWEEN_ASKING: usize = 32;

/// How the initial values and the orders move in each direction.
#[derive(Clone, Copy, Debug)]
pub struct Seeds<'a> {
    /// The derivatives of the initial values, at `[state * directions + direction]`.
    pub initial: &'a [f64],
    /// For each equation, the direction that is its order, if any.
    pub orders: &'a [Option<usize>],
}

/// A function that says, during a solve, whether the result is no longer wanted.
#[derive(Clone, Copy)]
pub struct Cancellation<'a>(pub &'a (dyn Fn() -> bool + Sync));

impl fmt::Debug for Cancellation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Cancellation")
    }
}

/// Everything about a problem but its right-hand side.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Problem<'a> {
    /// The states at time 0.
    pub initial: &'a [f64],
    /// Each equation's order.
    pub orders: &'a [f64],
    /// When the solution is wanted: ascending, from 0 or later. Nothing is evaluated beyond the
    /// last.
    pub times: &'a [f64],
    /// The derivative on the left-hand side.
    pub operator: Operator,
    /// The fractal dimension `d`, which puts the factor `d t^(d-1)` on the rates. It is 1 except
    /// under [`Operator::FractalFractional`].
    pub dimension: f64,
    /// Each state's slope at time 0, or none if all are zero. Only an order above 1 uses it.
    pub slopes: &'a [f64],
    /// Ascending times at which steps must end: where the right-hand side jumps, bends, or has a
    /// narrow feature.
    pub breaks: &'a [f64],
    /// Present when the solution's derivatives are wanted.
    pub seeds: Option<Seeds<'a>>,
    /// With `seeds`: the direction that is the dimension, if any.
    pub dimension_direction: Option<usize>,
    /// With `seeds` and `slopes`: the slopes' derivatives, laid out as [`Seeds::initial`].
    pub slope_seeds: &'a [f64],
    /// The most steps that may be tried.
    pub max_steps: usize,
    /// No adaptive step is longer. It is for rates that can bend at known distances without a
    /// break, as a spline does.
    pub longest_step: f64,
    /// [Regrowing](crate::Regrowing) states are followed no further than to this share of their
    /// peaks. Each power of ten takes a few steps.
    pub depth: f64,
    /// Above 1, a recurrence is only sketched: it takes steps this many times as long, and keeps the size
    /// of its initial values' term. The error is in proportion to those steps.
    pub steps_at_once: usize,
    /// Once it says yes, the solve ends with [`Error::Cancelled`] within a few steps.
    pub cancellation: Option<Cancellation<'a>>,
}

impl<'a> Problem<'a> {
    /// The default of [`Problem::max_steps`].
    pub const MAX_STEPS: usize = 2_000_000;

    /// A Caputo problem with a smooth right-hand side and no derivatives.
    pub fn new(initial: &'a [f64], orders: &'a [f64], times: &'a [f64]) -> Self {
        Self {
            initial,
            orders,
            times,
            operator: Operator::Caputo,
            dimension: 1.0,
            slopes: &[],
            breaks: &[],
            seeds: None,
            dimension_direction: None,
            slope_seeds: &[],
            max_steps: Self::MAX_STEPS,
            longest_step: f64::INFINITY,
            depth: 0.0,
            steps_at_once: 1,
            cancellation: None,
        }
    }

    /// Ends a solve that is no longer wanted.
    pub(crate) fn go_on(&self) -> Result<(), Error> {
        match self.cancellation {
            Some(Cancellation(is_cancelled)) if is_cancelled() => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }

    /// Like [`go_on`](Self::go_on), for a loop that has tried this many steps. It checks only now
    /// and then.
    #[inline(always)]
    pub(crate) fn go_on_after(&self, steps: usize) -> Result<(), Error> {
        match steps.is_multiple_of(STEPS_BETWEEN_ASKING) {
            true => self.go_on(),
            false => Ok(()),
        }
    }

    pub(crate) fn end(&self) -> f64 {
        self.times.last().copied().unwrap_or(0.0)
    }

    /// The shortest time between two breaks. An even step must be shorter, or it may miss what lies
    /// between them.
    pub fn shortest_piece(&self) -> f64 {
        let inside = self.breaks.windows(2).filter(|pair| pair[0] < self.end());
        // Breaks that differ by rounding alone are one.
        let lengths = inside
            .map(|pair| pair[1] - pair[0])
            .filter(|&length| length > 1e-10 * self.end());
        lengths.fold(f64::INFINITY, f64::min)
    }

    /// The direction that is equation `i`'s order.
    pub(crate) fn order_direction(&self, i: usize) -> Option<usize> {
        self.seeds.and_then(|seeds| seeds.orders[i])
    }

    /// Whether equation `i` needs a history: at order 1 it has none, unless the order is to be
    /// varied.
    pub(crate) fn remembers(&self, i: usize) -> bool {
        self.operator.has_long_memory()
            && (self.orders[i] != 1.0 || self.order_direction(i).is_some())
    }

    /// The order of each equation's integral.
    pub(crate) fn kernel_orders(&self) -> impl Iterator<Item = f64> {
        let has_memory = self.operator.has_long_memory();
        (self.orders.iter()).map(move |&order| if has_memory { order } else { 1.0 })
    }

    /// Whether the rates carry a fractal dimension's factor, or its derivative.
    pub(crate) fn is_fractal(&self) -> bool {
        self.dimension != 1.0 || self.seeds.and(self.dimension_direction).is_some()
    }

    /// Equation `i`'s slope at time 0, if it has one and its order lets it.
    pub(crate) fn slope(&self, i: usize) -> Option<f64> {
        self.slopes.get(i).copied().filter(|_| self.orders[i] > 1.0)
    }

    /// Returns an error if there are initial slopes, which `scheme` does not support.
    pub(crate) fn refuse_slopes(&self, scheme: &str) -> Result<(), Error> {
        match (0..self.orders.len()).find_map(|i| self.slope(i).filter(|&slope| slope != 0.0)) {
            Some(_) => Err(Error::Invalid(format!("{scheme} takes no initial slope"))),
            None => Ok(()),
        }
    }

    /// The fewest equal steps no longer than `step` that cover `length`.
    pub(crate) fn count_steps(&self, length: f64, step: f64, limit: usize) -> Result<usize, Error> {
        let limit = limit.min(self.max_steps);
        let count = (length / step * (1.0 - 1e-12)).ceil().max(1.0);
        if count <= limit as f64 {
            Ok(count as usize)
        } else {
            Err(Error::TooManySteps { limit })
        }
    }

    pub(crate) fn check(&self, structure: &Structure) -> Result<(), Error> {
        let size = structure.size;
        let seeds_fit = self.seeds.is_none_or(|seeds| {
            seeds.initial.len() == size * structure.directions
                && seeds.orders.len() == size
                && self.slope_seeds.len() == self.slopes.len() * structure.directions
                && seeds
                    .orders
                    .iter()
                    .chain([&self.dimension_direction])
                    .flatten()
                    .all(|&direction| direction < structure.directions)
        });
        let slopes_fit = [0, size].contains(&self.slopes.len());
        if self.initial.len() != size || self.orders.len() != size || !seeds_fit || !slopes_fit {
            return Err(Error::Invalid(format!(
                "the problem does not match a system of {size} equations"
            )));
        }
        if !(self.times.is_sorted()
            && self.times.first().is_none_or(|&t| t >= 0.0)
            && self.end().is_finite())
        {
            return Err(Error::Invalid(
                "output times must be finite, ascending and not negative".into(),
            ));
        }
        if !self.initial.iter().all(|value| value.is_finite()) {
            return Err(Error::NotFinite { time: 0.0 });
        }
        self.orders
            .iter()
            .try_for_each(|&order| self.operator.check(order))?;
        self.operator.check_dimension(self.dimension, self.orders)
    }
}
