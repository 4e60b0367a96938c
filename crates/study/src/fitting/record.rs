//! A fit as the report gives it.

use std::sync::atomic::Ordering::Relaxed;

use fracfit_loss::{Family, aicc, autocorrelation, remse, rmse};
use fracfit_model::Direction;
use fracfit_search::Optimizer;
use fracfit_solver::{Control, Method, Operator};

use super::space::Values;
use super::{Comparison, FitProblem, Found, Scored};
use crate::inference::Uncertainty;
use crate::plan::OrderRule;
use crate::simulation::{Accuracy, Run};
use crate::wording::{list, percent, rounded};
use crate::{Error, Errors, Estimate, Fit, Loss, Result, Scenario, SearchSummary, Status, Study};

/// The most days on which a fit's compartments are recorded.
const TRAJECTORY_POINTS: f64 = 400.0;

const AUTOCORRELATION_LAGS: usize = 14;

impl Comparison<'_> {
    pub fn record(&self, k: usize, uncertainty: Option<&Uncertainty>) -> Fit {
        let entry = &self.entries[k];
        let problem = &entry.problem;
        let point = entry
            .found
            .as_ref()
            .map_or_else(|_| problem.space.project(&problem.space.start), |found| found.best.point.clone());
        let values = problem.space.values(&point);
        let mut fit = problem.describe(&values, uncertainty);
        match &entry.found {
            Err(reason) => fit.warnings.push(format!("the fit failed: {reason}")),
            Ok(found) => {
                problem.add_errors(&mut fit, &found.best);
                problem.add_search(&mut fit, found);
                problem.add_trajectory(&mut fit, &values);
                fit.r0 = problem.plan.model.r0(&values.parameters, &values.orders);
                fit.gain = self.gain(k);
            }
        }
        if let Some(uncertainty) = uncertainty {
            uncertainty.add_to(&mut fit, problem);
        }
        fit
    }

    /// The share by which fit `k`'s RMSE lies below the refitted integer fit's.
    pub fn gain(&self, k: usize) -> Option<f64> {
        let [own, integer] = [&self.entries[k], self.baseline(k)?]
            .map(|entry| Some(entry.problem.rmse(&entry.found.as_ref().ok()?.best)));
        Some(1.0 - own? / integer?).filter(|gain| gain.is_finite())
    }
}

