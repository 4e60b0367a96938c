//! What `fit --data` chooses by itself.
//!
//! In `examples/agency.csv` the coast is an SEIR outbreak from 2024-01-22 with periods of 3.3 and
//! 3.4 days. Its R falls from 2.6 to 0.7 round 2024-02-19, and rises to 1.4 round 2024-04-16.

use std::collections::HashMap;

use serde_json::Value;

use crate::support::diagnostics::{assert_warns, concern_codes};
use crate::support::skipping::public;
use crate::support::workspace::{Workspace, assert_one_screen, number, numbers, root, scatter};

fn coast(command: &str, more: &[&str]) -> Vec<String> {
    let file = root().join("examples/agency.csv").display().to_string();
    let words = [
        command,
        "--data",
        &file,
        "--where",
        "Region=Coast",
        "--model",
        "seir",
    ];
    words.iter().chain(more).map(|&word| word.into()).collect()
}

fn words(owned: &[String]) -> Vec<&str> {
    owned.iter().map(String::as_str).collect()
}

/// The default fit of a public file, if its folder is known.
fn public_fit(file: &str, reading: &[&str]) -> Option<Value> {
    let fit = ["fit", "--data", &public(file)?, "--model", "seir"];
    Some(Workspace::new().report(&[&fit, reading].concat()))
}

fn best(report: &Value) -> &Value {
    let mut all = ["fits", "rivals"]
        .into_iter()
        .flat_map(|list| report[list].as_array().unwrap());
    all.find(|fit| fit["name"] == report["verdict"]["best"])
        .unwrap()
}

#[test]
fn a_messy_running_total_gives_a_believable_report() {
    let workspace = Workspace::new();
    let shown = workspace.ok(&words(&coast("fit", &["--out", "out"])));
    let report: Value = serde_json::from_str(&workspace.read("out/report.json")).unwrap();
    assert_eq!(report["loss"], "negative-binomial");
    let observation = &report["observations"][0];
    assert_eq!(observation["time"][0], "2024-01-22");
    assert!(
        numbers(observation, "/data")
            .iter()
            .all(|count| (0.0..400.0).contains(count))
    );
    assert!(
        report["notes"]
            .to_string()
            .contains("not fitted at 2024-03-31")
    );
    assert_warns(&report, "incomplete-end", "--to 2024-05-18");

    assert_eq!(
        (
            report["fits"].as_array().unwrap().len(),
            &report["verdict"]["preferred"]
        ),
        (3, &"undecided".into())
    );
    let (fit, orders) = (best(&report), &report["fits"][2]["orders"]);
    assert_eq!(
        (&fit["name"], &orders["C"]),
        (&"varying-contact".into(), &orders["I"])
    );
    let [low, high] = numbers(fit, "/r0_interval")[..] else {
        panic!()
    };
    assert!(1.0 < low && low < 2.6 && 2.6 < high && high < 8.0);
    for (day, truth) in [(15, 2.6), (55, 0.7), (105, 1.4)] {
        assert!(
            (number(fit, &format!("/rt/value/{day}")) / truth - 1.0).abs() < 0.2,
            "day {day}"
        );
    }
    assert!((number(fit, "/by_observation/Cumulative cases/weekdays/6") - 0.6).abs() < 0.1);
    assert_eq!(fit["parameters"]["gamma"]["mostly_prior"], true);

    let place = |text: &str| {
        shown
            .find(text)
            .unwrap_or_else(|| panic!("no {text} in {shown}"))
    };
    assert!(
        [
            place("R0 = "),
            place("RMSE"),
            place("Verdict"),
            place("looks incomplete"),
            place("How the data was read"),
            place("taken to be a running total"),
            place("the priors are")
        ]
        .is_sorted()
    );
    assert_one_screen(&shown);
}

#[test]
fn the_study_that_init_writes_gives_the_same_fit() {
    let workspace = Workspace::new();
    let choices = [
        "--disease",
        "covid-19",
        "--population",
        "2e6",
        "--fix",
        "sigma=1/3.3",
    ];
    workspace.ok(&words(&coast(
        "init",
        &[&choices[..], &["--out", "study.toml"]].concat(),
    )));
    let only = ["--only", "varying-contact"];
    let direct = workspace.report(&words(&coast("fit", &[&choices[..], &only].concat())));
    assert_eq!(
        direct["rivals"],
        workspace.report(&["fit", "study.toml", only[0], only[1]])["rivals"]
    );
    let parameters = &direct["rivals"][0]["parameters"];
    assert_eq!(
        (
            number(parameters, "/N/value"),
            number(parameters, "/sigma/value")
        ),
        (2e6, 1.0 / 3.3)
    );
    assert_eq!(
        (&parameters["sigma"]["free"], &parameters["gamma"]["prior"]),
        (&false.into(), &"lognormal(ln(0.294), 0.35)".into())
    );
}

