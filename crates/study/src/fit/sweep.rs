//! The error of a fit when one of its values is held, and the others are fitted again.

use fracfit_diagnostic::texts;
use fracfit_fit::{Candidate, CandidateSet, Complexity, Observed, ParameterMap, Sigma};
use fracfit_results::fit_named;
use fracfit_results::{ValueName, filled};

use super::candidates::search_settings;
use super::estimates::Recorder;
use crate::model::Held;
use crate::plan::{DimensionRule, FitPlan, OrderRule, Setting, fit_settings};
use crate::{
    Code, Diagnostic, Error, FitSweep, Loss, Options, Result, Scenario, Study, Sweep, SweptFit,
    limits,
};

/// What a sweep holds.
#[derive(Clone, Debug)]
enum Target {
    /// The order of the compartments with these indices.
    Orders(Vec<usize>),
    Dimension,
    Parameter(usize),
}

impl Study {
    /// Fits again at each of the sweep's values, with that value held.
    ///
    /// The options' `only` names the fits. By default it is the one that frees the most parameters
    /// and the fewest orders, among those in which the swept value is free.
    pub fn fit_over(&self, sweep: &Sweep, options: &Options) -> Result<FitSweep> {
        options.install(|| {
            let plan = self.plan();
            plan.check(options)?;
            if !(1..=limits::SWEPT_FITS).contains(&sweep.values.len()) {
                return Err(Error::input(format!(
                    "a sweep of fits takes between 1 and {} values, not {}",
                    limits::SWEPT_FITS,
                    sweep.values.len()
                )));
            }
            let target = self.target(&sweep.name)?;
            let is_plain =
                |observed: &Observed| observed.weight == 1.0 && observed.sigma == Sigma::Shared;
            let mut swept = filled!(FitSweep {
                study: self.name().to_owned(),
                name: sweep.name.clone(),
                symbols: plan.model().symbols(),
                minimises_rmse: plan.loss == Loss::Squares
                    && self.dataset().observed.iter().all(is_plain),
                reported: plan.publication.reported_value(&sweep.name),
                notes: self.notes().to_vec(),
                warnings: Vec::new(),
                diagnostics: self.diagnostics().to_vec(),
                points: Vec::new(),
            });
            for end in [f64::min, f64::max].map(|end| sweep.values.iter().copied().reduce(end)) {
                let fix = Vec::from_iter(end.map(|value| (sweep.name.clone(), value)));
                let held = Held {
                    fix: &fix,
                    population: None,
                };
                swept.diagnostics.extend(held.doubts(self.model(), None));
            }
            swept.diagnostics.dedup();
            let indices = self.fits_to_sweep(&target, options)?;
            for (place, &index) in indices.iter().enumerate() {
                // A fit that is asked for by name is never skipped. If it has too many values, that
                // is an error.
                let named = Options {
                    only: vec![plan.fits[index].name.clone()],
                    ..options.clone()
                };
                let mut candidates = Vec::new();
                for &value in &sweep.values {
                    let notes = &mut swept.notes;
                    let map = self.held_map(index, (&target, value), options, notes);
                    let map =
                        map.map_err(|error| error.in_run_at(&format!("{} = {value}", sweep.name)))?;
                    candidates.extend(self.candidate_with(index, map, true, &named, notes)?);
                }
                let mut set = CandidateSet::new(candidates, search_settings(plan, options));
                let watch = options.watch().part(place, indices.len());
                set.search_sweep(&|name, share| watch.progress(&format!("fitting {name}"), share));
                for (candidate, &value) in set.candidates.iter().zip(&sweep.values) {
                    self.add_point(&mut swept, candidate, value);
                }
            }
            if swept.points.iter().all(|point| point.rmse.is_none()) {
                let last = swept.diagnostics.last().map_or("", |last| &last.text);
                return Err(Error::failed(format!("no fit succeeded; {last}")));
            }
            let distinct: indexmap::IndexSet<String> = swept.notes.drain(..).collect();
            swept.notes.extend(distinct);
            swept.warnings = texts(&swept.diagnostics);
            Ok(swept)
        })
    }

    fn target(&self, name: &str) -> Result<Target> {
        let model = self.model();
        let target = match model.value_name(name) {
            ValueName::Order => Target::Orders((0..model.compartments().len()).collect()),
            ValueName::OrderOf(part) => Target::Orders(model.members(part, Error::input)?),
            ValueName::Dimension(_) => Target::Dimension,
            _ => Target::Parameter(model.parameter(name, Error::input)?),
        };
        let reach = &self.plan().study.observed_model.reach;
        let acts = match &target {
            Target::Orders(members) => members.iter().any(|&i| reach.compartments[i]),
            Target::Dimension => true,
            &Target::Parameter(k) => reach.parameters[k],
        };
        if !acts {
            return Err(Error::input(format!(
                "`{name}` cannot affect the data, so there is nothing to sweep"
            )));
        }
        if self.plan().held.iter().any(|held| held == name) {
            return Err(Error::input(format!(
                "`{name}` cannot be both held and swept"
            )));
        }
        Ok(target)
    }

