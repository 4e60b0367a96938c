//! A fit as the report gives it.

use fracfit_fit::{
    Block, Complexity, Convergence, Failure, FitProblem, ScoredOptimum, SearchResult, Sigma,
    Truncation, Values, spans, weekday_factors,
};
use fracfit_infer::Uncertainty;
use fracfit_loss::{Family, autocorrelation, remse, rmse};
use fracfit_model::{Direction, Flow, Formula};
use fracfit_results::filled;
use fracfit_solver::Operator;

use super::over_time::{add_over_time, add_r0};
use super::uncertainty::{Limits, add_uncertainty};
use crate::fit::record::Record;
use crate::fit::verdict::about;
use crate::fit::warnings::{add_count_doubts, add_course_doubts};
use crate::model::{DATE, Run, why_unsolved};
use crate::plan::{FitPlan, ObservedModel, written};
use crate::wording::{list, percent, rounded};
use crate::{
    Code, Diagnostic, Error, Errors, Estimate, Fit, Flag, Remedy, Result, SearchSummary, Severity,
    Status, Study, limits,
};

const AUTOCORRELATION_LAGS: usize = 14;

/// An error of the solver above this share of the data's peak is worth a warning.
const NOTABLE_SOLVER_ERROR: f64 = 1e-3;

/// An estimate comes mostly from its prior if its posterior variance exceeds this share of the
/// prior's.
pub(crate) const PRIOR_DOMINATES: f64 = 0.5;

/// An estimate conflicts with its prior if it is this many standard deviations from the centre.
pub(crate) const PRIOR_CONFLICT: f64 = 3.0;

/// The results of one fit.
pub(crate) struct Findings<'a> {
    pub result: &'a Result<SearchResult, Failure>,
    pub gain: Option<f64>,
    pub complexity: Option<&'a Complexity>,
    pub uncertainty: Option<&'a Uncertainty>,
}

/// Builds the record of one of a study's fits.
pub(crate) struct Recorder<'a> {
    pub study: &'a Study,
    pub problem: &'a FitProblem<'a>,
}

