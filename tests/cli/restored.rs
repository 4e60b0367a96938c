//! A fit, the same fit restored from its report, and a simulation of it give the same curves.

use std::collections::BTreeSet;

use fracfit_study::{Files, Fit, Observation, Options, Report, Setup, Simulation, Study};
use serde_json::Value;

use crate::support::workspace::scatter;

const MODEL: &str = r#"
time_unit = "day"
[parameters]
beta = { value = 0.5, min = 0.1, max = 2 }
gamma = { value = 0.2, min = 0.05, max = 1 }
N = 5000
I0 = { value = 10, min = 1, max = 100 }
[compartments]
S = { initial = "N - I0", rate = "-beta * S * I / N" }
I = { initial = "I0", rate = "beta * S * I / N - gamma * I", infected = true, new_infections = "beta * S * I / N" }
C = { initial = 0, rate = "beta * S * I / N", counter = true }
"#;

/// Between them, these have every key of a study that can change a curve.
const STUDIES: [&str; 7] = [
    r#"
    model = "hospital"
    free = ["beta", "I0"]
    rivals = []
    data = { file = "data.csv", time = "date" }
    observe = [{ model = "change(onset)", data = "cases" }]
    fits.heavy = { stays = { onset = "mittag-leffler", recovery = "lognormal" } }
    "#,
    r#"
    loss = "negative-binomial"
    free = ["beta", "I0"]
    rivals = ["stepped-contact", "unequal-susceptibility", "free-start", "varying-contact"]
    data = { file = "data.csv", time = "date", from = 2020-03-03, to = 2020-04-05 }
    parameters.I0 = { from_data = { value = "first", min = 1, max = "total" } }
    observe = [{ name = "cases", model = "change(C)", data = "total", increments = true, corrections = "omit", weekdays = true, dispersion = { prior = "lognormal(ln(50), 1)" } }]
    fits.integer = {}
    "#,
    r#"
    order_range = [0.6, 1]
    order_prior = "normal(0.9, 0.2)"
    data = { file = "data.csv", time = "date", from = 2020-03-06 }
    series.ill = { column = "sick" }
    parameters.I0 = { first = "ill" }
    parameters.gamma = { value = 0.25, min = 0.1, max = 0.5, prior = "lognormal(ln(0.2), 0.2)" }
    free = ["beta", "gamma"]
    observe = [
        { model = "I", data = "ill", weight = 2, sigma = "sqrt(ill + 1)" },
        { model = "change(C)", data = "cases", smoothing = { days = 5, model = true }, sigma = "free" },
        { name = "mean", model = "C", data = "total", smoothing = { days = 3, model = false }, sigma = 30 },
    ]
    fits.each = { orders = { S = { min = 0.7, max = 1 }, I = "free", C = "S" }, free = ["beta"], parameters.gamma = 0.22 }
    "#,
    r#"
    free = ["beta"]
    operators = ["caputo-fabrizio"]
    data = { file = "data.csv", time = "date" }
    observe = [{ model = "I", data = "sick" }]
    fits.fractal = { operator = "fractal-fractional", orders = 0.95, dimension = { min = 0.8, max = 1 } }
    fits.cpc = { operator = "cpc", orders = 0.98, Q = 2 }
    fits.grunwald = { operator = "grunwald", orders = 0.95, step = 0.25 }
    fits.other = { model = "model.toml", observe = ["0.9 * I"] }
    "#,
    r#"
    free = ["beta"]
    data = { file = "data.csv", time = "date" }
    parameters.gamma = { series = "0.2 * mobility" }
    parameters.beta = { varies = { steps = [2020-03-15] } }
    observe = [{ model = "change(C)", data = "cases" }]
    fits.common-order = {}
    "#,
    r#"
    free = ["beta"]
    data = { file = "data.csv", time = "half_weeks", time_unit = "3.5d" }
    observe = [{ model = "change(C)", data = "cases" }]
    fits.integer = {}
    "#,
    r#"
    loss = "negative-binomial"
    free = ["beta", "wait"]
    now = true
    data = { file = "data.csv", time = "date", to = 2020-04-06 }
    parameters.wait = { value = 2, min = 1, max = 4 }
    observe = [{ model = "change(C)", data = "cases", delay = "gamma(mean = wait, sd = 1)", truncation = "exponential(mean = 3)", irregular = true, background = true }]
    fits.integer = {}
    "#,
];

/// The keys that only choose what is read from a file, label a result, or steer a search.
const OTHER_KEYS: &str = "hint key origin sheet where sum date_format year decimal encoding dates versions triangle as_of count missing per \
    about source caveat reported within rmse remse r0 order starts stay entered left present kind";

