use fracfit_model::{Analyzer, Direction, Evaluator, Formula, Keep, Model, Program};
use fracfit_solver::Quad;

use crate::setup::{age_structured, built_in, evaluate, model, orders, values};

fn observed(source: &str) -> [Formula; 1] {
    [Formula::standalone("o", source)]
}

#[test]
fn compartments_that_cannot_reach_the_data_are_dropped() {
    let model = built_in("superspreader");
    let program = model
        .compile(&observed("I + P + H"), &[], Keep::Observed)
        .unwrap();
    assert_eq!(program.compartments(), [0, 1, 2, 3, 5]);
    assert_eq!(program.observation(0).states, [2, 3, 4]);
    assert_eq!(
        model
            .compile(&observed("I"), &[], Keep::All)
            .unwrap()
            .structure()
            .size,
        8
    );
}

#[test]
fn earlier_cases_reach_the_total_but_not_the_new_cases() {
    let model = built_in("sir");
    let defaults = model.fit_defaults();
    let [new, total] =
        [&defaults.new_cases, &defaults.total_cases].map(|it| model.reach(it.as_slice()).unwrap());
    assert_eq!(new.compartments, [true, true, false, true]);
    let [earlier, seed] = ["C0", "I0"].map(|name| model.parameter(name).unwrap());
    assert_eq!(
        [
            new.parameters[earlier],
            total.parameters[earlier],
            new.parameters[seed]
        ],
        [false, true, true]
    );
}

#[test]
fn initial_values_have_their_derivatives() {
    let model = built_in("sir");
    let directions = ["N", "I0"].map(|name| Direction::Parameter(model.parameter(name).unwrap()));
    let mut evaluator = model
        .compile(&observed("I"), &directions, Keep::Observed)
        .unwrap()
        .evaluator();
    evaluator.bind(&values(&model, &[("N", 100.0)]), &orders(&model, 1.0));
    assert_eq!(evaluator.initial(), [95.0, 5.0]);
    assert_eq!(evaluator.initial_partials(), [1.0, -1.0, 0.0, 1.0]);
}

#[test]
fn a_shared_order_moves_every_equation_that_has_it() {
    let model = model(
        "define.f = '2^order'\n[compartments]\nX = { initial = 0, rate = 'f' }\nY = { initial = 0, rate = 'f' }",
    );
    let program = model
        .compile(
            &[],
            &[Direction::Order(vec![0, 1]), Direction::Order(vec![1])],
            Keep::All,
        )
        .unwrap();
    assert_eq!(program.structure().partials, [(0, 0), (1, 0), (1, 1)]);
    let mut evaluator = program.evaluator();
    evaluator.bind(&[], &[1.0, 2.0]);
    let [rates, _, partials] = evaluate(&mut evaluator, Quad::ZERO, &[Quad::ZERO; 2]);
    assert_eq!(
        [rates[0][0], rates[1][0], partials[2][0]],
        [2.0, 4.0, 4.0 * std::f64::consts::LN_2]
    );
}

#[test]
fn steps_in_time_are_breaks_and_their_parameters_jump() {
    let file = |rate: &str| {
        model(&format!(
            "parameters = {{ day = 20, k = 2 }}\ncompartments.X = {{ initial = 1, rate = '{rate}' }}"
        ))
    };
    let directions = [Direction::Parameter(0), Direction::Parameter(1)];
    let timed = file(
        "k * step(t - day) + step(3 - t / 2) * X + step(2 * (day - t)) + step(t + 1) + step(sin(t))",
    );
    let program = timed.compile(&[], &directions, Keep::All).unwrap();
    let mut evaluator = program.evaluator();
    evaluator.bind(&[20.0, 2.0], &[1.0]);
    assert_eq!(evaluator.breaks(), [6.0, 20.0]);
    assert_eq!([program.jumps(0), program.jumps(1)], [true, false]);
    assert!(
        file("k * step(X - 5)")
            .compile(&[], &directions, Keep::All)
            .unwrap()
            .jumps(1)
    );
}

#[test]
fn an_observation_reads_a_state_that_stands_only_inside_step() {
    let model = built_in("sir");
    let mut evaluator = model
        .compile(&observed("step(I - 10)"), &[], Keep::Observed)
        .unwrap()
        .evaluator();
    evaluator.bind(&values(&model, &[]), &orders(&model, 1.0));
    let states = [Quad::ZERO, Quad([9.0, 10.0, 11.0, 0.0])];
    assert_eq!(
        evaluator.observe(0, Quad::ZERO, Quad::ZERO, &states, &[], &mut []),
        Quad([0.0, 1.0, 1.0, 0.0])
    );
}

#[test]
fn a_dense_contact_matrix_costs_a_few_instructions_per_jacobian_entry() {
    for groups in [2, 20, 125] {
        let directions: Vec<_> = (0..3).map(Direction::Parameter).collect();
        let program = model(&age_structured(groups))
            .compile(&[], &directions, Keep::All)
            .unwrap();
        let (instructions, entries) = (
            program.instructions().iter().sum::<usize>(),
            program.structure().jacobian.len(),
        );
        assert!(
            entries >= 8 * groups * groups && instructions <= 3 * entries,
            "{instructions} for {entries}"
        );
    }
}

#[test]
fn everything_can_cross_threads() {
    fn shared<T: Send + Sync>() {}
    shared::<(Model, Program, Evaluator, Analyzer, fracfit_model::Error)>();
}
