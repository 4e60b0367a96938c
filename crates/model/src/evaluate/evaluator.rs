//! A program with values for its parameters.

use fracfit_solver::{Error, Hold, Quad, Regrowing, SolvedStep, StayModes, Structure, System};

use super::curves::CurveInputs;
use super::extent::{Extent, Trough, TroughFinder};
use super::kernel::Kernel;
use super::stays::{Bound, modes_of};
use crate::Program;
use crate::compile::breakpoints::{Allowance, Curve, TooMany};
use crate::compile::gradient::CurveUse;
use crate::compile::graph::Input;
use crate::compile::switches::HOLD_INPUTS;
use crate::compile::tape::Tape;

/// A decay that is over within this share of the run may be over before a solver's first stage.
const BRIEF_DECAY_SHARE: f64 = 1e-3;

/// A step that is at most this multiple of a peak's width has a stage on that peak.
const WIDTHS_PER_STEP: f64 = 6.0;
/// Waves are followed by such steps, unless that takes more steps than this.
const MAX_WAVE_STEPS: f64 = 200.0;

/// Runs a [`Program`]. Call [`bind`](Self::bind) first. No call of [`System`] allocates,
/// unless it [watches](Self::watch) or has stays.
#[derive(Clone, Debug)]
pub struct Evaluator {
    program: Program,
    kernel: Kernel,
    workspace: Vec<f64>,
    initial: Vec<f64>,
    initial_partials: Vec<f64>,
    breaks: Vec<f64>,
    decays: Vec<f64>,
    zeros: Vec<Curve>,
    shapes: Vec<Curve>,
    /// The longest step that sees the peaks of those `shapes` that were not searched.
    wave_step: f64,
    curves: CurveInputs,
    watch: Option<Box<Watch>>,
}

/// What is noted during a solve, where that has been asked for.
#[derive(Clone, Debug, Default)]
struct Watch {
    /// The observations that are measured, each with its index.
    extents: Vec<(usize, Extent)>,
    /// By set of regrowing states.
    troughs: Vec<TroughFinder>,
    has_steps: bool,
    times: Quad,
    states: Vec<Quad>,
    /// The first time and states since the last step at which a rate was not a number.
    fault: Option<(f64, Vec<f64>)>,
}

impl Program {
    /// Room to run the program in. Make one for each thread, and reuse it.
    pub fn evaluator(&self) -> Evaluator {
        Evaluator::new(self.clone())
    }
}

impl Evaluator {
    fn new(program: Program) -> Self {
        let compiled = &*program.0;
        let values = compiled.initial_values + compiled.stay_values;
        let mut evaluator = Self {
            kernel: Kernel::new(compiled.registers),
            workspace: compiled.scalars.workspace(),
            initial: vec![0.0; values],
            initial_partials: vec![0.0; values * compiled.structure.directions],
            breaks: Vec::with_capacity(compiled.breaks),
            decays: vec![0.0; compiled.decays],
            zeros: compiled.zeros.clone(),
            shapes: compiled.shapes.clone(),
            wave_step: f64::INFINITY,
            curves: CurveInputs::new(&compiled.varying),
            watch: None,
            program,
        };
        (0..evaluator.switch_count()).for_each(|switch| evaluator.hold(switch, Hold::Free));
        evaluator
    }

    /// The program that this runs.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// Sets all of the model's parameters, and one order for each of the model's compartments, kept
    /// or not.
    ///
    /// # Panics
    /// If either slice is shorter than the model needs.
    pub fn bind(&mut self, parameters: &[f64], orders: &[f64]) {
        let compiled = &*self.program.0;
        let input = |input| match input {
            Input::Parameter(index) => parameters[index],
            Input::Order(index) => orders[index],
            _ => f64::NAN,
        };
        self.zeros
            .iter_mut()
            .chain(&mut self.shapes)
            .for_each(|curve| curve.bind(input));
        let mut values = compiled.scalars.evaluate(&mut self.workspace, input);
        for (register, value) in compiled.fixed_registers.iter().zip(&mut values) {
            self.kernel.set(*register as usize, Quad::splat(value));
        }
        for (initial, value) in self.initial.iter_mut().zip(&mut values) {
            *initial = value;
        }
        for (place, value) in compiled.initial_partials.iter().zip(&mut values) {
            self.initial_partials[*place] = value;
        }
        for (decay, value) in self.decays.iter_mut().zip(&mut values) {
            *decay = value;
        }
        self.breaks.clear();
        self.breaks
            .extend(values.filter(|time| time.is_finite() && *time > 0.0));
        self.breaks.extend(&compiled.varying.breaks);
        self.breaks.sort_unstable_by(f64::total_cmp);
        self.breaks.dedup();
    }

