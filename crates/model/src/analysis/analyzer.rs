//! What can be asked of a model without solving it.

use std::sync::{Arc, OnceLock};

use super::present::Present;
use fracfit_diagnostic::Diagnostic;
use fracfit_solver::Operator;

use super::NoR0;
use super::field::RtInputs;
use super::findings::{Analysis, FarFromRest, Nearby};
use super::periods::Periods;
use super::population::Origin;
use super::prepared::Prepared;
use crate::{Model, Moment};

/// A compartment starts far from rest if `|start - rest| > FAR_FROM_REST * max(start, rest)`.
const FAR_FROM_REST: f64 = 0.1;

/// A model prepared for analysis. Its methods take all of its parameters, and one order for each
/// compartment. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Analyzer {
    model: Model,
    prepared: Arc<OnceLock<Result<Prepared, NoR0>>>,
}

impl Model {
    /// Differentiates the model once, when that is first needed, for any number of analyses.
    pub fn analyzer(&self) -> Analyzer {
        Analyzer {
            model: self.clone(),
            prepared: Arc::default(),
        }
    }
}

impl Analyzer {
    /// The basic reproduction number alone, cheaply enough to call inside a search.
    pub fn r0(&self, parameters: &[f64], orders: &[f64]) -> Result<f64, NoR0> {
        self.prepared_for(parameters, orders)?
            .r0(parameters, orders)
    }

    /// The reproduction number at the initial state, with the infected returned to the
    /// susceptibles.
    pub fn r0_at_start(&self, parameters: &[f64], orders: &[f64]) -> Result<f64, NoR0> {
        (self.prepared_for(parameters, orders)?).r0_at_start(parameters, orders)
    }

    /// The reproduction number at a moment of an outbreak: the infections that one infected person
    /// would cause if the rates and the compartments stayed as they are then.
    pub fn rt(
        &self,
        parameters: &[f64],
        orders: &[f64],
        time: f64,
        state: &[f64],
    ) -> Result<f64, NoR0> {
        let prepared = self.prepared_for(parameters, orders)?;
        let mut point = prepared.field.point(parameters, orders);
        point.time = time;
        point.state.copy_from_slice(state);
        prepared.reproduction_number(&point)
    }

    /// The infections that are under way at a moment of an outbreak.
    pub fn present(
        &self,
        parameters: &[f64],
        orders: &[f64],
        time: f64,
        state: &[f64],
    ) -> Result<Present, NoR0> {
        let prepared = self.prepared_for(parameters, orders)?;
        if !prepared.has_new_infections() {
            return Err(NoR0::NoNewInfections);
        }
        let mut point = prepared.field.point(parameters, orders);
        point.time = time;
        point.state.copy_from_slice(state);
        let matrices = &prepared.next_generation;
        let stays = prepared
            .field
            .stays
            .at(|scalars| point.values_of(scalars), &matrices.infectious);
        Present::new((matrices.at(&point), stays), &matrices.infectious, state)
    }

    /// What [`rt`](Self::rt) can depend on besides time, if there is one.
    pub fn rt_inputs(&self) -> Option<&RtInputs> {
        Some(&self.prepared().ok()?.field.per_person.inputs)
    }

    /// Why there is no R0, with the name of any compartment that is at fault.
    pub fn explain(&self, reason: NoR0) -> String {
        (self.prepared()).map_or_else(|_| reason.to_string(), |prepared| prepared.explain(reason))
    }

    /// Signs that the model does not say what was meant: wrongly marked `new_infections`, or a product that is read
    /// as a function.
    pub fn doubts(&self) -> Vec<Diagnostic> {
        let of_marks = self
            .prepared()
            .into_iter()
            .flat_map(|prepared| prepared.people.doubts.clone());
        self.model
            .doubt_of_gamma()
            .into_iter()
            .chain(of_marks)
            .collect()
    }

    /// The state at which R0 is computed.
    pub fn disease_free(&self, parameters: &[f64], orders: &[f64]) -> Option<Vec<f64>> {
        let prepared = self.prepared_for(parameters, orders).ok()?;
        let mut point = prepared.closed_point(parameters, orders);
        prepared.population.disease_free(&mut point).ok()?;
        Some(point.state)
    }

    /// Whether the uninfected come to rest in that state. If not, the initial state stands in.
    pub fn settles_without_disease(&self, parameters: &[f64], orders: &[f64]) -> bool {
        self.prepared_for(parameters, orders).is_ok_and(|prepared| {
            let found = prepared
                .population
                .disease_free(&mut prepared.closed_point(parameters, orders));
            found.is_ok_and(|state| matches!(state.origin, Origin::Settled))
        })
    }

    /// Whether anything in the rates changes in time without repeating.
    pub fn has_trend(&self) -> bool {
        self.prepared()
            .is_ok_and(|prepared| prepared.field.has_trend)
    }

    /// Each set of susceptible compartments, with the infected ones that it fills.
    pub fn groups(&self) -> Vec<(&[usize], &[usize])> {
        let groups = self
            .prepared()
            .into_iter()
            .flat_map(|prepared| &prepared.people.groups);
        groups
            .map(|group| (&group.susceptible[..], &group.infected[..]))
            .collect()
    }

