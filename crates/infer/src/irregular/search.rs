//! Finds the irregular reports of a series, and the probability that its last count cannot be trusted.
//!
//! A series is divided into runs of points. Each run is one regular count, or one irregular event such as a dump.
//! With `h` the series' reporting habits, a sequence of runs has the probability
//!
//! ```text
//! P(h) Π P(run | the trend before it, h).
//! ```
//!
//! The habits are three numbers: `σ`, by how much the weekly growth rate drifts in a week; `τ`, the scatter of a
//! count's logarithm beyond Poisson noise; and `ε`, the chance of an irregular event at a point. They lie on a grid.
//! The search climbs to the grid's most probable point, and adds up over all the points that it has visited.
//!
//! Sequences are extended run by run. Of those that end at the same point, only the most probable few
//! are kept, each with its own trend (Raheli, Polydoros and Tzou, "Per-survivor processing", IEEE Trans.
//! Commun. 43, 1995). So the work is proportional to the series' length.
//!
//! Let `A` be the probability of all sequences whose last run is incomplete or a dump, and `B` that of the
//! others. The last count is doubted with the probability `A / (A + B)`.

use fracfit_fit::{Completeness, Irregular, Irregularity, Observed};
use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::events::{Events, Habits};
use super::series::points_of;
use super::trend::Trend;

/// The values of `σ`, each with its prior weight.
const GROWTH_DRIFTS: [(f64, f64); 4] = [(0.05, 0.25), (0.12, 0.35), (0.3, 0.3), (0.8, 0.1)];
/// The values of `τ`, which are equally likely.
const SCATTERS: [f64; 8] = [0.015, 0.035, 0.065, 0.11, 0.18, 0.3, 0.5, 0.85];
/// The values of `ε`, each with its prior weight.
const IRREGULARITIES: [(f64, f64); 3] = [(0.003, 0.7), (0.03, 0.2), (0.15, 0.1)];

/// The habits are estimated from at most this many of the last points.
const POINTS_FOR_HABITS: usize = 200;

/// The sequences that are kept at each point.
const SURVIVORS: usize = 10;
/// A sequence is dropped once the logarithm of its probability trails the best one's by this much.
const MAX_LN_PROBABILITY_GAP: f64 = 14.0;

/// The probability from which a point is said to look incomplete, given that the last one is.
const SURELY: f64 = 0.8;

/// A shorter series has no trend to compare a count with.
const MIN_POINTS: usize = 4;

/// What is irregular in one series.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Doubts {
    /// The most probable irregular runs, if the last count can be trusted.
    pub trusting_end: Vec<Irregular>,
    /// The same if it cannot.
    pub doubting_end: Vec<Irregular>,
    /// The probability of the latter.
    pub p_end: f64,
    /// Of the last run of `doubting_end`, this many last points are [most likely](SURELY) part of it. The others
    /// are more likely than not.
    pub surely_doubted: usize,
}

impl Doubts {
    /// Finds them in a series of new cases, where a day has this length. `completeness` is what is known
    /// of the last points.
    pub fn find(observed: &Observed, day: f64, completeness: &[Completeness]) -> Self {
        if observed.data.len() < MIN_POINTS {
            return Self::default();
        }
        let points = points_of(observed, day, completeness);
        let has_truncation = observed.reporting.truncation.is_some();
        let recent = &points[points.len().saturating_sub(POINTS_FOR_HABITS)..];
        let mut visited = climb(&Events::new(recent, has_truncation));
        visited.sort_by(|a, b| b.ln_posterior().total_cmp(&a.ln_posterior()));
        let ln_of = |lengths: RangeInclusive<usize>| {
            let endings = visited
                .iter()
                .flat_map(|trial| trial.endings.range(lengths.clone()));
            ln_sum(endings.map(|(_, ending)| ending.ln_posterior))
        };
        let ln_doubting = ln_of(1..=points.len());
        let p_end = (1.0 + (ln_of(0..=0) - ln_doubting).exp()).recip();
        // How many points are doubted is itself uncertain.
        let quantile = |level: f64| {
            (1..points.len()).find(|&most| ln_of(1..=most) >= ln_doubting + level.ln())
        };
        let (median, sure) = (
            quantile(0.5).unwrap_or(1),
            quantile(1.0 - SURELY).unwrap_or(1),
        );

        let best = visited.swap_remove(0);
        let mut endings = match recent.len() == points.len() {
            true => best.endings,
            false => Trial::at(best.place, &Events::new(&points, has_truncation)).endings,
        };
        let trusting = endings.remove(&0);
        let doubting = endings
            .into_iter()
            .min_by_key(|(length, _)| length.abs_diff(median));
        let (length, doubting_end) =
            doubting.map_or((0, Vec::new()), |(length, ending)| (length, ending.runs));
        Self {
            trusting_end: trusting.map_or_else(Vec::new, |ending| ending.runs),
            doubting_end,
            p_end: if length == 0 || p_end.is_nan() {
                0.0
            } else {
                p_end
            },
            surely_doubted: sure.min(length),
        }
    }

