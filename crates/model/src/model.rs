//! A checked model file.

use std::path::Path;
use std::sync::Arc;

use fracfit_syntax::{CompartmentTable, FitTable, ModelFile, TimeUnit, read_symbol};
use toml::Spanned;

use crate::compile::graph::{Graph, Id, Input};
use crate::compile::scope::{Kind, Role, Scope};
use crate::flows::read_flows;
use crate::limits::{MAX_COMPARTMENTS, MAX_FLOWS, MAX_PARAMETERS};
use crate::variation::Variation;
use crate::{Compartment, Error, Flow, Formula, Number, Parameter, Result, Text};

/// A model's `[fit]` table: how to fit it to one series of cases. Empty if the file has none.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FitDefaults {
    /// The observation for a series of new cases.
    pub new_cases: Option<Formula>,
    /// The observation for a series of cumulative cases.
    pub total_cases: Option<Formula>,
    /// The observation for a series of the people who are ill at each time.
    pub current_cases: Option<Formula>,
    /// The further series that it can be fitted to, such as deaths.
    pub streams: Vec<Stream>,
    /// The names of the parameters to fit. Some may reach only one of the observations.
    pub free: Vec<String>,
    /// The index of the contact rate, if the file names it.
    pub contact: Option<usize>,
    /// The index of the population's size, if the file names it.
    pub population: Option<usize>,
    /// The index of the share of cases that are reported.
    pub reporting: Option<usize>,
    /// A typical latent period, for a model that stands for no disease in particular.
    pub latent_period: Option<f64>,
    /// A typical infectious period, for such a model.
    pub infectious_period: Option<f64>,
}

/// A further series in a model's `[fit]` table.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stream {
    /// Its name.
    pub name: String,
    /// Its observation.
    pub formula: Formula,
    /// The indices of the parameters that are fitted only where it is observed.
    pub free: Vec<usize>,
}

/// A compartment's expressions.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Equation {
    pub initial: Id,
    pub initial_slope: Option<Id>,
    pub rate: Id,
    pub new_infections: Option<Id>,
    pub disease_free: Option<Id>,
    /// The growth of the entries before t = 0.
    pub growth: Option<Id>,
}

/// A model whose names all resolve and whose numbers are all finite. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Model(Arc<Contents>);

#[derive(Clone, Debug)]
pub(crate) struct Contents {
    name: String,
    about: Option<String>,
    time_unit: Option<TimeUnit>,
    text: Text,
    pub parameters: Vec<Parameter>,
    pub compartments: Vec<Compartment>,
    fit: FitDefaults,
    pub graph: Graph,
    pub scope: Scope,
    pub equations: Vec<Equation>,
    pub flows: Vec<Flow>,
    /// The size of each flow. That of a stay is its outflow at rest.
    pub resting_flows: Vec<Id>,
    pub contact_factor: Option<ContactFactor>,
    written: Arc<Written>,
}

/// The file's expressions, in the order written.
#[derive(Debug, Default)]
pub(crate) struct Written {
    pub defines: Vec<Formula>,
    pub initial: Vec<Formula>,
    /// A compartment that flows touch has none.
    pub rates: Vec<Option<Formula>>,
}

/// A factor that has been put on all new infections.
#[derive(Clone, Debug)]
pub(crate) struct ContactFactor {
    pub factor: Id,
    /// Each compartment that new infections enter, with their expression without the factor.
    pub declared: Vec<(usize, Id)>,
    /// By compartment, the part of its rate that is infection, with the factor.
    pub parts: Vec<Id>,
}

