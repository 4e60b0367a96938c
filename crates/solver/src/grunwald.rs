//! The explicit Grünwald-Letnikov recurrence, `Σ c[j] x[n-j] = h^q f(t[n-1], x[n-1])`, with its
//! derivatives.
//!
//! The `c[j]` are the coefficients of `(1 - z)^q`. Their sum nearly cancels, which would magnify
//! any approximation, so the recurrence is run in its inverse form: `x = g * u`, where
//! `u[0] = x[0]`, `u[n] = h^q f[n-1]` and `g` holds the coefficients of `(1 - z)^-q`. Since
//! `g[n] = sin(πq)/π ∫ (e^λ - 1)^-q exp(-λn) dλ`, the modes of [`crate::memory::kernel`] carry it,
//! each weight multiplied by `(λ / (e^λ - 1))^q`.

use pulp::Simd;

use crate::memory::kernel::Basis;
use crate::operator::dual::Dual;
use crate::simd::lanes::{Aligned, scale, scale_add, unit};
use crate::{Error, Problem, Quad, Solution, Structure, System};

/// One equation's modes, in fours.
struct Memory {
    /// `step^order`.
    power: f64,
    /// How many modes count.
    count: usize,
    weights: Vec<Quad>,
    slopes: Vec<Quad>,
    modes: Vec<Quad>,
    /// The newest term of `u`.
    input: f64,
}

impl Memory {
    fn new(
        problem: &Problem,
        i: usize,
        step: f64,
        basis: &Basis,
        span: f64,
        shapes: &[f64],
    ) -> Self {
        let order = Dual::variable(problem.orders[i]);
        let count = if problem.remembers(i) {
            shapes.len()
        } else {
            1
        };
        let mut source = basis.weights(order.value, ((order + -1.0) * span.ln()).exp());
        let zeros = vec![Quad::ZERO; count.div_ceil(4)];
        let (mut weights, mut slopes) = (zeros.clone(), zeros.clone());
        for (j, &shape) in shapes[..count].iter().enumerate() {
            let weight = source.take() * (order * shape).exp();
            (weights[j / 4][j % 4], slopes[j / 4][j % 4]) = (weight.value, weight.slope);
        }
        Self {
            power: step.powf(order.value),
            count,
            weights,
            slopes,
            modes: zeros,
            input: problem.initial[i],
        }
    }

    #[inline(always)]
    fn sum(&self, weights: &[Quad]) -> f64 {
        let mut sum = Quad::ZERO;
        for (weights, &modes) in weights.iter().zip(&self.modes) {
            sum = weights.mul_add(modes, sum);
        }
        sum.dot(Quad::splat(1.0))
    }
}

