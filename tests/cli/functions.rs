//! `gamma`, `floor` and `mod` in a model, a percentage as a range, and dates beside numbered days.

use serde_json::Value;

use crate::support::workspace::{Workspace, assert_near, number, numbers, unwrapped, words};

fn json(workspace: &Workspace, line: &str) -> Value {
    serde_json::from_str(&workspace.ok(&words(&format!("{line} --json")))).unwrap()
}

fn with_rate(rate: &str) -> Workspace {
    let workspace = Workspace::new();
    let parameters = "parameters = { gamma = 2, floor = 3, mod = { value = 6, min = 5, max = 9 }, k = { value = 2, min = 1.6, max = 5 } }";
    workspace.write(
        "model.toml",
        format!("{parameters}\ncompartments.X = {{ initial = 0, rate = \"{rate}\" }}"),
    );
    workspace
}

fn last_size(rate: &str, options: &str) -> f64 {
    let run = json(&with_rate(rate), &format!("simulate model.toml {options}"));
    *numbers(&run, "/trajectory/compartments/X").last().unwrap()
}

#[test]
fn the_three_functions_work_beside_parameters_of_their_names() {
    // D^a t^a = Γ(a + 1).
    assert_near(
        last_size("gamma * gamma(order + 1)", "--days 4 --order 0.5"),
        2.0 * 2.0,
        1e-6,
    );
    assert_near(
        last_size("floor * floor(t)", "--days 10.5 --every 10.5"),
        3.0 * (45.0 + 5.0),
        1e-9,
    );
    assert_near(
        last_size("mod(t, mod)", "--days 61 --every 61"),
        10.0 * 18.0 + 0.5,
        1e-9,
    );
    // A pulse of a hundredth of a day in each week.
    assert_near(
        last_size("step(0.01 - mod(t - 3, 7))", "--days 700 --every 700"),
        1.0,
        1e-7,
    );
    assert_near(
        last_size("floor(49 * (1 / 49)) + mod(-1, 7)", "--days 1"),
        7.0,
        1e-12,
    );
}

#[test]
fn a_product_without_its_sign_is_not_read_as_a_function() {
    for (rate, advice) in [
        ("gamma(X + 1)", "write `gamma * (...)`"),
        ("gamma(t) * X", "write `gamma` alone"),
        ("mod(X + 1)", "takes two arguments"),
        ("mod(X, 2)", "no compartment"),
        ("mod(t, 0)", "divides by zero"),
    ] {
        let refusal = with_rate(rate).refused(&words("simulate model.toml --days 1"));
        assert!(unwrapped(&refusal).contains(advice), "{refusal}");
    }
}

#[test]
fn gamma_of_a_parameter_beside_a_parameter_gamma_gets_a_warning() {
    let warns = |rate: &str| {
        with_rate(rate)
            .run(&words("simulate model.toml --days 1"))
            .stderr
            .contains("Euler's gamma")
    };
    assert_eq!(
        ["gamma(3 - k)", "gamma(order + 1)"].map(warns),
        [true, false]
    );
}

#[test]
fn a_fit_finds_the_argument_of_gamma_and_the_period_of_mod() {
    let workspace = with_rate("gamma(k) + mod(t, mod)");
    let size =
        |day: f64| 6.0 * day + (day / 6.5).floor() * 6.5 * 6.5 / 2.0 + (day % 6.5).powi(2) / 2.0;
    workspace.table("x", 30, |day| size(day).to_string());
    workspace.write("study.toml", "model = 'model.toml'\nfree = ['k', 'mod']\ndata = { file = 'data.csv' }\n[[observe]]\nmodel = 'X'\ndata = 'x'");
    let report = workspace.report(&words("fit study.toml --only integer --quick"));
    assert_near(number(&report, "/fits/0/parameters/k/value"), 4.0, 1e-5);
    assert_near(number(&report, "/fits/0/parameters/mod/value"), 6.5, 1e-5);
}

#[test]
fn r0_under_a_weekly_pattern_is_that_of_the_whole_week() {
    let workspace = Workspace::new();
    for on_weekdays in [
        "step(5 - mod(t, 7))",
        "step(t - 7 * floor(t / 7) - 2)",
        "(floor(t / 7) - floor((t - 5) / 7))",
    ] {
        let new = format!("0.7 * {on_weekdays} * S * I");
        let model = format!(
            "compartments.S = {{ initial = 1, rate = '-{new}' }}\n\
             compartments.I = {{ initial = 0, rate = '{new} - 0.25 * I', infected = true, new_infections = '{new}' }}"
        );
        workspace.write("model.toml", model);
        assert_near(
            number(&json(&workspace, "analyze model.toml"), "/r0"),
            0.7 * 5.0 / 7.0 / 0.25,
            1e-6,
        );
    }
}

#[test]
fn a_percentage_is_the_range_of_one_value_or_of_all() {
    let workspace = Workspace::new();
    let line = "sensitivity sir --of r0 --set beta=0.4,gamma=0.2 --samples 20";
    let indices = json(&workspace, &format!("{line} --vary 10% --vary beta=25%"));
    for (name, ends) in [("beta", [0.3, 0.5]), ("gamma", [0.18, 0.22])] {
        let range = numbers(&indices, &format!("/factors/{name}/range"));
        (0..2).for_each(|end| assert_near(range[end], ends[end], 1e-12));
    }
    assert_eq!(
        json(&workspace, &format!("{line} --vary beta=25%"))["factors"]
            .as_object()
            .unwrap()
            .len(),
        1
    );
    assert!(
        workspace
            .refused(&words(&format!("{line} --vary beta=150%")))
            .contains("below 100")
    );
}

#[test]
fn a_dated_covariate_joins_numbered_days_through_its_origin() {
    let workspace = with_rate("k * gamma");
    // The covariate is 1 + t, so X = k (t + t² / 2).
    workspace.table("x", 20, |day| (3.0 * (day + day * day / 2.0)).to_string());
    let rows = String::from_iter((1..=31).map(|day| format!("2020-03-{day:02},{}\n", day - 4)));
    workspace.write("weather.csv", format!("date,rain\n{rows}"));
    let study = |origin: &str| {
        format!(
            "model = 'model.toml'\nfree = ['k']\ndata = {{ file = 'data.csv', to = 18 }}\nparameters.gamma = {{ series = 'rain' }}\n\
             series.rain = {{ file = 'weather.csv'{origin} }}\n[[observe]]\nmodel = 'X'\ndata = 'x'"
        )
    };
    workspace.write("study.toml", study(", origin = 2020-03-05"));
    let report = workspace.report(&words("fit study.toml --only integer --quick"));
    assert_near(number(&report, "/fits/0/parameters/k/value"), 3.0, 1e-5);
    workspace.write("study.toml", study("").replace(", to = 18", ""));
    let refusal = unwrapped(&workspace.refused(&words("fit study.toml")));
    assert!(
        refusal.contains("`rain` has dates") && refusal.contains("origin = 2020-03-01"),
        "{refusal}"
    );
}
