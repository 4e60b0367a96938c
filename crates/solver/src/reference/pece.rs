//! The Adams-Bashforth-Moulton predictor-corrector of Diethelm, Ford and Freed (2002), with its
//! plain history sum.

use super::gain_and_damping;
use crate::system::rates_at;
use crate::{Error, Problem, Solution, System};

/// The sum costs the square of the steps, so they are limited.
const MAX_STEPS: usize = 100_000;

/// One equation's weights by lag, and its rates so far, newest first.
struct Equation {
    rectangle: Vec<f64>,
    trapezoid: Vec<f64>,
    rates: Vec<f64>,
    order: f64,
    /// The trapezoid weight of the newest rate.
    newest: f64,
    /// Half a step's damping.
    drain: f64,
    /// The damping so far.
    drained: f64,
}

impl Equation {
    fn new(problem: &Problem, order: f64, steps: usize) -> Result<Self, Error> {
        problem.go_on()?;
        let step = problem.end() / steps as f64;
        let (gain, damping) = gain_and_damping(problem, order)?;
        let newest = gain * step.powf(order) / libm::tgamma(order + 2.0);
        let power = |k: usize, exponent: f64| (k as f64).powf(exponent);
        let next = order + 1.0;
        Ok(Self {
            rectangle: (0..steps)
                .map(|k| newest * next * (power(k + 1, order) - power(k, order)))
                .collect(),
            trapezoid: (0..steps)
                .map(|k| newest * (power(k + 2, next) + power(k, next) - 2.0 * power(k + 1, next)))
                .collect(),
            rates: vec![0.0; steps],
            order,
            newest,
            drain: 0.5 * step * damping,
            drained: 0.0,
        })
    }

    /// Takes the rate at step `n`, and returns the predictor's and the corrector's sums for the
    /// step after.
    #[inline(always)]
    fn sums(&mut self, n: usize, rate: f64) -> (f64, f64) {
        let newest = self.rates.len() - 1 - n;
        self.rates[newest] = rate;
        let rates = &self.rates[newest..];
        let (k, a) = (n as f64, self.order);
        let first = self.newest * (k.powf(a + 1.0) - (k - a) * (k + 1.0).powf(a));
        (
            dot(&self.rectangle, rates),
            dot(&self.trapezoid, rates) + (first - self.trapezoid[n]) * rates[n],
        )
    }
}

/// The sum of products over the length of `b`.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a_groups, a_rest), (b_groups, b_rest)) =
        (a[..b.len()].as_chunks::<16>(), b.as_chunks::<16>());
    let mut sums = [0.0; 16];
    for (a, b) in a_groups.iter().zip(b_groups) {
        for k in 0..16 {
            sums[k] += a[k] * b[k];
        }
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

#[inline(always)]
pub(crate) fn solve(
    system: &mut dyn System,
    problem: &Problem,
    step: f64,
    solution: &mut Solution,
) -> Result<(), Error> {
    let size = problem.initial.len();
    let steps = problem.count_steps(problem.end(), step, MAX_STEPS)?;
    let mut equations: Vec<Equation> = problem
        .orders
        .iter()
        .map(|&order| Equation::new(problem, order, steps))
        .collect::<Result<_, _>>()?;
    let mut grid = problem.initial.to_vec();
    let (mut guess, mut past) = (grid.clone(), grid.clone());
    for n in 0..steps {
        problem.go_on_after(n)?;
        let time = |n: usize| problem.end() * (n as f64 / steps as f64);
        let rates = rates_at(system, time(n), &grid[n * size..]);
        if !rates.iter().all(|rate| rate.is_finite()) {
            return Err(Error::NotFinite { time: time(n) });
        }
        for (i, equation) in equations.iter_mut().enumerate() {
            let (predicted, corrected) = equation.sums(n, rates[i]);
            // The trapezoid rule counts the first state once and the later ones twice.
            equation.drained +=
                equation.drain * grid[n * size + i] * if n == 0 { 1.0 } else { 2.0 };
            let start = problem.initial[i] + problem.slope(i).unwrap_or(0.0) * time(n + 1);
            guess[i] = (start + predicted - equation.drained) / (1.0 + equation.drain);
            past[i] = start + corrected - equation.drained;
        }
        let rates = rates_at(system, time(n + 1), &guess);
        let corrected = equations.iter().zip(&past).zip(rates);
        grid.extend(corrected.map(|((equation, past), rate)| {
            (past + equation.newest * rate) / (1.0 + equation.drain)
        }));
    }
    solution.work.evaluations = 2 * steps;
    solution.work.history_terms = size * steps * (steps + 1);
    solution.sample(problem, &grid, 2)
}
