//! Finding one fit's optimum: a coarse search from many starts, then a fine one that is checked at a finer step.

use fracfit_loss::Family;
use fracfit_search::{Finisher, Multistart, Objective, Optimizer, Stop};
use rayon::prelude::*;

use super::evaluation::Evaluation;
use super::problem::FitProblem;
use crate::Status;
use crate::options::Watch;

/// The solver's tolerance while many starts explore.
const COARSE: f64 = 1e-2;

/// The solver's tolerance when polishing begins. It tightens from there as far as `FINEST`.
const FINE: f64 = 1e-4;
const FINEST: f64 = 1e-9;

/// How much finer the solve is that checks and scores an optimum.
const CHECK: f64 = 0.03;

const SAME: f64 = Finisher::SAME;

/// The most races for a fit under the Grünwald scheme, and how many in a row may find nothing better.
const RACES: usize = 6;
const IDLE_RACES: usize = 2;

/// One race is enough if this share of its starts ends in the best valley.
const AGREEMENT: f64 = 0.5;

/// The most of the coarse search's valleys that are polished.
const POLISHED: usize = 4;

/// An optimum, scored on an accurate solve.
#[derive(Clone, Debug)]
pub(crate) struct Scored {
    pub point: Vec<f64>,
    pub cost: f64,
    pub curves: Vec<f64>,
    pub families: Vec<Family>,
    pub status: Status,
    /// A tolerance at which the solver's error does not matter here.
    pub tolerance: f64,
    /// The error of the solve that the search used, as a share of the largest data value.
    pub solver_error: f64,
}

/// What a search found.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub best: Scored,
    pub starts: usize,
    /// The cost at which each group of starts ended, how many they were, and where.
    pub ends: Vec<(f64, usize, Vec<f64>)>,
}

impl Found {
    /// How many starts reached the best fit.
    pub fn found_by(&self) -> usize {
        let same = self.ends.iter().filter(|end| end.0 <= self.best.cost * (1.0 + SAME));
        same.map(|end| end.1).sum::<usize>().max(1)
    }
}

/// How to search.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub optimizer: Optimizer,
    pub starts: Option<usize>,
    pub seed: u64,
}

