//! The whole analysis of a model at given values: R0, its elasticities, the equilibria, and notes.

use fracfit_solver::Operator;

use super::criterion::StabilityTest;
use super::field::Point;
use super::findings::{Analysis, Equilibrium, Nearby};
use super::population::{DiseaseFree, Origin};
use super::prepared::Prepared;
use super::spectrum::Stability;
use super::{NoR0, periodic, settle, spectrum};

/// Elasticities are left out where their differences would take more arithmetic than this, which is
/// some seconds.
const ELASTICITY_BUDGET: f64 = 2e11;

impl Prepared {
    pub fn analyze(
        &self,
        parameters: &[f64],
        orders: &[f64],
        operator: Operator,
        dimension: f64,
        near: &[Nearby],
    ) -> Result<Analysis, NoR0> {
        let mut analysis = Analysis::default();
        let mut closed = self.closed_point(parameters, orders);
        let disease_free = self.population.disease_free(&mut closed)?;
        match self.r0_at_rest(&mut closed) {
            Ok(r0) => {
                analysis.r0 = Some(r0);
                analysis.r0_at_start = self.r0_at_start(parameters, orders).ok();
            }
            Err(reason) => {
                (analysis.notes).push(format!("R0 is not computed: {}.", self.explain(reason)))
            }
        }

        let mut point = self.field.point_over_seasons(parameters, orders);
        point.state.clone_from(&closed.state);
        point.evaluate();

        // A compartment that no rate depends on adds a zero eigenvalue, whatever its order.
        let (lowest, highest) = (self.population.coupled().iter())
            .map(|index| orders[*index])
            .fold((f64::INFINITY, 0.0_f64), |(lowest, highest), order| {
                (lowest.min(order), highest.max(order))
            });
        let stability_test = StabilityTest::new(operator, dimension, [lowest, highest]);
        let mut free = self.describe(&point, &stability_test, false);
        if analysis.r0.is_some_and(|r0| (r0 - 1.0).abs() < 1e-9)
            && free.stability == Stability::Stable
        {
            free.stability = Stability::Undecided;
            analysis.notes.push(
                "R0 is 1, so the linear terms do not decide whether an outbreak grows.".into(),
            );
        }
        analysis
            .notes
            .extend(self.note_on_origin(&disease_free, free.at_rest));
        analysis
            .equilibria
            .extend(free.at_rest.then(|| free.clone()));
        analysis.disease_free = Some(free);
        let without_disease = self.population.other_disease_free(&mut closed);
        let shifts = Vec::from_iter(
            near.iter()
                .map(|nearby| self.shift_from_cured(nearby, orders)),
        );
        self.add_equilibria(
            &mut analysis,
            &mut point,
            (without_disease, &shifts),
            &stability_test,
        );
        self.add_notes_on_equilibria(&mut analysis);
        analysis.notes.extend(self.note_on_reservoirs());
        analysis.notes.extend(self.note_on_time(&point));
        self.add_notes_on_criterion(&mut analysis, &stability_test);
        let doubts = (self.model.doubt_of_gamma().into_iter())
            .chain(self.people.doubts.clone())
            .map(|doubt| format!("Check the model before you use R0: {}.", doubt.text));
        analysis.notes.splice(0..0, doubts);
        Ok(analysis)
    }

    /// How far an equilibrium lies from the cured state at its own parameters. Added to the cured state at other
    /// parameters, that gives a start with their conserved totals.
    fn shift_from_cured(
        &self,
        Nearby {
            parameters,
            equilibrium,
        }: &Nearby,
        orders: &[f64],
    ) -> Vec<f64> {
        let mut point = self.field.point(parameters, orders);
        self.population.cure(&mut point);
        let shift = |(index, cured): (usize, &f64)| {
            let size = equilibrium.state.get(self.name(index)).copied().flatten();
            size.map_or(0.0, |size| size - cured)
        };
        point.state.iter().enumerate().map(shift).collect()
    }

