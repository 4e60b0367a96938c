//! Which orders and parameters each fit frees.

use std::ops::Range;
use std::sync::Arc;

use fracfit_model::Number;
use fracfit_solver::Operator;

use super::file::{At, FitTable, Short};
use super::fit_plan::{FitPlan, OrderRule, Role};
use super::priors::Belief;
use super::{Plan, formula};
use crate::wording::list;
use crate::{Result, limits};

/// The fits of a study that names none.
const STANDARD: [(&str, OrderRule); 3] = [
    ("integer", OrderRule::Fixed(1.0)),
    ("common-order", OrderRule::Common),
    ("per-compartment", OrderRule::Own),
];

/// Where free orders are searched unless the study says otherwise.
const ORDER_RANGE: [f64; 2] = [0.1, 1.0];

impl Plan {
    /// Whether the study names no fits of its own.
    pub fn has_standard_fits(&self) -> bool {
        self.file.fits.values().all(|table| table.model.is_some())
    }

    pub(super) fn plan_fits(&self) -> Result<Vec<FitPlan>> {
        let fits = &self.file.fits;
        if let Some((_, table)) = fits.get_index(limits::FITS) {
            return Err(self.error(
                table.span(),
                format!("a study can have at most {} fits", limits::FITS),
            ));
        }
        // The study's own keys are checked even where every fit replaces them.
        self.plain_fit()?;
        if self.has_standard_fits() {
            return STANDARD
                .iter()
                .map(|&(name, rule)| self.plan_fit(name, &FitTable::default(), rule))
                .collect();
        }
        let standard = |name: &str| {
            STANDARD
                .iter()
                .find(|fit| fit.0 == name)
                .unwrap_or(&STANDARD[0])
                .1
        };
        fits.iter()
            .filter(|(_, table)| table.model.is_none())
            .map(|(name, table)| self.plan_fit(name, table, standard(name)))
            .collect()
    }

    /// The integer fit that the study's own keys make.
    pub fn plain_fit(&self) -> Result<FitPlan> {
        self.plan_fit("", &FitTable::default(), OrderRule::Fixed(1.0))
    }

    fn plan_fit(&self, name: &str, table: &FitTable, default: OrderRule) -> Result<FitPlan> {
        if let Some(observe) = &table.observe {
            let error = self.error(
                observe.span(),
                "`observe` belongs to a fit with a `model` of its own",
            );
            return Err(error.with_help("all fits of the study's model share its [[observe]]"));
        }
        let operator = self.operator(table)?;
        let stated_range = table
            .order_range
            .as_ref()
            .or(self.file.order_range.as_ref());
        let order_range = stated_range.map_or(ORDER_RANGE, |range| **range);
        let order_prior = table
            .order_prior
            .as_ref()
            .or(self.file.order_prior.as_ref());
        let order_belief = self.order_belief(order_prior, order_range)?;
        let orders = self.orders(table, operator, default, order_range, order_prior)?;
        if let Some(range) = stated_range {
            let used = orders
                .iter()
                .any(|rule| matches!(rule, OrderRule::Common | OrderRule::Own));
            let operator = if used {
                operator
            } else {
                Operator::Grunwald { step: 1.0 }
            };
            self.check_range(order_range, operator, range.span())?;
        }
        let model = &self.subject.model;
        let named = table.free.as_ref().or(self.file.free.as_ref());
        let index = |name| self.parameter(model, name);
        let named = named.map(|names| names.iter().map(index).collect());
        let mut fit = FitPlan {
            name: name.to_owned(),
            role: Role::Fit,
            subject: Arc::clone(&self.subject),
            table: name.to_owned(),
            operator,
            orders,
            order_range,
            order_belief,
            free: Vec::new(),
            idle: Vec::new(),
        };
        self.set_free(&mut fit, named.transpose()?)?;
        Ok(fit)
    }

    /// Frees the parameters that are `named`, or else those that are free by default, as far as
    /// they can affect the data.
    pub(super) fn set_free(&self, fit: &mut FitPlan, named: Option<Vec<usize>>) -> Result<()> {
        let given = self.given(fit, &|_| Ok(f64::NAN))?;
        let is_fitted = |&k: &usize| given[k].belief != Belief::None || given[k].varies.is_some();
        let is_named = named.is_some();
        let mut wanted = named.unwrap_or_else(|| {
            let by_default = fit.subject.model.free_by_default().into_iter();
            by_default
                .chain((0..given.len()).filter(is_fitted))
                .collect()
        });
        wanted.retain(|&k| given[k].series.is_none());
        wanted.sort_unstable();
        wanted.dedup();
        let reaches = |&k: &usize| fit.subject.reach.parameters[k];
        (fit.free, fit.idle) = wanted.into_iter().partition(reaches);
        fit.idle.retain(|_| is_named);
        Ok(())
    }

    fn operator(&self, table: &FitTable) -> Result<Operator> {
        let resolve = |number: &Option<At<Number>>| {
            number
                .as_ref()
                .map(|number| self.constant(number))
                .transpose()
        };
        let name = table
            .operator
            .as_ref()
            .map_or("caputo", |name| name.as_str());
        Operator::named(name, resolve(&table.q)?, resolve(&table.step)?).map_err(|fault| {
            let spans = [
                table.operator.as_ref().map(At::span),
                table.q.as_ref().map(At::span),
                table.step.as_ref().map(At::span),
            ];
            self.error(
                spans.into_iter().flatten().next().unwrap_or_default(),
                fault.to_string(),
            )
        })
    }

