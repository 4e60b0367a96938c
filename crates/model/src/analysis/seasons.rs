//! The period of rates that repeat: those with the sine, the cosine or the `mod` of a straight line in time.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use crate::compile::breakpoints::{Allowance, Curve};
use crate::compile::graph::{Graph, Id, Input, Level, Node, Scalars};
use crate::compile::lines::lines;
use crate::{Function, Operator, Result};

/// A period has this many steps for each cycle of its fastest wave.
const STEPS_PER_CYCLE: f64 = 12.0;
/// The fewest steps in a period.
const MIN_STEPS: f64 = 256.0;
/// The most steps in a period.
const MAX_STEPS: f64 = 8192.0;

/// A common period is sought among the first multiples of the longest period, up to this one. If
/// none is exact, the closest is used.
const MAX_MULTIPLE: u32 = 32;

/// A number of cycles counts as whole within this tolerance.
const WHOLE_TOLERANCE: f64 = 1e-6;

/// Rises cancel if less than this share of the steepest is left.
const CANCELLED_DRIFT: f64 = 1e-9;

/// The waves in a model's rates.
#[derive(Clone, Debug)]
pub(super) struct Seasons {
    /// Their angular frequencies.
    frequencies: Scalars,
    /// The functions of time at whose zeros a `step` of a wave jumps, as a school term does.
    jumps: Vec<Curve>,
}

/// One whole period, in steps within which the rates are smooth.
#[derive(Clone, Debug)]
pub(super) struct Cycle {
    pub period: f64,
    pub steps: Vec<Step>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub middle: f64,
    pub length: f64,
}

impl Seasons {
    /// Finds the waves of `roots`, and makes them read [`Input::Phase`] in place of time. The
    /// seasons can then advance while other functions of time, such as a lockdown, stay fixed.
    pub fn separate(graph: &mut Graph, roots: &mut [Id]) -> Result<Self> {
        let angle_of = |graph: &Graph, id: Id| match graph.node(id) {
            Node::Call(
                function @ (Function::Sin | Function::Cos | Function::FractionalPart),
                angle,
            ) => (graph.level(id) == Level::Time).then_some((function, angle)),
            _ => None,
        };
        let ids = graph.below(roots.iter().copied());
        let angles: Vec<Id> = (ids.iter().filter_map(|&id| Some(angle_of(graph, id)?.1))).collect();
        let lines = lines(graph, angles);
        let saws = saws(graph, roots)?;
        let (mut frequencies, mut jumps) = (Vec::new(), Vec::new());
        let waved = graph.rewritten(roots, &mut |graph, id| {
            if let Some(floors) = saws.get(&id) {
                for &(argument, slope) in floors {
                    let radians = graph.constant(TAU);
                    frequencies.push(graph.multiply(radians, slope));
                    jumps.push(graph.parity(argument));
                }
                return graph
                    .rename(id, |input| {
                        if input == Input::Time {
                            Input::Phase
                        } else {
                            input
                        }
                    })
                    .ok();
            }
            let (function, angle) = angle_of(graph, id)?;
            let &[frequency, offset] = lines.get(&angle)?;
            // A fractional part repeats when its argument has risen by 1, and not by 2π.
            let radians = graph.constant(if function == Function::FractionalPart {
                TAU
            } else {
                1.0
            });
            frequencies.push(graph.multiply(radians, frequency));
            let phase = graph.input(Input::Phase);
            let turned = graph.multiply(frequency, phase);
            let angle = graph.sum(&[offset, turned]);
            Some(graph.call(function, angle))
        })?;
        for id in ids.into_iter().filter(|id| waved.contains_key(id)) {
            match (graph.node(id), graph.level(id)) {
                (Node::Call(Function::Step, switch), Level::Time) => jumps.push(switch),
                (Node::Call(Function::Floor | Function::FractionalPart, x), Level::Time) => {
                    jumps.push(graph.parity(x))
                }
                _ => {}
            }
        }
        for root in roots {
            *root = waved.get(root).copied().unwrap_or(*root);
        }
        Ok(Self {
            frequencies: graph.extract(&frequencies),
            jumps: Curve::of_each(graph, &jumps)?,
        })
    }

