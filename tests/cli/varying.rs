//! Rates that change in time, on decay, whose solution is `exp(-∫ k)`.

use crate::support::workspace::{Workspace, number, numbers};

const DECAY: &str = "[parameters]\nk = { value = 0.03, min = 1e-4, max = 2 }\nm = 1
[compartments]\nI = { initial = 1e5, rate = '-k * m * I' }";

fn decay(days: u32, integral: impl Fn(f64) -> f64, tables: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("model.toml", DECAY);
    let mobility = |day: f64| 1.0 + f64::from(day == 20.0) * 30.0;
    workspace.table("left,mobility", days, |day| {
        format!("{},{}", 1e5 * (-integral(day)).exp(), mobility(day))
    });
    workspace.study(
        "",
        &format!("{tables}\n[[observe]]\nmodel = 'I'\ndata = 'left'"),
    );
    workspace
}

const INTEGER: [&str; 4] = ["fit", "study.toml", "--only", "integer"];

#[test]
fn steps_on_given_days_recover_each_level() {
    let integral = |t: f64| 0.05 * t - 0.04 * (t - 15.0).max(0.0) + 0.07 * (t - 40.0).max(0.0);
    let workspace = decay(
        60,
        integral,
        "[parameters]\nk = { varies = { steps = [40, 15] } }",
    );
    let report = workspace.report(&INTEGER);
    assert_eq!(
        numbers(&report, "/fits/0/varying/k/course/day"),
        [0.0, 15.0, 40.0]
    );
    for (found, level) in numbers(&report, "/fits/0/varying/k/course/value")
        .into_iter()
        .zip([0.05, 0.01, 0.08])
    {
        assert!((found / level - 1.0).abs() < 1e-4, "{found} for {level}");
    }
    assert!(workspace.ok(&INTEGER).contains("k from 15"));
    workspace.ok(&[
        "backtest",
        "study.toml",
        "--only",
        "integer",
        "--origins",
        "2",
    ]);
}

#[test]
fn a_parameter_follows_its_column_through_a_pulse_of_one_day() {
    // The straight lines make a triangle of area 30 round day 20.
    let integral = |t: f64| {
        0.02 * (t + if t < 20.0 {
            0.0
        } else if t == 20.0 {
            15.0
        } else {
            30.0
        })
    };
    let report = decay(60, integral, "[parameters]\nm = { series = 'mobility' }").report(&INTEGER);
    assert!((number(&report, "/fits/0/parameters/k/value") / 0.02 - 1.0).abs() < 1e-4);
    assert!(number(&report, "/fits/0/rmse") < 1.0);
}

#[test]
fn a_smooth_rate_follows_three_waves_and_counts_by_its_worth() {
    let rate = |t: f64| 0.01 + 0.006 * (t / 10.0).sin();
    let integral = |t: f64| 0.01 * t + 0.06 * (1.0 - (t / 10.0).cos()) + 1e-3 * (t * t).sin();
    let report = decay(190, integral, "[parameters]\nk = { varies = 'smooth' }").report(&INTEGER);
    let fit = &report["fits"][0];
    let course = numbers(fit, "/varying/k/course/day")
        .into_iter()
        .zip(numbers(fit, "/varying/k/course/value"));
    for (day, found) in course.filter(|(day, _)| (10.0..170.0).contains(day)) {
        assert!((found - rate(day)).abs() < 5e-4, "{found} on day {day}");
    }
    let worth = number(fit, "/varying/k/effective_count");
    assert!(
        6.0 < worth && worth < number(fit, "/free_count") - 1.0,
        "{worth}"
    );
    assert_eq!(fit["profiles"], serde_json::json!({}));
}

#[test]
fn a_smooth_rate_stays_level_where_the_truth_is() {
    let integral = |t: f64| 0.01 * t + 0.02 * (t * t).sin();
    let report = decay(120, integral, "[parameters]\nk = { varies = 'smooth' }")
        .report(&["fit", "study.toml"]);
    assert!(number(&report, "/fits/0/varying/k/effective_count") < 8.0);
    assert_ne!(report["verdict"]["preferred"], "fractional");
    assert_eq!(report["verdict"]["comparisons"][0]["against"], "integer");
}

