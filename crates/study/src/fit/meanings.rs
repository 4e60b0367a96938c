//! What each parameter and compartment stands for.

use fracfit_results::filled;
use indexmap::IndexMap;

use crate::plan::Plan;
use crate::{Meaning, Model, Parameter};

/// Of the study's model, and then of whatever the `rivals` add to it.
pub(crate) fn meanings<'a>(
    plan: &'a Plan,
    rivals: impl Iterator<Item = &'a Model>,
) -> IndexMap<String, Meaning> {
    let mut all = IndexMap::new();
    for model in [plan.model()].into_iter().chain(rivals) {
        for (name, meaning) in of_model(plan, model) {
            all.entry(name).or_insert(meaning);
        }
    }
    all
}

fn of_model(plan: &Plan, model: &Model) -> Vec<(String, Meaning)> {
    let meaning = |own: &Parameter| {
        filled!(Meaning {
            about: plan
                .about_parameter(&own.name)
                .map(str::to_owned)
                .or_else(|| own.about.clone()),
            unit: own.unit.clone(),
        })
    };
    let parameters = model
        .parameters()
        .iter()
        .map(|own| (own.name.clone(), meaning(own)));
    let compartments = model.compartments().iter().map(|own| {
        (
            own.name.clone(),
            filled!(Meaning {
                about: own.about.clone(),
                unit: None,
            }),
        )
    });
    parameters
        .chain(compartments)
        .filter(|(_, own)| *own != Meaning::default())
        .collect()
}
