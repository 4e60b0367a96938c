//! R0, equilibria and stability at the values of a scenario.

use fracfit_model::Analysis;

use crate::{Model, Result, Scenario, Sweep, Swept};

impl Model {
    /// R0 and its elasticities, the equilibria and their stability.
    pub fn analyze(&self, scenario: &Scenario) -> Result<Analysis> {
        let (parameters, orders) = scenario.resolve(self, fracfit_solver::Operator::Caputo)?;
        Ok(self.analyzer().analyze(&parameters, &orders))
    }

    /// [`Model::analyze`] at every combination of the sweeps' values.
    pub fn analyze_over(&self, scenario: &Scenario, sweeps: &[Sweep]) -> Result<Swept<Analysis>> {
        Sweep::run(sweeps, scenario, |scenario| self.analyze(&scenario))
    }
}