    /// The same doubts, in a series that lacks the `first` points. There are none if a doubted end would leave
    /// too few points in it.
    pub fn without_first(&self, first: usize) -> Option<Self> {
        if (self.doubting_end.last()).is_some_and(|run| run.points.start < first + MIN_POINTS) {
            return None;
        }
        let rest = |runs: &[Irregular]| {
            Vec::from_iter(runs.iter().filter_map(|run| run.without_first(first)))
        };
        Some(Self {
            trusting_end: rest(&self.trusting_end),
            doubting_end: rest(&self.doubting_end),
            ..*self
        })
    }

    /// Whether the last count is more probably irregular than not.
    pub fn doubts_end(&self) -> bool {
        self.p_end > 0.5
    }

    /// The runs with the end doubted, or trusted.
    pub fn runs(&self, doubts_end: bool) -> &[Irregular] {
        if doubts_end {
            &self.doubting_end
        } else {
            &self.trusting_end
        }
    }
}

/// The search at one point of the grid.
struct Trial {
    /// The indices of `σ`, `τ` and `ε`.
    place: [usize; 3],
    /// By the number of last points that have no term in the likelihood.
    endings: BTreeMap<usize, Ending>,
}

/// The sequences that end alike.
struct Ending {
    /// The logarithm of their probability, with the prior of the habits.
    ln_posterior: f64,
    /// The irregular runs of the most probable one.
    runs: Vec<Irregular>,
}

/// A sequence of runs from the start of a series.
#[derive(Clone, Copy)]
struct Sequence {
    ln_probability: f64,
    trend: Trend,
    /// Its last irregular run, by its index among all that were tried.
    last: Option<usize>,
}

/// The trials on the way to the most probable habits.
fn climb(events: &Events) -> Vec<Trial> {
    let sizes = [GROWTH_DRIFTS.len(), SCATTERS.len(), IRREGULARITIES.len()];
    let mut best = sizes.map(|size| (size - 1) / 2);
    let mut visited = vec![Trial::at(best, events)];
    loop {
        for (axis, step) in (0..sizes.len()).flat_map(|axis| [(axis, -1), (axis, 1)]) {
            let mut place = best;
            place[axis] = place[axis].saturating_add_signed(step).min(sizes[axis] - 1);
            if visited.iter().all(|trial| trial.place != place) {
                visited.push(Trial::at(place, events));
            }
        }
        let highest = (visited.iter()).max_by(|a, b| a.ln_posterior().total_cmp(&b.ln_posterior()));
        match highest {
            Some(trial) if trial.place != best => best = trial.place,
            _ => return visited,
        }
    }
}

impl Trial {
    fn at(place: [usize; 3], events: &Events) -> Self {
        let ((growth_drift, growth_drift_weight), scatter) =
            (GROWTH_DRIFTS[place[0]], SCATTERS[place[1]]);
        let (irregularity, irregularity_weight) = IRREGULARITIES[place[2]];
        let habits = Habits {
            growth_drift,
            scatter,
            irregularity,
        };
        let (count, first) = (events.points.len(), &events.points[0]);
        let cases = (first.count.unwrap_or(0.0) + 0.5) / first.exposure.max(0.5 * first.days);
        // The sequences that end before each point, and every irregular run with the one before it.
        let mut before: Vec<Vec<Sequence>> = vec![Vec::new(); count + 1];
        let mut tried: Vec<(Irregular, Option<usize>)> = Vec::new();
        before[0].push(Sequence {
            ln_probability: (growth_drift_weight * irregularity_weight).ln(),
            trend: Trend::new(first.time, cases),
            last: None,
        });
        for point in 0..count {
            for sequence in survivors(std::mem::take(&mut before[point])) {
                events.runs(point, &sequence.trend, habits, |run| {
                    let (end, mut last) = (point + run.length, sequence.last);
                    if let Some((kind, length)) = run.irregular {
                        tried.push((
                            Irregular {
                                points: end - length..end,
                                kind,
                            },
                            last,
                        ));
                        last = Some(tried.len() - 1);
                    }
                    let ln_probability = sequence.ln_probability + run.ln_probability;
                    before[end].extend(ln_probability.is_finite().then_some(Sequence {
                        ln_probability,
                        trend: run.trend,
                        last,
                    }));
                });
            }
        }

        let mut whole = std::mem::take(&mut before[count]);
        whole.sort_by(|a, b| b.ln_probability.total_cmp(&a.ln_probability));
        let mut endings = BTreeMap::new();
        for sequence in whole {
            let latest_first =
                std::iter::successors(sequence.last, |&run| tried[run].1).map(|run| &tried[run].0);
            let doubted = match latest_first.clone().next() {
                Some(run) if run.points.end == count && run.kind != Irregularity::Moved => {
                    run.points.len()
                }
                _ => 0,
            };
            let ending = endings.entry(doubted).or_insert_with(|| {
                let mut runs = Vec::from_iter(latest_first.cloned());
                runs.reverse();
                Ending {
                    ln_posterior: f64::NEG_INFINITY,
                    runs,
                }
            });
            ending.ln_posterior =
                ln_sum([ending.ln_posterior, sequence.ln_probability].into_iter());
        }
        Self { place, endings }
    }

