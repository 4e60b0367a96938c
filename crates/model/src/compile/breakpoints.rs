//! Breakpoints: the times at which a solver must end a step, so that it misses no switch or pulse
//! in the rates.
//!
//! No sampling can find a pulse of unknown width, but an [`Enclosure`] proves where there is none.
//! So the run is halved again and again, and the spans in which nothing happens are dropped.

use super::enclosure::Enclosure;
use super::graph::{Graph, Id, Input, Node, Scalars};
use crate::limits::MAX_SWITCH_OPERATIONS;
use crate::{Error, Function, Operator};

/// A pulse narrower than this share of the run is not looked for.
const MIN_PULSE_WIDTH: f64 = 1e-9;

/// A smooth feature wider than this share of the run cannot slip between a step's stages.
const SAFE_FEATURE_WIDTH: f64 = 1.0 / 32.0;

/// A span hides a feature if the function may leave the range between its ends by this share of its
/// size.
const HIDDEN_FEATURE_SHARE: f64 = 0.01;

/// Values below this share of a function's range count as zero.
const NEGLIGIBLE: f64 = 1e-9;

/// The operations that a search may take for each time that it may find.
const OPERATIONS_PER_TIME: usize = 1000;

/// The search has exceeded its limit on spans or on operations.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TooMany;

/// The work that the searches of one solve may still do.
pub(crate) struct Allowance {
    /// The most spans to follow at once.
    spans: usize,
    pub operations: usize,
}

impl Allowance {
    /// Enough to find about this many times.
    pub fn of(times: usize) -> Self {
        Self {
            spans: times,
            operations: times.saturating_mul(OPERATIONS_PER_TIME),
        }
    }

    /// Counts the work of one round of `spans`, each of which takes a few evaluations of `curve`.
    fn spend(&mut self, spans: usize, curve: &Curve) -> Result<(), TooMany> {
        let cost = spans * curve.moving.len();
        self.operations = self.operations.saturating_sub(cost);
        if self.is_spent() {
            Err(TooMany)
        } else {
            Ok(())
        }
    }

    pub fn is_spent(&self) -> bool {
        self.operations == 0
    }
}

/// A function of time and parameters.
#[derive(Clone, Debug)]
pub(crate) struct Curve {
    values: Vec<f64>,
    enclosures: Vec<Enclosure>,
    /// The slope of each node for which it is known. Empty unless a sum has two terms that
    /// move.
    slopes: Vec<Option<Enclosure>>,
    /// The nodes that change with time.
    moving: Vec<usize>,
    expression: Scalars,
}

/// A span of time, with the function's values at its ends.
#[derive(Clone, Copy)]
struct Span {
    times: [f64; 2],
    values: [f64; 2],
}

impl Span {
    fn width(self) -> f64 {
        self.times[1] - self.times[0]
    }

    fn middle(self) -> f64 {
        0.5 * (self.times[0] + self.times[1])
    }
}

impl Curve {
    /// The curves of some nodes. Each holds its own copy of what they share, so their size is limited.
    pub fn of_each(graph: &Graph, roots: &[Id]) -> crate::Result<Vec<Self>> {
        let (mut curves, mut operations) = (Vec::new(), 0);
        for &root in roots {
            let expression = graph.extract(&[root]);
            operations += expression.nodes.len();
            if operations > MAX_SWITCH_OPERATIONS {
                let message = format!(
                    "the model's switches and pulses in time pass the limit of {MAX_SWITCH_OPERATIONS} operations"
                );
                return Err(Error::input(message).with_help(
                    "a `min` or `max` of n terms takes about n^2 of them; give a long course in time as a parameter with `series`",
                ));
            }
            curves.push(Self::new(expression));
        }
        Ok(curves)
    }

