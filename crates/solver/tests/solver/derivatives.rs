use fracfit_solver::{Control, Method, Operator, Seeds, Solution};

use crate::problems::{Dense, outbreak};

const TIMES: [f64; 7] = [0.0, 0.01, 0.75, 6.0, 12.05, 17.33, 40.0];

/// Directions: two parameters, three initial values, three initial slopes, the fractal dimension,
/// and in a later vector three orders.
const DIRECTIONS: usize = 12;
const DIMENSION: usize = 8;

/// Contact falls on day 12, so that an instant term makes the states jump there too.
fn lockdown(operator: Operator, orders: [f64; 3]) -> Dense {
    let open = outbreak(orders);
    let mut system = Dense::new(&open.initial.clone(), &orders, move |t, y, p| {
        let contact = if t < 12.0 { p[0] } else { 0.7 * p[0] };
        open.at_parameters(t, y, &[contact, p[1]])
    });
    (system.parameters, system.breaks) = (vec![0.6, 0.15], vec![12.0]);
    if operator == Operator::Caputo {
        system.slopes = vec![0.0, 0.5, -0.2];
    }
    let is_fractal = operator == Operator::FractalFractional;
    system.under(operator, if is_fractal { 0.8 } else { 1.0 })
}

fn solve(
    operator: Operator,
    orders: [f64; 3],
    shift: Option<(usize, f64)>,
    vectors: bool,
) -> Solution {
    differentiate(lockdown(operator, orders), shift, vectors)
}

/// The solution with its derivatives, or else without them after a `shift` in one direction.
fn differentiate(mut system: Dense, shift: Option<(usize, f64)>, vectors: bool) -> Solution {
    let is_fractal = system.operator == Operator::FractalFractional;
    match shift {
        Some((direction @ 0..2, by)) => system.parameters[direction] += by,
        Some((direction @ 2..5, by)) => system.initial[direction - 2] += by,
        Some((direction @ 5..8, by)) if !system.slopes.is_empty() => {
            system.slopes[direction - 5] += by
        }
        Some((DIMENSION, by)) if is_fractal => system.dimension += by,
        Some((direction @ 9.., by)) => system.orders[direction - 9] += by,
        _ => {}
    }
    let [initial, slopes] = [2, 5].map(|first| {
        let mut seeds = [0.0; 3 * DIRECTIONS];
        (0..3).for_each(|i| seeds[i * DIRECTIONS + first + i] = 1.0);
        seeds
    });
    system.pose(&TIMES, DIRECTIONS - 2, |solver, system, problem| {
        let mut problem = problem;
        problem.seeds = shift.is_none().then_some(Seeds {
            initial: &initial,
            orders: &[Some(9), Some(10), Some(11)],
        });
        problem.slope_seeds = &slopes[..problem.slopes.len() * DIRECTIONS];
        problem.dimension_direction = is_fractal.then_some(DIMENSION);
        let mut solver = if vectors {
            solver
        } else {
            solver.without_vectors()
        };
        let solution = solver.solve(system, &problem, Method::Collocation, Control::Local(1e-11));
        solution.unwrap().clone()
    })
}

/// Holds every derivative to a difference of second order. It looks backwards from 1, where the
/// orders of most operators end, and where an initial slope sets in.
pub fn check_derivatives(system: impl Fn() -> Dense) {
    let (exact, plain) = (differentiate(system(), None, true), system());
    for direction in 0..DIRECTIONS {
        let by = if (2..8).contains(&direction) {
            1e-2
        } else {
            1e-4
        };
        let is_at_one = match direction {
            DIMENSION => plain.dimension == 1.0,
            9.. => plain.orders[direction - 9] == 1.0,
            _ => false,
        };
        let stencil: &[(f64, f64)] = match is_at_one {
            true => &[(0.0, 1.5), (-1.0, -2.0), (-2.0, 0.5)],
            false => &[(1.0, 0.5), (-1.0, -0.5)],
        };
        let shifted = |&(steps, weight): &(f64, f64)| {
            (
                differentiate(system(), Some((direction, steps * by)), true),
                weight,
            )
        };
        let shifted: Vec<(Solution, f64)> = stencil.iter().map(shifted).collect();
        for i in 0..3 {
            let slope = |k: usize| {
                shifted
                    .iter()
                    .map(|(solution, weight)| weight * solution.states(k)[i] / by)
                    .sum::<f64>()
            };
            let peak = (0..TIMES.len()).map(|k| slope(k).abs()).fold(1.0, f64::max);
            for k in 0..TIMES.len() {
                let ours = exact.derivatives(k, i)[direction];
                assert!(
                    (ours - slope(k)).abs() < 2e-5 * peak,
                    "{:?} {:?}, direction {direction}, state {i}, time {k}: {ours} against {}",
                    plain.operator,
                    plain.orders,
                    slope(k)
                );
            }
        }
    }
}

#[test]
fn derivatives_match_finite_differences() {
    for (operator, orders) in [
        (Operator::Caputo, [0.8, 0.6, 0.95]),
        (Operator::Caputo, [1.0, 1.0, 1.0]),
        (Operator::Caputo, [0.3, 1.2, 1.7]),
        (Operator::Cpc { q: 0.1 }, [0.9, 0.7, 0.99]),
        (Operator::Grunwald { step: 0.1 }, [0.9, 1.0, 2.0]),
        (Operator::Grunwald { step: 0.25 }, [0.6, 1.2, 2.8]),
        (Operator::CaputoFabrizio, [0.8, 0.6, 0.95]),
        (Operator::CaputoFabrizio, [1.0, 1.0, 1.0]),
        (Operator::AtanganaBaleanu, [0.8, 0.6, 0.95]),
        (Operator::AtanganaBaleanu, [1.0, 1.0, 1.0]),
        (Operator::FractalFractional, [0.8, 0.6, 1.0]),
    ] {
        check_derivatives(|| lockdown(operator, orders));
    }
    check_derivatives(|| outbreak([1.0; 3]).under(Operator::FractalFractional, 1.0));
}

#[test]
fn vector_lanes_agree_with_scalar_arithmetic() {
    for operator in Operator::ALL {
        let last = if operator.check(1.1).is_ok() {
            1.1
        } else {
            1.0
        };
        let [wide, narrow] =
            [true, false].map(|vectors| solve(operator, [0.8, 0.6, last], None, vectors));
        for (k, i) in (0..TIMES.len()).flat_map(|k| (0..3).map(move |i| (k, i))) {
            for (a, b) in wide.derivatives(k, i).iter().zip(narrow.derivatives(k, i)) {
                assert!(
                    (a - b).abs() <= 1e-7 * (1.0 + b.abs()),
                    "{operator:?}: {a} against {b}"
                );
            }
        }
    }
}

#[test]
fn all_derivatives_share_one_more_factorisation_a_step() {
    let with = solve(Operator::Caputo, [0.8; 3], None, true).work();
    let without = solve(Operator::Caputo, [0.8; 3], Some((0, 0.0)), true).work();
    assert_eq!(with.steps, without.steps);
    assert_eq!(with.factorisations, without.factorisations + with.steps);
}
