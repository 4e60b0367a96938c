//! What the solver needs to know of a system of equations.

use crate::{Error, Quad, SolvedStep, StayModes};

/// The right-hand side of `D^a y = f(t, y)`, evaluated at four times at once.
///
/// Each call may reuse what the calls listed before it have computed: the solver calls `rates` only
/// after `set_times`, `jacobian` only after `rates`, and `partials` only after `jacobian`.
pub trait System {
    /// Sets the four times of the calls that follow.
    fn set_times(&mut self, times: Quad);

    /// Writes `f(t, y)`.
    fn rates(&mut self, states: &[Quad], rates: &mut [Quad]);

    /// Writes `df/dy` at the latest states, in the order of
    /// [`Structure::jacobian`](crate::Structure::jacobian).
    fn jacobian(&mut self, entries: &mut [Quad]);

    /// Writes the derivatives of `f` in each direction with the states held still, in the order of
    /// [`Structure::partials`](crate::Structure::partials).
    fn partials(&mut self, entries: &mut [Quad]);

    /// The number of switches: functions `g(t, y)` at whose zeros the rates jump or bend. The
    /// default method ends a step at each zero. Switches that depend on time alone belong in
    /// [`Problem::breaks`](crate::Problem::breaks).
    fn switch_count(&self) -> usize {
        0
    }

    /// Writes each switch's `g`. The solver calls `set_times` again before it next calls `rates`.
    fn switches(&mut self, _times: Quad, _states: &[Quad], _values: &mut [Quad]) {}

    /// Sets what the unit step of this switch stands for in the rates. One that only bends them can
    /// ignore this.
    fn hold(&mut self, _switch: usize, _hold: Hold) {}

    /// The groups of states whose small values matter, because they can grow again.
    fn regrowing(&self) -> &[Regrowing] {
        &[]
    }

    /// Whether it has [`stays`](Self::stays).
    fn has_stays(&self) -> bool {
        false
    }

    /// Its stays, with laws that are right to this `accuracy` up to the time `end`.
    fn stays(&mut self, _accuracy: f64, _end: f64) -> Result<Vec<StayModes>, Error> {
        Ok(Vec::new())
    }

    /// Whether it wants [`step_taken`](Self::step_taken) to be called.
    fn follows_steps(&self) -> bool {
        false
    }

    /// Is called after each step of the default method, from time 0 on. It is not called for a
    /// recurrence.
    fn step_taken(&mut self, _step: &SolvedStep) {}
}

/// States that fall and rise together. At order 1 the default method keeps their relative accuracy
/// while they are small.
#[derive(Clone, Debug, PartialEq)]
pub struct Regrowing {
    /// Their indices.
    pub states: Vec<usize>,
    /// The least share of their peaks at which their rates still have all their digits.
    pub depth: f64,
}

/// What the unit step of a switch `g` stands for. Held, it leaves the rates smooth while the solver
/// looks for a zero.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Hold {
    /// The step itself: 1 from `g = 0` upward, and 0 below. This is its state before and after a
    /// solve.
    Free,
    /// The straight line `level + slope · g`.
    Line {
        /// The value at `g = 0`.
        level: f64,
        /// The slope in `g`.
        slope: f64,
    },
}

/// The rates at a single time.
pub(crate) fn rates_at(system: &mut dyn System, time: f64, states: &[f64]) -> Vec<f64> {
    let states: Vec<Quad> = states.iter().map(|&state| Quad::splat(state)).collect();
    let mut rates = states.clone();
    system.set_times(Quad::splat(time));
    system.rates(&states, &mut rates);
    rates.iter().map(|rate| rate[0]).collect()
}
