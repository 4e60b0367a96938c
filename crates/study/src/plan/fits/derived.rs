//! The name and the model of a fit that is derived from another.

use std::sync::Arc;

use super::fit_plan::FitPlan;
use crate::plan::observed_model::ObservedModel;
use crate::plan::parsed::ParsedStudy;
use crate::{Model, Result};

/// The `usual` name, made longer while a fit of the study has it.
pub(super) fn unused_name(study: &ParsedStudy, usual: &str) -> String {
    let mut name = usual.to_owned();
    while study.file.fits.contains_key(&name) {
        name += "-rival";
    }
    name
}

/// These equations, with the observations of the fit `base`.
pub(super) fn observed_as(
    base: &FitPlan,
    equations: fracfit_model::Model,
) -> Result<Arc<ObservedModel>> {
    let ObservedModel { formulas, laws, .. } = &*base.observed_model;
    ObservedModel::new(
        Model::from_equations(equations),
        formulas.clone(),
        laws.clone(),
    )
    .map(Arc::new)
}