impl Model {
    /// Reads and checks a model file.
    pub fn parse(text: &Text) -> Result<Self> {
        let file = ModelFile::parse(text)?;
        let tables = file.compartments.get_ref();
        if tables.is_empty() {
            return Err(Error::at(
                text,
                file.compartments.span(),
                "the model has no compartments",
            )
            .with_help("add one such as I = { initial = 1, rate = \"-0.1 * I\" }"));
        }
        for (extra, limit, things) in [
            (
                tables.keys().nth(MAX_COMPARTMENTS),
                MAX_COMPARTMENTS,
                "compartments",
            ),
            (
                file.parameters.keys().nth(MAX_PARAMETERS),
                MAX_PARAMETERS,
                "parameters",
            ),
            (file.flows.keys().nth(MAX_FLOWS), MAX_FLOWS, "flows"),
        ] {
            if let Some(key) = extra {
                return Err(Error::at(
                    text,
                    key.span(),
                    format!("the model has more than the limit of {limit} {things}"),
                ));
            }
        }

        let mut graph = Graph::new();
        let mut scope = Scope::new(&mut graph);
        let mut parameters = Vec::new();
        for (index, (key, entry)) in file.parameters.iter().enumerate() {
            scope.declare(&mut graph, text, key, Kind::Parameter(index))?;
            parameters.push(Parameter::read(text, key.get_ref(), entry)?);
        }
        let mut defines = Vec::new();
        for (index, (key, entry)) in file.define.iter().enumerate() {
            scope.declare(&mut graph, text, key, Kind::Define(index))?;
            defines.push((
                key.get_ref().as_str(),
                entry.get_ref().formula(text, entry.span())?,
            ));
        }
        let mut compartments = Vec::new();
        for (index, (key, table)) in tables.iter().enumerate() {
            scope.declare(&mut graph, text, key, Kind::Compartment(index))?;
            compartments.push(read_compartment(text, key, table)?);
        }
        for group in tables.values().filter_map(|table| table.group.as_ref()) {
            check_group(text, group, &compartments)?;
        }
        for (index, key) in file.flows.keys().enumerate() {
            scope.declare(&mut graph, text, key, Kind::Flow(index))?;
        }
        scope.define(&mut graph, &defines)?;
        let flows = read_flows(text, &file.flows, &compartments, (&scope, &mut graph))?;

        let mut written = Written {
            defines: defines.into_iter().map(|(_, formula)| formula).collect(),
            ..Written::default()
        };
        let mut equations = Vec::new();
        for (index, (key, table)) in tables.iter().enumerate() {
            check_against_flows(text, (key, table), index, &flows)?;
            let formula = |entry: &Spanned<Number>| entry.get_ref().formula(text, entry.span());
            written.initial.push(formula(&table.initial)?);
            written
                .rates
                .push(table.rate.as_ref().map(formula).transpose()?);
            let mut lower = |entry: &Spanned<Number>, role| {
                scope.lower(
                    &mut graph,
                    &entry.get_ref().formula(text, entry.span())?,
                    role,
                    index,
                )
            };
            equations.push(Equation {
                initial: lower(&table.initial, Role::Start("initial"))?,
                initial_slope: (table.initial_slope.as_ref())
                    .map(|entry| lower(entry, Role::Start("initial_slope")))
                    .transpose()?,
                rate: (table.rate.as_ref())
                    .map_or(Ok(Id::ZERO), |entry| lower(entry, Role::Equation))?,
                growth: (table.entered.as_ref())
                    .map(|entry| lower(&entry.get_ref().growth, Role::Start("growth")))
                    .transpose()?,
                new_infections: table
                    .new_infections
                    .as_ref()
                    .map(|entry| lower(entry, Role::Equation))
                    .transpose()?,
                disease_free: table
                    .disease_free
                    .as_ref()
                    .map(|entry| lower(entry, Role::Start("disease_free")))
                    .transpose()?,
            });
        }
        let fit = file
            .fit
            .map(|table| read_fit(text, table, &scope, &mut graph, &parameters))
            .transpose()?;
        let stem = || {
            Path::new(text.name())
                .file_stem()
                .unwrap_or_default()
                .to_string_lossy()
                .into_owned()
        };
        let mut contents = Contents {
            name: file.name.unwrap_or_else(stem),
            about: file.about,
            time_unit: file.time_unit,
            text: text.clone(),
            parameters,
            compartments,
            fit: fit.unwrap_or_default(),
            graph,
            scope,
            equations,
            flows,
            resting_flows: Vec::new(),
            contact_factor: None,
            written: Arc::new(written),
        };
        contents.derive_equations()?;
        let model = Self(Arc::new(contents));
        model.check_stays()?;
        Ok(model)
    }