impl FitProblem<'_> {
    /// Searches from `guesses` and from starts spread over the bounds. Fails with the reason.
    pub fn search(&self, guesses: &[Vec<f64>], effort: Effort, watch: Watch) -> Result<Found, String> {
        let start = self.space.project(&self.space.start);
        let why = |error: fracfit_solver::Error| format!("at its starting values, {error}");
        if self.space.len() == 0 {
            return Ok(Found {
                best: self.polish(&start, effort.optimizer).map_err(why)?,
                starts: 0,
                ends: Vec::new(),
            });
        }
        let starts = effort.starts.unwrap_or_else(|| (8 * self.space.len()).clamp(8, 96));
        let guesses = &guesses[..guesses.len().min(starts)];
        let race = Multistart {
            optimizer: effort.optimizer,
            bounds: &self.space.bounds,
            guesses,
            starts,
            seed: effort.seed,
            tolerance: 1e-4,
        };
        let stage = format!("fitting {}", self.name());
        watch.progress(&stage, 0.0);
        let field = self.explore(race, |share| watch.progress(&stage, 0.9 * share));
        let mut ends: Vec<_> = field.into_iter().map(|end| (end.optimum.cost, end.starts, end.optimum.point)).collect();

        // A coarse cost can flatter a point, so each valley that could still beat the best fine cost gets its turn.
        let mut best: Option<Scored> = None;
        for batch in ends.chunks_mut(2).take(POLISHED) {
            let bar = best.as_ref().map_or(batch[0].0 * (1.0 + SAME), |best| best.cost * (1.0 - SAME));
            let hopeful = batch.par_iter_mut().filter(|end| end.0 <= bar);
            let polished: Vec<Option<Scored>> = hopeful
                .map(|end| {
                    let scored = self.polish(&end.2, effort.optimizer).ok();
                    end.0 = scored.as_ref().map_or(f64::INFINITY, |scored| scored.cost);
                    scored
                })
                .collect();
            best = best.into_iter().chain(polished.into_iter().flatten()).min_by(|a, b| a.cost.total_cmp(&b.cost));
        }
        let best = best.map_or_else(|| self.polish(&start, effort.optimizer), Ok);
        Ok(Found { best: best.map_err(|error| format!("no start could be solved; {}", why(error)))?, starts, ends })
    }

    /// Runs the race, and returns where its starts ended, best first.
    ///
    /// The Grünwald scheme has many narrow valleys of nearly one depth, of which one race finds a few by chance. So
    /// unless the starts agree, it is run again around the best valleys, on new seeds, until that stops paying.
    fn explore(&self, race: Multistart, progress: impl Fn(f64)) -> Vec<Finisher> {
        let objective = || Evaluation::new(self, COARSE);
        let races = if self.is_exact() { 1 } else { RACES };
        let progress = |done: usize, share: f64| progress((done as f64 + share) / races as f64);
        let mut field = race.run(objective, |share| progress(0, share));
        let mut idle = 0;
        for done in 1..races {
            let Some(best) = field.first().map(|end| end.optimum.cost) else { break };
            let agreeing = field.iter().filter(|end| end.optimum.cost <= best * (1.0 + SAME)).map(|end| end.starts);
            if idle == IDLE_RACES || agreeing.sum::<usize>() as f64 >= AGREEMENT * race.starts as f64 {
                break;
            }
            let mut valleys: Vec<&Finisher> = field.iter().collect();
            valleys.dedup_by(|worse, better| worse.optimum.cost <= better.optimum.cost * (1.0 + SAME));
            let guesses: Vec<Vec<f64>> =
                valleys.iter().take(race.starts / 16).map(|end| end.optimum.point.clone()).collect();
            let seed = race.seed.wrapping_add(0x9e37_79b9 * done as u64);
            let mut again =
                Multistart { guesses: &guesses, seed, ..race }.run(objective, |share| progress(done, share));
            // These starts knew where to go, so they are no evidence that the search is complete.
            again.iter_mut().for_each(|end| end.starts = 0);
            field.extend(again);
            field.sort_by(|a, b| a.optimum.cost.total_cmp(&b.optimum.cost));
            idle = if field[0].optimum.cost < best * (1.0 - SAME) { 0 } else { idle + 1 };
        }
        field
    }

    /// Searches from `start` on a fine solve, scores the optimum on a finer one, and goes on at ever finer solves
    /// until that changes nothing that matters.
    pub fn polish(&self, start: &[f64], optimizer: Optimizer) -> Result<Scored, fracfit_solver::Error> {
        let mut evaluation = Evaluation::new(self, FINE);
        let (mut point, mut tolerance) = (start.to_vec(), FINE);
        loop {
            evaluation.tolerance = tolerance;
            let stop = Stop { iterations: 300, tolerance: (0.003 * tolerance).max(1e-10) };
            let optimum = optimizer.minimise(&mut evaluation, &self.space.bounds, &point, stop);
            point = optimum.point;
            evaluation.trace(&point)?;
            let searched = evaluation.curves.clone();
            evaluation.tolerance = tolerance * CHECK;
            evaluation.trace(&point)?;
            let mut curvatures = Vec::new();
            let cost = evaluation.score(|_, _, _, curvature| curvatures.push(curvature));
            if !cost.is_finite() {
                return Err(fracfit_solver::Error::NotFinite { time: self.dataset.last_day() });
            }
            let (mut solver_error, mut settled) = (0.0_f64, true);
            for (observed, points) in self.observations() {
                let curve = &evaluation.curves[points.clone()];
                let error = curve.iter().zip(&searched[points]).fold(0.0_f64, |worst, (a, b)| worst.max((a - b).abs()));
                let largest = observed.data.iter().fold(0.0_f64, |largest, y| largest.max(y.abs()));
                solver_error = solver_error.max(if largest > 0.0 { error / largest } else { 0.0 });
                settled &= error <= 0.01 * fracfit_loss::rmse(&observed.data, curve);
            }
            if (settled && solver_error <= 1e-4 && (cost - optimum.cost).abs() <= 1e-3 * cost) || tolerance <= FINEST {
                let status = match (self.space.len(), optimum.converged) {
                    (0, _) => Status::Fixed,
                    (_, true) => Status::Converged,
                    (_, false) => Status::Stopped,
                };
                let (curves, families) = (evaluation.curves.clone(), evaluation.families.clone());
                // The error is about proportional to the tolerance, and may reach a tenth of one point's residual.
                let gap = |other: &[f64]| {
                    (0..curves.len()).map(|k| curvatures[k] * (curves[k] - other[k]).powi(2)).sum::<f64>()
                };
                let slack = 0.1 * (gap(&evaluation.data) / curves.len() as f64 / gap(&searched)).sqrt();
                let tolerance = (tolerance * slack).min(10.0 * FINE).max(tolerance);
                return Ok(Scored { point, cost, curves, families, status, tolerance, solver_error });
            }
            tolerance *= CHECK;
        }
    }

    /// Takes the optimum near `start` in place of `found`'s if it is better. Returns whether it was.
    pub fn improve(&self, found: &mut Found, start: &[f64], optimizer: Optimizer) -> bool {
        let better = self.polish(start, optimizer).ok().filter(|scored| scored.cost < found.best.cost);
        better.map(|scored| found.best = scored).is_some()
    }

    /// Whether a coarse search from `start` ends clearly below `found`, and where.
    pub fn undercut(&self, found: &Found, start: &[f64], optimizer: Optimizer) -> Option<Vec<f64>> {
        let mut evaluation = Evaluation::new(self, COARSE);
        evaluation.cost(start)?;
        let end =
            optimizer.minimise(&mut evaluation, &self.space.bounds, start, Stop { iterations: 25, tolerance: 1e-4 });
        (end.cost < found.best.cost * (1.0 - SAME)).then_some(end.point)
    }
}
