//! Fits against reference values from separate solvers, and against outbreaks with exact solutions.

use std::fs;

use serde_json::Value;

use crate::support::diagnostics::{assert_fit_warns, assert_warns};
use crate::support::workspace::{Workspace, number, root, scatter};

fn fit<'a>(report: &'a Value, name: &str) -> &'a Value {
    report["fits"]
        .as_array()
        .unwrap()
        .iter()
        .find(|fit| fit["name"] == name)
        .unwrap()
}

fn outbreak() -> String {
    root().join("examples/outbreak.toml").display().to_string()
}

/// Each region's RMSE for `published`, `order-only`, `integer`, `common-order` and
/// `per-compartment`, and the order of `order-only`.
const REGIONS: [(&str, [f64; 5], f64); 3] = [
    ("galicia", [31.98, 29.56, 28.43, 25.72, 20.87], 0.8642),
    ("spain", [490.11, 347.19, 287.21, 275.36, 268.08], 0.8317),
    ("portugal", [69.73, 61.55, 58.71, 57.68, 57.26], 0.7311),
];

#[test]
fn the_three_regions_reach_their_reference_fits_on_every_seed() {
    for (region, best, order) in REGIONS {
        for seed in ["0", "1", "2", "3", "4"] {
            let report = Workspace::new().report(&["fit", region, "--quick", "--seed", seed]);
            let rmse: Vec<f64> = (0..5)
                .map(|k| number(&report, &format!("/fits/{k}/rmse")))
                .collect();
            let place = format!("{region}, seed {seed}: {rmse:?}");
            assert!(
                (0..2).all(|k| (rmse[k] / best[k] - 1.0).abs() < 0.002),
                "{place}"
            );
            assert!((2..5).all(|k| rmse[k] < 1.005 * best[k]), "{place}");
            assert!(
                (number(fit(&report, "order-only"), "/orders/S/value") - order).abs() < 0.002,
                "{place}"
            );
            assert!(
                [(0, 1), (1, 3), (2, 3), (3, 4)]
                    .iter()
                    .all(|&(simple, rich)| rmse[rich] <= rmse[simple]),
                "{place}"
            );
        }
    }
}

#[test]
fn nelder_mead_finds_the_same_orders() {
    for (region, best, order) in REGIONS {
        let report = Workspace::new().report(&[
            "fit",
            region,
            "--quick",
            "--only",
            "order-only",
            "--optimizer",
            "nelder-mead",
        ]);
        assert!((number(&report, "/fits/0/rmse") / best[1] - 1.0).abs() < 0.002);
        assert!((number(&report, "/fits/0/orders/S/value") - order).abs() < 0.002);
    }
}

#[test]
fn both_optimizers_recover_the_example_outbreak() {
    let [region, simplex] = ["trust-region", "nelder-mead"].map(|optimizer| {
        Workspace::new().report(&["fit", &outbreak(), "--quick", "--optimizer", optimizer])
    });
    for report in [&region, &simplex] {
        let common = fit(report, "common-order");
        assert!((number(fit(report, "integer"), "/rmse") - 278.88).abs() < 0.01);
        assert!((number(common, "/rmse") - 31.475).abs() < 0.001);
        for (path, expected) in [
            ("/orders/I/value", 0.7988),
            ("/parameters/beta/value", 0.6009),
            ("/parameters/gamma/value", 0.1513),
        ] {
            assert!((number(common, path) - expected).abs() < 2e-4, "{path}");
        }
    }
    assert!(
        (number(&region, "/fits/2/rmse") / number(&simplex, "/fits/2/rmse") - 1.0).abs() < 1e-4
    );
}

#[test]
fn one_seed_gives_the_same_bytes_on_any_number_of_threads() {
    let workspace = Workspace::new();
    let [one, two] = ["1", "2"].map(|threads| {
        workspace.ok(&["fit", "spain", "--seed", "7", "--threads", threads]);
        ["report.json", "report.html", "fit.svg", "curves.csv"]
            .map(|file| workspace.read(&format!("results/spain/{file}")))
    });
    assert!(one == two);
    let [one, two] = ["1", "2"].map(|threads| {
        workspace.ok(&["forecast", &outbreak(), "--days", "3", "--threads", threads])
    });
    assert_eq!(one, two);
}

