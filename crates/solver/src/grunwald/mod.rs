//! The explicit Grünwald-Letnikov recurrence, `Σ c[j] x[n-j] = h^q f(t[n-1], x[n-1])`, with its
//! derivatives.
//!
//! The `c[j]` are the coefficients of `(1 - z)^q`. Their sum nearly cancels, which would magnify
//! any approximation, so the recurrence is run in its inverse form: `x = g * u`, where
//! `u[0] = x[0]`, `u[n] = h^q f[n-1]` and `g` holds the coefficients of `(1 - z)^-q`.
//!
//! For large `n`, `g[n]` is nearly `n^(q-1) / Γ(q)`. A sketch that takes `m` steps at once therefore keeps the
//! initial values' term if it starts from `u[0] = m^(q-1) x[0]`.
//!
//! Steps are taken in blocks of four, one in each lane of a [`Quad`]. What depends on time alone,
//! and all derivatives of the rates, are then computed once for a block.

mod history;
mod tangent;

use pulp::Simd;

use self::history::{History, Modes};
use self::tangent::{BLOCK, Tangent};
use crate::{Error, Problem, Quad, Solution, Structure, System};

/// For each lane, 1 in that lane and in those after it.
const FROM_LANE: [Quad; BLOCK] = [
    Quad([1.0, 1.0, 1.0, 1.0]),
    Quad([0.0, 1.0, 1.0, 1.0]),
    Quad([0.0, 0.0, 1.0, 1.0]),
    Quad([0.0, 0.0, 0.0, 1.0]),
];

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
    let at_once = problem.steps_at_once.max(1) as f64;
    let step = at_once * step;
    let (size, end) = (structure.size, problem.end());
    let mut output = solution.start(problem, structure.directions, S::F64_LANES);
    let steps = problem.count_steps(end, step, usize::MAX)?;
    let modes = Modes::new(problem, steps, tolerance);
    let powers = Vec::from_iter(problem.orders.iter().map(|&order| step.powf(order)));
    let factors = Vec::from_iter(problem.orders.iter().map(|order| at_once.powf(order - 1.0)));
    let first_inputs = Vec::from_iter((0..size).map(|i| factors[i] * problem.initial[i]));
    let mut history = History::new(&modes, &first_inputs, S::F64_LANES);
    let mut tangent = (problem.seeds.filter(|_| structure.directions > 0))
        .map(|seeds| Tangent::new(seeds, structure, &modes, S::F64_LANES));
    if let Some(tangent) = &mut tangent {
        tangent.scale_first_inputs(&factors, &first_inputs, at_once.ln());
    }

    // The states at the start of each step of a block, and those after the latest step.
    let (mut states, mut latest) = (vec![Quad::ZERO; size], problem.initial.to_vec());
    let mut rates = states.clone();
    // The derivative of each state's past in its order, through the weights alone.
    let mut past_slopes = states.clone();
    for first in (0..steps).step_by(BLOCK) {
        problem.go_on_after(first)?;
        let length = BLOCK.min(steps - first);
        let times = Quad([0.0, 1.0, 2.0, 3.0]).map(|lane| (first as f64 + lane) * step);
        system.set_times(times.map(|time| time.min(end)));
        for lane in 0..length {
            // The lanes of the steps to come repeat this one. So after the last step, the system
            // has been evaluated at each step's own states.
            for (states, &state) in states.iter_mut().zip(&latest) {
                *states = states.zip(FROM_LANE[lane], |earlier, is_reached| {
                    if is_reached > 0.0 { state } else { earlier }
                });
            }
            history.advance(simd, &modes);
            system.rates(&states, &mut rates);
            let mut total = 0.0;
            for (i, state) in latest.iter_mut().enumerate() {
                *state = history.add(i, powers[i] * rates[i][lane]);
                past_slopes[i][lane] = history.slope(i);
                total += *state;
            }
            if !total.is_finite() {
                return Err(Error::NotFinite { time: times[lane] });
            }
        }
        if let Some(tangent) = &mut tangent {
            tangent.linearise(system, &rates, step.ln());
        }
        for lane in 0..length {
            if let Some(tangent) = &mut tangent {
                tangent.step(simd, &modes, &powers, &past_slopes, lane);
            }
            let reached = match first + lane + 1 {
                taken if taken == steps => f64::INFINITY,
                taken => taken as f64 * step,
            };
            while let Some(&wanted) = (problem.times.get(output)).filter(|&&time| time <= reached) {
                let share = (wanted - times[lane]) / step;
                for (i, states) in states.iter().enumerate() {
                    let after = if lane + 1 < length {
                        states[lane + 1]
                    } else {
                        latest[i]
                    };
                    solution.states[output * size + i] =
                        states[lane] + share * (after - states[lane]);
                }
                if let Some(tangent) = &tangent {
                    tangent.interpolate(share, output, solution.derivatives.values_mut());
                }
                output += 1;
            }
        }
    }
    solution.work.steps = steps;
    solution.work.evaluations = steps;
    solution.work.history_terms =
        steps * (modes.counts.iter().sum::<usize>() + tangent.map_or(0, |tangent| tangent.terms));
    Ok(())
}
