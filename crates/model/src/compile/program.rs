//! A model compiled for given observations and directions.

use std::collections::BTreeMap;
use std::sync::Arc;

use fracfit_solver::{Regrowing, Structure};
use rustc_hash::FxHashMap;

use super::breakpoints::Curve;
use super::gradient::{CurveUse, Differentiator, Variable};
use super::graph::{Graph, Id, Input, Scalars};
use super::regrowth::regrowing;
use super::states::{CompiledHolding, States};
use super::switches::{HOLD_INPUTS, Switches};
use super::tape::{Assembler, Tape};
use crate::variation::Variation;
use crate::{Error, Formula, Model, Result};

/// Something that the solution is differentiated in.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Direction {
    /// The model's parameter with this index.
    Parameter(usize),
    /// The order that the model's compartments with these indices share.
    Order(Vec<usize>),
    /// The fractal dimension, which the solver knows and the model does not.
    Dimension,
    /// One coefficient of a varying parameter's curve. All of them follow one another, in order.
    Coefficient {
        /// The parameter's index.
        parameter: usize,
        /// The coefficient's.
        index: usize,
    },
}

/// Which compartments a program solves for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// All of them.
    All,
    /// Those that can affect an observation.
    Observed,
}

/// Which derivatives of an observation can differ from zero. States are indices into
/// [`Program::compartments`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ObservationShape {
    /// Whether the observation calls `change`.
    pub uses_change: bool,
    /// The states that it reads at its own time, ascending.
    pub states: Vec<usize>,
    /// The states that it reads at the previous observation's time, ascending.
    pub previous_states: Vec<usize>,
    /// The directions that move it with the states held still, ascending.
    pub directions: Vec<usize>,
    /// The fitted curves that move it with the states held still.
    pub curves: Vec<CurveUse>,
}

/// A model's rates, observations and their derivatives as flat tapes. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Program(pub(crate) Arc<Compiled>);

#[derive(Debug)]
pub(crate) struct Compiled {
    pub compartments: Vec<usize>,
    pub structure: Structure,
    pub jumps: Vec<bool>,
    pub regrowing: Vec<Regrowing>,
    /// The number of initial values: one for each state and then, if any has one, each one's slope.
    pub initial_values: usize,
    /// The number of the [stays' values](States::stay_values), which follow those.
    pub stay_values: usize,
    pub holdings: Vec<CompiledHolding>,
    /// What depends on parameters and orders alone: the values for `fixed_registers`, the initial
    /// values, those of their derivatives that go to `initial_partials`, the `decays` and the
    /// `breaks`, in that order.
    pub scalars: Scalars,
    pub fixed_registers: Vec<u32>,
    pub initial_partials: Vec<usize>,
    /// See [`Switches`] for these.
    pub decays: usize,
    pub breaks: usize,
    pub zeros: Vec<Curve>,
    pub shapes: Vec<Curve>,
    pub events: Events,
    pub registers: usize,
    /// The register of the time, which those of the states follow.
    pub inputs: usize,
    pub times: Tape,
    pub rates: Tape,
    pub jacobian: Tape,
    pub partials: Tape,
    pub observations: Vec<Observation>,
    pub varying: Varying,
}

/// The parameters that vary.
#[derive(Debug)]
pub(crate) struct Varying {
    pub variations: Vec<Variation>,
    /// The direction of each one's first coefficient, if it has any.
    pub first_directions: Vec<Option<usize>>,
    /// Where their curves jump or have corners.
    pub breaks: Vec<f64>,
    /// The first register of the curves, which follow the holds.
    pub inputs: usize,
    /// The variation of each of the last outputs of the `partials` tape. Each is a rate's
    /// derivative in a curve, and stands for one entry of the structure for every coefficient.
    pub partials: Vec<usize>,
}

/// The switches that depend on the states.
#[derive(Debug)]
pub(crate) struct Events {
    /// How many of them, from the first, can be held.
    pub held: usize,
    /// The first register of the holds, which follow the states.
    pub holds: usize,
    /// Their values. It reads the time tape's results, and nothing of the later tapes.
    pub values: Tape,
}

