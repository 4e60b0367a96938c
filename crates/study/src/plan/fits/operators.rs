//! Each fit's operator and fractal dimension.

use fracfit_model::Number;
use fracfit_solver::Operator;

use super::fit_plan::{DimensionRule, FitPlan, OrderRule};
use super::orders::{ORDER_RANGE, check_range, order_belief, range_ends};
use super::priors::Belief;

use crate::Result;
use crate::plan::file::{At, FitTable, Short};
use crate::plan::parsed::ParsedStudy;

/// The dimension of a fit that does not say where to search it.
pub(super) const FREE_DIMENSION: DimensionRule = DimensionRule::Free(ORDER_RANGE, Belief::None);

/// The operators with these names, each once. `all` stands for every one that can be tested against
/// an integer fit, which a recurrence cannot.
pub(crate) fn named_operators(names: &[String]) -> std::result::Result<Vec<Operator>, String> {
    let mut operators = Vec::new();
    for name in names.iter().map(|name| name.trim()) {
        let named = match name {
            "all" => (Operator::ALL.into_iter())
                .filter(|operator| !operator.is_recurrence())
                .collect(),
            name => vec![
                Operator::named(name, None, None).map_err(|fault| format!("{fault}; or all"))?,
            ],
        };
        for operator in named {
            if !operators.contains(&operator) {
                operators.push(operator);
            }
        }
    }
    Ok(operators)
}

pub(crate) fn operator_of(study: &ParsedStudy, table: &FitTable) -> Result<Operator> {
    let resolve = |number: &Option<At<Number>>| {
        number
            .as_ref()
            .map(|number| study.constant(number))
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
        study.error(
            spans.into_iter().flatten().next().unwrap_or_default(),
            fault.to_string(),
        )
    })
}

/// Unless the table says, the fractal dimension is free where an order is.
pub(crate) fn dimension_rule(
    study: &ParsedStudy,
    table: &FitTable,
    operator: Operator,
    orders: &[OrderRule],
) -> Result<DimensionRule> {
    let is_fractal = operator == Operator::FractalFractional;
    let Some(entry) = &table.dimension else {
        let is_fixed = |rule: &OrderRule| matches!(rule, OrderRule::Fixed(_));
        return Ok(match is_fractal && !orders.iter().all(is_fixed) {
            true => FREE_DIMENSION,
            false => DimensionRule::Fixed(1.0),
        });
    };
    if !is_fractal {
        let message = format!(
            "the dimension is a setting of the fractal-fractional operator, not of {}",
            operator.name()
        );
        return Err(study
            .error(entry.span(), message)
            .with_help(r#"add operator = "fractal-fractional""#));
    }
    let check = |dimension: f64| {
        let checked = operator.check_dimension(dimension, &[]);
        checked.map_err(|fault| study.error(entry.span(), fault.to_string()))
    };
    match &**entry {
        Short::Value(Number::Expression(word)) if word == "free" => Ok(FREE_DIMENSION),
        Short::Value(number) => {
            let help =
                r#"a dimension is a number, "free", or a range such as { min = 0.7, max = 1 }"#;
            let dimension = number
                .resolve(&study.text, entry.span())
                .map_err(|error| error.with_help(help))?;
            check(dimension).map(|()| DimensionRule::Fixed(dimension))
        }
        Short::Table(written) => {
            let range = range_ends(study, written, ORDER_RANGE)?;
            range.into_iter().try_for_each(check)?;
            check_range(study, range, operator, entry.span())?;
            Ok(DimensionRule::Free(
                range,
                order_belief(study, written.prior.as_ref(), range)?,
            ))
        }
    }
}

/// Refuses a fit in which no order and dimension in range add up to more than 1.
pub(crate) fn check_dimension(study: &ParsedStudy, fit: &FitPlan, table: &FitTable) -> Result<()> {
    let span = (table.dimension.as_ref().map(At::span)).or(table.operator.as_ref().map(At::span));
    let (orders, dimension) = (fit.order_ranges(), fit.dimension_range());
    let highest: Vec<f64> = orders.iter().map(|range| range[1]).collect();
    let fault = match fit.operator.check_dimension(dimension[1], &highest) {
            Err(fault) => fault.to_string(),
            Ok(()) if fit.leaves_no_room() => {
                "an order and the fractal dimension must add up to more than 1, which leaves no range to search".into()
            }
            Ok(()) => return Ok(()),
        };
    Err(study.error(span.unwrap_or_default(), fault))
}

/// A note on a fit whose operator does not act as its name or its table suggests.
pub(crate) fn idle_operator(study: &ParsedStudy, fit: &FitPlan) -> Option<String> {
    let (name, operator) = (&fit.name, fit.operator.name());
    let is_unstated =
        |has: fn(&FitTable) -> bool| study.file.fits.get(name).is_some_and(|table| !has(table));
    let is_misnamed =
        Operator::named(name, None, None).is_ok_and(|named| named != Operator::Caputo);
    if is_misnamed && is_unstated(|table| table.operator.is_some()) {
        Some(format!(
            "`{name}` is solved under caputo, since a name sets no operator; operator = \"{name}\" does"
        ))
    } else if fit.operator != Operator::Caputo
        && fit.is_integer()
        && is_unstated(|table| table.orders.is_some())
    {
        Some(format!(
            "`{name}` has order 1, at which {operator} is the ordinary derivative; orders = \"common\" frees it"
        ))
    } else if fit.operator == Operator::FractalFractional
        && fit.dimension == DimensionRule::Fixed(1.0)
        && is_unstated(|table| table.dimension.is_some())
    {
        Some(format!(
            "`{name}` has no `dimension`, so it is 1, at which {operator} is caputo"
        ))
    } else {
        None
    }
}
