//! Chains of the No-U-Turn sampler, as nuts-rs runs it.
//!
//! The warm-up has several stages. After each but the last, the chains' draws so far teach them a
//! better [frame](super::frame). Each chain has its own random stream, and a stage begins only when
//! all have ended the one before, so the draws do not depend on the threads.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fracfit_fit::Posterior;
use ndarray::{Array2, aview1};
use nuts_rs::rand::SeedableRng;
use nuts_rs::{Chain as _, CpuMath, LowRankNutsSettings, Settings, WalnutsOptions};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::frame::{Frame, Placed};
use super::starts::starts;
use super::target::Target;
use crate::Streams;
use crate::streams::Purpose;

/// A trajectory doubles at most so many times.
const DEPTH: u64 = 10;

/// The shares of the warm-up after which a frame is learned.
const STAGES: [f64; 4] = [0.2, 0.4, 0.6, 0.75];

/// Until then, the chains sample the density to this power. They so roam beyond the posterior's
/// tails, and the frame fits there too. They also take longer steps.
const ROAMING_POWER: f64 = 0.5;
const ROAMING_ACCEPTANCE: f64 = 0.8;

/// A step that changes the energy by more than this is split (nuts-rs's WALNUTS). That carries a
/// chain through a narrow neck, where one length of step would diverge.
const ENERGY_ERROR: f64 = 1.5;

/// The first draws of a stage, at most this share of it, are still finding their step and teach nothing.
const SETTLING: f64 = 0.15;

/// A warm-up with less than so many draws in a stage is not split.
const SHORTEST_STAGE: usize = 20;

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
}

/// One chain after its warm-up.
#[derive(Clone, Debug)]
pub struct Chain {
    /// A row for each draw: its point of the posterior.
    pub points: Array2<f64>,
    /// Whether each one's trajectory diverged, or met a point that cannot be solved.
    pub is_divergent: Vec<bool>,
    /// How many trajectories took as many steps as the longest that is allowed.
    pub cut_off: usize,
    /// The rank of the valley that it started in, from 0.
    pub valley: usize,
}

/// Why there are no draws.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NoDraws {
    /// The density cannot be evaluated near the fit.
    NoStart,
    /// The sampler stopped, and says why.
    Stopped(String),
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
                progress(done as f64 / all as f64);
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
    for share in STAGES {
        let length = (share * effort.warmup as f64) as usize - warmed;
        if length < SHORTEST_STAGE {
            continue;
        }
        warmed += length;
        let stage = Stage {
            tuning: length,
            kept: (SETTLING * length as f64) as usize..length,
            power: ROAMING_POWER,
            acceptance: ROAMING_ACCEPTANCE,
        };
        let chains = sampler.advance(&mut walkers, &stage)?;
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
        acceptance: effort.acceptance,
    };
    sampler.advance(&mut walkers, &stage)
}

/// One run of the sampler in one frame.
struct Stage {
    /// So many first draws adapt the steps.
    tuning: usize,
    /// The draws that are returned. The stage ends with them.
    kept: Range<usize>,
    /// The power of the density.
    power: f64,
    acceptance: f64,
}

/// A chain between two stages.
struct Walker {
    frame: Frame,
    position: Vec<f64>,
    rng: ChaCha8Rng,
    valley: usize,
}

impl Walker {
    fn move_to(&mut self, frame: &Frame) {
        let mut placed = Placed::default();
        self.frame.place(&self.position, &mut placed);
        (self.position, self.frame) = (frame.position(&placed.point), frame.clone());
    }
}

/// What all chains share.
struct Sampler<'a> {
    posterior: &'a Posterior<'a>,
    tolerance: f64,
    count_draw: &'a (dyn Fn() + Sync),
}

impl Sampler<'_> {
    fn advance(&self, walkers: &mut [Walker], stage: &Stage) -> Result<Vec<Chain>, NoDraws> {
        let each = walkers.par_iter_mut().with_max_len(1);
        each.map(|walker| self.run(walker, stage)).collect()
    }

    fn run(&self, walker: &mut Walker, stage: &Stage) -> Result<Chain, NoDraws> {
        let kept = &stage.kept;
        let mut settings = LowRankNutsSettings {
            num_tune: stage.tuning as u64,
            num_draws: (kept.end - stage.tuning) as u64,
            maxdepth: DEPTH,
            walnuts: Some(WalnutsOptions {
                max_error: ENERGY_ERROR,
                ..Default::default()
            }),
            ..Default::default()
        };
        settings.adapt_options.step_size_settings.target_accept = stage.acceptance;
        let stopped = |error: &dyn ToString| NoDraws::Stopped(error.to_string());
        let target = Target::new(self.posterior, &walker.frame, self.tolerance, stage.power);
        let mut rng = nuts_rs::rand::rngs::ChaCha8Rng::from_seed(walker.rng.random());
        let mut nuts = settings
            .new_chain(0, CpuMath::new(target), &mut rng)
            .map_err(|error| stopped(&error))?;
        nuts.set_position(&walker.position)
            .map_err(|_| NoDraws::NoStart)?;

        let mut chain = Chain {
            points: Array2::zeros((kept.len(), walker.position.len())),
            is_divergent: Vec::new(),
            cut_off: 0,
            valley: walker.valley,
        };
        let mut placed = Placed::default();
        for draw in 0..kept.end {
            let (position, progress) = nuts.draw().map_err(|error| stopped(&error))?;
            (self.count_draw)();
            if let Some(row) = draw.checked_sub(kept.start) {
                walker.frame.place(&position, &mut placed);
                chain.points.row_mut(row).assign(&aview1(&placed.point));
                chain.is_divergent.push(progress.diverging);
                chain.cut_off += usize::from(progress.num_steps + 1 >= 1 << DEPTH);
            }
            walker.position = position.into_vec();
        }
        Ok(chain)
    }
}
