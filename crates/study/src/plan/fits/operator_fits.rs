//! The fits that a list of operators adds to a study.

use fracfit_solver::Operator;

use super::fit_plan::{FitPlan, OrderRule};
use super::operators::{FREE_DIMENSION, named_operators};
use super::orders::{ORDER_RANGE, everywhere};

use crate::model::{GIVE_A_LAW, NO_ORDERS};
use crate::plan::parsed::ParsedStudy;
use crate::{Error, Result};

/// Adds a common-order fit under each operator that is asked for and has none, and the integer fit
/// to test them against if there is none.
pub(crate) fn add_operator_fits(
    study: &ParsedStudy,
    plain_fit: &FitPlan,
    asked: Option<&[String]>,
    fits: &mut Vec<FitPlan>,
) -> Result<()> {
    let operators = match (asked, &study.file.operators) {
        (Some(names), _) => named_operators(names).map_err(Error::input)?,
        (_, Some(names)) => {
            named_operators(names.as_slice()).map_err(|fault| study.error(names.span(), fault))?
        }
        _ => return Ok(()),
    };
    if operators.is_empty() {
        return Ok(());
    }
    if study.model().equations().has_stays() {
        return Err(Error::input(NO_ORDERS).with_help(GIVE_A_LAW));
    }
    let refitted = fits
        .iter()
        .filter(|fit| fit.is_integer() && !fit.free.is_empty());
    let has_twin = |fit: &FitPlan| common_order(fits, Operator::Caputo, &fit.free).is_some();
    let integer = match refitted
        .rev()
        .max_by_key(|fit| (has_twin(fit), fit.free.len()))
    {
        Some(integer) => integer.clone(),
        None => add_fit(study, fits, "integer", plain_fit.clone()),
    };
    let template = common_order(fits, Operator::Caputo, &integer.free)
        .unwrap_or(&integer)
        .clone();
    for operator in operators {
        if common_order(fits, operator, &integer.free).is_some() {
            continue;
        }
        let mut fit = FitPlan {
            operator,
            orders: everywhere(study, OrderRule::Common),
            ..template.clone()
        };
        if operator.check(fit.order_range[1]).is_err() {
            let min = Some(fit.order_range[0]).filter(|&min| min < 1.0);
            fit.order_range = [min.unwrap_or(ORDER_RANGE[0]), 1.0];
        }
        if operator == Operator::FractalFractional {
            fit.dimension = FREE_DIMENSION;
        }
        let name = if operator == Operator::Caputo {
            "common-order"
        } else {
            operator.name()
        };
        add_fit(study, fits, name, fit);
    }
    Ok(())
}

/// Adds a fit under `name`, or under a longer one if that is taken.
fn add_fit(study: &ParsedStudy, fits: &mut Vec<FitPlan>, name: &str, mut fit: FitPlan) -> FitPlan {
    name.clone_into(&mut fit.name);
    while study.file.fits.contains_key(&fit.name) {
        fit.name += "-added";
    }
    fits.push(fit.clone());
    fit
}

/// The fit with one free order under an operator of this kind, and these free parameters.
fn common_order<'a>(
    fits: &'a [FitPlan],
    operator: Operator,
    free: &[usize],
) -> Option<&'a FitPlan> {
    fits.iter().find(|fit| {
        fit.operator.name() == operator.name()
            && fit.free == free
            && fit.orders.iter().all(|rule| *rule == OrderRule::Common)
    })
}
