//! The values at which a model is simulated or analysed.

use fracfit_fit::Values;
use fracfit_results::ValueName;
use fracfit_solver::Operator;
use rayon::prelude::*;

use schemars::JsonSchema;

use super::checked::{GIVE_A_LAW, Model, NO_ORDERS};
use crate::{Error, Result, Swept, limits};

/// Parameter values and orders. What is not given keeps its value: in a model alone, the
/// file's, order 1 and Caputo's operator.
#[derive(Clone, Debug, Default, PartialEq, serde::Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Scenario {
    /// The order of every compartment that `orders` does not name.
    pub order: Option<f64>,
    /// Orders by compartment or by group.
    pub orders: Vec<(String, f64)>,
    /// Values by parameter.
    pub set: Vec<(String, f64)>,
    /// `caputo`, `caputo-fabrizio`, `atangana-baleanu`, `fractal-fractional`, `cpc` or `grunwald`.
    pub operator: Option<String>,
    /// The fractal-fractional operator's dimension.
    pub dimension: Option<f64>,
}

/// The operator of this name. The `usual` operator and its setting apply unless others are given.
/// Only `grunwald` uses `step` as its setting.
pub(crate) fn asked_operator(
    name: Option<&str>,
    q: Option<f64>,
    step: Option<f64>,
    usual: Operator,
) -> Result<Operator> {
    let name = name.unwrap_or(usual.name());
    let step = step.filter(|_| name == "grunwald");
    if name == usual.name() && q.or(step).is_none() {
        return Ok(usual);
    }
    Operator::named(name, q, step).map_err(|fault| Error::input(fault.to_string()))
}

impl Scenario {
    /// Its operator, or else the `usual` one.
    pub(crate) fn operator(&self, usual: Operator) -> Result<Operator> {
        asked_operator(self.operator.as_deref(), None, None, usual)
    }

    /// The `values`, with those that the scenario gives replaced.
    pub(crate) fn applied(
        &self,
        mut values: Values,
        model: &Model,
        operator: Operator,
    ) -> Result<Values> {
        for (k, value) in model.assignments(&self.set)? {
            values.parameters[k] = value;
        }
        if let Some(order) = self.order {
            values.orders.fill(order);
        }
        // A compartment's own order overrides its group's.
        let mut orders: Vec<_> = self.orders.iter().collect();
        orders.sort_by_key(|(name, _)| model.equations().compartment(name).is_some());
        for (name, order) in orders {
            for i in model.members(name, Error::input)? {
                values.orders[i] = *order;
            }
        }
        let is_fractal = operator == Operator::FractalFractional;
        values.dimension =
            (self.dimension).unwrap_or(if is_fractal { values.dimension } else { 1.0 });
        let has_orders = values.orders.iter().any(|&order| order != 1.0);
        if model.equations().has_stays() && (has_orders || operator != Operator::Caputo) {
            return Err(Error::input(NO_ORDERS).with_help(GIVE_A_LAW));
        }
        (values.orders.iter())
            .try_for_each(|&order| operator.check(order))
            .and_then(|()| operator.check_dimension(values.dimension, &values.orders))
            .map_err(|fault| Error::input(fault.to_string()))?;
        Ok(values)
    }
}

/// Values to try in turn for one parameter, or for the order.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sweep {
    /// A parameter's name, `order`, `dimension`, or `order of X` for a compartment or a group.
    pub name: String,
    /// The values.
    pub values: Vec<f64>,
    /// The operators or methods, in a sweep of those. Each value is then the index of its word.
    pub words: Vec<String>,
}

/// The name of a sweep of operators.
const OPERATOR: &str = "operator";
/// The name of a sweep of methods.
const METHOD: &str = "method";

impl Sweep {
    /// A sweep of `name` over `values`.
    pub fn new(name: impl Into<String>, values: impl Into<Vec<f64>>) -> Self {
        Self {
            name: name.into(),
            values: values.into(),
            words: Vec::new(),
        }
    }

