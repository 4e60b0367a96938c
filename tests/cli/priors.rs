//! Priors and noise levels, on models whose answers are known in closed form.

use crate::support::diagnostics::assert_warns;
use crate::support::workspace::{Workspace, number, numbers};

const LEVEL: &str = "[parameters]\nm = { value = 1, min = -50, max = 50 }\nunseen = { value = 0.2, min = 0.001, max = 1 }
[compartments]\nX = { initial = 'm', rate = 0 }\nY = { initial = 1, rate = '-unseen * Y' }";

/// Scatter with a mean of 0 and a mean square of 1 over every four days, and no drift.
fn scatter(day: f64) -> f64 {
    [1.0, -1.0, -1.0, 1.0][day as usize % 4]
}

fn level(tables: &str) -> Workspace {
    let workspace = Workspace::new();
    workspace.write("model.toml", LEVEL);
    workspace.table("a,b,se", 40, |day| {
        format!(
            "{},{},{}",
            10.0 + scatter(day),
            14.0 + 5.0 * scatter(day),
            if day < 20.0 { 1 } else { 3 }
        )
    });
    workspace.study("", tables);
    workspace
}

#[test]
fn a_normal_prior_on_a_mean_gives_the_conjugate_estimate() {
    let workspace = level(
        "[parameters]\nm = { prior = 'normal(4, 0.5)' }\n[[observe]]\nmodel = 'X'\ndata = 'a'\nsigma = 2",
    );
    let report = workspace.report(&["fit", "study.toml", "--only", "integer"]);
    // The precisions are 40 / 2² and 1 / 0.5².
    let mean = (10.0 * 10.0 + 4.0 * 4.0) / 14.0;
    assert!((number(&report, "/fits/0/parameters/m/value") - mean).abs() < 1e-3);
    assert!((number(&report, "/fits/0/effective_count") - 10.0 / 14.0).abs() < 1e-4);
    assert!((number(&report, "/fits/0/rmse") - (1.0 + (10.0 - mean).powi(2)).sqrt()).abs() < 1e-3);
    // AICc: the misfit of the data and of the prior, and the effective count.
    let squares = 40.0 * (1.0 + (10.0 - mean).powi(2)) / 4.0 + (mean - 4.0).powi(2) / 0.25;
    let (count, constant) = (10.0 / 14.0, 40.0 * (8.0 * std::f64::consts::PI).ln());
    let aicc = squares + constant + 2.0 * count * 40.0 / (39.0 - count);
    assert!((number(&report, "/fits/0/aicc") - aicc).abs() < 1e-2);
    assert_warns(&report, "against-prior", " m ");
}

#[test]
fn a_value_that_the_data_hardly_sees_keeps_its_priors_interval() {
    let workspace = level(
        "[parameters]\nunseen = { prior = 'lognormal(ln(0.1), 0.3)' }\n[[observe]]\nmodel = 'X + 1e-6 * Y'\ndata = 'a'",
    );
    let report = workspace.report(&["fit", "study.toml", "--only", "integer"]);
    let estimate = &report["fits"][0]["parameters"]["unseen"];
    assert!(
        (number(estimate, "/value") / 0.1 - 1.0).abs() < 1e-3 && estimate["mostly_prior"] == true,
        "{estimate}"
    );
    for (limit, z) in numbers(estimate, "/interval")
        .into_iter()
        .zip([-1.96, 1.96])
    {
        assert!(((limit / 0.1).ln() / 0.3 - z).abs() < 0.03, "{estimate}");
    }
    assert!((number(&report, "/fits/0/parameters/m/value") - 10.0).abs() < 1e-3);
}

#[test]
fn a_prior_on_a_period_gives_the_same_stay_at_every_order() {
    for (rate, expected) in [("unseen", 0.1_f64.powf(0.6)), ("unseen^order", 0.1)] {
        let workspace = level(
            "[parameters]\nunseen = { prior = 'lognormal(ln(0.1), 0.3)' }\n[[observe]]\nmodel = 'X + 1e-6 * Y'\ndata = 'a'\n[fits.slow]\norders = 0.6",
        );
        workspace.write("model.toml", LEVEL.replace("-unseen", &format!("-{rate}")));
        let found = number(
            &workspace.report(&["fit", "study.toml", "--quick"]),
            "/fits/0/parameters/unseen/value",
        );
        assert!((found / expected - 1.0).abs() < 1e-3, "{rate}: {found}");
    }
}