    /// Sets the coefficients of the varying parameters' curves, by parameter. They start at zero.
    pub fn bind_curves(&mut self, coefficients: &[Vec<f64>]) {
        self.curves.bind(&self.program.0.varying, coefficients);
    }

    /// The longest step that a solver may take between the latest
    /// [`breakpoints`](Self::breakpoints).
    pub fn longest_step(&self) -> f64 {
        let variations = self.program.0.varying.variations.iter();
        variations.fold(self.wave_step, |least, variation| {
            least.min(variation.shape.longest_step())
        })
    }

    /// Adds to a row of derivatives, by direction, what an observation's `partial` in a curve at
    /// `time` means for that curve's coefficients.
    pub fn add_through_curve(&self, curve: CurveUse, time: f64, partial: f64, row: &mut [f64]) {
        let varying = &self.program.0.varying;
        if let Some(first) = varying.first_directions[curve.variation] {
            self.curves
                .slopes(varying, curve.variation, time, |k, slope| {
                    row[first + k] += partial * slope
                });
        }
    }

    /// The states at t = 0.
    pub fn initial(&self) -> &[f64] {
        &self.initial[..self.program.0.structure.size]
    }

    /// The derivatives of [`initial`](Self::initial), at `[state * directions + direction]`.
    pub fn initial_partials(&self) -> &[f64] {
        let Structure {
            size, directions, ..
        } = self.program.0.structure;
        &self.initial_partials[..size * directions]
    }

    /// The states' slopes at t = 0, or none if the model gives none.
    pub fn initial_slopes(&self) -> &[f64] {
        &self.initial[self.initial().len()..self.program.0.initial_values]
    }

    /// Their derivatives, laid out as [`initial_partials`](Self::initial_partials).
    pub fn initial_slope_partials(&self) -> &[f64] {
        let end = self.program.0.initial_values * self.program.0.structure.directions;
        &self.initial_partials[self.initial_partials().len()..end]
    }

    /// The times after 0, ascending, at which a straight line in time switches a `step`, `abs`,
    /// `min` or `max`.
    pub fn breaks(&self) -> &[f64] {
        &self.breaks
    }

    /// Writes all times up to `end` at which a solver must end a step, ascending: the
    /// [`breaks`](Self::breaks), the other switches that depend on time alone, and the peaks and
    /// flanks of narrow pulses. Fails past about `most`.
    pub fn breakpoints(
        &mut self,
        end: f64,
        most: usize,
        times: &mut Vec<f64>,
    ) -> Result<(), Error> {
        self.breaks.clone_into(times);
        times.extend(
            self.decays
                .iter()
                .map(|slope| -1.0 / slope)
                .filter(|&life| life > 0.0 && life < BRIEF_DECAY_SHARE * end),
        );
        let mut allowance = Allowance::of(most);
        let zeros =
            (self.zeros.iter_mut()).try_for_each(|curve| curve.zeros(end, &mut allowance, times));
        self.wave_step = f64::INFINITY;
        let found = zeros.and_then(|()| {
            self.shapes.iter_mut().try_for_each(|curve| {
                match curve.narrowest_peak().map(|width| WIDTHS_PER_STEP * width) {
                    Some(step) if MAX_WAVE_STEPS * step >= end => {
                        self.wave_step = self.wave_step.min(step)
                    }
                    _ => curve.features(end, &mut allowance, times)?,
                }
                Ok(())
            })
        });
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        found.map_err(|TooMany| match allowance.is_spent() {
            true => Error::Invalid(format!(
                "finding the model's switches and pulses in time passes the limit of {} operations",
                Allowance::of(most).operations
            )),
            false => Error::TooManySteps { limit: most },
        })
    }

