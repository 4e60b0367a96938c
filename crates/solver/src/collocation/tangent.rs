//! The derivatives of a step. They solve the step's own linearised equations, so one factorisation
//! serves them all.

use std::array;

use pulp::Simd;

use super::stages::Stages;
use crate::memory::stride::Stride;
use crate::simd::lanes::{Aligned, scale, scale_add, unit};
use crate::{Problem, Quad, Seeds, Structure, System};

/// The derivatives of everything that a solve carries. Directions come in chunks of one vector, and
/// each buffer holds one chunk after another, an entry for each equation.
#[derive(Debug, Default)]
pub(super) struct Tangent {
    chunks: usize,
    initial: Aligned,
    start: Aligned,
    integral: Aligned,
    states: Aligned,
    rates: Aligned,
    /// The rates' derivatives with the states held still.
    forcing: Aligned,
    /// The modes of each chunk and equation.
    modes: Vec<Aligned>,
    partials: Vec<Quad>,
}

impl Tangent {
    /// Returns to time 0.
    pub fn reset(&mut self, seeds: Seeds, structure: &Structure, lanes: usize) {
        self.chunks = structure.directions.div_ceil(lanes);
        let entries = self.chunks * structure.size;
        self.initial.seed(seeds, structure, lanes);
        self.start.clone_from(&self.initial);
        self.integral.reset(entries * lanes);
        self.states.reset(4 * entries * lanes);
        self.rates.reset(4 * entries * lanes);
        self.forcing.reset(4 * entries * lanes);
        self.modes.resize(entries, Aligned::default());
        self.modes.iter_mut().for_each(|modes| modes.reset(0));
        self.partials.resize(structure.partials.len(), Quad::ZERO);
    }

    /// Differentiates the step `next`, which `stages` has solved and linearised.
    #[inline(always)]
    pub fn step<S: Simd>(
        &mut self,
        simd: S,
        system: &mut dyn System,
        (structure, problem): (&Structure, &Problem),
        stages: &Stages,
        (next, last): (&Stride, &Stride),
        ln_end: f64,
    ) {
        let size = structure.size;
        let step = next.share * problem.end();
        let ordinary = &stages.tableau.ordinary.weights;
        system.partials(&mut self.partials);
        let forcing = self.forcing.stages::<S>();
        forcing.fill(array::repeat(simd.splat_f64s(0.0)));
        for (&(i, direction), &partial) in structure.partials.iter().zip(&self.partials) {
            add_in_lane(
                simd,
                &mut forcing[direction / S::F64_LANES * size + i],
                direction,
                partial,
            );
        }
        for chunk in 0..self.chunks {
            let range = chunk * size..(chunk + 1) * size;
            let forcing = &forcing[range.clone()];
            let initial = &self.initial.vectors::<S>()[range.clone()];
            let integral = &mut self.integral.vectors::<S>()[range.clone()];
            let states = &mut self.states.stages::<S>()[range.clone()];
            let rates = &mut self.rates.stages::<S>()[range.clone()];
            for (i, (equation, modes)) in stages
                .equations
                .iter()
                .zip(&mut self.modes[range])
                .enumerate()
            {
                let constant = scale_add(simd, integral[i], -equation.damping.value, initial[i]);
                let past = recall(
                    simd,
                    modes,
                    &equation.history.weights,
                    (next, last),
                    &rates[i],
                    constant,
                );
                states[i] = equation.weights.add_lanes(simd, 1.0, &forcing[i], past);
                if let Some(direction) = problem
                    .order_direction(i)
                    .filter(|own| own / S::F64_LANES == chunk)
                {
                    let mut slope = equation.history.slope(next)
                        + equation.local.slopes.apply(stages.rates[i]) * equation.power
                        + equation.weights.apply(stages.rates[i]) * (next.ln_share + ln_end);
                    if stages.damped {
                        slope -= (ordinary.apply(stages.states[i]) * step + equation.integral)
                            * equation.damping.slope;
                    }
                    add_in_lane(simd, &mut states[i], direction, slope);
                }
            }
            stages.matrix.solve_lanes(simd, states);
            rates.copy_from_slice(forcing);
            for (&(i, j), entry) in structure.jacobian.iter().zip(&stages.jacobian) {
                for stage in 0..4 {
                    rates[i][stage] =
                        scale_add(simd, states[j][stage], entry[stage], rates[i][stage]);
                }
            }
            if stages.damped {
                for (integral, states) in integral.iter_mut().zip(states.iter()) {
                    *integral = ordinary.add_lanes(simd, step, states, array::repeat(*integral))[3];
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

#[inline(always)]
fn add_in_lane<S: Simd>(simd: S, stages: &mut [S::f64s; 4], direction: usize, values: Quad) {
    for (stage, value) in stages.iter_mut().zip(values.0) {
        *stage = scale_add(simd, unit::<S>(direction), value, *stage);
    }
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
    let mut sums = array::repeat(constant);
    let modes = &mut modes.vectors::<S>()[..count];
    for (j, ((mode, &weight), (reach, _))) in
        modes.iter_mut().zip(weights).zip(&next.reach).enumerate()
    {
        let intake = &last.intake[j / 4];
        let mut value = scale(simd, *mode, intake.decay[j % 4]);
        for (&rate, weights) in rates.iter().zip(&intake.stages) {
            value = scale_add(simd, rate, weights[j % 4], value);
        }
        *mode = value;
        let term = scale(simd, value, weight);
        for stage in 0..4 {
            sums[stage] = scale_add(simd, term, reach[stage], sums[stage]);
        }
    }
    sums
}