    /// Adds those of the states `without_disease` that are at rest, and the equilibria with disease.
    fn add_equilibria(
        &self,
        analysis: &mut Analysis,
        point: &mut Point,
        (without_disease, shifts): (Vec<Vec<f64>>, &[Vec<f64>]),
        stability_test: &StabilityTest,
    ) {
        let largest = point
            .initial
            .iter()
            .fold(0.0, |most, size| size.abs().max(most));
        let everyone = self.everyone(point.parameters()).unwrap_or(largest);
        let infectious = &self.next_generation.infectious;
        let mut with_disease = self.population.endemic(point, infectious, everyone, shifts);
        let mut describe = |state: &Vec<f64>, has_disease: bool| {
            point.state.clone_from(state);
            point.evaluate();
            self.describe(point, stability_test, has_disease)
        };
        analysis.endemic = with_disease.first().map(|state| describe(state, true));
        let infected = |state: &[f64]| infectious.iter().map(|&index| state[index]).sum::<f64>();
        with_disease.sort_by(|a, b| infected(a).total_cmp(&infected(b)));
        for (states, has_disease) in [(without_disease, false), (with_disease, true)] {
            let described = states.iter().map(|state| describe(state, has_disease));
            (analysis.equilibria).extend(described.filter(|state| state.at_rest || has_disease));
        }
    }

    fn add_notes_on_equilibria(&self, analysis: &mut Analysis) {
        let persists = |equilibrium: &&Equilibrium| {
            equilibrium.has_disease && equilibrium.stability == Stability::Stable
        };
        let stable = analysis.equilibria.iter().filter(persists).count();
        let can_die_out = analysis
            .disease_free
            .as_ref()
            .is_some_and(|state| state.at_rest);
        let note = match analysis.r0 {
            Some(r0) if r0 > 1.0 && analysis.endemic.is_none() => {
                "No endemic equilibrium was found, although R0 is above 1. That is what to expect when nothing \
                 replaces the susceptibles: an outbreak then ends by itself."
            }
            Some(r0) if r0 < 1.0 && stable > 0 && can_die_out => {
                "R0 < 1 does not end this outbreak: an endemic equilibrium is stable too (a backward bifurcation). \
                 In a population at rest a few cases die out, but a large outbreak persists."
            }
            _ if stable > 1 => {
                "More than one endemic equilibrium is stable, so the initial values decide which one an outbreak \
                 reaches."
            }
            _ => return,
        };
        analysis.notes.insert(0, note.into());
    }

    fn note_on_reservoirs(&self) -> Option<String> {
        let names: Vec<&str> = self
            .people
            .reservoirs
            .iter()
            .map(|&index| self.name(index))
            .collect();
        (!names.is_empty()).then(|| {
            format!(
                "No infected person moves into {}, so that is taken for a reservoir, and is not counted as people.",
                names.join(", ")
            )
        })
    }

    fn note_on_time(&self, point: &Point) -> Option<String> {
        let Some(cycle) = &point.cycle else {
            return self.model.depends_on_time().then(|| {
                "The rates change in time, so R0 and equilibria are not defined. All figures are those of the model \
                 with its rates held at t = 0."
                    .into()
            });
        };
        let r0 = match periodic::is_affordable(self.next_generation.infectious.len(), cycle) {
            _ if self.has_ages => {
                "The threshold over the period is not computed for stays, so R0 is that of the mean rates"
            }
            true => "R0 is the threshold over the whole period, by the theory of order 1",
            false => "The model is too large to follow through it, so R0 is that of the mean rates",
        };
        let frozen = match self.field.has_trend {
            true => " What else changes in time is held at t = 0.",
            false => "",
        };
        let period: f64 = format!("{:.5e}", cycle.period)
            .parse()
            .unwrap_or(cycle.period);
        Some(format!(
            "The rates repeat with a period of {period}. {r0}. Equilibria and eigenvalues are those of the mean \
             rates.{frozen}"
        ))
    }

    /// Adds `d ln R0 / d ln parameter`, by central differences.
    pub fn add_elasticities(&self, analysis: &mut Analysis, parameters: &[f64], orders: &[f64]) {
        const STEP: f64 = 1e-4;
        // Each R0 evaluates the rates at this many phases.
        let cycle = self.closed_point(parameters, orders).cycle;
        let phases = cycle.map_or(1, |cycle| cycle.steps.len());
        let cost = phases as f64
            * ((orders.len() as f64).powi(3) + 200.0 * self.field.jacobian.len() as f64);
        if cost * parameters.len() as f64 > ELASTICITY_BUDGET {
            analysis.notes.push(
                "Elasticities are left out: the model has too many parameters for its size.".into(),
            );
            return;
        }
        let mut moved = parameters.to_vec();
        for (index, parameter) in self.model.parameters().iter().enumerate() {
            let [up, down] = [STEP, -STEP].map(|step| {
                moved[index] = parameters[index] * step.exp();
                self.r0(&moved, orders).unwrap_or(f64::NAN)
            });
            moved[index] = parameters[index];
            let elasticity = (up / down).ln() / (2.0 * STEP);
            if elasticity.is_finite() {
                // Round away the error of the difference, so that a parameter without effect shows
                // 0 and not 1e-12.
                analysis.elasticities.insert(
                    parameter.name.clone(),
                    (elasticity * 1e7).round() / 1e7 + 0.0,
                );
            }
        }
    }

