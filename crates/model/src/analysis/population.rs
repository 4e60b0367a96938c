//! A model's states at rest, with disease and without.

use super::NoR0;
use super::equilibria::{is_same, seek};
use super::field::{Field, Point};
use super::people::Group;
use super::settle::{LOOSE_TOLERANCE, Pace, is_at_rest, settle};
use super::spectrum;
use crate::Model;

/// The shares of the susceptibles that are infected in the states from which equilibria are sought.
const START_SHARES: [f64; 9] = [1e-5, 1e-3, 0.01, 0.03, 0.1, 0.25, 0.5, 0.75, 0.95];

/// The multiples of the disease-free state from which others like it are sought.
const START_MULTIPLES: [f64; 5] = [0.0, 0.1, 0.3, 0.6, 3.0];

/// The most starts of the search for equilibria.
const MAX_STARTS: f64 = 200.0;
/// The limit on `starts × compartments³`.
const MAX_WORK: f64 = 2e8;

/// The search ends at this many equilibria with disease. There is then probably a whole line of
/// them.
const MAX_EQUILIBRIA: usize = 12;

/// A model's compartments by their part in an outbreak. Every list ascends.
#[derive(Clone, Debug)]
pub(super) struct Population {
    /// All but the counters.
    members: Vec<usize>,
    /// The members that some member's rate depends on.
    coupled: Vec<usize>,
    infected: Vec<usize>,
    /// Those with a `disease_free` value.
    held: Vec<usize>,
    /// The coupled members that are neither infected nor held.
    healthy: Vec<usize>,
    groups: Vec<Group>,
}

/// How the disease-free state came about.
pub(super) struct DiseaseFree<'a> {
    pub origin: Origin,
    pub held: &'a [usize],
}

#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// The healthy compartments are at rest.
    Settled,
    /// They come to rest only when no susceptibles are left, so the initial state is used.
    Drains,
    /// They do not come to rest, so the initial state is used.
    Restless,
}

impl Population {
    pub fn new(model: &Model, field: &Field, groups: Vec<Group>) -> Self {
        let compartments = model.compartments();
        let select = |keep: &dyn Fn(usize) -> bool| {
            (0..compartments.len())
                .filter(|index| keep(*index))
                .collect::<Vec<_>>()
        };
        let is_held = |index: usize| model.equations()[index].disease_free.is_some();
        let mut is_read = vec![false; compartments.len()];
        for (_, column) in &field.jacobian {
            is_read[*column] = true;
        }
        let is_coupled = |index: usize| !compartments[index].counter && is_read[index];
        Self {
            members: select(&|index| !compartments[index].counter),
            coupled: select(&is_coupled),
            infected: select(&|index| compartments[index].infected),
            held: select(&is_held),
            healthy: select(&|index| {
                is_coupled(index) && !compartments[index].infected && !is_held(index)
            }),
            groups,
        }
    }

    pub fn members(&self) -> &[usize] {
        &self.members
    }

    pub fn coupled(&self) -> &[usize] {
        &self.coupled
    }

    pub fn healthy(&self) -> &[usize] {
        &self.healthy
    }

