use fracfit_solver::{Control, Method, Operator, Problem, Seeds, Solver};

use crate::problems::{Dense, outbreak};

#[test]
fn the_fast_history_equals_the_plain_sum() {
    // A different cubic in every step: collocation integrates each exactly, so all that is left is
    // the history.
    let coefficient = |step: usize, power: usize| ((7 * step + 3 * power) as f64).sin();
    let (steps, step) = (40, 0.5);
    for a in [0.1, 0.5, 0.9, 1.0, 1.5, 1.9] {
        let mut system = Dense::new(&[0.0], &[a], move |t, _, _| {
            let n = ((t / step - 1e-9).floor().max(0.0)) as usize;
            vec![
                (0..4)
                    .map(|power| coefficient(n, power) * (t / step - n as f64).powi(power as i32))
                    .sum(),
            ]
        });
        let end = steps as f64 * step;
        let fast = system
            .solve(&[end], Method::Collocation, Control::Step(step))
            .states(0)[0];
        let plain: f64 = (0..steps)
            .flat_map(|n| (0..4).map(move |power| (n, power)))
            .map(|(n, power)| {
                coefficient(n, power) * moment(a, (steps - n) as f64, power as i32) * step.powf(a)
            })
            .sum();
        assert!(
            (fast - plain).abs() < 1e-9 * end.powf(a),
            "order {a}: {fast} against {plain}"
        );
    }
}

/// `∫ (lag - s)^(a-1) s^power ds / Γ(a)` over [0, 1]: a beta function at lag 1, and a binomial
/// series beyond.
fn moment(a: f64, lag: f64, power: i32) -> f64 {
    let p = f64::from(power);
    if lag == 1.0 {
        return libm::tgamma(p + 1.0) / libm::tgamma(p + 1.0 + a);
    }
    let mut term = lag.powf(a - 1.0) / libm::tgamma(a);
    (0..60).map(f64::from).fold(0.0, |sum, k| {
        let sum = sum + term / (p + k + 1.0);
        term *= (k + 1.0 - a) / ((k + 1.0) * lag);
        sum
    })
}

#[test]
fn the_grunwald_modes_equal_the_plain_recurrence() {
    let (steps, step) = (600, 0.1_f64);
    for orders in [[0.1, 0.5, 0.9], [1.0, 1.3, 2.0], [0.95, 0.8, 3.0]] {
        let mut system = outbreak(orders);
        let mut plain = vec![system.initial.clone()];
        for n in 1..=steps {
            let rates = system.at((n - 1) as f64 * step, &plain[n - 1]);
            let next = (0..3).map(|i| {
                let mut c = 1.0;
                (1..=n).fold(step.powf(orders[i]) * rates[i], |sum, j| {
                    c *= 1.0 - (1.0 + orders[i]) / j as f64;
                    sum - c * plain[n - j][i]
                })
            });
            plain.push(next.collect());
        }
        let (initial, times) = (system.initial.clone(), [0.1, 1.0, 30.0, 60.0]);
        let mut problem = Problem::new(&initial, &orders, &times);
        problem.operator = Operator::Grunwald { step };
        let mut solver = Solver::new(&system.structure(0));
        let fast = solver
            .solve(
                &mut system,
                &problem,
                Method::Collocation,
                Control::Local(1e-8),
            )
            .unwrap();
        for i in 0..3 {
            let peak = plain.iter().map(|row| row[i].abs()).fold(0.0, f64::max);
            for (k, n) in [1, 10, 300, 600].into_iter().enumerate() {
                assert!(
                    (fast.states(k)[i] - plain[n][i]).abs() < 1e-7 * peak,
                    "{orders:?}, state {i}, step {n}"
                );
            }
        }
    }
}

/// Without rates, the recurrence is `x[0] Γ(n + q) / (Γ(q) n!)`. A sketch's is nearly a power of the time too, but
/// earlier by `q / 2` of its step.
#[test]
fn a_sketch_keeps_the_initial_values_term_and_has_its_own_derivatives() {
    let solve = |order: f64, initial: f64| {
        let mut system = Dense::new(&[initial], &[order], |_, _, _| vec![0.0]);
        let (orders, initial) = ([order], [initial]);
        let mut problem = Problem::new(&initial, &orders, &[100.0]);
        (problem.operator, problem.steps_at_once) = (Operator::Grunwald { step: 0.1 }, 10);
        problem.seeds = Some(Seeds {
            initial: &[1.0, 0.0],
            orders: &[Some(1)],
        });
        let mut solver = Solver::new(&system.structure(2));
        let solved = solver.solve(
            &mut system,
            &problem,
            Method::Collocation,
            Control::Local(1e-8),
        );
        solved.unwrap().clone()
    };
    for order in [0.4, 1.3, 2.5] {
        let sketch = solve(order, 7.0);
        let (value, slopes) = (sketch.states(0)[0], sketch.derivatives(0, 0));
        let ln_growth = libm::lgamma(1000.0 + order) - libm::lgamma(1001.0) - libm::lgamma(order);
        assert!(
            (value / (7.0 * ln_growth.exp()) - 1.0).abs() < 0.02,
            "{order}"
        );
        assert_eq!(sketch.work().steps, 100);
        let [below, above] = [-1e-4, 1e-4].map(|by| solve(order + by, 7.0).states(0)[0]);
        assert!((slopes[0] * 7.0 / value - 1.0).abs() < 1e-9, "{order}");
        assert!(
            (slopes[1] * 2e-4 / (above - below) - 1.0).abs() < 1e-5,
            "{order}"
        );
    }
}

#[test]
fn ten_times_the_steps_is_little_more_than_ten_times_the_history() {
    let [few, many] = [1000.0, 10_000.0].map(|steps| {
        let mut system = Dense::new(&[1.0], &[0.7], |_, y, _| vec![-y[0]]);
        system
            .solve(&[10.0], Method::Collocation, Control::Step(10.0 / steps))
            .work()
    });
    assert_eq!((few.steps, many.steps), (1000, 10_000));
    assert!(
        many.history_terms < 13 * few.history_terms,
        "{few:?} then {many:?}"
    );
}

#[test]
fn order_one_keeps_no_history() {
    let work = outbreak([1.0; 3])
        .solve(&[50.0], Method::Collocation, Control::Local(1e-6))
        .work();
    assert_eq!(work.history_terms, 3 * (work.steps + work.rejected));
}

#[test]
fn an_outbreak_stays_within_its_work() {
    let days: Vec<f64> = (0..=80).map(f64::from).collect();
    let work = outbreak([0.85; 3])
        .solve(&days, Method::Collocation, Control::Local(1e-4))
        .work();
    assert!(
        work.steps + work.rejected <= 25 && work.evaluations <= 60 && work.factorisations <= 25,
        "{work:?}"
    );
}
