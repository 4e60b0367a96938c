//! A study file in which some values are held, as `--fix` and `--population` ask.
//!
//! The text itself is edited, so that a report's provenance holds the study that was fitted.

use fracfit_model::Text;
use toml_edit::{Array, DocumentMut, Item, TableLike, value};

use super::fits::FitPlan;
use super::parsed::ParsedStudy;
use super::resolved::Plan;
use crate::model::{Held, reporting_is_fitted};
use crate::wording::{list, rounded};
use crate::{Error, Result};

/// The study with these values in every fit, and free in none. `notes` gets what was changed.
pub(crate) fn plan_with_held(plan: &Plan, held: Held, notes: &mut Vec<String>) -> Result<Plan> {
    let model = plan.study.model();
    let name_of = |k: usize| model.parameters()[k].name.as_str();
    let values = held.values(model)?;
    let names: Vec<&str> = values.iter().map(|&(k, _)| name_of(k)).collect();
    let stated = (values.iter()).map(|&(k, value)| format!("{} = {}", name_of(k), rounded(value)));
    let stated = list(stated);
    notes.push(format!("every fit holds {stated}"));
    notes.extend(held.note_on_population(model));

    // With a known population only a share of cases is reported, so that share is fitted instead.
    let reporting = model.equations().fit_defaults().reporting;
    let reporting = reporting.filter(|&k| plan.study.observed_model.reach.parameters[k]);
    let reporting = reporting.map(name_of).filter(|name| !names.contains(name));
    let population = held.population.and(model.roles().population()).map(name_of);
    let mut still_free = |fit: &FitPlan| -> Item {
        let parameters = fit.model().parameters();
        let mut free: Vec<&str> = (fit.free.iter().map(|&k| &*parameters[k].name)).collect();
        if let Some((population, reporting)) = population.zip(reporting)
            && (free.contains(&population) && !free.contains(&reporting))
            && fit.model().equations().parameter(reporting).is_some()
        {
            free.push(reporting);
            notes.push(reporting_is_fitted(reporting));
        }
        free.retain(|name| !names.contains(name));
        value(Array::from_iter(free))
    };

    let mut study: DocumentMut = (plan.text().parse())
        .map_err(|error| Error::input(format!("{}: {error}", plan.study.text.name())))?;
    let plain = &plan.plain_fit;
    study["free"] = still_free(plain);
    let parameters = study.entry("parameters").or_insert(toml_edit::table());
    if let Some(parameters) = parameters.as_table_like_mut() {
        for &(k, held_value) in &values {
            parameters.insert(name_of(k), value(held_value));
        }
    }
    for fit in &plan.fits {
        let Some(table) = child(study.get_mut("fits"), &fit.name) else {
            continue;
        };
        if table.contains_key("free") || (!fit.is_rival() && fit.free != plain.free) {
            table.insert("free", still_free(fit));
        }
        if let Some(parameters) = table
            .get_mut("parameters")
            .and_then(Item::as_table_like_mut)
        {
            names.iter().for_each(|name| drop(parameters.remove(name)));
        }
    }
    if plan.publication.exists() {
        let changed = format!("This run holds {stated} in every fit.");
        let caveats: Vec<&str> = [changed.as_str()]
            .into_iter()
            .chain(plan.publication.caveat.as_deref())
            .collect();
        study["caveat"] = value(caveats.join(" "));
    }

    let text = Text::new(plan.study.text.name(), study.to_string());
    let edited = ParsedStudy::new(text, plan.study.files.clone())?;
    let held = plan
        .held
        .iter()
        .cloned()
        .chain(names.into_iter().map(String::from));
    Ok(Plan {
        held: held.collect(),
        ..Plan::resolve(edited, plan.operators.clone())?
    })
}

fn child<'a>(parent: Option<&'a mut Item>, key: &str) -> Option<&'a mut dyn TableLike> {
    let parent = parent?.as_table_like_mut()?;
    parent.get_mut(key)?.as_table_like_mut()
}
