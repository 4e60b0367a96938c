//! Many starts, run as a race.
//!
//! All searches advance by a round of iterations, in parallel. Between rounds, those that have met
//! are merged. Those whose cost is far above the best are dropped, and so are those that gain too slowly
//! to reach it. Those choices see only finished rounds, so the result does not depend on the number of
//! threads or on their timing.
//!
//! If few starts agree on the best minimum, there may be a deeper one. Waves of further searches
//! then start near the best minima ("hops"), until the cost stops falling.

use rayon::prelude::*;

use crate::{Bounds, Objective, Optimizer, Optimum, Stop};

/// One round of a race.
#[derive(Clone, Copy)]
struct Round {
    iterations: usize,
    /// The share of the starts that may go on after it.
    surviving: f64,
}

/// The first rounds of a race. The last of them is repeated while any search runs.
const ROUNDS: [Round; 3] = [
    Round {
        iterations: 6,
        surviving: 0.4,
    },
    Round {
        iterations: 8,
        surviving: 0.2,
    },
    Round {
        iterations: 8,
        surviving: 0.1,
    },
];
/// The most rounds.
const MAX_ROUNDS: usize = 23;

/// A search goes on only if this many more rounds like its last would take it below the best cost.
const ROUNDS_TO_CATCH_UP: i32 = 3;
/// This many of the best searches go on however slowly they gain.
const FRONT_RUNNERS: usize = 2;

/// The number of Sobol points that are evaluated for each start. The best of them become the
/// starts.
const POINTS_PER_START: usize = 3;

/// Two searches are merged if they are closer than this share of the box.
const MERGE_DISTANCE: f64 = 0.01;

/// The most waves of hops.
const MAX_WAVES: usize = 10;
/// The hops end after this many waves in a row find nothing better.
const MAX_IDLE_WAVES: usize = 3;

/// The number of best minima that hops start from.
const LEADERS: usize = 4;

/// How far a start near another point may lie from it, as a share of the box.
const NEAR_DISTANCE: f64 = 0.2;

/// The share of its variables that a hop draws anew.
const REDRAWN_SHARE: f64 = 0.25;

/// Beyond the guesses, one start in this many lies near them.
const STARTS_PER_NEAR: usize = 3;

/// The starts agree on a minimum if at least one in this many end there, and at least two.
const STARTS_PER_ARRIVAL: usize = 16;

/// A wave has one hop for this many starts.
const STARTS_PER_HOP: usize = 4;

/// However few the starts, this many of the best searches may continue after each round.
const MIN_SURVIVORS: usize = 3;

/// Where most points cannot be evaluated, up to this many batches of them are screened.
const SCREENING_BATCHES: usize = 10;

/// The first race's share of the progress.
const RACE_SHARE: f64 = 0.7;

/// A search from many starts.
#[derive(Clone, Copy, Debug)]
pub struct Multistart<'a> {
    /// The local search.
    pub optimizer: Optimizer,
    /// The box.
    pub bounds: &'a Bounds,
    /// The part of it that starts are spread over.
    pub region: &'a Bounds,
    /// Starts that are always made.
    pub guesses: &'a [Vec<f64>],
    /// How many starts to make in all; beyond the guesses, a third lie near them and the rest
    /// anywhere.
    pub starts: usize,
    /// Chooses the sequence.
    pub seed: u64,
    /// A search stops when a step gains less than this share of the cost.
    pub tolerance: f64,
}

/// Where one or more starts ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LocalOptimum {
    /// The best point that they reached.
    pub optimum: Optimum,
    /// How many of the independent starts they were.
    pub starts: usize,
    running: bool,
    /// Its cost before its last round.
    earlier_cost: f64,
}

impl LocalOptimum {
    /// Whether it would soon fall below the cost `best`, if each round divided its cost as the last did.
    fn can_catch_up(&self, best: f64) -> bool {
        let cost = self.optimum.cost;
        cost * (cost / self.earlier_cost).powi(ROUNDS_TO_CATCH_UP) < best
    }

    /// Two costs belong to the same fit if they differ by less than this share.
    pub const SAME: f64 = 4e-3;
}

