//! The generalised Runge-Kutta method of Sweilam et al. (2021), eq. (27): the classical method with
//! its step `h` replaced by `h^a / Γ(a+1)`.
//!
//! It keeps no history, so it solves the Caputo equation only at order 1. Below that it solves the
//! ordinary equation with time scaled by a factor that grows as the step shrinks.

use crate::system::rates_at;
use crate::{Error, Problem, Solution, System};

/// The whole grid is kept, so the steps are limited.
const MAX_STEPS: usize = 200_000;

pub(crate) fn solve(
    system: &mut dyn System,
    problem: &Problem,
    step: f64,
    solution: &mut Solution,
) -> Result<(), Error> {
    problem.refuse_slopes("the grk4 method")?;
    let (size, end) = (problem.initial.len(), problem.end());
    let steps = problem.count_steps(end, step, MAX_STEPS)?;
    let step = end / steps as f64;
    let strides: Vec<f64> = problem
        .orders
        .iter()
        .map(|&a| step.powf(a) / libm::tgamma(a + 1.0))
        .collect();
    // The paper has one order. With several, the stages' times follow the mean of their strides.
    let clock = strides.iter().sum::<f64>() / size as f64;
    let mut grid = problem.initial.to_vec();
    for n in 0..steps {
        problem.go_on_after(n)?;
        let start = grid[n * size..].to_vec();
        let (mut next, mut rates) = (start.clone(), vec![0.0; size]);
        for (advance, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
            let states: Vec<f64> = (0..size)
                .map(|i| start[i] + advance * strides[i] * rates[i])
                .collect();
            rates = rates_at(
                system,
                (n as f64 * step + advance * clock).min(end),
                &states,
            );
            (0..size).for_each(|i| next[i] += weight / 6.0 * strides[i] * rates[i]);
        }
        grid.extend(next);
    }
    solution.work.evaluations = 4 * steps;
    solution.sample(problem, &grid, 4)
}
