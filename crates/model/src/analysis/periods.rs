//! The latent and infectious periods that a model's stages add up to.
//!
//! They are the periods of the people who pass the infection on, so a branch counts by its share of
//! the infections. A stage that is less infectious than the most infectious one on its path counts
//! as infectious in that proportion. The rest of it is latent if it comes before that stage, and is
//! neither if it comes after, as isolation does.

use fracfit_linalg::Mat;

use super::next_generation::Generation;
use crate::compile::graph::is_endless;

/// The mean times that a newly infected person spends, at order 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Periods {
    /// The time before becoming infectious.
    pub latent: f64,
    /// The time spent infectious.
    pub infectious: f64,
    /// The mean time from one infection to those that it causes. Without stays it is the sum of those two.
    pub generation: f64,
    /// How many compartments new infections enter: more than one with vectors or groups.
    pub entries: usize,
    /// Whether there are two entries, and each infects only the other, as hosts and vectors do.
    pub alternates: bool,
}

impl Generation<'_> {
    /// The periods of the people who pass `through` this compartment, or else of those at the first
    /// entry. Infection from the `reservoirs` is credited to the people who shed into them.
    pub fn periods(&self, through: Option<usize>, reservoirs: &[usize]) -> Option<Periods> {
        let (size, stays) = (self.f.nrows(), self.stays(self.entries).ok()?);
        let passes = |&entry: &usize| through.is_some_and(|place| stays[(place, entry)] > 0.0);
        let entry = (0..self.entries.len()).find(passes).unwrap_or(0);
        self.entries.get(entry)?;
        let visited: Vec<usize> = (0..size)
            .filter(|&place| stays[(place, entry)] > 0.0)
            .collect();
        let onward = self.stays(&visited).ok()?;

        let direct = |place: usize| self.f.col(place).iter().sum::<f64>().max(0.0);
        // The infections that a person in each visited compartment will still cause.
        let to_come: Vec<f64> = (0..visited.len())
            .map(|k| {
                visited
                    .iter()
                    .map(|&place| direct(place) * onward[(place, k)])
                    .sum()
            })
            .collect();
        let (shed_into, stages): (Vec<usize>, Vec<usize>) =
            (0..visited.len()).partition(|&k| reservoirs.contains(&visited[k]));
        let stage = |&k: &usize| {
            let shed = (shed_into.iter()).map(|&w| -self.v[(visited[w], visited[k])] * to_come[w]);
            Stage {
                time: stays[(visited[k], entry)],
                infectiousness: direct(visited[k]) + shed.sum::<f64>(),
                to_come: to_come[k],
            }
        };
        let times = Mat::from_fn(stages.len(), stages.len(), |i, j| {
            onward[(visited[stages[i]], stages[j])]
        });
        let [latent, infectious] = add_up(&Vec::from_iter(stages.iter().map(stage)), &times)?;
        let offspring = self.offspring().ok()?;
        Some(Periods {
            latent,
            infectious,
            generation: latent + infectious,
            entries: self.entries.len(),
            alternates: self.entries.len() == 2 && (0..2).all(|k| offspring[(k, k)] == 0.0),
        })
    }
}

/// One compartment that a newly infected person may pass through.
struct Stage {
    /// The mean time spent in it.
    time: f64,
    /// The infections caused per unit of that time.
    infectiousness: f64,
    /// The infections that one who is in it will still cause, there and later.
    to_come: f64,
}

/// The latent and the infectious period. One who is in stage `j` will spend `times[i, j]` in `i`.
fn add_up(stages: &[Stage], times: &Mat<f64>) -> Option<[f64; 2]> {
    let caused = |stage: &Stage| stage.time * stage.infectiousness;
    let all_caused: f64 = stages.iter().map(caused).sum();
    // The chance that one who is in stage `from` reaches stage `to`.
    let chance = |from: usize, to: usize| times[(to, from)] / times[(to, to)];
    let (mut latent, mut infectious) = (0.0, 0.0);
    for (j, stage) in stages.iter().enumerate() {
        let others = || stages.iter().enumerate().filter(|&(k, _)| k != j);
        // The share of all infections that is caused by people who pass through this stage.
        let caused_before: f64 = others()
            .map(|(k, other)| caused(other) * chance(k, j))
            .sum();
        let reached = stage.time / times[(j, j)];
        let share = ((caused_before + reached * stage.to_come) / all_caused).min(1.0);
        let time = share * times[(j, j)];

        let before = others().filter(|&(k, _)| chance(k, j) > 0.0);
        let before = before.fold(0.0, |most, (_, other)| other.infectiousness.max(most));
        let after = others().fold(0.0, |most, (k, other)| {
            (chance(j, k) * other.infectiousness).max(most)
        });
        let highest = stage.infectiousness.max(before).max(after);
        if highest > 0.0 {
            infectious += time * stage.infectiousness / highest;
        }
        if after > before {
            latent += time * (1.0 - stage.infectiousness / highest);
        }
    }
    (all_caused > 0.0 && !is_endless(latent)).then_some([latent, infectious])
}