    fn describe(
        &self,
        point: &Point,
        stability_test: &StabilityTest,
        endemic: bool,
    ) -> Equilibrium {
        let members = self.population.members();
        let coupled = self.population.coupled();
        let at_rest = settle::is_at_rest(point, coupled, settle::LOOSE_TOLERANCE);
        let eigenvalues =
            spectrum::eigenvalues(point.jacobian(members).as_ref()).unwrap_or_default();
        let collects = |index: &usize| {
            coupled.binary_search(index).is_err()
                && (endemic || at_rest && point.rates()[*index] != 0.0)
        };
        let value = |index: &usize| (!collects(index)).then(|| point.state[*index]);
        let mut equilibrium = Equilibrium {
            state: members
                .iter()
                .map(|index| (self.name(*index).to_owned(), value(index)))
                .collect(),
            has_disease: endemic,
            at_rest,
            stability: stability_test.stability(&eigenvalues),
            criterion_applies: at_rest
                && !self.model.depends_on_time()
                && stability_test.applies(&eigenvalues),
            critical_order: stability_test.critical_order(&eigenvalues),
            eigenvalues,
        };
        if self.has_ages {
            // The equations at rest keep the threshold at which an outbreak grows, but no eigenvalue.
            equilibrium.eigenvalues.clear();
            (equilibrium.criterion_applies, equilibrium.critical_order) = (false, None);
            if endemic {
                equilibrium.stability = Stability::Undecided;
            }
        }
        equilibrium
    }

    fn note_on_origin(&self, disease_free: &DiseaseFree, at_rest: bool) -> Vec<String> {
        const STAND_IN: &str = "R0 and the eigenvalues are those of the initial state with its infected made \
                                susceptible, so they describe only the start of an outbreak.";
        let mut notes = Vec::new();
        if !disease_free.held.is_empty() {
            let names: Vec<_> = disease_free
                .held
                .iter()
                .map(|index| self.name(*index))
                .collect();
            notes.push(format!(
                "The model's `disease_free` values are used for {}.",
                names.join(", ")
            ));
        }
        match disease_free.origin {
            Origin::Drains => notes.push(format!("The susceptibles drain away even without disease. {STAND_IN}")),
            Origin::Restless => notes.push(format!("The population does not settle without disease. {STAND_IN}")),
            Origin::Settled if !at_rest => notes.push(
                "The disease-free state is no equilibrium: infections arrive from outside, or a `disease_free` value \
                 is not at rest. R0 and the eigenvalues are those of that state."
                    .into(),
            ),
            Origin::Settled => {}
        }
        notes
    }

    fn add_notes_on_criterion(&self, analysis: &mut Analysis, stability_test: &StabilityTest) {
        let notes = &mut analysis.notes;
        if self.has_ages {
            return notes.push(
                "With stays, R0 and the equilibria are exact, but eigenvalues are not computed. So the stability of an \
                 endemic equilibrium is undecided: a stay can make it oscillate. Simulate the model to see that."
                    .into(),
            );
        }
        notes.extend(stability_test.notes());
        for (name, equilibrium) in [
            ("disease-free state", &analysis.disease_free),
            ("endemic equilibrium", &analysis.endemic),
        ] {
            let Some(equilibrium) = equilibrium
                .as_ref()
                .filter(|_| stability_test.has_criterion())
            else {
                continue;
            };
            if stability_test.is_ill_posed(&equilibrium.eigenvalues) {
                notes.push(format!(
                    "At the {name}, about (1 - order) times the growth rate reaches 1, so an outbreak from there has no \
                     solution. The criterion passes such an eigenvalue, but only because the disturbance changes its \
                     sign at t = 0: that is no stability."
                ));
            }
            let count = match equilibrium
                .eigenvalues
                .iter()
                .filter(|value| value.is_zero())
                .count()
            {
                0 if equilibrium.eigenvalues.is_empty() => {
                    notes.push(format!(
                        "The eigenvalues at the {name} could not be computed."
                    ));
                    continue;
                }
                0 => continue,
                1 => "1 eigenvalue is".into(),
                zeros => format!("{zeros} eigenvalues are"),
            };
            notes.push(format!(
                "At the {name}, {count} zero, as a conserved total or a compartment without outflow causes. The \
                 criterion was applied to the others: a disturbance may move the state to a neighbouring equilibrium."
            ));
        }
    }
}