    fn ln_posterior(&self) -> f64 {
        ln_sum(self.endings.values().map(|ending| ending.ln_posterior))
    }
}

fn survivors(mut sequences: Vec<Sequence>) -> Vec<Sequence> {
    let each = sequences.iter().map(|sequence| sequence.ln_probability);
    let least = each.fold(f64::MIN, f64::max) - MAX_LN_PROBABILITY_GAP;
    sequences.retain(|sequence| sequence.ln_probability > least);
    sequences.sort_by(|a, b| b.ln_probability.total_cmp(&a.ln_probability));
    sequences.truncate(SURVIVORS);
    sequences
}

/// `ln Σ exp(x)`.
fn ln_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::MIN, f64::max);
    largest + terms.map(|term| (term - largest).exp()).sum::<f64>().ln()
}

#[cfg(test)]
mod tests {
    use fracfit_fit::{ObservationMap, RawSeries, Week};

    use super::*;

    /// Nothing is reported on the last day of the week.
    const WEEK: [f64; 7] = [150.0, 110.0, 105.0, 95.0, 100.0, 40.0, 0.0];

    fn doubts(counts: &[f64], spacing: f64) -> Doubts {
        let times =
            |first: usize| Vec::from_iter((first..).map(|k| k as f64 * spacing).take(counts.len()));
        let raw = RawSeries {
            days: &times(1),
            previous: &times(0),
            values: counts,
        };
        let map = ObservationMap {
            is_change: true,
            smoothing: None,
            week: (spacing == 1.0).then_some(Week {
                day: 1.0,
                first: 0.0,
            }),
        };
        Doubts::find(&Observed::new("cases".into(), 1.0, map, raw, 0), 1.0, &[])
    }

    /// The runs in eight usual weeks, but for these counts.
    fn runs_with(changes: &[(usize, f64)]) -> Vec<(usize, usize, Irregularity)> {
        let mut counts = WEEK.repeat(8)[..54].to_vec();
        changes.iter().for_each(|&(k, count)| counts[k] = count);
        let doubts = doubts(&counts, 1.0);
        let runs = doubts.runs(doubts.doubts_end()).iter();
        runs.map(|run| (run.points.start, run.points.end, run.kind))
            .collect()
    }

    #[test]
    fn each_kind_of_irregular_report_is_found_and_a_usual_zero_is_regular() {
        assert_eq!(runs_with(&[]), []);
        let holiday = runs_with(&[(29, 0.0), (30, 0.0), (31, 310.0)]);
        assert_eq!(holiday, [(29, 32, Irregularity::Moved)]);
        let early = runs_with(&[(29, 215.0), (30, 0.0)]);
        assert_eq!(early, [(29, 31, Irregularity::Moved)]);
        assert_eq!(runs_with(&[(30, 0.0)]), [(30, 31, Irregularity::Missed)]);
        assert_eq!(runs_with(&[(39, 900.0)]), [(39, 40, Irregularity::Dump)]);
        let short = runs_with(&[(52, 20.0), (53, 3.0)]);
        assert_eq!(short, [(52, 54, Irregularity::Incomplete)]);
    }

    #[test]
    fn the_rise_the_turn_and_the_end_of_an_outbreak_are_regular() {
        for counts in [
            &[2.0, 1.0, 3.0, 9.0, 24.0, 70.0, 190.0, 560.0][..],
            &[
                3.0, 20.0, 150.0, 900.0, 2400.0, 1500.0, 420.0, 110.0, 26.0, 7.0,
            ],
            &[90.0, 60.0, 30.0, 14.0, 6.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0],
        ] {
            let doubts = doubts(counts, 7.0);
            assert_eq!(doubts.runs(doubts.doubts_end()), [], "{counts:?}");
        }
    }

    #[test]
    fn a_last_week_is_the_more_doubtful_the_further_it_falls_short() {
        let p_end = |share: f64| {
            let mut counts: Vec<f64> = (0..12)
                .map(|week| (30.0 * 1.3_f64.powi(week)).round())
                .collect();
            counts[11] = (share * counts[11]).round();
            doubts(&counts, 7.0).p_end
        };
        let found = [1.0, 0.8, 0.6, 0.3].map(p_end);
        assert!(
            found.is_sorted() && found[0] < 0.05 && found[3] > 0.5,
            "{found:?}"
        );
    }
}
