use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fracfit_solver::{Cancellation, Control, Error, Method, Operator, Problem, Solver};

use crate::problems::Dense;

fn attempt(
    order: f64,
    rate: fn(f64) -> f64,
    method: Method,
    control: Control,
) -> Result<(), Error> {
    let mut system = Dense::new(&[1.0], &[order], move |_, y, _| vec![rate(y[0])]);
    Solver::new(&system.structure(0))
        .solve(
            &mut system,
            &Problem::new(&[1.0], &[order], &[5.0]),
            method,
            control,
        )
        .map(|_| ())
}

#[test]
fn a_solution_that_blows_up_is_reported_with_its_time() {
    // y' = y² from 1 has its pole at t = 1.
    let result = attempt(1.0, |y| y * y, Method::Collocation, Control::Local(1e-6));
    assert!(
        matches!(result, Err(Error::Stuck { time } | Error::NotFinite { time }) if (time - 1.0).abs() < 1e-3),
        "{result:?}"
    );
    assert!(attempt(0.6, |y| y * y, Method::Collocation, Control::Local(1e-6)).is_err());
}

#[test]
fn a_rate_that_is_not_a_number_is_an_error() {
    for method in [
        Method::Collocation,
        Method::Pece,
        Method::Grk4,
        Method::Cfd6,
    ] {
        let result = attempt(0.8, |y| (-y).sqrt(), method, Control::Step(0.1));
        assert!(
            matches!(result, Err(Error::NotFinite { .. })),
            "{method:?}: {result:?}"
        );
    }
}

#[test]
fn each_operator_has_its_range_of_orders() {
    assert!(
        [0.0, -1.0, 2.0, f64::NAN]
            .iter()
            .all(|&order| Operator::Caputo.check(order).is_err())
    );
    assert!(
        Operator::Cpc { q: 1.0 }.check(1.1).is_err()
            && Operator::Cpc { q: 0.0 }.check(0.5).is_err()
    );
    assert!(Operator::Grunwald { step: 0.1 }.check(3.0).is_ok());
}

#[test]
fn a_step_too_short_to_afford_is_refused_at_once() {
    for method in [
        Method::Collocation,
        Method::Pece,
        Method::Grk4,
        Method::Cfd6,
    ] {
        assert!(matches!(
            attempt(0.8, |y| -y, method, Control::Step(1e-9)),
            Err(Error::TooManySteps { .. })
        ));
    }
}

#[test]
fn every_method_stops_part_of_the_way_once_it_is_cancelled() {
    let grunwald = Operator::Grunwald { step: 0.01 };
    for (method, operator) in [
        (Method::Collocation, Operator::Caputo),
        (Method::Collocation, grunwald),
        (Method::Pece, Operator::Caputo),
        (Method::Grk4, Operator::Caputo),
        (Method::Cfd6, Operator::Caputo),
    ] {
        let asked = AtomicUsize::new(0);
        let is_cancelled = || asked.fetch_add(1, Relaxed) >= 8;
        let mut system = Dense::new(&[1.0], &[0.8], |_, y, _| vec![-y[0]]);
        let mut problem = Problem::new(&[1.0], &[0.8], &[5.0]);
        (problem.operator, problem.cancellation) = (operator, Some(Cancellation(&is_cancelled)));
        let mut solver = Solver::new(&system.structure(0));
        let result = solver.solve(&mut system, &problem, method, Control::Step(0.01));
        assert_eq!(result.err(), Some(Error::Cancelled), "{method:?}");
        assert_eq!(asked.into_inner(), 9);
    }
}
