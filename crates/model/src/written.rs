//! A model's terms as its author wrote them, for messages that point at one.

use std::convert::Infallible;
use std::ops::Range;

use fracfit_diagnostic::{Code, Diagnostic};

use crate::compile::graph::{Id, Input};
use crate::compile::lines::lines;
use crate::digits::shown;
use crate::{Error, Flow, Formula, Function, Model, Operator, Term};

/// A quoted term is cut to this many characters.
const LONGEST_QUOTE: usize = 60;

/// The values at which a model's expressions are evaluated.
#[derive(Clone, Copy, Debug)]
pub struct Moment<'a> {
    /// All parameters, as they are at this time.
    pub parameters: &'a [f64],
    /// One order for each compartment.
    pub orders: &'a [f64],
    /// The time.
    pub time: f64,
    /// Each compartment's size.
    pub state: &'a [f64],
}

/// A term that ties something to one time, as `step(t - 30)` does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FixedTime {
    /// The term as it is written.
    pub term: String,
    /// The time at which its argument is zero.
    pub time: f64,
}

/// The innermost part of a formula that is not finite.
enum Culprit<'a> {
    /// An entry of `[define]`, which has to be searched in turn.
    Define(&'a Formula),
    /// An operation on finite numbers, with those numbers put in.
    Operation(Range<usize>, String),
}

/// `slope t + offset`.
#[derive(Clone, Copy)]
struct Line {
    slope: f64,
    offset: f64,
    /// Whether a free parameter moves it along the axis of time.
    is_free: bool,
}

impl Model {
    /// The error for the first initial value that is not a number, if there is one.
    pub fn fault_in_start(&self, moment: Moment) -> Option<Error> {
        let mut all = self.compartments().iter().zip(&self.written().initial);
        all.find_map(|(compartment, formula)| {
            let subject = format!(
                "the initial value of `{}` is not a number",
                compartment.name
            );
            self.fault_in(formula, &subject, moment, None)
        })
    }

    /// The error for the first rate that is not a number, if there is one. `when` gives the time in
    /// words, as in "at t = 3".
    pub fn fault_in_rates(&self, moment: Moment, when: &str) -> Option<Error> {
        let values = self.values_at(moment, None);
        let is_finite = |id: Id| values[id.index()].is_finite();
        for (flow, &size) in self.flows().iter().zip(self.resting_flows()) {
            if let Some(formula) = flow.formula().filter(|_| !is_finite(size)) {
                let subject = format!("the flow `{}` is not a number {when}", flow.name);
                return self.fault_in(formula, &subject, moment, Some(flow.host()));
            }
        }
        let index = (self.equations().iter()).position(|equation| !is_finite(equation.rate))?;
        let name = &self.compartments()[index].name;
        let subject = format!("the rate of `{name}` is not a number {when}");
        let formula = self.written().rates.get(index)?.as_ref()?;
        self.fault_in(formula, &subject, moment, Some(index))
    }

    /// An error that begins with `subject` and points at the term that keeps `formula` from being a
    /// number, if one does. `order` in it is that of the compartment `owner`.
    pub fn fault_in(
        &self,
        formula: &Formula,
        subject: &str,
        moment: Moment,
        owner: Option<usize>,
    ) -> Option<Error> {
        let (values, mut formula) = (self.values_at(moment, owner), formula);
        loop {
            match self.culprit(formula, &values)? {
                Culprit::Define(inner) => formula = inner,
                Culprit::Operation(span, numbers) => {
                    let message = format!("{subject}: `{}` is {numbers}", quote(formula, &span));
                    return Some(formula.error_at(with_brackets(formula, &span), message));
                }
            }
        }
    }

    fn values_at(&self, moment: Moment, owner: Option<usize>) -> Vec<f64> {
        self.graph().values(|input| match input {
            Input::Parameter(index) => moment.parameters[index],
            Input::Order(index) => moment.orders[index],
            Input::OwnOrder => owner.map_or(1.0, |index| moment.orders[index]),
            Input::State(index) => moment.state[index],
            _ => moment.time,
        })
    }

