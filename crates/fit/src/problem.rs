//! One fit, compiled and ready to evaluate.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use fracfit_loss::{Law, Likelihood};
use fracfit_model::{Direction, Formula, Keep, Model, Program};
use fracfit_solver::Operator;

use crate::observation::ObservationModel;
use crate::{Block, Observed, ParameterMap, Reports, Values, spans};

/// What sets one fit apart, besides its free values.
#[derive(Clone)]
pub struct FitSpec<'a> {
    /// The key of its results.
    pub name: &'a str,
    /// Its index in the study.
    pub index: usize,
    /// Whether it is a rival: an explanation without memory that the study's fits are compared
    /// with.
    pub is_rival: bool,
    /// The fractional derivative.
    pub operator: Operator,
    /// How its curves are compared with the data.
    pub likelihood: Likelihood,
    /// Returns whether to stop. It is called before every solve, and during it.
    pub is_cancelled: Arc<dyn Fn() -> bool + Send + Sync>,
}

/// One fit of a compartmental model to one dataset.
pub struct FitProblem<'a> {
    /// What sets it apart.
    pub spec: FitSpec<'a>,
    /// Its free values.
    pub map: ParameterMap,
    /// Its data.
    pub observed: &'a [Observed],
    pub(crate) program: Program,
    /// Every time at which the states are needed.
    pub(crate) times: Vec<f64>,
    pub(crate) observation_models: Arc<[ObservationModel]>,
    /// If present, `observed` holds these reports and not the study's data.
    pub(crate) reports: Option<&'a Reports>,
    /// Where each of the study's observations lies among its points.
    data_spans: Vec<Range<usize>>,
    /// For each state, the variable that is its order.
    pub(crate) order_variables: Vec<Option<usize>>,
    /// Each stay's law at order 1, with the index of the first parameter that it uses.
    laws: Vec<(Law, Option<usize>)>,
    pub(crate) solves: AtomicU64,
    pub(crate) steps: AtomicU64,
}

impl<'a> FitProblem<'a> {
    /// Compiles `model` with a formula for each observation, and its derivatives in the map's
    /// variables.
    pub fn new(
        spec: FitSpec<'a>,
        model: &Model,
        formulas: &[Formula],
        observed: &'a [Observed],
        mut map: ParameterMap,
    ) -> fracfit_model::Result<Self> {
        map.operator = spec.operator;
        let directions: Vec<Direction> = map
            .variables
            .iter()
            .filter_map(|variable| variable.direction().cloned())
            .collect();
        // The arguments of laws are compiled as further observations, which gives their derivatives.
        let mut argument_indices = formulas.len()..;
        let laws = observed.iter().flat_map(|series| series.reporting.laws());
        let arguments = laws.flat_map(|law| &law.arguments);
        let formulas: Vec<Formula> = formulas.iter().chain(arguments).cloned().collect();
        let program =
            model.compile_varying(&formulas, &directions, Keep::Observed, &map.variations)?;
        let mut times: Vec<f64> = observed
            .iter()
            .flat_map(ObservationModel::needed_times)
            .collect();
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        let observation_models = (spans(observed).enumerate())
            .map(|(index, (observed, points))| {
                ObservationModel::new((index, &mut argument_indices), observed, points, &times)
            })
            .collect();
        let order_variable = |i: &usize| {
            map.variables
                .iter()
                .position(|variable| variable.compartments().contains(i))
        };
        let order_variables = program.compartments().iter().map(order_variable).collect();
        let (solves, steps) = Default::default();
        Ok(Self {
            spec,
            map,
            observed,
            program,
            times,
            observation_models,
            reports: None,
            data_spans: spans(observed).map(|(_, points)| points).collect(),
            order_variables,
            laws: laws_at_order_one(model),
            solves,
            steps,
        })
    }

    /// The same fit, of these reports by weighted squares.
    pub fn on_reports<'b>(&self, reports: &'b Reports) -> FitProblem<'b>
    where
        'a: 'b,
    {
        let (solves, steps) = Default::default();
        let mut map = self.map.clone();
        (map.smoothness.iter_mut()).for_each(|smoothness| smoothness.inflation = 1.0);
        FitProblem {
            spec: FitSpec {
                likelihood: Likelihood::Squares,
                ..self.spec.clone()
            },
            map,
            observed: &reports.observed,
            program: self.program.clone(),
            times: self.times.clone(),
            observation_models: Arc::clone(&self.observation_models),
            reports: Some(reports),
            data_spans: self.data_spans.clone(),
            order_variables: self.order_variables.clone(),
            laws: self.laws.clone(),
            solves,
            steps,
        }
    }

    /// Where each of the study's observations lies among the curves [on the data's scale](crate::Evaluation::on_data_scale).
    pub fn data_spans(&self) -> &[Range<usize>] {
        &self.data_spans
    }

    /// Whether anything in the model's equations is searched.
    pub fn is_refitted(&self) -> bool {
        self.map.len() > self.map.count(Block::Reporting)
    }

    /// Whether it is refitted, and an ordinary differential equation.
    pub fn is_ordinary(&self) -> bool {
        self.map.is_integer() && self.is_refitted() && !self.spec.operator.is_recurrence()
    }

    /// How often the model has been solved.
    pub fn solves(&self) -> u64 {
        self.solves.load(Relaxed)
    }

    /// The solver's steps in all of those solves.
    pub fn steps(&self) -> u64 {
        self.steps.load(Relaxed)
    }

    /// Whether values of the fit `other` mean the same here. A rival may have equations of its own.
    pub(crate) fn shares_equations(&self, other: &Self) -> bool {
        !self.spec.is_rival
            && !other.spec.is_rival
            && self.laws == other.laws
            && self.map.start.parameters.len() == other.map.start.parameters.len()
    }

    /// The point of this fit that gives the same curves as `values` do in the fit `other`, if there
    /// is one.
    pub(crate) fn embed(&self, other: &Self, values: &Values) -> Option<Vec<f64>> {
        if !self.shares_equations(other) {
            return None;
        }
        let (ours, other_operator) = (self.spec.operator, other.spec.operator);
        let both_ordinary =
            !ours.is_recurrence() && !other_operator.is_recurrence() && other.map.is_integer();
        let is_same = ours == other_operator
            || (ours, other_operator) == (Operator::FractalFractional, Operator::Caputo);
        self.map
            .embed(values)
            .filter(|_| (is_same || both_ordinary) && self.map.shares_penalties(&other.map))
    }

    /// Whether `other` is this fit with fewer free orders: the same parameters, refitted.
    pub fn nests(&self, other: &Self) -> bool {
        let corners = [&other.map.bounds.lower, &other.map.bounds.upper];
        self.map.count(Block::Orders) > other.map.count(Block::Orders)
            && self.map.shares_parameters(&other.map)
            && corners
                .iter()
                .all(|corner| self.embed(other, &other.map.values(corner)).is_some())
    }
}

fn laws_at_order_one(model: &Model) -> Vec<(Law, Option<usize>)> {
    let of_flow = |flow: usize| {
        let law = match model.flows()[flow].law()? {
            Law::MittagLeffler => Law::Exponential,
            law => law,
        };
        Some((law, model.law_parameters(flow).into_iter().min()))
    };
    (0..model.flows().len()).filter_map(of_flow).collect()
}
