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

/// A rank is among this many draws.
const DRAWS: usize = 99;
/// They are this far apart in their chains, and so almost independent.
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

/// The rank of each true value in one outbreak, and whether any trajectory diverged.
pub type Ranked = (Vec<usize>, bool);

impl Ranks {
    /// Those of each value, over this many outbreaks, and how many of those had a divergence.
    pub fn measure(runs: u64, ranks: fn(u64) -> Result<Ranked>) -> Result<(Vec<Self>, usize)> {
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
        let values = all.first().map_or(0, |(ranks, _)| ranks.len());
        Ok(((0..values).map(of_value).collect(), diverged))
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

/// One outbreak of the fractional model.
pub fn ranks(seed: u64) -> Result<Ranked> {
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

    let mut options = Options::default();
    (options.only, options.seed) = (vec!["common-order".into()], seed);
    let truths = NAMES
        .into_iter()
        .zip([beta, gamma, order, size, beta / gamma]);
    rank_among_draws(&study, (Sampling::default(), &options), THINNING, truths)
}

/// Samples a study's posterior, and ranks the `truths` among draws that are `thinning` apart.
pub fn rank_among_draws<'a>(
    study: &Study,
    (mut sampling, options): (Sampling, &Options),
    thinning: usize,
    truths: impl Iterator<Item = (&'a str, f64)>,
) -> Result<Ranked> {
    sampling.draws = (DRAWS * thinning).div_ceil(sampling.chains);
    let posterior = study.sample(&sampling, options)?;
    let rank = |(name, truth): (&str, f64)| {
        let draws = posterior.summary[name].draws.iter();
        let draws = draws.step_by(thinning).take(DRAWS);
        draws.filter(|&&draw| draw < truth).count()
    };
    Ok((truths.map(rank).collect(), posterior.divergences > 0))
}