impl FitProblem<'_> {
    fn data(&self) -> Vec<f64> {
        self.dataset.observed.iter().flat_map(|observed| &observed.data).copied().collect()
    }

    fn rmse(&self, best: &Scored) -> f64 {
        rmse(&self.data(), &best.curves)
    }

    /// This fit's curves with every value held where `scenario` puts it.
    pub fn preview(&self, study: &Study, scenario: &Scenario) -> Result<Fit> {
        let (parameters, orders) =
            scenario.resolve_over(self.space.start.parameters.clone(), &self.plan.model, self.operator())?;
        let values = Values { parameters, orders };
        let held = FitProblem::new(study, self.index, self.space.held_at(values.clone()), self.watch)?;
        let scored = held.polish(&[], Optimizer::TrustRegion).map_err(|error| Error::failed(error.to_string()))?;
        let mut fit = self.describe(&values, None);
        fit.common_order = scenario.orders.is_empty();
        fit.r0 = self.plan.model.r0(&values.parameters, &values.orders);
        held.add_errors(&mut fit, &scored);
        Ok(fit)
    }

    /// The fit's values, and what was free.
    fn describe(&self, values: &Values, uncertainty: Option<&Uncertainty>) -> Fit {
        let (model, planned, observed) = (&self.plan.model, &self.plan.fits[self.index], &self.plan.reach.compartments);
        let fixed = |&value: &f64| Estimate { value, ..Estimate::default() };
        let mut parameters: Vec<Estimate> = values.parameters.iter().map(fixed).collect();
        let mut orders: Vec<Estimate> = values.orders.iter().map(fixed).collect();
        for (k, variable) in self.space.variables.iter().enumerate() {
            let interval = uncertainty.and_then(|uncertainty| uncertainty.interval(k));
            let free = |estimate: &mut Estimate| {
                (estimate.free, estimate.bounds) = (true, Some(variable.bounds));
                (estimate.interval, estimate.open) = interval.map(|interval| (interval.limits, interval.open)).unzip();
            };
            match &variable.direction {
                Direction::Parameter(k) => free(&mut parameters[*k]),
                Direction::Order(shared) => shared.iter().filter(|&&i| observed[i]).for_each(|&i| free(&mut orders[i])),
            }
        }
        let names = || model.compartments().iter().map(|compartment| compartment.name.clone());
        let setting = match self.operator() {
            Operator::Cpc { q } => Some(("Q".into(), q)),
            Operator::Grunwald { step } => Some(("step".into(), step)),
            _ => None,
        };
        let idle = list(planned.idle.iter().map(|&k| &model.parameters()[k].name));
        Fit {
            name: planned.name.clone(),
            operator: self.operator().name().into(),
            operator_settings: setting.into_iter().collect(),
            free_count: self.space.len(),
            parameters: model.parameters().iter().map(|parameter| parameter.name.clone()).zip(parameters).collect(),
            orders: names().zip(orders).collect(),
            common_order: planned
                .orders
                .iter()
                .all(|&rule| rule == planned.orders[0] && matches!(rule, OrderRule::Fixed(_) | OrderRule::Common)),
            unobserved: names().zip(observed).filter(|(_, seen)| !**seen).map(|(name, _)| name).collect(),
            warnings: (!idle.is_empty())
                .then(|| format!("not searched, because the data cannot depend on it: {idle}"))
                .into_iter()
                .collect(),
            ..Fit::default()
        }
    }

    fn add_errors(&self, fit: &mut Fit, best: &Scored) {
        let finite = |value: f64| Some(value).filter(|value| value.is_finite());
        for ((observed, points), family) in self.observations().zip(&best.families) {
            let (data, curve) = (&observed.data, &best.curves[points]);
            let residuals: Vec<f64> = data.iter().zip(curve).map(|(y, mean)| y - mean).collect();
            let errors = Errors {
                rmse: finite(rmse(data, curve)),
                remse: remse(data, curve),
                autocorrelation: autocorrelation(&residuals, AUTOCORRELATION_LAGS.min(data.len() / 3)),
                dispersion: if let Family::NegativeBinomial { size } = family { Some(*size) } else { None },
            };
            fit.by_observation.insert(observed.name.clone(), errors);
            fit.curves.insert(observed.name.clone(), curve.to_vec());
        }
        fit.status = best.status;
        fit.rmse = finite(self.rmse(best));
        let each = fit.by_observation.values().map(|errors| errors.remse);
        fit.remse = each.sum::<Option<f64>>().map(|sum| sum / fit.by_observation.len() as f64);
        fit.solver_error = Some(best.solver_error);
        fit.aicc = self.aicc(best);
        if best.solver_error > 1e-3 {
            fit.warnings.push(format!(
                "the solver's error may be as large as {} of the data's peak",
                percent(best.solver_error)
            ));
        }
    }

    fn aicc(&self, best: &Scored) -> Option<f64> {
        let (data, observed) = (self.data(), &self.dataset.observed);
        let (deviance, extra) = if self.plan.loss == Loss::Squares {
            // A weight says that an observation's variance is that many times smaller.
            let weights: f64 = observed.iter().map(|own| own.data.len() as f64 * own.weight.ln()).sum();
            (Family::Squares.minus_twice_log_likelihood(&data, best.cost) - weights, 1)
        } else {
            let constants =
                observed.iter().map(|own| own.weight * Family::Poisson.minus_twice_log_likelihood(&own.data, 0.0));
            (best.cost + constants.sum::<f64>(), if self.plan.loss == Loss::Poisson { 0 } else { observed.len() })
        };
        aicc(deviance, self.space.len() + extra, data.len())
    }

    fn add_search(&self, fit: &mut Fit, found: &Found) {
        if self.space.len() == 0 {
            return;
        }
        let on_bound = self.space.variables.iter().enumerate().filter_map(|(k, variable)| {
            let bound = variable.bounds[self.space.bound_at(&found.best.point, k)?];
            Some(format!("{} = {}", self.label(variable), rounded(bound)))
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
            fit.warnings.push("the search ran out of iterations while it was still gaining".into());
        }
        fit.search = Some(SearchSummary {
            starts,
            found_by,
            solves: self.solves.load(Relaxed),
            steps: self.steps.load(Relaxed),
        });
    }

    fn add_trajectory(&self, fit: &mut Fit, values: &Values) {
        let last = self.dataset.last_day();
        let every = if last < 10.0 { last / 40.0 } else { (last / TRAJECTORY_POINTS).ceil() };
        let days: Vec<f64> = (0..).map(|k| f64::from(k) * every).take_while(|&day| day < last).chain([last]).collect();
        let run = Run {
            model: &self.plan.model,
            parameters: &values.parameters,
            orders: &values.orders,
            operator: self.operator(),
        };
        match run.solve(&days, Method::Collocation, Accuracy::Once(Control::Local(1e-5))) {
            Ok(simulated) => {
                fit.trajectory = simulated.trajectory;
                fit.warnings.extend(simulated.warnings);
            }
            Err(error) => {
                fit.warnings.push(format!("the compartments that the data does not see could not be solved: {error}"))
            }
        }
    }
}
