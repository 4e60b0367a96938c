//! Finds a state at rest by pseudo-transient continuation: implicit Euler steps that grow into
//! Newton steps.
//!
//! Plain Newton fails on these models. A conserved total makes the Jacobian singular, and from most
//! starts the iteration falls into the disease-free equilibrium. An implicit Euler step keeps every
//! conserved total, and a step that would jump to an unstable equilibrium makes a compartment
//! negative, so it is refused.

use fracfit_linalg::{Lu, Mat};

use super::field::Point;

/// A compartment is at rest if its net rate is below this share of its gross flow.
const TOLERANCE: f64 = 1e-13;

/// The tolerance for a state that has been rounded, or that the user gave.
pub(super) const LOOSE_TOLERANCE: f64 = 1e-8;

/// The limit on `step × fastest rate`. Beyond it the identity matrix is lost in rounding, and the
/// conserved totals drift.
pub(super) const LONGEST_STEP: f64 = 1e14;

/// How fast the step grows.
#[derive(Clone, Copy)]
pub(super) enum Pace {
    /// For the nearly linear flows of a population without disease.
    Bold,
    /// For an outbreak, whose course has to be followed roughly.
    Careful,
    /// For a state that is nearly at rest, which may be unstable.
    Newton,
}

/// The fastest rate on a Jacobian's diagonal.
pub(super) fn fastest_rate(jacobian: &Mat<f64>) -> f64 {
    (0..jacobian.nrows())
        .map(|i| jacobian[(i, i)].abs())
        .fold(1e-9, f64::max)
}

/// Whether the net rates of `compartments` are negligible beside their gross flows.
pub(super) fn is_at_rest(point: &Point, compartments: &[usize], tolerance: f64) -> bool {
    if compartments
        .iter()
        .all(|index| point.rates()[*index] == 0.0)
    {
        return true;
    }
    // In a compartment that decays to zero, the net rate is the gross flow. So sizes below this
    // count as this size.
    let least = 1e-6
        * point
            .total(compartments)
            .max(1e-6 * point.initial.iter().map(|value| value.abs()).sum::<f64>());
    let mut flows = vec![0.0; point.state.len()];
    for (row, column, slope) in point.slopes() {
        let size = point.state[column].abs();
        flows[row] += slope.abs() * if row == column { size.max(least) } else { size };
    }
    // A compartment that only collects people has no outflow to compare with, so use the fastest
    // rate.
    let fastest = point
        .slopes()
        .filter(|(row, column, _)| row == column)
        .fold(0.0, |most, (.., slope)| slope.abs().max(most));
    compartments.iter().all(|index| {
        let flow = flows[*index];
        let rate = point.rates()[*index].abs();
        rate <= tolerance * flow || flow.max(rate) <= TOLERANCE * fastest.min(1.0) * least
    })
}

/// Moves the `unknowns`, which ascend, to an equilibrium with the other compartments fixed. Returns
/// whether it found one.
pub(super) fn settle(point: &mut Point, unknowns: &[usize], pace: Pace) -> bool {
    if !point.evaluate() {
        return false;
    }
    let size = unknowns.len();
    let (first_step, growth, most_steps) = match pace {
        Pace::Bold => (100.0, 30.0, 200.0),
        Pace::Careful => (0.5, 2.0, 2000.0),
        Pace::Newton => (LONGEST_STEP.sqrt(), 30.0, 80.0),
    };
    let mut step = None;
    // Each step factorises a matrix, so a large model gets fewer of them.
    for _ in 0..(5e10 / (size as f64).powi(3)).clamp(80.0, most_steps) as usize {
        if is_at_rest(point, unknowns, TOLERANCE) {
            let negligible = 1e-16 * point.total(unknowns);
            for &index in unknowns {
                if point.state[index].abs() < negligible {
                    point.state[index] = 0.0;
                }
            }
            return point.evaluate();
        }
        let jacobian = point.jacobian(unknowns);
        let fastest = fastest_rate(&jacobian);
        let length = step
            .unwrap_or(first_step / fastest)
            .min(LONGEST_STEP / fastest);
        step = Some(if advance(point, unknowns, jacobian, length) {
            length * growth
        } else {
            length / (2.0 * growth)
        });
    }
    false
}

/// Takes one linearly implicit Euler step, unless it would make a compartment negative or a rate
/// infinite.
fn advance(point: &mut Point, unknowns: &[usize], mut matrix: Mat<f64>, length: f64) -> bool {
    let mut change = Mat::from_fn(unknowns.len(), 1, |i, _| -point.rates()[unknowns[i]]);
    for i in 0..unknowns.len() {
        matrix[(i, i)] -= 1.0 / length;
    }
    Lu::of(&matrix).solve(change.as_mut());

    let before = point.state.clone();
    let noise = 1e-15 * point.total(unknowns);
    let mut allowed = true;
    for (i, &index) in unknowns.iter().enumerate() {
        let (old, new) = (before[index], before[index] + change[(i, 0)]);
        // Rounding may take a shrinking compartment just below zero. A growing one gets no such
        // allowance.
        let slack = if point.rates()[index] > 0.0 && old > 0.0 {
            0.0
        } else {
            noise
        };
        allowed &= old < 0.0 || new >= -slack;
        point.state[index] = if old >= 0.0 && new < 0.0 { 0.0 } else { new };
    }
    if allowed && point.evaluate() {
        return true;
    }
    point.state = before;
    point.evaluate();
    false
}
