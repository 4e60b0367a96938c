//! The ordinary explanations, against outbreaks from a simulation of their own.

use fracfit_study::{Batch, Files, Options, Region};
use serde_json::{Value, json};

use crate::support::workspace::{Workspace, number, scatter};

const PEOPLE: f64 = 1e5;

/// The people who are infectious on each of 70 days, by Euler's method. Beta is 0.5 times `contact`,
/// the infectious period is 5 days in so many `stages`, and people fall into equal `classes` of
/// susceptibility.
fn infectious(contact: fn(f64) -> f64, classes: &[f64], stages: usize, first: f64) -> Vec<f64> {
    const STEPS: usize = 500;
    let step = 1.0 / STEPS as f64;
    let mut susceptible = vec![(PEOPLE - first) / classes.len() as f64; classes.len()];
    let (mut ill, mut daily) = (vec![0.0; stages], Vec::new());
    ill[0] = first;
    for k in 0..70 * STEPS {
        let total: f64 = ill.iter().sum();
        daily.extend((k % STEPS == 0).then_some(total));
        let force = 0.5 * contact(k as f64 * step) * total / PEOPLE;
        let mut arriving = 0.0;
        for (people, class) in susceptible.iter_mut().zip(classes) {
            let infected = step * force * class * *people;
            (*people, arriving) = (*people - infected, arriving + infected);
        }
        for people in &mut ill {
            let leaving = step * 0.2 * stages as f64 * *people;
            (*people, arriving) = (*people + arriving - leaving, leaving);
        }
    }
    daily
}

/// A study of an SIR model that knows the population and 10 first cases.
fn study(ill: &[f64], head: &str, tail: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.table("ill", 70, |day| {
        format!(
            "{:.0}",
            ill[day as usize] * (1.0 + 0.004 * scatter(day as i32))
        )
    });
    workspace.write(
        "study.toml",
        format!(
            "model = 'sir'\nfree = ['beta', 'gamma']\n{head}\n[data]\nfile = 'data.csv'\n\
             [parameters]\nN = {PEOPLE}\nI0 = 10\n[[observe]]\nmodel = 'I'\ndata = 'ill'\n{tail}"
        ),
    );
    workspace
}

fn lockdown() -> Vec<f64> {
    infectious(
        |day| 0.7 - 0.3 * ((day - 22.0) / 3.0).tanh(),
        &[1.0],
        1,
        10.0,
    )
}

fn names(list: &Value) -> Vec<&str> {
    let name = |fit| Value::as_str(fit).or(fit["name"].as_str()).unwrap();
    list.as_array().unwrap().iter().map(name).collect()
}

/// Checks that this rival explains the data best, and finds these values within 5%.
fn assert_explains(report: &Value, name: &str, truth: &[(&str, f64)]) {
    let verdict = &report["verdict"];
    assert_ne!(verdict["preferred"], "fractional");
    assert_eq!(verdict["explained_by"][0], name, "{verdict}");
    assert!(verdict["reason"].to_string().contains(&format!("({name})")));
    let place = names(&report["rivals"])
        .iter()
        .position(|rival| *rival == name);
    for (parameter, truth) in truth {
        let pointer = format!("/rivals/{}/parameters/{parameter}/value", place.unwrap());
        let found = number(report, &pointer);
        assert!((found / truth - 1.0).abs() < 0.05, "{parameter}: {found}");
    }
}

#[test]
fn a_lockdown_is_found_as_a_step_and_not_as_memory() {
    let workspace = study(&lockdown(), "", "");
    let report = workspace.report(&["fit", "study.toml", "--out", "out"]);
    let page = workspace.read("out/report.html");
    assert!(page.contains("An ordinary model explains the data better than memory"));
    let table = workspace.ok(&["compare", "out", "--format", "markdown"]);
    assert!(
        table.contains("stepped-contact (rival, best)") && table.contains("QAICc"),
        "{table}"
    );
    // A smooth curve cannot follow so sharp a step closely enough to find the true R0.
    assert!((number(&report, "/rivals/1/r0") - 2.5).abs() < 0.05);
    assert_eq!(report["verdict"]["best"], "stepped-contact");
    let truth = [("step_factor", 0.4), ("step_time", 22.0), ("beta", 0.5)];
    assert_explains(&report, "stepped-contact", &truth);
    assert!(
        report["verdict"]["reason"]
            .to_string()
            .contains("would settle it")
    );
}

