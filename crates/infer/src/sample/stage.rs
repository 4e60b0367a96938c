//! One stage of every chain, as nuts-rs runs it.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use fracfit_fit::Posterior;
use ndarray::{Array2, aview1};
use nuts_rs::rand::SeedableRng;
use nuts_rs::{
    Chain as _, CpuMath, KineticEnergyKind, LowRankNutsSettings, Settings, StepSizeAdaptMethod,
    WalnutsOptions,
};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::target::Target;
use super::transport::{Placed, TransportMap};

/// A trajectory doubles at most this many times.
const DEPTH: u64 = 10;

/// A step that changes the energy by more than this is split (WALNUTS in nuts-rs). A chain can then
/// pass through narrow parts of the posterior, where a fixed step size would diverge.
const ENERGY_ERROR: f64 = 1.5;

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
    /// Whether trajectories may be a single step where the posterior is almost normal.
    pub may_shorten: bool,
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
    /// The gradients that all of them took.
    pub gradients: u64,
    /// The rank of the local minimum that it started from, counted from 0.
    pub minimum: usize,
}

/// Why there are no draws.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NoDraws {
    /// The density cannot be evaluated near the fit.
    NoStart,
    /// The sampler stopped, and says why.
    Stopped(String),
}

/// How far a trajectory goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Reach {
    /// Until it makes a U-turn. The step size is tuned to this acceptance rate.
    UTurn { acceptance: f64 },
    /// One step of length `π / 2`, with the integrator that is exact for a normal density. For such
    /// a density this gives an independent draw for one gradient. A U-turn takes five gradients for
    /// half an independent draw.
    QuarterTurn,
}

/// One run of the sampler under one transport map.
pub(super) struct Stage {
    /// The number of first draws that adapt the step size.
    pub tuning: usize,
    /// The draws that are returned. The stage ends with them.
    pub kept: Range<usize>,
    /// The power of the density.
    pub power: f64,
    pub reach: Reach,
}

/// A chain between two stages.
pub(super) struct Walker {
    pub transport: TransportMap,
    pub position: Vec<f64>,
    pub rng: ChaCha8Rng,
    pub minimum: usize,
}

impl Walker {
    pub fn move_to(&mut self, transport: &TransportMap) {
        let mut placed = Placed::default();
        self.transport.place(&self.position, &mut placed);
        (self.position, self.transport) = (transport.position(&placed.point), transport.clone());
    }
}

/// What all chains share.
pub(super) struct Sampler<'a> {
    pub posterior: &'a Posterior<'a>,
    pub tolerance: f64,
    pub count_draw: &'a (dyn Fn() + Sync),
}

impl Sampler<'_> {
    pub fn advance(&self, walkers: &mut [Walker], stage: &Stage) -> Result<Vec<Chain>, NoDraws> {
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
        let steps = &mut settings.adapt_options.step_size_settings;
        match stage.reach {
            Reach::UTurn { acceptance } => steps.target_accept = acceptance,
            Reach::QuarterTurn => {
                steps.adapt_options.method = StepSizeAdaptMethod::Fixed(FRAC_PI_2);
                settings.trajectory_kind = KineticEnergyKind::ExactNormal;
                settings.maxdepth = 1;
            }
        }
        let stopped = |error: &dyn ToString| NoDraws::Stopped(error.to_string());
        let target = Target::new(
            self.posterior,
            &walker.transport,
            self.tolerance,
            stage.power,
        );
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
            gradients: 0,
            minimum: walker.minimum,
        };
        let mut placed = Placed::default();
        for draw in 0..kept.end {
            let (position, progress) = nuts.draw().map_err(|error| stopped(&error))?;
            (self.count_draw)();
            if let Some(row) = draw.checked_sub(kept.start) {
                walker.transport.place(&position, &mut placed);
                chain.points.row_mut(row).assign(&aview1(&placed.point));
                chain.gradients += progress.num_gradients;
                chain.is_divergent.push(progress.diverging);
                chain.cut_off += usize::from(progress.num_steps + 1 >= 1 << DEPTH);
            }
            walker.position = position.into_vec();
        }
        Ok(chain)
    }
}
