//! Which orders and parameters each fit frees.

use std::ops::Range;

use fracfit_model::Number;
use fracfit_solver::Operator;

use super::Plan;
use super::file::{At, FitTable, Short};
use super::fit_plan::{FitPlan, OrderRule};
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
        self.file.fits.is_empty()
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
        self.plan_fit("", &FitTable::default(), OrderRule::Fixed(1.0))?;
        if fits.is_empty() {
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
            .map(|(name, table)| self.plan_fit(name, table, standard(name)))
            .collect()
    }

    fn plan_fit(&self, name: &str, table: &FitTable, default: OrderRule) -> Result<FitPlan> {
        let operator = self.operator(table)?;
        let stated_range = table
            .order_range
            .as_ref()
            .or(self.file.order_range.as_ref());
        let order_range = stated_range.map_or(ORDER_RANGE, |range| **range);
        let orders = self.orders(table, operator, default, order_range)?;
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
        let named = table.free.as_ref().or(self.file.free.as_ref());
        let mut wanted = match named {
            Some(names) => names
                .iter()
                .map(|name| self.parameter(name))
                .collect::<Result<Vec<_>>>()?,
            None => self.model.free_by_default(),
        };
        wanted.sort_unstable();
        wanted.dedup();
        let (free, idle): (Vec<usize>, Vec<usize>) =
            wanted.into_iter().partition(|&k| self.reach.parameters[k]);
        for name in self.file.parameters.keys().chain(table.parameters.keys()) {
            self.parameter(name)?;
        }
        let idle = if named.is_some() { idle } else { Vec::new() };
        Ok(FitPlan {
            name: name.to_owned(),
            operator,
            orders,
            order_range,
            free,
            idle,
        })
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
    ) -> Result<Vec<OrderRule>> {
        let count = self.model.equations().compartments().len();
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
            return Ok(vec![default; count]);
        };
        match &**orders {
            Short::Value(number) => Ok(vec![rule(number, orders.span())?; count]),
            Short::Table(entries) => {
                let mut rules = vec![OrderRule::Fixed(1.0); count];
                for (name, entry) in entries {
                    let place =
                        |message| fracfit_model::Error::at(&self.text, name.span(), message);
                    rules[self.model.compartment(name, place)?] = match &**entry {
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
                            OrderRule::Within(range)
                        }
                    };
                }
                Ok(rules)
            }
        }
    }

    pub(super) fn constant(&self, number: &At<Number>) -> Result<f64> {
        Ok(number.resolve(&self.text, number.span())?)
    }
}