#[test]
fn spain_shows_its_bounds_its_drift_and_the_orders_that_cannot_matter() {
    let report = Workspace::new().report(&["fit", "spain"]);
    assert_fit_warns(
        &report,
        "integer",
        "on-bound",
        "kappa = 1 and gamma_r = 0.02",
    );
    let each = fit(&report, "per-compartment");
    assert_fit_warns(&report, "per-compartment", "large-population-drift", "");
    assert_eq!(each["unobserved"], serde_json::json!(["A", "R", "F"]));
    assert_eq!(
        (&each["free_count"], &each["orders"]["R"]["free"]),
        (&9.into(), &false.into())
    );
    assert!((number(fit(&report, "common-order"), "/gain") - (1.0 - 275.36 / 287.21)).abs() < 1e-3);
    assert_eq!(fit(&report, "common-order")["orders"]["S"]["open"][1], true);
    assert_eq!(report["verdict"]["preferred"], "undecided");
    let lonely = Workspace::new().report(&["fit", "spain", "--quick", "--starts", "1"]);
    assert_fit_warns(&lonely, "integer", "search-incomplete", "1 of 1");
}

#[test]
fn the_example_outbreak_has_memory_and_its_intervals_hold_the_truth() {
    let report = Workspace::new().report(&["fit", &outbreak()]);
    assert_eq!(
        (&report["verdict"]["preferred"], &report["verdict"]["fit"]),
        (&"fractional".into(), &"common-order".into())
    );
    let common = fit(&report, "common-order");
    let truths = [
        ("/orders/I/interval", 0.8),
        ("/parameters/beta/interval", 0.6),
        ("/parameters/gamma/interval", 0.15),
        ("/r0_interval", 4.0),
    ];
    for (path, truth) in truths {
        let [low, high] = [0, 1].map(|side| number(common, &format!("{path}/{side}")));
        assert!(
            low < truth && truth < high && high - low < 0.06 * truth,
            "{path}: {low} to {high}"
        );
    }
}

/// A workspace with a study of one compartment `Y` and a counter `C` of what leaves it.
fn decay(
    rate: &str,
    parameters: &str,
    study: &str,
    rows: impl Iterator<Item = String>,
) -> Workspace {
    let workspace = Workspace::new();
    let compartments = format!(
        "Y = {{ initial = 1000, rate = '-({rate})' }}\nC = {{ initial = 0, rate = '{rate}' }}"
    );
    workspace.write(
        "m.toml",
        format!("[parameters]\n{parameters}\n[compartments]\n{compartments}"),
    );
    workspace.write(
        "d.csv",
        rows.fold("day,a,b\n".to_owned(), |text, row| text + &row + "\n"),
    );
    workspace.write(
        "s.toml",
        format!("model = 'm.toml'\n{study}\n[data]\nfile = 'd.csv'\ntime = 'day'"),
    );
    workspace
}

const RATE: &str = "k = { value = 0.5, min = 0.001, max = 2 }";
const OBSERVE: &str = "[[observe]]\nmodel = 'Y'\ndata = 'a'";

fn left(day: i32) -> f64 {
    1000.0 * (-0.05 * f64::from(day)).exp()
}

fn integer(workspace: &Workspace) -> Value {
    workspace.report(&["fit", "s.toml", "--quick", "--only", "integer"])
}

#[test]
fn weekly_changes_with_a_missing_week_and_a_mean_are_fitted_exactly() {
    let rows = (0..12).map(|week| {
        if week == 5 {
            "35,,".into()
        } else {
            format!("{},{},", 7 * week, left(7 * week - 7) - left(7 * week))
        }
    });
    let report = integer(&decay(
        "k * Y",
        RATE,
        "[[observe]]\nmodel = 'change(C)'\ndata = 'a'",
        rows,
    ));
    assert!((number(&report, "/fits/0/parameters/k/value") - 0.05).abs() < 1e-6);
    assert_eq!(
        report["observations"][0]["time"].as_array().unwrap().len(),
        10
    );

    let rows = [0, 7, 14, 28, 35, 49, 56]
        .into_iter()
        .map(|day| format!("{day},{},", 1000.0 - left(day)));
    let report = integer(&decay(
        "k * Y",
        RATE,
        "[[observe]]\nmodel = 'change(C)'\ndata = 'change(a)'\nsmoothing = 14",
        rows,
    ));
    assert!(number(&report, "/fits/0/rmse") < 1e-3);
}

#[test]
fn weights_decide_between_series_that_disagree_on_different_days() {
    let rows = || {
        (0..30).map(|day| {
            if day % 2 == 0 {
                format!("{day},{},", left(day))
            } else {
                format!("{day},,{}", left(2 * day))
            }
        })
    };
    for (weight, expected) in [("1e-6", 0.05), ("1e6", 0.1)] {
        let study = format!("{OBSERVE}\n[[observe]]\nmodel = 'Y'\ndata = 'b'\nweight = {weight}");
        assert!(
            (number(
                &integer(&decay("k * Y", RATE, &study, rows())),
                "/fits/0/parameters/k/value"
            ) - expected)
                .abs()
                < 1e-4
        );
    }
}

