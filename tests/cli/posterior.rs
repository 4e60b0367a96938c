//! `sample`, against quadrature.

use serde_json::Value;

use crate::support::diagnostics::{assert_warns, has_warning};
use crate::support::workspace::{Workspace, number, root, scatter, words};

const LEVELS: [(&str, f64); 3] = [("q025", 0.025), ("median", 0.5), ("q975", 0.975)];

const DECAY: &str = "[parameters]\nk = { value = 0.2, min = 0.01, max = 2 }\n\
                     [compartments]\nI = { initial = 60, rate = '-k * I' }";

fn school() -> String {
    root().join("examples/school.toml").display().to_string()
}

/// Holds the draws of `name` to a distribution function: at each of their quantiles it must be within four
/// Monte Carlo errors of the level.
fn assert_follows(posterior: &Value, name: &str, distribution: impl Fn(f64) -> f64) {
    let summary = &posterior["summary"][name];
    let size = number(summary, "/ess").min(number(summary, "/ess_tail"));
    assert!(
        size > 1500.0 && number(summary, "/rhat") < 1.01,
        "{name}: {summary}"
    );
    for (key, level) in LEVELS {
        let found = distribution(summary[key].as_f64().unwrap());
        let error = (level * (1.0 - level) / size).sqrt();
        assert!(
            (found - level).abs() < 4.0 * error,
            "{name} {key}: at level {found}"
        );
    }
}

/// The Mittag-Leffler function by its series, which is good for the small arguments here.
fn mittag_leffler(order: f64, x: f64) -> f64 {
    (0..70)
        .map(|n| x.powi(n) / libm::tgamma(order * f64::from(n) + 1.0))
        .sum()
}

/// The distribution functions of two values whose density on a box has this logarithm.
fn marginals(
    ranges: [[f64; 2]; 2],
    ln_density: impl Fn(f64, f64) -> f64,
) -> [impl Fn(f64) -> f64; 2] {
    const CELLS: usize = 100;
    let at = |axis: usize, cell: usize| {
        ranges[axis][0] + (ranges[axis][1] - ranges[axis][0]) * (cell as f64 + 0.5) / CELLS as f64
    };
    let mut masses = [vec![0.0; CELLS], vec![0.0; CELLS]];
    for (i, j) in (0..CELLS).flat_map(|i| (0..CELLS).map(move |j| (i, j))) {
        let mass = ln_density(at(0, i), at(1, j)).exp();
        masses[0][i] += mass;
        masses[1][j] += mass;
    }
    [0, 1].map(|axis| {
        let (masses, [from, to]) = (masses[axis].clone(), ranges[axis]);
        move |value: f64| {
            let place = (value - from) / (to - from) * CELLS as f64;
            let below = masses
                .iter()
                .enumerate()
                .map(|(cell, mass)| mass * (place - cell as f64).clamp(0.0, 1.0));
            below.sum::<f64>() / masses.iter().sum::<f64>()
        }
    })
}

/// Twelve days of noisy counts round a relaxation of order 0.85.
fn relaxation(workspace: &Workspace) -> Vec<f64> {
    let count = |day: i32| {
        let mean = 60.0 * mittag_leffler(0.85, -0.2 * f64::from(day).powf(0.85));
        (mean + mean.sqrt() * scatter(day)).round()
    };
    workspace.write("model.toml", DECAY);
    workspace.table("ill", 12, |day| count(day as i32).to_string());
    (0..12).map(count).collect()
}

fn curve(k: f64, order: f64) -> impl Iterator<Item = f64> {
    (0..12).map(move |day| 60.0 * mittag_leffler(order, -k * f64::from(day).powf(order)))
}

/// The quantiles are those of quadrature on a grid, with which Stan agrees. Each may differ by four
/// Monte Carlo errors, taken from a normal density on the scale of the logarithm.
#[test]
fn the_boarding_schools_posterior_is_that_of_quadrature() {
    // The first takes single steps here, and the second whole trees.
    ["0.9", "0.91"].into_iter().for_each(assert_is_the_schools);
}