    fn check_range(
        &self,
        [min, max]: [f64; 2],
        operator: Operator,
        span: Range<usize>,
    ) -> Result<()> {
        if let Err(fault) = operator.check(min).and(operator.check(max)) {
            return Err(self.error(span, fault.to_string()));
        }
        if min >= max {
            return Err(self.error(
                span,
                format!("the range's min {min} is not below its max {max}"),
            ));
        }
        Ok(())
    }

    fn orders(
        &self,
        table: &FitTable,
        operator: Operator,
        default: OrderRule,
        order_range: [f64; 2],
        order_prior: Option<&At<String>>,
    ) -> Result<Vec<OrderRule>> {
        let count = self.subject.model.equations().compartments().len();
        let rule = |number: &Number, span: Range<usize>| match number {
            Number::Expression(word) if word == "integer" => Ok(OrderRule::Fixed(1.0)),
            Number::Expression(word) if word == "common" => Ok(OrderRule::Common),
            Number::Expression(word) if word == "each" || word == "free" => Ok(OrderRule::Own),
            _ => {
                let help = r#"an order is a number, "integer", "common" or "each"; in a table, "free" in place of "each""#;
                let order = number
                    .resolve(&self.text, span.clone())
                    .map_err(|error| error.with_help(help))?;
                operator
                    .check(order)
                    .map(|()| OrderRule::Fixed(order))
                    .map_err(|fault| self.error(span, fault.to_string()))
            }
        };
        let Some(orders) = &table.orders else {
            return Ok(self.everywhere(default));
        };
        match &**orders {
            Short::Value(number) => Ok(self.everywhere(rule(number, orders.span())?)),
            Short::Table(entries) => {
                let mut rules = vec![OrderRule::Fixed(1.0); count];
                for (name, entry) in entries {
                    let place =
                        |message| fracfit_model::Error::at(&self.text, name.span(), message);
                    rules[self.subject.model.compartment(name, place)?] = match &**entry {
                        Short::Value(Number::Expression(word))
                            if let Some(host) =
                                self.subject.model.equations().compartment(word) =>
                        {
                            OrderRule::Follows(host)
                        }
                        Short::Value(number) => rule(number, entry.span())?,
                        Short::Table(own) => {
                            let end = |end: &Option<At<Number>>, usual| {
                                end.as_ref().map_or(Ok(usual), |end| self.constant(end))
                            };
                            let range = [
                                end(&own.min, order_range[0])?,
                                end(&own.max, order_range[1])?,
                            ];
                            self.check_range(range, operator, entry.span())?;
                            OrderRule::Within(
                                range,
                                self.order_belief(own.prior.as_ref().or(order_prior), range)?,
                            )
                        }
                    };
                }
                for (name, entry) in entries {
                    let Some(i) = self.subject.model.equations().compartment(name) else {
                        continue;
                    };
                    match rules[i] {
                        OrderRule::Follows(host)
                            if matches!(rules[host], OrderRule::Follows(_)) =>
                        {
                            return Err(self.error(
                                entry.span(),
                                "an order can follow only one that is a number or free",
                            ));
                        }
                        OrderRule::Follows(host) if matches!(rules[host], OrderRule::Fixed(_)) => {
                            rules[i] = rules[host]
                        }
                        _ => {}
                    }
                }
                Ok(rules)
            }
        }
    }

    /// One rule for all compartments. A counter is a tally, so it has no order of its own.
    fn everywhere(&self, rule: OrderRule) -> Vec<OrderRule> {
        let of = |(i, own): (usize, &fracfit_model::Compartment)| match rule {
            OrderRule::Own if own.counter => self
                .subject
                .model
                .roles()
                .counted_by(i)
                .map_or(OrderRule::Fixed(1.0), OrderRule::Follows),
            _ => rule,
        };
        self.subject
            .model
            .compartments()
            .iter()
            .enumerate()
            .map(of)
            .collect()
    }

    /// A note on the counters that a fit's table of orders sets apart from what they count.
    pub fn counters_apart(&self, fit: &FitPlan) -> Option<String> {
        let compartments = self.subject.model.compartments();
        let apart = |i: usize| {
            let is_own = matches!(fit.orders[i], OrderRule::Own | OrderRule::Within(..));
            let is_uniform = !is_own && fit.orders.iter().all(|rule| *rule == fit.orders[i]);
            if !compartments[i].counter || !self.subject.reach.compartments[i] || is_uniform {
                return None;
            }
            let host = self.subject.model.roles().counted_by(i)?;
            let follows = fit.orders[i] == OrderRule::Follows(host)
                || (!is_own && fit.orders[i] == fit.orders[host]);
            (!follows)
                .then(|| format!("{} = \"{}\"", compartments[i].name, compartments[host].name))
        };
        let entries = list((0..compartments.len()).filter_map(apart));
        (!entries.is_empty()).then(|| {
            format!("in `{}` a counter's order differs from that of the compartment whose inflow it counts, so it is no tally; {entries} among the orders ties them", fit.name)
        })
    }

    fn order_belief(&self, prior: Option<&At<String>>, range: [f64; 2]) -> Result<Belief> {
        let Some(prior) = prior else {
            return Ok(Belief::None);
        };
        let belief = Belief::read(&formula(&self.text, prior))?;
        match belief.range() {
            Some([low, high]) if high <= range[0] || low >= range[1] => {
                let message = format!(
                    "this prior lies outside the orders' range, {} to {}",
                    range[0], range[1]
                );
                Err(self.error(prior.span(), message))
            }
            _ => Ok(belief),
        }
    }

    pub(super) fn constant(&self, number: &At<Number>) -> Result<f64> {
        Ok(number.resolve(&self.text, number.span())?)
    }
}
