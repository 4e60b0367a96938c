//! The times at which a solver must end a step, lest it miss something that the rates do in
//! between.
//!
//! No sampling can find a pulse of unknown width, but an [`Enclosure`] proves where there is none.
//! So the run is halved again and again, and the spans in which nothing happens are dropped.

use super::enclosure::Enclosure;
use super::graph::{Id, Input, Node, Scalars};
use crate::Operator;

/// A pulse narrower than this share of the run is not looked for.
const NARROWEST: f64 = 1e-9;

/// A smooth feature wider than this share of the run cannot slip between a step's stages.
const WIDE: f64 = 1.0 / 32.0;

/// A span hides a feature if the function may leave the range between its ends by this share of its
/// size.
const HIDDEN: f64 = 0.01;

/// Values below this share of a function's range are nothing.
const NEGLIGIBLE: f64 = 1e-9;

/// The search would follow more spans at once than it may.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TooMany;

/// A function of time and parameters.
#[derive(Clone, Debug)]
pub(crate) struct Curve {
    values: Vec<f64>,
    enclosures: Vec<Enclosure>,
    /// The slope of each node that is a polynomial in time. Empty unless a sum has two terms that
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
    /// The curve of an expression's one root.
    pub fn new(expression: Scalars) -> Self {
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
    pub fn zeros(&mut self, end: f64, most: usize, found: &mut Vec<f64>) -> Result<(), TooMany> {
        let crosses = |span: Span| {
            let [first, last] = span.values;
            (first >= 0.0 && last < 0.0) || (first < 0.0 && last >= 0.0)
        };
        let mut spans = vec![self.whole(end)];
        while !spans.is_empty() {
            let mut narrower = Vec::new();
            for span in spans {
                if span.width() > NARROWEST * end {
                    let Enclosure { low, high } = self.over(span);
                    if crosses(span) || (low < 0.0 && high >= 0.0) {
                        let halves = self.halves(span);
                        // Terms that cancel exactly leave bounds that never close.
                        if halves.iter().any(|half| half.values != [0.0; 2]) {
                            narrower.extend(halves);
                        }
                    }
                } else if crosses(span) {
                    let mut span = span;
                    while span.width() > f64::EPSILON * span.times[1].max(NARROWEST * end) {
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
            if narrower.len() > 2 * most {
                return Err(TooMany);
            }
            spans = narrower;
        }
        Ok(())
    }

    /// Adds a time on each narrow peak and each steep flank up to `end`.
    ///
    /// Between those the function does little that its values at a step's ends do not show, and the
    /// step's error estimate sees both ends.
    pub fn features(&mut self, end: f64, most: usize, found: &mut Vec<f64>) -> Result<(), TooMany> {
        let whole = self.whole(end);
        let finite = |value: f64| if value.is_finite() { value } else { f64::NAN };
        let mut seen = Enclosure::hull(whole.values.map(finite));
        let mut spans = vec![whole];
        while !spans.is_empty() {
            let pairs: Vec<[Span; 2]> = spans.iter().map(|&span| self.halves(span)).collect();
            seen = pairs.iter().fold(seen, |seen, pair| {
                Enclosure::hull([seen.low, seen.high, finite(pair[0].values[1])])
            });
            spans.clear();
            for pair in pairs {
                let before = spans.len();
                let unresolved =
                    |half: &Span| half.width() > NARROWEST * end && !self.is_calm(*half, seen);
                spans.extend(pair.into_iter().filter(unresolved));
                if spans.len() == before && 2.0 * pair[0].width() < WIDE * end {
                    found.push(pair[0].times[1]);
                }
            }
            if spans.len() > most {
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
        !(hidden > HIDDEN * size + NEGLIGIBLE * range || ends.high - ends.low > 0.5 * range)
    }
}