fn assert_is_the_schools(acceptance: &str) {
    let posterior = Workspace::new().report(&[
        "sample",
        &school(),
        "--only",
        "integer",
        "--draws",
        "4000",
        "--acceptance",
        acceptance,
    ]);
    for (name, expected) in [
        ("beta", [1.633, 1.728, 1.833_f64]),
        ("gamma", [0.454, 0.533, 0.621]),
        ("dispersion", [3.54, 9.50, 25.2]),
    ] {
        let summary = &posterior["summary"][name];
        let spread = (expected[2] / expected[0]).ln() / 3.92 / number(summary, "/ess_tail").sqrt();
        for (((key, _), expected), errors) in
            LEVELS.into_iter().zip(expected).zip([2.67, 1.25, 2.67])
        {
            let found = summary[key].as_f64().unwrap();
            assert!(
                (found / expected).ln().abs() < 4.0 * errors * spread,
                "{name} {key}: {found}"
            );
        }
        assert!(number(summary, "/ess") > 5000.0 && number(summary, "/rhat") < 1.005);
    }
    assert_eq!(posterior["divergences"], 0);
}

/// The prior is on the rate that gives the same stay at order 1, `k^(1/order)`, which brings a Jacobian.
#[test]
fn a_fractional_posterior_of_counts_is_that_of_quadrature() {
    let workspace = Workspace::new();
    let data = relaxation(&workspace);
    workspace.study(
        "loss = 'poisson'\norder_range = [0.6, 1]",
        "[parameters]\nk = { prior = 'lognormal(ln(0.1), 0.25)' }\n[[observe]]\nmodel = 'I'",
    );
    let posterior = workspace.report(&words("sample study.toml --only common-order --draws 3000"));
    let [k, order] = marginals([[0.08, 0.4], [0.6, 1.0]], |k, order| {
        let ln_likelihood: f64 = (data.iter().zip(curve(k, order)))
            .map(|(y, mean)| y * (mean / y).ln() - mean + y)
            .sum();
        let z = (k.ln() / order - 0.1_f64.ln()) / 0.25;
        ln_likelihood - 0.5 * z * z - (order * k).ln()
    });
    assert_follows(&posterior, "k", k);
    assert_follows(&posterior, "order", order);
    assert!(!has_warning(&posterior, "dependent-residuals"));
}

/// Under the prior `1 / σ`, the noise level integrates out to leave the sum of squares to the power `-n / 2`.
#[test]
fn under_squares_default_and_uniform_priors_are_those_that_are_stated() {
    for (parameters, stated, power) in [
        ("", "log-uniform(0.01, 2)", -1.0),
        (
            "[parameters]\nk = { prior = 'uniform(0.01, 2)' }\n",
            "uniform(0.01, 2)",
            0.0,
        ),
    ] {
        let workspace = Workspace::new();
        let data = relaxation(&workspace);
        workspace.study(
            "order_range = [0.6, 1]",
            &format!("{parameters}[[observe]]\nmodel = 'I'"),
        );
        let posterior =
            workspace.report(&words("sample study.toml --only common-order --draws 3000"));
        assert_eq!(posterior["summary"]["k"]["prior"], stated);
        assert_eq!(posterior["summary"]["k"]["is_default_prior"], power != 0.0);
        let [k, order] = marginals([[0.05, 0.5], [0.6, 1.0]], |k, order| {
            let squares: f64 = data
                .iter()
                .zip(curve(k, order))
                .map(|(y, mean)| (y - mean).powi(2))
                .sum();
            -6.0 * squares.ln() + power * k.ln()
        });
        assert_follows(&posterior, "k", k);
        assert_follows(&posterior, "order", order);
    }
}

