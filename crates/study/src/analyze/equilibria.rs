//! R0, the equilibria and their stability at one set of values, or at each of a sweep's.

use fracfit_model::Analysis;

use crate::{Error, Model, Result, Scenario, Setup, Sweep, Swept};

/// The note on the R0 of hosts and vectors.
pub(crate) const ONE_STEP_OF_CYCLE: &str = "Infection passes back and forth between two populations, and R0 counts one \
                                            step of that cycle. Square it for the whole cycle.";

impl Setup {
    /// R0 and its elasticities, the equilibria and their stability. A parameter that varies has its
    /// value at the start.
    pub fn analyze(&self, scenario: &Scenario) -> Result<Analysis> {
        let operator = scenario.operator(self.operator)?;
        let values = scenario.applied(self.values.clone(), &self.model, operator)?;
        let mut analysis = (self.model.analyzer()).analyze_under(
            &values.parameters,
            &values.orders,
            operator,
            values.dimension,
        );
        let on_start = self
            .model
            .note_on_start(&values, analysis.r0, analysis.r0_at_start);
        analysis.notes.splice(0..0, on_start.map(|note| note + "."));
        analysis.notes.extend(
            (analysis.r0.is_some() && self.model.alternates()).then(|| ONE_STEP_OF_CYCLE.into()),
        );
        for variation in &self.variations {
            let name = &self.model.parameters()[variation.parameter].name;
            analysis.notes.push(format!(
                "`{name}` varies, and is taken at its value at the start"
            ));
        }
        Ok(analysis)
    }

    /// [`Setup::analyze`] at every combination of the sweeps' values.
    pub fn analyze_over(&self, scenario: &Scenario, sweeps: &[Sweep]) -> Result<Swept<Analysis>> {
        if sweeps.iter().any(|sweep| sweep.choice(0.0)[1].is_some()) {
            return Err(Error::input(
                "an analysis solves nothing, so it has no method to sweep",
            ));
        }
        Sweep::run(sweeps, (&self.model, scenario), |scenario, _| {
            self.analyze(&scenario)
        })
    }
}

impl Model {
    /// [`Setup::analyze`] at the model's own values.
    pub fn analyze(&self, scenario: &Scenario) -> Result<Analysis> {
        Setup::from(self.clone()).analyze(scenario)
    }

    /// [`Setup::analyze_over`] at the model's own values.
    pub fn analyze_over(&self, scenario: &Scenario, sweeps: &[Sweep]) -> Result<Swept<Analysis>> {
        Setup::from(self.clone()).analyze_over(scenario, sweeps)
    }
}
