//! Simulation-based calibration of the posterior.
//!
//! Values are drawn from the priors, and counts from those values. Each true value is then one more draw
//! from its posterior, so its rank among the sampler's draws is uniform if the sampler is right.

use fracfit_study::{Files, Model, Options, Sampling, Simulation, Study};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, LogNormal};
use rayon::prelude::*;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::outbreak::{Result, count};

pub const NAMES: [&str; 5] = ["beta", "gamma", "order", "dispersion", "R0"];

/// A rank is among this many draws. They are far enough apart in their chains to be almost
/// independent.
const DRAWS: usize = 99;
const THINNING: usize = 10;

pub const BINS: usize = 10;

const DAYS: usize = 40;

/// The bounds lie so far out in the priors' tails that they cut off nothing.
const STUDY: &str = "model = 'sir'\nfree = ['beta', 'gamma']\nloss = 'negative-binomial'\norder_range = [0.6, 1]\n\
    [data]\nfile = 'cases.csv'\nfrom = 0\n[parameters]\nN = 5000\nI0 = 10\n\
    beta = { prior = 'lognormal(ln(0.7), 0.25)', min = 0.05, max = 9 }\n\
    gamma = { prior = 'lognormal(ln(0.2), 0.25)', min = 0.01, max = 3 }\n\
    [[observe]]\nmodel = 'change(C)'\ndispersion = { prior = 'lognormal(ln(15), 0.5)' }";

/// How the ranks of one value fell.
pub struct Ranks {
    /// How many lie in each equal part of their range.
    pub counts: [usize; BINS],
}

impl Ranks {
    /// Those of each of the [`NAMES`], over this many outbreaks, and how many of those had a divergence.
    pub fn measure(runs: u64) -> Result<(Vec<Self>, usize)> {
        let all: Vec<_> = (0..runs)
            .into_par_iter()
            .map(ranks)
            .collect::<Result<_>>()?;
        let of_value = |k: usize| {
            let mut counts = [0; BINS];
            all.iter()
                .for_each(|(ranks, _)| counts[ranks[k] * BINS / (DRAWS + 1)] += 1);
            Self { counts }
        };
        let diverged = all.iter().filter(|&&(_, diverged)| diverged).count();
        Ok(((0..NAMES.len()).map(of_value).collect(), diverged))
    }

    /// The chance that uniform ranks are so uneven, by Pearson's test.
    pub fn p_value(&self) -> Result<f64> {
        let expected = self.counts.iter().sum::<usize>() as f64 / BINS as f64;
        let squares = self
            .counts
            .iter()
            .map(|&count| (count as f64 - expected).powi(2));
        Ok(ChiSquared::new((BINS - 1) as f64)?.sf(squares.sum::<f64>() / expected))
    }
}

/// One outbreak's ranks, and whether any trajectory diverged.
fn ranks(seed: u64) -> Result<([usize; 5], bool)> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let order: f64 = rng.random_range(0.6..1.0);
    let mut draw = |median: f64, sd: f64| -> Result<f64> {
        Ok(LogNormal::new(median.ln(), sd)?.sample(&mut rng))
    };
    // The prior of a rate of leaving is that of the rate with the same stay at order 1.
    let (beta, gamma, size) = (
        draw(0.7, 0.25)?,
        draw(0.2, 0.25)?.powf(order),
        draw(15.0, 0.5)?,
    );

    let mut simulation = Simulation::new(DAYS as f64);
    simulation.scenario.order = Some(order);
    simulation.scenario.set = [
        ("beta", beta),
        ("gamma", gamma),
        ("N", 5000.0),
        ("I0", 10.0),
    ]
    .map(|(name, value)| (name.into(), value))
    .into();
    let totals = &Model::load("sir")?
        .simulate(&simulation)?
        .trajectory
        .compartments["C"];
    let mut rows = String::from("day,cases\n");
    for day in 1..=DAYS {
        rows += &format!(
            "{day},{}\n",
            count(totals[day] - totals[day - 1], Some(size), &mut rng)?
        );
    }
    let study = Study::parse(
        "ranks",
        STUDY,
        &Files::default().with("cases.csv", rows.into_bytes()),
    )?;

    let (mut sampling, mut options) = (Sampling::default(), Options::default());
    sampling.draws = (DRAWS * THINNING).div_ceil(sampling.chains);
    (options.only, options.seed) = (vec!["common-order".into()], seed);
    let posterior = study.sample(&sampling, &options)?;
    let truths = [beta, gamma, order, size, beta / gamma];
    let rank = |k: usize| {
        let draws = posterior.summary[NAMES[k]]
            .draws
            .iter()
            .step_by(THINNING)
            .take(DRAWS);
        draws.filter(|&&draw| draw < truths[k]).count()
    };
    Ok((std::array::from_fn(rank), posterior.divergences > 0))
}
