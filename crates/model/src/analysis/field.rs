//! The rates and their Jacobians at one state and time.

use fracfit_linalg::Mat;

use super::seasons::{Cycle, Seasons};
use super::stays::Stays;
use crate::compile::gradient::{Differentiator, Variable};
use crate::compile::graph::{Graph, Id, Input, Scalars};
use crate::compile::per_person::{Charged, PerPerson};
use crate::{Model, Result};

/// Replaces a parameter's value of 0 when the structure of the equations is read, so that no term
/// vanishes.
const INSTEAD_OF_ZERO: f64 = 0.37;

/// A size that is small both as a number of people and as a share of the population.
const FEW: f64 = 1e-4;

/// A mean over a period skips steps to stay within about this many operations.
const MEAN_WORK: usize = 200_000;

/// The model's parameter values, with each 0 replaced.
pub(super) fn typical_parameters(model: &Model) -> Vec<f64> {
    let values = model.parameters().iter().map(|parameter| parameter.value);
    values
        .map(|value| if value == 0.0 { INSTEAD_OF_ZERO } else { value })
        .collect()
}

#[derive(Clone, Debug)]
pub(super) struct Field {
    /// `(equation, state)` of each derivative of a rate.
    pub jacobian: Vec<(usize, usize)>,
    /// `(equation, state)` of each derivative of `new_infections`.
    pub infections: Vec<(usize, usize)>,
    /// The rates, then the entries of `jacobian`, then those of `infections`.
    values: Scalars,
    /// The initial values, then the `disease_free` values.
    starts: Scalars,
    pub per_person: PerPersonRates,
    pub stays: Stays,
    seasons: Seasons,
    /// By compartment, whether its rate follows the seasons even where nobody is infected.
    pub is_seasonal: Vec<bool>,
    /// Whether the rates change in time apart from their seasons.
    pub has_trend: bool,
}

/// The flows of the infected compartments per infected person. Each list has their
/// `(equation, state)`.
#[derive(Clone, Debug)]
pub(super) struct PerPersonRates {
    /// New infections, charged to the compartment that causes them.
    pub caused: Vec<(usize, usize)>,
    /// The same infections as they appear in the rates, charged to the compartment that people
    /// leave.
    gained: Vec<(usize, usize)>,
    /// The whole rates, charged to the compartment that people leave.
    pub net: Vec<(usize, usize)>,
    /// The values of all three, in that order.
    values: Scalars,
    /// What they can depend on.
    pub inputs: RtInputs,
}

impl PerPersonRates {
    fn new(
        model: &Model,
        graph: &mut Graph,
        split: &PerPerson,
        rates: &[Id],
        new: &[Id],
    ) -> Result<Self> {
        let mut infects = vec![false; rates.len()];
        for &id in new {
            for (column, _) in split.rates(graph, id, Charged::Nobody)? {
                infects[column] = true;
            }
        }
        let (mut lists, mut roots) = ([const { Vec::new() }; 3], Vec::new());
        for ((places, rows), by_infector) in lists
            .iter_mut()
            .zip([new, new, rates])
            .zip([true, false, false])
        {
            for row in (0..rows.len()).filter(|&row| model.compartments()[row].infected) {
                let charged = match by_infector {
                    true => Charged::Infector(&infects),
                    false => Charged::Mover(&infects, row),
                };
                for (column, id) in split.rates(graph, rows[row], charged)? {
                    places.push((row, column));
                    roots.push(id);
                }
            }
        }
        let [caused, gained, net] = lists;
        Ok(Self {
            caused,
            gained,
            net,
            values: graph.extract(&roots),
            inputs: RtInputs::of(graph.inputs(roots)),
        })
    }
}

/// What the reproduction number can depend on, by ascending index.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RtInputs {
    /// Compartments' sizes.
    pub compartments: Vec<usize>,
    /// Parameters.
    pub parameters: Vec<usize>,
    /// Compartments' orders.
    pub orders: Vec<usize>,
}

