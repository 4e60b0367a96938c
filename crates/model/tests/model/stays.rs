//! Solutions with stays, against separate solutions and equivalent equations.

use fracfit_model::Model;
use fracfit_solver::{Control, Error};

use crate::setup::{assert_close, model, values};
use crate::solving::{Solved, assert_same_curves, solve};

const LAWS: [&str; 7] = [
    "exponential(mean = m)",
    "gamma(mean = m, sd = 3.2 * s)",
    "gamma(mean = m, sd = 7 * s)",
    "lognormal(mean = m, sd = 4 * s)",
    "weibull(mean = m, sd = 1.5 * s)",
    "weibull(mean = m, sd = 8 * s)",
    "mittag-leffler(scale = m, order = 0.83 * s)",
];

fn sir(law: &str) -> Model {
    model(&format!(
        "[parameters]\nm = 5\ns = 1
        [compartments]
        S = {{ initial = 4995 }}
        I = {{ initial = 5, infected = true }}
        R = {{ initial = 0 }}
        [flows]
        infection = {{ from = 'S', to = 'I', rate = '0.5 * S * I / 5000' }}
        recovery = {{ from = 'I', to = 'R', stay = '{law}' }}"
    ))
}

/// Two stays with shares that change, rates that compete and depend on the state, a stay that feeds another, and people who
/// entered before t = 0.
fn intricate(law: &str) -> Model {
    model(&format!(
        "[parameters]\nm = 5\ns = 1\nbeta = 0.6\np = 0.3\nmu = 0.03\nr = 0.1\nI0 = 50\nq = 0.01
        [compartments]
        S = {{ initial = '5000 - I0 - 500' }}
        I = {{ initial = 'I0', infected = true, entered = {{ growth = 'r' }} }}
        R = {{ initial = 500, entered = {{ growth = 'q' }} }}
        D = {{ initial = 0 }}
        [flows]
        infection = {{ from = 'S', to = 'I', rate = 'beta * S * I / 5000' }}
        again = {{ from = 'R', to = 'I', rate = '0.2 * beta * R * I / 5000' }}
        recovery = {{ from = 'I', to = 'R', stay = '{law}', share = '1 - p / (1 + t / 50)' }}
        relief = {{ from = 'I', to = 'S', stay = 'exponential(mean = 3)', share = 'p / (1 + t / 50)' }}
        death = {{ from = 'I', to = 'D', rate = '300 * mu * tanh(I / 300)' }}
        waning = {{ from = 'R', to = 'S', stay = 'gamma(mean = 4 * m, sd = 2 * m)' }}"
    ))
}

/// The values come from a separate convolution by the trapezoid rule.
#[test]
fn sir_with_each_law_matches_a_separate_solver() {
    for (law, expected) in [
        (
            "gamma(mean = 5, sd = 2.5)",
            [298.80, 1727.93, 12.085, 0.029],
        ),
        ("gamma(mean = 5, sd = 3.2)", [227.43, 1616.61, 38.72, 0.28]),
        ("gamma(mean = 5, sd = 7)", [35.9, 268.4, 623.8, 128.5]),
        (
            "lognormal(mean = 5, sd = 4)",
            [204.81, 1474.80, 91.70, 5.07],
        ),
        (
            "mittag-leffler(scale = 5, order = 0.8)",
            [72.66, 746.0, 763.9, 338.1],
        ),
    ] {
        let solved = solve(&sir(law), &["I"], &[], 1.0, 1e-6);
        for (day, expected) in [10, 20, 40, 60].into_iter().zip(expected) {
            let found = solved.curves[0][day];
            assert!((found - expected).abs() < 0.06, "{law}, day {day}: {found}");
        }
    }
}

#[test]
fn people_are_conserved_at_any_tolerance() {
    for (law, tolerance) in LAWS.into_iter().flat_map(|law| [(law, 1e-2), (law, 1e-6)]) {
        let solved = solve(&intricate(law), &["S + I + R + D"], &[], 1.0, tolerance);
        (solved.curves[0].iter()).for_each(|&total| assert_close(total, 5000.0, 1e-12));
    }
}

#[test]
fn the_error_follows_the_tolerance() {
    for law in LAWS.into_iter().chain(["gamma(mean = 20, sd = 4)"]) {
        let curves = |tolerance| solve(&intricate(law), &["S", "I", "R", "D"], &[], 1.0, tolerance);
        let exact = curves(1e-8);
        for tolerance in [1e-3, 1e-5] {
            assert_same_curves(&curves(tolerance), &exact, 3.0 * tolerance);
        }
    }
}

