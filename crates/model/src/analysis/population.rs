//! Who is who in a model, and its states with and without disease.

use super::NoR0;
use super::field::{Field, Point};
use super::settle::{Pace, settle};
use crate::Model;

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

/// Infected compartments and the susceptible ones that they are filled from: an age group, say, or
/// a vector species.
#[derive(Clone, Debug, Default)]
struct Group {
    susceptible: Vec<usize>,
    infected: Vec<usize>,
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
    /// They come to rest only when no susceptibles are left, so the start stands in.
    Drains,
    /// They do not come to rest, so the start stands in.
    Restless,
}

impl Population {
    pub fn new(model: &Model, field: &Field) -> Self {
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
            groups: groups(model, field),
        }
    }

    pub fn members(&self) -> &[usize] {
        &self.members
    }

    pub fn coupled(&self) -> &[usize] {
        &self.coupled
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

    /// Moves `point` to an equilibrium with disease, and tells whether there was one to find.
    pub fn endemic(&self, point: &mut Point) -> bool {
        // Below R0 = 1 an endemic equilibrium can still exist, within reach of large outbreaks
        // only.
        [Some(0.1), Some(1e-3), Some(0.9), None]
            .into_iter()
            .any(|share| {
                match share {
                    Some(share) => self.infect(point, share),
                    None => point.state.clone_from(&point.initial),
                }
                let at_start = point.total(&self.coupled);
                let infected = self
                    .infected
                    .iter()
                    .filter(|index| self.coupled.binary_search(index).is_ok());
                settle(point, &self.coupled, Pace::Careful)
                    && infected.map(|index| point.state[*index]).sum::<f64>()
                        > 1e-11 * point.total(&self.coupled).max(1e-3 * at_start)
            })
    }

    /// The initial state, with each group's infected returned to its susceptibles in proportion to
    /// their sizes.
    fn cure(&self, point: &mut Point) {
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

    /// The cured state, with a share of each group's susceptibles spread over its infected
    /// compartments.
    fn infect(&self, point: &mut Point, share: f64) {
        self.cure(point);
        for group in &self.groups {
            let each = share * point.total(&group.susceptible) / group.infected.len() as f64;
            for &index in &group.susceptible {
                point.state[index] *= 1.0 - share;
            }
            for &index in &group.infected {
                point.state[index] = each;
            }
        }
    }
}

/// A compartment is susceptible if more people in it mean more new infections. It shares a group
/// with the infected compartments that these enter, and with all that they move on to.
fn groups(model: &Model, field: &Field) -> Vec<Group> {
    let compartments = model.compartments();
    // Signs are read where every compartment has people and no parameter switches a term off.
    let parameters: Vec<f64> = model
        .parameters()
        .iter()
        .map(|it| if it.value == 0.0 { 0.37 } else { it.value })
        .collect();
    let orders = vec![1.0; compartments.len()];
    let mut point = field.point(&parameters, &orders);
    let size = point
        .state
        .iter()
        .fold(0.0, |largest, value| value.abs().max(largest));
    for (index, value) in point.state.iter_mut().enumerate() {
        *value += size
            * if compartments[index].infected {
                1e-4
            } else {
                1e-2
            };
    }
    point.evaluate();

    let mut labels: Vec<usize> = (0..compartments.len()).collect();
    let mut join = |a: usize, b: usize| {
        let (kept, dropped) = (labels[a], labels[b]);
        if kept != dropped {
            labels
                .iter_mut()
                .filter(|label| **label == dropped)
                .for_each(|label| *label = kept);
        }
    };
    let mut is_susceptible = vec![false; compartments.len()];
    for (row, column, slope) in point.infection_slopes() {
        if slope > 0.0 && !compartments[column].infected && !compartments[column].counter {
            is_susceptible[column] = true;
            join(row, column);
        }
    }
    for (row, column, slope) in point.slopes() {
        let infects = || field.infections.binary_search(&(row, column)).is_ok();
        if slope > 0.0 && compartments[row].infected && compartments[column].infected && !infects()
        {
            join(row, column);
        }
    }
    let mut groups = vec![Group::default(); compartments.len()];
    for (index, label) in labels.into_iter().enumerate() {
        if compartments[index].infected {
            groups[label].infected.push(index);
        } else if is_susceptible[index] {
            groups[label].susceptible.push(index);
        }
    }
    groups.retain(|group| !group.susceptible.is_empty());
    groups
}
