//! Finds further equilibria, stable or not, by Newton's method with deflation (Farrell, Birkisson
//! and Funke, SIAM J. Sci. Comput. 37, 2015).
//!
//! The rates are multiplied by `M(x) = Π (1 + size / |x - known|)`, which is infinite at each known
//! equilibrium, so that the method cannot find one twice. Distances are those among the infected
//! compartments, so all states without disease count as one point.

use fracfit_linalg::{Lu, Mat};

use super::field::Point;
use super::settle::{LONGEST_STEP, Pace, fastest_rate, is_at_rest, settle};

/// Newton's method gets this many steps from each start.
const MAX_STEPS: usize = 60;

/// A step may take a compartment this share of the way to zero.
const TOWARDS_ZERO: f64 = 0.9;

/// Deflation ends once the net rates are below this share of the flows. Plain Newton steps then
/// finish the search.
const NEARLY_AT_REST: f64 = 1e-9;

/// Two states are the same if no compartment differs by more than this share.
const SAME_STATE: f64 = 1e-5;

/// Whether two states agree in these compartments, in a population of about this `size`.
pub(super) fn is_same(a: &[f64], b: &[f64], compartments: &[usize], size: f64) -> bool {
    (compartments.iter()).all(|&index| {
        (a[index] - b[index]).abs()
            <= SAME_STATE * (a[index].abs() + b[index].abs() + SAME_STATE * size)
    })
}

/// Moves the `unknowns` of `point` to an equilibrium other than the `known` ones. Returns whether
/// it found one.
pub(super) fn seek(
    point: &mut Point,
    unknowns: &[usize],
    infected: &[usize],
    known: &[Vec<f64>],
) -> bool {
    let size = point.total(unknowns);
    for _ in 0..MAX_STEPS {
        if !point.evaluate() {
            return false;
        }
        if is_at_rest(point, unknowns, NEARLY_AT_REST) {
            if unknowns
                .iter()
                .any(|&index| point.state[index] < -NEARLY_AT_REST * size)
            {
                return false;
            }
            unknowns
                .iter()
                .for_each(|&index| point.state[index] = point.state[index].max(0.0));
            return settle(point, unknowns, Pace::Newton);
        }
        // The shift makes this a very long implicit Euler step, which keeps the totals that the
        // model conserves.
        let mut matrix = point.jacobian(unknowns);
        let shift = fastest_rate(&matrix) / LONGEST_STEP.sqrt();
        (0..unknowns.len()).for_each(|i| matrix[(i, i)] -= shift);
        let mut newton = Mat::from_fn(unknowns.len(), 1, |i, _| -point.rates()[unknowns[i]]);
        Lu::of(&matrix).solve(newton.as_mut());
        let mut step = vec![0.0; point.state.len()];
        (unknowns.iter().enumerate()).for_each(|(i, &index)| step[index] = newton[(i, 0)]);

        // The deflated step is Newton's, divided by 1 - step · ∇ ln M.
        let along = |known: &Vec<f64>| {
            let gaps = infected
                .iter()
                .map(|&index| (point.state[index] - known[index], step[index]));
            let (square, product) = gaps.fold((0.0, 0.0), |(square, product), (gap, step)| {
                (square + gap * gap, product + gap * step)
            });
            -size * product / (square * (square.sqrt() + size))
        };
        let mut length = (1.0 - known.iter().map(along).sum::<f64>()).recip();
        for &index in unknowns {
            let (value, change) = (point.state[index], length * step[index]);
            if value > SAME_STATE * SAME_STATE * size && change < -TOWARDS_ZERO * value {
                length *= -TOWARDS_ZERO * value / change;
            }
        }
        for &index in unknowns {
            point.state[index] += length * step[index];
        }
    }
    false
}
