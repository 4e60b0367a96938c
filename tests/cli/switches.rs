//! Pulses, switches and compartments at zero, against exact solutions.

use fracfit_study::{Model, Simulation};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::cli::cases::case;

/// The last row of a simulation of one of the cases, without its time, and the warnings.
fn last_row(options: &str) -> (Vec<f64>, String) {
    let run = case(&format!("simulate @solver/{options}"));
    assert_eq!(run.code, Some(0), "{run:?}");
    (
        run.stdout
            .lines()
            .last()
            .unwrap()
            .split(',')
            .skip(1)
            .map(|cell| cell.parse().unwrap())
            .collect(),
        run.stderr,
    )
}

#[test]
fn pulses_ramps_and_zeros_are_solved() {
    for (options, column, exact, within) in [
        ("pulse.toml --days 365", 0, 1.0, 1e-6),
        ("pulse.toml --days 365 --step 5", 0, 1.0, 1e-6),
        ("ramp.toml --days 100", 0, 1250.0, 1e-6),
        ("triggered.toml --days 365 --order 0.9", 2, 3725.0, 1e-3),
        ("bagley.toml --days 10 --order 0.5", 0, 11.0, 1e-6),
    ] {
        let (row, warnings) = last_row(options);
        assert!(
            (row[column] / exact - 1.0).abs() < within && warnings.is_empty(),
            "{options}: {row:?} {warnings}"
        );
    }
}

#[test]
fn a_chaotic_run_or_a_missed_pulse_comes_with_a_warning() {
    let (row, warnings) = last_row("lorenz.toml --days 100 --order 0.995");
    assert!(
        row.iter().all(|value| value.abs() < 60.0)
            && warnings.contains("no tolerance holds past t = "),
        "{warnings}"
    );
    assert!(
        last_row("pulse.toml --days 365 --method pece --step 5")
            .1
            .contains("can miss")
    );
}

/// The last value of each compartment of these `(name, initial, rate)`.
fn solve(compartments: &[(&str, f64, &str)], days: f64, order: f64) -> Vec<f64> {
    let lines = compartments.iter().map(|(name, initial, rate)| {
        format!("{name} = {{ initial = {initial:?}, rate = '{rate}' }}\n")
    });
    let text = format!("[compartments]\n{}", lines.collect::<String>());
    let mut simulation = Simulation::new(days);
    simulation.scenario.order = Some(order);
    let run = Model::parse("m.toml", &text)
        .unwrap()
        .simulate(&simulation)
        .unwrap_or_else(|error| panic!("{text}: {error}"));
    run.trajectory
        .compartments
        .values()
        .map(|values| values[values.len() - 1])
        .collect()
}

#[test]
fn what_has_no_value_while_it_is_switched_off_does_no_harm() {
    for (rate, exact) in [
        ("step(t - 80) * exp(-10 * (t - 80))", 0.1),
        (
            "3 * exp(-20 * (t - 80)) * (step(t - 80) - step(t - 90)) + 1",
            100.15,
        ),
        ("step(t - 36) * sqrt(t - 36)", 1024.0 / 3.0),
        ("(1 + (t - 50) / abs(t - 50)) / 2", 50.0),
        ("1 + abs(30 - t) / (30 - t)", 60.0),
        ("2 * (t - 70) / sqrt((t - 70)^2)", -80.0),
        (
            "exp(-(t^2 - 74.6 * t + 37.3^2) * 1e4)",
            0.01 * std::f64::consts::PI.sqrt(),
        ),
    ] {
        let ours = solve(&[("X", 0.0, rate)], 100.0, 1.0)[0];
        assert!((ours / exact - 1.0).abs() < 1e-5, "{rate}: {ours}");
    }
}

/// Pulses of half-width w around c in x, each with its integral over w.
const PULSES: [(&str, f64); 10] = [
    ("step(w - abs(x - c))", 2.0),
    ("step(x - c + w) * step(c + w - x)", 2.0),
    ("step(x - c + w) - step(x - c - w)", 2.0),
    ("step(w^2 - (x - c)^2)", 2.0),
    ("step((x - c + w) * (c + w - x))", 2.0),
    ("max(0, 1 - abs(x - c) / w)", 1.0),
    ("max(0, min(x - c + w, c + w - x)) / w", 1.0),
    ("max(0, 1 - ((x - c) / w)^2)", 4.0 / 3.0),
    ("exp(-((x - c) / w)^2)", 1.772_453_850_905_516),
    ("tanh((x - c + w) / w) - tanh((x - c - w) / w)", 4.0),
];

