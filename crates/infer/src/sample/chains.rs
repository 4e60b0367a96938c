//! Chains of the No-U-Turn sampler, from their starts through their warm-up to their draws.
//!
//! The warm-up has several stages. After each but the last, the chains' draws so far teach them a
//! better [frame](super::frame). Each chain has its own random stream, and a stage begins only when
//! all have ended the one before, so the draws do not depend on the threads.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fracfit_fit::Posterior;
use ndarray::Array2;

use super::frame::Frame;
use super::stage::{Chain, NoDraws, Reach, Sampler, Stage, Walker};
use super::starts::starts;
use super::target::Target;
use crate::Streams;
use crate::streams::Purpose;

/// The shares of the warm-up after which a frame is learned.
const STAGES: [f64; 4] = [0.2, 0.4, 0.6, 0.75];

/// Until then, chains that go on to their U-turns sample the density to this power. They so roam beyond the posterior's
/// tails, and the frame fits there too. They also take longer steps.
const ROAMING_POWER: f64 = 0.5;
const ROAMING_ACCEPTANCE: f64 = 0.8;

/// The first draws of a stage, at most this share of it, are still finding their step and teach nothing.
const SETTLING: f64 = 0.15;

/// A warm-up with less than so many draws in a stage is not split.
const SHORTEST_STAGE: usize = 20;

/// Each stage first tries quarter turns. They serve while the chains move in at least the stage's share
/// of their draws, for at most so many gradients each. The posterior is then all but normal in its frame.
const LEAST_MOVING: [f64; 4] = [0.55, 0.6, 0.65, 0.7];
const MOST_GRADIENTS: f64 = 2.5;

/// Progress is told after so many draws.
const PROGRESS_EVERY: usize = 25;

/// How much to sample.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// The number of chains.
    pub chains: usize,
    /// The draws that each spends on tuning, and drops.
    pub warmup: usize,
    /// The draws that each keeps.
    pub draws: usize,
    /// The share of steps that tuning aims to have accepted.
    pub acceptance: f64,
    /// Whether trajectories may be cut short where the posterior is all but normal.
    pub may_shorten: bool,
}

/// Runs the chains from the `floors` of the search's valleys, the best first, with this `tolerance` for
/// the solver. `progress` is told the share that is done.
pub fn sample(
    posterior: &Posterior,
    (floors, tolerance): (&[Vec<f64>], f64),
    effort: Effort,
    streams: Streams,
    progress: &(dyn Fn(f64) + Sync),
) -> Result<Vec<Chain>, NoDraws> {
    let starts =
        starts(posterior, (floors, tolerance), effort.chains).map_err(|_| NoDraws::NoStart)?;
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
    let walker = |index: usize| {
        let (valley, mut rng) = (index % starts.len(), streams.get(Purpose::Chain, index));
        let frame = Frame::linear(
            &posterior.bounds,
            &starts[valley].point,
            &starts[valley].precision,
        );
        let position = Target::new(posterior, &frame, tolerance, 1.0).scattered_start(&mut rng);
        Ok(Walker {
            position: position.ok_or(NoDraws::NoStart)?,
            frame,
            rng,
            valley,
        })
    };
    let mut walkers: Vec<Walker> = (0..effort.chains).map(walker).collect::<Result<_, _>>()?;

    let (mut warmed, mut lessons) = (0, Array2::zeros((0, posterior.dimension())));
    let mut is_normal = effort.may_shorten;
    for (share, least) in STAGES.into_iter().zip(LEAST_MOVING) {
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
        let short = short.filter(|chains| move_freely(chains, least));
        is_normal = short.is_some();
        let acceptance = ROAMING_ACCEPTANCE;
        let chains = short.map_or_else(|| roam(Reach::UTurn { acceptance }, ROAMING_POWER), Ok)?;
        for point in chains.iter().flat_map(|own| own.points.rows()) {
            lessons
                .push_row(point)
                .map_err(|error| NoDraws::Stopped(error.to_string()))?;
        }
        if let Some(frame) = Frame::learned(&posterior.bounds, lessons.view()) {
            walkers.iter_mut().for_each(|own| own.move_to(&frame));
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

/// Whether quarter turns have served the chains, and moved them in at least this share of their draws.
fn move_freely(chains: &[Chain], least: f64) -> bool {
    let (mut draws, mut moves, mut gradients) = (0, 0, 0);
    for Chain {
        points,
        gradients: own,
        ..
    } in chains
    {
        draws += points.nrows();
        moves += (1..points.nrows())
            .filter(|&row| points.row(row) != points.row(row - 1))
            .count();
        gradients += own;
    }
    moves as f64 >= least * draws as f64
        && gradients as f64 <= MOST_GRADIENTS * draws as f64
        && chains.iter().all(|own| !own.is_divergent.contains(&true))
}
