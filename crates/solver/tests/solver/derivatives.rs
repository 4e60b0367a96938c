use fracfit_solver::{Control, Method, Operator, Problem, Seeds, Solution, Solver};

use crate::problems::outbreak;

const TIMES: [f64; 5] = [0.0, 0.75, 6.0, 17.33, 40.0];

/// Directions: two parameters, three initial values, four unused ones that push the rest into a
/// second vector, and three orders.
const DIRECTIONS: usize = 12;

fn solve(
    operator: Operator,
    orders: [f64; 3],
    shift: Option<(usize, f64)>,
    vectors: bool,
) -> Solution {
    let mut system = outbreak(orders);
    match shift {
        Some((direction @ 0..2, by)) => system.parameters[direction] += by,
        Some((direction @ 2..5, by)) => system.initial[direction - 2] += by,
        Some((direction @ 9.., by)) => system.orders[direction - 9] += by,
        _ => {}
    }
    let (initial, orders) = (system.initial.clone(), system.orders.clone());
    let mut seeds = [0.0; 3 * DIRECTIONS];
    (0..3).for_each(|i| seeds[i * DIRECTIONS + 2 + i] = 1.0);
    let mut problem = Problem::new(&initial, &orders, &TIMES);
    problem.operator = operator;
    problem.seeds = shift.is_none().then_some(Seeds {
        initial: &seeds,
        orders: &[Some(9), Some(10), Some(11)],
    });
    let solver = Solver::new(&system.structure(DIRECTIONS - 2));
    let mut solver = if vectors {
        solver
    } else {
        solver.without_vectors()
    };
    solver
        .solve(
            &mut system,
            &problem,
            Method::Collocation,
            Control::Local(1e-11),
        )
        .unwrap()
        .clone()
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
    ] {
        let exact = solve(operator, orders, None, true);
        for direction in 0..DIRECTIONS {
            let by = if (2..5).contains(&direction) {
                1e-2
            } else {
                1e-4
            };
            let [above, below] =
                [by, -by].map(|by| solve(operator, orders, Some((direction, by)), true));
            for i in 0..3 {
                let slope = |k: usize| (above.states(k)[i] - below.states(k)[i]) / (2.0 * by);
                let peak = (0..TIMES.len()).map(|k| slope(k).abs()).fold(1.0, f64::max);
                for k in 0..TIMES.len() {
                    let ours = exact.derivatives(k, i)[direction];
                    let place = format!(
                        "{operator:?} {orders:?}, direction {direction}, state {i}, time {k}"
                    );
                    assert!(
                        (ours - slope(k)).abs() < 2e-5 * peak,
                        "{place}: {ours} against {}",
                        slope(k)
                    );
                }
            }
        }
    }
}

#[test]
fn vector_lanes_agree_with_scalar_arithmetic() {
    for operator in [Operator::Caputo, Operator::Grunwald { step: 0.1 }] {
        let [wide, narrow] =
            [true, false].map(|vectors| solve(operator, [0.8, 0.6, 1.1], None, vectors));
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