#[test]
fn a_weekday_pattern_is_recovered_and_keeps_the_rate() {
    let factors = [1.4, 1.2, 1.1, 1.0, 1.3, 1.0, 0.0];
    let workspace = decay(1, |_| 0.0, "");
    workspace.table("new", 70, |day| {
        format!(
            "{}",
            1e5 * (0.02_f64.exp() - 1.0) * (-0.02 * day).exp() * factors[day as usize % 7]
        )
    });
    workspace.study(
        "",
        "[[observe]]\nmodel = '-change(I)'\ndata = 'new'\nweekdays = true",
    );
    let report = workspace.report(&INTEGER);
    assert!((number(&report, "/fits/0/parameters/k/value") / 0.02 - 1.0).abs() < 1e-3);
    for (found, factor) in numbers(&report, "/fits/0/by_observation/new/weekdays")
        .into_iter()
        .zip(factors)
    {
        assert!((found - factor).abs() < 1e-3, "{found} for {factor}");
    }
}

#[test]
fn rt_of_an_sir_model_is_r0_times_the_susceptible_share() {
    let study = crate::support::workspace::root().join("examples/outbreak.toml");
    let workspace = Workspace::new();
    let report = workspace.report(&[
        "fit",
        study.to_str().unwrap(),
        "--only",
        "common-order",
        "--out",
        "out",
    ]);
    let fit = &report["fits"][0];
    let [rt, lower, upper] =
        ["value", "lower", "upper"].map(|part| numbers(fit, &format!("/rt/{part}")));
    for (k, susceptible) in numbers(fit, "/trajectory/compartments/S")
        .into_iter()
        .enumerate()
    {
        assert!((rt[k] / (number(fit, "/r0") * susceptible / 5000.0) - 1.0).abs() < 2e-3);
        assert!(lower[k] < rt[k] && rt[k] < upper[k]);
    }
    // At the start the delta method must agree with R0's own profile.
    let profile = numbers(fit, "/r0_interval");
    assert!(((upper[0] - lower[0]) / (profile[1] - profile[0]) - 1.0).abs() < 0.15);
    assert_eq!(
        workspace.read("out/curves.csv").lines().next(),
        Some(
            "observation,time,day,data,common-order,common-order_lower,common-order_upper,\
             varying-contact,stepped-contact,unequal-susceptibility,free-start,\
             varying-contact_lower,varying-contact_upper,\
             common-order_rt,common-order_rt_lower,common-order_rt_upper,\
             varying-contact_rt,varying-contact_rt_lower,varying-contact_rt_upper,\
             stepped-contact_rt,unequal-susceptibility_rt,free-start_rt"
        )
    );
    assert!(
        workspace
            .read("out/report.html")
            .contains("id=\"over-time\"")
    );
}

#[test]
fn an_initial_value_cannot_vary() {
    let workspace = decay(60, |t| 0.01 * t, "[parameters]\nm = { varies = 'smooth' }");
    let model = DECAY.replace("* m ", "").replace("1e5", "'1e5 * m'");
    workspace.write("model.toml", model);
    assert!(
        workspace
            .refused(&INTEGER)
            .contains("only sets initial values")
    );
}

#[test]
fn a_curve_that_cannot_be_is_refused_at_its_place() {
    for (keys, words) in [
        ("varies = 'smoth'", "`varies` is"),
        ("varies = { steps = [] }", "`varies` is"),
        ("varies = { steps = [70] }", "not inside the window"),
        ("varies = { steps = [5, 5] }", "listed twice"),
        ("varies = { steps = [2020-03-01] }", "plain numbers"),
        ("varies = 'smooth', series = 'mobility'", "not both"),
    ] {
        let message =
            decay(60, |t| 0.01 * t, &format!("[parameters]\nk = {{ {keys} }}")).refused(&INTEGER);
        assert!(
            message.contains(words) && message.contains("study.toml:"),
            "{message}"
        );
    }
}
