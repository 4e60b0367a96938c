use fracfit_solver::{Control, Method, Operator, Problem, Solver};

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
