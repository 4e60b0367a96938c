//! A model that has been differentiated and sorted once, and its reproduction numbers.

use super::field::{Field, Point};
use super::next_generation::NextGeneration;
use super::people::People;
use super::population::Population;
use super::{NoR0, periodic};
use crate::Model;
use crate::compile::graph::Input;

/// Two estimates of the number of people agree if they differ by less than this share.
const POPULATION_TOLERANCE: f64 = 1e-6;

#[derive(Debug)]
pub(super) struct Prepared {
    pub model: Model,
    pub field: Field,
    /// The field without imported infections, if the model has any.
    closed: Option<Field>,
    /// Whether the model has stays that no ordinary differential equation describes.
    pub has_ages: bool,
    pub people: People,
    pub population: Population,
    pub next_generation: NextGeneration,
}

impl Prepared {
    pub fn new(model: &Model) -> Result<Self, NoR0> {
        if model
            .compartments()
            .iter()
            .all(|compartment| !compartment.infected)
        {
            return Err(NoR0::NoInfected);
        }
        let field = Field::new(model).map_err(|_| NoR0::TooLarge)?;
        let people = People::new(model, &field).map_err(|_| NoR0::TooLarge)?;
        let closed = model
            .without_imports()
            .and_then(|closed| closed.as_ref().map(Field::new).transpose());
        Ok(Self {
            closed: closed.map_err(|_| NoR0::TooLarge)?,
            population: Population::new(model, &field, people.groups.clone()),
            next_generation: NextGeneration::new(model, &field),
            has_ages: model.has_ages(),
            model: model.clone(),
            field,
            people,
        })
    }

    /// The point from which the disease-free state is sought. Imported infections would drain the
    /// susceptibles on the way there, so it has none.
    pub fn closed_point<'a>(&'a self, parameters: &'a [f64], orders: &'a [f64]) -> Point<'a> {
        (self.closed.as_ref().unwrap_or(&self.field)).point_over_seasons(parameters, orders)
    }

    pub fn name(&self, compartment: usize) -> &str {
        &self.model.compartments()[compartment].name
    }

    /// Why there is no R0, with the name of any compartment that is at fault.
    pub fn explain(&self, reason: NoR0) -> String {
        match reason {
            NoR0::Unmarked(index) => format!(
                "`{}` is filled from the infected and leads to more of them, but is not marked; add `infected = true` to it",
                self.name(index)
            ),
            _ => reason.to_string(),
        }
    }

    pub fn r0(&self, parameters: &[f64], orders: &[f64]) -> Result<f64, NoR0> {
        let mut point = self.closed_point(parameters, orders);
        // Means over the seasons are slow to compute, and most disease-free states do not need
        // them.
        point.phase = (point.cycle.as_ref().filter(|_| !self.rest_is_seasonal()))
            .map(|cycle| cycle.steps[0].middle);
        self.population.disease_free(&mut point)?;
        self.r0_at_rest(&mut point)
    }

    /// Whether the uninfected follow the seasons even without disease.
    fn rest_is_seasonal(&self) -> bool {
        (self.population.healthy().iter()).any(|&index| self.field.is_seasonal[index])
    }

    /// R0, where `point` is at the disease-free state.
    pub fn r0_at_rest(&self, point: &mut Point) -> Result<f64, NoR0> {
        if let Some(index) = self.unmarked_carrier(point) {
            return Err(NoR0::Unmarked(index));
        }
        let following = if self.rest_is_seasonal() {
            self.population.healthy()
        } else {
            &[]
        };
        self.over_seasons(point, following)
    }

    pub fn r0_at_start(&self, parameters: &[f64], orders: &[f64]) -> Result<f64, NoR0> {
        let mut point = self.field.point_over_seasons(parameters, orders);
        self.population.cure(&mut point);
        self.over_seasons(&mut point, &[])
    }

    /// The reproduction number from the state of `point`, over any period of the rates.
    fn over_seasons(&self, point: &mut Point, following: &[usize]) -> Result<f64, NoR0> {
        let size = self.next_generation.infectious.len().max(following.len());
        let are_means_exact = size == 1 && following.is_empty();
        point.phase = None;
        match point.cycle.clone().filter(|cycle| {
            !are_means_exact && !self.has_ages && periodic::is_affordable(size, cycle)
        }) {
            Some(cycle) if self.has_new_infections() => {
                periodic::r0(point, &cycle, &self.next_generation, following)
            }
            _ => self.reproduction_number(point),
        }
    }

    /// The spectral radius of the next-generation matrix at `point`.
    pub fn reproduction_number(&self, point: &Point) -> Result<f64, NoR0> {
        match self.has_new_infections() {
            true => self.next_generation.at(point).spectral_radius(),
            false => Err(NoR0::NoNewInfections),
        }
    }

    pub fn has_new_infections(&self) -> bool {
        !self.people.groups.is_empty()
    }

    /// A compartment without `infected = true` on a path from the infected back to them, at the
    /// disease-free state. The next-generation matrix would miss all infection by that path.
    pub fn unmarked_carrier(&self, point: &Point) -> Option<usize> {
        let compartments = self.model.compartments();
        let may_carry = |index: usize| {
            !compartments[index].infected
                && !compartments[index].counter
                && self.people.susceptible.binary_search(&index).is_err()
        };
        let feeds = || {
            point
                .slopes()
                .filter(|&(to, from, slope)| to != from && slope > 0.0)
        };
        let is_filled_from_infected = |&last: &usize| {
            let (mut seen, mut pending) = (vec![false; compartments.len()], vec![last]);
            while let Some(index) = pending.pop() {
                if compartments[index].infected {
                    return true;
                }
                if may_carry(index) && !std::mem::replace(&mut seen[index], true) {
                    pending.extend(feeds().filter(|feed| feed.0 == index).map(|feed| feed.1));
                }
            }
            false
        };
        feeds()
            .filter(|&(to, from, _)| compartments[to].infected && may_carry(from))
            .map(|(_, from, _)| from)
            .find(is_filled_from_infected)
    }

    /// The population's size in a model without a susceptible compartment, such as `S = N - I - R`.
    /// It is the total at which new infections stop, however that total is spread over the
    /// compartments.
    pub fn everyone(&self, parameters: &[f64]) -> Option<f64> {
        let ([members], []) = (&self.people.populations[..], &self.people.susceptible[..]) else {
            return None;
        };
        let infections = self.model.graph().extract(&self.model.new_infections());
        let mut workspace = infections.workspace();
        let mut total_at_zero = |spread: f64| {
            let weight = |index: usize| match members.binary_search(&index) {
                Ok(place) => 1.0 + spread * place as f64,
                Err(_) => 0.0,
            };
            let whole: f64 = members.iter().map(|&index| weight(index)).sum();
            let mut infects = |total: f64| {
                let input = |input| match input {
                    Input::Parameter(index) => parameters[index],
                    Input::State(index) => total * weight(index) / whole,
                    _ => 1.0,
                };
                infections.evaluate(&mut workspace, input).sum::<f64>() > 0.0
            };
            // Bisect on the logarithmic scale, over a range that holds every real population.
            let (mut few, mut many) = (1e-3_f64, 1e15_f64);
            (infects(few) && !infects(many)).then(|| {
                for _ in 0..64 {
                    let middle = (few * many).sqrt();
                    *(if infects(middle) { &mut few } else { &mut many }) = middle;
                }
                many
            })
        };
        let (even, uneven) = (total_at_zero(0.0)?, total_at_zero(0.7)?);
        ((uneven / even - 1.0).abs() < POPULATION_TOLERANCE).then_some(even)
    }
}
