//! A model as a study observes it.

use fracfit_model::{Formula, Reach};

use crate::{Model, Result};
use fracfit_model::WrittenLaw;

/// What a fit solves and compares with the data.
#[derive(Debug)]
pub(crate) struct ObservedModel {
    pub model: Model,
    /// The model's expression for each observation.
    pub formulas: Vec<Formula>,
    /// The laws of all their delays and truncations.
    pub laws: Vec<WrittenLaw>,
    /// What can affect them.
    pub reach: Reach,
}

impl ObservedModel {
    pub fn new(model: Model, formulas: Vec<Formula>, laws: Vec<WrittenLaw>) -> Result<Self> {
        laws.iter()
            .try_for_each(|law| law.check_names(model.equations()))?;
        let arguments = laws.iter().flat_map(WrittenLaw::arguments);
        let observed = Vec::from_iter(formulas.iter().chain(arguments).cloned());
        Ok(Self {
            reach: model.equations().reach(&observed)?,
            model,
            formulas,
            laws,
        })
    }

    /// Whether a law uses the parameter with this index.
    pub fn is_in_a_law(&self, parameter: usize) -> bool {
        let mut names = self.laws.iter().flat_map(WrittenLaw::names);
        names.any(|name| name == self.model.parameters()[parameter].name)
    }
}
