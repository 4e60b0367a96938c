//! The names of a model, and the translation of its expressions into the graph.

use std::ops::Range;

use fracfit_syntax::{Lacking, is_name, is_reserved_function};
use indexmap::IndexMap;
use toml::Spanned;

use super::graph::{Graph, Id, Input, Level, Node};
use super::varying::vary;
use crate::limits::MAX_DEFINE_DEPTH;
use crate::variation::Variation;
use crate::{Error, Expr, Formula, Function, Operator, Result, Term, Text};

/// Where an expression stands, which decides what it may use.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// A rate or an entry of `[define]`.
    Equation,
    /// A value that is fixed before the solution starts, under the given key.
    Start(&'static str),
    Observation,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Parameter(usize),
    Compartment(usize),
    Define(usize),
    Flow(usize),
    Reserved,
}

/// What an expression mentions, itself or through `[define]`.
#[derive(Clone, Copy, Debug, Default)]
struct Uses {
    time: bool,
    compartment: bool,
    order: bool,
}

#[derive(Clone, Copy, Debug)]
struct Symbol {
    kind: Kind,
    id: Id,
    uses: Uses,
}

impl Symbol {
    /// One that mentions nothing but itself.
    fn plain(kind: Kind, id: Id) -> Self {
        let uses = Uses {
            compartment: matches!(kind, Kind::Compartment(_)),
            ..Uses::default()
        };
        Self { kind, id, uses }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Scope(IndexMap<String, Symbol>);

impl Scope {
    pub fn new(graph: &mut Graph) -> Self {
        let none = Uses::default();
        let reserved = [
            ("t", Input::Time, Uses { time: true, ..none }),
            (
                "order",
                Input::OwnOrder,
                Uses {
                    order: true,
                    ..none
                },
            ),
        ];
        Self(
            reserved
                .map(|(name, input, uses)| {
                    (
                        name.into(),
                        Symbol {
                            kind: Kind::Reserved,
                            id: graph.input(input),
                            uses,
                        },
                    )
                })
                .into(),
        )
    }

    pub fn kind(&self, name: &str) -> Option<Kind> {
        self.0.get(name).map(|symbol| symbol.kind)
    }

    pub fn declare(
        &mut self,
        graph: &mut Graph,
        text: &Text,
        key: &Spanned<String>,
        kind: Kind,
    ) -> Result<()> {
        let name = key.get_ref();
        let refuse =
            |message: String, help: &str| Err(Error::at(text, key.span(), message).with_help(help));
        if !is_name(name) {
            return refuse(
                format!("`{}` cannot be a name", name.escape_debug()),
                "a name starts with a letter or `_`, and goes on with letters, digits and `_`",
            );
        }
        let taken = match (name.as_str(), self.kind(name)) {
            ("t", _) => Some("reserved for time"),
            ("order", _) => Some("reserved for the order of an equation"),
            ("pi", _) => Some("reserved for the number 3.14159..."),
            ("if", _) => Some("reserved"),
            (_, Some(Kind::Parameter(_))) => Some("already a parameter"),
            (_, Some(Kind::Compartment(_))) => Some("already a compartment"),
            (_, Some(_)) => Some("already in [define]"),
            (_, None) => is_reserved_function(name).then_some("reserved for a function"),
        };
        if let Some(taken) = taken {
            return refuse(
                format!("the name `{name}` is {taken}"),
                "choose another name",
            );
        }
        let id = match kind {
            Kind::Parameter(index) => graph.input(Input::Parameter(index)),
            Kind::Compartment(index) => graph.input(Input::State(index)),
            Kind::Flow(index) => graph.input(Input::Total(index)),
            Kind::Define(_) | Kind::Reserved => Id::ZERO,
        };
        self.0.insert(name.clone(), Symbol::plain(kind, id));
        Ok(())
    }

    /// Gives the declared entries of `[define]` their meaning, each after those that it uses.
    pub fn define(&mut self, graph: &mut Graph, entries: &[(&str, Formula)]) -> Result<()> {
        let exprs = entries
            .iter()
            .map(|(_, formula)| formula.parse())
            .collect::<Result<Vec<_>>>()?;
        let mut depths: Vec<Option<usize>> = vec![None; entries.len()];
        let mut open = vec![false; entries.len()];
        for root in 0..entries.len() {
            if depths[root].is_some() {
                continue;
            }
            open[root] = true;
            let mut path = vec![(root, exprs[root].names())];
            while let Some((index, names)) = path.last_mut() {
                let index = *index;
                let (name, formula) = &entries[index];
                let unfinished = names.find_map(|(used, span)| {
                    self.define_index(used)
                        .filter(|used| depths[*used].is_none())
                        .map(|used| (used, span))
                });
                match unfinished {
                    Some((used, span)) if open[used] => {
                        let cycle = path
                            .iter()
                            .map(|(index, _)| *index)
                            .skip_while(|index| *index != used);
                        return Err(cycle_error(
                            formula,
                            span,
                            cycle.chain([used]).map(|index| entries[index].0).collect(),
                        ));
                    }
                    Some((used, _)) => {
                        open[used] = true;
                        path.push((used, exprs[used].names()));
                    }
                    None => {
                        let used = exprs[index]
                            .names()
                            .filter_map(|(used, _)| depths[self.define_index(used)?]);
                        let depth = used.max().unwrap_or(0) + 1;
                        if depth > MAX_DEFINE_DEPTH {
                            return Err(formula.error(format!(
                                "`{name}` ends a chain in [define] that is longer than the limit of {MAX_DEFINE_DEPTH}"
                            )));
                        }
                        let (id, uses) =
                            self.translate(graph, formula, &exprs[index], Role::Equation, &[])?;
                        self.0.insert(
                            (*name).to_owned(),
                            Symbol {
                                kind: Kind::Define(index),
                                id,
                                uses,
                            },
                        );
                        depths[index] = Some(depth);
                        path.pop();
                    }
                }
            }
        }
        Ok(())
    }

    /// Declares one more parameter, under `name` or as near to it as is free. Returns that name.
    pub fn add_parameter(&mut self, name: &str, index: usize, id: Id) -> String {
        self.add(name, Kind::Parameter(index), id)
    }

    /// Like [`add_parameter`](Self::add_parameter), for a compartment.
    pub fn add_compartment(&mut self, name: &str, index: usize, graph: &mut Graph) -> String {
        self.add(
            name,
            Kind::Compartment(index),
            graph.input(Input::State(index)),
        )
    }

    fn add(&mut self, name: &str, kind: Kind, id: Id) -> String {
        let mut name = name.to_owned();
        while self.0.contains_key(&name) {
            name.push('_');
        }
        self.0.insert(name.clone(), Symbol::plain(kind, id));
        name
    }

    /// What each name stands for.
    pub fn meanings(&mut self) -> impl Iterator<Item = &mut Id> {
        self.0.values_mut().map(|symbol| &mut symbol.id)
    }

    /// What a name stands for.
    pub fn id(&self, name: &str) -> Option<Id> {
        self.0.get(name).map(|symbol| symbol.id)
    }

    /// What all names stand for.
    pub fn ids(&self) -> impl Iterator<Item = Id> {
        self.0.values().map(|symbol| symbol.id)
    }

    pub fn define_index(&self, name: &str) -> Option<usize> {
        match self.kind(name) {
            Some(Kind::Define(index)) => Some(index),
            _ => None,
        }
    }

    /// Adds an expression of the compartment `owner` to the graph.
    pub fn lower(
        &self,
        graph: &mut Graph,
        formula: &Formula,
        role: Role,
        owner: usize,
    ) -> Result<Id> {
        let (id, uses) = self.translate(graph, formula, &formula.parse()?, role, &[])?;
        if !uses.order {
            return Ok(id);
        }
        graph
            .rename(id, |input| {
                if input == Input::OwnOrder {
                    Input::Order(owner)
                } else {
                    input
                }
            })
            .map_err(|error| formula.error(error.to_string()))
    }

    /// Adds an observation to the graph.
    pub fn observation(
        &self,
        graph: &mut Graph,
        formula: &Formula,
        variations: &[Variation],
    ) -> Result<Id> {
        let expr = formula.parse()?;
        // A parameter that is observed by itself does not get any factor that the equations give
        // it.
        if let Some(Kind::Parameter(k)) = expr.as_name().and_then(|name| self.kind(name)) {
            let id = graph.input(Input::Parameter(k));
            return vary(graph, id, variations);
        }
        let (id, _) = self.translate(graph, formula, &expr, Role::Observation, variations)?;
        Ok(id)
    }

    fn translate(
        &self,
        graph: &mut Graph,
        formula: &Formula,
        expr: &Expr,
        role: Role,
        variations: &[Variation],
    ) -> Result<(Id, Uses)> {
        if role != Role::Observation {
            formula.refuse_change(expr)?;
        }
        let mut uses = Uses::default();
        // Each result is a list of terms still to be added, so that like terms meet however far
        // apart they stand.
        let terms = expr.fold(|term: Term<'_, Vec<Id>>, span| {
            let too_large = |error: Error| formula.error_at(span.clone(), error.to_string());
            graph.spend(0).map_err(too_large)?;
            let id = match term {
                Term::Number(value) => graph.constant(value),
                Term::Name(name) => {
                    let symbol = self.look_up(formula, name, span.clone(), role)?;
                    uses.time |= symbol.uses.time;
                    uses.compartment |= symbol.uses.compartment;
                    uses.order |= symbol.uses.order;
                    vary(graph, symbol.id, variations).map_err(too_large)?
                }
                Term::Binary(Operator::Add, mut a, b) => {
                    a.extend(b);
                    return Ok(a);
                }
                Term::Binary(Operator::Subtract, mut a, b) => {
                    let b = graph.sum(&b);
                    a.push(graph.negate(b));
                    return Ok(a);
                }
                Term::Binary(operator, a, b) => {
                    let (a, b) = (graph.sum(&a), graph.sum(&b));
                    if matches!(operator, Operator::Divide | Operator::Modulo) && b == Id::ZERO {
                        return Err(formula.error_at(span, "this divides by zero"));
                    }
                    if operator == Operator::Modulo && role != Role::Observation {
                        refuse_jumps_in_state(graph, &[a, b], formula, span.clone())?;
                    }
                    graph.binary(operator, a, b)
                }
                Term::Negate(x) => {
                    let x = graph.sum(&x);
                    graph.negate(x)
                }
                Term::Call(function, x) => {
                    let x = graph.sum(&x);
                    self.refuse_likely_product(graph, function, x, formula, span.clone())?;
                    if function == Function::Floor && role != Role::Observation {
                        refuse_jumps_in_state(graph, &[x], formula, span.clone())?;
                    }
                    graph.call(function, x)
                }
                Term::Change(x) => {
                    let now = graph.sum(&x);
                    let before = graph.rename(now, previous).map_err(too_large)?;
                    graph.subtract(now, before)
                }
            };
            match graph.node(id) {
                Node::Constant(bits) if !f64::from_bits(bits).is_finite() => Err(formula.error_at(
                    span,
                    format!(
                        "this comes to {}, which is not a finite number",
                        f64::from_bits(bits)
                    ),
                )),
                _ => Ok(vec![id]),
            }
        })?;
        Ok((graph.sum(&terms), uses))
    }

    /// Where `gamma` is also a value of the model, `gamma(I + R)` is a product without its `*`, and `gamma(t)` is
    /// that value at the time t. Neither is read as the gamma function.
    fn refuse_likely_product(
        &self,
        graph: &Graph,
        function: Function,
        argument: Id,
        formula: &Formula,
        span: Range<usize>,
    ) -> Result<()> {
        let name = function.name();
        let is_time = graph.node(argument) == Node::Input(Input::Time);
        if function != Function::Gamma
            || self.kind(name).is_none()
            || !(is_time || reads_compartment(graph, &[argument]))
        {
            return Ok(());
        }
        let message = format!(
            "`{name}` before a bracket is a function, but the model also has a value of that name"
        );
        Err(formula.error_at(span, message).with_help(match is_time {
            true => format!("write `{name}` alone for its value at time t"),
            false => format!("to multiply, write `{name} * (...)`"),
        }))
    }

    fn look_up(
        &self,
        formula: &Formula,
        name: &str,
        span: Range<usize>,
        role: Role,
    ) -> Result<Symbol> {
        let Some(symbol) = self.0.get(name) else {
            return Err(self.unknown(formula, name, span));
        };
        let (place, thing, help) = match role {
            Role::Start(key)
                if symbol.uses.time || symbol.uses.compartment || symbol.uses.order =>
            {
                let thing = match symbol.uses {
                    Uses {
                        compartment: true, ..
                    } => "a compartment",
                    Uses { time: true, .. } => "time",
                    _ => "the order",
                };
                (
                    format!("`{key}`"),
                    thing,
                    "this value may use only numbers and parameters, as in \"N - I0\"",
                )
            }
            Role::Equation | Role::Start(_) if matches!(symbol.kind, Kind::Flow(_)) => (
                "the equations".into(),
                "a flow",
                "a flow's name is its running total, in observations only; to share an expression, name it in [define]",
            ),
            Role::Observation if symbol.uses.order => (
                "an observation".into(),
                "the order",
                "`order` belongs to one compartment's equation: add a compartment with `counter = true` and observe its `change`",
            ),
            _ => return Ok(*symbol),
        };
        let verb = if matches!(symbol.kind, Kind::Define(_)) {
            "depends on"
        } else {
            "is"
        };
        Err(formula
            .error_at(
                span,
                format!("`{name}` {verb} {thing}, which {place} cannot use"),
            )
            .with_help(help))
    }

    fn unknown(&self, formula: &Formula, name: &str, span: Range<usize>) -> Error {
        let differential = name
            .strip_prefix('d')
            .and_then(|rest| self.kind(rest.strip_suffix("dt").unwrap_or(rest)));
        if name == "dt"
            || matches!(differential, Some(Kind::Compartment(_))) && formula.as_str().contains("dt")
        {
            return Lacking::Derivative.error(formula, span);
        }
        if matches!(name, "dW" | "noise") {
            return Lacking::Noise.error(formula, span);
        }
        let error = formula.error_at(span, format!("`{name}` is not defined"));
        match name {
            _ if is_reserved_function(name) => error.with_help(format!("call it as `{name}(...)`")),
            "e" => error.with_help("for a power of Euler's number, write `exp(x)`"),
            "time" => error.with_help("time is `t`"),
            _ => error
                .with_help("names come from the model's [parameters], [define] and [compartments]")
                .with_suggestion(name, self.0.keys()),
        }
    }
}

fn reads_compartment(graph: &Graph, roots: &[Id]) -> bool {
    roots.iter().any(|&id| graph.level(id) == Level::State)
        && (graph.inputs(roots.iter().copied())).any(|input| input.state().is_some())
}

/// `floor` or `mod` of a compartment would make the rates jump at each whole person.
fn refuse_jumps_in_state(
    graph: &Graph,
    arguments: &[Id],
    formula: &Formula,
    span: Range<usize>,
) -> Result<()> {
    if !reads_compartment(graph, arguments) {
        return Ok(());
    }
    Err(formula
        .error_at(
            span,
            "in the equations, `floor` and `mod` take time and parameters, but no compartment",
        )
        .with_help("for one threshold write `step(I - 100)`; an observation may use `floor(I)`"))
}

fn previous(input: Input) -> Input {
    match input {
        Input::Time => Input::PreviousTime,
        Input::State(index) => Input::PreviousState(index),
        Input::Varying(index) => Input::PreviousVarying(index),
        Input::Total(index) => Input::PreviousTotal(index),
        other => other,
    }
}

fn cycle_error(formula: &Formula, span: Range<usize>, mut cycle: Vec<&str>) -> Error {
    if cycle.len() > 12 {
        cycle.splice(6..cycle.len() - 5, ["..."]);
    }
    formula
        .error_at(
            span,
            format!("[define] has a cycle: {}", cycle.join(" -> ")),
        )
        .with_help("a quantity that feeds back on itself must be a compartment")
}