    /// The file's `name`, or else the file's own name without its ending.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The file's `about` line.
    pub fn about(&self) -> Option<&str> {
        self.0.about.as_deref()
    }

    /// What the rates are per, if the file says: `day`, `week`, `month` or `year`.
    pub fn time_unit(&self) -> Option<&'static str> {
        self.0.time_unit.map(|unit| match unit {
            TimeUnit::Day => "day",
            TimeUnit::Week => "week",
            TimeUnit::Month => "month",
            TimeUnit::Year => "year",
        })
    }

    /// The file as it was read.
    pub fn text(&self) -> &Text {
        &self.0.text
    }

    /// The parameters, in the order written.
    pub fn parameters(&self) -> &[Parameter] {
        &self.0.parameters
    }

    /// The compartments, in the order written.
    pub fn compartments(&self) -> &[Compartment] {
        &self.0.compartments
    }

    /// The flows, in the order written.
    pub fn flows(&self) -> &[Flow] {
        &self.0.flows
    }

    /// The index of the flow called `name`.
    pub fn flow(&self, name: &str) -> Option<usize> {
        match self.0.scope.kind(name) {
            Some(Kind::Flow(index)) => Some(index),
            _ => None,
        }
    }

    /// The index of the parameter called `name`.
    pub fn parameter(&self, name: &str) -> Option<usize> {
        match self.0.scope.kind(name) {
            Some(Kind::Parameter(index)) => Some(index),
            _ => None,
        }
    }

    /// The index of the compartment called `name`.
    pub fn compartment(&self, name: &str) -> Option<usize> {
        match self.0.scope.kind(name) {
            Some(Kind::Compartment(index)) => Some(index),
            _ => None,
        }
    }

    /// Whether the compartment with this index is given a slope at t = 0.
    pub fn has_initial_slope(&self, compartment: usize) -> bool {
        self.equations()[compartment].initial_slope.is_some()
    }

    /// The `[fit]` table.
    pub fn fit_defaults(&self) -> &FitDefaults {
        &self.0.fit
    }

    /// Whether any rate uses `t`.
    pub fn depends_on_time(&self) -> bool {
        self.graph()
            .inputs(self.equations().iter().map(|equation| equation.rate))
            .any(|input| input == Input::Time)
    }

    /// Whether the rates of all compartments but counters sum to zero when the orders are equal.
    ///
    /// The sum is tested at a few arbitrary states and times, with `parameters` in the model's
    /// order.
    pub fn conserves_total(&self, parameters: &[f64]) -> bool {
        let all: Vec<usize> = (0..self.compartments().len()).collect();
        self.conserves(&all, parameters)
    }

    /// Like [`conserves_total`](Self::conserves_total), for the compartments with these indices.
    pub fn conserves(&self, members: &[usize], parameters: &[f64]) -> bool {
        let population = members.iter().filter(|&&i| !self.compartments()[i].counter);
        let rates = self.graph().extract(
            &population
                .map(|&i| self.equations()[i].rate)
                .collect::<Vec<_>>(),
        );
        let mut workspace = rates.workspace();
        let mut tested = false;
        // Test small and large states, since a linear leak would be hidden by a large product.
        for (scale, time, order) in [
            (1.0, 0.37, 1.0),
            (0.01, 11.3, 0.83),
            (1e3, 67.9, 0.61),
            (1e6, 1234.5, 0.92),
        ] {
            let values = rates.evaluate(&mut workspace, |input| match input {
                Input::Parameter(index) => parameters.get(index).copied().unwrap_or(f64::NAN),
                Input::State(index) => {
                    scale * (0.2 + (time + index as f64 * 0.618_033_988_75).fract())
                }
                Input::Time => time,
                _ => order,
            });
            let (sum, size) = values.fold((0.0, 0.0), |(sum, size): (f64, f64), rate| {
                (sum + rate, size + rate.abs())
            });
            if sum.abs() > 1e-11 * size {
                return false;
            }
            tested |= size.is_finite();
        }
        tested
    }

    /// Its contents, to be changed in this copy alone.
    pub(crate) fn contents(&mut self) -> &mut Contents {
        Arc::make_mut(&mut self.0)
    }

    pub(crate) fn graph(&self) -> &Graph {
        &self.0.graph
    }

    pub(crate) fn scope(&self) -> &Scope {
        &self.0.scope
    }

    pub(crate) fn resting_flows(&self) -> &[Id] {
        &self.0.resting_flows
    }

    pub(crate) fn contact_factor(&self) -> Option<&ContactFactor> {
        self.0.contact_factor.as_ref()
    }

    pub(crate) fn written(&self) -> &Written {
        &self.0.written
    }

    pub(crate) fn equations(&self) -> &[Equation] {
        &self.0.equations
    }

    /// A copy of the graph with `observations` added, and their nodes.
    pub(crate) fn graph_with(
        &self,
        observations: &[Formula],
        variations: &[Variation],
    ) -> Result<(Graph, Vec<Id>)> {
        let mut graph = self.graph().clone();
        let ids = observations
            .iter()
            .map(|formula| self.observation(&mut graph, formula, variations))
            .collect::<Result<_>>()?;
        Ok((graph, ids))
    }
}

