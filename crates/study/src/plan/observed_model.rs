//! A model as a study observes it.

use fracfit_model::{Formula, Reach};

use crate::{Model, Result};

/// What a fit solves and compares with the data.
#[derive(Debug)]
pub(crate) struct ObservedModel {
    pub model: Model,
    /// The model's expression for each observation.
    pub formulas: Vec<Formula>,
    /// What can affect them.
    pub reach: Reach,
}

impl ObservedModel {
    pub fn new(model: Model, formulas: Vec<Formula>) -> Result<Self> {
        Ok(Self {
            reach: model.equations().reach(&formulas)?,
            model,
            formulas,
        })
    }
}
