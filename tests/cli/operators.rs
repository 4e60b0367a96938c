//! The Caputo-Fabrizio, Atangana-Baleanu and fractal-fractional operators, from the command line.

use serde_json::Value;

use crate::cli::terminal::with_examples;
use crate::support::diagnostics::assert_warns;
use crate::support::workspace::{Workspace, assert_near, number, numbers, scatter, words};

const RELAXATION: &str = "[compartments]\ny = { initial = 1, rate = '-0.5 * y' }";

fn named<'a>(report: &'a Value, name: &str) -> &'a Value {
    let mut fits = report["fits"].as_array().unwrap().iter();
    fits.find(|fit| fit["name"] == name).unwrap()
}

/// Writes a study of the people who are ill, under these options and with this relative noise.
fn outbreak(options: &str, noise: f64, tables: &str) -> Workspace {
    let workspace = with_examples();
    workspace.write("model.toml", workspace.read("examples/sir.toml"));
    let line = format!("simulate model.toml --days 80 --set beta=0.6,gamma=0.15 {options}");
    let ill = numbers(
        &workspace.report(&words(&line)),
        "/trajectory/compartments/I",
    );
    workspace.table("ill", 81, |day| {
        (ill[day as usize] * (1.0 + noise * scatter(day as i32))).to_string()
    });
    workspace.study("", &format!("[[observe]]\nmodel = 'I'\n{tables}"));
    workspace
}

#[test]
fn solutions_match_a_separate_solvers() {
    let workspace = with_examples();
    for (operator, expected) in [
        ("caputo-fabrizio", [66.729, 1917.67, 474.37]),
        ("atangana-baleanu", [54.633, 1295.05, 1323.31]),
    ] {
        let line =
            format!("simulate examples/sir.toml --days 60 --order 0.8 --operator {operator}");
        let ill = numbers(
            &workspace.report(&words(&line)),
            "/trajectory/compartments/I",
        );
        assert_eq!(ill[0], 5.0);
        for (day, expected) in [10, 30, 60].into_iter().zip(expected) {
            assert_near(ill[day], expected, 2e-5);
        }
    }
    workspace.write("y.toml", RELAXATION);
    let line = "simulate y.toml --days 2 --order 0.7 --operator fractal-fractional --dimension 0.8";
    assert_near(
        number(
            &workspace.report(&words(line)),
            "/trajectory/compartments/y/2",
        ),
        0.522_767_08,
        1e-6,
    );
}

#[test]
fn the_jump_is_reported_with_its_size() {
    let workspace = Workspace::new();
    workspace.write("y.toml", RELAXATION);
    let run = workspace.report(&words(
        "simulate y.toml --days 2 --order 0.6 --operator caputo-fabrizio",
    ));
    // y jumps to 1 / (1 + 0.5 · 0.4).
    assert_near(number(&run, "/jump/y"), -1.0 / 6.0, 1e-9);
    assert_warns(&run, "initial-jump", "y by -0.167 (17%)");
    assert!(
        workspace.report(&words(
            "simulate y.toml --days 2 --operator caputo-fabrizio"
        ))["jump"]
            .is_null()
    );
}

#[test]
fn a_threshold_that_the_jump_would_cross_back_is_held() {
    let workspace = Workspace::new();
    let rate = "(0.3 - 0.36 * step(I - 100)) * I";
    workspace.write(
        "m.toml",
        format!("[compartments]\nI = {{ initial = 5, rate = '{rate}' }}"),
    );
    let run = workspace.report(&words(
        "simulate m.toml --days 40 --order 0.8 --operator caputo-fabrizio",
    ));
    let ill = numbers(&run, "/trajectory/compartments/I");
    assert_near(ill[5], 5.0 / 0.94 * (5.0 * 0.24 / 0.94_f64).exp(), 1e-5);
    ill[15..]
        .iter()
        .for_each(|&count| assert_near(count, 100.0, 1e-5));
}

#[test]
fn simulated_data_is_fitted_back_and_its_operator_found() {
    for (operator, order, dimension, preferred) in [
        ("caputo-fabrizio", 0.7, 1.0, "undecided"),
        ("atangana-baleanu", 0.7, 1.0, "fractional"),
        ("fractal-fractional", 0.8, 0.85, "fractional"),
        ("fractal-fractional", 1.0, 0.7, "undecided"),
    ] {
        let options = format!("--operator {operator} --order {order} --dimension {dimension}");
        let report = outbreak(&options, 1e-3, "").report(&words("fit study.toml --operators all"));
        let (fit, verdict) = (named(&report, operator), &report["verdict"]);
        assert_near(number(fit, "/parameters/beta/value"), 0.6, 0.01);
        assert_near(number(fit, "/parameters/gamma/value"), 0.15, 0.01);
        assert_near(number(fit, "/orders/I/value"), order, 0.01);
        assert_near(
            fit["dimension"]["value"].as_f64().unwrap_or(1.0),
            dimension,
            0.01,
        );
        assert_eq!(fit["jump"].is_object(), dimension == 1.0);
        assert_eq!(
            (&verdict["preferred"], &verdict["fit"]),
            (&preferred.into(), &operator.into()),
            "{verdict}"
        );
        assert_eq!(
            verdict["operators"]["plausible"],
            serde_json::json!([operator])
        );
        let reason = verdict["reason"].as_str().unwrap();
        assert!(
            reason.contains("allowing for 6 tests") && reason.contains("tells the operators apart")
        );
        assert_eq!(
            reason.starts_with("Memory is not shown"),
            preferred == "undecided"
        );
    }
}