#[test]
fn derivatives_agree_with_differences() {
    for law in LAWS {
        let (model, observed) = (intricate(law), ["I", "R", "recovery"]);
        let at = |values: &[f64]| {
            Solved::new(&model, &observed, (values, &[1.0; 4]), Control::Local(1e-8)).unwrap()
        };
        let parameters = values(&model, &[]);
        let exact = at(&parameters);
        for k in 0..parameters.len() {
            let [below, above] = [-1e-3, 1e-3].map(|share| {
                let mut moved = parameters.clone();
                moved[k] *= 1.0 + share;
                at(&moved)
            });
            for (curve, day) in (0..observed.len()).flat_map(|curve| [(curve, 7), (curve, 45)]) {
                let difference = (above.curves[curve][day] - below.curves[curve][day]) / 2e-3;
                let slope = exact.slopes[curve][day][k] * parameters[k];
                assert!(
                    (slope - difference).abs() < 1e-4 * (slope.abs() + exact.curves[curve][day]),
                    "{law}, parameter {k}, curve {curve}, day {day}: {slope} and {difference}"
                );
            }
        }
    }
}

/// If entries grew at the rate `r`, each stage holds `0.8 / (0.8 + r)` times as many people as the one before.
#[test]
fn a_gamma_stay_of_shape_four_is_four_stages() {
    for growth in [None, Some(0.3_f64), Some(0.0), Some(0.005), Some(-0.2)] {
        let entered = growth.map_or(String::new(), |r| format!(", entered = {{ growth = {r} }}"));
        let common = "[define]\nhazard = '0.05 * (1 + sin(t / 9)) + S / 1e5'\n";
        let stay = model(&format!(
            "{common}[compartments]
            S = {{ initial = 4900 }}
            I = {{ initial = 100, infected = true{entered} }}
            [flows]
            infection = {{ from = 'S', to = 'I', rate = '0.5 * S * I / 5000' }}
            recovery = {{ from = 'I', stay = 'gamma(mean = 5, sd = 2.5)' }}
            death = {{ from = 'I', rate = 'hazard * I' }}"
        ));
        let weights = [0, 1, 2, 3].map(|stage| growth.map_or(0.0, |r| 0.8 / (0.8 + r)).powi(stage));
        let [a, b, c, d] = weights.map(|weight| 100.0 * weight / weights.iter().sum::<f64>());
        let stages = model(&format!(
            "{common}I = 'A + B + C + D'\n[compartments]
            S = {{ initial = 4900, rate = '-0.5 * S * I / 5000' }}
            A = {{ initial = {a}, rate = '0.5 * S * I / 5000 - (0.8 + hazard) * A' }}
            B = {{ initial = {b}, rate = '0.8 * A - (0.8 + hazard) * B' }}
            C = {{ initial = {c}, rate = '0.8 * B - (0.8 + hazard) * C' }}
            D = {{ initial = {d}, rate = '0.8 * C - (0.8 + hazard) * D' }}
            recovery = {{ initial = 0, rate = '0.8 * D' }}"
        ));
        let curves = |model| solve(model, &["S", "I", "recovery"], &[], 1.0, 1e-8);
        assert_same_curves(&curves(&stay), &curves(&stages), 1e-7);
    }
}

/// With no other exit, the total that has left obeys `D^a Out = scale^-a X`.
#[test]
fn a_mittag_leffler_stay_is_caputos_equation_for_those_who_have_left() {
    let stay = model(
        "[compartments]\nX = { initial = 30 }
        [flows]
        entry = { to = 'X', rate = '10 * cos(t / 20)^2' }
        exit = { from = 'X', stay = 'mittag-leffler(scale = 4, order = 0.6)' }",
    );
    let caputo = model(
        "[compartments]
        exit = { initial = 0, rate = '4^-0.6 * (30 + 5 * t + 50 * sin(t / 10) - exit)' }",
    );
    let [ours, theirs] = [(stay, 1.0), (caputo, 0.6)]
        .map(|(model, order)| solve(&model, &["exit"], &[], order, 1e-8));
    assert_same_curves(&ours, &theirs, 1e-7);
}

#[test]
fn what_a_stay_cannot_have_is_refused_by_name() {
    let lognormal = intricate("lognormal(mean = m, sd = 4 * s)");
    let fault = |changes: &[(&str, f64)], order: f64| {
        let values = (&values(&lognormal, changes)[..], &[order; 4][..]);
        match Solved::new(&lognormal, &["I"], values, Control::Local(1e-3)) {
            Err(Error::Invalid(message)) => message,
            _ => panic!("{changes:?} was solved"),
        }
    };
    assert!(fault(&[], 0.9).contains("takes no orders"));
    assert!(fault(&[("r", -0.01)], 1.0).contains("growth = -0.01"));
    assert!(fault(&[("s", 0.01)], 1.0).contains("in the stay `recovery`"));
    assert!(fault(&[("p", 1.2)], 1.0).contains("between 0 and 1"));
    let change = lognormal
        .clone()
        .change_parameter(0, [2.0, 0.0], (10.0, None));
    assert!(
        change
            .unwrap_err()
            .to_string()
            .contains("`m` cannot change in time")
    );
}
