//! Hamiltonian Monte Carlo on the surface of a model's curves, for a posterior with a smooth curve.
//!
//! The data fixes the curve's growth rates, and hardly the periods. A change in a period must then be
//! made up for in every coefficient of the curve, each in its own way. No fixed coordinates straighten
//! that, but on the [surface] of the fitted values the posterior is nearly a standard normal
//! distribution. A trajectory of a quarter turn, in about four steps, then gives a nearly independent draw.
//!
//! This is the Riemannian method of Girolami and Calderhead (J. R. Statist. Soc. B 73, 2011) with the Fisher
//! information as its metric. It is run as motion on a surface (Brubaker, Salzmann and Urtasun, AISTATS
//! 2012), which needs only first derivatives.

mod place;
mod surface;
mod volume;

use std::f64::consts::FRAC_PI_2;

use fracfit_search::NoCost;
use ndarray::{Array1, Array2, aview1};
use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use self::place::Place;
use self::surface::Surface;
use self::volume::{Move, VolumeModel};
use super::stage::{Chain, Effort, NoDraws, Sampler};
use super::starts::Start;

/// The shares of the warm-up after which the [`VolumeModel`] is fitted again, and then its end.
const STAGES: [f64; 5] = [0.06, 0.15, 0.35, 0.7, 1.0];

/// Each draw is the end of this many trajectories.
const TRAJECTORIES_PER_DRAW: usize = 2;

/// The first step length, in standard deviations.
const FIRST_STEP: f64 = 0.1;
/// The first duration of a trajectory.
const FIRST_DURATION: f64 = 0.4;
/// The longest: a quarter turn, after which a normal distribution has forgotten its start.
const QUARTER_TURN: f64 = FRAC_PI_2;

/// Each trajectory's duration is the tuned one times a random factor that is at most this far from 1.
const DURATION_JITTER: f64 = 0.3;
/// Its step length is the tuned one times a random factor between these. Short steps pass where the
/// surface bends sharply.
const STEP_FACTORS: [f64; 2] = [0.6, 1.3];

/// The most steps in a trajectory.
const MAX_STEPS: usize = 64;

/// The duration is tuned until the error of the [`VolumeModel`] alone would let this share of trajectories be accepted.
const VOLUME_ACCEPTANCE: f64 = 0.6;

/// After its `n`th trajectory in a stage, tuning adds `GAIN (acceptance - target) / √n` to a logarithm.
const GAIN: f64 = 1.0;

/// A trajectory that fails has diverged if a step fails there even at this share of its length.
const PROBING_SHARE: f64 = 0.125;

/// All that a chain keeps from one stage to the next.
struct ChainState {
    u: Array1<f64>,
    rng: ChaCha8Rng,
    step_length: f64,
    duration: f64,
}

/// A chain while a thread runs it.
struct Walker<'a> {
    state: &'a mut ChainState,
    surface: Surface<'a>,
    /// The place at the state's `u`.
    place: Place,
}

/// What became of a trajectory.
struct Outcome {
    /// Its chance of acceptance by the error of the steps alone.
    step_acceptance: f64,
    /// The same by the error of the [`VolumeModel`] alone.
    volume_acceptance: f64,
    moves: Vec<Move>,
    is_divergent: bool,
    is_cut_off: bool,
}

/// Runs a chain for each of the `rngs`, from the `starts` in turn.
pub(super) fn sample(
    sampler: &Sampler,
    starts: &[Start],
    rngs: Vec<ChaCha8Rng>,
    effort: Effort,
) -> Result<Vec<Chain>, NoDraws> {
    let surface = Surface::new(sampler.posterior, &starts[0], sampler.tolerance);
    let begin = |(index, rng): (usize, ChaCha8Rng)| ChainState {
        u: surface.start_near(&starts[index % starts.len()].point),
        rng,
        step_length: FIRST_STEP,
        duration: FIRST_DURATION,
    };
    let mut states = Vec::from_iter(rngs.into_iter().enumerate().map(begin));
    let mut volume = VolumeModel::new(sampler.posterior.dimension());
    let (mut warmed, mut moves) = (0, Vec::new());
    for share in STAGES {
        let length = (share * effort.warmup as f64) as usize - warmed;
        warmed += length;
        let tune = |state: &mut ChainState| {
            Walker::new(state, sampler, &starts[0])?.tune(
                sampler,
                &volume,
                length,
                effort.acceptance,
            )
        };
        let each = states.par_iter_mut().with_max_len(1).map(tune);
        let made: Vec<Vec<Move>> = each.collect::<Result<_, NoDraws>>()?;
        moves.extend(made.into_iter().flatten());
        volume.learn(&moves);
    }
    let draw = |(index, state): (usize, &mut ChainState)| {
        let mut walker = Walker::new(state, sampler, &starts[0])?;
        walker.draw(sampler, &volume, effort.draws, index % starts.len())
    };
    let each = states.par_iter_mut().enumerate().with_max_len(1);
    each.map(draw).collect()
}

fn interrupted() -> NoDraws {
    NoDraws::Stopped("it was cancelled".into())
}