fn read_compartment(
    text: &Text,
    key: &Spanned<String>,
    table: &CompartmentTable,
) -> Result<Compartment> {
    let name = key.get_ref();
    if table.counter && table.infected {
        return Err(Error::at(
            text,
            key.span(),
            format!("`{name}` cannot be both a counter and infected"),
        )
        .with_help("a counter is no part of the population: remove one of the two keys"));
    }
    if let Some(entry) = table.new_infections.as_ref().filter(|_| !table.infected) {
        return Err(Error::at(
            text,
            entry.span(),
            format!("`{name}` has `new_infections` but is not marked as infected"),
        )
        .with_help("add `infected = true`"));
    }
    if let Some(entry) = table
        .disease_free
        .as_ref()
        .filter(|_| table.infected || table.counter)
    {
        return Err(Error::at(
            text,
            entry.span(),
            format!("`{name}` cannot have a `disease_free` value"),
        )
        .with_help("without disease, infected compartments are empty and counters play no part"));
    }
    Ok(Compartment {
        name: name.clone(),
        infected: table.infected,
        counter: table.counter,
        group: table.group.clone().map(Spanned::into_inner),
        about: table.about.clone(),
        symbol: read_symbol(text, table.symbol.as_ref())?,
    })
}

/// A compartment has its equation either from flows or from its own keys.
fn check_against_flows(
    text: &Text,
    (key, table): (&Spanned<String>, &CompartmentTable),
    index: usize,
    flows: &[Flow],
) -> Result<()> {
    let name = key.get_ref();
    let has_stay = |flow: &Flow| flow.from == Some(index) && flow.law().is_some();
    if let Some(entered) = (table.entered.as_ref()).filter(|_| !flows.iter().any(has_stay)) {
        let message =
            format!("`{name}` has no stay, so it does not matter when its people entered");
        return Err(Error::at(text, entered.span(), message).with_help("remove `entered`"));
    }
    let Some(flow) = flows.iter().find(|flow| flow.touches(index)) else {
        let message = format!("`{name}` has no `rate`, and no flow enters or leaves it");
        let error = || {
            Error::at(text, key.span(), message).with_help("give it a rate, or a flow in [flows]")
        };
        return table.rate.as_ref().map(drop).ok_or_else(error);
    };
    for (entry, key) in [
        (&table.rate, "rate"),
        (&table.new_infections, "new_infections"),
    ] {
        if let Some(entry) = entry {
            let message = format!(
                "`{name}` cannot have its own `{key}`, since the flow `{}` enters or leaves it",
                flow.name
            );
            let help = format!("remove `{key}`: it follows from the flows");
            return Err(Error::at(text, entry.span(), message).with_help(help));
        }
    }
    Ok(())
}

