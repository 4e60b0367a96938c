use fracfit_model::{Direction, Formula, Keep};
use fracfit_solver::Quad;
use rand::Rng;

use crate::random_expression::Tree;
use crate::setup::{assert_close, built_in, evaluate, model, orders, seeded, values};

const NAMES: [&str; 6] = ["X", "Y", "a", "b", "order", "t"];

/// A central difference in `point[index]`, if two step lengths agree on it.
fn difference(f: &dyn Fn(&[f64]) -> Option<f64>, point: &[f64], index: usize) -> Option<f64> {
    let moved = |step: f64| {
        let mut point = point.to_vec();
        point[index] += step;
        f(&point)
    };
    let slope = |step: f64| Some((moved(step)? - moved(-step)?) / (2.0 * step));
    let (coarse, fine) = (slope(1e-5)?, slope(1e-6)?);
    ((coarse - fine).abs() < 1e-6).then_some(fine)
}

fn value(tree: &Tree, point: &[f64]) -> Option<f64> {
    tree.value(&|name| point[NAMES.iter().position(|known| *known == name).unwrap()])
}

#[test]
fn rates_and_derivatives_of_random_expressions_match_differences() {
    let mut random = seeded(0);
    let directions = [
        Direction::Parameter(0),
        Direction::Parameter(1),
        Direction::Order(vec![0]),
    ];
    let mut compared = 0;
    for _ in 0..6_000 {
        let tree = Tree::random(&mut random, &NAMES, 5);
        let fixed: [f64; 3] = std::array::from_fn(|_| random.random_range(0.3..1.9));
        let [x, y, t] =
            std::array::from_fn(|_| Quad(std::array::from_fn(|_| random.random_range(0.1..3.0))));
        let point = |lane: usize| [x[lane], y[lane], fixed[0], fixed[1], fixed[2], t[lane]];
        if value(&tree, &point(0)).is_none() {
            continue;
        }
        let source = tree.print();
        let model = model(&format!(
            "parameters = {{ a = 1, b = 1 }}\ndefine.f = '{source}'
            compartments = {{ X = {{ initial = 0, rate = 'f' }}, Y = {{ initial = 0, rate = 0 }} }}"
        ));
        let program = model.compile(&[], &directions, Keep::All).unwrap();
        let mut evaluator = program.evaluator();
        evaluator.bind(&fixed[..2], &[fixed[2], 1.0]);
        let [rates, jacobian, partials] = evaluate(&mut evaluator, t, &[x, y]);
        let mut slopes = [Quad::ZERO; 5];
        program
            .structure()
            .jacobian
            .iter()
            .zip(jacobian)
            .for_each(|((_, state), entry)| slopes[*state] = entry);
        program
            .structure()
            .partials
            .iter()
            .zip(partials)
            .for_each(|((_, direction), entry)| slopes[2 + direction] = entry);
        for lane in 0..4 {
            let Some(expected) = value(&tree, &point(lane)) else {
                continue;
            };
            assert!((rates[0][lane] - expected).abs() < 1e-9, "{source}");
            for (index, slope) in slopes.iter().enumerate() {
                if let Some(expected) =
                    difference(&|point| value(&tree, point), &point(lane), index)
                {
                    assert!(
                        (slope[lane] - expected).abs() < 1e-5,
                        "{source} in {}",
                        NAMES[index]
                    );
                    compared += usize::from(expected != 0.0);
                }
            }
        }
    }
    assert!(compared > 10_000, "{compared}");
}

