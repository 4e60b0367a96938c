//! Which orders and parameters each fit frees.

use std::sync::Arc;

use fracfit_solver::Operator;

use super::fit_plan::{FitPlan, OrderRule, OtherLaws, Role};
use super::given::given_values;
use super::operators::{check_dimension, dimension_rule, operator_of};
use super::orders::{ORDER_RANGE, Pattern, check_range, order_belief, order_rules};
use super::priors::Belief;
use super::stays::{MITTAG_LEFFLER, add_exponential_fits, named_laws, refuse_orders, with_laws};
use crate::plan::file::FitTable;
use crate::plan::parsed::ParsedStudy;
use crate::{Result, limits};

/// The fits of a study that names none. That with an order for each group needs a model with groups.
const STANDARD: [(&str, Pattern); 4] = [
    ("integer", Pattern::INTEGER),
    ("common-order", Pattern::Everywhere(OrderRule::Common)),
    ("per-group", Pattern::Groups),
    ("per-compartment", Pattern::Everywhere(OrderRule::Separate)),
];

pub(crate) fn plan_fits(study: &ParsedStudy) -> Result<Vec<FitPlan>> {
    let fits = &study.file.fits;
    if let Some((_, table)) = fits.get_index(limits::FITS) {
        return Err(study.error(
            table.span(),
            format!("a study can have at most {} fits", limits::FITS),
        ));
    }

    let has_groups = !study.model().groups().is_empty();
    let has_stays = study.model().equations().has_stays();
    let sees_stays = !named_laws(study, MITTAG_LEFFLER, &FitTable::default())?.is_empty();
    let all = (STANDARD.into_iter())
        .filter(|fit| has_groups || fit.1 != Pattern::Groups)
        .filter(|fit| !has_stays || fit.1 == Pattern::INTEGER)
        .chain(sees_stays.then_some((MITTAG_LEFFLER, Pattern::INTEGER)));
    let standard = |name: &str| {
        all.clone()
            .find(|fit| fit.0 == name)
            .map_or(Pattern::INTEGER, |fit| fit.1)
    };
    let mut planned: Vec<FitPlan> = match study.has_standard_fits() {
        true => (all.clone())
            .map(|(name, pattern)| plan_fit(study, name, &FitTable::default(), pattern))
            .collect::<Result<_>>(),
        false => (fits.iter().filter(|(_, table)| table.model.is_none()))
            .map(|(name, table)| plan_fit(study, name, table, standard(name)))
            .collect(),
    }?;
    add_exponential_fits(study, &mut planned)?;
    Ok(planned)
}

/// The integer fit that the study's own keys make.
pub(crate) fn plain_fit(study: &ParsedStudy) -> Result<FitPlan> {
    plan_fit(study, "", &FitTable::default(), Pattern::INTEGER)
}

fn plan_fit(
    study: &ParsedStudy,
    name: &str,
    table: &FitTable,
    default: Pattern,
) -> Result<FitPlan> {
    if let Some(observe) = &table.observe {
        let error = study.error(
            observe.span(),
            "`observe` belongs to a fit with a `model` of its own",
        );
        return Err(error.with_help("all fits of the study's model share its [[observe]]"));
    }
    refuse_orders(study, table)?;
    let operator = operator_of(study, table)?;
    let stated_range = table
        .order_range
        .as_ref()
        .or(study.file.order_range.as_ref());
    let order_range = stated_range.map_or(ORDER_RANGE, |range| **range);
    let order_prior = table
        .order_prior
        .as_ref()
        .or(study.file.order_prior.as_ref());
    let order_belief = order_belief(study, order_prior, order_range)?;
    let (orders, groups) = order_rules(study, table, operator, default, order_range, order_prior)?;
    if let Some(range) = stated_range {
        let used = orders.iter().any(|rule| {
            matches!(
                rule,
                OrderRule::Common | OrderRule::Separate | OrderRule::Group(_)
            )
        });
        let operator = if used {
            operator
        } else {
            Operator::Grunwald { step: 1.0 }
        };
        check_range(study, order_range, operator, range.span())?;
    }
    let model = study.model();
    let named = table.free.as_ref().or(study.file.free.as_ref());
    let index = |name| study.parameter(model, name);
    let named = named.map(|names| names.iter().map(index).collect());
    let mut fit = FitPlan {
        name: name.to_owned(),
        role: Role::Fit,
        is_present: false,
        observed_model: Arc::clone(&study.observed_model),
        table: name.to_owned(),
        operator,
        dimension: dimension_rule(study, table, operator, &orders)?,
        orders,
        groups,
        order_range,
        order_belief,
        given: given_values(study, model, name)?,
        contact: None,
        free: Vec::new(),
        idle: Vec::new(),
        other_laws: OtherLaws::default(),
    };
    check_dimension(study, &fit, table)?;
    set_free(&mut fit, named.transpose()?);
    let laws = named_laws(study, name, table)?;
    if !laws.is_empty() {
        fit = with_laws(study, &fit, laws.clone(), &laws)?;
    }
    for name in table.parameters.keys() {
        study.parameter(fit.model(), name)?;
    }
    Ok(fit)
}

/// Frees the parameters that are `named`, or else those that are free by default, as far as
/// they can affect the data.
pub(crate) fn set_free(fit: &mut FitPlan, named: Option<Vec<usize>>) {
    let given = &fit.given;
    let is_bounded_in_a_law =
        |k: usize| given[k].min.and(given[k].max).is_some() && fit.observed_model.is_in_a_law(k);
    let is_fitted = |&k: &usize| {
        given[k].belief != Belief::None || given[k].varies.is_some() || is_bounded_in_a_law(k)
    };
    let is_named = named.is_some();
    let mut wanted = named.unwrap_or_else(|| {
        let by_default = fit.model().free_by_default().into_iter();
        by_default
            .chain((0..given.len()).filter(is_fitted))
            .collect()
    });
    wanted.retain(|&k| given[k].series.is_none());
    wanted.sort_unstable();
    wanted.dedup();
    let (reach, uses_slopes) = (&fit.observed_model.reach, fit.uses_slopes());
    let reaches = |&k: &usize| reach.parameters[k] && (uses_slopes || !reach.only_in_slopes[k]);
    (fit.free, fit.idle) = wanted.into_iter().partition(reaches);
    fit.idle.retain(|_| is_named);
}
