//! Rivals with a model of the user's own.

use std::sync::Arc;

use fracfit_model::Formula;

use super::fit_plan::{FitPlan, OrderRule, Role};
use super::given::given_values;
use super::tables::set_free;
use crate::plan::file::{At, FitTable};
use crate::plan::observed_model::ObservedModel;
use crate::plan::parsed::{ParsedStudy, find_model, with_law_parameters};
use crate::{Model, Parameter, Result};

/// The fits that name a `model`.
pub(crate) fn plan_written_rivals(
    study: &ParsedStudy,
    plain_fit: &FitPlan,
    fits: &[FitPlan],
) -> Result<Vec<FitPlan>> {
    let plan = |(name, table): (&String, &At<FitTable>)| {
        Some(plan_written_rival(
            study,
            plain_fit,
            fits,
            name,
            table,
            table.model.as_ref()?,
        ))
    };
    study.file.fits.iter().filter_map(plan).collect()
}

fn plan_written_rival(
    study: &ParsedStudy,
    plain_fit: &FitPlan,
    fits: &[FitPlan],
    name: &str,
    table: &FitTable,
    file: &At<String>,
) -> Result<FitPlan> {
    if fits.iter().any(|fit| fit.name == name) {
        let message = format!("`{name}` is a standard fit of the study's model");
        return Err(study
            .error(file.span(), message)
            .with_help("give this rival another name"));
    }
    refuse_orders(study, table)?;
    let laws = &study.observed_model.laws;
    let model = find_model(&study.text, &study.files, file)?;
    let model = with_law_parameters(model, laws, &study.text, &study.file)?;
    let follows_data = |parameter: &&Parameter| parameter.in_fits.series.is_some();
    if let Some(parameter) = model.parameters().iter().find(follows_data) {
        let message = format!(
            "a rival's model cannot itself make `{}` follow a series",
            parameter.name
        );
        let help = format!("move its `series` to [fits.{name}.parameters]");
        return Err(study.error(file.span(), message).with_help(help));
    }

    let named = match &table.free {
        Some(names) => {
            let index = |name| study.parameter(&model, name);
            names.iter().map(index).collect::<Result<_>>()?
        }
        None => free_in_both(study, plain_fit, &model),
    };
    let formulas = observations_in(study, table, &model)?;
    let orders = vec![OrderRule::Fixed(1.0); model.compartments().len()];
    let observed_model = ObservedModel::new(model, formulas, laws.clone()).map_err(|error| match table.observe {
            Some(_) => error,
            None => error.with_help(format!(
                "the rival `{name}` has other names: give it observe = [\"...\"], with its own expression for each observation"
            )),
        })?;
    let mut fit = FitPlan {
        name: name.to_owned(),
        role: Role::WrittenRival {
            place: study.place(file.span()),
        },
        given: given_values(study, &observed_model.model, name)?,
        observed_model: Arc::new(observed_model),
        table: name.to_owned(),
        orders,
        ..plain_fit.clone()
    };
    set_free(&mut fit, Some(named));
    fit.idle.retain(|_| table.free.is_some());
    Ok(fit)
}

fn refuse_orders(study: &ParsedStudy, table: &FitTable) -> Result<()> {
    let ranges = [
        table.order_range.as_ref().map(At::span),
        table.order_prior.as_ref().map(At::span),
    ];
    let mut keys = [table.first_order_key()]
        .into_iter()
        .chain(ranges)
        .flatten();
    if let Some((flow, _)) = table.stays.iter().flatten().next() {
        let message = "a fit with a `model` of its own has that model's stays";
        return Err(study
            .error(flow.span(), message)
            .with_help("write the law in its file"));
    }
    let Some(span) = keys.next() else {
        return Ok(());
    };
    let message = "a fit with a `model` of its own is a rival to memory, so its orders are 1";
    let help = "to fit that model's orders, give it a study of its own and use `fracfit compare`";
    Err(study.error(span, message).with_help(help))
}

/// The parameters to free in a rival's `model`. A name that both models have is free if the study
/// frees it. Any other is free if `model` frees it by default.
fn free_in_both(study: &ParsedStudy, plain: &FitPlan, model: &Model) -> Vec<usize> {
    let by_default = model.free_by_default();
    let is_free = |&k: &usize| {
        let parameter = &model.parameters()[k];
        match study.model().equations().parameter(&parameter.name) {
            Some(shared) if study.observed_model.reach.parameters[shared] => {
                plain.free.contains(&shared)
            }
            _ => by_default.contains(&k) || parameter.in_fits.prior.is_some(),
        }
    };
    (0..model.parameters().len()).filter(is_free).collect()
}

/// The expression in `model` for each observation: the table's, or else the study's. If the study's
/// comes from its model's `[fit]`, the same entry of this model's `[fit]` is used.
fn observations_in(study: &ParsedStudy, table: &FitTable, model: &Model) -> Result<Vec<Formula>> {
    let usual = &study.observed_model.formulas;
    let Some(written) = &table.observe else {
        let named = |model: &Model| {
            let defaults = model.equations().fit_defaults().clone();
            [
                defaults.new_cases,
                defaults.total_cases,
                defaults.current_cases,
            ]
        };
        let like = |formula: &Formula| {
            let mut pairs = named(study.model()).into_iter().zip(named(model));
            let theirs = pairs.find_map(|(ours, theirs)| {
                ours.filter(|ours| ours.as_str() == formula.as_str())
                    .and(theirs)
            });
            theirs.unwrap_or_else(|| formula.clone())
        };
        return Ok(usual.iter().map(like).collect());
    };
    if written.len() != usual.len() {
        let message = format!(
            "this needs one expression for each [[observe]], which makes {}, not {}",
            usual.len(),
            written.len()
        );
        return Err(study.error(written.span(), message));
    }
    let checked = |(source, usual): (&At<String>, &Formula)| {
        let formula = study.formula(source);
        if formula.parse()?.uses_change() == usual.parse()?.uses_change() {
            return Ok(formula);
        }
        let message = format!(
            "this and `{}` must both use change(), or neither",
            usual.as_str()
        );
        Err(formula.error(message))
    };
    written.iter().zip(usual).map(checked).collect()
}
