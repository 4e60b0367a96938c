//! The derivatives of a step. They solve the step's own linearised equations, so one factorisation
//! serves them all.

use pulp::Simd;

use super::equation::Equation;
use super::stages::Stages;
use super::stay::{Stay, StayTangent};
use crate::memory::radau::NODES;
use crate::memory::stride::{Intake, Stride};
use crate::simd::lanes::{Aligned, add_at_stages, at_every_stage, scale, scale_add, unit};
use crate::{Problem, Quad, Seeds, Structure, System};

/// The derivatives of everything that a solve carries. Directions come in chunks of one vector, and
/// each buffer holds one chunk after another, an entry for each equation.
#[derive(Debug, Default)]
pub(super) struct Tangent {
    chunks: usize,
    initial: Aligned,
    initial_slopes: Aligned,
    start: Aligned,
    /// `y - c f` at the step's start, which no jump moves.
    continuous: Aligned,
    integral: Aligned,
    states: Aligned,
    rates: Aligned,
    /// The rates' derivatives with the states held still.
    forcing: Aligned,
    /// The modes of each chunk and equation.
    modes: Vec<Aligned>,
    partials: Vec<Quad>,
    /// For each chunk, one for each stay.
    stays: Vec<StayTangent>,
}

impl Tangent {
    /// Returns to time 0.
    pub fn reset(&mut self, seeds: Seeds, problem: &Problem, structure: &Structure, lanes: usize) {
        self.chunks = structure.directions.div_ceil(lanes);
        let entries = self.chunks * structure.size;
        self.initial.seed(seeds.initial, structure, lanes);
        self.initial_slopes
            .seed(problem.slope_seeds, structure, lanes);
        self.continuous.clone_from(&self.initial);
        self.start.clone_from(&self.initial);
        self.integral.reset(entries * lanes);
        self.states.reset(4 * entries * lanes);
        self.rates.reset(4 * entries * lanes);
        self.forcing.reset(4 * entries * lanes);
        self.modes.resize(entries, Aligned::default());
        self.modes.iter_mut().for_each(|modes| modes.reset(0));
        self.partials.resize(structure.partials.len(), Quad::ZERO);
    }

    /// Starts the derivatives of the modes of these stays.
    pub fn begin_stays<S: Simd>(&mut self, stays: &[Stay], directions: usize) {
        self.stays.clear();
        for first in (0..directions).step_by(S::F64_LANES) {
            let chunk = first..directions.min(first + S::F64_LANES);
            let each = stays.iter();
            (self.stays).extend(each.map(|stay| StayTangent::new(stay, &chunk, S::F64_LANES)));
        }
    }

    #[inline(always)]
    fn find_forcing<S: Simd>(&mut self, simd: S, system: &mut dyn System, structure: &Structure) {
        let size = structure.size;
        system.partials(&mut self.partials);
        let forcing = self.forcing.stages::<S>();
        forcing.fill(at_every_stage(simd.splat_f64s(0.0)));
        for (&(i, direction), &partial) in structure.partials.iter().zip(&self.partials) {
            add_in_lane(
                simd,
                &mut forcing[direction / S::F64_LANES * size + i],
                direction,
                partial,
            );
        }
    }

    /// Differentiates the jump that `stages` has just taken:
    /// `(1 - c J) y' = (y - c f)' + c ∂f + c' f`.
    #[inline(always)]
    pub fn jump<S: Simd>(
        &mut self,
        simd: S,
        system: &mut dyn System,
        (structure, problem): (&Structure, &Problem),
        stages: &Stages,
    ) {
        let size = structure.size;
        self.find_forcing(simd, system, structure);
        for chunk in 0..self.chunks {
            let range = chunk * size..(chunk + 1) * size;
            let forcing = &self.forcing.stages::<S>()[range.clone()];
            let continuous = &self.continuous.vectors::<S>()[range.clone()];
            let states = &mut self.states.stages::<S>()[range];
            for (i, equation) in stages.equations.iter().enumerate() {
                let before = at_every_stage(continuous[i]);
                states[i] = equation.weights.add_lanes(simd, 1.0, &forcing[i], before);
                if let Some(direction) = in_chunk::<S>(problem.order_direction(i), chunk) {
                    let slope = stages.rates[i] * equation.instant.slope;
                    add_in_lane(simd, &mut states[i], direction, slope);
                }
            }
            stages.matrix.solve_lanes(simd, states);
        }
        self.advance::<S>();
    }

