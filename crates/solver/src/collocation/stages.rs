//! One step: the stage equations, and Newton's method on them.

use super::equation::{Equation, larger};
use super::fractal::Fractal;
use super::mesh::Opening;
use super::newton_matrix::BlockMatrix;
use super::stay::Stay;
use crate::memory::kernel::Basis;
use crate::memory::radau::{NODES, PROBE, TABLEAU, Tableau};
use crate::memory::stride::Stride;
use crate::operator::dual::Dual;
use crate::operator::equation::IntegralEquation;
use crate::simd::block::Block;
use crate::{Error, Problem, Quad, StayModes, Structure, System, Work};

const NEWTON_ITERATIONS: usize = 8;

/// Newton's method stops when what is left of its error is this share of the tolerance.
pub(super) const NEWTON_SHARE: f64 = 0.02;

/// A generous bound on the rounding error of a rate, as a share of its terms.
const ROUNDING: f64 = 1e-14;

/// Why a step was not solved.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Failure {
    NotFinite,
    Diverged,
    /// The instant term leaves no root that goes on from the states so far.
    NoSolution,
}

/// The unknowns of a step and the space to find them in.
#[derive(Debug)]
pub(super) struct Stages {
    pub equations: Vec<Equation>,
    pub states: Vec<Quad>,
    pub rates: Vec<Quad>,
    pub jacobian: Vec<Quad>,
    pub matrix: BlockMatrix,
    pub tableau: &'static Tableau,
    /// Whether any equation is damped.
    pub damped: bool,
    /// Whether any has an instant term, or the derivative of one.
    pub has_instant: bool,
    /// Whether any has an initial slope.
    pub has_slopes: bool,
    /// The dimension, if there is a fractal factor, and that factor in this step.
    dimension: Option<f64>,
    pub fractal: Option<Fractal>,
    pub stays: Vec<Stay>,
    /// Whether to check for states that rest at zero. The check is slow, so it begins only after
    /// steps have failed.
    pub careful: bool,
    pub update: Vec<Quad>,
    /// The states between the stages.
    pub between: Vec<Quad>,
    pub tolerance: f64,
    /// The least size that a state is taken to have, so that one starting from zero can take a
    /// step.
    floor: f64,
}

impl Stages {
    pub fn new(structure: &Structure) -> Self {
        let quads = vec![Quad::ZERO; structure.size];
        Self {
            equations: vec![Equation::default(); structure.size],
            states: quads.clone(),
            rates: quads.clone(),
            jacobian: vec![Quad::ZERO; structure.jacobian.len()],
            matrix: BlockMatrix::new(structure),
            tableau: &TABLEAU,
            damped: false,
            careful: false,
            has_instant: false,
            has_slopes: false,
            dimension: None,
            fractal: None,
            stays: Vec::new(),
            between: quads.clone(),
            update: quads,
            tolerance: 0.0,
            floor: 0.0,
        }
    }

    /// Returns to time 0.
    pub fn reset(&mut self, problem: &Problem, basis: &Basis, tolerance: f64) -> Result<(), Error> {
        let end = problem.end();
        let smallest = problem
            .initial
            .iter()
            .map(|y| y.abs())
            .filter(|&y| y > 0.0)
            .reduce(f64::min);
        self.tolerance = tolerance;
        self.floor = smallest.map_or(1e-100, |smallest| smallest * tolerance.sqrt());
        (self.damped, self.careful) = (false, false);
        (self.has_instant, self.has_slopes) = (false, false);
        self.dimension = problem.is_fractal().then_some(problem.dimension);
        self.fractal = None;
        let mut shared: Option<(f64, _, _, _)> = None;
        for (i, equation) in self.equations.iter_mut().enumerate() {
            let order = problem.orders[i];
            let mut terms = IntegralEquation::caputo(Dual::variable(1.0));
            let mut source = None;
            equation.local = self.tableau.ordinary;
            if order != 1.0 || problem.order_direction(i).is_some() {
                let known = match shared {
                    Some(known @ (last, ..)) if last == order => known,
                    _ => {
                        let terms = problem.operator.integral_equation(order)?;
                        let factor = terms.gain * (terms.kernel * end.ln()).exp();
                        let local = self.tableau.local(terms.kernel, terms.gain);
                        let weights = problem.remembers(i).then(|| basis.weights(order, factor));
                        (order, terms, local, weights)
                    }
                };
                shared = Some(known);
                (_, terms, equation.local, source) = known;
            }
            let IntegralEquation {
                instant,
                gain,
                kernel,
                damping,
            } = terms;
            equation.history.reset(source, gain * end);
            (equation.instant, equation.kernel, equation.damping) = (instant, kernel, damping);
            self.damped |= !damping.is_zero();
            self.has_instant |= !instant.is_zero();
            self.has_slopes |= problem.slope(i).is_some();
            equation.initial_slope = problem.slope(i).unwrap_or(0.0);
            equation.start_rate = 0.0;
            equation.initial = problem.initial[i];
            equation.start = equation.initial;
            equation.peak = equation.initial.abs();
            equation.integral = 0.0;
            (equation.floor, equation.expected_size) = (self.floor, 0.0);
            (equation.depth, equation.shrinking) = (None, 1.0);
            equation.last_rates = Quad::ZERO;
            equation.diagonal = Block::IDENTITY;
        }
        Ok(())
    }

