//! Many starts, run as a race.
//!
//! All searches advance by a round of iterations, in parallel. Between rounds, those that have met are merged and
//! the hopeless are dropped. Those choices see only finished rounds, so the result does not depend on the number of
//! threads or on their timing.

use rayon::prelude::*;

use crate::{Bounds, Objective, Optimizer, Optimum, Stop};

/// Each round's iterations, and the share of the starts that may go on after it.
const ROUNDS: [(usize, f64); 4] = [(10, 0.6), (12, 0.35), (25, 0.2), (150, 0.0)];

/// Sobol points whose cost is looked at for each start that is made from them.
const SCREENED: usize = 3;

/// Searches closer than this share of the box are in one valley.
const MET: f64 = 0.01;

/// A search from many starts.
#[derive(Clone, Copy, Debug)]
pub struct Multistart<'a> {
    /// The local search.
    pub optimizer: Optimizer,
    /// The box.
    pub bounds: &'a Bounds,
    /// Starts that are always made.
    pub guesses: &'a [Vec<f64>],
    /// How many starts to make in all; those beyond the guesses come from a Sobol sequence.
    pub starts: usize,
    /// Chooses the sequence.
    pub seed: u64,
    /// The share of the cost that is not worth another step.
    pub tolerance: f64,
}

/// Where one or more starts ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finisher {
    /// The best point that they reached.
    pub optimum: Optimum,
    /// How many starts they were.
    pub starts: usize,
    running: bool,
}

impl Multistart<'_> {
    /// Runs the race, and returns where the starts that could be evaluated ended, best first. `objective` makes an
    /// objective for a thread's own use, and `progress` is told the share of the work that is done.
    pub fn run<O: Objective>(&self, objective: impl Fn() -> O + Sync, progress: impl Fn(f64)) -> Vec<Finisher> {
        let enter = |start: &Vec<f64>| Finisher { optimum: Optimum::at(self.bounds, start), starts: 1, running: true };
        let mut field: Vec<Finisher> = self.guesses.iter().chain(&self.spread(&objective)).map(enter).collect();
        let entered = field.len() as f64;
        for (round, (iterations, share)) in ROUNDS.into_iter().enumerate() {
            let stop = Stop { iterations, tolerance: self.tolerance };
            let mut running: Vec<&mut Finisher> = field.iter_mut().filter(|runner| runner.running).collect();
            running.par_iter_mut().with_max_len(1).for_each_init(&objective, |objective, runner| {
                runner.optimum = self.optimizer.resume(objective, self.bounds, runner.optimum.clone(), stop);
            });
            field = self.merge(field);
            let places = ((entered * share).ceil() as usize).max(3);
            for (place, runner) in field.iter_mut().enumerate() {
                runner.running = !runner.optimum.converged && place < places;
            }
            progress((round + 1) as f64 / ROUNDS.len() as f64);
        }
        field
    }

    /// The best of several Sobol points for each start that is not a guess.
    fn spread<O: Objective>(&self, objective: &(impl Fn() -> O + Sync)) -> Vec<Vec<f64>> {
        let wanted = self.starts.saturating_sub(self.guesses.len());
        let mut usable: Vec<(f64, Vec<f64>)> = Vec::new();
        // Where most of the box cannot be evaluated, more of it is looked at.
        for batch in (0..10).map(|batch| batch * SCREENED * wanted..(batch + 1) * SCREENED * wanted) {
            let costs = batch.into_par_iter().map_init(objective, |objective, index| {
                let point = self.bounds.sobol(index, self.seed);
                objective.cost(&point).filter(|cost| cost.is_finite()).map(|cost| (cost, point))
            });
            usable.par_extend(costs.flatten_iter());
            if usable.len() >= wanted {
                break;
            }
        }
        usable.sort_by(|a, b| a.0.total_cmp(&b.0));
        usable.into_iter().take(wanted).map(|(_, point)| point).collect()
    }

    fn merge(&self, mut field: Vec<Finisher>) -> Vec<Finisher> {
        field.retain(|runner| runner.optimum.cost.is_finite());
        field.sort_by(|a, b| a.optimum.cost.total_cmp(&b.optimum.cost));
        let mut merged: Vec<Finisher> = Vec::new();
        for runner in field {
            match merged
                .iter_mut()
                .find(|ahead| self.bounds.distance(&ahead.optimum.point, &runner.optimum.point) < MET)
            {
                Some(ahead) => ahead.starts += runner.starts,
                None => merged.push(runner),
            }
        }
        merged
    }
}
