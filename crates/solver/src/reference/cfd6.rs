//! The sixth-order finite-difference method of Sweilam et al. (2021), eq. (21).
//!
//! The operator is `I^(1-a) (K0 y' + K1 y)`. The slope is the paper's seven-point central
//! difference and the integral is a Grünwald-Letnikov sum. The difference looks three steps ahead,
//! so every step is solved at once by Newton's method. Where the paper is silent or cannot be right
//! as printed:
//!
//! - near either end the seven points are the nearest seven inside the interval;
//! - the sum has the weights of an integral of order `1 - a`, and leaves out t = 0, where the slope
//!   is infinite.
//!
//! The sum is of first order, so the method is of sixth order only at order 1.

use fracfit_linalg::{Lu, Mat, MatMut};

use super::gain_and_damping;
use crate::memory::kernel::lagrange;
use crate::{Error, Problem, Quad, Solution, Structure, System};

/// The Newton matrix is dense, so steps × equations is limited.
const MAX_UNKNOWNS: usize = 4000;

const NEWTON_ITERATIONS: usize = 40;

/// The times of the grid, from 0.
pub(crate) fn grid(problem: &Problem, step: f64) -> Result<Vec<f64>, Error> {
    let steps = problem
        .count_steps(problem.end(), step, MAX_UNKNOWNS / problem.initial.len())?
        .max(6);
    Ok((0..=steps)
        .map(|n| problem.end() * (n as f64 / steps as f64))
        .collect())
}

/// One equation's operator: from its states at every time to its value at every time after 0.
fn operator(problem: &Problem, order: f64, steps: usize) -> Result<Mat<f64>, Error> {
    let step = problem.end() / steps as f64;
    let (gain, damping) = gain_and_damping(problem, order)?;
    let mut integral = vec![step.powf(1.0 - order) / gain];
    (1..steps).for_each(|k| integral.push(integral[k - 1] * (1.0 - order / k as f64)));
    let mut matrix = Mat::zeros(steps, steps + 1);
    for n in 1..=steps {
        problem.go_on_after(n)?;
        let first = n.saturating_sub(3).min(steps - 6);
        let offsets: Vec<f64> = (first..first + 7)
            .map(|node| node as f64 - n as f64)
            .collect();
        for k in 0..7 {
            let weight =
                lagrange(&offsets, k)[1] / step + if first + k == n { damping } else { 0.0 };
            (n..=steps)
                .for_each(|later| matrix[(later - 1, first + k)] += integral[later - n] * weight);
        }
    }
    Ok(matrix)
}

/// Solves on `times`, starting Newton's method from `states`, which hold a row for each of them.
pub(crate) fn solve(
    system: &mut dyn System,
    (structure, problem): (&Structure, &Problem),
    times: &[f64],
    mut states: Vec<f64>,
    solution: &mut Solution,
) -> Result<(), Error> {
    let (size, steps) = (structure.size, times.len() - 1);
    let operators: Vec<Mat<f64>> = problem
        .orders
        .iter()
        .map(|&order| operator(problem, order, steps))
        .collect::<Result<_, _>>()?;
    let peaks: Vec<f64> = (0..size)
        .map(|i| {
            states
                .iter()
                .skip(i)
                .step_by(size)
                .fold(1e-100, |peak: f64, y| peak.max(y.abs()))
        })
        .collect();
    let (mut rates, mut jacobian) = (
        vec![Quad::ZERO; size],
        vec![Quad::ZERO; structure.jacobian.len()],
    );
    let (mut factors, mut previous) = (None::<Lu>, f64::INFINITY);
    for _ in 0..NEWTON_ITERATIONS {
        // Unknowns and equations are both measured in peaks, which keeps the pivoting meaningful.
        let mut matrix = factors
            .is_none()
            .then(|| Mat::zeros(size * steps, size * steps));
        let mut residual = vec![0.0; size * steps];
        for n in 0..steps {
            problem.go_on_after(n)?;
            let row: Vec<Quad> = states[(n + 1) * size..][..size]
                .iter()
                .map(|&y| Quad::splat(y))
                .collect();
            system.set_times(Quad::splat(times[n + 1]));
            system.rates(&row, &mut rates);
            for i in 0..size {
                let left: f64 = (0..=steps)
                    .map(|m| operators[i][(n, m)] * states[m * size + i])
                    .sum();
                residual[n * size + i] = (rates[i][0] - left) / peaks[i];
            }
            let Some(matrix) = &mut matrix else { continue };
            for (i, operator) in operators.iter().enumerate() {
                (0..steps)
                    .for_each(|m| matrix[(n * size + i, m * size + i)] = operator[(n, m + 1)]);
            }
            system.jacobian(&mut jacobian);
            for (&(i, j), entry) in structure.jacobian.iter().zip(&jacobian) {
                matrix[(n * size + i, n * size + j)] -= entry[0] * peaks[j] / peaks[i];
            }
        }
        solution.work.evaluations += steps;
        if let Some(matrix) = matrix {
            solution.work.factorisations += 1;
            factors = Some(Lu::of(&matrix));
        }
        let Some(lu) = &factors else { break };
        let mut update = residual;
        lu.solve(MatMut::from_column_major_slice_mut(
            &mut update,
            size * steps,
            1,
        ));
        update
            .iter()
            .enumerate()
            .for_each(|(k, change)| states[size + k] += change * peaks[k % size]);
        let change = update
            .iter()
            .fold(0.0, |sum, change| sum + change * change)
            .sqrt();
        if change < 1e-10 {
            solution.work.history_terms = solution.work.evaluations * size * steps;
            return solution.sample(problem, &states, 6);
        }
        if !change.is_finite() || solution.work.factorisations > 8 {
            break;
        }
        if change > 0.3 * previous {
            factors = None;
        }
        previous = change;
    }
    Err(Error::Invalid(format!(
        "the cfd6 equations have no solution near the true one at a step of {}",
        times[1]
    )))
}