    /// The indices of the fits among the plan's.
    fn fits_to_sweep(&self, target: &Target, options: &Options) -> Result<Vec<usize>> {
        let fits = &self.plan().fits;
        let is_asked = |&index: &usize| options.only.contains(&fits[index].name);
        for name in &options.only {
            if fit_named(name, fits.iter(), |fit| &fit.name)?.is_rival() {
                let message = format!("`{name}` is a rival, which --sweep cannot fit");
                return Err(Error::input(message));
            }
        }
        if !options.only.is_empty() {
            return Ok((0..fits.len()).filter(is_asked).collect());
        }
        let is_free_order = |rule: &&OrderRule| !matches!(rule, OrderRule::Fixed(_));
        let is_free_in = |fit: &FitPlan| match target {
            Target::Orders(members) => members.iter().any(|&i| is_free_order(&&fit.orders[i])),
            Target::Dimension => matches!(fit.dimension, DimensionRule::Free(..)),
            Target::Parameter(k) => fit.free.contains(k),
        };
        let rank = |&index: &usize| {
            let fit = &fits[index];
            let separate_orders = fit.orders.iter().filter(|rule| rule.is_separate()).count();
            let is_whole = matches!(target, Target::Orders(all) if all.len() == fit.orders.len());
            // To sweep one compartment's order, prefer a fit in which the others are free.
            let suits = matches!(target, Target::Orders(_)) && !is_whole && separate_orders > 0;
            (
                !is_free_in(fit),
                fit.other_laws.laws.len(),
                std::cmp::Reverse(fit.free.len()),
                fit.operator.is_recurrence(),
                !suits,
                separate_orders,
                fit.orders.iter().filter(is_free_order).count(),
            )
        };
        let fits_without_rivals = self.plan().fits_without_rivals().map(|(index, _)| index);
        Ok(fits_without_rivals.min_by_key(rank).into_iter().collect())
    }

    /// The free values of the fit with this index, once the target is held at a value.
    fn held_map(
        &self,
        index: usize,
        (target, value): (&Target, f64),
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<ParameterMap> {
        let (plan, model) = (self.plan(), self.model());
        let mut fit = plan.fits[index].clone();
        let mut settings = fit_settings(
            plan,
            &fit,
            (self.inputs(), self.dataset()),
            &options.set,
            notes,
        )?;
        match target {
            Target::Orders(members) => {
                for (i, rule) in fit.orders.iter_mut().enumerate() {
                    let follows =
                        matches!(rule, OrderRule::Follows(host) if members.contains(host));
                    if members.contains(&i) || follows {
                        *rule = OrderRule::Fixed(value);
                    }
                }
            }
            Target::Dimension => fit.dimension = DimensionRule::Fixed(value),
            &Target::Parameter(k) if settings[k].variation.is_some() => {
                let name = &model.parameters()[k].name;
                let message = format!(
                    "`{name}` varies in time in `{}`, so it cannot be held",
                    fit.name
                );
                return Err(Error::input(message));
            }
            &Target::Parameter(k) => settings[k] = Setting::fixed(value),
        }
        let map = fit.parameter_map(&settings);
        // A scenario refuses the orders and the dimension that the operator cannot take.
        let scenario = Scenario {
            dimension: matches!(target, Target::Dimension).then_some(value),
            ..Scenario::default()
        };
        scenario.applied(map.start.clone(), model, fit.operator)?;
        Ok(map)
    }

    fn add_point(&self, swept: &mut FitSweep, candidate: &Candidate, value: f64) {
        let problem = &candidate.problem;
        let mut point = filled!(SweptFit {
            fit: problem.spec.name.to_owned(),
            value,
        });
        match &candidate.result {
            Ok(found) => {
                let (best, study) = (&found.best, self);
                let recorder = Recorder { study, problem };
                let mut record = recorder.values(&problem.map.values(&best.point), None);
                recorder.add_errors(&mut record, best, &Complexity::of(problem, best));
                (point.rmse, point.remse) = (record.fit.rmse, record.fit.remse);
                let has_penalties = problem.map.has_penalties();
                swept.minimises_rmse &= !has_penalties;
                // With penalties the cost is on the scale of a deviance; plain squares are not.
                let deviance = if has_penalties {
                    best.cost
                } else {
                    best.minus_twice_log_likelihood
                };
                point.deviance = Some(deviance).filter(|deviance| deviance.is_finite());
            }
            Err(why) => swept.diagnostics.push(Diagnostic::warning(
                Code::FitFailed,
                format!(
                    "`{}` failed at {} = {value}: {}",
                    point.fit,
                    swept.name,
                    Recorder {
                        study: self,
                        problem
                    }
                    .failure(why)
                ),
            )),
        }
        swept.points.push(point);
    }
}
