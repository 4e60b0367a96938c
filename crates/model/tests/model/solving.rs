//! Solves a model for some expressions, on each day up to day 60.

use fracfit_model::{Direction, Formula, Keep, Model};
use fracfit_solver::{Control, Error, Method, Problem, Quad, Seeds, Solver};

use crate::setup::values;

pub struct Solved {
    /// By expression and day.
    pub curves: Vec<Vec<f64>>,
    /// By expression, day and parameter.
    pub slopes: Vec<Vec<Vec<f64>>>,
}

pub fn solve(
    model: &Model,
    observed: &[&str],
    changes: &[(&str, f64)],
    order: f64,
    tolerance: f64,
) -> Solved {
    let orders = vec![order; model.compartments().len()];
    Solved::new(
        model,
        observed,
        (&values(model, changes), &orders),
        Control::Local(tolerance),
    )
    .unwrap()
}

impl Solved {
    pub fn at_orders(model: &Model, observed: &[&str], orders: &[f64]) -> Self {
        Self::new(
            model,
            observed,
            (&values(model, &[]), orders),
            Control::Local(1e-6),
        )
        .unwrap()
    }

    pub fn new(
        model: &Model,
        observed: &[&str],
        (parameters, orders): (&[f64], &[f64]),
        control: Control,
    ) -> Result<Self, Error> {
        let formulas = Vec::from_iter(observed.iter().map(|text| Formula::standalone("", text)));
        let directions = Vec::from_iter((0..parameters.len()).map(Direction::Parameter));
        let program = model
            .compile(&formulas, &directions, Keep::Observed)
            .unwrap();
        let mut evaluator = program.evaluator();
        evaluator.bind(parameters, orders);
        let orders = Vec::from_iter(program.compartments().iter().map(|&i| orders[i]));
        let (initial, seeds) = (
            evaluator.initial().to_vec(),
            evaluator.initial_partials().to_vec(),
        );
        let (days, breaks) = (
            Vec::from_iter((0..=60).map(f64::from)),
            evaluator.breaks().to_vec(),
        );
        let (mut problem, no_orders) = (
            Problem::new(&initial, &orders, &days),
            vec![None; orders.len()],
        );
        problem.breaks = &breaks;
        problem.seeds = Some(Seeds {
            initial: &seeds,
            orders: &no_orders,
        });
        let mut solver = Solver::new(program.structure());
        let solution = solver.solve(&mut evaluator, &problem, Method::Collocation, control)?;
        let course = |index: usize| {
            let shape = program.observation(index);
            let on_day = |day: usize| {
                let states = Vec::from_iter(solution.states(day).iter().map(|&y| Quad::splat(y)));
                let mut partials = vec![Quad::ZERO; shape.states.len()];
                let time = Quad::splat(days[day]);
                let value = evaluator.observe(index, time, time, &states, &[], &mut partials)[0];
                let slope = |k: usize| {
                    let terms = shape.states.iter().zip(&partials);
                    terms
                        .map(|(&i, partial)| partial[0] * solution.derivatives(day, i)[k])
                        .sum::<f64>()
                };
                (value, Vec::from_iter((0..parameters.len()).map(slope)))
            };
            (0..days.len()).map(on_day).unzip::<_, _, Vec<_>, Vec<_>>()
        };
        let (curves, slopes) = (0..observed.len()).map(course).unzip();
        Ok(Self { curves, slopes })
    }
}

/// Each curve must agree within this share of its peak.
#[track_caller]
pub fn assert_same_curves(ours: &Solved, theirs: &Solved, share: f64) {
    for (index, (ours, theirs)) in ours.curves.iter().zip(&theirs.curves).enumerate() {
        let peak = theirs.iter().fold(0.0, |peak, value| value.abs().max(peak));
        for (day, (a, b)) in ours.iter().zip(theirs).enumerate() {
            assert!(
                (a - b).abs() <= share * peak,
                "curve {index}, day {day}: {a} and {b}"
            );
        }
    }
}