    /// An earlier name of [`breakpoints`](Self::breakpoints).
    #[doc(hidden)]
    pub fn landmarks(&mut self, end: f64, most: usize, times: &mut Vec<f64>) -> Result<(), Error> {
        self.breakpoints(end, most, times)
    }

    /// Makes the solves that follow note the extents of these observations, which must not use
    /// `change`, the troughs, and where a rate is not a number.
    pub fn watch(&mut self, observations: impl IntoIterator<Item = usize>) {
        self.watch = Some(Box::new(Watch {
            extents: (observations.into_iter().map(|index| (index, Extent::EMPTY))).collect(),
            troughs: vec![TroughFinder::default(); self.program.0.regrowing.len()],
            states: vec![Quad::ZERO; self.program.0.structure.size],
            ..Watch::default()
        }));
    }

    /// The extent of a watched observation in the latest solve, unless that was a recurrence.
    pub fn extent(&self, observation: usize) -> Option<Extent> {
        let watch = self.watch.as_ref().filter(|watch| watch.has_steps)?;
        let (_, extent) = watch
            .extents
            .iter()
            .find(|(index, _)| *index == observation)?;
        Some(*extent).filter(|extent| extent.area.is_finite())
    }

    /// The states of each set that can grow again, and its trough in the latest solve.
    pub fn troughs(&self) -> impl Iterator<Item = (&[usize], Trough)> {
        let finders = self.watch.iter().flat_map(|watch| &watch.troughs);
        (self.program.0.regrowing.iter().zip(finders))
            .map(|(set, finder)| (&set.states[..], finder.deepest))
    }

    /// The time and the states at which a rate was not a number, after the last step that was taken.
    pub fn fault(&self) -> Option<(f64, &[f64])> {
        let (time, states) = self.watch.as_ref()?.fault.as_ref()?;
        Some((*time, states))
    }

    /// The observation with this index at four times. It leaves the [`System`] calls undisturbed.
    ///
    /// `states` and `previous` have an entry for each kept compartment; `previous` may be empty
    /// without `change`. Unless `partials` is empty, it gets the derivatives in the
    /// [shape](crate::ObservationShape)'s `states`, `previous_states`, `directions` and `curves`,
    /// in that order.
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
            let before = observation
                .shape
                .previous_states
                .iter()
                .map(|state| &previous[*state]);
            self.kernel.run(
                observation.inputs + 2 + now.len(),
                before,
                &Tape::default(),
                &mut [],
            );
        }
        let varying = &self.program.0.varying;
        let first_curve =
            observation.inputs + 2 + now.len() + observation.shape.previous_states.len();
        for k in (0..varying.variations.len()).filter(|_| observation.reads_curves) {
            for (side, times) in [times, previous_times].into_iter().enumerate() {
                self.kernel.set(
                    first_curve + 2 * k + side,
                    self.curves.at(varying, k, times),
                );
            }
        }
        self.kernel.set(observation.inputs, times);
        self.kernel.set(observation.inputs + 1, previous_times);
        let mut value = [Quad::ZERO];
        self.kernel
            .run(observation.inputs + 2, now, &observation.value, &mut value);
        if !partials.is_empty() {
            self.kernel.run(0, &[], &observation.partials, partials);
        }
        value[0]
    }
}

// None of these is `#[inline]`: an unoptimised caller would then compile a slow copy of its own.
impl System for Evaluator {
    fn set_times(&mut self, times: Quad) {
        let compiled = &*self.program.0;
        if let Some(watch) = &mut self.watch {
            watch.times = times;
        }
        for k in 0..compiled.varying.variations.len() {
            self.curves.times = times;
            self.kernel.set(
                compiled.varying.inputs + k,
                self.curves.at(&compiled.varying, k, times),
            );
        }
        if compiled.times.instructions.is_empty() {
            self.kernel.set(compiled.inputs, times);
        } else {
            self.kernel
                .run(compiled.inputs, &[times], &compiled.times, &mut []);
        }
    }