#[derive(Debug)]
pub(crate) struct Observation {
    pub shape: ObservationShape,
    /// The register of the time. The previous time, the shape's states, its previous states, and
    /// each curve at both times follow.
    pub inputs: usize,
    /// Whether the formula has a parameter that varies.
    pub reads_curves: bool,
    pub value: Tape,
    pub partials: Tape,
}

impl Program {
    /// For each state, the model's index of its compartment. The compartments come first, ascending. Further states
    /// belong to flows, and have the compartment whose order they take.
    pub fn compartments(&self) -> &[usize] {
        &self.0.compartments
    }

    /// Which derivatives of the rates can differ from zero.
    pub fn structure(&self) -> &Structure {
        &self.0.structure
    }

    /// The shape of the observation with this index.
    pub fn observation(&self, index: usize) -> &ObservationShape {
        &self.0.observations[index].shape
    }

    /// Whether this direction can move the time at which a `step` in the rates switches. Exact
    /// derivatives miss that jump, so differences must take their place.
    pub fn jumps(&self, direction: usize) -> bool {
        self.0.jumps[direction]
    }

    /// The number of vector instructions in one call of `set_times`, `rates`, `jacobian` and
    /// `partials`. It measures cost without a clock.
    pub fn instructions(&self) -> [usize; 4] {
        [
            &self.0.times,
            &self.0.rates,
            &self.0.jacobian,
            &self.0.partials,
        ]
        .map(|tape| tape.instructions.len())
    }
}

impl Model {
    /// Compiles the rates and `observations`, with their derivatives in the states and in
    /// `directions`.
    pub fn compile(
        &self,
        observations: &[Formula],
        directions: &[Direction],
        keep: Keep,
    ) -> Result<Program> {
        self.compile_varying(observations, directions, keep, &[])
    }