#[test]
fn values_that_the_data_cannot_see_keep_their_priors() {
    let workspace = Workspace::new();
    relaxation(&workspace);
    let idle = "a = { value = 0.5, min = 0, max = 1, prior = 'beta(2, 1)' }\nb = { value = 1, prior = 'exponential(2)' }\n\
                c = { value = 1, min = 0.01, max = 100 }\nd = { value = 0, min = -1, max = 3, prior = 'uniform(-1, 3)' }";
    workspace.write(
        "model.toml",
        DECAY.replace("[compartments]", &format!("{idle}\n[compartments]")),
    );
    workspace.study(
        "loss = 'poisson'",
        "[[observe]]\nmodel = 'I + 1e-9 * (a + b + c + d)'",
    );
    let posterior = workspace.report(&words("sample study.toml --only integer --draws 3000"));
    assert_follows(&posterior, "a", |a| a * a);
    assert_follows(&posterior, "b", |b| 1.0 - (-2.0 * b).exp());
    assert_follows(&posterior, "c", |c| (c / 0.01).ln() / 1e4_f64.ln());
    assert_follows(&posterior, "d", |d| (d + 1.0) / 4.0);
    assert_warns(&posterior, "not-identified", "about c,");
}

/// `k` on a day, under a spline with these coefficients and a knot every two days. The spline multiplies its odds
/// within the bounds 0.01 and 20.
fn contact(k: f64, coefficients: &[f64], day: f64) -> f64 {
    let curve = |day: f64| {
        let spline = |knot: i32| {
            let cube = |reach: f64| {
                (reach - (day / 2.0 - f64::from(knot)).abs())
                    .max(0.0)
                    .powi(3)
            };
            (cube(2.0) - 4.0 * cube(1.0)) / 6.0
        };
        let terms = (1..).zip(coefficients).map(|(knot, c)| c * spline(knot));
        terms.sum::<f64>()
    };
    let odds = (k - 0.01) / (20.0 - k) * (curve(day) - curve(0.0)).exp();
    0.01 + 19.99 * odds / (1.0 + odds)
}

/// Counts see only the product of a level and a curve, and the level lies against its upper bound.
#[test]
fn a_smooth_curves_posterior_is_that_of_a_random_walk_sampler() {
    const COUNTS: [f64; 13] = [
        21.0, 17.0, 25.0, 19.0, 22.0, 24.0, 18.0, 14.0, 6.0, 4.0, 5.0, 8.0, 3.0,
    ];
    let workspace = Workspace::new();
    workspace.write(
        "model.toml",
        "[parameters]\nk = { value = 1, min = 0.01, max = 20 }\n\
         level = { value = 10, min = 1, max = 14, prior = 'lognormal(ln(10), 0.5)' }\n\
         [compartments]\nX = { initial = 1, rate = '0' }",
    );
    workspace.table("ill", 13, |day| COUNTS[day as usize].to_string());
    workspace.study(
        "loss = 'poisson'",
        "[parameters]\nk = { varies = 'smooth' }\n[[observe]]\nmodel = 'level * k * X'",
    );
    let posterior = workspace.report(&words("sample study.toml --only integer --draws 2000"));

    // A point holds the logarithms of the level, of its product with k and of the roughness, and seven coefficients.
    let ln_density = |x: &[f64; 10]| {
        let (level, k, roughness) = (x[0].exp(), (x[1] - x[0]).exp(), x[2].exp());
        if !(1.0..14.0).contains(&level) || !(0.01..20.0).contains(&k) || roughness > 5.0 {
            return f64::NEG_INFINITY;
        }
        let of_day = |(day, y): (i32, f64)| {
            let mean = level * contact(k, &x[3..], day.into());
            y * mean.ln() - mean
        };
        let of_step = |j: usize| {
            let z = (x[3 + j] - if j == 0 { 0.0 } else { x[2 + j] }) / roughness;
            -x[2]
                - if j < 3 {
                    z * z / 2.0
                } else {
                    1.5 * (z * z / 2.0).ln_1p()
                }
        };
        let of_scales = -2.0 * (level / 10.0).ln().powi(2) - x[2] - 0.02 / roughness.powi(2);
        (0..)
            .zip(COUNTS)
            .map(of_day)
            .chain((0..7).map(of_step))
            .sum::<f64>()
            + of_scales
    };
    let mut state = 1_u64;
    let mut uniform = || {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 53) as f64
    };
    let mut x = [2.0, 3.0, -1.0, 0.0, 0.0, 0.0, -0.5, -1.0, -1.0, -1.0];
    let (mut height, mut draws) = (ln_density(&x), Vec::new());
    for _ in 0..100_000 {
        for (k, reach) in [1.5, 0.4, 1.5, 0.6, 0.6, 0.6, 1.0, 1.0, 1.0, 3.0]
            .into_iter()
            .enumerate()
        {
            let mut next = x;
            next[k] += reach * (2.0 * uniform() - 1.0);
            let there = ln_density(&next);
            if uniform().ln() < there - height {
                (x, height) = (next, there);
            }
        }
        let k = (x[1] - x[0]).exp();
        draws.push([x[0].exp(), k, x[2].exp(), contact(k, &x[3..], 12.0)]);
    }
    for (place, name) in ["level", "k", "roughness of k", "k at 12"]
        .into_iter()
        .enumerate()
    {
        let below = |value: f64| draws.iter().filter(|draw| draw[place] < value).count();
        assert_follows(&posterior, name, |value| {
            below(value) as f64 / draws.len() as f64
        });
    }
}