    fn culprit<'a>(&'a self, formula: &Formula, values: &[f64]) -> Option<Culprit<'a>> {
        let visit = |term: Term<(f64, Option<Culprit<'a>>)>, span: Range<usize>| {
            let (value, numbers, inner) = match term {
                Term::Number(value) => (value, String::new(), None),
                Term::Name(name) => {
                    let value = self
                        .scope()
                        .id(name)
                        .map_or(f64::NAN, |id| values[id.index()]);
                    let define = self.scope().define_index(name);
                    let inner = define.map(|index| Culprit::Define(&self.written().defines[index]));
                    (value, shown(value), inner)
                }
                Term::Negate((x, inner)) => (-x, String::new(), inner),
                Term::Change((x, inner)) => (x, String::new(), inner),
                Term::Call(function, (x, inner)) => (
                    function.apply(x),
                    format!("{}({})", function.name(), shown(x)),
                    inner,
                ),
                Term::Binary(operator, (a, first), (b, second)) => {
                    let numbers = format!("{} {} {}", shown(a), operator.symbol(), shown(b));
                    (operator.apply(a, b), numbers, first.or(second))
                }
            };
            let culprit =
                (!value.is_finite()).then(|| inner.unwrap_or(Culprit::Operation(span, numbers)));
            (value, culprit)
        };
        let (_, culprit) = fold_parts(formula, visit)?;
        culprit
    }

    /// The equations' formulas: the entries of `[define]`, the rates, and the flows' rates and shares.
    fn formulas(&self) -> impl Iterator<Item = &Formula> {
        let written = self.written();
        let rates =
            (written.rates.iter().flatten()).chain(self.flows().iter().filter_map(Flow::formula));
        written.defines.iter().chain(rates)
    }

    /// A warning if the model has a value called `gamma`, and also calls the gamma function of something other than
    /// the order. That may be a product without its sign.
    pub fn doubt_of_gamma(&self) -> Option<Diagnostic> {
        self.scope().kind(Function::Gamma.name())?;
        let mut calls = Vec::new();
        for formula in self.formulas().chain(&self.written().initial) {
            fold_parts(formula, |term: Term<bool>, span| match term {
                Term::Name(name) => name == "order",
                Term::Call(Function::Gamma, false) => {
                    calls.push(quote(formula, &span));
                    false
                }
                Term::Number(_) => false,
                Term::Negate(has_order) | Term::Change(has_order) | Term::Call(_, has_order) => {
                    has_order
                }
                Term::Binary(_, first, second) => first || second,
            });
        }
        let text = format!(
            "`{}` is read as Euler's gamma function, although the model also has a value `gamma`; to multiply by that, \
             write `gamma * (...)`, and otherwise give that value another name",
            calls.first()?
        );
        Some(Diagnostic::warning(Code::GammaFunction, text))
    }

    /// The terms of the rates that are tied to a time other than 0, or to the phase of a wave, and
    /// that none of the `free` parameters can move.
    pub fn fixed_times(&self, parameters: &[f64], free: &[usize]) -> Vec<FixedTime> {
        if !self.depends_on_time() {
            return Vec::new();
        }
        let mut graph = self.graph().clone();
        let names = self.scope().ids();
        let lines = lines(&mut graph, names);
        let values = graph.values(|input| input.parameter().map_or(1.0, |index| parameters[index]));
        let is_free =
            graph.reading(|input| input.parameter().is_some_and(|index| free.contains(&index)));
        let mut found = Vec::new();
        for formula in self.formulas() {
            fold_parts(formula, |term: Term<Option<Line>>, span| {
                let (line, argument) = match term {
                    Term::Number(offset) => (Some(Line::level(offset, false)), None),
                    Term::Name(name) => {
                        let line = self.scope().id(name).and_then(|id| lines.get(&id));
                        let line = line.map(|&[slope, offset]| Line {
                            slope: values[slope.index()],
                            offset: values[offset.index()],
                            is_free: is_free[offset.index()],
                        });
                        (line, None)
                    }
                    Term::Negate(x) => (x.map(|x| x.times(-1.0)), None),
                    Term::Change(_) => (None, None),
                    Term::Call(function, Some(x)) if x.slope == 0.0 => {
                        (Some(Line::level(function.apply(x.offset), x.is_free)), None)
                    }
                    Term::Call(Function::Sin | Function::Cos, x) => (None, x),
                    Term::Call(_, x) => (None, x.filter(|x| x.offset != 0.0)),
                    Term::Binary(operator, a, b) => Line::combine(operator, a, b),
                };
                if let Some(line) = argument.filter(|line| line.slope != 0.0 && !line.is_free) {
                    found.push(FixedTime {
                        term: quote(formula, &span),
                        time: -line.offset / line.slope + 0.0,
                    });
                }
                line
            });
        }
        found
    }
}

