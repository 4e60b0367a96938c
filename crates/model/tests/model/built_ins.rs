use fracfit_model::{DataSummary, Direction, Formula, Keep};
use fracfit_solver::Quad;

use crate::setup::{BUILT_INS, assert_close, built_in, evaluate, orders, values};

#[test]
fn every_built_in_is_described_and_bounded() {
    for name in BUILT_INS {
        let model = built_in(name);
        assert_eq!(model.name(), name);
        assert!(
            model.about().is_some()
                && model
                    .compartments()
                    .iter()
                    .all(|compartment| compartment.about.is_some())
        );
        assert!(
            model
                .parameters()
                .iter()
                .all(|it| it.about.is_some() && it.min.is_some() && it.max.is_some())
        );
    }
}

#[test]
fn closed_built_ins_start_at_n_and_conserve_it() {
    for name in BUILT_INS {
        let model = built_in(name);
        let parameters = values(&model, &[]);
        assert_eq!(
            model.conserves_total(&parameters),
            name != "quarantine",
            "{name}"
        );
        assert_eq!(
            model.depends_on_time(),
            matches!(name, "seiqrdp" | "seir-intervention")
        );
        if let Some(n) = model.parameter("N") {
            let mut evaluator = model.compile(&[], &[], Keep::All).unwrap().evaluator();
            evaluator.bind(&parameters, &orders(&model, 1.0));
            let all = evaluator.initial().iter().zip(model.compartments());
            let people =
                all.filter(|(_, compartment)| compartment.group.as_deref() != Some("vector"));
            assert_close(people.map(|(size, _)| size).sum(), parameters[n], 1e-14);
        }
    }
}

#[test]
fn seiqrdp_raises_each_equations_rates_to_its_own_order() {
    let model = built_in("seiqrdp");
    let q = [0.89, 1.36, 1.17, 1.06, 1.05, 1.2, 1.0];
    let y = [5e7, 3e3, 4e3, 2e4, 1e3, 5e2, 8e6];
    let times = Quad([0.0, 0.5, 10.0, 90.0]);
    let mut evaluator = model.compile(&[], &[], Keep::All).unwrap().evaluator();
    evaluator.bind(&values(&model, &[]), &q);
    let [rates, ..] = evaluate(&mut evaluator, times, &y.map(Quad::splat));
    let (alpha, beta, gamma, delta) =
        (0.23436_f64, 0.0194_f64, 1.0 / 4.8839_f64, 1.0 / 6.59052_f64);
    for (lane, t) in times.0.into_iter().enumerate() {
        let (cure, death) = (
            0.33212 * (1.0 - (-0.00623 * t).exp()),
            0.0501 * (-0.31469 * t).exp(),
        );
        let contacts = y[0] * y[2] / 58.5e6;
        let expected = [
            -alpha.powf(q[0]) * y[0] - beta.powf(q[0]) * contacts,
            beta.powf(q[1]) * contacts - gamma.powf(q[1]) * y[1],
            gamma.powf(q[2]) * y[1] - delta.powf(q[2]) * y[2],
            delta.powf(q[3]) * y[2] - (cure.powf(q[3]) + death.powf(q[3])) * y[3],
            cure.powf(q[4]) * y[3],
            death.powf(q[5]) * y[3],
            alpha.powf(q[6]) * y[0],
        ];
        for (rate, expected) in rates.iter().zip(expected) {
            assert_close(rate[lane], expected, 1e-12);
        }
    }
}

#[test]
fn masks_starts_from_the_papers_values() {
    let model = built_in("masks");
    let mut evaluator = model.compile(&[], &[], Keep::All).unwrap().evaluator();
    evaluator.bind(&values(&model, &[]), &orders(&model, 1.0));
    assert_eq!(
        evaluator.initial(),
        [3000.0, 0.0, 600.0, 100.0, 300.0, 0.0, 0.0].repeat(2)
    );
}

#[test]
fn starts_taken_from_the_data_lie_within_their_bounds() {
    let summaries = [
        DataSummary {
            first: 3.0,
            start: 0.0,
            peak: 6557.0,
            total: 2.4e5,
            days: 180.0,
            growth: 0.25,
        },
        DataSummary {
            first: 37.0,
            start: 49.0,
            peak: 60.0,
            total: 2700.0,
            days: 290.0,
            growth: -0.1,
        },
        DataSummary {
            first: 1.0,
            start: 9e4,
            peak: 2.0,
            total: 5.0,
            days: 7.0,
            growth: 3.0,
        },
    ];
    for model in ["sir", "seir", "sird", "seir-intervention"].map(built_in) {
        for summary in &summaries {
            for name in &model.fit_defaults().free {
                let parameter = &model.parameters()[model.parameter(name).unwrap()];
                let [value, min, max] = parameter.from_data(summary);
                let (min, max) = (
                    min.or(parameter.min).unwrap(),
                    max.or(parameter.max).unwrap(),
                );
                assert!(
                    min < max && (min..=max).contains(&value.unwrap_or(parameter.value)),
                    "{name} at {summary:?}"
                );
            }
        }
    }
}

#[test]
fn a_summary_that_the_data_lacks_gives_no_value() {
    let model = built_in("sir");
    let summary = DataSummary {
        total: 100.0,
        growth: f64::NAN,
        ..DataSummary::default()
    };
    let from_data = |name| model.parameters()[model.parameter(name).unwrap()].from_data(&summary);
    assert_eq!(from_data("beta"), [None; 3]);
    assert_eq!(from_data("N"), [Some(200.0), Some(50.0), Some(1e5)]);
}

#[test]
fn the_papers_fits_stay_within_their_instruction_counts() {
    let cases = [
        (
            "superspreader",
            "I + P + H",
            "beta kappa gamma_r N",
            [0, 14, 8, 12],
        ),
        (
            "seiqrdp",
            "Q + R + D",
            "alpha beta gamma delta lambda0 lambda1 kappa0 kappa1",
            [15, 11, 4, 53],
        ),
    ];
    for (name, observed, free, most) in cases {
        let model = built_in(name);
        let parameters = free
            .split(' ')
            .map(|name| Direction::Parameter(model.parameter(name).unwrap()));
        let directions: Vec<_> = parameters
            .chain((0..6).map(|index| Direction::Order(vec![index])))
            .collect();
        let counts = model
            .compile(
                &[Formula::standalone("o", observed)],
                &directions,
                Keep::Observed,
            )
            .unwrap()
            .instructions();
        assert!(
            counts.iter().zip(most).all(|(count, most)| *count <= most),
            "{name}: {counts:?}"
        );
    }
}