    /// The curve of an expression's one root.
    fn new(expression: Scalars) -> Self {
        let mut moves = vec![false; expression.nodes.len()];
        for (index, node) in expression.nodes.iter().enumerate() {
            moves[index] = *node == Node::Input(Input::Time)
                || node.operands().any(|operand| moves[operand.index()]);
        }
        let moving = (0..moves.len()).filter(|&index| moves[index]).collect();
        let may_cancel = |node: &Node| matches!(*node, Node::Binary(Operator::Add, a, b) if moves[a.index()] && moves[b.index()]);
        let slope_count = if expression.nodes.iter().any(may_cancel) {
            moves.len()
        } else {
            0
        };
        Self {
            values: expression.workspace(),
            enclosures: vec![Enclosure::default(); moves.len()],
            slopes: vec![Some(Enclosure::point(0.0)); slope_count],
            moving,
            expression,
        }
    }

    /// Sets the parameters and orders.
    pub fn bind(&mut self, input: impl Fn(Input) -> f64) {
        drop(self.expression.evaluate(&mut self.values, input));
        for (enclosure, &value) in self.enclosures.iter_mut().zip(&self.values) {
            *enclosure = Enclosure::point(value);
        }
    }

    fn at(&mut self, time: f64) -> f64 {
        for &index in &self.moving {
            self.values[index] =
                self.expression.nodes[index].value(|id| self.values[id.index()], |_| time);
        }
        self.values[self.expression.roots[0].index()]
    }

    fn over(&mut self, span: Span) -> Enclosure {
        let [low, high] = span.times;
        if !self.slopes.is_empty() {
            self.at(span.middle());
        }
        for &index in &self.moving {
            let (node, operand) = (self.expression.nodes[index], |id: Id| {
                self.enclosures[id.index()]
            });
            let mut enclosure = Enclosure::of(node, operand).unwrap_or(Enclosure { low, high });
            if !self.slopes.is_empty() {
                self.slopes[index] = Enclosure::slope(node, operand, |id| self.slopes[id.index()]);
                if let Some(slope) = self.slopes[index] {
                    enclosure = enclosure.narrowed(self.values[index], slope, 0.5 * span.width());
                }
            }
            self.enclosures[index] = enclosure;
        }
        self.enclosures[self.expression.roots[0].index()]
    }

    fn whole(&mut self, end: f64) -> Span {
        Span {
            times: [0.0, end],
            values: [self.at(0.0), self.at(end)],
        }
    }

    fn halves(&mut self, span: Span) -> [Span; 2] {
        let (middle, value) = (span.middle(), self.at(span.middle()));
        [
            Span {
                times: [span.times[0], middle],
                values: [span.values[0], value],
            },
            Span {
                times: [middle, span.times[1]],
                values: [value, span.values[1]],
            },
        ]
    }

    /// Adds the times up to `end` at which the function changes sign, zero counting as positive.
    pub fn zeros(
        &mut self,
        end: f64,
        allowance: &mut Allowance,
        found: &mut Vec<f64>,
    ) -> Result<(), TooMany> {
        let crosses = |span: Span| {
            let [first, last] = span.values;
            (first >= 0.0 && last < 0.0) || (first < 0.0 && last >= 0.0)
        };
        let mut spans = vec![self.whole(end)];
        while !spans.is_empty() {
            allowance.spend(spans.len(), self)?;
            let mut narrower = Vec::new();
            for span in spans {
                if span.width() > MIN_PULSE_WIDTH * end {
                    let Enclosure { low, high } = self.over(span);
                    if crosses(span) || (low < 0.0 && high >= 0.0) {
                        let halves = self.halves(span);
                        // Where terms cancel exactly, the bounds never shrink to zero. So drop
                        // spans that are zero at both ends.
                        if halves.iter().any(|half| half.values != [0.0; 2]) {
                            narrower.extend(halves);
                        }
                    }
                } else if crosses(span) {
                    let mut span = span;
                    while span.width() > f64::EPSILON * span.times[1].max(MIN_PULSE_WIDTH * end) {
                        let [first, second] = self.halves(span);
                        span = if crosses(first) { first } else { second };
                    }
                    // A switch at the very start is a break at 0.
                    found.push(if span.times[0] == 0.0 {
                        0.0
                    } else {
                        span.times[1]
                    });
                }
            }
            if narrower.len() > 2 * allowance.spans {
                return Err(TooMany);
            }
            spans = narrower;
        }
        Ok(())
    }