#[test]
fn an_ordinary_outbreak_tells_no_operators_apart() {
    let report = outbreak("", 0.05, "").report(&words("fit study.toml --operators all"));
    let verdict = &report["verdict"];
    assert_ne!(verdict["preferred"], "fractional");
    assert_eq!(verdict["operators"]["told_apart"], false);
    assert!(
        verdict["reason"]
            .as_str()
            .unwrap()
            .contains("cannot tell the operators apart")
    );
}

#[test]
fn a_name_that_sets_no_operator_and_a_best_fit_without_a_test_are_pointed_out() {
    let tables = "[fits.integer]\n[fits.atangana-baleanu]\n\
                  [fits.held]\noperator = 'fractal-fractional'\norders = 'common'\ndimension = 0.7";
    let workspace = outbreak(
        "--operator fractal-fractional --order 0.8 --dimension 0.7",
        0.01,
        tables,
    );
    let report = workspace.report(&words("fit study.toml"));
    assert!(
        report["notes"]
            .to_string()
            .contains("`atangana-baleanu` is solved under caputo")
    );
    assert_eq!(report["verdict"]["best"], "held");
    assert_eq!(report["verdict"]["untested"][0], "held");
}

#[test]
fn a_list_adds_only_the_fits_that_a_study_lacks() {
    let tables = "[fits.mine]\noperator = 'atangana-baleanu'\norders = 'common'";
    let line =
        "fit study.toml --quick --operators atangana-baleanu,caputo-fabrizio,caputo-fabrizio";
    let report = outbreak("", 0.05, tables).report(&words(line));
    let names: Vec<&Value> = report["fits"]
        .as_array()
        .unwrap()
        .iter()
        .map(|fit| &fit["name"])
        .collect();
    assert_eq!(names, ["mine", "integer", "caputo-fabrizio"]);
}

#[test]
fn a_reports_fit_runs_on_under_its_own_operator_and_dimension() {
    let workspace = outbreak(
        "--operator fractal-fractional --order 0.9 --dimension 0.8",
        0.01,
        "",
    );
    let report = workspace.report(&words("fit study.toml --quick --operators all --out out"));
    for name in ["caputo-fabrizio", "atangana-baleanu", "fractal-fractional"] {
        let run = workspace.report(&words(&format!(
            "simulate out --fit {name} --days 80 --quick"
        )));
        let fitted = number(named(&report, name), "/curves/ill/40");
        assert_near(number(&run, "/trajectory/compartments/I/40"), fitted, 1e-4);
    }
}

#[test]
fn intervals_forecasts_and_draws_hold_the_true_dimension() {
    let tables =
        "[fits.fractal]\noperator = 'fractal-fractional'\norders = 0.9\ndimension = { min = 0.05 }";
    let options = "--operator fractal-fractional --order 0.9 --dimension 0.8";
    let workspace = outbreak(options, 0.0, tables);
    let line = format!("simulate model.toml --days 85 --set beta=0.6,gamma=0.15 {options}");
    let ill = numbers(
        &workspace.report(&words(&line)),
        "/trajectory/compartments/I",
    );
    workspace.table("ill", 81, |day| {
        (ill[day as usize] + 2.0 * scatter(day as i32)).to_string()
    });
    let report = workspace.report(&words("fit study.toml"));
    let [low, high] = numbers(&report, "/fits/0/dimension/interval")[..] else {
        panic!()
    };
    assert!(
        low < 0.8 && 0.8 < high && high - low < 0.05,
        "{low} to {high}"
    );
    // With the order at 0.9 the dimension must stay above 0.1.
    assert_near(number(&report, "/fits/0/dimension/bounds/0"), 0.11, 1e-9);
    let posterior = workspace.report(&words("sample study.toml --draws 300"));
    assert!(
        number(&posterior, "/summary/dimension/q025") < 0.8
            && 0.8 < number(&posterior, "/summary/dimension/q975")
    );
    let forecast = workspace.ok(&words("forecast study.toml --days 5 --only fractal"));
    let median = forecast
        .lines()
        .rfind(|line| line.contains(",0.5,"))
        .unwrap();
    assert_near(
        median.rsplit(',').next().unwrap().parse().unwrap(),
        ill[85],
        0.02,
    );
}