#[test]
fn one_seed_gives_the_same_files_on_any_number_of_threads() {
    let workspace = Workspace::new();
    let files = |seed: &str, threads: &str| {
        let options = [
            "--draws",
            "100",
            "--chains",
            "3",
            "--seed",
            seed,
            "--threads",
            threads,
            "--out",
            "out",
        ];
        workspace.ok(&[
            &["sample", &school(), "--only", "common-order"],
            &options[..],
        ]
        .concat());
        ["draws.csv", "sample.json", "sample.html"]
            .map(|name| workspace.read(&format!("out/{name}")))
    };
    let [draws, _, page] = &files("1", "1");
    assert!(files("1", "1") == files("1", "3") && files("2", "3")[0] != *draws);
    assert!(draws.starts_with("chain,draw,gamma,beta,order,dispersion,R0,divergent\n1,1,"));
    assert_eq!(draws.lines().count(), 301);
    for section in ["predictive", "priors", "traces", "pairs"] {
        let (_, rest) = page
            .split_once(&format!("<section id=\"{section}\">"))
            .unwrap();
        assert!(
            rest.split("</section>").next().unwrap().contains("<path"),
            "{section}"
        );
    }
}

#[test]
fn a_point_that_cannot_be_solved_is_a_divergence() {
    let workspace = Workspace::new();
    relaxation(&workspace);
    workspace.write(
        "model.toml",
        DECAY
            .replace("-k * I", "-k * I + 1e-9 * sqrt(0.16 - k)")
            .replace("0.2,", "0.1,"),
    );
    workspace.study("loss = 'poisson'", "[[observe]]\nmodel = 'I'");
    let posterior = workspace.report(&words("sample study.toml --only integer"));
    assert!(number(&posterior, "/divergences") > 0.0 && has_warning(&posterior, "divergences"));
    assert!((0.15..0.16).contains(&number(&posterior, "/summary/k/q975")));
}

#[test]
fn chains_start_in_each_local_optimum_and_say_that_they_disagree() {
    let workspace = Workspace::new();
    relaxation(&workspace);
    workspace.write(
        "model.toml",
        DECAY
            .replace("-k * I", "-k^2 * I")
            .replace("min = 0.01", "min = -2"),
    );
    workspace.study("loss = 'poisson'", "[[observe]]\nmodel = 'I'");
    let posterior = workspace.report(&words("sample study.toml --only integer --draws 200"));
    assert_eq!(posterior["valleys"], 2);
    assert_warns(&posterior, "chains-disagree", "about k");
    assert_warns(&posterior, "chains-disagree", "2 local optima");
}