impl Recorder<'_> {
    fn planned(&self) -> &FitPlan {
        &self.study.plan().fits[self.problem.spec.index]
    }

    pub(super) fn observed_model(&self) -> &ObservedModel {
        &self.planned().observed_model
    }

    pub fn fit(&self, findings: Findings) -> Record {
        let Findings {
            result,
            gain,
            complexity,
            uncertainty,
        } = findings;
        let map = &self.problem.map;
        let point = result
            .as_ref()
            .map_or_else(|_| map.start_point(), |result| result.best.point.clone());
        let values = map.values(&point);
        let mut record = self.values(&values, uncertainty);
        if let Err(why) = result {
            record.warn(
                Code::FitFailed,
                format!("the fit failed: {}", self.failure(why)),
            );
        }
        if let Some((result, complexity)) = result.as_ref().ok().zip(complexity) {
            self.add_errors(&mut record, &result.best, complexity);
            add_count_doubts(
                &mut record,
                self.observed_model(),
                self.study.dataset(),
                self.problem,
                &values,
            );
            self.add_search(&mut record, result);
            self.add_priors(&mut record, &point, complexity);
            self.add_trajectory(&mut record, &values);
            add_r0(&mut record, &self.observed_model().model, &values);
            let fit = &mut record.fit;
            fit.gain = gain;
            let delta = uncertainty.map(|uncertainty| &uncertainty.delta);
            add_over_time(
                fit,
                (self.observed_model(), self.study.dataset()),
                self.problem,
                (&result.best, complexity),
                uncertainty,
            );
            if let Some(delta) = delta {
                record.fit.nowcast = self
                    .nowcast(&result.best, delta)
                    .map(|(courses, _)| courses)
                    .unwrap_or_default();
            }
            add_course_doubts(
                &mut record,
                &self.observed_model().model,
                self.study.dataset(),
                map,
            );
        }
        if let Some(uncertainty) = uncertainty {
            let is_start = |k| self.is_start(k) || self.varies(k);
            let fix_option = |k| self.fix_option(k);
            add_uncertainty(
                &mut record,
                self.problem,
                uncertainty,
                &is_start,
                &fix_option,
            );
        }
        record
    }

    /// Why the fit failed, with the term that is not a number where there is one.
    pub fn failure(&self, why: &Failure) -> String {
        let (opening, why) = match why {
            Failure::NotSearched => return "it was not searched".into(),
            Failure::FixedValues(why) => ("", why),
            Failure::EveryStart(why) => ("no start could be solved; ", why),
        };
        let cause = (self.fault(&self.problem.map.start))
            .map_or_else(|| why_unsolved(why), |fault| fault.to_string());
        format!("{opening}at its starting values, {cause}")
    }

    /// The term that keeps the model from being solved at these values, if one does.
    pub fn fault(&self, values: &Values) -> Option<Error> {
        let names = self
            .problem
            .observed
            .iter()
            .map(|observed| observed.name.clone());
        let mut times: Vec<f64> = (self.problem.observed.iter())
            .flat_map(|observed| {
                observed
                    .days
                    .iter()
                    .chain(observed.previous.first())
                    .copied()
            })
            .collect();
        times.retain(|&time| time >= 0.0);
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();
        let observed = Vec::from_iter(names.zip(self.observed_model().formulas.clone()));
        self.run(values, &observed).fault(&times)
    }

    pub(super) fn run<'a>(
        &'a self,
        values: &'a Values,
        observed: &'a [(String, Formula)],
    ) -> Run<'a> {
        Run {
            model: &self.observed_model().model,
            values,
            variations: &self.problem.map.variations,
            operator: self.problem.spec.operator,
            observed,
            is_cancelled: &*self.problem.spec.is_cancelled,
        }
    }

    /// Whether variable `k` sets how many were infected at first, which is seldom of interest.
    fn is_start(&self, k: usize) -> bool {
        match self.problem.map.variables[k].direction() {
            Some(&Direction::Parameter(index)) => {
                self.observed_model().model.roles().sets_start(index)
            }
            _ => false,
        }
    }

    /// The option that holds variable `k` at its starting value, such as `--fix kappa=0.25`. There is
    /// none for an order, or for a parameter that only a rival has.
    fn fix_option(&self, k: usize) -> Option<Remedy> {
        let map = &self.problem.map;
        let &Direction::Parameter(index) = map.variables[k].direction()? else {
            return None;
        };
        let name = &self.observed_model().model.parameters()[index].name;
        self.study.model().equations().parameter(name)?;
        let assignment = format!("{name}={}", rounded(map.start.parameters[index]));
        Some(Flag::Fix.with_value(assignment))
    }

    /// Whether variable `k` is the first value of a curve.
    fn varies(&self, k: usize) -> bool {
        let map = &self.problem.map;
        match map.variables[k].direction() {
            Some(&Direction::Parameter(index)) => !map.coefficients(index).is_empty(),
            _ => false,
        }
    }

    /// The fit's values, and what was free.
    pub fn values(&self, values: &Values, uncertainty: Option<&Uncertainty>) -> Record {
        let (planned, FitProblem { spec, map, .. }) = (self.planned(), self.problem);
        let (model, observed) = (planned.model(), &planned.observed_model.reach.compartments);
        let fixed = |&value: &f64| filled!(Estimate { value });
        let mut parameters: Vec<Estimate> = values.parameters.iter().map(fixed).collect();
        let mut orders: Vec<Estimate> = values.orders.iter().map(fixed).collect();
        for (i, order) in orders.iter_mut().enumerate() {
            order.group = planned.group_of(i).map(str::to_owned);
        }
        let mut dimension =
            (spec.operator == Operator::FractalFractional).then(|| fixed(&values.dimension));
        let is_refit = uncertainty.is_some_and(|uncertainty| uncertainty.is_refit);
        for (k, variable) in map.variables.iter().enumerate().take(map.named()) {
            let interval = uncertainty.map(|uncertainty| &uncertainty.intervals.variables[k]);
            let free = |estimate: &mut Estimate| {
                (estimate.free, estimate.bounds) = (true, Some(variable.bounds));
                estimate.prior = variable.prior.map(written);
                if let Some(interval) = interval {
                    let limits = Limits::of(interval, estimate.value, is_refit);
                    (estimate.interval, estimate.open) =
                        (Some(limits.interval), Some(interval.is_open));
                    (estimate.likelihood, estimate.textbook_interval) =
                        (limits.likelihood, limits.textbook);
                }
            };
            match variable.direction() {
                Some(&Direction::Parameter(k)) => free(&mut parameters[k]),
                Some(Direction::Dimension) => dimension.iter_mut().for_each(free),
                _ => variable
                    .compartments()
                    .iter()
                    .filter(|&&i| observed[i])
                    .for_each(|&i| free(&mut orders[i])),
            }
        }
        let times = parameters.iter_mut().zip(model.parameters());
        for (estimate, _) in times.filter(|(_, parameter)| parameter.unit.as_deref() == Some(DATE))
        {
            let date = |t: f64| self.study.dataset().clock.date(t);
            let all = [estimate.value]
                .into_iter()
                .chain(estimate.interval.into_iter().flatten());
            estimate.dates = all.filter_map(date).collect();
        }
        let names = || {
            model
                .compartments()
                .iter()
                .map(|compartment| compartment.name.clone())
        };
        let of_stay = |(index, flow): (usize, &Flow)| {
            let (order, used) = model.equations().stay_order(index, &values.parameters)?;
            let mut used = used.iter().map(|&k| &parameters[k]);
            // An order that is one parameter has that parameter's interval.
            let estimate = (used
                .clone()
                .find(|estimate| estimate.value == order)
                .cloned())
            .unwrap_or_else(|| {
                filled!(Estimate {
                    value: order,
                    free: used.any(|estimate| estimate.free)
                })
            });
            observed[flow.from?].then(|| (flow.name.clone(), estimate))
        };
        let stay_orders = model
            .equations()
            .flows()
            .iter()
            .enumerate()
            .filter_map(of_stay)
            .collect();
        let idle = list(planned.idle.iter().map(|&k| &model.parameters()[k].name));
        let fit = filled!(Fit {
            name: planned.name.clone(),
            about: about(planned).map(|usual| {
                let stated = self.study.plan().about_fit(&planned.name);
                stated.map_or(usual, str::to_owned)
            }),
            operator: spec.operator.name().into(),
            operator_settings: (spec.operator.setting().into_iter())
                .chain(
                    dimension
                        .as_ref()
                        .map(|dimension| ("dimension", dimension.value))
                )
                .map(|(name, value)| (name.into(), value))
                .collect(),
            dimension,
            stay_orders,
            free_count: map.len(),
            parameters: model
                .parameters()
                .iter()
                .map(|parameter| parameter.name.clone())
                .zip(parameters)
                .collect(),
            orders: names().zip(orders).collect(),
            common_order: planned.has_common_order(),
            unobserved: names()
                .zip(observed)
                .filter(|(_, seen)| !**seen)
                .map(|(name, _)| name)
                .collect(),
        });
        let mut record = Record::new(fit);
        if !idle.is_empty() {
            let text = format!("not searched, because the data cannot depend on it: {idle}");
            record.add(Diagnostic::info(Code::IdleParameter, text));
        }
        record
    }

    pub fn add_errors(&self, record: &mut Record, best: &ScoredOptimum, complexity: &Complexity) {
        let (fit, values) = (&mut record.fit, self.problem.map.values(&best.point));
        let finite = |value: f64| Some(value).filter(|value| value.is_finite());
        for (index, ((observed, points), family)) in
            spans(self.problem.observed).zip(&best.families).enumerate()
        {
            let (data, curve) = (&observed.data, &best.curves[points]);
            let residuals: Vec<f64> = data.iter().zip(curve).map(|(y, mean)| y - mean).collect();
            let reporting = values.reporting_of(index);
            let is_learnt = matches!(observed.reporting.truncation, Some(Truncation::Learnt(_)));
            let errors = filled!(Errors {
                rmse: finite(rmse(data, curve)),
                remse: remse(data, curve),
                autocorrelation: autocorrelation(
                    &residuals,
                    AUTOCORRELATION_LAGS.min(data.len() / 3),
                ),
                dispersion: if let Family::NegativeBinomial { size } = family {
                    Some(*size)
                } else {
                    None
                },
                sigma: finite(rmse(data, curve)).filter(|_| observed.sigma == Sigma::Free),
                weekdays: observed
                    .map
                    .week
                    .map(|_| weekday_factors(&reporting.weekdays)),
                background: observed.reporting.background.map(|_| reporting.background),
                completeness_shift: is_learnt.then_some(reporting.completeness),
            });
            fit.by_observation.insert(observed.name.clone(), errors);
            fit.curves.insert(observed.name.clone(), curve.to_vec());
        }
        fit.status = match best.convergence {
            Convergence::NothingFree => Status::Fixed,
            Convergence::Converged => Status::Converged,
            Convergence::Stopped => Status::Stopped,
        };
        fit.rmse = finite(best.rmse(self.problem));
        let each = fit.by_observation.values().map(|errors| errors.remse);
        fit.remse = each
            .sum::<Option<f64>>()
            .map(|sum| sum / fit.by_observation.len() as f64);
        fit.solver_error = Some(best.solver_error);
        fit.aicc = complexity.aicc;
        fit.effective_count = self
            .problem
            .map
            .has_penalties()
            .then_some(complexity.effective);
        if best.solver_error > NOTABLE_SOLVER_ERROR {
            record.warn(
                Code::SolverError,
                format!(
                    "the solver's error may be as large as {} of the data's peak",
                    percent(best.solver_error)
                ),
            );
        }
    }

    fn add_search(&self, record: &mut Record, found: &SearchResult) {
        let map = &self.problem.map;
        if map.is_empty() {
            return;
        }
        let bound = |k: usize| Some((k, map.bound_at(&found.best.point, k)?));
        let on_bound: Vec<(usize, f64)> = (0..map.named()).filter_map(bound).collect();
        if !on_bound.is_empty() {
            let is_expected = |&(k, bound): &(usize, f64)| {
                self.is_start(k) || (map.variables[k].block() == Block::Orders && bound == 1.0)
            };
            let severity = if on_bound.iter().all(is_expected) {
                Severity::Info
            } else {
                Severity::Warning
            };
            let each = on_bound
                .iter()
                .map(|&(k, bound)| format!("{} = {}", map.variables[k].name, rounded(bound)));
            let option = on_bound.iter().find_map(|&(k, _)| self.fix_option(k));
            let warning = Diagnostic::warning(Code::OnBound, format!("on a bound: {}", list(each)));
            record.add(warning.with_severity(severity).settled_by(option));
        }
        let (starts, found_by) = (found.starts, found.found_by().min(found.starts));
        let more_starts = Flag::Starts.with_value((4 * starts).min(limits::STARTS));
        let incomplete = |text: &str| {
            Diagnostic::warning(Code::SearchIncomplete, text).settled_by([more_starts.clone()])
        };
        // A smooth fit has a few deliberately different starts, so they need not agree.
        if found_by == 1 && !map.is_smooth() {
            let text =
                format!("only 1 of {starts} starts found this fit, so a better one may exist");
            record.add(incomplete(&text));
        }
        if record.fit.status == Status::Stopped {
            record.add(incomplete(
                "the search ran out of iterations while it was still gaining",
            ));
        }
        record.fit.search = Some(filled!(SearchSummary {
            starts,
            found_by,
            solves: self.problem.solves(),
            steps: self.problem.steps(),
        }));
    }

    /// Reports which estimates come mostly from their priors, and which conflict with them.
    fn add_priors(&self, record: &mut Record, point: &[f64], complexity: &Complexity) {
        let map = &self.problem.map;
        let (mut assumed, mut at_odds) = (Vec::new(), Vec::new());
        for (k, variable) in map.variables.iter().enumerate().take(map.named()) {
            let Some((share, penalty)) =
                complexity.prior_shares[k].zip(map.prior_penalty(k, point))
            else {
                continue;
            };
            let is_at_odds = penalty.residual.abs() > PRIOR_CONFLICT * penalty.variance.sqrt();
            let is_assumed = share > PRIOR_DOMINATES && !is_at_odds;
            assumed.extend(is_assumed.then_some(&variable.name));
            at_odds.extend(is_at_odds.then_some(&variable.name));
            match variable.direction() {
                Some(&Direction::Parameter(index)) => {
                    record.fit.parameters[index].mostly_prior = Some(is_assumed)
                }
                Some(Direction::Dimension) => (record.fit.dimension.iter_mut())
                    .for_each(|dimension| dimension.mostly_prior = Some(is_assumed)),
                _ => variable
                    .compartments()
                    .iter()
                    .for_each(|&i| record.fit.orders[i].mostly_prior = Some(is_assumed)),
            }
        }
        if !assumed.is_empty() {
            let (come, their) = if assumed.len() == 1 {
                ("comes", "its prior")
            } else {
                ("come", "their priors")
            };
            let is_assumed = |&k: &usize| assumed.contains(&&map.variables[k].name);
            let mut places = (0..map.named()).filter(is_assumed);
            let option = places.find_map(|k| self.fix_option(k));
            let text = format!(
                "{} {come} mostly from {their}, not from the data",
                list(assumed)
            );
            record.add(Diagnostic::warning(Code::MostlyPrior, text).settled_by(option));
        }
        if !at_odds.is_empty() {
            record.warn(
                Code::AgainstPrior,
                format!("the data pulls {} far from the prior", list(at_odds)),
            );
        }
    }
}