impl Multistart<'_> {
    /// Runs the race, and returns where the starts that could be evaluated ended, best first.
    /// `objective` makes an objective for a thread's own use, and `progress` is told the share of
    /// the work that is done.
    pub fn run<O: Objective>(
        &self,
        objective: impl Fn() -> O + Sync,
        progress: impl Fn(f64),
    ) -> Vec<LocalOptimum> {
        let wanted = self.starts.saturating_sub(self.guesses.len());
        let close = if self.guesses.is_empty() {
            0
        } else {
            wanted / STARTS_PER_NEAR
        };
        let near_guess = |index: usize| {
            self.near(
                &self.guesses[index % self.guesses.len()],
                &self.uniforms(index, 0x3333),
            )
        };
        let spread = screen(
            wanted - close,
            |index| self.region.sobol(index, self.seed),
            &objective,
        );
        let starts = [
            self.guesses,
            &spread,
            &screen(close, near_guess, &objective),
        ]
        .concat();
        let mut searches = self.race(&starts, 1, &objective, |share| progress(RACE_SHARE * share));
        let (mut done, mut idle) = (0, 0);
        while done < MAX_WAVES && idle < MAX_IDLE_WAVES && self.is_in_doubt(&searches) {
            // These waves are run whatever they find, so they can share the threads.
            let waves = done..MAX_WAVES.min(done + MAX_IDLE_WAVES - idle);
            done = waves.end;
            // A hop begins near a known minimum, so it does not count as an independent start.
            let run = |wave: usize| self.race(&self.hops(&searches, wave), 0, &objective, |_| {});
            let ends: Vec<_> = waves.into_par_iter().with_max_len(1).map(run).collect();
            for ends in ends {
                let best = searches[0].optimum.cost;
                searches.extend(ends);
                searches = self.merge(searches);
                let has_gained = searches[0].optimum.cost < best * (1.0 - LocalOptimum::SAME);
                idle = if has_gained { 0 } else { idle + 1 };
            }
            progress(RACE_SHARE + (1.0 - RACE_SHARE) * done as f64 / MAX_WAVES as f64);
        }
        searches
    }

    /// Whether there is a best minimum, and too few of the starts agree on it.
    fn is_in_doubt(&self, searches: &[LocalOptimum]) -> bool {
        searches.first().is_some_and(|best| {
            let bar = best.optimum.cost * (1.0 + LocalOptimum::SAME);
            let arrivals = searches.iter().filter(|search| search.optimum.cost <= bar);
            arrivals.map(|search| search.starts).sum::<usize>()
                < self.starts.div_ceil(STARTS_PER_ARRIVAL).max(2)
        })
    }

    /// Races from `starts`, each of which counts as `weight` of them.
    fn race<O: Objective>(
        &self,
        starts: &[Vec<f64>],
        weight: usize,
        objective: &(impl Fn() -> O + Sync),
        progress: impl Fn(f64),
    ) -> Vec<LocalOptimum> {
        let enter = |start: &Vec<f64>| LocalOptimum {
            optimum: Optimum::at(self.bounds, start),
            starts: weight,
            running: true,
            earlier_cost: f64::INFINITY,
        };
        let mut searches: Vec<LocalOptimum> = starts.iter().map(enter).collect();
        for round in 0..MAX_ROUNDS {
            let Round {
                iterations,
                surviving,
            } = ROUNDS[round.min(ROUNDS.len() - 1)];
            let stop = Stop {
                iterations,
                tolerance: self.tolerance,
            };
            let mut running: Vec<&mut LocalOptimum> = searches
                .iter_mut()
                .filter(|search| search.running)
                .collect();
            if running.is_empty() {
                break;
            }
            running
                .par_iter_mut()
                .with_max_len(1)
                .for_each_init(objective, |objective, search| {
                    search.earlier_cost = search.optimum.cost;
                    search.optimum =
                        self.optimizer
                            .resume(objective, self.bounds, search.optimum.clone(), stop);
                });
            searches = self.merge(searches);
            let survivors = ((starts.len() as f64 * surviving).ceil() as usize).max(MIN_SURVIVORS);
            let best = searches.first().map_or(0.0, |best| best.optimum.cost);
            for (place, search) in searches.iter_mut().enumerate() {
                search.running = !search.optimum.has_converged()
                    && place < survivors
                    && (place < FRONT_RUNNERS || search.can_catch_up(best));
            }
            // The rounds get ever smaller.
            progress(1.0 - 0.5_f64.powi(round as i32 + 1));
        }
        searches
    }

    /// A point near `centre`, in the direction that a point of the unit box has from its middle.
    fn near(&self, centre: &[f64], uniforms: &[f64]) -> Vec<f64> {
        let moved =
            |k: usize| centre[k] + (2.0 * uniforms[k] - 1.0) * NEAR_DISTANCE * self.region.width(k);
        self.bounds
            .clamp(&(0..centre.len()).map(moved).collect::<Vec<f64>>())
    }

    fn uniforms(&self, index: usize, salt: u64) -> Vec<f64> {
        let size = self.bounds.lower.len();
        Bounds {
            lower: vec![0.0; size],
            upper: vec![1.0; size],
        }
        .sobol(index, self.seed ^ salt)
    }

    /// Starts from the leading optima: with a few variables drawn anew, or with all of them moved a
    /// little.
    fn hops(&self, searches: &[LocalOptimum], wave: usize) -> Vec<Vec<f64>> {
        let mut leaders: Vec<&Optimum> = searches.iter().map(|search| &search.optimum).collect();
        leaders.dedup_by(|worse, better| worse.cost <= better.cost * (1.0 + LocalOptimum::SAME));
        leaders.truncate(LEADERS);
        let (count, size) = (
            self.starts.div_ceil(STARTS_PER_HOP),
            self.bounds.lower.len(),
        );

        let hop = |index: usize| {
            let (fresh, uniforms) = (
                self.region.sobol(index, self.seed ^ 0x5555),
                self.uniforms(index, 0xaaaa),
            );
            let least = uniforms.iter().copied().fold(1.0, f64::min);
            let leader = &leaders[index % leaders.len()].point;
            if (index / leaders.len()).is_multiple_of(2) {
                (0..size)
                    .map(|k| {
                        if uniforms[k] <= least.max(REDRAWN_SHARE) {
                            fresh[k]
                        } else {
                            leader[k]
                        }
                    })
                    .collect()
            } else {
                self.near(leader, &uniforms)
            }
        };
        (wave * count..(wave + 1) * count).map(hop).collect()
    }

    fn merge(&self, mut searches: Vec<LocalOptimum>) -> Vec<LocalOptimum> {
        searches.retain(|search| search.optimum.cost.is_finite());
        searches.sort_by(|a, b| a.optimum.cost.total_cmp(&b.optimum.cost));
        let mut merged: Vec<LocalOptimum> = Vec::new();
        for search in searches {
            match merged.iter_mut().find(|ahead| {
                self.bounds
                    .distance(&ahead.optimum.point, &search.optimum.point)
                    < MERGE_DISTANCE
            }) {
                Some(ahead) => ahead.starts += search.starts,
                None => merged.push(search),
            }
        }
        merged
    }
}

/// The `wanted` best of several times as many points.
fn screen<O: Objective>(
    wanted: usize,
    point: impl Fn(usize) -> Vec<f64> + Sync,
    objective: &(impl Fn() -> O + Sync),
) -> Vec<Vec<f64>> {
    let mut usable: Vec<(f64, Vec<f64>)> = Vec::new();
    for batch in (0..SCREENING_BATCHES)
        .map(|batch| batch * POINTS_PER_START * wanted..(batch + 1) * POINTS_PER_START * wanted)
    {
        let costs = batch
            .into_par_iter()
            .map_init(objective, |objective, index| {
                let point = point(index);
                objective
                    .cost(&point)
                    .ok()
                    .filter(|cost| cost.is_finite())
                    .map(|cost| (cost, point))
            });
        usable.par_extend(costs.flatten_iter());
        if usable.len() >= wanted {
            break;
        }
    }
    usable.sort_by(|a, b| a.0.total_cmp(&b.0));
    usable
        .into_iter()
        .take(wanted)
        .map(|(_, point)| point)
        .collect()
}
