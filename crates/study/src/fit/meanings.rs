//! What each parameter and compartment stands for.

use fracfit_results::filled;
use indexmap::IndexMap;

use crate::plan::Plan;
use crate::{Meaning, Model, Parameter};

/// The meanings in the study's model, and then those that the models of its `fits` add.
pub(crate) fn meanings<'a>(
    plan: &'a Plan,
    fits: impl Iterator<Item = &'a Model>,
) -> IndexMap<String, Meaning> {
    let mut all = IndexMap::new();
    for model in [plan.model()].into_iter().chain(fits) {
        for (name, meaning) in of_model(plan, model) {
            all.entry(name).or_insert(meaning);
        }
    }
    all
}

fn of_model(plan: &Plan, model: &Model) -> Vec<(String, Meaning)> {
    let meaning = |parameter: &Parameter| {
        filled!(Meaning {
            about: plan
                .about_parameter(&parameter.name)
                .map(str::to_owned)
                .or_else(|| parameter.about.clone()),
            unit: parameter.unit.clone(),
            symbol: parameter.symbol.clone(),
        })
    };
    let parameters = model
        .parameters()
        .iter()
        .map(|parameter| (parameter.name.clone(), meaning(parameter)));
    let compartments = model.compartments().iter().map(|compartment| {
        (
            compartment.name.clone(),
            filled!(Meaning {
                about: compartment.about.clone(),
                symbol: compartment.symbol.clone(),
            }),
        )
    });
    parameters
        .chain(compartments)
        .filter(|(_, meaning)| *meaning != Meaning::default())
        .collect()
}