    /// Finds the states and rates at the start or just after a jump.
    #[inline(always)]
    pub fn restart(
        &mut self,
        system: &mut dyn System,
        structure: &Structure,
        opening: Opening,
        work: &mut Work,
    ) -> Result<(), Failure> {
        for (state, equation) in self.states.iter_mut().zip(&self.equations) {
            *state = Quad::splat(equation.start);
        }
        system.set_times(Quad::splat(opening.time));
        self.evaluate(system, work);
        if !self.rates.iter().all(|rates| rates[0].is_finite()) {
            return Err(Failure::NotFinite);
        }
        if self.has_instant {
            self.jump(system, structure, work)?;
        }
        for ((equation, states), rates) in
            self.equations.iter_mut().zip(&self.states).zip(&self.rates)
        {
            (equation.start, equation.start_rate) = (states[0], rates[0]);
            equation.peak = larger(equation.peak, states[0].abs());
            equation.last_change = Quad::ZERO;
            equation.dormant = !opening.is_first && equation.peak <= self.floor;
        }
        Ok(())
    }

    /// Finds the rates at the states. Returns whether some states had to be read as zero.
    #[inline(always)]
    pub fn evaluate(&mut self, system: &mut dyn System, work: &mut Work) -> bool {
        system.rates(&self.states, &mut self.rates);
        work.evaluations += 1;
        self.careful && self.evaluate_at_zero(system)
    }

    /// A state that has reached zero can be slightly negative, and its square root is then NaN. So
    /// it is read as zero.
    #[cold]
    fn evaluate_at_zero(&mut self, system: &mut dyn System) -> bool {
        if self
            .rates
            .iter()
            .all(|rates| rates.dot(Quad::splat(1.0)).is_finite())
        {
            return false;
        }
        for ((read, &states), equation) in self
            .update
            .iter_mut()
            .zip(&self.states)
            .zip(&self.equations)
        {
            let has_run_out = equation.start >= -self.tolerance * equation.least_size();
            *read = if has_run_out {
                states.map(|state| larger(state, 0.0))
            } else {
                states
            };
        }
        system.rates(&self.update, &mut self.rates);
        true
    }

    /// Measures the error of a state that starts from zero against its expected size at `reach`
    /// times the time since the piece began.
    ///
    /// Such a state grows like a power of that time. Its error relative to its current size would
    /// not shrink with the step.
    pub fn anticipate(&mut self, reach: f64) {
        for equation in self
            .equations
            .iter_mut()
            .filter(|equation| equation.dormant)
        {
            equation.expected_growth = reach.powf(equation.kernel.value);
        }
    }

    /// Notes how far a solved but rejected step took the states that are still zero.
    #[cold]
    pub fn learn_expected_sizes(&mut self) {
        for (equation, states) in self
            .equations
            .iter_mut()
            .zip(&self.states)
            .filter(|(equation, _)| equation.peak <= self.floor)
        {
            equation.expected_size = larger(states[3].abs(), equation.expected_size);
            equation.floor = larger(
                self.tolerance.sqrt() * equation.expected_size,
                equation.floor,
            );
        }
    }

    /// Records the expected size of each state whose rate will be far larger at `time`, which is
    /// `distance` ahead. In the far tail of a pulse a rate is mostly rounding error, so the state's
    /// current size is no guide.
    #[cold]
    pub fn look_ahead(&mut self, system: &mut dyn System, time: f64, distance: f64) {
        for (state, equation) in self.states.iter_mut().zip(&self.equations) {
            *state = Quad::splat(equation.start);
        }
        system.set_times(Quad::splat(time));
        system.rates(&self.states, &mut self.rates);
        for (equation, rate) in self
            .equations
            .iter_mut()
            .zip(self.rates.iter().map(|rates| rates[0].abs()))
        {
            if rate.is_finite() && equation.start_rate.abs() < self.tolerance.sqrt() * rate {
                equation.expected_size = larger(
                    rate * distance.powf(equation.kernel.value),
                    equation.expected_size,
                );
            }
        }
    }