    /// Like [`compile`](Self::compile), with some parameters varying in time. Initial values use
    /// the parameters as they are bound.
    pub fn compile_varying(
        &self,
        observations: &[Formula],
        directions: &[Direction],
        keep: Keep,
        variations: &[Variation],
    ) -> Result<Program> {
        let (mut graph, mut observed) = self.graph_with(observations, variations)?;
        let mut kept: Vec<usize> = (0..self.compartments().len()).collect();
        if keep == Keep::Observed {
            let reach = self.reach_of(&graph, observed.clone());
            kept.retain(|index| reach.compartments[*index]);
        }
        let States {
            inputs: states,
            compartments,
            mut rates,
            mut initial,
            holdings,
            stay_values,
        } = self.states(&mut graph, &kept, &mut observed, variations)?;
        let slopes = Vec::from_iter(kept.iter().map(|&i| self.equations()[i].initial_slope));
        if slopes.iter().any(Option::is_some) {
            initial.extend(slopes.iter().map(|slope| slope.unwrap_or(Id::ZERO)));
            initial.resize(2 * states.len(), Id::ZERO);
        }
        let initial_values = initial.len();
        initial.extend(stay_values);

        let first_directions = first_directions(variations, directions)?;
        let seeds = self.seeds(&states, directions, &first_directions)?;
        let regrowing = regrowing(self, &graph, &kept, variations);
        let switches = Switches::find(&mut graph, &mut rates);
        let mut zeros = Curve::of_each(&graph, &[&switches.zeros[..], &switches.shapes].concat())?;
        let pulses = zeros.split_off(switches.zeros.len());
        let jumps = jumps(&graph, &switches.steps, &seeds, directions.len());
        let mut differentiator = Differentiator::new(
            &graph,
            [&rates[..], &initial, &observed].concat(),
            seeds.clone(),
        );

        let mut structure = Structure {
            size: states.len(),
            directions: directions.len(),
            ..Structure::default()
        };
        let (mut jacobian, mut partials) = (Vec::new(), Vec::new());
        let (mut initial_places, mut initial_partials) = (Vec::new(), Vec::new());
        let mut through_curves = Vec::new();
        for (row, &rate) in rates.iter().enumerate() {
            for &(variable, id) in differentiator.gradient(&mut graph, rate)?.iter() {
                let (places, entries, column) = match variable {
                    Variable::Direction(column) => (&mut structure.partials, &mut partials, column),
                    Variable::State(column) | Variable::PreviousState(column) => {
                        (&mut structure.jacobian, &mut jacobian, column)
                    }
                    Variable::Curve(curve) => {
                        through_curves.push((row, curve.variation, id));
                        continue;
                    }
                };
                places.push((row, column));
                entries.push(id);
            }
        }
        for (row, &value) in initial.iter().enumerate() {
            for &(variable, id) in differentiator.gradient(&mut graph, value)?.iter() {
                if let Variable::Direction(column) = variable {
                    initial_places.push(row * directions.len() + column);
                    initial_partials.push(id);
                }
            }
        }
        for &(row, variation, id) in &through_curves {
            let columns = first_directions[variation]
                .into_iter()
                .flat_map(|first| first..);
            let count = variations[variation].shape.coefficients();
            structure
                .partials
                .extend(columns.take(count).map(|column| (row, column)));
            partials.push(id);
        }
        let mut shapes = Vec::new();
        for (formula, &id) in observations.iter().zip(&observed) {
            let (shape, slopes) =
                observation_partials(&mut graph, &mut differentiator, &seeds, id)?;
            shapes.push((
                ObservationShape {
                    uses_change: formula.parse()?.uses_change(),
                    ..shape
                },
                id,
                slopes,
            ));
        }

        let is_curve = |input| matches!(input, Input::Varying(_) | Input::PreviousVarying(_));
        let reads_curves = (shapes.iter()).map(|&(_, id, _)| graph.inputs([id]).any(is_curve));
        let reads_curves = Vec::from_iter(reads_curves);
        let mut assembler = Assembler::new(&mut graph);
        let holds = (0..HOLD_INPUTS * switches.held).map(Input::Hold);
        let curves = (0..variations.len()).map(Input::Varying);
        let inputs = assembler.begin(
            [Input::Time]
                .into_iter()
                .chain(states.iter().map(|index| Input::State(*index)))
                .chain(holds)
                .chain(curves),
        );
        // Functions of time that only the partials need stay in their tape, so that a plain solve
        // does not compute them.
        let times = assembler.time_tape(&[&rates[..], &jacobian, &switches.events].concat());
        let values = assembler.side_tape(&switches.events);
        let events = Events {
            held: switches.held,
            holds: inputs + 1 + states.len(),
            values,
        };
        let varying = Varying {
            variations: variations.to_vec(),
            first_directions,
            breaks: variations
                .iter()
                .flat_map(|variation| variation.shape.breaks())
                .collect(),
            inputs: events.holds + HOLD_INPUTS * switches.held,
            partials: through_curves.iter().map(|entry| entry.1).collect(),
        };
        let [rates, jacobian, partials] =
            [rates, jacobian, partials].map(|roots| assembler.tape(&roots));
        let observations = shapes
            .into_iter()
            .zip(reads_curves)
            .map(|((shape, id, slopes), reads_curves)| {
                let now = shape
                    .states
                    .iter()
                    .map(|state| Input::State(states[*state]));
                let before = shape
                    .previous_states
                    .iter()
                    .map(|state| Input::PreviousState(states[*state]));
                let curves = (0..variations.len())
                    .flat_map(|k| [Input::Varying(k), Input::PreviousVarying(k)]);
                let inputs = assembler.begin(
                    [Input::Time, Input::PreviousTime]
                        .into_iter()
                        .chain(now)
                        .chain(before)
                        .chain(curves),
                );
                Observation {
                    shape,
                    inputs,
                    reads_curves,
                    value: assembler.tape(&[id]),
                    partials: assembler.tape(&slopes),
                }
            })
            .collect();
        let (registers, fixed) = assembler.finish();
        let (fixed, fixed_registers): (Vec<Id>, Vec<u32>) = fixed.into_iter().unzip();
        Ok(Program(Arc::new(Compiled {
            compartments,
            structure,
            jumps,
            regrowing,
            initial_values,
            stay_values: initial.len() - initial_values,
            holdings,
            scalars: graph.extract(
                &[
                    &fixed[..],
                    &initial,
                    &initial_partials,
                    &switches.decays,
                    &switches.times,
                ]
                .concat(),
            ),
            fixed_registers,
            initial_partials: initial_places,
            decays: switches.decays.len(),
            breaks: switches.times.len(),
            zeros,
            shapes: pulses,
            events,
            registers,
            inputs,
            times,
            rates,
            jacobian,
            partials,
            observations,
            varying,
        })))
    }