impl<'a> Walker<'a> {
    fn new(
        state: &'a mut ChainState,
        sampler: &Sampler<'a>,
        best: &Start,
    ) -> Result<Self, NoDraws> {
        let mut surface = Surface::new(sampler.posterior, best, sampler.tolerance);
        let place = surface.place(state.u.clone()).map_err(|why| match why {
            NoCost::BadPoint => NoDraws::NoStart,
            NoCost::Interrupted => interrupted(),
        })?;
        Ok(Self {
            state,
            surface,
            place,
        })
    }

    /// Tunes the step length and the duration over this many trajectories, and returns their moves.
    fn tune(
        &mut self,
        sampler: &Sampler,
        volume: &VolumeModel,
        trajectories: usize,
        acceptance: f64,
    ) -> Result<Vec<Move>, NoDraws> {
        let mut moves = Vec::new();
        for count in 1..=trajectories {
            let outcome = self.travel(volume)?;
            (sampler.count_draw)();
            let factor = |excess: f64| (GAIN * excess / (count as f64).sqrt()).exp();
            self.state.duration = (self.state.duration
                * factor(outcome.volume_acceptance - VOLUME_ACCEPTANCE))
            .min(QUARTER_TURN);
            self.state.step_length = (self.state.step_length
                * factor(outcome.step_acceptance - acceptance))
            .min(self.state.duration);
            moves.extend(outcome.moves);
        }
        Ok(moves)
    }

    fn draw(
        &mut self,
        sampler: &Sampler,
        volume: &VolumeModel,
        draws: usize,
        minimum: usize,
    ) -> Result<Chain, NoDraws> {
        let mut chain = Chain {
            points: Array2::zeros((draws, self.place.u.len())),
            is_divergent: Vec::new(),
            cut_off: 0,
            gradients: 0,
            minimum,
        };
        for mut row in chain.points.rows_mut() {
            let (mut is_divergent, mut is_cut_off) = (false, false);
            for _ in 0..TRAJECTORIES_PER_DRAW {
                let outcome = self.travel(volume)?;
                is_divergent |= outcome.is_divergent;
                is_cut_off |= outcome.is_cut_off;
            }
            (sampler.count_draw)();
            row.assign(&aview1(&self.place.point));
            chain.is_divergent.push(is_divergent);
            chain.cut_off += usize::from(is_cut_off);
        }
        chain.gradients = self.surface.gradients;
        Ok(chain)
    }

    /// Follows one trajectory from a random velocity, and moves to its end if that is accepted.
    fn travel(&mut self, volume: &VolumeModel) -> Result<Outcome, NoDraws> {
        let rng = &mut self.state.rng;
        let duration = self.state.duration * (1.0 + DURATION_JITTER * rng.random_range(-1.0..1.0));
        let length = self.state.step_length * rng.random_range(STEP_FACTORS[0]..STEP_FACTORS[1]);
        let wanted = (duration / length).round().max(1.0) as usize;
        let noise =
            Array1::from_shape_fn(self.place.position.len(), |_| rng.sample(StandardNormal));
        let first_velocity = self.place.along(&noise);
        let threshold: f64 = rng.random();

        let mut outcome = Outcome {
            step_acceptance: 0.0,
            volume_acceptance: VOLUME_ACCEPTANCE,
            moves: Vec::new(),
            is_divergent: false,
            is_cut_off: wanted > MAX_STEPS,
        };
        let mut path: Vec<(Place, Array1<f64>)> = Vec::new();
        for _ in 0..wanted.min(MAX_STEPS) {
            let from = (path.last()).map_or((&self.place, &first_velocity), |(at, v)| (at, v));
            match self.surface.step(from, volume, length) {
                Ok(next) => {
                    outcome.moves.push(Move::between(from.0, &next.0));
                    path.push(next);
                }
                Err(NoCost::Interrupted) => return Err(interrupted()),
                Err(NoCost::BadPoint) => {
                    let probe = self.surface.step(from, volume, PROBING_SHARE * length);
                    outcome.is_divergent = probe.is_err();
                    return Ok(outcome);
                }
            }
        }
        let Some((end, velocity)) = path.last() else {
            return Ok(outcome);
        };
        let rise = end.energy(velocity) - self.place.energy(&first_velocity);
        let of_volume: f64 = outcome.moves.iter().map(|one| volume.error(one)).sum();
        // The mean of the chances forwards and backwards is the less noisy guide for tuning.
        let chance = |rise: f64| 2.0 / (1.0 + rise.abs().exp());
        (outcome.step_acceptance, outcome.volume_acceptance) =
            (chance(rise - of_volume), chance(of_volume));
        if threshold < (-rise).exp() {
            let starts = [&self.place]
                .into_iter()
                .chain(path.iter().map(|(at, _)| at));
            let is_reversible = (starts.zip(&path))
                .all(|(from, (to, v))| self.surface.leads_back(from, (to, v), volume, length));
            match path.pop().filter(|_| is_reversible) {
                Some((end, _)) => (self.state.u, self.place) = (end.u.clone(), end),
                None => outcome.step_acceptance = 0.0,
            }
        }
        Ok(outcome)
    }
}