impl Line {
    fn level(offset: f64, is_free: bool) -> Self {
        Self {
            slope: 0.0,
            offset,
            is_free,
        }
    }

    /// A factor moves no zero, so it does not matter whether it is free.
    fn times(self, factor: f64) -> Self {
        Self {
            slope: factor * self.slope,
            offset: factor * self.offset,
            ..self
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            slope: self.slope + other.slope,
            offset: self.offset + other.offset,
            is_free: self.is_free || other.is_free,
        }
    }

    /// The result of an operation if that is a line, and otherwise any line that it bends at.
    fn combine(
        operator: Operator,
        a: Option<Self>,
        b: Option<Self>,
    ) -> (Option<Self>, Option<Self>) {
        let Some((a, b)) = a.zip(b) else {
            return (None, None);
        };
        let is_shifted = |line: &Self| line.offset != 0.0;
        match (operator, a.slope == 0.0, b.slope == 0.0) {
            (_, true, true) => {
                let value = operator.apply(a.offset, b.offset);
                (Some(Self::level(value, a.is_free || b.is_free)), None)
            }
            (Operator::Add, ..) => (Some(a.plus(b)), None),
            (Operator::Subtract, ..) => (Some(a.plus(b.times(-1.0))), None),
            (Operator::Multiply, true, _) => (Some(b.times(a.offset)), None),
            (Operator::Multiply, _, true) => (Some(a.times(b.offset)), None),
            (Operator::Divide, _, true) => (Some(a.times(b.offset.recip())), None),
            (Operator::Min | Operator::Max, ..) => {
                (None, Some(a.plus(b.times(-1.0))).filter(is_shifted))
            }
            (Operator::Modulo, _, true) => (None, Some(a)),
            (Operator::Power, _, true) => (None, Some(a).filter(is_shifted)),
            _ => (None, None),
        }
    }
}

/// Reduces a formula from its leaves up. `visit` gets each term with the bytes of the whole part
/// that it ends, its operands and their brackets included.
fn fold_parts<T>(
    formula: &Formula,
    mut visit: impl FnMut(Term<T>, Range<usize>) -> T,
) -> Option<T> {
    let Ok((result, _)) = formula
        .parse()
        .ok()?
        .fold(|term: Term<(T, Range<usize>)>, mut span| {
            let mut take = |(value, part): (T, Range<usize>)| {
                span = span.start.min(part.start)..span.end.max(part.end);
                value
            };
            let term = match term {
                Term::Number(value) => Term::Number(value),
                Term::Name(name) => Term::Name(name),
                Term::Negate(x) => Term::Negate(take(x)),
                Term::Change(x) => Term::Change(take(x)),
                Term::Call(function, x) => Term::Call(function, take(x)),
                Term::Binary(operator, a, b) => Term::Binary(operator, take(a), take(b)),
            };
            Ok::<_, Infallible>((visit(term, span.clone()), span))
        });
    Some(result)
}

/// A part of a formula, widened until its brackets are in pairs.
fn with_brackets(formula: &Formula, part: &Range<usize>) -> Range<usize> {
    let source = formula.as_str();
    let (mut unclosed, mut unopened) = (0_usize, 0_usize);
    for character in source[part.clone()].chars() {
        match character {
            '(' => unclosed += 1,
            ')' if unclosed > 0 => unclosed -= 1,
            ')' => unopened += 1,
            _ => {}
        }
    }
    let opening = source[..part.start]
        .rmatch_indices('(')
        .take(unopened)
        .last();
    let closing = source[part.end..].match_indices(')').take(unclosed).last();
    opening.map_or(part.start, |(at, _)| at)..closing.map_or(part.end, |(at, _)| part.end + at + 1)
}

/// A part of a formula on one line.
fn quote(formula: &Formula, span: &Range<usize>) -> String {
    let words = formula.as_str()[with_brackets(formula, span)].split_whitespace();
    let text = words.collect::<Vec<_>>().join(" ");
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text,
    }
}