    /// Moves `point` to the state at which R0 is computed.
    pub fn disease_free(&self, point: &mut Point) -> Result<DiseaseFree<'_>, NoR0> {
        self.cure(point);
        for &index in &self.held {
            point.state[index] = point.held[index];
        }
        let susceptibles = |point: &Point| {
            self.groups
                .iter()
                .map(|group| point.total(&group.susceptible))
                .sum::<f64>()
        };
        let (start, at_start) = (point.state.clone(), susceptibles(point));
        let origin = match settle(point, &self.healthy, Pace::Bold) {
            true if susceptibles(point) >= 1e-10 * at_start => {
                return Ok(DiseaseFree {
                    origin: Origin::Settled,
                    held: &self.held,
                });
            }
            true => Origin::Drains,
            false => Origin::Restless,
        };
        point.state = start;
        if point.evaluate() {
            Ok(DiseaseFree {
                origin,
                held: &self.held,
            })
        } else {
            Err(NoR0::NotFinite)
        }
    }

    /// The equilibria in which some of the `infectious` compartments hold people. The first is the
    /// one that an outbreak runs into, if there is one. `everyone` is the population where the
    /// susceptibles are no compartment. The search also starts from the cured state plus each of the `shifts`.
    pub fn endemic(
        &self,
        point: &mut Point,
        infectious: &[usize],
        everyone: f64,
        shifts: &[Vec<f64>],
    ) -> Vec<Vec<f64>> {
        let is_coupled = |index: &usize| self.coupled.binary_search(index).is_ok();
        let counted = if infectious.is_empty() {
            &self.infected
        } else {
            infectious
        };
        let ill: Vec<usize> = counted.iter().copied().filter(is_coupled).collect();
        let has_disease = |point: &Point, at_start: f64| {
            point.total(&ill) > 1e-11 * point.total(&self.coupled).max(1e-3 * at_start)
        };
        self.cure(point);
        let cured = point.state.clone();
        let infect = |groups: &[Group], share: f64| infected(&cured, groups, share, everyone);

        // The first known state represents all states without disease.
        let mut known = vec![cured.clone()];
        // An endemic equilibrium can exist below R0 = 1, and only a large outbreak reaches it.
        let outbreaks = [0.1, 1e-3, 0.9].map(|share| infect(&self.groups, share));
        for start in outbreaks.into_iter().chain([point.initial.clone()]) {
            point.state = start;
            let at_start = point.total(&self.coupled);
            if settle(point, &self.coupled, Pace::Careful) && has_disease(point, at_start) {
                known.push(point.state.clone());
                break;
            }
        }

        let is_new = |point: &Point, at_start: f64, known: &[Vec<f64>]| {
            let is_known = |other: &Vec<f64>| {
                is_same(
                    &point.state,
                    other,
                    &self.coupled,
                    point.total(&self.coupled),
                )
            };
            has_disease(point, at_start) && !known.iter().any(is_known)
        };
        let mut starts: Vec<Vec<f64>> =
            START_SHARES.map(|share| infect(&self.groups, share)).into();
        let mut direct = Vec::new();
        for strain in self.strains(point, &cured).iter() {
            let alone = [0.01, 0.3].map(|share| infect(std::slice::from_ref(strain), share));
            // Rounding would seed the other strains, so they are held empty.
            let is_moved =
                |index: &&usize| strain.infected.contains(index) || !self.infected.contains(index);
            direct.push((
                alone[0].clone(),
                Vec::from_iter(self.coupled.iter().filter(is_moved).copied()),
                false,
            ));
            starts.extend(alone);
        }
        for shift in shifts {
            let start = Vec::from_iter(cured.iter().zip(shift).map(|(size, shift)| size + shift));
            direct.push((start, self.coupled.clone(), true));
        }
        for (start, unknowns, is_near) in direct {
            point.state = start;
            let at_start = point.total(&self.coupled);
            let has_settled = match is_near {
                true => seek(point, &unknowns, &ill, &[]),
                false => {
                    settle(point, &unknowns, Pace::Careful)
                        && is_at_rest(point, &self.coupled, LOOSE_TOLERANCE)
                }
            };
            if has_settled && known.len() <= MAX_EQUILIBRIA && is_new(point, at_start, &known) {
                known.push(point.state.clone());
            }
        }
        let most = (MAX_WORK / (self.coupled.len() as f64).powi(3)).min(MAX_STARTS) as usize;
        let (mut next, mut paired) = (0, 1);
        while next < most && known.len() <= MAX_EQUILIBRIA {
            // An unstable equilibrium tends to lie between two stable ones.
            for later in std::mem::replace(&mut paired, known.len())..known.len() {
                let halfway = |other: &Vec<f64>| {
                    Vec::from_iter(other.iter().zip(&known[later]).map(|(a, b)| 0.5 * (a + b)))
                };
                starts.extend(known[..later].iter().map(halfway));
            }
            let Some(start) = starts.get(next) else { break };
            point.state.clone_from(start);
            let at_start = point.total(&self.coupled);
            match seek(point, &self.coupled, &ill, &known) && is_new(point, at_start, &known) {
                true => known.push(point.state.clone()),
                false => next += 1,
            }
        }
        known.split_off(1)
    }

    /// Where there are several kinds of infected that sustain themselves, a group for each.
    fn strains(&self, point: &mut Point, cured: &[f64]) -> Vec<Group> {
        point.state = cured.to_vec();
        point.evaluate();
        let blocks = spectrum::blocks(point.jacobian(&self.infected).as_ref());
        let strain = |block: Vec<usize>| {
            let infected: Vec<usize> = block
                .into_iter()
                .map(|place| self.infected[place])
                .collect();
            let group = self
                .groups
                .iter()
                .find(|group| group.infected.contains(&infected[0]))?;
            let infected = infected
                .into_iter()
                .filter(|index| group.infected.contains(index));
            Some(Group {
                susceptible: group.susceptible.clone(),
                infected: infected.collect(),
            })
        };
        let has_several = blocks.len() > 1;
        blocks
            .into_iter()
            .filter(|_| has_several)
            .filter_map(strain)
            .collect()
    }

    /// The states without disease, other than that of `point`, that are isolated equilibria: an
    /// extinct population, say. Those that differ only in a conserved total fill a line, and are
    /// left out.
    pub fn other_disease_free(&self, point: &mut Point) -> Vec<Vec<f64>> {
        let (mut known, size) = (vec![point.state.clone()], point.total(&self.healthy));
        let is_affordable =
            (self.healthy.len() as f64).powi(3) * START_MULTIPLES.len() as f64 <= MAX_WORK;
        if !is_affordable || !self.held.is_empty() {
            return Vec::new();
        }
        for multiple in START_MULTIPLES {
            point.state.clone_from(&known[0]);
            self.healthy
                .iter()
                .for_each(|&index| point.state[index] *= multiple);
            let is_isolated = |point: &Point| {
                let eigenvalues = spectrum::eigenvalues(point.jacobian(&self.healthy).as_ref());
                eigenvalues.is_some_and(|all| all.iter().all(|value| !value.is_zero()))
            };
            if seek(point, &self.healthy, &[], &[])
                && is_isolated(point)
                && known
                    .iter()
                    .all(|other| !is_same(other, &point.state, &self.healthy, size))
            {
                let cleaned = |&value: &f64| {
                    if value.abs() < 1e-12 * size {
                        0.0
                    } else {
                        value
                    }
                };
                known.push(point.state.iter().map(cleaned).collect());
            }
        }
        known.split_off(1)
    }

    /// The initial state, with each group's infected returned to its susceptibles in proportion to
    /// their sizes.
    pub fn cure(&self, point: &mut Point) {
        point.state.clone_from(&point.initial);
        for group in &self.groups {
            let (ill, well) = (
                point.total(&group.infected),
                point.total(&group.susceptible),
            );
            for &index in &group.susceptible {
                let share = if well > 0.0 {
                    point.state[index] / well
                } else {
                    1.0 / group.susceptible.len() as f64
                };
                point.state[index] += ill * share;
            }
        }
        for &index in &self.infected {
            point.state[index] = 0.0;
        }
    }
}

/// The `cured` state, with a share of each group's susceptibles spread over its infected
/// compartments. A group without such compartments draws on `everyone`.
fn infected(cured: &[f64], groups: &[Group], share: f64, everyone: f64) -> Vec<f64> {
    let mut state = cured.to_vec();
    for group in groups {
        let well = match group.susceptible.is_empty() {
            true => everyone,
            false => group
                .susceptible
                .iter()
                .map(|&index| cured[index].abs())
                .sum(),
        };
        for &index in &group.susceptible {
            state[index] *= 1.0 - share;
        }
        for &index in &group.infected {
            state[index] = share * well / group.infected.len() as f64;
        }
    }
    state
}