/// Runs the recurrence. Between its steps the solution is a straight line.
#[inline(always)]
pub(crate) fn solve<S: Simd>(
    simd: S,
    system: &mut dyn System,
    (structure, problem): (&Structure, &Problem),
    step: f64,
    tolerance: f64,
    solution: &mut Solution,
) -> Result<(), Error> {
    problem.refuse_slopes("the grunwald operator")?;
    let size = structure.size;
    let mut output = solution.start(problem, structure.directions, S::F64_LANES);
    let steps = problem.count_steps(problem.end(), step, usize::MAX)?;
    let basis = Basis::within(tolerance * 0.01);
    let span = steps.max(64) as f64;
    let rates = &basis.rates[..basis.felt_after(1.0 / span)];
    let shapes: Vec<f64> = rates
        .iter()
        .map(|rate| Dual::constant(-rate / span).bernoulli().value.ln())
        .collect();
    let groups = basis
        .rates
        .as_chunks::<4>()
        .0
        .iter()
        .take(rates.len().div_ceil(4));
    let decays: Vec<Quad> = groups
        .map(|rates| Quad(rates.map(|rate| (-(rate / span).min(60.0)).exp())))
        .collect();
    let mut memories: Vec<Memory> = (0..size)
        .map(|i| Memory::new(problem, i, step, basis, span, &shapes))
        .collect();

    let seeds = problem.seeds.filter(|_| structure.directions > 0);
    let chunks = if seeds.is_some() {
        structure.directions.div_ceil(S::F64_LANES)
    } else {
        0
    };
    let mut buffers: [Aligned; 5] = Default::default();
    if let Some(seeds) = seeds {
        buffers[..4]
            .iter_mut()
            .for_each(|buffer| buffer.seed(seeds.initial, structure, S::F64_LANES));
        buffers[4].reset(chunks * size * rates.len() * S::F64_LANES);
    }
    let [now, before, inputs, forcing, modes] = &mut buffers;
    let (mut now, mut before) = (now.vectors::<S>(), before.vectors::<S>());
    let (inputs, forcing, modes) = (
        inputs.vectors::<S>(),
        forcing.vectors::<S>(),
        modes.vectors::<S>(),
    );

    let mut states: Vec<Quad> = problem
        .initial
        .iter()
        .map(|&value| Quad::splat(value))
        .collect();
    let mut previous = problem.initial.to_vec();
    let mut flows = states.clone();
    let mut jacobian = vec![Quad::ZERO; structure.jacobian.len()];
    let mut partials = vec![Quad::ZERO; structure.partials.len()];
    let ln_step = step.ln();
    for n in 0..steps {
        problem.go_on_after(n)?;
        // What depends on time alone is computed for four steps at once, and each step reads its
        // own lane.
        let (time, lane) = (n as f64 * step, n % 4);
        if lane == 0 {
            system.set_times(
                Quad([0.0, 1.0, 2.0, 3.0]).map(|k| ((n as f64 + k) * step).min(problem.end())),
            );
        }
        system.rates(&states, &mut flows);
        let mut total = 0.0;
        for (i, memory) in memories.iter_mut().enumerate() {
            for (modes, &decay) in memory.modes.iter_mut().zip(&decays) {
                *modes = (*modes + memory.input) * decay;
            }
            memory.input = memory.power * flows[i][lane];
            previous[i] = states[i][0];
            states[i] = Quad::splat(memory.input + memory.sum(&memory.weights));
            total += states[i][0];
        }
        if !total.is_finite() {
            return Err(Error::NotFinite { time });
        }
        if chunks > 0 {
            system.jacobian(&mut jacobian);
            system.partials(&mut partials);
            forcing.fill(simd.splat_f64s(0.0));
            for (&(i, direction), partial) in structure.partials.iter().zip(&partials) {
                let entry = &mut forcing[direction / S::F64_LANES * size + i];
                *entry = scale_add(simd, unit::<S>(direction), partial[lane], *entry);
            }
            std::mem::swap(&mut now, &mut before);
        }
        for chunk in 0..chunks {
            let first = chunk * size;
            for (&(i, j), entry) in structure.jacobian.iter().zip(&jacobian) {
                forcing[first + i] =
                    scale_add(simd, before[first + j], entry[lane], forcing[first + i]);
            }
            for (i, memory) in memories.iter().enumerate() {
                let entry = first + i;
                let modes = &mut modes[entry * rates.len()..][..memory.count];
                let mut past = recall(simd, modes, &memory.weights, &decays, inputs[entry]);
                inputs[entry] = scale(simd, forcing[entry], memory.power);
                if let Some(direction) = problem
                    .order_direction(i)
                    .filter(|index| index / S::F64_LANES == chunk)
                {
                    inputs[entry] = scale_add(
                        simd,
                        unit::<S>(direction),
                        memory.input * ln_step,
                        inputs[entry],
                    );
                    past = scale_add(simd, unit::<S>(direction), memory.sum(&memory.slopes), past);
                }
                now[entry] = simd.add_f64s(inputs[entry], past);
            }
        }
        let reached = if n + 1 == steps {
            f64::INFINITY
        } else {
            (n + 1) as f64 * step
        };
        while let Some(&wanted) = problem
            .times
            .get(output)
            .filter(|&&wanted| wanted <= reached)
        {
            let share = (wanted - time) / step;
            for i in 0..size {
                solution.states[output * size + i] =
                    previous[i] + share * (states[i][0] - previous[i]);
                for chunk in 0..chunks {
                    let start = scale(simd, before[chunk * size + i], 1.0 - share);
                    solution.derivatives.vectors::<S>()[(output * size + i) * chunks + chunk] =
                        scale_add(simd, now[chunk * size + i], share, start);
                }
            }
            output += 1;
        }
    }
    solution.work.steps = steps;
    solution.work.evaluations = steps;
    solution.work.history_terms = steps * memories.iter().map(|memory| memory.count).sum::<usize>();
    Ok(())
}

/// Takes `input` into the modes, lets them decay for a step, and sums them.
#[inline(always)]
fn recall<S: Simd>(
    simd: S,
    modes: &mut [S::f64s],
    weights: &[Quad],
    decays: &[Quad],
    input: S::f64s,
) -> S::f64s {
    let (weights, decays): (&[f64], &[f64]) =
        (bytemuck::cast_slice(weights), bytemuck::cast_slice(decays));
    // Two sums in turn, so that neither waits for its own last addition.
    let (mut sum, mut other) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
    for ((mode, &weight), &decay) in modes.iter_mut().zip(weights).zip(decays) {
        *mode = scale(simd, simd.add_f64s(*mode, input), decay);
        (sum, other) = (other, scale_add(simd, *mode, weight, sum));
    }
    simd.add_f64s(sum, other)
}
