//! One outbreak for the [ranks](crate::ranks) of a posterior with a smooth contact curve.
//!
//! The curve is drawn from its prior, and the outbreak is solved here by Runge-Kutta steps.

use fracfit_study::{Files, Options, Sampling, Study};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, Gamma, LogNormal, StandardNormal, StudentT};

use crate::outbreak::{Result, count};
use crate::ranks::{Ranked, rank_among_draws};

pub const NAMES: [&str; 6] = [
    "beta",
    "gamma",
    "beta at 24",
    "beta at 48",
    "roughness of beta",
    "dispersion",
];

const DAYS: usize = 48;
const INTERVALS: usize = 12;
const STEPS_PER_DAY: usize = 10;

const POPULATION: f64 = 1e6;
const FIRST_INFECTED: f64 = 100.0;
const CONTACT_BOUNDS: [f64; 2] = [0.02, 1.5];

/// The sampler's bounds on the size of the curve's steps, and on each coefficient.
const ROUGHNESS_BOUNDS: [f64; 2] = [1e-3, 5.0];
const MAX_COEFFICIENT: f64 = 12.0;
/// This many of the first steps are normal, and the others follow Student's t.
const NORMAL_STEPS: usize = 3;

/// Draws are this far apart in their chains.
const THINNING: usize = 4;

const STUDY: &str = "model = 'sir'\nfree = ['beta', 'gamma']\nloss = 'negative-binomial'\n\
    [data]\nfile = 'cases.csv'\nfrom = 0\n[parameters]\nN = 1e6\nI0 = 100\n\
    beta = { prior = 'lognormal(ln(0.3), 0.25)', min = 0.02, max = 1.5, varies = 'smooth' }\n\
    gamma = { prior = 'lognormal(ln(0.2), 0.4)', min = 0.01, max = 3 }\n\
    [[observe]]\nmodel = 'change(C)'\ndispersion = { prior = 'lognormal(ln(15), 0.5)' }";

/// The size of the steps, and the coefficients.
fn curve(rng: &mut ChaCha8Rng) -> Result<(f64, Vec<f64>)> {
    let (precision, heavy) = (Gamma::<f64>::new(0.5, 1.0 / 0.02)?, StudentT::new(2.0)?);
    loop {
        let (roughness, mut level) = (precision.sample(rng).sqrt().recip(), 0.0);
        let coefficients = Vec::from_iter((0..=INTERVALS).map(|k| {
            let step: f64 = match k < NORMAL_STEPS {
                true => StandardNormal.sample(rng),
                false => heavy.sample(rng),
            };
            level += roughness * step;
            level
        }));
        if (ROUGHNESS_BOUNDS[0]..ROUGHNESS_BOUNDS[1]).contains(&roughness)
            && coefficients.iter().all(|c| c.abs() < MAX_COEFFICIENT)
        {
            return Ok((roughness, coefficients));
        }
    }
}

/// The contact on a day: the spline multiplies its odds within the bounds.
fn contact(start: f64, coefficients: &[f64], day: f64) -> f64 {
    let spline = |distance: f64| {
        let cube = |reach: f64| (reach - distance.abs()).max(0.0).powi(3);
        (cube(2.0) - 4.0 * cube(1.0)) / 6.0
    };
    let curve = |day: f64| {
        let place = day * INTERVALS as f64 / DAYS as f64;
        let terms = (1..).zip(coefficients);
        terms
            .map(|(knot, c)| c * spline(place - f64::from(knot)))
            .sum::<f64>()
    };
    let [min, max] = CONTACT_BOUNDS;
    let odds = (start - min) / (max - start) * (curve(day) - curve(0.0)).exp();
    min + (max - min) * odds / (1.0 + odds)
}

/// Each day's expected new cases.
fn new_cases(contact: impl Fn(f64) -> f64, gamma: f64) -> Vec<f64> {
    // The states are the infectious, and the cases so far.
    let rates = |day: f64, [infectious, cases]: [f64; 2]| {
        let susceptible = POPULATION - FIRST_INFECTED - cases;
        let infections = contact(day) * susceptible * infectious / POPULATION;
        [infections - gamma * infectious, infections]
    };
    let (mut y, h) = ([FIRST_INFECTED, 0.0], (STEPS_PER_DAY as f64).recip());
    let of_day = |day: usize| {
        let before = y[1];
        for step in 0..STEPS_PER_DAY {
            let t = day as f64 + step as f64 * h;
            let stage = |by: f64, k: [f64; 2]| rates(t + by, [0, 1].map(|i| y[i] + by * k[i]));
            let k1 = rates(t, y);
            let k2 = stage(h / 2.0, k1);
            let k3 = stage(h / 2.0, k2);
            let k4 = stage(h, k3);
            y = [0, 1].map(|i| y[i] + h / 6.0 * (k1[i] + 2.0 * (k2[i] + k3[i]) + k4[i]));
        }
        y[1] - before
    };
    (0..DAYS).map(of_day).collect()
}

pub fn ranks(seed: u64) -> Result<Ranked> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut draw = |median: f64, sd: f64| -> Result<f64> {
        Ok(LogNormal::new(median.ln(), sd)?.sample(&mut rng))
    };
    let (beta, gamma, size) = (draw(0.3, 0.25)?, draw(0.2, 0.4)?, draw(15.0, 0.5)?);
    let (roughness, coefficients) = curve(&mut rng)?;
    let at = |day: f64| contact(beta, &coefficients, day);
    let mut rows = String::from("day,cases\n");
    for (day, mean) in (1..).zip(new_cases(at, gamma)) {
        rows += &format!("{day},{}\n", count(mean, Some(size), &mut rng)?);
    }
    let files = Files::default().with("cases.csv", rows.into_bytes());
    let study = Study::parse("ranks", STUDY, &files)?;

    let (mut sampling, mut options) = (Sampling::default(), Options::default());
    sampling.warmup = 200;
    (options.only, options.seed) = (vec!["integer".into()], seed);
    let truths = [beta, gamma, at(24.0), at(48.0), roughness, size];
    let truths = NAMES.into_iter().zip(truths);
    rank_among_draws(&study, (sampling, &options), THINNING, truths)
}