fn written(form: &str, x: &str, c: f64, w: f64) -> String {
    form.replace("exp", "E")
        .replace("max", "M")
        .replace('x', x)
        .replace('c', &c.to_string())
        .replace('w', &w.to_string())
        .replace('E', "exp")
        .replace('M', "max")
}

#[test]
fn a_pulse_at_any_time_has_its_integral_whether_time_or_a_state_sets_it_off() {
    for seed in 0..120 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (c, w) = (
            rng.random_range(40.0..320.0),
            10_f64.powf(rng.random_range(-2.5..0.3)),
        );
        let (form, area) = PULSES[seed as usize % PULSES.len()];
        let rate = written(form, if rng.random() { "t" } else { "T" }, c, w);
        let ours = solve(&[("T", 0.0, "1"), ("X", 0.0, &rate)], 365.0, 1.0)[1];
        assert!(
            (ours / (area * w) - 1.0).abs() < 1e-5,
            "seed {seed}, {rate}: {ours}"
        );
    }
}

#[test]
fn a_switch_at_any_time_and_order_leaves_its_exact_memory() {
    for seed in 0..40 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (c, w, order) = (
            rng.random_range(40.0..320.0),
            rng.random_range(0.01..2.0),
            rng.random_range(0.3..1.0),
        );
        // The integral of order a of (t - s)^p from s on is Γ(p + 1) / Γ(p + 1 + a) (t - s)^(p +
        // a).
        let after = |s: f64, p: f64| {
            libm::tgamma(p + 1.0) / libm::tgamma(p + 1.0 + order) * (365.0 - s).powf(p + order)
        };
        let (form, exact) = match seed as usize % 7 {
            5 => ("max(0, x - c)", after(c, 1.0)),
            6 => ("sqrt(max(0, x - c))", after(c, 0.5)),
            window => (PULSES[window].0, after(c - w, 0.0) - after(c + w, 0.0)),
        };
        let ours = solve(&[("X", 0.0, &written(form, "t", c, w))], 365.0, order)[0];
        assert!(
            (ours / exact - 1.0).abs() < 1e-4,
            "seed {seed}, {form} at order {order}: {ours}, not {exact}"
        );
    }
}

#[test]
fn a_switch_that_holds_its_own_threshold_slides_along_it() {
    // I stays at 100 from ln(100) / 0.2 on, so the infections then just replace the 10 a day who
    // recover.
    let infections = "0.3 * (1 - 0.8 * step(I - 100)) * I";
    let row = solve(
        &[
            ("I", 1.0, &format!("{infections} - 0.1 * I")),
            ("C", 0.0, infections),
        ],
        100.0,
        1.0,
    );
    let exact = 1.5 * 99.0 + 10.0 * (100.0 - 100_f64.ln() / 0.2);
    assert!(
        (row[0] - 100.0).abs() < 1e-3 && (row[1] / exact - 1.0).abs() < 1e-5,
        "{row:?}"
    );
    // Through a latent period it spirals in on the same threshold.
    let row = solve(
        &[
            ("E", 0.0, &format!("{infections} - 0.2 * E")),
            ("I", 1.0, "0.2 * E - 0.1 * I"),
        ],
        300.0,
        1.0,
    );
    assert!(
        (row[0] - 50.0).abs() < 0.01 && (row[1] - 100.0).abs() < 0.01,
        "{row:?}"
    );
    let row = solve(
        &[
            ("E", 0.0, &format!("{infections} - 0.2 * E")),
            ("I", 1.0, "0.2 * E - 0.1 * I"),
        ],
        300.0,
        0.8,
    );
    assert!((row[1] - 100.0).abs() < 0.01, "{row:?}");
}

#[test]
fn a_compartment_may_run_out_under_a_root() {
    // X = (1 - t / 2)² until t = 2, and its integral is 2 / 3.
    let row = solve(&[("X", 1.0, "-sqrt(X)"), ("Y", 0.0, "X")], 10.0, 1.0);
    assert!(
        row[0].abs() < 1e-6 && (row[1] - 2.0 / 3.0).abs() < 1e-5,
        "{row:?}"
    );
}
