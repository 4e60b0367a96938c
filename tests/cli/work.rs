//! The work of the benchmarks, counted without a clock. Each budget is about a fifth above what is used.
//! That of a recurrence is half above it, since rounding decides how often its race is repeated.

use serde_json::Value;

use crate::support::workspace::{Workspace, assert_near, number, root, scatter, words};

/// A command, and the most solves and steps in all the fits and rivals that it reports.
const BUDGETS: [(&str, u64, u64); 5] = [
    (
        "spain --only integer,common-order,per-compartment --starts 8 --quick",
        570,
        6200,
    ),
    (
        "hubei --only integer,per-compartment --starts 8 --quick",
        1310,
        16_800,
    ),
    ("spain", 9300, 111_000),
    ("veneto --only grunwald", 27_600, 3_500_000),
    (
        "spain --only integer --starts 8 --quick --optimizer nelder-mead",
        5400,
        54_000,
    ),
];

#[test]
fn fits_stay_within_their_work() {
    for (arguments, solves, steps) in BUDGETS {
        let report = Workspace::new().report(&words(&format!("fit {arguments}")));
        let total = |key: &str| {
            let all = ["fits", "rivals"].map(|list| report[list].as_array().unwrap());
            let counts = all.into_iter().flatten().map(|fit| &fit["search"][key]);
            counts.filter_map(Value::as_u64).sum::<u64>()
        };
        assert!(
            total("solves") <= solves && total("steps") <= steps,
            "{arguments}: {} and {}",
            total("solves"),
            total("steps")
        );
    }
}

#[test]
fn a_recurrence_has_rough_intervals_and_no_profiles() {
    let report = Workspace::new().report(&words("fit piemonte --only grunwald --starts 16"));
    let fit = &report["fits"][0];
    let [lower, value, upper] = ["interval/0", "value", "interval/1"]
        .map(|field| number(fit, &format!("/parameters/lambda0/{field}")));
    assert!(lower < upper && (lower..=upper).contains(&value), "{fit}");
    assert!(fit["profiles"].as_object().is_none_or(|all| all.is_empty()));
    assert!(fit["bands"]["deaths"]["upper"].is_array());
    assert!(fit["interval_note"].as_str().unwrap().contains("rough"));
    assert!(report["notes"].to_string().contains("`grunwald` are rough"));
}

/// One step a day would swing ever wider at the rate 5, which the recurrence's own steps can follow.
#[test]
fn a_recurrence_with_fast_rates_is_searched_at_its_own_step() {
    let workspace = Workspace::new();
    workspace.write(
        "model.toml",
        "[parameters]\nk = { value = 0.05, min = 0.01, max = 9 }\ngrowth = { value = 0.01, min = 0.001, max = 1 }\n\
         [compartments]\nX = { initial = 0, rate = 'k * (100 * exp(growth * t) - X)' }",
    );
    let mut states = vec![0.0];
    for n in 0..200 {
        states.push(states[n] + 0.1 * 5.0 * (100.0 * (0.02 * n as f64).exp() - states[n]));
    }
    workspace.table("x", 20, |day| format!("{:.2}", states[10 * day as usize]));
    workspace.study(
        "",
        "[[observe]]\nmodel = 'X'\n[fits.scheme]\noperator = 'grunwald'",
    );
    let report = workspace.report(&words("fit study.toml --quick"));
    assert_near(number(&report, "/fits/0/parameters/k/value"), 5.0, 0.01);
}

#[test]
fn a_smooth_curve_with_free_periods_mixes_in_few_gradients_on_any_threads() {
    let data = root().join("datasets/portugal.csv");
    let [one, two] = [1, 2].map(|threads| {
        Workspace::new().report(&words(&format!(
            "sample --data {} --column new_confirmed --model seir --only varying-contact \
             --chains 2 --draws 250 --warmup 200 --threads {threads}",
            data.display()
        )))
    });
    assert_eq!(one["summary"], two["summary"]);
    assert!(
        number(&one, "/gradients") < 10.5 * 500.0,
        "{}",
        one["gradients"]
    );
    for (name, summary) in one["summary"].as_object().unwrap() {
        assert!(number(summary, "/ess") > 150.0, "{name}: {summary}");
    }
}

/// While cases still grow, the solver's error matters most to the derivatives. It must not shorten the steps.
#[test]
fn the_smooth_curve_of_a_young_outbreak_takes_as_few_gradients() {
    let posterior = Workspace::new().report(&words(&format!(
        "sample --data {} --column new_confirmed --to 2020-03-25 --model seir --only varying-contact \
         --chains 2 --draws 250 --warmup 200",
        root().join("datasets/portugal.csv").display()
    )));
    assert!(number(&posterior, "/gradients") < 10.5 * 500.0);
}

/// The integer fit misses this data by far. That is no noise of the recurrence, which made it.
#[test]
fn a_recurrences_intervals_do_not_take_another_fits_misfit_for_noise() {
    let workspace = Workspace::new();
    workspace.write(
        "model.toml",
        "[parameters]\nk = { value = 0.1, min = 0.01, max = 2 }\n[compartments]\nX = { initial = 1000, rate = '-k * X' }",
    );
    let simulated = workspace.ok(&words(
        "simulate model.toml --days 40 --operator grunwald --order 0.8",
    ));
    let value = |line: &str| line.split(',').nth(1).unwrap().parse::<f64>().unwrap();
    let curve = Vec::from_iter(simulated.lines().skip(1).map(value));
    workspace.table("x", 40, |day| {
        (curve[day as usize] + scatter(day as i32)).to_string()
    });
    workspace.study(
        "rivals = []",
        "[[observe]]\nmodel = 'X'\n[fits.integer]\n[fits.scheme]\noperator = 'grunwald'\norders = 'common'",
    );
    let report = workspace.report(&words("fit study.toml"));
    let [lower, upper] =
        [0, 1].map(|end| number(&report, &format!("/fits/1/orders/X/interval/{end}")));
    assert!(lower > 0.78 && upper < 0.82, "{lower} to {upper}");
    let table = workspace.ok(&words("fit study.toml --format latex"));
    assert!(table.contains("scheme are rough"), "{table}");
}