    /// Differentiates the step `next` from `time`, which `stages` has solved and linearised.
    #[inline(always)]
    pub fn step<S: Simd>(
        &mut self,
        simd: S,
        system: &mut dyn System,
        (structure, problem): (&Structure, &Problem),
        stages: &Stages,
        (next, last): (&Stride, &Stride),
        (time, ln_end): (f64, f64),
    ) {
        let size = structure.size;
        let step = next.share * problem.end();
        let ordinary = &stages.tableau.ordinary.weights;
        self.find_forcing(simd, system, structure);
        let forcing = self.forcing.stages::<S>();
        for chunk in 0..self.chunks {
            let range = chunk * size..(chunk + 1) * size;
            let forcing = &forcing[range.clone()];
            let initial = &self.initial.vectors::<S>()[range.clone()];
            let before = match stages.has_instant {
                true => &self.continuous.vectors::<S>()[range.clone()],
                false => &self.start.vectors::<S>()[range.clone()],
            };
            let integral = &mut self.integral.vectors::<S>()[range.clone()];
            let states = &mut self.states.stages::<S>()[range.clone()];
            let rates = &mut self.rates.stages::<S>()[range.clone()];
            for (i, (equation, modes)) in stages
                .equations
                .iter()
                .zip(&mut self.modes[range.clone()])
                .enumerate()
            {
                let constant = scale_add(simd, integral[i], -equation.damping.value, initial[i]);
                let past = if equation.depth.is_some() {
                    at_every_stage(before[i])
                } else {
                    let weights = &equation.history.weights;
                    recall(simd, modes, weights, (next, last), &rates[i], constant)
                };
                states[i] = equation.weights.add_lanes(simd, 1.0, &forcing[i], past);
                if let Some(direction) = in_chunk::<S>(problem.order_direction(i), chunk) {
                    let stage_rates = stages.rates[i];
                    let integral =
                        equation.weights.apply(stage_rates) - stage_rates * equation.instant.value;
                    let mut slope = equation.history.slope(next)
                        + equation.local.slopes.apply(stages.integrand(stage_rates))
                            * equation.power
                        + integral * ((next.ln_share + ln_end) * equation.kernel.slope)
                        + stage_rates * equation.instant.slope;
                    if stages.damped {
                        slope -= (ordinary.apply(stages.states[i]) * step + equation.integral)
                            * equation.damping.slope;
                    }
                    add_in_lane(simd, &mut states[i], direction, slope);
                }
            }
            if stages.has_slopes {
                let slopes = &self.initial_slopes.vectors::<S>()[range.clone()];
                for i in (0..size).filter(|&i| problem.slope(i).is_some()) {
                    add_at_stages(simd, &mut states[i], slopes[i], NODES * step + time);
                }
            }
            let dimension = in_chunk::<S>(problem.dimension_direction, chunk);
            if let (Some(fractal), Some(direction)) = (&stages.fractal, dimension) {
                for (i, equation) in stages.equations.iter().enumerate() {
                    let slope = equation
                        .local
                        .weights
                        .apply(stages.rates[i] * fractal.slopes);
                    add_in_lane(simd, &mut states[i], direction, slope * equation.power);
                }
            }
            let stays = &mut self.stays[chunk * stages.stays.len()..][..stages.stays.len()];
            for (tangent, stay) in stays.iter_mut().zip(&stages.stays) {
                tangent.write_known(simd, stay, &stages.equations, forcing, states);
            }
            stages.matrix.solve_lanes(simd, states);
            rates.copy_from_slice(forcing);
            for (&(i, j), entry) in structure.jacobian.iter().zip(&stages.jacobian) {
                let (state, mut rate) = (states[j], rates[i]);
                for stage in 0..4 {
                    rate[stage] = scale_add(simd, state[stage], entry[stage], rate[stage]);
                }
                rates[i] = rate;
            }
            for (tangent, stay) in stays.iter_mut().zip(&stages.stays) {
                tangent.advance(simd, stay, rates);
            }
            if stages.has_instant {
                let continuous = &mut self.continuous.vectors::<S>()[range];
                for (i, Equation { instant, .. }) in stages.equations.iter().enumerate() {
                    continuous[i] = scale_add(simd, rates[i][3], -instant.value, states[i][3]);
                    if let Some(direction) = in_chunk::<S>(problem.order_direction(i), chunk) {
                        let slope = instant.slope * stages.rates[i][3];
                        continuous[i] =
                            scale_add(simd, unit::<S>(direction), -slope, continuous[i]);
                    }
                }
            }
            // The modes take in the rates with their fractal factor.
            if let Some(fractal) = &stages.fractal {
                for (rates, &stage_rates) in rates.iter_mut().zip(&stages.rates) {
                    for (rate, factor) in rates.iter_mut().zip(fractal.factors.0) {
                        *rate = scale(simd, *rate, factor);
                    }
                    if let Some(direction) = dimension {
                        add_in_lane(simd, rates, direction, stage_rates * fractal.slopes);
                    }
                }
            }
            if stages.damped {
                for (integral, states) in integral.iter_mut().zip(states.iter()) {
                    *integral =
                        ordinary.add_lanes(simd, step, states, at_every_stage(*integral))[3];
                }
            }
        }
    }