impl RtInputs {
    fn of(inputs: impl Iterator<Item = Input>) -> Self {
        let mut all = Self::default();
        for input in inputs {
            match input {
                Input::State(index) => all.compartments.push(index),
                Input::Parameter(index) => all.parameters.push(index),
                Input::Order(index) => all.orders.push(index),
                _ => {}
            }
        }
        all.compartments.sort_unstable();
        all.parameters.sort_unstable();
        all.orders.sort_unstable();
        all
    }
}

impl Field {
    pub fn new(model: &Model) -> Result<Self> {
        let mut graph = model.graph().clone();
        let equations = model.equations();
        let without_counters = equations.iter().zip(model.compartments());
        let rates: Vec<Id> = without_counters
            .map(|(equation, compartment)| {
                if compartment.counter {
                    Id::ZERO
                } else {
                    equation.rate
                }
            })
            .collect();
        let new: Vec<Id> = equations
            .iter()
            .map(|equation| equation.new_infections.unwrap_or(Id::ZERO))
            .collect();
        let mut flows = [rates, new].concat();
        let seasons = Seasons::separate(&mut graph, &mut flows)?;
        let (rates, new) = flows.split_at(equations.len());
        let seeds = (0..rates.len())
            .map(|index| (Input::State(index), vec![Variable::State(index)]))
            .collect();
        let mut differentiator = Differentiator::new(&graph, flows.clone(), seeds);

        let mut roots = rates.to_vec();
        let (mut jacobian, mut infections) = (Vec::new(), Vec::new());
        for (rows, places) in [(rates, &mut jacobian), (new, &mut infections)] {
            for (row, id) in rows.iter().enumerate() {
                for &(variable, slope) in differentiator.gradient(&mut graph, *id)?.iter() {
                    if let Variable::State(column) = variable {
                        places.push((row, column));
                        roots.push(slope);
                    }
                }
            }
        }
        let is_infected: Vec<bool> = model
            .compartments()
            .iter()
            .map(|compartment| compartment.infected)
            .collect();
        let parameters = typical_parameters(model);
        let split = PerPerson::new(&mut graph, &flows, &is_infected, |input| match input {
            Input::Parameter(index) => parameters[index],
            Input::State(_) => FEW,
            _ => 1.0,
        })?;
        let is_waved = graph.reading(|input| input == Input::Phase);
        let is_seasonal = (rates
            .iter()
            .map(|&id| is_waved[split.when_empty(id).index()]))
        .collect();
        let held = equations
            .iter()
            .map(|equation| equation.disease_free.unwrap_or(Id::ZERO));
        let starts: Vec<Id> = equations
            .iter()
            .map(|equation| equation.initial)
            .chain(held)
            .collect();
        Ok(Self {
            jacobian,
            infections,
            values: graph.extract(&roots),
            starts: graph.extract(&starts),
            per_person: PerPersonRates::new(model, &mut graph, &split, rates, new)?,
            stays: Stays::new(model, &mut graph)?,
            seasons,
            is_seasonal,
            has_trend: graph.inputs(flows).any(|input| input == Input::Time),
        })
    }

    /// The field at these parameters and orders. Its values mean nothing until [`Point::evaluate`].
    pub fn point<'a>(&'a self, parameters: &'a [f64], orders: &'a [f64]) -> Point<'a> {
        let parameter = |input| {
            if let Input::Parameter(index) = input {
                parameters[index]
            } else {
                f64::NAN
            }
        };
        let mut initial: Vec<f64> = self
            .starts
            .evaluate(&mut self.starts.workspace(), parameter)
            .collect();
        let held = initial.split_off(orders.len());
        let state = initial.clone();
        Point {
            field: self,
            parameters,
            orders,
            initial,
            held,
            state,
            time: 0.0,
            cycle: None,
            phase: None,
            values: Vec::new(),
        }
    }

    /// Like [`point`](Self::point), with periodic rates replaced by their means over the period.
    pub fn point_over_seasons<'a>(&'a self, parameters: &'a [f64], orders: &'a [f64]) -> Point<'a> {
        let mut point = self.point(parameters, orders);
        point.cycle = self.seasons.cycle(|input| point.input(input, 0.0));
        point
    }
}