    fn seeds(
        &self,
        states: &[usize],
        directions: &[Direction],
        first_directions: &[Option<usize>],
    ) -> Result<Seeds> {
        let mut seeds = Seeds::default();
        for variation in (0..first_directions.len()).filter(|&k| first_directions[k].is_some()) {
            let curve = |is_previous| {
                vec![Variable::Curve(CurveUse {
                    variation,
                    is_previous,
                })]
            };
            seeds.insert(Input::Varying(variation), curve(false));
            seeds.insert(Input::PreviousVarying(variation), curve(true));
        }
        for (state, &index) in states.iter().enumerate() {
            seeds.insert(Input::State(index), vec![Variable::State(state)]);
            seeds.insert(
                Input::PreviousState(index),
                vec![Variable::PreviousState(state)],
            );
        }
        for (column, direction) in directions.iter().enumerate() {
            let inputs = match direction {
                Direction::Parameter(index) if *index < self.parameters().len() => {
                    vec![Input::Parameter(*index)]
                }
                Direction::Order(indices)
                    if indices
                        .iter()
                        .all(|index| *index < self.compartments().len()) =>
                {
                    indices.iter().map(|index| Input::Order(*index)).collect()
                }
                Direction::Dimension | Direction::Coefficient { .. } => Vec::new(),
                _ => {
                    return Err(Error::input(format!(
                        "the model `{}` has no direction {direction:?}",
                        self.name()
                    )));
                }
            };
            for input in inputs {
                let variables = seeds.entry(input).or_default();
                variables.push(Variable::Direction(column));
                variables.dedup();
            }
        }
        Ok(seeds)
    }
}

type Seeds = FxHashMap<Input, Vec<Variable>>;

/// Where each variation's coefficients begin among the directions.
fn first_directions(
    variations: &[Variation],
    directions: &[Direction],
) -> Result<Vec<Option<usize>>> {
    let first = |&Variation {
                     parameter,
                     ref shape,
                     ..
                 }: &Variation| {
        let coefficient = |index| Direction::Coefficient { parameter, index };
        let first = directions
            .iter()
            .position(|direction| *direction == coefficient(0));
        let all: Vec<Direction> = (0..shape.coefficients()).map(coefficient).collect();
        match first {
            Some(first) if !directions[first..].starts_with(&all) => Err(Error::input(
                "a curve's coefficients must follow one another",
            )),
            _ => Ok(first),
        }
    };
    variations.iter().map(first).collect()
}

/// An observation's shape, and its derivatives in the shape's order.
fn observation_partials(
    graph: &mut Graph,
    differentiator: &mut Differentiator,
    seeds: &Seeds,
    id: Id,
) -> Result<(ObservationShape, Vec<Id>)> {
    let mut slopes: BTreeMap<_, _> = differentiator
        .gradient(graph, id)?
        .iter()
        .copied()
        .collect();
    // A state inside `step` has no slope, but is read all the same.
    let states = graph
        .inputs([id])
        .filter(|input| matches!(input, Input::State(_) | Input::PreviousState(_)));
    for &variable in states.filter_map(|input| seeds.get(&input)).flatten() {
        slopes.entry(variable).or_insert(Id::ZERO);
    }
    let mut shape = ObservationShape::default();
    for variable in slopes.keys() {
        match *variable {
            Variable::State(state) => shape.states.push(state),
            Variable::PreviousState(state) => shape.previous_states.push(state),
            Variable::Direction(direction) => shape.directions.push(direction),
            Variable::Curve(curve) => shape.curves.push(curve),
        }
    }
    Ok((shape, slopes.into_values().collect()))
}

fn jumps(graph: &Graph, switches: &[Id], seeds: &Seeds, directions: usize) -> Vec<bool> {
    let mut jumps = vec![false; directions];
    for variable in graph
        .inputs(switches.iter().copied())
        .filter_map(|input| seeds.get(&input))
        .flatten()
    {
        match *variable {
            Variable::Direction(direction) => jumps[direction] = true,
            Variable::State(_) | Variable::PreviousState(_) | Variable::Curve(_) => {
                return vec![true; directions];
            }
        }
    }
    jumps
}
