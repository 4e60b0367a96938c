//! Chains of the No-U-Turn sampler, from their starts through their warm-up to their draws.
//!
//! The warm-up has several stages. After each but the last, a better [transport
//! map](super::transport) is fitted to the draws so far. Each chain has its own random stream, and
//! a stage begins only when all have ended the one before, so the draws do not depend on the
//! threads.
//!
//! No such map suits a smooth curve, whose chains move [on a surface](super::manifold) instead.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fracfit_fit::Posterior;
use ndarray::Array2;

use super::manifold;
use super::stage::{Chain, Effort, NoDraws, Reach, Sampler, Stage, Walker};
use super::starts::starts;
use super::target::Target;
use super::transport::TransportMap;
use crate::Streams;
use crate::streams::Purpose;

/// The shares of the warm-up after which a new transport map is fitted.
const STAGES: [f64; 4] = [0.2, 0.4, 0.6, 0.75];

/// During those stages the full sampler draws from the density raised to this power. The chains
/// then reach beyond the posterior's tails, so the map also fits the tails.
const ROAMING_POWER: f64 = 0.5;
/// The target acceptance rate during those stages.
const ROAMING_ACCEPTANCE: f64 = 0.8;

/// This share of a stage's first draws is dropped, since the step size is still adapting.
const SETTLING: f64 = 0.15;

/// A stage with fewer draws than this is skipped.
const SHORTEST_STAGE: usize = 20;

/// Each stage first tries [`Reach::QuarterTurn`], which suits a posterior that is almost normal
/// under the map. It is kept if the chains move in at least this share of the draws, by stage.
const MIN_MOVING: [f64; 4] = [0.55, 0.6, 0.65, 0.7];
/// It must also need at most this many gradients per draw.
const MAX_GRADIENTS: f64 = 2.5;

/// Progress is told after this many draws.
const PROGRESS_EVERY: usize = 25;

/// Runs the chains. They start at `minima`, the search's local minima with the best first.
/// `tolerance` is the solver's, and `progress` receives the share that is done.
pub fn sample(
    posterior: &Posterior,
    (minima, tolerance): (&[Vec<f64>], f64),
    effort: Effort,
    streams: Streams,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Vec<Chain>, NoDraws> {
    let starts =
        starts(posterior, (minima, tolerance), effort.chains).map_err(|_| NoDraws::NoStart)?;
    let (done, all) = (
        AtomicUsize::new(0),
        effort.chains * (effort.warmup + effort.draws),
    );
    let sampler = Sampler {
        posterior,
        tolerance,
        count_draw: &|| {
            let done = done.fetch_add(1, Relaxed);
            if done.is_multiple_of(PROGRESS_EVERY) {
                progress((done as f64 / all as f64).min(1.0));
            }
        },
    };
    if posterior.model.map().is_smooth() {
        let rngs = (0..effort.chains).map(|index| streams.get(Purpose::Chain, index));
        return manifold::sample(&sampler, &starts, rngs.collect(), effort);
    }
    let walker = |index: usize| {
        let (minimum, mut rng) = (index % starts.len(), streams.get(Purpose::Chain, index));
        let transport = TransportMap::linear(
            &posterior.bounds,
            &starts[minimum].point,
            &starts[minimum].precision,
        );
        let position = Target::new(posterior, &transport, tolerance, 1.0).scattered_start(&mut rng);
        Ok(Walker {
            position: position.ok_or(NoDraws::NoStart)?,
            transport,
            rng,
            minimum,
        })
    };
    let mut walkers: Vec<Walker> = (0..effort.chains).map(walker).collect::<Result<_, _>>()?;

    let (mut warmed, mut warmup_draws) = (0, Array2::zeros((0, posterior.dimension())));
    let mut is_normal = effort.may_shorten;
    for (share, min_moving_share) in STAGES.into_iter().zip(MIN_MOVING) {
        let length = (share * effort.warmup as f64) as usize - warmed;
        if length < SHORTEST_STAGE {
            continue;
        }
        warmed += length;
        let mut roam = |reach: Reach, power: f64| {
            let stage = Stage {
                tuning: length,
                kept: (SETTLING * length as f64) as usize..length,
                power,
                reach,
            };
            sampler.advance(&mut walkers, &stage)
        };
        let short = is_normal
            .then(|| roam(Reach::QuarterTurn, 1.0))
            .transpose()?;
        let short = short.filter(|chains| move_freely(chains, min_moving_share));
        is_normal = short.is_some();
        let acceptance = ROAMING_ACCEPTANCE;
        let chains = short.map_or_else(|| roam(Reach::UTurn { acceptance }, ROAMING_POWER), Ok)?;
        for point in chains.iter().flat_map(|chain| chain.points.rows()) {
            warmup_draws
                .push_row(point)
                .map_err(|error| NoDraws::Stopped(error.to_string()))?;
        }
        if let Some(transport) = TransportMap::learned(&posterior.bounds, warmup_draws.view()) {
            walkers
                .iter_mut()
                .for_each(|walker| walker.move_to(&transport));
        }
    }
    let tuning = effort.warmup - warmed;
    let stage = Stage {
        tuning,
        kept: tuning..tuning + effort.draws,
        power: 1.0,
        reach: match is_normal && warmed > 0 {
            true => Reach::QuarterTurn,
            false => Reach::UTurn {
                acceptance: effort.acceptance,
            },
        },
    };
    sampler.advance(&mut walkers, &stage)
}

/// Whether quarter turns worked: the chains moved often enough, cheaply, and without a divergence.
fn move_freely(chains: &[Chain], min_moving_share: f64) -> bool {
    let (mut draws, mut moves, mut gradients) = (0, 0, 0);
    for Chain {
        points,
        gradients: used,
        ..
    } in chains
    {
        draws += points.nrows();
        moves += (1..points.nrows())
            .filter(|&row| points.row(row) != points.row(row - 1))
            .count();
        gradients += used;
    }
    moves as f64 >= min_moving_share * draws as f64
        && gradients as f64 <= MAX_GRADIENTS * draws as f64
        && chains
            .iter()
            .all(|chain| !chain.is_divergent.contains(&true))
}