    /// Raises the least size of each state whose rate is a difference of large terms. Such a rate
    /// keeps the errors of those terms.
    #[cold]
    fn raise_floors(&mut self, structure: &Structure) {
        // For each equation, in the first two lanes: the size of the other states' terms, and the
        // slope in its own.
        self.update.fill(Quad::ZERO);
        for (&(i, j), entry) in structure.jacobian.iter().zip(&self.jacobian) {
            if i == j {
                self.update[i][1] = entry[3].abs();
            } else {
                self.update[i][0] += entry[3].abs()
                    * larger(self.states[j][3].abs(), self.equations[j].expected_size);
            }
        }
        let share = self.tolerance.sqrt().max(ROUNDING / self.tolerance);
        for (equation, terms) in self.equations.iter_mut().zip(&self.update) {
            let added = terms[0] * equation.power / (1.0 + terms[1] * equation.power);
            equation.floor = larger(share * larger(added, equation.expected_size), self.floor);
        }
    }

    /// Sets up the stage equations of the step `next` from `time`, and guesses their solution from
    /// the step `last`.
    #[inline(always)]
    pub fn prepare(
        &mut self,
        next: &Stride,
        last: &Stride,
        time: f64,
        end: f64,
        ln_end: f64,
        work: &mut Work,
    ) {
        let step = next.share * end;
        // A parabola through the last step's start, second stage and end, followed for at most two
        // of its lengths.
        let x = NODES * (next.share / last.share).min(2.0) + 1.0;
        let middle = x * (x - 1.0) * (1.0 / (NODES[1] * (NODES[1] - 1.0)));
        let latest = x * (x - NODES[1]) * (1.0 / (1.0 - NODES[1])) - 1.0;
        let mut shared = (1.0, step);
        for (equation, state) in self.equations.iter_mut().zip(&mut self.states) {
            if equation.kernel.value != shared.0 {
                shared = (
                    equation.kernel.value,
                    (equation.kernel.value * (next.ln_share + ln_end)).exp(),
                );
            }
            equation.power = shared.1;
            equation.expected_growth = 1.0;
            equation.weights = equation.local.weights.scaled(equation.power);
            let (stages, probe) = equation.history.recall(next, last, equation.last_rates);
            work.history_terms += next.reach.len().min(equation.history.limit);
            let constant = equation.initial - equation.damping.value * equation.integral;
            equation.known = (stages + constant, probe + constant);
            if equation.depth.is_some() {
                let continuous = equation.start - equation.instant.value * equation.start_rate;
                equation.known = (Quad::splat(continuous), continuous);
            }
            if self.damped {
                let drain = self
                    .tableau
                    .ordinary
                    .weights
                    .scaled(equation.damping.value * step);
                for k in 0..4 {
                    equation.diagonal.0[k] = Block::IDENTITY.0[k] + drain.0[k];
                }
            }
            *state = middle * equation.last_change[1]
                + latest * equation.last_change[3]
                + equation.start;
        }
        for stay in &mut self.stays {
            stay.prepare(step);
        }
        if self.has_instant || self.has_slopes || self.dimension.is_some() {
            self.add_further_terms(time, step);
        }
    }

    /// Adds the fractal factor, the instant term and the initial slope to the stage equations.
    #[inline(always)]
    fn add_further_terms(&mut self, time: f64, step: f64) {
        self.fractal = (self.dimension).map(|dimension| Fractal::in_step(dimension, time, step));
        let factors = self.integrand(Quad::splat(1.0));
        for equation in &mut self.equations {
            for (k, column) in equation.weights.0.iter_mut().enumerate() {
                *column = *column * factors[k] + Block::IDENTITY.0[k] * equation.instant.value;
            }
            equation.known.0 += (NODES * step + time) * equation.initial_slope;
            equation.known.1 += (PROBE * step + time) * equation.initial_slope;
        }
    }

    /// What is integrated in this step, for these rates at the stages.
    #[inline(always)]
    pub fn integrand(&self, rates: Quad) -> Quad {
        match &self.fractal {
            Some(fractal) => rates * fractal.factors,
            None => rates,
        }
    }

    /// Evaluates the Jacobian at the states of the latest rates, and factorises the Newton matrix.
    #[inline(always)]
    pub fn linearise(&mut self, system: &mut dyn System, structure: &Structure, work: &mut Work) {
        system.jacobian(&mut self.jacobian);
        for entry in &mut self.jacobian {
            // A root has an infinite slope at zero. Newton's method does better without it than
            // with a NaN.
            *entry = entry.map(|slope| {
                if slope.abs() < f64::INFINITY {
                    slope
                } else {
                    0.0
                }
            });
        }
        let equations = &self.equations;
        self.matrix.factorise(
            &structure.jacobian,
            &self.jacobian,
            |i| &equations[i].diagonal,
            |i| &equations[i].weights,
        );
        if self.has_instant && self.matrix.has_poor_pivot() {
            self.matrix.factorise_with_pivoting(
                &structure.jacobian,
                &self.jacobian,
                |i| &equations[i].diagonal,
                |i| &equations[i].weights,
            );
        }
        work.factorisations += 1;
    }