#[test]
fn a_periods_prior_keeps_the_mean_stay_under_caputo_fabrizio() {
    // People who leave at the rate gamma stay 1 / (order · gamma) on average.
    let tables = "[parameters]\ngamma = { prior = 'lognormal(ln(0.1), 0.0001)' }\n\
                  [fits.own]\noperator = 'caputo-fabrizio'\norders = 0.8";
    let report = outbreak("", 0.3, tables).report(&words("fit study.toml --quick"));
    assert_near(
        number(&report, "/fits/0/parameters/gamma/value"),
        0.1 / 0.8,
        1e-3,
    );
}

#[test]
fn each_operator_has_its_own_criterion_or_says_that_it_has_none() {
    // Without disease the eigenvalues are 1.2 ± 0.9i. Their angle is 0.41 of a right one, and they
    // lie outside the disc |z - 1/(2c)| < 1/(2c) once c = 1 - order passes 1.2 / 2.25. The angle of
    // z / (B - (1 - a) z) is 0.74 of a right one at the order 0.7, and 0.68 at 0.73.
    let workspace = Workspace::new();
    workspace.write(
        "m.toml",
        "[compartments]\nA = { initial = 0, rate = '1.2 * A - 0.9 * B', infected = true }\n\
         B = { initial = 0, rate = '0.9 * A + 1.2 * B', infected = true }",
    );
    for (options, stability, applies) in [
        ("--order 0.44", "unstable", true),
        ("--order 0.40", "stable", true),
        ("--order 0.46 --operator caputo-fabrizio", "stable", true),
        ("--order 0.47 --operator caputo-fabrizio", "unstable", true),
        ("--order 0.7 --operator atangana-baleanu", "stable", true),
        ("--order 0.73 --operator atangana-baleanu", "unstable", true),
        (
            "--order 1 --operator fractal-fractional --dimension 0.5",
            "unstable",
            true,
        ),
        (
            "--order 0.9 --operator fractal-fractional --dimension 0.5",
            "undecided",
            false,
        ),
        ("--order 0.9 --operator cpc", "undecided", false),
    ] {
        let analysis = workspace.report(&words(&format!("analyze m.toml {options}")));
        let state = &analysis["disease_free"];
        assert_eq!(
            (&state["stability"], &state["criterion_applies"]),
            (&stability.into(), &applies.into()),
            "{options}"
        );
        assert_eq!(
            analysis["notes"]
                .to_string()
                .contains("no stability criterion"),
            !applies
        );
    }
    workspace.ok(&words(
        "analyze sir --operator fractal-fractional --dimension 0.5 --plot r0.svg",
    ));
    let fast = workspace.report(&words(
        "analyze sir --set beta=3 --order 0.5 --operator caputo-fabrizio",
    ));
    assert_eq!(fast["disease_free"]["stability"], "undecided");
    assert!(fast["notes"].to_string().contains("has no solution"));
}

#[test]
fn what_an_operator_cannot_do_is_refused_with_its_cause() {
    let workspace = outbreak("", 0.0, "");
    for (options, cause) in [
        (
            "--operator caputo-fabrizio --order 0.5 --set beta=3",
            "has no solution",
        ),
        (
            "--operator atangana-baleanu --order 1.1",
            "an atangana-baleanu order must be above 0 and at most 1",
        ),
        (
            "--operator atangana-baleanu --method pece",
            "pece method cannot solve the atangana-baleanu",
        ),
        (
            "--operator fractal-fractional --method grk4 --order 0.9",
            "grk4 method cannot solve",
        ),
        (
            "--operator fractal-fractional --order 0.4 --dimension 0.6",
            "add up to more than 1",
        ),
        (
            "--operator fractal-fractional --dimension 1.2",
            "at most 1, not 1.2",
        ),
        (
            "--operator caputo-fabrizio --set beta=3 --sweep order=1,0.5",
            "at order = 0.5, the equation",
        ),
        ("--dimension 0.8", "not of caputo"),
        ("--operator abc", "caputo-fabrizio, atangana-baleanu"),
    ] {
        let message = workspace.refused(&words(&format!("simulate sir --days 5 {options}")));
        assert!(message.contains(cause), "{options}: {message}");
    }
    assert!(
        workspace
            .refused(&words("fit study.toml --operators riesz"))
            .contains("`riesz` is not an operator")
    );
    assert!(
        workspace
            .refused(&words("fit study.toml --only atangana-baleanu"))
            .contains("--operators")
    );
    for (table, cause) in [
        ("dimension = 0.8", "not of caputo"),
        (
            "operator = 'fractal-fractional'\norders = 0.3\ndimension = 0.6",
            "add up to more than 1",
        ),
        (
            "operator = 'fractal-fractional'\norders = 0.3\ndimension = { max = 0.705 }",
            "no range to search",
        ),
        (
            "operator = 'caputo-fabrizio'\norders = 'common'\norder_range = [0.5, 1.5]",
            "at most 1",
        ),
    ] {
        workspace.study(
            "",
            &format!("[[observe]]\nmodel = 'I'\n[fits.own]\n{table}"),
        );
        let message = workspace.refused(&words("fit study.toml"));
        assert!(
            message.contains(cause) && message.contains("study.toml:"),
            "{message}"
        );
    }
}
