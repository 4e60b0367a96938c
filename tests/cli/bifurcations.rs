//! Equilibria along a sweep, against closed forms.

use serde_json::Value;

use crate::support::workspace::{Workspace, assert_near, number, root, words};

fn analyzed(model: &str, options: &str) -> String {
    let path = root().join("tests/cases").join(model);
    Workspace::new().ok(&words(&format!("analyze {} {options}", path.display())))
}

fn bifurcations(json: &str) -> Vec<Value> {
    let runs: Vec<Value> = serde_json::from_str(json).unwrap();
    runs.iter()
        .filter_map(|run| run["bifurcations"].as_array())
        .flatten()
        .cloned()
        .collect()
}

/// In backward.toml, `a I² + b I + c = 0` at an endemic equilibrium, once `S = 1 - V - I` and V's balance are put in.
fn quadratic(beta: f64) -> [f64; 3] {
    let (exit, phi, loss, leak) = (0.201, 0.05, 0.002, 0.1);
    let c = exit * (loss + phi) - beta * (loss + leak * phi);
    [
        leak * beta * beta,
        beta * (leak * exit + loss + leak * phi - leak * beta),
        c,
    ]
}

#[test]
fn an_imperfect_vaccine_gives_a_fold_and_a_backward_bifurcation() {
    let [fold, threshold] = &bifurcations(&analyzed(
        "models/backward.toml",
        "--sweep beta=0.2..2:4 --json",
    ))[..] else {
        panic!("not two bifurcations");
    };
    assert_eq!([&fold["kind"], &threshold["kind"]], ["fold", "backward"]);
    let [a, b, c] = quadratic(number(fold, "/value"));
    assert_near(b * b, 4.0 * a * c, 1e-6);
    assert_near(number(fold, "/state/I"), -b / (2.0 * a), 1e-5);
    assert_near(number(threshold, "/value"), 0.201 * 0.052 / 0.007, 1e-8);
}

#[test]
fn the_csv_follows_both_branches_and_keeps_its_first_columns() {
    let csv = analyzed("models/backward.toml", "--sweep beta=0.5,1,2 --format csv");
    assert!(csv.starts_with("beta,R0,disease-free,endemic,"), "{csv}");
    let mut reader = csv::Reader::from_reader(csv.as_bytes());
    let rows: Vec<std::collections::HashMap<String, String>> =
        reader.deserialize().map(Result::unwrap).collect();
    let [a, b, c] = quadratic(1.0);
    for (branch, sign, stability) in [("branch1", -1.0, "unstable"), ("branch2", 1.0, "stable")] {
        let infected = (-b + sign * (b * b - 4.0 * a * c).sqrt()) / (2.0 * a);
        assert_near(
            rows[1][&format!("{branch}.I")].parse().unwrap(),
            infected,
            1e-9,
        );
        assert_eq!(rows[1][&format!("{branch}.stability")], stability);
    }
    let of_each = |column: &str| Vec::from_iter(rows.iter().map(|row| row[column].as_str()));
    assert_eq!(of_each("branch2.stability"), ["", "stable", "stable"]);
    assert_eq!(of_each("bifurcation"), ["", "fold", "R0 = 1, backward"]);
}

#[test]
fn a_strain_appears_at_its_own_threshold_and_takes_over_at_the_others_r0() {
    let points = bifurcations(&analyzed(
        "formulas/strains.toml",
        "--sweep beta1=0.001..0.01:4 --json",
    ));
    assert_eq!(points.len(), 2, "{points:?}");
    assert_near(number(&points[0], "/value"), 0.21 / 100.0, 1e-6);
    assert_near(number(&points[1], "/value"), 0.003 * 0.21 / 0.11, 1e-5);
}

#[test]
fn r0_is_no_axis_where_it_does_not_follow_the_sweep() {
    let model = root().join("tests/cases/formulas/strains.toml");
    let line = format!(
        "analyze {} --sweep beta1=0.001,0.01 --against-r0 --plot b.svg",
        model.display()
    );
    assert!(
        Workspace::new()
            .run(&words(&line))
            .stderr
            .contains("cannot be the axis")
    );
}

#[test]
fn a_sweep_of_the_population_keeps_each_total_and_is_forward() {
    let workspace = Workspace::new();
    workspace.write(
        "sis.toml",
        r#"parameters = { b = 0.001, g = 0.2, N = 100 }
        compartments.S = { initial = "N - 1", rate = "g * I - b * S * I" }
        compartments.I = { initial = 1, rate = "b * S * I - g * I", infected = true, new_infections = "b * S * I" }"#,
    );
    let table = workspace
        .ok(&words(
            "analyze sis.toml --sweep N=50,300,1000 --format markdown",
        ))
        .replace(' ', "");
    for row in ["|stable|100|", "|stable|800|", "|R0=1,forward|200|1|0|"] {
        assert!(table.contains(row), "{table}");
    }
}

#[test]
fn an_equilibrium_loses_its_stability_at_matignons_critical_order() {
    let options = "--set beta=0.003";
    let single: Value = serde_json::from_str(&analyzed(
        "formulas/relapse.toml",
        &format!("{options} --json"),
    ))
    .unwrap();
    let points = bifurcations(&analyzed(
        "formulas/relapse.toml",
        &format!("{options} --sweep order=0.8,1.5 --json"),
    ));
    assert_eq!(points[0]["kind"], "hopf");
    assert_near(
        number(&points[0], "/value"),
        number(&single, "/endemic/critical_order"),
        1e-6,
    );
}