/// Forty days of an outbreak, with one day missing.
fn data() -> String {
    let (mut rows, mut total) = (
        "date,half_weeks,sick,cases,total,mobility\n".to_owned(),
        0.0,
    );
    for day in 0..40 {
        let wave = |peak: f64| {
            (-((f64::from(day) - peak) / 9.0).powi(2)).exp() * (1.0 + 0.05 * scatter(day))
        };
        let (sick, cases) = ((1200.0 * wave(21.0)).round(), (300.0 * wave(17.0)).round());
        total += cases;
        let date = if day < 31 {
            format!("2020-03-{:02}", day + 1)
        } else {
            format!("2020-04-{:02}", day - 30)
        };
        let mobility = 1.0 + 0.005 * f64::from(day);
        if day != 25 {
            rows += &format!("{date},{day},{sick},{cases},{total},{mobility}\n");
        }
    }
    rows
}

/// Holds a curve to a fit's within 0.1% of the peak. The three are solved to different tolerances.
#[track_caller]
fn assert_same(what: &str, fitted: &[f64], found: &[f64]) {
    let peak = fitted.iter().copied().fold(0.0, f64::max);
    assert_eq!(fitted.len(), found.len(), "{what}");
    for (fitted, found) in fitted.iter().zip(found) {
        assert!(
            (fitted - found).abs() < 1e-3 * peak,
            "{what}: {found} is not {fitted}"
        );
    }
}

/// A simulation's values of an observation's formula, at the observation's times.
fn simulated(setup: &Setup, observation: &Observation) -> Vec<f64> {
    const EVERY: f64 = 0.5;
    let mut simulation = Simulation::new(*observation.day.last().unwrap());
    simulation.every = Some(EVERY);
    let values = &setup.simulate(&simulation).unwrap().observed[&observation.name];
    let row = |day: f64| (day / EVERY).round() as usize;
    let at = |(k, &day): (usize, &f64)| {
        if !observation.is_change() {
            return values[row(day)];
        }
        let usual = if k == 0 {
            2.0 * day - observation.day[1]
        } else {
            observation.day[k - 1]
        };
        let since = observation.since.get(k).copied().unwrap_or(usual);
        values[row(since) + 1..=row(day)].iter().sum()
    };
    observation.day.iter().enumerate().map(at).collect()
}

fn check(report: &Report, fit: &Fit, options: &Options) {
    let setup = Setup::of_report(report, Some(&fit.name)).unwrap();
    let last_day = *report.observations[0].day.last().unwrap();
    let projection = setup.project(&Simulation::new(last_day), options).unwrap();
    for observation in &report.observations {
        let (name, fitted) = (&observation.name, &fit.curves[&observation.name]);
        let what = format!("`{name}` in {} of {}", fit.name, report.provenance.study);
        let restored = &projection.outcomes[name].baseline;
        assert_same(&what, fitted, &restored.course.value);

        // A simulation gives the formula alone, so it is the curve before weekdays, means and delays.
        // The report's own `trends` are for plots, and come from a coarser solve.
        let without_weekdays = restored.trend.as_ref().map_or(fitted, |trend| &trend.value);
        assert_eq!(
            restored.trend.is_some(),
            fit.trends.contains_key(name),
            "{what}"
        );
        if observation.lead.is_empty() && !report.provenance.study.contains("delay") {
            let what = format!("the simulation of {what}");
            assert_same(&what, without_weekdays, &simulated(&setup, observation));
        }
    }
}

#[test]
fn a_fit_its_restored_setup_and_its_simulation_give_the_same_curves() {
    let files = Files::default()
        .with("model.toml", MODEL.as_bytes())
        .with("data.csv", data().into_bytes());
    let mut options = Options::default();
    (options.quick, options.starts) = (true, Some(2));
    for text in STUDIES {
        let model = match text.trim_start().starts_with("model") {
            true => "",
            false => "model = 'model.toml'\n",
        };
        let study = Study::parse("study.toml", &format!("{model}{text}"), &files).unwrap();
        let json = fracfit_report::report_json(&study.fit(&options).unwrap());
        let report = Report::from_json("report.json", &json).unwrap();
        report
            .fits_and_rivals()
            .for_each(|fit| check(&report, fit, &options));
    }
}

/// Adds the keys of all tables within a value.
fn add_keys(value: &Value, keys: &mut BTreeSet<String>) {
    for (key, inner) in value.as_object().into_iter().flatten() {
        keys.insert(key.clone());
        add_keys(inner, keys);
    }
    (value.as_array().into_iter().flatten()).for_each(|item| add_keys(item, keys));
}

#[test]
fn those_studies_have_every_key_that_can_change_a_curve() {
    let mut covered: BTreeSet<String> = OTHER_KEYS.split_whitespace().map(str::to_owned).collect();
    for text in STUDIES {
        add_keys(
            &serde_json::to_value(text.parse::<toml::Table>().unwrap()).unwrap(),
            &mut covered,
        );
    }
    let schema = fracfit_study::schema("study").unwrap();
    let tables = schema["$defs"]
        .as_object()
        .unwrap()
        .values()
        .chain([&schema]);
    let keys = tables
        .filter_map(|table| table["properties"].as_object())
        .flatten();
    let lacking: Vec<&String> = keys
        .map(|(key, _)| key)
        .filter(|key| !covered.contains(*key))
        .collect();
    assert!(lacking.is_empty(), "add {lacking:?} to one of STUDIES");
}
