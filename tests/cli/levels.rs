//! Forecasts of values that are not counts, and the naive forecast of a running total.

use serde_json::Value;

use crate::cli::cases::report;
use crate::support::diagnostics::has_warning;
use crate::support::skipping::public;
use crate::support::workspace::{Workspace, assert_near, number, numbers, scatter, words};

/// The places of 5%, 50% and 95% among the quantiles.
const SHOWN: [usize; 3] = [2, 11, 20];

fn quantiles(forecast: &Value) -> Vec<Vec<f64>> {
    let points = forecast["points"].as_array().unwrap().iter();
    points.map(|point| numbers(point, "/quantiles")).collect()
}

#[test]
fn a_level_is_forecast_continuously_with_its_own_noise() {
    // It lies at 1,500, with 15% noise.
    let forecast = report("forecast --data @data/sewage.csv --model seir --days 14");
    let next = &quantiles(&forecast)[0];
    assert!(next.is_sorted_by(|a, b| a < b), "{next:?}");
    let [low, median, high] = SHOWN.map(|place| next[place]);
    assert_near(median, 1500.0, 0.1);
    assert!(
        (800.0..1200.0).contains(&low) && (1900.0..2800.0).contains(&high),
        "{next:?}"
    );
}

#[test]
fn a_spike_in_a_level_does_not_widen_an_ordinary_day() {
    for day in quantiles(&report(
        "forecast --data @data/spike.csv --model seir --days 7",
    )) {
        for (place, expected) in SHOWN.into_iter().zip([9.0, 15.0, 25.0]) {
            assert_near(day[place], expected, 0.15);
        }
    }
}

#[test]
fn shares_and_percentages_stay_below_their_ceilings_and_rates_have_none() {
    let workspace = Workspace::new();
    let highest = |header: &str, unit: f64, options: &str| {
        workspace.table(header, 35, |day| {
            format!(
                "{:.4}",
                unit * 0.02 * (0.1 * day + 0.05 * scatter(day as i32)).exp()
            )
        });
        let line =
            format!("forecast --data data.csv --kind new --model seir --quick --days 14 {options}");
        let forecast = workspace.report(&words(&line));
        quantiles(&forecast)
            .concat()
            .into_iter()
            .fold(0.0, f64::max)
    };
    assert!(highest("positive", 1.0, "") < 1.0);
    assert!(highest("percent_positive", 100.0, "") < 100.0);
    assert!(highest("per_100k", 1.0, "") > 1.0);
    assert!(highest("per_100k", 1.0, "--ceiling 0.8") < 0.8);
    workspace.table("percent_positive", 12, |day| {
        format!("{:.0}", 8.0 * (0.22 * day).exp())
    });
    let rounded = workspace.report(&words(
        "forecast --data data.csv --kind new --model seir --quick --days 7",
    ));
    assert!(
        quantiles(&rounded)
            .concat()
            .iter()
            .all(|&percent| percent < 100.0)
    );
    let too_low = "forecast --data data.csv --kind new --model seir --days 7 --ceiling 0.1";
    assert!(workspace.refused(&words(too_low)).contains("--ceiling"));
}

#[test]
fn georgias_share_of_visits_stays_a_share_and_is_no_running_total() {
    let Some(file) = public("us_flu_ed_visits_georgia.csv") else {
        return;
    };
    let forecast = report(&format!(
        "forecast --data {file} --column value --model seir --days 28"
    ));
    assert!(
        quantiles(&forecast)
            .concat()
            .iter()
            .all(|share| (0.0..0.6).contains(share))
    );
    for code in ["kind-mismatch", "total-falls", "total-before-correction"] {
        assert!(!has_warning(&forecast["report"], code), "{code}");
    }
}

#[test]
fn the_naive_forecast_of_a_running_total_carries_its_new_cases_forward() {
    let workspace = Workspace::new();
    workspace.table("total_cases", 50, |day| (500.0 + 100.0 * day).to_string());
    for options in ["", "--observe C0+C"] {
        let line =
            format!("backtest --data data.csv --model sir --origins 2 --only integer {options}");
        let backtest = workspace.report(&words(&line));
        let forecasts = backtest["forecasts"].as_array().unwrap().iter();
        let naive: Vec<_> = forecasts
            .filter(|past| past["fit"] == "last-value")
            .collect();
        assert_eq!(naive.len(), 14);
        for past in naive {
            assert_near(
                number(past, "/quantiles/11"),
                number(past, "/observed"),
                1e-9,
            );
        }
        assert!(
            backtest["answer"]
                .as_str()
                .unwrap()
                .starts_with("No model beat the naive forecast")
        );
    }
}

#[test]
fn a_seven_day_mean_is_forecast_as_the_weekly_totals_of_its_counts_are() {
    let workspace = Workspace::new();
    let wave =
        |day: f64| 4000.0 * (-((day - 30.0) / 15.0).powi(2)).exp() + 5.0 * (0.05 * day).exp();
    let count = |day: f64| (wave(day) * (1.0 + 0.1 * scatter(day as i32))).round();
    let in_a_week = |value: &dyn Fn(f64) -> f64, options: &str, point: usize| {
        workspace.table("cases", 130, |day| value(day).to_string());
        let line =
            format!("forecast --data data.csv --kind new --model seir --quick --days 14 {options}");
        quantiles(&workspace.report(&words(&line)))[point][SHOWN[1]]
    };
    let mean = |day: f64| (0..7).map(|back| count(day - f64::from(back))).sum::<f64>() / 7.0;
    assert_near(
        7.0 * in_a_week(&mean, "", 6),
        in_a_week(&count, "--per week", 0),
        0.08,
    );
}