    /// The uninfected compartments that R0 depends on, and that start far from rest.
    pub fn far_from_rest(&self, parameters: &[f64], orders: &[f64]) -> Vec<FarFromRest> {
        let Ok(prepared) = self.prepared_for(parameters, orders) else {
            return Vec::new();
        };
        let mut point = prepared.closed_point(parameters, orders);
        if prepared.population.disease_free(&mut point).is_err() {
            return Vec::new();
        }
        let read = prepared.field.per_person.inputs.compartments.iter();
        let uninfected = read.filter(|&&index| !self.model.compartments()[index].infected);
        let both = uninfected.map(|&compartment| FarFromRest {
            compartment,
            at_start: point.initial[compartment],
            at_rest: point.state[compartment],
        });
        both.filter(|values| {
            (values.at_start - values.at_rest).abs()
                > FAR_FROM_REST * values.at_start.max(values.at_rest)
        })
        .collect()
    }

    /// The latent and infectious periods. Where there are several kinds of infected, they are those
    /// of the kind that passes `through` this compartment.
    pub fn periods(&self, parameters: &[f64], through: Option<usize>) -> Option<Periods> {
        let orders = vec![1.0; self.model.compartments().len()];
        let prepared = self.prepared_for(parameters, &orders).ok()?;
        let mut point = prepared.closed_point(parameters, &orders);
        prepared.population.disease_free(&mut point).ok()?;
        if prepared.unmarked_carrier(&point).is_some() {
            return None;
        }
        let place = |index: &usize| {
            prepared
                .next_generation
                .infectious
                .binary_search(index)
                .ok()
        };
        let reservoirs: Vec<usize> = prepared
            .people
            .reservoirs
            .iter()
            .filter_map(place)
            .collect();
        let generation = prepared.next_generation.at(&point);
        let mut periods = generation.periods(through.as_ref().and_then(place), &reservoirs)?;
        if prepared.has_ages && !periods.alternates {
            let infectious = &prepared.next_generation.infectious;
            let stays = prepared
                .field
                .stays
                .at(|scalars| point.values_of(scalars), infectious);
            let at_rest = Present::new((generation, stays), infectious, &point.state).ok()?;
            periods.generation = at_rest.generation_time(periods.generation)?;
        }
        Some(periods)
    }

    /// R0, its elasticities, the equilibria and their stability under Caputo's operator.
    pub fn analyze(&self, parameters: &[f64], orders: &[f64]) -> Analysis {
        self.analyze_under(parameters, orders, Operator::Caputo, 1.0)
    }

    /// Like [`analyze`](Self::analyze), under any operator and fractal dimension.
    pub fn analyze_under(
        &self,
        parameters: &[f64],
        orders: &[f64],
        operator: Operator,
        dimension: f64,
    ) -> Analysis {
        let mut analysis = self.equilibria_under(parameters, orders, operator, dimension, &[]);
        if let (Ok(prepared), Some(_)) = (self.prepared(), analysis.r0) {
            prepared.add_elasticities(&mut analysis, parameters, orders);
        }
        analysis
    }

    /// Like [`analyze_under`](Self::analyze_under), without the elasticities. The search also starts from the
    /// equilibria that are `near`.
    pub fn equilibria_under(
        &self,
        parameters: &[f64],
        orders: &[f64],
        operator: Operator,
        dimension: f64,
        near: &[Nearby],
    ) -> Analysis {
        self.prepared_for(parameters, orders)
            .and_then(|prepared| prepared.analyze(parameters, orders, operator, dimension, near))
            .unwrap_or_else(|reason| Analysis {
                notes: vec![format!(
                    "R0 and the equilibria are not computed: {}.",
                    self.fault(parameters, orders)
                        .unwrap_or_else(|| reason.to_string())
                )],
                ..Analysis::default()
            })
    }

    /// The term that is not a number where nobody is infected, if there is one.
    fn fault(&self, parameters: &[f64], orders: &[f64]) -> Option<String> {
        let prepared = self.prepared_for(parameters, orders).ok()?;
        let mut point = prepared.field.point(parameters, orders);
        prepared.population.cure(&mut point);
        let moment = Moment {
            parameters,
            orders,
            time: 0.0,
            state: &point.state,
        };
        let in_rates = || self.model.fault_in_rates(moment, "without disease");
        Some(
            self.model
                .fault_in_start(moment)
                .or_else(in_rates)?
                .to_string(),
        )
    }

    pub(super) fn model(&self) -> &Model {
        &self.model
    }

    pub(super) fn prepared(&self) -> Result<&Prepared, NoR0> {
        let prepared = self.prepared.get_or_init(|| Prepared::new(&self.model));
        prepared.as_ref().map_err(|reason| *reason)
    }

    fn prepared_for(&self, parameters: &[f64], orders: &[f64]) -> Result<&Prepared, NoR0> {
        let prepared = self.prepared()?;
        let fits = parameters.len() == self.model.parameters().len()
            && orders.len() == self.model.compartments().len();
        if fits {
            Ok(prepared)
        } else {
            Err(NoR0::WrongLength)
        }
    }
}
