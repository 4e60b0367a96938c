//! A fit as the report gives it.

use fracfit_fit::{Convergence, Failure, FitProblem, ScoredOptimum, SearchResult, Values, spans};
use fracfit_infer::Uncertainty;
use fracfit_loss::{Family, autocorrelation, remse, rmse};
use fracfit_model::Direction;
use fracfit_solver::{Control, Method};

use super::failure::failure;
use super::uncertainty::add_uncertainty;
use crate::simulation::{Accuracy, Run};
use crate::wording::{list, percent, rounded};
use crate::{Errors, Estimate, Fit, SearchSummary, Status, Study};

/// The most days on which a fit's compartments are recorded.
const TRAJECTORY_POINTS: f64 = 400.0;

/// The solver's tolerance for them.
const TRAJECTORY_TOLERANCE: f64 = 1e-5;

const AUTOCORRELATION_LAGS: usize = 14;

/// An error of the solver above this share of the data's peak is worth a warning.
const NOTABLE_SOLVER_ERROR: f64 = 1e-3;

/// Writes down one of a study's fits.
pub(crate) struct Recorder<'a> {
    pub study: &'a Study,
    pub problem: &'a FitProblem<'a>,
}

impl Recorder<'_> {
    pub fn fit(
        &self,
        result: &Result<SearchResult, Failure>,
        gain: Option<f64>,
        uncertainty: Option<&Uncertainty>,
    ) -> Fit {
        let map = &self.problem.map;
        let point = result
            .as_ref()
            .map_or_else(|_| map.start_point(), |result| result.best.point.clone());
        let values = map.values(&point);
        let mut fit = self.values(&values, uncertainty);
        match result {
            Err(why) => fit
                .warnings
                .push(format!("the fit failed: {}", failure(why))),
            Ok(result) => {
                self.add_errors(&mut fit, &result.best);
                self.add_search(&mut fit, result);
                self.add_trajectory(&mut fit, &values);
                fit.r0 = self.study.model().r0(&values.parameters, &values.orders);
                fit.gain = gain;
            }
        }
        if let Some(uncertainty) = uncertainty {
            add_uncertainty(&mut fit, self.problem, uncertainty);
        }
        fit
    }

    /// The fit's values, and what was free.
    pub fn values(&self, values: &Values, uncertainty: Option<&Uncertainty>) -> Fit {
        let (plan, FitProblem { spec, map, .. }) = (self.study.plan(), self.problem);
        let (model, planned, observed) = (
            &plan.model,
            &plan.fits[spec.index],
            &plan.reach.compartments,
        );
        let fixed = |&value: &f64| Estimate {
            value,
            ..Estimate::default()
        };
        let mut parameters: Vec<Estimate> = values.parameters.iter().map(fixed).collect();
        let mut orders: Vec<Estimate> = values.orders.iter().map(fixed).collect();
        for (k, variable) in map.variables.iter().enumerate() {
            let interval = uncertainty.map(|uncertainty| &uncertainty.intervals.variables[k]);
            let free = |estimate: &mut Estimate| {
                (estimate.free, estimate.bounds) = (true, Some(variable.bounds));
                (estimate.interval, estimate.open) = interval
                    .map(|interval| (interval.limits, interval.is_open))
                    .unzip();
            };
            match &variable.direction {
                Direction::Parameter(k) => free(&mut parameters[*k]),
                Direction::Order(shared) => shared
                    .iter()
                    .filter(|&&i| observed[i])
                    .for_each(|&i| free(&mut orders[i])),
            }
        }
        let names = || {
            model
                .compartments()
                .iter()
                .map(|compartment| compartment.name.clone())
        };
        let idle = list(planned.idle.iter().map(|&k| &model.parameters()[k].name));
        Fit {
            name: planned.name.clone(),
            operator: spec.operator.name().into(),
            operator_settings: spec
                .operator
                .setting()
                .map(|(name, value)| (name.into(), value))
                .into_iter()
                .collect(),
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
            warnings: (!idle.is_empty())
                .then(|| format!("not searched, because the data cannot depend on it: {idle}"))
                .into_iter()
                .collect(),
            ..Fit::default()
        }
    }

    pub fn add_errors(&self, fit: &mut Fit, best: &ScoredOptimum) {
        let finite = |value: f64| Some(value).filter(|value| value.is_finite());
        for ((observed, points), family) in spans(self.problem.observed).zip(&best.families) {
            let (data, curve) = (&observed.data, &best.curves[points]);
            let residuals: Vec<f64> = data.iter().zip(curve).map(|(y, mean)| y - mean).collect();
            let errors = Errors {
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
            };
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
        fit.aicc = best.aicc(self.problem);
        if best.solver_error > NOTABLE_SOLVER_ERROR {
            fit.warnings.push(format!(
                "the solver's error may be as large as {} of the data's peak",
                percent(best.solver_error)
            ));
        }
    }

    fn add_search(&self, fit: &mut Fit, found: &SearchResult) {
        let map = &self.problem.map;
        if map.is_empty() {
            return;
        }
        let on_bound = map
            .variables
            .iter()
            .enumerate()
            .filter_map(|(k, variable)| {
                let bound = map.bound_at(&found.best.point, k)?;
                Some(format!("{} = {}", variable.name, rounded(bound)))
            });
        let on_bound = list(on_bound);
        if !on_bound.is_empty() {
            fit.warnings.push(format!("on a bound: {on_bound}"));
        }
        let (starts, found_by) = (found.starts, found.found_by().min(found.starts));
        if found_by == 1 {
            fit.warnings.push(format!(
                "only 1 of {starts} starts found this fit, so a better one may exist: try more --starts"
            ));
        }
        if fit.status == Status::Stopped {
            fit.warnings
                .push("the search ran out of iterations while it was still gaining".into());
        }
        fit.search = Some(SearchSummary {
            starts,
            found_by,
            solves: self.problem.solves(),
            steps: self.problem.steps(),
        });
    }

    fn add_trajectory(&self, fit: &mut Fit, values: &Values) {
        let last = self.study.dataset().last_day();
        let every = if last < 10.0 {
            last / 40.0
        } else {
            (last / TRAJECTORY_POINTS).ceil()
        };
        let days: Vec<f64> = (0..)
            .map(|k| f64::from(k) * every)
            .take_while(|&day| day < last)
            .chain([last])
            .collect();
        let run = Run {
            model: self.study.model(),
            parameters: &values.parameters,
            orders: &values.orders,
            operator: self.problem.spec.operator,
        };
        match run.solve(
            &days,
            Method::Collocation,
            Accuracy::Once(Control::Local(TRAJECTORY_TOLERANCE)),
        ) {
            Ok(simulated) => {
                fit.trajectory = simulated.trajectory;
                fit.warnings.extend(simulated.warnings);
            }
            Err(error) => fit.warnings.push(format!(
                "the compartments that the data does not see could not be solved: {error}"
            )),
        }
    }
}