    fn rates(&mut self, states: &[Quad], rates: &mut [Quad]) {
        let compiled = &*self.program.0;
        self.kernel.run(
            compiled.inputs + 1,
            &states[..compiled.structure.size],
            &compiled.rates,
            rates,
        );
        if let Some(watch) = self.watch.as_mut().filter(|watch| watch.fault.is_none()) {
            let is_finite =
                |all: &[Quad], lane: usize| all.iter().all(|quad| quad[lane].is_finite());
            let lane = (0..4).find(|&lane| !is_finite(rates, lane) && is_finite(states, lane));
            watch.fault = lane.map(|lane| {
                (
                    watch.times[lane],
                    states.iter().map(|quad| quad[lane]).collect(),
                )
            });
        }
    }

    fn jacobian(&mut self, entries: &mut [Quad]) {
        self.kernel.run(0, &[], &self.program.0.jacobian, entries);
    }

    fn partials(&mut self, entries: &mut [Quad]) {
        let compiled = &*self.program.0;
        self.kernel.run(0, &[], &compiled.partials, entries);
        if !compiled.varying.partials.is_empty() {
            let plain = compiled.partials.outputs.len() - compiled.varying.partials.len();
            self.curves.spread(&compiled.varying, &mut entries[plain..]);
        }
    }

    fn switch_count(&self) -> usize {
        self.program.0.events.values.outputs.len()
    }

    fn switches(&mut self, times: Quad, states: &[Quad], values: &mut [Quad]) {
        self.set_times(times);
        let compiled = &*self.program.0;
        self.kernel.run(
            compiled.inputs + 1,
            &states[..compiled.structure.size],
            &compiled.events.values,
            values,
        );
    }

    fn regrowing(&self) -> &[Regrowing] {
        &self.program.0.regrowing
    }

    fn has_stays(&self) -> bool {
        !self.program.0.holdings.is_empty()
    }

    fn stays(&mut self, accuracy: f64, end: f64) -> Result<Vec<StayModes>, Error> {
        let compiled = &*self.program.0;
        let (directions, mut row) = (compiled.structure.directions, compiled.initial_values);
        let mut next_value = || {
            row += 1;
            Bound {
                value: self.initial[row - 1],
                slopes: &self.initial_partials[(row - 1) * directions..][..directions],
            }
        };
        let mut stays = Vec::new();
        for holding in &compiled.holdings {
            stays.extend(modes_of(holding, &mut next_value, [accuracy, end])?);
        }
        Ok(stays)
    }

    fn follows_steps(&self) -> bool {
        self.watch.is_some()
    }

    fn step_taken(&mut self, step: &SolvedStep) {
        let Some(mut watch) = self.watch.take() else {
            return;
        };
        let Watch {
            extents,
            troughs,
            states,
            ..
        } = &mut *watch;
        if step.start == 0.0 {
            extents
                .iter_mut()
                .for_each(|(_, extent)| *extent = Extent::EMPTY);
            troughs.fill(TroughFinder::default());
        }
        for (index, extent) in extents {
            extent.extend(step, |shares| {
                let times = step.interpolate(shares, states);
                self.observe(*index, times, times, states, &[], &mut [])
            });
        }
        for (finder, set) in troughs.iter_mut().zip(&self.program.0.regrowing) {
            let total = set
                .states
                .iter()
                .map(|&state| step.at_stages[state][3])
                .sum();
            finder.extend(step.start + step.length, total, set.depth);
        }
        (watch.has_steps, watch.fault) = (true, None);
        self.watch = Some(watch);
    }

    fn hold(&mut self, switch: usize, hold: Hold) {
        let events = &self.program.0.events;
        let inputs = if let Hold::Line { level, slope } = hold {
            [0.0, level, slope]
        } else {
            [1.0, 0.0, 0.0]
        };
        for (k, value) in inputs
            .into_iter()
            .enumerate()
            .filter(|_| switch < events.held)
        {
            self.kernel
                .set(events.holds + HOLD_INPUTS * switch + k, Quad::splat(value));
        }
    }
}