/// A state of the model, by compartment, and the field's values there.
pub(super) struct Point<'a> {
    field: &'a Field,
    parameters: &'a [f64],
    orders: &'a [f64],
    pub initial: Vec<f64>,
    /// The `disease_free` values, or 0 where there is none.
    pub held: Vec<f64>,
    pub state: Vec<f64>,
    pub time: f64,
    /// The period over which the values are means, unless a `phase` is set.
    pub cycle: Option<Cycle>,
    pub phase: Option<f64>,
    values: Vec<f64>,
}

impl Point<'_> {
    /// The value of an input, with the seasons at `phase`.
    pub fn input(&self, input: Input, phase: f64) -> f64 {
        match input {
            Input::Parameter(index) => self.parameters[index],
            Input::Order(index) => self.orders[index],
            Input::State(index) => self.state[index],
            Input::Phase => phase,
            _ => self.time,
        }
    }

    pub fn values_of(&self, expressions: &Scalars) -> Vec<f64> {
        let mut workspace = expressions.workspace();
        let (Some(cycle), None) = (&self.cycle, self.phase) else {
            let phase = self.phase.unwrap_or(self.time);
            return (expressions.evaluate(&mut workspace, |input| self.input(input, phase)))
                .collect();
        };
        let stride =
            (cycle.steps.len() * workspace.len() / MEAN_WORK).clamp(1, cycle.steps.len() / 8);
        let steps = || cycle.steps.iter().step_by(stride);
        let whole: f64 = steps().map(|step| step.length).sum();
        let mut means = vec![0.0; expressions.roots.len()];
        for step in steps() {
            let values =
                expressions.evaluate(&mut workspace, |input| self.input(input, step.middle));
            (means.iter_mut().zip(values))
                .for_each(|(mean, value)| *mean += value * step.length / whole);
        }
        means
    }

    /// `(equation, state, value)` of the rates per person at `state`: caused, gained and net.
    pub fn per_person(&self) -> [Vec<(usize, usize, f64)>; 3] {
        let rates = &self.field.per_person;
        let (values, mut first) = (self.values_of(&rates.values), 0);
        [&rates.caused, &rates.gained, &rates.net].map(|places| {
            first += places.len();
            entries(places, &values[first - places.len()..]).collect()
        })
    }

    /// Brings the values up to date with `state`, and tells whether all are finite.
    pub fn evaluate(&mut self) -> bool {
        self.values = self.values_of(&self.field.values);
        self.values
            .iter()
            .chain(&self.state)
            .all(|value| value.is_finite())
    }

    pub fn parameters(&self) -> &[f64] {
        self.parameters
    }

    pub fn rates(&self) -> &[f64] {
        &self.values[..self.state.len()]
    }

    /// `(equation, state, value)` of each derivative of a rate.
    pub fn slopes(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        entries(&self.field.jacobian, &self.values[self.state.len()..])
    }

    /// `(equation, state, value)` of each derivative of `new_infections`.
    pub fn infection_slopes(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        entries(
            &self.field.infections,
            &self.values[self.state.len() + self.field.jacobian.len()..],
        )
    }

    /// The Jacobian of the rates among `compartments`.
    pub fn jacobian(&self, compartments: &[usize]) -> Mat<f64> {
        dense(self.slopes(), compartments)
    }

    pub fn total(&self, compartments: &[usize]) -> f64 {
        compartments
            .iter()
            .map(|index| self.state[*index].abs())
            .sum()
    }
}

fn entries(places: &[(usize, usize)], values: &[f64]) -> impl Iterator<Item = (usize, usize, f64)> {
    places
        .iter()
        .zip(values)
        .map(|(&(row, column), &value)| (row, column, value))
}

/// The block of a sparse matrix among `compartments`, which ascend.
pub(super) fn dense(
    entries: impl Iterator<Item = (usize, usize, f64)>,
    compartments: &[usize],
) -> Mat<f64> {
    let mut matrix = Mat::zeros(compartments.len(), compartments.len());
    for (row, column, value) in entries {
        if let (Ok(row), Ok(column)) = (
            compartments.binary_search(&row),
            compartments.binary_search(&column),
        ) {
            matrix[(row, column)] = value;
        }
    }
    matrix
}