    /// The period that all waves share at these values, if there are any waves.
    pub fn cycle(&self, input: impl Fn(Input) -> f64 + Copy) -> Option<Cycle> {
        let mut workspace = self.frequencies.workspace();
        let periods: Vec<f64> = (self.frequencies.evaluate(&mut workspace, input))
            .map(|frequency| TAU / frequency.abs())
            .filter(|period| period.is_normal())
            .collect();
        let longest = periods.iter().copied().reduce(f64::max)?;
        let shortest = periods.iter().copied().fold(longest, f64::min);
        let misfit = |span: f64| {
            let cycles = periods.iter().map(|period| span / period);
            cycles.fold(WHOLE_TOLERANCE, |worst, count| {
                worst.max((count - count.round()).abs())
            })
        };
        let spans = (1..=MAX_MULTIPLE).map(|multiple| f64::from(multiple) * longest);
        let period = spans.min_by(|a, b| misfit(*a).total_cmp(&misfit(*b)))?;

        let count = (STEPS_PER_CYCLE * (period / shortest).round()).clamp(MIN_STEPS, MAX_STEPS);
        let mut ends: Vec<f64> = (0..=count as u32)
            .map(|k| period * f64::from(k) / count)
            .collect();
        for jump in &self.jumps {
            let mut curve = jump.clone();
            curve.bind(input);
            // If there are too many jumps to locate, the even steps average over them well enough.
            curve
                .zeros(period, &mut Allowance::of(MAX_STEPS as usize), &mut ends)
                .ok();
        }
        ends.sort_unstable_by(f64::total_cmp);
        ends.dedup();
        let step = |pair: &[f64]| Step {
            middle: 0.5 * (pair[0] + pair[1]),
            length: pair[1] - pair[0],
        };
        Some(Cycle {
            period,
            steps: ends.windows(2).map(step).collect(),
        })
    }
}

/// The sums below `roots` in which the rises of time and of some `floor` terms cancel, as in `t - 7 floor(t / 7)`. They
/// repeat. Each comes with the argument of each such `floor`, and that argument's slope.
fn saws(graph: &mut Graph, roots: &[Id]) -> Result<FxHashMap<Id, Vec<(Id, Id)>>> {
    let argument_of = |graph: &Graph, id: Id| match graph.node(id) {
        Node::Call(Function::Floor, argument) if graph.level(id) == Level::Time => Some(argument),
        _ => None,
    };
    // In the long run, floor(x) rises as x does.
    let smoothed = graph.rewritten(roots, &mut |graph, id| argument_of(graph, id))?;
    if smoothed.is_empty() {
        return Ok(FxHashMap::default());
    }
    let lines = lines(graph, smoothed.values().copied());
    let values = graph.values(|input| 0.37 + 0.11 * input.parameter().unwrap_or(0) as f64);
    let saw = |(&id, smooth): (&Id, &Id)| {
        let &[drift, _] = lines
            .get(smooth)
            .filter(|_| matches!(graph.node(id), Node::Binary(Operator::Add, ..)))?;
        let arguments = graph
            .below([id])
            .into_iter()
            .filter_map(|below| argument_of(graph, below));
        let floors: Vec<(Id, Id)> = arguments
            .map(|argument| Some((argument, lines.get(&argument)?[0])))
            .collect::<Option<_>>()?;
        let steepest = floors
            .iter()
            .map(|(_, slope)| values[slope.index()].abs())
            .fold(0.0, f64::max);
        (values[drift.index()].abs() < CANCELLED_DRIFT * steepest).then_some((id, floors))
    };
    Ok(smoothed.iter().filter_map(saw).collect())
}