#[test]
fn a_region_where_the_model_is_not_a_number_does_not_end_the_search() {
    let rows = (0..20).map(|day| format!("{day},{},", left(day)));
    let report = integer(&decay("sqrt(0.01 - k) * Y", RATE, OBSERVE, rows));
    assert!((number(&report, "/fits/0/parameters/k/value") - 0.0075).abs() < 1e-7);
    assert_eq!(
        report["fits"][0]["curves"]["a"].as_array().unwrap().len(),
        20
    );
}

#[test]
fn the_day_of_a_sudden_change_can_be_fitted() {
    let rows = (0..40).map(|day| {
        format!(
            "{day},{},",
            left(day) * (-0.05 * (f64::from(day) - 17.4).max(0.0)).exp()
        )
    });
    let report = integer(&decay(
        "0.05 * (1 + step(t - day)) * Y",
        "day = { value = 5, min = 1, max = 35 }",
        OBSERVE,
        rows,
    ));
    assert!((number(&report, "/fits/0/parameters/day/value") - 17.4).abs() < 1e-3);
}

#[test]
fn a_compartment_that_goes_negative_is_reported() {
    let rows = (0..20).map(|day| format!("{day},{},", 1000 - 100 * day));
    let report = integer(&decay("100 * k", RATE, OBSERVE, rows));
    assert_warns(&report, "negative-compartment", "Y (down to -900)");
}

#[test]
fn count_losses_recover_the_rate_and_the_dispersion() {
    // A standard deviation of a fifth of the mean is a size of 25.
    let rows = || {
        (0..60).map(|day| {
            format!(
                "{day},{},",
                (left(day) * (1.0 + 0.2 * scatter(day))).round()
            )
        })
    };
    for loss in ["poisson", "negative-binomial"] {
        let report = integer(&decay(
            "k * Y",
            RATE,
            &format!("loss = '{loss}'\n{OBSERVE}"),
            rows(),
        ));
        assert!(
            (number(&report, "/fits/0/parameters/k/value") - 0.05).abs() < 0.003,
            "{loss}"
        );
        let size = report["fits"][0]["by_observation"]["a"]["dispersion"].as_f64();
        assert_eq!(
            size.is_some_and(|size| (18.0..45.0).contains(&size)),
            loss != "poisson",
            "{size:?}"
        );
    }
}

#[test]
fn plain_decay_is_called_integer_and_its_interval_is_that_of_linear_theory() {
    let rows = (0..100).map(|day| {
        format!(
            "{day},{},",
            left(day / 2) * left(day - day / 2) / 1000.0 + 100.0 + 4.0 * scatter(day)
        )
    });
    let report = decay(
        "k * Y",
        RATE,
        "[[observe]]\nmodel = 'Y + 100'\ndata = 'a'",
        rows,
    )
    .report(&["fit", "s.toml"]);
    assert_eq!(
        report["verdict"]["preferred"], "integer",
        "{}",
        report["verdict"]
    );
    let error = 4.0
        / (0..100)
            .map(|day| (f64::from(day) * left(day)).powi(2))
            .sum::<f64>()
            .sqrt();
    let [low, high] =
        [0, 1].map(|side| number(&report, &format!("/fits/0/parameters/k/interval/{side}")));
    assert!(
        (0.8..1.3).contains(&((high - low) / (2.0 * 1.98 * error))),
        "{low} to {high}, against {error}"
    );
}

#[test]
fn parameters_that_act_only_as_a_product_are_named_and_open() {
    let rows = (0..40).map(|day| format!("{day},{},", left(day) + 4.0 * scatter(day)));
    let parameters =
        "p = { value = 0.2, min = 0.01, max = 5 }\nq = { value = 0.2, min = 0.01, max = 5 }";
    let report = decay("p * q * Y", parameters, OBSERVE, rows)
        .report(&["fit", "s.toml", "--only", "integer"]);
    assert_warns(&report, "not-identified", "p and q");
    assert!(number(&report, "/fits/0/parameters/p/interval/1") > 4.5);
    assert_eq!(report["fits"][0]["parameters"]["p"]["open"][0], true);
}