#[test]
fn derivatives_of_random_observations_match_differences() {
    let mut random = seeded(1);
    let model = model(
        "parameters = { a = 1, b = 1 }\n[compartments]\nX = { initial = 0, rate = 0 }\nY = { initial = 0, rate = 0 }",
    );
    for _ in 0..3_000 {
        let [factor, inner] =
            std::array::from_fn(|_| Tree::random(&mut random, &["X", "Y", "a", "b", "t"], 3));
        // X, Y, a, b, the order and t; then X, Y and t at the previous observation.
        let p: [f64; 9] = std::array::from_fn(|_| random.random_range(0.3..2.0));
        let f = |p: &[f64]| {
            Some(
                value(&factor, p)?
                    * (value(&inner, p)? - value(&inner, &[p[6], p[7], p[2], p[3], 1.0, p[8]])?),
            )
        };
        let Some(expected) = f(&p) else { continue };
        let source = format!("({}) * change({})", factor.print(), inner.print());
        let directions = [Direction::Parameter(0), Direction::Parameter(1)];
        let program = model
            .compile(&[Formula::standalone("o", &source)], &directions, Keep::All)
            .unwrap();
        let shape = program.observation(0);
        let places = [
            (&shape.states, 0),
            (&shape.previous_states, 6),
            (&shape.directions, 2),
        ];
        let places: Vec<usize> = places
            .iter()
            .flat_map(|(list, offset)| list.iter().map(move |index| index + offset))
            .collect();
        let (mut evaluator, q) = (program.evaluator(), p.map(Quad::splat));
        evaluator.bind(&p[2..4], &[1.0, 1.0]);
        let mut partials = vec![Quad::ZERO; places.len()];
        assert!(
            (evaluator.observe(0, q[5], q[8], &q[..2], &q[6..8], &mut partials)[3] - expected)
                .abs()
                < 1e-9,
            "{source}"
        );
        for index in [0, 1, 2, 3, 6, 7] {
            let slope = places
                .iter()
                .position(|place| *place == index)
                .map_or(0.0, |place| partials[place][3]);
            assert!(
                difference(&f, &p, index).is_none_or(|expected| (slope - expected).abs() < 1e-5),
                "{source}"
            );
        }
    }
}

#[test]
fn a_cure_rate_of_zero_has_zero_derivatives_at_any_order() {
    let model = built_in("seiqrdp");
    let cured = model.compartment("R").unwrap();
    let mut directions = ["lambda0", "lambda1"]
        .map(|name| Direction::Parameter(model.parameter(name).unwrap()))
        .to_vec();
    directions.push(Direction::Order(vec![cured]));
    let program = model.compile(&[], &directions, Keep::All).unwrap();
    let mut evaluator = program.evaluator();
    for order in [0.1, 0.7, 1.0, 2.5] {
        evaluator.bind(&values(&model, &[]), &orders(&model, order));
        let [_, _, partials] = evaluate(
            &mut evaluator,
            Quad([0.0, 1.0, 2.0, 3.0]),
            &[Quad::splat(100.0); 7],
        );
        for entry in partials {
            assert!(
                entry[0] == 0.0 && entry[1].is_finite() && entry[1] != 0.0,
                "{entry:?} at order {order}"
            );
        }
    }
}

/// The rate and its slope in X, at four values of X.
fn rate_and_slope(rate: &str, p: f64, x: [f64; 4]) -> (Quad, Quad) {
    let model = model(&format!(
        "parameters.p = 1\ncompartments.X = {{ initial = 0, rate = '{rate}' }}"
    ));
    let mut evaluator = model.compile(&[], &[], Keep::All).unwrap().evaluator();
    evaluator.bind(&[p], &[1.0]);
    let [rates, jacobian, _] = evaluate(&mut evaluator, Quad::ZERO, &[Quad(x)]);
    (rates[0], jacobian[0])
}

#[test]
fn powers_hold_at_zero_and_at_negative_bases() {
    let x = [0.0, -2.0, 1.0, 4.0];
    assert_eq!(rate_and_slope("X^p", 1.0, x), (Quad(x), Quad::splat(1.0)));
    assert_eq!(
        rate_and_slope("X^p", 2.0, x),
        (Quad([0.0, 4.0, 1.0, 16.0]), Quad([0.0, -4.0, 2.0, 8.0]))
    );
    assert_eq!(rate_and_slope("X^p", 0.0, x).0, Quad::splat(1.0));
    assert!(rate_and_slope("X^p", 0.5, x).0[1].is_nan());
}

#[test]
fn exp_and_ln_have_the_standard_special_values() {
    for x in [
        0.0,
        -1.0,
        5e-324,
        709.5,
        710.0,
        -720.0,
        -800.0,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ] {
        for (rate, standard) in [
            ("exp(X)", x.exp()),
            ("ln(X)", x.ln()),
            ("tanh(X)", x.tanh()),
        ] {
            let ours = rate_and_slope(rate, 1.0, [1.0, x, 2.0, 3.0]).0[1];
            assert!(
                ours == standard
                    || ours.is_nan() && standard.is_nan()
                    || (ours / standard - 1.0).abs() < 1e-15,
                "{rate} at {x}"
            );
        }
    }
}

#[test]
fn a_logistic_curve_that_overflows_is_flat() {
    let (rate, slope) = rate_and_slope("1 / (1 + exp(p * X))", 10.0, [-100.0, 0.0, 50.0, 100.0]);
    assert_eq!((rate[3], slope[0], slope[3]), (0.0, 0.0, 0.0));
    assert_close(slope[1], -2.5, 1e-15);
}