/// An exponential distribution's variance is its squared mean.
#[test]
fn unequal_susceptibility_is_found_with_its_variance() {
    let quantile = |k: i32| -(1.0 - (f64::from(k) + 0.5) / 400.0).ln();
    let ill = infectious(
        |_| 1.0,
        &(0..400).map(quantile).collect::<Vec<_>>(),
        1,
        10.0,
    );
    let report = study(&ill, "", "").report(&["fit", "study.toml"]);
    assert_explains(
        &report,
        "unequal-susceptibility",
        &[("heterogeneity", 1.0), ("gamma", 0.2)],
    );
    assert!((number(&report, "/rivals/2/r0") / 2.5 - 1.0).abs() < 0.05);
}

#[test]
fn an_initial_value_that_is_held_too_low_does_not_pass_for_an_order() {
    let ill = infectious(|_| 1.0, &[1.0], 1, 300.0);
    let report = study(&ill, "", "").report(&["fit", "study.toml"]);
    assert!(number(&report, "/fits/1/gain") > 0.3);
    assert_explains(&report, "free-start", &[("I0", 300.0), ("N", PEOPLE)]);
}

#[test]
fn a_verdict_has_its_rivals_whichever_fits_are_asked_for_and_a_quick_run_has_none() {
    let workspace = study(&lockdown(), "", "");
    let rivals = |more: &[&str]| {
        let report = workspace.report(&[&["fit", "study.toml"], more].concat());
        names(&report["rivals"]).len()
    };
    assert_eq!(rivals(&["--only", "common-order"]), 4);
    assert_eq!(rivals(&["--only", "integer"]), 0);
    assert_eq!(rivals(&["--quick"]), 0);
}

#[test]
fn rivals_that_a_study_leaves_out_are_named_as_untested() {
    let report = study(&lockdown(), "rivals = ['free-start']", "").report(&["fit", "study.toml"]);
    assert_eq!(
        report["verdict"]["untested"],
        json!([
            "varying-contact",
            "stepped-contact",
            "unequal-susceptibility"
        ])
    );
    assert!(
        report["verdict"]["reason"]
            .to_string()
            .contains("`rivals` leaves that out")
    );
}

const TWO_STAGES: &str = "[parameters]
    beta = { value = 0.4, min = 0.01, max = 5 }
    period = { value = 9, min = 1, max = 50 }
    N = { value = 1, min = 1, max = 1e9 }
    I0 = 1
    [compartments]
    S = { initial = 'N - I0', rate = '-beta * S * (J + K) / N' }
    J = { initial = 'I0', rate = 'beta * S * (J + K) / N - 2 * J / period' }
    K = { initial = 0, rate = '2 * (J - K) / period' }";

const OWN_RIVAL: &str = "[fits.two-stage]\nmodel = 'other.toml'\nobserve = ['J + K']\n";

#[test]
fn a_model_of_the_users_own_is_a_rival_beside_the_standard_fits() {
    let workspace = study(&infectious(|_| 1.0, &[1.0], 2, 10.0), "", OWN_RIVAL);
    workspace.write("other.toml", TWO_STAGES);
    let report = workspace.report(&["fit", "study.toml"]);
    assert_explains(&report, "two-stage", &[("period", 5.0), ("beta", 0.5)]);
    assert_eq!(
        names(&report["fits"]),
        ["integer", "common-order", "per-compartment"]
    );
    let population = &report["rivals"][4]["parameters"]["N"];
    assert_eq!(
        (&population["free"], number(population, "/value")),
        (&json!(false), PEOPLE)
    );
    assert_eq!(
        report["provenance"]["rival_models"]["other.toml"],
        TWO_STAGES
    );
}

