use fracfit_model::limits::{MAX_COMPARTMENTS, MAX_DEFINE_DEPTH, MAX_EXPRESSION_DEPTH};
use fracfit_model::{Direction, Formula, Keep, Model, Text};
use fracfit_solver::Quad;
use miette::GraphicalReportHandler;

use crate::setup::{assert_close, evaluate, model};

fn with_rate(defines: &str, rate: &str) -> String {
    format!(
        "parameters.k = 1\ncompartments.X = {{ initial = 1, rate = '{rate}' }}\n[define]\n{defines}"
    )
}

/// The rate and its slope in X, at X = 1.
fn at_one(file: &str) -> [f64; 2] {
    let mut evaluator = model(file)
        .compile(&[], &[Direction::Parameter(0)], Keep::All)
        .unwrap()
        .evaluator();
    evaluator.bind(&[1.0], &[1.0]);
    let [rates, jacobian, _] = evaluate(&mut evaluator, Quad::ZERO, &[Quad::splat(1.0)]);
    [rates[0][0], jacobian[0][0]]
}

fn refusal(file: &str) -> String {
    let error = Model::parse(&Text::new("m.toml", file)).unwrap_err();
    let mut page = String::new();
    GraphicalReportHandler::new()
        .render_report(&mut page, &error)
        .unwrap();
    assert!(page.len() < 5_000, "the message fills {} bytes", page.len());
    error.to_string()
}

#[test]
fn a_chain_of_defines_that_doubles_sixty_times_stays_small() {
    let chain: String = (1..=60)
        .map(|i| format!("d{i} = 'd{0} * d{0}'\n", i - 1))
        .collect();
    assert_eq!(
        at_one(&with_rate(&format!("d0 = 'k^order * X'\n{chain}"), "d60")),
        [1.0, 2_f64.powi(60)]
    );
}

#[test]
fn a_sum_of_twenty_thousand_terms_works() {
    let terms: Vec<_> = (1..=20_000).map(|i| format!("(X + {i}) * k * X")).collect();
    let [rate, slope] = at_one(&with_rate("", &terms.join(" + ")));
    assert_close(rate, 20_000.0 * (1.0 + 20_001.0 / 2.0), 1e-12);
    assert_close(slope, rate + 20_000.0, 1e-12);
    assert_eq!(
        at_one(&with_rate("", &["X"; 20_000].join(" * "))),
        [1.0, 20_000.0]
    );
}

#[test]
fn an_error_in_a_huge_line_is_shown_briefly() {
    assert_eq!(
        refusal(&with_rate(
            "",
            &format!("{0}Y + {0}1", "X + ".repeat(50_000))
        )),
        "`Y` is not defined"
    );
}

#[test]
fn nesting_is_accepted_up_to_its_limit() {
    let nested = |depth: usize| format!("{}1{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(
        Formula::standalone("e", &nested(MAX_EXPRESSION_DEPTH)).constant(),
        Ok(1.0)
    );
    for rate in [
        nested(MAX_EXPRESSION_DEPTH + 1),
        "-".repeat(1_000_000),
        "X^".repeat(100_000),
        "exp(".repeat(100_000),
    ] {
        assert!(refusal(&with_rate("", &rate)).contains("nested deeper"));
    }
    refusal(&format!("a = {}", "[".repeat(100_000)));
}

#[test]
fn a_chain_of_defines_is_accepted_up_to_its_limit() {
    let chain = |length: usize| {
        (1..length)
            .map(|i| format!("d{i} = 'abs(d{})'\n", i + 1))
            .collect::<String>()
            + &format!("d{length} = 'X'")
    };
    assert_eq!(
        at_one(&with_rate(&chain(MAX_DEFINE_DEPTH), "d1")),
        [1.0, 1.0]
    );
    assert!(refusal(&with_rate(&chain(50_000), "d1")).contains("longer than the limit"));
}

#[test]
fn compartments_are_accepted_up_to_their_limit() {
    let file = |count: usize| {
        (0..count)
            .map(|i| format!("compartments.X{i} = {{ initial = 1, rate = '-X{i}' }}\n"))
            .collect::<String>()
    };
    assert_eq!(
        model(&file(MAX_COMPARTMENTS)).compartments().len(),
        MAX_COMPARTMENTS
    );
    assert!(refusal(&file(MAX_COMPARTMENTS + 1)).contains("limit of 1000 compartments"));
}

#[test]
fn a_model_that_grows_too_large_by_substitution_is_refused() {
    let terms: Vec<_> = (1..5_000).map(|i| format!("{i}.5^order")).collect();
    let compartments: String = (0..1_000)
        .map(|i| format!("compartments.X{i} = {{ initial = 1, rate = 'f' }}\n"))
        .collect();
    assert!(
        refusal(&format!("define.f = '{}'\n{compartments}", terms.join("+"))).contains("too large")
    );
}
