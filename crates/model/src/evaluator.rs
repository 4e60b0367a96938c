//! A program with values for its parameters.

use fracfit_solver::{Quad, System};

use crate::Program;
use crate::graph::Input;
use crate::kernel::Kernel;
use crate::tape::Tape;

/// Runs a [`Program`]. Call [`bind`](Self::bind) first. Nothing allocates once it is made.
#[derive(Clone, Debug)]
pub struct Evaluator {
    program: Program,
    kernel: Kernel,
    workspace: Vec<f64>,
    initial: Vec<f64>,
    initial_partials: Vec<f64>,
    breaks: Vec<f64>,
}

impl Evaluator {
    pub(crate) fn new(program: Program) -> Self {
        let compiled = &*program.0;
        Self {
            kernel: Kernel::new(compiled.registers),
            workspace: compiled.scalars.workspace(),
            initial: vec![0.0; compiled.structure.size],
            initial_partials: vec![0.0; compiled.structure.size * compiled.structure.directions],
            breaks: Vec::with_capacity(compiled.breaks),
            program,
        }
    }

    /// The program that this runs.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Sets all of the model's parameters, and one order for each of the model's compartments, kept or not.
    ///
    /// # Panics
    /// If either slice is shorter than the model needs.
    pub fn bind(&mut self, parameters: &[f64], orders: &[f64]) {
        let compiled = &*self.program.0;
        let mut values = compiled.scalars.evaluate(&mut self.workspace, |input| match input {
            Input::Parameter(index) => parameters[index],
            Input::Order(index) => orders[index],
            _ => f64::NAN,
        });
        for (register, value) in compiled.fixed_registers.iter().zip(&mut values) {
            self.kernel.set(*register as usize, Quad::splat(value));
        }
        for (initial, value) in self.initial.iter_mut().zip(&mut values) {
            *initial = value;
        }
        for (place, value) in compiled.initial_partials.iter().zip(&mut values) {
            self.initial_partials[*place] = value;
        }
        self.breaks.clear();
        self.breaks.extend(values.filter(|time| time.is_finite() && *time > 0.0));
        self.breaks.sort_unstable_by(f64::total_cmp);
        self.breaks.dedup();
    }

    /// The states at t = 0.
    pub fn initial(&self) -> &[f64] {
        &self.initial
    }

    /// The derivatives of [`initial`](Self::initial), at `[state * directions + direction]`.
    pub fn initial_partials(&self) -> &[f64] {
        &self.initial_partials
    }

    /// The times after 0, ascending, at which a `step` of a straight line in time switches.
    pub fn breaks(&self) -> &[f64] {
        &self.breaks
    }

    /// The observation with this index at four times. It leaves the [`System`] calls undisturbed.
    ///
    /// `states` and `previous` have an entry for each kept compartment; `previous` may be empty without `change`.
    /// Unless `partials` is empty, it gets the derivatives in the [shape](crate::ObservationShape)'s `states`,
    /// `previous_states` and `directions`, in that order.
    pub fn observe(
        &mut self,
        index: usize,
        times: Quad,
        previous_times: Quad,
        states: &[Quad],
        previous: &[Quad],
        partials: &mut [Quad],
    ) -> Quad {
        let observation = &self.program.0.observations[index];
        let now = observation.shape.states.iter().map(|state| &states[*state]);
        if !observation.shape.previous_states.is_empty() {
            let before = observation.shape.previous_states.iter().map(|state| &previous[*state]);
            self.kernel.run(observation.inputs + 2 + now.len(), before, &Tape::default(), &mut []);
        }
        self.kernel.set(observation.inputs, times);
        self.kernel.set(observation.inputs + 1, previous_times);
        let mut value = [Quad::ZERO];
        self.kernel.run(observation.inputs + 2, now, &observation.value, &mut value);
        if !partials.is_empty() {
            self.kernel.run(0, &[], &observation.partials, partials);
        }
        value[0]
    }
}

impl System for Evaluator {
    #[inline]
    fn set_times(&mut self, times: Quad) {
        let compiled = &*self.program.0;
        if compiled.times.instructions.is_empty() {
            self.kernel.set(compiled.inputs, times);
        } else {
            self.kernel.run(compiled.inputs, &[times], &compiled.times, &mut []);
        }
    }

    #[inline]
    fn rates(&mut self, states: &[Quad], rates: &mut [Quad]) {
        let compiled = &*self.program.0;
        self.kernel.run(compiled.inputs + 1, &states[..compiled.structure.size], &compiled.rates, rates);
    }

    #[inline]
    fn jacobian(&mut self, entries: &mut [Quad]) {
        self.kernel.run(0, &[], &self.program.0.jacobian, entries);
    }

    #[inline]
    fn partials(&mut self, entries: &mut [Quad]) {
        self.kernel.run(0, &[], &self.program.0.partials, entries);
    }
}
