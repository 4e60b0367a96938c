//! R0 where rates repeat, against a plain Runge-Kutta solve of the linear equations.

use std::f64::consts::TAU;

use crate::setup::{assert_close, model, orders, values};

fn r0(file: &str) -> f64 {
    let model = model(file);
    model
        .analyzer()
        .r0(&values(&model, &[]), &orders(&model, 1.0))
        .unwrap()
}

/// The λ at which `x' = rates(t, λ) x` keeps its size over a period of 1, by bisection.
fn threshold(rates: impl Fn(f64, f64) -> [[f64; 2]; 2]) -> f64 {
    const STEPS: u32 = 4000;
    let grows = |lambda: f64| {
        let slope = |t: f64, x: [f64; 2]| rates(t, lambda).map(|row| row[0] * x[0] + row[1] * x[1]);
        let (h, mut x, mut size) = (1.0 / f64::from(STEPS), [1.0; 2], 1.0);
        for _ in 0..6 {
            x = x.map(|value| value / size);
            for t in (0..STEPS).map(|step| f64::from(step) * h) {
                let moved = |by: [f64; 2], length: f64| [0, 1].map(|i| x[i] + length * by[i]);
                let k1 = slope(t + 1e-12, x);
                let k2 = slope(t + h / 2.0, moved(k1, h / 2.0));
                let k3 = slope(t + h / 2.0, moved(k2, h / 2.0));
                let k4 = slope(t + h - 1e-12, moved(k3, h));
                x = moved(
                    [0, 1].map(|i| k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]),
                    h / 6.0,
                );
            }
            size = x[0] + x[1];
        }
        size > 1.0
    };
    let (mut low, mut high) = (0.5, 8.0);
    for _ in 0..24 {
        let middle = 0.5 * (low + high);
        *(if grows(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

fn seir(transmission: &str) -> String {
    format!(
        "define.new = '{transmission} * S * I'\n[compartments]
        S = {{ initial = 1, rate = '-new' }}
        E = {{ initial = 0, rate = 'new - 6 * E', infected = true, new_infections = 'new' }}
        I = {{ initial = 0, rate = '6 * E - 8 * I', infected = true }}"
    )
}

#[test]
fn with_a_latent_stage_seasons_lower_r0_below_that_of_the_mean_rates() {
    let expected = threshold(|t, lambda| {
        [
            [-6.0, 16.0 * (1.0 + 0.9 * (TAU * t).cos()) / lambda],
            [6.0, -8.0],
        ]
    });
    assert!(expected < 1.9);
    assert_close(
        r0(&seir("16 * (1 + 0.9 * cos(2 * pi * t))")),
        expected,
        1e-4,
    );
    let with_lockdown = "16 * (1 + 0.9 * sin(2 * pi * (t - 0.3))) * (1 - 0.5 * step(t - 0.4))";
    assert_close(r0(&seir(with_lockdown)), expected, 1e-4);
}

#[test]
fn school_terms_count_for_as_long_as_they_last() {
    let in_term = |t: f64| f64::from((TAU * t).sin() >= 0.0);
    let expected = threshold(|t, lambda| [[-6.0, (4.0 + 24.0 * in_term(t)) / lambda], [6.0, -8.0]]);
    assert_close(
        r0(&seir("(4 + 24 * step(sin(2 * pi * t)))")),
        expected,
        1e-4,
    );
}

/// Without disease the mosquitoes are `1 + 0.8 m (m cos wt + w sin wt) / (m² + w²)`, with `w = 2π`.
#[test]
fn mosquitoes_that_are_born_in_seasons_are_followed_through_the_year() {
    let found = r0("[compartments]
        Sh = { initial = 1, rate = '-20 * Sh * Iv' }
        Ih = { initial = 0, rate = '20 * Sh * Iv - 5 * Ih', infected = true, new_infections = '20 * Sh * Iv' }
        Sv = { initial = 0.1, rate = '12 * (1 + 0.8 * cos(2 * pi * t)) - 15 * Sv * Ih - 12 * Sv' }
        Iv = { initial = 0, rate = '15 * Sv * Ih - 12 * Iv', infected = true, new_infections = '15 * Sv * Ih' }");
    let mosquitoes =
        |t: f64| 1.0 + 9.6 * (12.0 * (TAU * t).cos() + TAU * (TAU * t).sin()) / (144.0 + TAU * TAU);
    let expected = threshold(|t, lambda| {
        [
            [-5.0, 20.0 / lambda],
            [15.0 * mosquitoes(t) / lambda, -12.0],
        ]
    });
    assert_close(found, expected, 1e-4);
}

#[test]
fn a_week_and_a_year_have_one_period_together() {
    let file = "define.new = '0.4 * (1 + 0.5 * cos(2 * pi * t / 365)) * (1 + 0.9 * cos(2 * pi * t / 7)) * S * I'
        compartments.S = { initial = 1, rate = '-new' }
        compartments.I = { initial = 0, rate = 'new - 0.2 * I', infected = true, new_infections = 'new' }";
    assert_close(r0(file), 2.0, 1e-9);
}
