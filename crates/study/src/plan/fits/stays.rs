//! Fits in which a model's stays have other laws than it gives them.
//!
//! A Mittag-Leffler stay is the fractional case, and at order 1 it is exponential. So a fit with such stays is tested
//! against the same fit with exponential ones. The other laws are its rivals. All of them refit the stays' values, so
//! that an order cannot gain from a mean that the model has wrong.

use std::f64::consts::LN_2;
use std::sync::Arc;

use fracfit_loss::{Law, STAY_ORDERS};

use super::derived::{observed_as, unused_name};
use super::fit_plan::{FitPlan, OtherLaws};
use super::given::given_values;
use crate::model::{GIVE_A_LAW, NO_ORDERS};
use crate::plan::file::FitTable;
use crate::plan::observed_model::ObservedModel;
use crate::plan::parsed::ParsedStudy;
use crate::wording::list;
use crate::{Error, Result};

/// The standard fit in which every stay that the data can see has the law of that name.
pub(super) const MITTAG_LEFFLER: &str = "mittag-leffler";

/// The fit that it is tested against.
const EXPONENTIAL: &str = "exponential-stays";

/// A stay's mean, sd or scale is searched up to this many times above and below its start.
const RANGE: f64 = 30.0;

/// The laws that a fit of this name and table puts in place of the model's.
pub(super) fn named_laws(
    study: &ParsedStudy,
    name: &str,
    table: &FitTable,
) -> Result<Vec<(usize, Law)>> {
    let (model, reach) = (study.model().equations(), &study.observed_model.reach);
    let stays = || (model.flows().iter().enumerate()).filter(|(_, flow)| flow.law().is_some());
    let Some(named) = &table.stays else {
        let seen = stays().filter(|(_, flow)| flow.from.is_some_and(|i| reach.compartments[i]));
        let seen = seen.filter(|_| name == MITTAG_LEFFLER);
        return Ok(seen.map(|(index, _)| (index, Law::MittagLeffler)).collect());
    };
    let laws = Law::ALL.into_iter().filter(|&law| law != Law::Fixed);
    let mut other_laws = Vec::new();
    for (flow, law) in named {
        let (index, _) = (stays().find(|(_, known)| known.name == **flow)).ok_or_else(|| {
            let message = format!("the model `{}` has no stay `{}`", model.name(), **flow);
            (study.error(flow.span(), message))
                .with_suggestion(flow, stays().map(|(_, known)| &known.name))
        })?;
        let found = laws
            .clone()
            .find(|known| known.name() == **law)
            .ok_or_else(|| {
                let help = format!(
                    "name one of {}; its values are fitted",
                    list(laws.clone().map(Law::name))
                );
                (study.error(
                    law.span(),
                    format!("`{}` is not the name of a stay's law", **law),
                ))
                .with_help(help)
            })?;
        other_laws.push((index, found));
    }
    other_laws.sort_by_key(|&(index, _)| index);
    Ok(other_laws)
}

/// The study's model with these `laws`, and the indices of the times and of the orders that it gains as parameters.
/// Those are named after the arguments of the laws in `like`.
fn model_with(
    study: &ParsedStudy,
    laws: &[(usize, Law)],
    like: &[(usize, Law)],
    plain: &FitPlan,
) -> Result<(Arc<ObservedModel>, Vec<usize>, Vec<usize>)> {
    let (mut equations, values) = (study.model().equations().clone(), plain.stated_values());
    let unit = study
        .model()
        .time_unit()
        .map(|unit| format!("{}s", unit.name()));
    let (mut times, mut orders) = (Vec::new(), Vec::new());
    for (&(flow, law), &(_, named)) in laws.iter().zip(like) {
        let written = study.model().equations().stay_at(flow, &values)?;
        let written = written.ok_or_else(|| Error::input("only a stay has a law"))?;
        // The search starts at the exponential law with the same median.
        let time = written.quantile(0.5) / LN_2;
        let name = equations.flows()[flow].name.clone();
        let mut parameters = Vec::new();
        for &argument in named.arguments() {
            let (name, about) = (
                format!("{name}.{argument}"),
                format!("The {argument} of the stay `{name}`"),
            );
            let (found, value, bounds, unit) = match argument {
                "order" => (&mut orders, 1.0, [*STAY_ORDERS.start(), 1.0], None),
                _ => (
                    &mut times,
                    time,
                    [time / RANGE, time * RANGE],
                    unit.as_deref(),
                ),
            };
            let k = equations.add_parameter(&name, value, &about, unit);
            equations.set_bounds(k, bounds);
            found.push(k);
            parameters.push(k);
        }
        equations.set_law(flow, law, &parameters[..law.arguments().len()])?;
    }
    Ok((observed_as(plain, equations)?, times, orders))
}

/// Gives a `fit` of the study's model these `laws`, and frees their values.
pub(super) fn with_laws(
    study: &ParsedStudy,
    fit: &FitPlan,
    laws: Vec<(usize, Law)>,
    like: &[(usize, Law)],
) -> Result<FitPlan> {
    let written = study.model().parameters().len();
    let as_written = FitPlan {
        observed_model: Arc::clone(&study.observed_model),
        ..fit.clone()
    };
    let (observed_model, times, mut orders) = model_with(study, &laws, like, &as_written)?;
    let reaches = |k: &usize| observed_model.reach.parameters[*k];
    let free = fit
        .free
        .iter()
        .copied()
        .filter(|&k| k < written)
        .chain(times);
    orders.retain(reaches);
    Ok(FitPlan {
        given: given_values(study, &observed_model.model, &fit.table)?,
        free: free.filter(reaches).collect(),
        other_laws: OtherLaws {
            laws,
            orders,
            is_null: false,
        },
        observed_model,
        ..as_written
    })
}

/// Adds, for each fit with free orders of stays, the fit that it is tested against.
pub(crate) fn add_exponential_fits(study: &ParsedStudy, fits: &mut Vec<FitPlan>) -> Result<()> {
    let tested = fits.iter().filter(|fit| !fit.other_laws.orders.is_empty());
    let null = |(place, fit): (usize, &FitPlan)| {
        let laws = fit.other_laws.replacing_memory(Law::Exponential);
        let mut null = with_laws(study, fit, laws, &fit.other_laws.laws)?;
        null.name = match place {
            0 => unused_name(study, EXPONENTIAL),
            _ => unused_name(study, &format!("{}-exponential", fit.name)),
        };
        null.other_laws.is_null = true;
        (fit.other_laws.orders.iter()).for_each(|&k| null.given[k] = Default::default());
        Ok(null)
    };
    let nulls: Vec<FitPlan> = tested.enumerate().map(null).collect::<Result<_>>()?;
    fits.extend(nulls);
    Ok(())
}

/// Refuses a key that gives orders or an operator to a model with stays.
pub(super) fn refuse_orders(study: &ParsedStudy, table: &FitTable) -> Result<()> {
    let span = table
        .first_order_key()
        .or(study.file.operators.as_ref().map(|key| key.span()));
    match span.filter(|_| study.model().equations().has_stays()) {
        Some(span) => Err(study.error(span, NO_ORDERS).with_help(GIVE_A_LAW)),
        None => Ok(()),
    }
}