#[test]
fn a_running_total_is_still_forecast_as_one() {
    let forecast = Workspace::new().report(&words(&coast(
        "forecast",
        &[
            "--to",
            "2024-05-18",
            "--days",
            "7",
            "--only",
            "varying-contact",
        ],
    )));
    let last = *numbers(&forecast, "/report/observations/0/totals")
        .last()
        .unwrap();
    let week = number(&forecast, "/points/6/quantiles/11") - last;
    assert!((700.0..2000.0).contains(&week), "{week}");
}

#[test]
fn every_disease_has_sourced_periods_that_reach_any_model() {
    let workspace = Workspace::new();
    workspace.table("new_cases", 30, |day| {
        format!("{}", (day * 0.2).exp().round() + day % 2.0 * 9.0)
    });
    // The periods are written as periods, in weeks, and the latent one has two stages.
    workspace.write("own.toml", "time_unit = 'week'\n[parameters]\nb = { value = 2, min = 0.1, max = 50 }\nL = 1\nD = 1\n[compartments]
        S = { initial = 1e5, rate = '-b * S * I / 1e5' }
        E = { initial = 5, rate = 'b * S * I / 1e5 - 2 * E / L', infected = true, new_infections = 'b * S * I / 1e5' }
        F = { initial = 0, rate = '2 * (E - F) / L', infected = true }
        I = { initial = 0, rate = '2 * F / L - I / D', infected = true }");
    for name in [
        "covid-19",
        "influenza",
        "measles",
        "ebola",
        "mpox",
        "dengue",
        "cholera",
    ] {
        let file: toml::Table = workspace.ok(&["show", name]).parse().unwrap();
        let days = |stage: &str| {
            file.get(stage)
                .map_or(0.0, |period| period["days"].as_float().unwrap())
        };
        assert!(
            ["latent", "infectious"]
                .iter()
                .all(|stage| file[*stage]["source"].as_str().unwrap().contains("http"))
        );
        let study = workspace.ok(&[
            "init",
            "--data",
            "data.csv",
            "--model",
            "own.toml",
            "--observe",
            "-change(S)",
            "--disease",
            name,
        ]);
        for (parameter, days) in [
            ("L", days("latent") + days("vector")),
            ("D", days("infectious")),
        ] {
            let (_, prior) = study
                .split_once(&format!("\n{parameter} = {{ prior = \"lognormal(ln("))
                .unwrap();
            let median: f64 = prior.split(')').next().unwrap().parse().unwrap();
            assert!((7.0 * median / days - 1.0).abs() < 0.01, "{name}: {study}");
        }
    }
}

#[test]
fn choices_that_cannot_be_met_are_refused() {
    for (more, expected) in [
        (["--disease", "measels"], "did you mean `measles`"),
        (["--population", "-3"], "above 0"),
        (["--fix", "gama=0.2"], "did you mean `gamma`"),
        (["--fix=beta=1", "--free=beta"], "both free and held"),
        (["--fix=N=9", "--population=9"], "held twice"),
    ] {
        let message = Workspace::new().refused(&words(&coast("fit", &more)));
        assert!(message.contains(expected), "{message}");
    }
}

/// At the growth rate r, SEIR has `R = (1 + r L)(1 + r D)`. The limits of the default priors, taken
/// together, are where both periods are halved or doubled.
#[test]
fn the_doubt_about_the_periods_reaches_rt_as_the_growth_rate_says() {
    let workspace = Workspace::new();
    workspace.table("new_cases", 50, |day| {
        format!(
            "{:.0}",
            1e4 * (0.1 * day).exp() * (1.0 + 0.003 * (day * day).sin())
        )
    });
    let report = workspace.report(&[
        "fit",
        "--data",
        "data.csv",
        "--model",
        "seir",
        "--kind",
        "new",
        "--only",
        "varying-contact",
    ]);
    for (part, factor) in [("lower", 0.5), ("value", 1.0), ("upper", 2.0)] {
        let found = number(&report, &format!("/rivals/0/rt/{part}/25"));
        let expected = (1.0 + 0.3 * factor) * (1.0 + 0.4 * factor);
        assert!((found / expected - 1.0).abs() < 0.04, "{part}: {found}");
    }
}

#[test]
fn held_values_that_cannot_be_right_are_a_concern() {
    for (more, code, facts) in [
        (
            "--fix=gamma=7",
            "held-out-of-bounds",
            "`gamma` is held at 7, above its max of 1",
        ),
        ("--population=2000", "population-below-cases", "2000 people"),
        ("--population=12000", "susceptibles-exhausted", "N = 12000"),
    ] {
        let report = Workspace::new().report(&words(&coast("fit", &[more, "--quick"])));
        assert!(concern_codes(&report).contains(&code));
        assert_warns(&report, code, facts);
    }
}

#[test]
fn a_region_of_a_batch_is_fitted_as_it_would_be_alone() {
    let workspace = Workspace::new();
    let file = root().join("examples/agency.csv").display().to_string();
    let shared = [
        "--data",
        &file,
        "--model",
        "seir",
        "--only",
        "varying-contact",
    ];
    workspace.ok(&[&["batch", "--by", "Region", "--out", "out"], &shared[..]].concat());
    let summary = workspace.read("out/summary.csv");
    for region in ["Coast", "Hills"] {
        let report = workspace.read(&format!("out/{region}/report.json"));
        let report: Value = serde_json::from_str(&report).unwrap();
        let filter = format!("Region={region}");
        let alone = workspace.report(&[&["fit", "--where", &filter], &shared[..]].concat());
        assert!(report["rivals"] == alone["rivals"], "{region}");
        let r0 = number(&alone, "/rivals/0/r0");
        assert!(
            summary.contains(&format!(",varying-contact,{r0},")),
            "{summary}"
        );
    }
}

#[test]
fn a_total_is_fitted_by_its_increments_under_any_change() {
    let only_integer = ["--quick", "--only", "integer"];
    let stated = [
        "--observe",
        "change(C)",
        "--kind",
        "total",
        "--from",
        "outbreak",
    ];
    let [by_default, as_stated] =
        [&only_integer[..], &[&only_integer[..], &stated].concat()].map(|more| {
            let report = Workspace::new().report(&words(&coast("fit", more)));
            numbers(&report, "/observations/0/data")
        });
    assert_eq!(by_default, as_stated);
}

#[test]
fn the_total_of_an_outbreak_that_is_over_is_not_taken_for_new_cases() {
    let workspace = Workspace::new();
    let totals = [0, 1, 4, 9, 13, 12, 15, 17, 16, 22, 21];
    workspace.table("cases", 30, |day| {
        totals.get(day as usize).unwrap_or(&20).to_string()
    });
    let message = workspace.refused(&["fit", "--data", "data.csv", "--model", "seir"]);
    assert!(message.contains("--kind total"), "{message}");
}

#[test]
fn a_curve_in_a_small_population_does_not_burn_through_it() {
    // A thousand cases among 7,000 people, with a slow rise.
    let workspace = Workspace::new();
    let mean = |day: f64| 1.0 + 15.0 * (-((day - 80.0) / 30.0).powi(2)).exp();
    workspace.table("new_cases", 169, |day| {
        (mean(day) + mean(day).sqrt() * scatter(day as i32))
            .round()
            .max(0.0)
            .to_string()
    });
    let line = "fit --data data.csv --model seir --disease dengue --population 7000 --only varying-contact --quick";
    let rmse = number(
        &workspace.report(&crate::support::workspace::words(line)),
        "/rivals/0/rmse",
    );
    assert!(rmse < 3.0, "{rmse}");
}

#[test]
fn a_series_without_a_case_has_no_headline() {
    let workspace = Workspace::new();
    workspace.table("new_cases", 30, |_| "0".into());
    let shown = workspace.ok(&["fit", "--data", "data.csv", "--model", "seir"]);
    assert!(
        shown.contains("zero throughout")
            && shown.contains("nothing to test")
            && !shown.contains("R0 = "),
        "{shown}"
    );
}

#[test]
fn swedens_last_day_is_seen_to_be_incomplete() {
    let reading = [
        "--sheet",
        "Antal per dag region",
        "--time",
        "Statistikdatum",
        "--column",
        "Totalt_antal_fall",
    ];
    let Some(report) = public_fit("sweden_fohm_2020-04-03.xlsx", &reading) else {
        return;
    };
    assert!(
        report["concerns"][0]["advice"]
            .to_string()
            .contains("--to 2020-04-02")
    );
}

/// Italy's cases were falling by about 2% a day in early April. A constant contact rate follows them
/// only by running out of susceptibles, with a latent period of two weeks.
#[test]
fn a_fit_that_gives_up_its_priors_does_not_win_by_that() {
    let reading = [
        "--column",
        "cases",
        "--where",
        "countriesAndTerritories=Italy",
    ];
    let Some(report) = public_fit("ecdc_2020-04-10.csv", &reading) else {
        return;
    };
    assert!((2.0..5.0).contains(&number(best(&report), "/rt/value/0")));
    assert!((0.6..1.0).contains(&number(&report, "/now/rt")));
}

#[test]
#[ignore = "it takes a minute: make check-fits"]
fn nine_in_ten_countries_get_an_r0_between_one_and_eight() {
    let Some(file) = public("jhu/time_series_covid19_confirmed_global.csv") else {
        return;
    };
    let mut totals: HashMap<String, Vec<f64>> = HashMap::new();
    for row in csv::Reader::from_path(&file)
        .unwrap()
        .records()
        .map(Result::unwrap)
    {
        totals
            .entry(row[1].into())
            .or_default()
            .push(row[row.len() - 1].parse().unwrap());
    }
    totals.retain(|_, rows| matches!(rows[..], [total] if total >= 1e4));
    let (mut believable, mut following) = (0, 0);
    for country in totals.keys() {
        let report = Workspace::new().report(&[
            "fit",
            "--data",
            &file,
            "--model",
            "seir",
            "--where",
            &format!("Country/Region={country}"),
        ]);
        let (fit, data) = (best(&report), numbers(&report, "/observations/0/data"));
        let curve = numbers(fit, "/curves/value");
        let weeks = data.chunks(7).zip(curve.chunks(7));
        let missed: f64 = weeks
            .map(|(data, curve)| (data.iter().sum::<f64>() - curve.iter().sum::<f64>()).abs())
            .sum();
        believable += usize::from((1.0..=8.0).contains(&number(fit, "/r0")));
        following += usize::from(missed < 0.25 * data.iter().sum::<f64>());
    }
    println!(
        "of {}, {believable} have a believable R0 and {following} follow their weekly totals",
        totals.len()
    );
    assert!(totals.len() == 68 && 10 * believable.min(following) >= 9 * totals.len());
}

#[test]
fn known_periods_and_intervention_dates_recover_the_levels_that_made_a_file() {
    let workspace = crate::cli::terminal::with_examples();
    let base = "fit --data examples/agency.csv --where Region=Coast --model seir --to 2024-05-18 --only integer --quick";
    let known = "--population 2e6 --fix reporting=1 --latent-period 3.3 --infectious-period 3.4";
    let report = workspace.report(&crate::support::workspace::words(&format!(
        "{base} {known} --intervention 2024-02-19,2024-04-16"
    )));
    let gamma = number(&report, "/fits/0/parameters/gamma/value");
    assert!((3.4 * gamma - 1.0).abs() < 0.1);
    for (level, truth) in [2.6, 0.7, 1.4].into_iter().enumerate() {
        let beta = number(
            &report,
            &format!("/fits/0/varying/beta/course/value/{level}"),
        );
        assert!(
            (beta / gamma / truth - 1.0).abs() < 0.15,
            "{}",
            beta / gamma
        );
    }
    for (option, cause) in [
        ("--latent-period -1", "--latent-period must be between"),
        ("--infectious-period 10 --fix gamma=0.5", "give 2 days"),
        ("--intervention 2030-01-01", "not inside the window"),
        ("--intervention 2024-02-19 --fix beta=1", "`beta` is held"),
    ] {
        assert!(
            workspace
                .refused(&crate::support::workspace::words(&format!(
                    "{base} {option}"
                )))
                .contains(cause)
        );
    }
}

#[test]
fn deaths_that_are_fitted_as_cases_get_a_warning() {
    let workspace = Workspace::new();
    let bell = |day: f64| (90.0 * (-(day - 15.0).powi(2) / 50.0).exp()).round();
    workspace.table("new_deaths,new_cases", 30, |day| {
        format!("{0},{0}", bell(day))
    });
    for (more, is_warned) in [
        ("--column new_deaths", true),
        ("--column new_deaths --observe change(D)", false),
        ("--column new_cases", false),
    ] {
        let line = format!("init --data data.csv --model sird {more}");
        let run = workspace.run(&crate::support::workspace::words(&line));
        assert_eq!(
            (run.code, run.stderr.contains("seems to count deaths")),
            (Some(0), is_warned),
            "{more}"
        );
    }
}
