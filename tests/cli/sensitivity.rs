//! `sensitivity`, on outcomes whose indices are known.

use std::f64::consts::PI;

use crate::support::diagnostics::assert_warns;
use crate::support::workspace::{Workspace, number, numbers, words};

/// A model whose one compartment stays at the value of an expression.
fn level(expression: &str) -> Workspace {
    let workspace = Workspace::new();
    let model = format!(
        "[parameters]\na = 1\nb = 1\nc = 1\n[compartments]\nY = {{ initial = '{expression}', rate = 0 }}"
    );
    workspace.write("model.toml", model);
    workspace
}

const ISHIGAMI: &str = "sin(a) + 7 * sin(b)^2 + 0.1 * c^4 * sin(a)";
const ROUND: &str =
    "sensitivity model.toml --observe Y --days 1 --vary a=-pi,pi --vary b=-pi,pi --vary c=-pi,pi";

#[test]
fn sobols_indices_of_the_ishigami_function_are_the_known_ones() {
    let found = level(ISHIGAMI).report(&words(&format!("{ROUND} --method sobol --samples 8192")));
    let (of_a, of_b) = (0.5 * (1.0 + 0.1 * PI.powi(4) / 5.0).powi(2), 49.0 / 8.0);
    let of_a_and_c = 0.01 * PI.powi(8) * (1.0 / 18.0 - 1.0 / 50.0);
    for (name, parts) in [
        ("a", [of_a, of_a + of_a_and_c]),
        ("b", [of_b; 2]),
        ("c", [0.0, of_a_and_c]),
    ] {
        for (kind, part) in ["first", "total"].into_iter().zip(parts) {
            let (index, expected) = (
                &found["factors"][name][kind],
                part / (of_a + of_b + of_a_and_c),
            );
            let interval = numbers(index, "/interval");
            assert!(
                (number(index, "/value") - expected).abs() < 0.01,
                "{name}, {kind}: {index}"
            );
            assert!(
                interval[0] < expected && expected < interval[1] && interval[1] - interval[0] < 0.1
            );
        }
    }
}

#[test]
fn rank_correlations_warn_of_an_outcome_that_is_not_monotone() {
    let found = level(ISHIGAMI).report(&words(ROUND));
    assert_warns(&found, "not-monotonic", "--method sobol");
}

#[test]
fn an_outcome_that_one_factor_decides_has_a_coefficient_of_one() {
    let found = level("exp(-9 * a)").report(&words(
        "sensitivity model.toml --observe Y --vary a --vary b=0,1",
    ));
    assert!((number(&found, "/factors/a/prcc/value") + 1.0).abs() < 1e-9);
    assert!(number(&found, "/factors/b/prcc/value").abs() < 1e-3);
    assert_eq!(numbers(&found, "/factors/a/range"), [0.8, 1.2]);
}

#[test]
fn each_run_of_a_latin_hypercube_has_a_part_of_each_range_to_itself() {
    let workspace = Workspace::new();
    let line = "sensitivity sir --of r0 --vary beta=0,1 --vary gamma=1,2 --samples 50 --runs runs.csv --plot bars.svg";
    workspace.ok(&words(line));
    let runs = workspace.read("runs.csv");
    let rows = runs
        .lines()
        .skip(1)
        .map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect());
    let rows: Vec<Vec<f64>> = rows.collect();
    assert!(
        rows.iter()
            .all(|row| (row[2] - row[0] / row[1]).abs() < 1e-9)
    );
    for column in 0..2 {
        let mut parts: Vec<usize> = rows
            .iter()
            .map(|row| (row[column].fract() * 50.0) as usize)
            .collect();
        parts.sort_unstable();
        assert_eq!(parts, Vec::from_iter(0..50));
    }
    assert!(workspace.read("bars.svg").contains(">gamma<"));
    workspace.ok(&words(&format!("{line} --threads 1")));
    assert_eq!(workspace.read("runs.csv"), runs);
}

/// With `D^a Y = 1`, `Y` is `t^a / Γ(1 + a)`.
#[test]
fn an_order_is_varied_like_any_parameter() {
    let workspace = Workspace::new();
    workspace.write(
        "model.toml",
        "[compartments]\nY = { initial = 0, rate = 1 }",
    );
    workspace.ok(&words("sensitivity model.toml --of total --observe Y --days 9 --vary order=0.5,1 --samples 20 --runs runs.csv"));
    for line in workspace.read("runs.csv").lines().skip(1) {
        let (order, total) = line.split_once(',').unwrap();
        let [order, total] = [order, total].map(|cell| cell.parse::<f64>().unwrap());
        assert!(
            (total * libm::tgamma(1.0 + order) / 9.0_f64.powf(order) - 1.0).abs() < 1e-4,
            "{line}"
        );
    }
}

#[test]
fn by_default_all_that_matters_varies_round_a_reports_estimates() {
    let workspace = Workspace::new();
    let report = workspace.report(&words("fit spain --quick --only common-order --out out"));
    let found = workspace.report(&words("sensitivity out --of r0"));
    let beta = number(&report, "/fits/0/parameters/beta/value");
    assert!((number(&found, "/factors/beta/range/1") / beta - 1.2).abs() < 1e-9);
    assert!(
        number(&found, "/factors/beta/prcc/value") > 0.8 && found["factors"].get("kappa").is_none()
    );
    assert!(
        workspace.report(&words("sensitivity out --samples 100"))["factors"]
            .get("order")
            .is_some()
    );
}

#[test]
fn a_request_without_an_answer_is_refused() {
    for (line, reason) in [
        ("sir --vary bta=1,2", "did you mean `beta`"),
        ("sir --vary beta=2,1", "the lower end first"),
        ("sir --vary beta=1", "NAME=LOW,HIGH"),
        ("sir --vary beta --vary beta", "twice"),
        ("sir --vary order=0,1", "`order`"),
        ("sir --vary S=0.5,1", "order of S"),
        ("sir --of r0 --vary N=10,20", "in every run"),
        ("sir --of r0 --observe I", "needs no run"),
        ("sir --samples 3", "--samples must be between"),
        ("sir --days 0", "above 0"),
        ("sir --method morris", "use prcc or sobol"),
    ] {
        let message = Workspace::new().refused(&words(&format!("sensitivity {line}")));
        assert!(message.contains(reason), "{line}: {message}");
    }
    let run = level("sqrt(a)").run(&words("sensitivity model.toml --observe Y --vary a=-1,1"));
    assert!(
        run.code != Some(0) && run.stderr.contains("the run at a = -"),
        "{}",
        run.stderr
    );
}