    /// A sweep of `operator` or of `method`. A method may follow an operator, as in `cpc+cfd6`.
    pub fn of_words(name: &str, words: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self> {
        if ![OPERATOR, METHOD].contains(&name) {
            return Err(Error::input(format!(
                "`{name}` takes numbers; only `operator` and `method` take words"
            )));
        }
        let words = Vec::from_iter(
            words
                .into_iter()
                .map(|word| word.as_ref().trim().to_owned()),
        );
        let values = Vec::from_iter((0..words.len()).map(|index| index as f64));
        Ok(Self {
            words,
            ..Self::new(name, values)
        })
    }

    /// The operator and the method that one of its values names.
    pub(crate) fn choice(&self, value: f64) -> [Option<&str>; 2] {
        let Some(word) = self.words.get(value as usize) else {
            return [None; 2];
        };
        match word.split_once('+') {
            Some((operator, method)) => [Some(operator.trim()), Some(method.trim())],
            None if self.name == OPERATOR => [Some(word), None],
            None => [None, Some(word)],
        }
    }

    /// A scenario at one of its values.
    pub(crate) fn applied(&self, value: f64, model: &Model, mut scenario: Scenario) -> Scenario {
        match model.value_name(&self.name) {
            _ if !self.words.is_empty() => {
                let [operator, _] = self.choice(value);
                scenario.operator = operator.map(String::from).or(scenario.operator);
                // A dimension is meant for the one operator that has one.
                let has_dimension = |name: &str| name == Operator::FractalFractional.name();
                scenario.dimension = scenario
                    .dimension
                    .filter(|_| operator.is_none_or(has_dimension));
            }
            ValueName::Order => scenario.order = Some(value),
            ValueName::OrderOf(part) => scenario.orders.push((part.to_owned(), value)),
            ValueName::Dimension(_) => scenario.dimension = Some(value),
            _ => scenario.set.push((self.name.clone(), value)),
        }
        scenario
    }

    /// Does `work` on `base` at every combination of the sweeps' values, the last sweep changing
    /// fastest.
    pub(crate) fn run<T: Send>(
        sweeps: &[Self],
        (model, base): (&Model, &Scenario),
        work: impl Fn(Scenario, &[f64]) -> Result<T> + Sync,
    ) -> Result<Swept<T>> {
        if sweeps.len() > 2
            || sweeps
                .iter()
                .map(|sweep| sweep.values.len())
                .product::<usize>()
                > limits::SWEPT
        {
            return Err(Error::input(format!(
                "a sweep takes one or two names and at most {} runs",
                limits::SWEPT
            )));
        }
        if sweeps.len() == 2 && sweeps[0].name == sweeps[1].name {
            return Err(Error::input(format!("`{}` is swept twice", sweeps[0].name)));
        }
        let combine = |runs: Vec<Vec<f64>>, sweep: &Self| {
            runs.iter()
                .flat_map(|run| {
                    sweep
                        .values
                        .iter()
                        .map(|&value| [&run[..], &[value]].concat())
                })
                .collect()
        };
        let run_at = |values: Vec<f64>| {
            let mut scenario = base.clone();
            for (sweep, &value) in sweeps.iter().zip(&values) {
                scenario = sweep.applied(value, model, scenario);
            }
            let result = work(scenario, &values);
            (values, result)
        };
        let combinations = sweeps.iter().fold(vec![Vec::new()], combine);
        let runs: Vec<(Vec<f64>, Result<T>)> = combinations.into_par_iter().map(run_at).collect();
        let mut swept = Swept::new(sweeps.iter().map(|sweep| sweep.name.clone()).collect());
        let with_words = sweeps.iter().filter(|sweep| !sweep.words.is_empty());
        swept.words = with_words
            .map(|sweep| (sweep.name.clone(), sweep.words.clone()))
            .collect();
        swept.symbols = model.symbols();
        let some_succeed = runs.iter().any(|run| run.1.is_ok());
        for (values, result) in runs {
            match result {
                Ok(result) => swept.runs.push((values, result)),
                Err(error) if some_succeed => return Err(error.in_run_at(&swept.label(&values, 0))),
                Err(error) => return Err(error),
            }
        }
        Ok(swept)
    }
}