#[test]
fn a_region_takes_its_rivals_models_to_another_machine() {
    let workspace = study(&lockdown(), "", OWN_RIVAL);
    let rows = workspace.read("data.csv").replace('\n', ",north\n");
    let files = Files::default()
        .with("data.csv", rows.replacen("north", "region", 1).into_bytes())
        .with("other.toml", TWO_STAGES.as_bytes());
    let batch = Batch::parse(
        "study.toml",
        &workspace.read("study.toml"),
        &files,
        "region",
    )
    .unwrap();
    let mut options = Options::default();
    options.quick = true;
    let sent = Region::from_bytes(&batch.regions()[0].to_bytes()).unwrap();
    assert_eq!(sent.fit(&options).unwrap().rivals[0].name, "two-stage");
}

#[test]
fn a_rival_that_cannot_be_compared_is_refused() {
    for (table, expected) in [
        ("model = 'other.toml'", "give it observe ="),
        ("model = 'absent.toml'", "neither a file nor"),
        (
            "model = 'other.toml'\nobserve = ['J', 'K']",
            "makes 1, not 2",
        ),
        (
            "model = 'other.toml'\nobserve = ['change(J)']",
            "change(), or neither",
        ),
        ("model = 'seir'\norders = 'common'", "its orders are 1"),
        (
            "model = 'seir'\nfree = ['period']",
            "has no parameter `period`",
        ),
        ("model = 'weekly.toml'\nobserve = ['J']", "per week"),
        ("observe = ['I']", "a `model` of its own"),
    ] {
        let workspace = study(&[1.0; 70], "", &format!("[fits.rival]\n{table}"));
        workspace.write("other.toml", TWO_STAGES);
        workspace.write("weekly.toml", format!("time_unit = 'week'\n{TWO_STAGES}"));
        let message = workspace.refused(&["fit", "study.toml"]);
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_rivals_unit_of_time_is_held_to_the_studys_or_else_shown_as_a_guess() {
    let workspace = study(&lockdown(), "", OWN_RIVAL);
    let quick = ["fit", "study.toml", "--quick", "--only", "two-stage"];
    workspace.write("other.toml", TWO_STAGES);
    let notes = workspace.report(&quick)["notes"].to_string();
    assert!(notes.contains("`two-stage` has no time_unit, so its rates are taken to be per day"));

    // A model without a unit takes the data's, which here is not the rival's.
    let weekly = workspace.read("data.csv").replacen("day", "week", 1);
    let unitless = workspace.read("study.toml").replace("'sir'", "'own.toml'");
    let sir = workspace.ok(&["show", "sir"]);
    workspace.write("own.toml", sir.replace("time_unit = \"day\"", ""));
    workspace.write("study.toml", unitless);
    workspace.write("data.csv", weekly);
    workspace.write("other.toml", format!("time_unit = 'day'\n{TWO_STAGES}"));
    let message = workspace.refused(&quick);
    assert!(
        message.contains("per day, but the study runs in weeks"),
        "{message}"
    );
    workspace.write("other.toml", format!("time_unit = 'week'\n{TWO_STAGES}"));
    assert_eq!(workspace.report(&quick)["rivals"][0]["name"], "two-stage");
}

/// The same people are infected by two routes, which must all slow down together.
#[test]
fn a_rival_acts_on_every_route_of_infection() {
    let workspace = study(&lockdown(), "", "");
    let model = workspace
        .ok(&["show", "sir"])
        .replace("beta * S * I / N", "(beta * I + other * I) * S / N");
    let model = model.replace("[parameters]\n", "[parameters]\nother = 0.3\n");
    workspace.write("sir", model);
    let report = workspace.report(&["fit", "study.toml"]);
    assert_explains(
        &report,
        "stepped-contact",
        &[("step_factor", 0.4), ("beta", 0.2)],
    );
    // The smooth curve leaves little more than the noise of 0.4%, too.
    assert!(number(&report, "/rivals/0/remse") < 0.004);
    assert!(report["rivals"][0]["varying"]["contact_factor"].is_object());
}