#[test]
fn a_rate_that_changes_is_flagged_as_what_an_order_may_stand_in_for() {
    let rows = (0..60).map(|day| {
        format!(
            "{day},{},",
            left(day.min(20) + (day - 35).max(0) * 2) + 2.0 * scatter(day)
        )
    });
    let report = decay("k * Y", RATE, OBSERVE, rows).report(&["fit", "s.toml"]);
    assert!(
        report["verdict"]["reason"]
            .as_str()
            .unwrap()
            .contains("standing in for something else"),
        "{}",
        report["verdict"]
    );
}

#[test]
fn a_forecast_has_the_hubs_columns_and_brackets_what_came_next() {
    let workspace = Workspace::new();
    let study = fs::read_to_string(outbreak())
        .unwrap()
        .replace("time = \"date\"", "time = \"date\"\nto = 2024-02-26");
    workspace.write("s.toml", study);
    ["sir.toml", "outbreak.csv"].iter().for_each(|name| {
        workspace.write(name, fs::read(root().join("examples").join(name)).unwrap())
    });
    let csv = workspace.ok(&["forecast", "s.toml", "--days", "7"]);
    assert!(csv.starts_with(
        "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value\n"
    ));
    let rows: Vec<Vec<&str>> = csv
        .lines()
        .skip(1)
        .map(|line| line.split(',').collect())
        .collect();
    assert_eq!(rows.len(), 7 * 23);
    assert_eq!(
        rows[23][..7],
        [
            "2024-02-26",
            "sick",
            "2",
            "2024-02-28",
            "s",
            "quantile",
            "0.01"
        ]
    );
    let data = workspace.read("outbreak.csv");
    for rows in rows.chunks(23) {
        let quantiles: Vec<f64> = rows.iter().map(|row| row[7].parse().unwrap()).collect();
        let came: f64 = data
            .lines()
            .find_map(|line| line.strip_prefix(rows[0][3]))
            .unwrap()[1..]
            .trim()
            .parse()
            .unwrap();
        assert!(
            quantiles.is_sorted()
                && quantiles[0] < came
                && came < quantiles[22]
                && quantiles[22] < 1.3 * quantiles[0]
        );
    }
    assert!(
        workspace
            .read("results/s/forecast.svg")
            .contains("forecast median")
    );
}

#[test]
fn data_after_an_origin_cannot_change_its_forecast() {
    let [plain, changed] = [1.0, 9.0].map(|factor| {
        let workspace = Workspace::new();
        let count = |day: i32| {
            400.0 / (f64::from(day - 25) / 8.0).cosh().powi(2) * (1.0 + 0.1 * scatter(day))
        };
        let rows = (0..50).map(|day| {
            format!(
                "{day},{:.0}\n",
                count(day) * if day > 30 { factor } else { 1.0 }
            )
        });
        workspace.write(
            "d.csv",
            rows.fold("day,cases\n".to_owned(), |text, row| text + &row),
        );
        let arguments =
            "backtest --data d.csv --model sir --observe change(C) --days 4 --origins 3 --starts 4";
        workspace.report(&arguments.split(' ').collect::<Vec<_>>())
    });
    let quantiles = |backtest: &Value, early: bool| -> Vec<Value> {
        let forecasts = backtest["forecasts"].as_array().unwrap().iter();
        forecasts
            .filter(|forecast| (number(forecast, "/origin") <= 30.0) == early)
            .map(|forecast| forecast["quantiles"].clone())
            .collect()
    };
    // Three fits, three rivals, the fit of `now` and the last value.
    assert_eq!(quantiles(&plain, true).len(), 8 * 4);
    assert_eq!(quantiles(&plain, true), quantiles(&changed, true));
    assert_ne!(quantiles(&plain, false), quantiles(&changed, false));
}

#[test]
fn a_series_own_where_adds_to_the_studys() {
    let workspace = Workspace::new();
    let row = |day: i32| format!("{day},north,f,{day}\n{day},north,m,100\n{day},south,f,1000\n");
    workspace.write(
        "d.csv",
        (0..4)
            .map(row)
            .fold("day,region,sex,cases\n".to_owned(), |text, rows| {
                text + &rows
            }),
    );
    let data = "[data]\nfile = 'd.csv'\ntime = 'day'\nsum = true\nwhere = { region = 'north' }";
    let series = "[series]\na = { column = 'cases', where = { sex = 'f' } }";
    workspace.write(
        "s.toml",
        format!("model = 'sir'\nfree = []\n{data}\n{series}\n[[observe]]\nmodel = 'I'\ndata = 'a'"),
    );
    assert_eq!(
        integer(&workspace)["observations"][0]["data"],
        serde_json::json!([0.0, 1.0, 2.0, 3.0])
    );
}