#[test]
fn an_order_can_have_a_prior_and_is_then_not_tested() {
    let workspace = level(
        "[[observe]]\nmodel = 'X'\ndata = 'a'\n[fits.integer]\n[fits.common-order]\norder_prior = 'beta(8, 2)'",
    );
    let report = workspace.report(&["fit", "study.toml"]);
    assert!((number(&report, "/fits/1/orders/X/value") - 0.8).abs() < 1e-3);
    assert_eq!(report["verdict"]["comparisons"], serde_json::json!([]));
}

#[test]
fn series_with_their_own_noise_levels_are_weighed_by_them() {
    let workspace = level(
        "[[observe]]\nmodel = 'X'\ndata = 'a'\nsigma = 'free'\n[[observe]]\nmodel = 'X'\ndata = 'b'\nsigma = 'free'",
    );
    let report = workspace.report(&["fit", "study.toml", "--only", "integer", "--quick"]);
    // The likelihood's peak is the mean weighed by the variances round itself.
    let mut mean: f64 = 10.0;
    for _ in 0..50 {
        let weights = [1.0 + (mean - 10.0).powi(2), 25.0 + (mean - 14.0).powi(2)].map(f64::recip);
        mean = (10.0 * weights[0] + 14.0 * weights[1]) / (weights[0] + weights[1]);
    }
    assert!((number(&report, "/fits/0/parameters/m/value") - mean).abs() < 5e-3);
    assert!(
        (number(&report, "/fits/0/by_observation/b/sigma") - (25.0 + (mean - 14.0).powi(2)).sqrt())
            .abs()
            < 5e-3
    );
}

#[test]
fn points_with_given_noise_levels_are_weighed_by_them() {
    let workspace = level("[[observe]]\nmodel = 'X'\ndata = 'a + se'\nsigma = 'se'");
    let report = workspace.report(&["fit", "study.toml", "--only", "integer"]);
    assert!(
        (number(&report, "/fits/0/parameters/m/value") - (11.0 + 13.0 / 9.0) / (1.0 + 1.0 / 9.0))
            .abs()
            < 1e-4
    );
}

#[test]
fn a_dispersion_can_be_held_or_given_a_prior() {
    for (key, size) in [("7", 7.0), ("{ prior = 'lognormal(ln(3), 0.001)' }", 3.0)] {
        let workspace = level("");
        workspace.study(
            "loss = 'negative-binomial'",
            &format!("[[observe]]\nmodel = 'X'\ndata = 'b'\ndispersion = {key}"),
        );
        let report = workspace.report(&["fit", "study.toml", "--only", "integer", "--quick"]);
        assert!((number(&report, "/fits/0/by_observation/b/dispersion") / size - 1.0).abs() < 1e-3);
    }
}

#[test]
fn a_bad_prior_or_noise_level_is_refused_at_its_place() {
    for (parameter, observe, words) in [
        ("prior = 'lognorm(0, 1)'", "", "did you mean `lognormal`"),
        ("prior = 'normal(1)'", "", "takes its mean and sd"),
        ("prior = 'normal(1, 0)'", "", "sd above 0"),
        ("prior = 'gamma(2, x)'", "", "`x`"),
        ("prior = '5'", "", "is not a prior"),
        ("prior = 'normal(500, 1)'", "", "outside its bounds"),
        ("", "sigma = 'se - 1'", "is 0 at 0"),
        ("", "dispersion = 3", "belongs to the negative binomial"),
    ] {
        let workspace = level(&format!(
            "[parameters]\nm = {{ {parameter} }}\n[[observe]]\nmodel = 'X'\ndata = 'a'\n{observe}"
        ));
        let message = workspace.refused(&["fit", "study.toml"]);
        assert!(
            message.contains(words) && message.contains("study.toml:"),
            "{message}"
        );
    }
}