    /// If the function is the `exp` or `tanh` of waves, the least width of its peaks: `1 / √K`,
    /// where K bounds the second derivative of its argument.
    pub fn narrowest_peak(&self) -> Option<f64> {
        let nodes = &self.expression.nodes;
        let Node::Call(Function::Exp | Function::Tanh, argument) =
            nodes[self.expression.roots[0].index()]
        else {
            return None;
        };
        // Bounds on the size of each node, and of its first and second derivatives.
        let mut bounds: Vec<[f64; 3]> = self
            .values
            .iter()
            .map(|value| [value.abs(), 0.0, 0.0])
            .collect();
        let times = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        let mut has_waves = false;
        for &index in self
            .moving
            .iter()
            .filter(|&&index| index <= argument.index())
        {
            bounds[index] = match nodes[index] {
                Node::Input(_) => [f64::INFINITY, 1.0, 0.0],
                Node::Binary(Operator::Add, a, b) => {
                    [0, 1, 2].map(|k| bounds[a.index()][k] + bounds[b.index()][k])
                }
                Node::Binary(Operator::Multiply, a, b) => {
                    let (a, b) = (bounds[a.index()], bounds[b.index()]);
                    [
                        times(a[0], b[0]),
                        times(a[1], b[0]) + times(a[0], b[1]),
                        times(a[2], b[0]) + 2.0 * times(a[1], b[1]) + times(a[0], b[2]),
                    ]
                }
                Node::Call(Function::Sin | Function::Cos, angle) => {
                    has_waves = true;
                    let [_, slope, bend] = bounds[angle.index()];
                    [1.0, slope, slope * slope + bend]
                }
                _ => return None,
            };
        }
        has_waves.then(|| bounds[argument.index()][2].sqrt().recip())
    }

    /// Adds a time on each narrow peak and each steep flank up to `end`.
    ///
    /// Between those times the function is close to what its values at a step's ends suggest, and
    /// the step's error estimate uses both ends.
    pub fn features(
        &mut self,
        end: f64,
        allowance: &mut Allowance,
        found: &mut Vec<f64>,
    ) -> Result<(), TooMany> {
        let whole = self.whole(end);
        let finite = |value: f64| if value.is_finite() { value } else { f64::NAN };
        let mut seen = Enclosure::hull(whole.values.map(finite));
        let mut spans = vec![whole];
        while !spans.is_empty() {
            allowance.spend(spans.len(), self)?;
            let pairs: Vec<[Span; 2]> = spans.iter().map(|&span| self.halves(span)).collect();
            seen = pairs.iter().fold(seen, |seen, pair| {
                Enclosure::hull([seen.low, seen.high, finite(pair[0].values[1])])
            });
            spans.clear();
            for pair in pairs {
                let before = spans.len();
                let unresolved = |half: &Span| {
                    half.width() > MIN_PULSE_WIDTH * end && !self.is_calm(*half, seen)
                };
                spans.extend(pair.into_iter().filter(unresolved));
                if spans.len() == before && 2.0 * pair[0].width() < SAFE_FEATURE_WIDTH * end {
                    found.push(pair[0].times[1]);
                }
            }
            if spans.len() > allowance.spans {
                return Err(TooMany);
            }
        }
        Ok(())
    }

    /// Whether a span hides no peak, and holds at most half of the range that has been `seen`.
    fn is_calm(&mut self, span: Span, seen: Enclosure) -> bool {
        let (bounds, ends, range) = (
            self.over(span),
            Enclosure::hull(span.values),
            seen.high - seen.low,
        );
        let size = ends.low.abs().max(ends.high.abs()).min(range);
        let hidden = (bounds.high - ends.high).max(ends.low - bounds.low);
        // Where the function has no value there is nothing to find, and the solver reports it.
        !(hidden > HIDDEN_FEATURE_SHARE * size + NEGLIGIBLE * range
            || ends.high - ends.low > 0.5 * range)
    }
}
