//! One fit, compiled and ready to evaluate.

use std::ops::Range;
use std::sync::atomic::AtomicU64;

use fracfit_loss::TrailingMean;
use fracfit_model::{Direction, Keep, Program};
use fracfit_solver::Operator;

use super::space::{Space, Values, Variable};
use crate::options::Watch;
use crate::plan::{Dataset, Observed, Plan};
use crate::{Result, Study};

/// Where one observation's points lie among the solver's output times, and among all points.
#[derive(Debug)]
pub(crate) struct Layout {
    pub now: Vec<usize>,
    /// Empty unless the observation is a change.
    pub before: Vec<usize>,
    /// The mean to take of the model's curve.
    pub mean: Option<TrailingMean>,
    /// Its points in a list of all observations' points, those to forecast included.
    pub points: Range<usize>,
}

/// One fit of one dataset.
pub(crate) struct FitProblem<'a> {
    pub plan: &'a Plan,
    pub dataset: &'a Dataset,
    /// The fit's place in the study.
    pub index: usize,
    pub space: Space,
    pub watch: Watch<'a>,
    pub program: Program,
    /// Every time at which the states are needed.
    pub times: Vec<f64>,
    pub layouts: Vec<Layout>,
    /// For each state, the variable that is its order.
    pub order_variables: Vec<Option<usize>>,
    pub solves: AtomicU64,
    pub steps: AtomicU64,
}

impl<'a> FitProblem<'a> {
    pub fn new(study: &'a Study, index: usize, space: Space, watch: Watch<'a>) -> Result<Self> {
        let plan = study.plan();
        let directions: Vec<Direction> = space.variables.iter().map(|variable| variable.direction.clone()).collect();
        let program = plan.model.equations().compile(&plan.formulas, &directions, Keep::Observed)?;
        Ok(Self::lay_out(plan, study.dataset(), index, space, watch, program))
    }

    /// The same fit at other times.
    pub fn over<'b>(&'b self, dataset: &'b Dataset) -> FitProblem<'b> {
        FitProblem::lay_out(self.plan, dataset, self.index, self.space.clone(), self.watch, self.program.clone())
    }

    fn lay_out(
        plan: &'a Plan,
        dataset: &'a Dataset,
        index: usize,
        space: Space,
        watch: Watch<'a>,
        program: Program,
    ) -> Self {
        let earlier = |observed: &'a Observed| if observed.is_change { &observed.previous[..] } else { &[] };
        let mut times: Vec<f64> = dataset
            .observed
            .iter()
            .flat_map(|observed| observed.days.iter().chain(earlier(observed)))
            .copied()
            .collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let places = |days: &[f64]| days.iter().map(|&day| times.partition_point(|&time| time < day)).collect();
        let mut count = 0;
        let layouts = dataset.observed.iter().map(|observed| {
            count += observed.days.len();
            Layout {
                now: places(&observed.days),
                before: places(earlier(observed)),
                mean: observed
                    .smoothing
                    .filter(|_| observed.smooths_model)
                    .map(|days| TrailingMean::after(&observed.lead, &observed.days, days)),
                points: count - observed.days.len()..count,
            }
        });
        let layouts = layouts.collect();
        let order_variable = |i: &usize| {
            space
                .variables
                .iter()
                .position(|own| matches!(&own.direction, Direction::Order(shared) if shared.contains(i)))
        };
        let order_variables = program.compartments().iter().map(order_variable).collect();
        let (solves, steps) = Default::default();
        Self { plan, dataset, index, space, watch, program, times, layouts, order_variables, solves, steps }
    }

    pub fn name(&self) -> &str {
        &self.plan.fits[self.index].name
    }

    pub fn operator(&self) -> Operator {
        self.plan.fits[self.index].operator
    }

    /// Whether the fit solves a differential equation, and not a scheme whose step is part of the model.
    pub fn is_exact(&self) -> bool {
        !matches!(self.operator(), Operator::Grunwald { .. })
    }

    /// Each observation with the place of its points.
    pub fn observations(&self) -> impl Iterator<Item = (&'a Observed, Range<usize>)> {
        self.dataset.observed.iter().zip(self.layouts.iter().map(|layout| layout.points.clone()))
    }

    /// A variable's name in reports.
    pub fn label(&self, variable: &Variable) -> String {
        let model = &self.plan.model;
        match &variable.direction {
            Direction::Parameter(k) => model.parameters()[*k].name.clone(),
            Direction::Order(shared) if shared.len() == 1 && model.compartments().len() > 1 => {
                format!("order of {}", model.compartments()[shared[0]].name)
            }
            Direction::Order(_) => "order".into(),
        }
    }

    /// The point of this fit that gives the same curves as `values` do in the fit `other`, if there is one.
    pub fn embed(&self, other: &Self, values: &Values) -> Option<Vec<f64>> {
        // At order 1 the Caputo and CPC operators are both the ordinary derivative.
        let ordinary = self.is_exact() && other.is_exact() && other.space.is_integer();
        self.space.embed(values).filter(|_| self.operator() == other.operator() || ordinary)
    }

    /// Whether `other` is this fit with fewer free orders: the same parameters, refitted.
    pub fn nests(&self, other: &Self) -> bool {
        let corners = [&other.space.bounds.lower, &other.space.bounds.upper];
        self.space.orders() > other.space.orders()
            && self.space.shares_parameters(&other.space)
            && corners.iter().all(|corner| self.embed(other, &other.space.values(corner)).is_some())
    }
}