    /// Linearises at the solved stages, as exact derivatives need.
    #[inline(always)]
    pub fn relinearise(&mut self, system: &mut dyn System, structure: &Structure, work: &mut Work) {
        system.rates(&self.states, &mut self.update);
        work.evaluations += 1;
        self.linearise(system, structure, work);
    }

    /// Solves the stage equations. `slack` widens the tolerance.
    #[inline(always)]
    pub fn solve(
        &mut self,
        system: &mut dyn System,
        structure: &Structure,
        slack: f64,
        work: &mut Work,
    ) -> Result<(), Failure> {
        let (mut previous, mut refresh) = (f64::INFINITY, true);
        for iteration in 0..NEWTON_ITERATIONS {
            let read_as_zero = self.evaluate(system, work);
            for stay in &mut self.stays {
                refresh |= stay.linearise(&self.rates, &mut self.equations);
            }
            if refresh {
                self.linearise(system, structure, work);
                if self.careful {
                    self.raise_floors(structure);
                }
            }
            let each = self.equations.iter().zip(&self.states).zip(&self.rates);
            for (((equation, &states), &rates), update) in each.zip(&mut self.update) {
                let left = if self.damped {
                    equation.diagonal.apply(states)
                } else {
                    states
                };
                *update = equation.known.0 - left + equation.weights.apply(rates);
            }
            self.matrix.solve(&mut self.update);
            let (mut sizes, mut total) = (Quad::ZERO, Quad::ZERO);
            for ((equation, state), &update) in self
                .equations
                .iter_mut()
                .zip(&mut self.states)
                .zip(&self.update)
            {
                *state += update;
                let size = larger(state[3].abs(), state[1].abs()) * equation.expected_growth;
                let size = larger(size, equation.least_size());
                equation.inverse_tolerance = 1.0 / (size * self.tolerance);
                sizes = sizes.zip(update.map(f64::abs) * equation.inverse_tolerance, larger);
                total += *state;
            }
            if !total.dot(Quad::splat(1.0)).is_finite() {
                return Err(Failure::NotFinite);
            }
            let size = larger(larger(sizes[0], sizes[1]), larger(sizes[2], sizes[3])) / slack;
            let contraction = size / previous;
            let left = if iteration == 0 || contraction > 0.5 {
                size
            } else {
                size * contraction / (1.0 - contraction)
            };
            if left < NEWTON_SHARE {
                let falls_through = |(equation, states): (&Equation, &Quad)| {
                    equation.start >= 0.0
                        && states
                            .0
                            .iter()
                            .any(|state| state * equation.inverse_tolerance < -1.0)
                };
                if read_as_zero && self.equations.iter().zip(&self.states).any(falls_through) {
                    return Err(Failure::NotFinite);
                }
                self.move_rates(structure);
                return Ok(());
            }
            if contraction > 1.0 && refresh && iteration > 2 {
                break;
            }
            refresh = contraction > 0.1;
            previous = size;
        }
        Err(Failure::Diverged)
    }

    /// Moves the rates along the tangent of Newton's last update. The equations then hold to
    /// rounding error, so stiff rates do not oscillate and conserved totals stay conserved.
    #[inline(always)]
    pub fn move_rates(&mut self, structure: &Structure) {
        for (&(i, j), entry) in structure.jacobian.iter().zip(&self.jacobian) {
            self.rates[i] = entry.mul_add(self.update[j], self.rates[i]);
        }
    }

    /// Makes the step's end the next one's start.
    #[inline(always)]
    pub fn advance(&mut self, step: f64) {
        let factors = self.integrand(Quad::splat(1.0));
        for ((equation, &states), &rates) in
            self.equations.iter_mut().zip(&self.states).zip(&self.rates)
        {
            if self.damped {
                equation.integral += step * self.tableau.ordinary.weights.apply(states)[3];
            }
            equation.last_change = states - equation.start;
            equation.last_rates = rates * factors;
            equation.start = states[3];
            equation.start_rate = rates[3];
            equation.peak = larger(equation.peak, states[3].abs());
            equation.measure_trough();
            equation.history.advance();
        }
        for stay in &mut self.stays {
            stay.advance();
        }
    }

    /// Puts the stays at time 0.
    pub fn begin_stays(&mut self, all: Vec<StayModes>) {
        let begun = |given| Stay::new(given, &mut self.equations);
        self.stays = all.into_iter().map(begun).collect();
    }

    /// Ends a solved step of the stays. Returns their error over what is allowed.
    #[inline(always)]
    pub fn finish_stays(&mut self) -> f64 {
        let mut worst = 0.0;
        for stay in &mut self.stays {
            worst = larger(stay.finish(&self.rates, &mut self.equations), worst);
        }
        worst
    }
}