/// A group's name stands where a compartment's may, so it must be a word of its own.
fn check_group(text: &Text, group: &Spanned<String>, compartments: &[Compartment]) -> Result<()> {
    let name = group.get_ref();
    let fault = if compartments
        .iter()
        .any(|compartment| compartment.name == *name)
    {
        "is a compartment"
    } else if !is_group_name(name) {
        "is not one word"
    } else {
        return Ok(());
    };
    Err(Error::at(
        text,
        group.span(),
        format!("the group's name `{name}` {fault}"),
    )
    .with_help("name it as in group = \"host\""))
}

/// Whether a word can name a group of compartments: a letter, and then letters, digits, `_` and `-`.
pub fn is_group_name(word: &str) -> bool {
    word.starts_with(char::is_alphabetic)
        && word
            .chars()
            .all(|c| c.is_alphanumeric() || c == '_' || c == '-')
}

fn read_fit(
    text: &Text,
    table: FitTable,
    scope: &Scope,
    graph: &mut Graph,
    parameters: &[Parameter],
) -> Result<FitDefaults> {
    let mut observation = |entry: Spanned<String>| {
        let formula = Formula::in_file(text, entry.span(), entry.get_ref());
        scope.observation(graph, &formula, &[]).map(|_| formula)
    };
    let new_cases = table.new_cases.map(&mut observation).transpose()?;
    let total_cases = table.total_cases.map(&mut observation).transpose()?;
    let current_cases = table.current_cases.map(&mut observation).transpose()?;
    let stream = |(name, entry)| {
        Ok(Stream {
            name,
            formula: observation(entry)?,
            free: Vec::new(),
        })
    };
    let mut streams: Vec<Stream> = table
        .streams
        .into_iter()
        .map(stream)
        .collect::<Result<_>>()?;
    let parameter = |entry: &Spanned<String>| match scope.kind(entry.get_ref()) {
        Some(Kind::Parameter(index)) => Ok(index),
        _ => {
            let name = entry.get_ref();
            Err(
                Error::at(text, entry.span(), format!("`{name}` is not a parameter"))
                    .with_suggestion(name, parameters.iter().map(|parameter| &parameter.name)),
            )
        }
    };
    let period = |entry: Spanned<Number>| match entry.get_ref().resolve(text, entry.span())? {
        period if period > 0.0 => Ok(period),
        period => Err(Error::at(
            text,
            entry.span(),
            format!("a period must be above 0, not {period}"),
        )),
    };
    for (name, entries) in &table.free_with {
        let unknown = || {
            Error::at(
                text,
                entries.span(),
                format!("`{name}` is not in [fit.streams]"),
            )
        };
        let stream = streams
            .iter_mut()
            .find(|stream| stream.name == *name)
            .ok_or_else(unknown)?;
        stream.free = entries
            .get_ref()
            .iter()
            .map(parameter)
            .collect::<Result<_>>()?;
    }
    let mut listed = vec![false; parameters.len()];
    let mut free = Vec::new();
    for entry in table.free.unwrap_or_default() {
        let (name, index) = (entry.get_ref(), parameter(&entry)?);
        if std::mem::replace(&mut listed[index], true) {
            return Err(Error::at(
                text,
                entry.span(),
                format!("`{name}` is listed twice"),
            ));
        }
        free.push(entry.into_inner());
    }
    Ok(FitDefaults {
        new_cases,
        total_cases,
        current_cases,
        streams,
        free,
        contact: table.contact.as_ref().map(parameter).transpose()?,
        population: table.population.as_ref().map(parameter).transpose()?,
        reporting: table.reporting.as_ref().map(parameter).transpose()?,
        latent_period: table.latent_period.map(period).transpose()?,
        infectious_period: table.infectious_period.map(period).transpose()?,
    })
}
