//! Interval arithmetic: bounds on an expression's values over a whole span of time (Moore,
//! "Interval Analysis", 1966).
//!
//! The bounds are exact where time occurs once in the expression, and too wide otherwise, by an
//! amount that shrinks with the span. They are not rounded outwards: a feature no larger than
//! rounding error does not matter.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::graph::{Id, Input, Node};
use crate::{Function, Operator};

/// Above zero, the gamma function falls up to this argument and rises from it.
const LEAST_GAMMA_AT: f64 = 1.461_632_144_968_362;

/// The values from `low` to `high`. A bound is NaN where the expression may have no value.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Enclosure {
    pub low: f64,
    pub high: f64,
}

impl Enclosure {
    const EVERYTHING: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
    };

    pub fn point(value: f64) -> Self {
        Self {
            low: value,
            high: value,
        }
    }

    /// The least enclosure of some values, NaN apart.
    pub fn hull<const N: usize>(values: [f64; N]) -> Self {
        let bound = |choose: fn(f64, f64) -> f64| values.into_iter().fold(f64::NAN, choose);
        Self {
            low: bound(f64::min),
            high: bound(f64::max),
        }
    }

    fn holds_zero(self) -> bool {
        self.low <= 0.0 && 0.0 <= self.high
    }

    fn monotone(self, function: impl Fn(f64) -> f64) -> Self {
        Self::hull([function(self.low), function(self.high)])
    }

    /// For an operation that is monotone in each operand.
    fn corners(self, other: Self, operator: Operator) -> Self {
        let (a, b) = (self, other);
        Self::hull(
            [
                (a.low, b.low),
                (a.low, b.high),
                (a.high, b.low),
                (a.high, b.high),
            ]
            .map(|(a, b)| operator.apply(a, b)),
        )
    }

    fn abs(self) -> Self {
        let ends = self.monotone(f64::abs);
        Self {
            low: if self.holds_zero() { 0.0 } else { ends.low },
            ..ends
        }
    }

    /// The part on which roots and logarithms exist.
    fn not_negative(self) -> Self {
        if self.high < 0.0 {
            self
        } else {
            Self {
                low: self.low.max(0.0),
                ..self
            }
        }
    }

    /// For a function of period 2π that is 1 at `crest` and -1 half a period on.
    fn wave(self, function: fn(f64) -> f64, crest: f64) -> Self {
        let meets =
            |phase: f64| ((self.high - phase) / TAU).floor() >= ((self.low - phase) / TAU).ceil();
        let ends = self.monotone(function);
        Self {
            low: if meets(crest + PI) { -1.0 } else { ends.low },
            high: if meets(crest) { 1.0 } else { ends.high },
        }
    }

    fn power(self, exponent: Self) -> Self {
        let is_whole = exponent.low == exponent.high && exponent.low.fract() == 0.0;
        match (is_whole, exponent.low % 2.0 == 0.0) {
            (true, true) => self.abs().corners(exponent, Operator::Power),
            (true, false) if exponent.low < 0.0 && self.holds_zero() => Self::EVERYTHING,
            (true, false) => self.corners(exponent, Operator::Power),
            (false, _) => self.not_negative().corners(exponent, Operator::Power),
        }
    }

    /// The enclosure of an operation's slope in time, from its operands' enclosures and slopes.
    pub fn slope(
        node: Node,
        value: impl Fn(Id) -> Self,
        slope: impl Fn(Id) -> Option<Self>,
    ) -> Option<Self> {
        match node {
            Node::Input(Input::Time) => Some(Self::point(1.0)),
            Node::Binary(Operator::Add, a, b) => Some(slope(a)?.corners(slope(b)?, Operator::Add)),
            Node::Binary(Operator::Multiply, a, b) => {
                let first = slope(a)?.corners(value(b), Operator::Multiply);
                Some(first.corners(
                    value(a).corners(slope(b)?, Operator::Multiply),
                    Operator::Add,
                ))
            }
            Node::Call(Function::Sin, x) => Some(
                value(x)
                    .wave(f64::cos, 0.0)
                    .corners(slope(x)?, Operator::Multiply),
            ),
            Node::Call(Function::Cos, x) => {
                let outer = value(x).wave(|angle| -angle.sin(), -FRAC_PI_2);
                Some(outer.corners(slope(x)?, Operator::Multiply))
            }
            Node::Binary(Operator::Min | Operator::Max, a, b) => {
                let (a, b) = (slope(a)?, slope(b)?);
                Some(Self::hull([a.low, a.high, b.low, b.high]))
            }
            _ => None,
        }
    }

    /// This enclosure, narrowed by the mean value theorem to within `slope × reach` of the value in
    /// the `middle` of the span. Where terms cancel, as in `t² - 2ct + c²`, its excess width
    /// shrinks with the square of the span.
    pub fn narrowed(self, middle: f64, slope: Self, reach: f64) -> Self {
        let most = slope.abs().high * reach;
        Self {
            low: self.low.max(middle - most),
            high: self.high.min(middle + most),
        }
    }

    /// The enclosure of an operation, from those of its operands. Constants and inputs have none to
    /// compute.
    pub fn of(node: Node, operand: impl Fn(Id) -> Self) -> Option<Self> {
        Some(match node {
            Node::Binary(Operator::Multiply, a, b) if a == b => {
                operand(a).abs().monotone(|x| x * x)
            }
            Node::Binary(Operator::Divide, _, b) if operand(b).holds_zero() => Self::EVERYTHING,
            Node::Binary(Operator::Power, a, b) => operand(a).power(operand(b)),
            Node::Binary(operator, a, b) => operand(a).corners(operand(b), operator),
            Node::Call(Function::Abs, x) => operand(x).abs(),
            Node::Call(Function::Sin, x) => operand(x).wave(f64::sin, FRAC_PI_2),
            Node::Call(Function::Cos, x) => operand(x).wave(f64::cos, 0.0),
            Node::Call(function @ (Function::Ln | Function::Sqrt), x) => {
                operand(x).not_negative().monotone(|x| function.apply(x))
            }
            Node::Call(
                function @ (Function::Exp | Function::Tanh | Function::Step | Function::Floor),
                x,
            ) => operand(x).monotone(|x| function.apply(x)),
            Node::Call(function @ Function::FractionalPart, x) => {
                let whole = operand(x).monotone(|x| Function::Floor.apply(x));
                match whole.low == whole.high {
                    true => operand(x).monotone(|x| function.apply(x)),
                    false => Self::hull([0.0, 1.0]),
                }
            }
            Node::Call(function @ Function::Gamma, x) if operand(x).low > 0.0 => {
                let Self { low, high } = operand(x);
                let least = LEAST_GAMMA_AT.max(low).min(high);
                Self::hull([low, least, high].map(|x| function.apply(x)))
            }
            Node::Call(Function::Gamma | Function::Digamma, _)
            | Node::BaseLogarithm(_)
            | Node::ReducedPower(..)
            | Node::TimeSpent(..) => Self::EVERYTHING,
            Node::Constant(_) | Node::Input(_) => return None,
        })
    }
}