#[test]
fn noise_that_is_not_the_likelihoods_gets_a_warning() {
    let workspace = Workspace::new();
    workspace.write("model.toml", DECAY.replace("60", "900"));
    workspace.table("ill", 60, |day| {
        (900.0 * (-0.03 * day).exp() * (1.0 + 0.2 * scatter(day as i32)))
            .round()
            .to_string()
    });
    let warned = |head: &str, observe: &str| {
        workspace.study(head, &format!("[[observe]]\nmodel = 'I'\n{observe}"));
        let posterior = workspace.report(&words("sample study.toml --only integer"));
        ["dependent-residuals", "overdispersed"].map(|code| has_warning(&posterior, code))
    };
    assert_eq!(warned("loss = 'negative-binomial'", ""), [false, false]);
    assert_eq!(warned("loss = 'poisson'", ""), [false, true]);
    assert_eq!(warned("", "smoothing = 7"), [true, false]);
}

/// The rate halves on day 10, and Sundays report half as much.
#[test]
fn steps_curves_weekdays_and_every_operator_are_sampled() {
    let workspace = Workspace::new();
    workspace.write("model.toml", DECAY.replace("60", "9000"));
    workspace.table("ill", 28, |day| {
        let mean = 9000.0 * (-0.1 * day.min(10.0) - 0.05 * (day - 10.0).max(0.0)).exp();
        let mean = mean * if day % 7.0 == 6.0 { 0.5 } else { 1.0 } * 7.0 / 6.5;
        (mean + mean.sqrt() * scatter(day as i32))
            .round()
            .to_string()
    });
    workspace.study(
        "loss = 'poisson'\norder_range = [0.999, 1]",
        "[parameters]\nk = { varies = { steps = [10] } }\n[[observe]]\nmodel = 'I'\nweekdays = true\n[fits.steps]\n\
         [fits.smooth]\nparameters = { k = { varies = 'smooth' } }\n[fits.cpc]\noperator = 'cpc'\norders = 'common'\n\
         [fits.grunwald]\noperator = 'grunwald'\nstep = 0.25",
    );
    for (fit, later) in [
        ("steps", "k from 10"),
        ("smooth", "k at 20.25"),
        ("cpc", "k from 10"),
        ("grunwald", "k from 10"),
    ] {
        let posterior = workspace.report(&words(&format!(
            "sample study.toml --only {fit} --chains 2 --draws 200 --warmup 200"
        )));
        for (name, truth) in [(later, 0.05), ("Sun factor of ill", 3.5 / 6.5)] {
            let summary = &posterior["summary"][name];
            assert!(
                (number(summary, "/median") - truth).abs() < 3.5 * number(summary, "/sd"),
                "{fit}, {name}: {summary}"
            );
            assert!(
                number(summary, "/sd") < 0.3 * truth,
                "{fit}, {name}: {summary}"
            );
        }
    }
}

#[test]
fn a_request_that_cannot_be_sampled_is_refused() {
    for (line, reason) in [
        ("sample spain --only published", "nothing to sample"),
        (
            "sample spain --only integer,common-order",
            "belongs to one fit",
        ),
        ("sample spain --only intger", "did you mean `integer`"),
        ("sample results/report.json", "is a report, not a study"),
        ("sample spain --chains 0", "--chains must be between 1 and"),
        ("sample spain --draws 3", "--draws must be between 10 and"),
        ("sample spain --acceptance 1", "below 1"),
        (
            "sample spain --only integer --chains 64 --draws 100000",
            "limit",
        ),
    ] {
        let message = Workspace::new().refused(&words(line));
        assert!(message.contains(reason), "{line}: {message}");
    }
}
