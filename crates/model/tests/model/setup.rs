//! Models and their values, as the tests need them.

use fracfit_model::{Evaluator, Model, Text};
use fracfit_solver::{Quad, System};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

pub const BUILT_INS: [&str; 11] = [
    "hospital",
    "host-vector",
    "sir",
    "seir",
    "sird",
    "seir-intervention",
    "superspreader",
    "seiqrdp",
    "seiahrd",
    "masks",
    "quarantine",
];

pub fn project_file(path: &str) -> String {
    std::fs::read_to_string(format!("{}/../../{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn built_in(name: &str) -> Model {
    model(&project_file(&format!("configs/models/{name}.toml")))
}

pub fn model(file: &str) -> Model {
    Model::parse(&Text::new("m.toml", file))
        .unwrap_or_else(|error| panic!("{:?}: {error}", error.place()))
}

/// The model's parameters, with some of them changed.
pub fn values(model: &Model, changes: &[(&str, f64)]) -> Vec<f64> {
    let mut values: Vec<f64> = model
        .parameters()
        .iter()
        .map(|parameter| parameter.value)
        .collect();
    for (name, value) in changes {
        values[model.parameter(name).unwrap()] = *value;
    }
    values
}

pub fn orders(model: &Model, order: f64) -> Vec<f64> {
    vec![order; model.compartments().len()]
}

pub fn seeded(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// The rates, the Jacobian's entries and the partials of a bound evaluator.
pub fn evaluate(evaluator: &mut Evaluator, times: Quad, states: &[Quad]) -> [Vec<Quad>; 3] {
    let structure = evaluator.program().structure();
    let [mut rates, mut jacobian, mut partials] = [
        structure.size,
        structure.jacobian.len(),
        structure.partials.len(),
    ]
    .map(|length| vec![Quad::ZERO; length]);
    evaluator.set_times(times);
    evaluator.rates(states, &mut rates);
    evaluator.jacobian(&mut jacobian);
    evaluator.partials(&mut partials);
    [rates, jacobian, partials]
}

/// SEIR in age groups with a full contact matrix, whose entry (i, j) is `1 / (1 + |i - j|)`.
pub fn age_structured(groups: usize) -> String {
    let mut file =
        String::from("[parameters]\nbeta = 0.1\nsigma = 0.2\ngamma = 0.1\nmu = 0\n[define]\n");
    for i in 0..groups {
        let terms: Vec<_> = (0..groups)
            .map(|j| format!("I{j} / N{j} / {}", 1 + i.abs_diff(j)))
            .collect();
        file += &format!(
            "N{i} = 'S{i} + E{i} + I{i} + R{i}'\nnew{i} = 'beta * S{i} * ({})'\n",
            terms.join(" + ")
        );
    }
    file += "[compartments]\n";
    for i in 0..groups {
        file += &format!(
            "S{i} = {{ initial = 999, rate = 'mu * R{i} - new{i}' }}
             E{i} = {{ initial = 0, rate = 'new{i} - sigma * E{i}', infected = true, new_infections = 'new{i}' }}
             I{i} = {{ initial = 1, rate = 'sigma * E{i} - gamma * I{i}', infected = true }}
             R{i} = {{ initial = 0, rate = 'gamma * I{i} - mu * R{i}' }}\n"
        );
    }
    file
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance * expected.abs(),
        "{found} is not {expected}"
    );
}