    /// Writes the derivatives at one output time, by equation and then by chunk.
    #[inline(always)]
    pub fn interpolate<S: Simd>(
        &mut self,
        simd: S,
        size: usize,
        weights: Quad,
        time: usize,
        output: &mut Aligned,
    ) {
        let output = &mut output.vectors::<S>()[time * size * self.chunks..][..size * self.chunks];
        let on_start = 1.0 - weights.dot(Quad::splat(1.0));
        let (start, states) = (self.start.vectors::<S>(), self.states.stages::<S>());
        for chunk in 0..self.chunks {
            for i in 0..size {
                let mut sum = scale(simd, start[chunk * size + i], on_start);
                for (&stage, weight) in states[chunk * size + i].iter().zip(weights.0) {
                    sum = scale_add(simd, stage, weight, sum);
                }
                output[i * self.chunks + chunk] = sum;
            }
        }
    }

    /// Makes the step's end the next one's start.
    #[inline(always)]
    pub fn advance<S: Simd>(&mut self) {
        for (start, states) in self
            .start
            .vectors::<S>()
            .iter_mut()
            .zip(self.states.stages::<S>())
        {
            *start = states[3];
        }
    }
}

/// The direction, if it lies in this chunk.
#[inline(always)]
fn in_chunk<S: Simd>(direction: Option<usize>, chunk: usize) -> Option<usize> {
    direction.filter(|index| index / S::F64_LANES == chunk)
}

#[inline(always)]
fn add_in_lane<S: Simd>(simd: S, stages: &mut [S::f64s; 4], direction: usize, values: Quad) {
    add_at_stages(simd, stages, unit::<S>(direction), values);
}

/// Takes the step `last`, with its `rates`, into the modes, and sums them at the stages of the step
/// `next`.
///
/// This is the solver's innermost loop: ten vector multiplications and additions for each mode.
#[inline(always)]
fn recall<S: Simd>(
    simd: S,
    modes: &mut Aligned,
    weights: &[f64],
    (next, last): (&Stride, &Stride),
    rates: &[S::f64s; 4],
    constant: S::f64s,
) -> [S::f64s; 4] {
    let count = next.reach.len().min(weights.len());
    if modes.values().len() < count * S::F64_LANES {
        modes.resize(count * S::F64_LANES);
    }
    let modes = &mut modes.vectors::<S>()[..count];
    // Without memory there is one mode, which never decays.
    if let [mode] = modes {
        *mode = take_in(simd, *mode, &last.intake[0], 0, rates);
        return at_every_stage(simd.add_f64s(scale(simd, *mode, weights[0]), constant));
    }
    let mut sums = at_every_stage(constant);
    // Handle whole groups of four first. That is the tables' layout, so no index needs a check.
    let (fours, rest) = modes.as_chunks_mut::<4>();
    let tables = (weights.as_chunks::<4>().0.iter()).zip(next.reach.as_chunks::<4>().0);
    for ((modes, intake), (weights, reaches)) in fours.iter_mut().zip(&last.intake).zip(tables) {
        for lane in 0..4 {
            modes[lane] = take_in(simd, modes[lane], intake, lane, rates);
            add_at_stages(
                simd,
                &mut sums,
                scale(simd, modes[lane], weights[lane]),
                reaches[lane].0,
            );
        }
    }
    for (mode, j) in rest.iter_mut().zip(4 * fours.len()..) {
        *mode = take_in(simd, *mode, &last.intake[j / 4], j % 4, rates);
        add_at_stages(
            simd,
            &mut sums,
            scale(simd, *mode, weights[j]),
            next.reach[j].0,
        );
    }
    sums
}

/// A mode after a step with these rates. Its tables are in this lane of `intake`.
#[inline(always)]
fn take_in<S: Simd>(
    simd: S,
    mode: S::f64s,
    intake: &Intake,
    lane: usize,
    rates: &[S::f64s; 4],
) -> S::f64s {
    let mut value = scale(simd, mode, intake.decay[lane]);
    for (&rate, weights) in rates.iter().zip(&intake.stages) {
        value = scale_add(simd, rate, weights[lane], value);
    }
    value
}
