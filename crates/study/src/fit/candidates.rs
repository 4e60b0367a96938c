//! A study's fits and rivals, from its plan to problems that can be searched.

use fracfit_fit::{
    Block, Candidate, CandidateSet, Complexity, FitProblem, FitSpec, Observed, ParameterMap,
    SearchSettings, polish,
};
use indexmap::IndexSet;

use super::estimates::{Recorder, add_r0};
use super::notes::NotesByFit;
use crate::model::why_unsolved;
use crate::options::Watch;
use crate::plan::{FitPlan, OrderRule, Plan, Untried, fit_settings, free_reporting, likelihood};
use crate::{Error, Fit, Optimizer, Options, Result, Scenario, Study, limits};

/// A study's compiled fits.
pub(crate) struct Fitting<'a> {
    pub set: CandidateSet<'a>,
    /// The notes on the data, and then those on the choices made for the fits, each once.
    pub notes: IndexSet<String>,
    /// The rivals that cannot be fitted.
    pub untried: Vec<Untried>,
}

impl<'a> Fitting<'a> {
    /// Checks the options against the study and compiles its fits. Nothing is searched yet.
    ///
    /// A verdict on orders needs every rival. Otherwise only those that are asked for are fitted.
    pub fn new(study: &'a Study, options: &Options) -> Result<Self> {
        let mut fitting = Self::without_present(study, options)?;
        let named = study
            .plan()
            .present()
            .filter(|(_, fit)| options.only.contains(&fit.name));
        if let Some((index, fit)) = named {
            match study.candidate(index, true, options, &mut Vec::new()) {
                Ok(candidate) => fitting.set.candidates.extend(candidate),
                Err(error) if options.only.len() > 1 => fitting.untried.push(Untried {
                    name: fit.name.clone(),
                    why: error.to_string(),
                }),
                Err(error) => return Err(error),
            }
        }
        Ok(fitting)
    }

    /// The same, but without the fit of the present even if the options name it.
    pub fn without_present(study: &'a Study, options: &Options) -> Result<Self> {
        let plan = study.plan();
        plan.check(options)?;
        let (mut candidates, mut notes) = (Vec::new(), study.dataset().notes.clone());
        notes.extend_from_slice(&plan.notes);
        let mut untried = plan.untried.clone();
        let is_named = |fit: &FitPlan| options.only.contains(&fit.name);

        let mut by_fit = NotesByFit::default();
        for (index, fit) in plan.fits_without_rivals() {
            let is_wanted = options.only.is_empty() || is_named(fit);
            candidates.extend(study.candidate(index, is_wanted, options, by_fit.of(fit))?);
        }
        let mut set = CandidateSet::new(candidates, search_settings(plan, options));
        let has_verdict = !options.quick && set.tests_an_ordinary_fit();
        let mut rivals = Vec::new();
        for (index, fit) in plan.rivals() {
            let is_listed = fit.derived().is_none() || plan.lists_rivals();
            let is_wanted =
                is_named(fit) || (options.only.is_empty() && (is_listed || has_verdict));
            if !is_wanted && !has_verdict {
                continue;
            }
            match study.candidate(index, is_wanted, options, by_fit.of(fit)) {
                Ok(candidate) => rivals.extend(candidate),
                // The user did not write this rival, so a failure to compile it is not their error.
                Err(error) if fit.derived().is_some() && options.only != [fit.name.as_str()] => {
                    untried.push(Untried {
                        name: fit.name.clone(),
                        why: error.to_string(),
                    });
                }
                Err(error) => return Err(error),
            }
        }
        set.add_rivals(rivals);
        notes.extend(by_fit.labelled());
        if !has_verdict && plan.lists_rivals() && options.only.is_empty() {
            let note =
                |rival: &Untried| format!("`{}` is left out, since {}", rival.name, rival.why);
            notes.extend(untried.iter().map(note));
        }
        Ok(Self {
            set,
            notes: notes.into_iter().collect(),
            untried,
        })
    }

    /// Searches the fits, and then the rivals.
    pub fn search(&mut self, watch: Watch) {
        self.set
            .search_fits(&|name, share| watch.progress(&format!("fitting {name}"), share));
        self.set.search_rivals();
    }
}

pub(crate) fn search_settings(plan: &Plan, options: &Options) -> SearchSettings {
    let optimizer = match options.optimizer {
        Optimizer::TrustRegion => fracfit_search::Optimizer::TrustRegion,
        Optimizer::NelderMead => fracfit_search::Optimizer::NelderMead,
    };
    SearchSettings {
        optimizer,
        starts: options.starts.or(plan.starts),
        seed: options.seed,
    }
}

impl Study {
    /// Refuses whatever [`Study::fit`] would refuse as bad input, without fitting anything.
    pub fn check(&self, options: &Options) -> Result<()> {
        options.check()?;
        Fitting::new(self, options).map(drop)
    }

    /// The study's curves and errors without a search: at its starting values and order 1, except
    /// where `scenario` says otherwise. Parameters that a search would free have their `bounds`.
    pub fn preview(&self, scenario: &Scenario) -> Result<Fit> {
        self.preview_with(scenario, &Options::default())
    }

    /// Like [`preview`](Self::preview), but the options' monitor can stop it.
    pub fn preview_with(&self, scenario: &Scenario, options: &Options) -> Result<Fit> {
        let options = Options {
            quick: true,
            monitor: options.monitor.clone(),
            ..Options::default()
        };
        let fitting = Fitting::new(self, &options)?;
        let problems = || {
            fitting.set.candidates[..fitting.set.fit_count()]
                .iter()
                .map(|candidate| &candidate.problem)
        };
        let refitted = problems().find(|problem| problem.map.count(Block::Parameters) > 0);
        let problem = refitted
            .or(problems().next())
            .ok_or_else(|| Error::input("the study has no fit"))?;
        let operator = scenario.operator(problem.spec.operator)?;
        let values = scenario.applied(problem.map.start.clone(), self.model(), operator)?;
        let spec = FitSpec {
            operator,
            ..problem.spec.clone()
        };
        let held = self.compile_as(spec, problem.observed, problem.map.held_at(values.clone()))?;
        let solved = polish(&held, &[], Default::default()).map_err(|why| {
            let recorder = Recorder {
                study: self,
                problem: &held,
            };
            recorder
                .fault(&values)
                .unwrap_or_else(|| Error::failed(why_unsolved(&why)))
        })?;
        // The values' bounds are the search's, under the scenario's operator.
        let free = self.compile_as(held.spec.clone(), problem.observed, problem.map.clone())?;
        let mut record = Recorder {
            study: self,
            problem: &free,
        }
        .values(&values, None);
        let fit = &mut record.fit;
        fit.common_order = scenario.orders.is_empty();
        add_r0(&mut record, self.model(), &values);
        Recorder {
            study: self,
            problem: &held,
        }
        .add_errors(&mut record, &solved, &Complexity::of(&held, &solved));
        Ok(record.fit)
    }

    /// The study's fit with this index. Returns `None` for an optional fit that has too many values
    /// for the data.
    pub(super) fn candidate(
        &self,
        index: usize,
        is_wanted: bool,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Option<Candidate<'_>>> {
        let (plan, data) = (self.plan(), (self.inputs(), self.dataset()));
        let fit = &plan.fits[index];
        let settings = fit_settings(plan, fit, data, &options.set, notes)?;
        self.candidate_with(
            index,
            fit.parameter_map(&settings),
            is_wanted,
            options,
            notes,
        )
    }

    /// Like [`candidate`](Self::candidate), with these free values. It adds those of the
    /// observations' steps.
    pub(crate) fn candidate_with(
        &self,
        index: usize,
        mut map: ParameterMap,
        is_wanted: bool,
        options: &Options,
        notes: &mut Vec<String>,
    ) -> Result<Option<Candidate<'_>>> {
        let (plan, dataset) = (self.plan(), self.dataset());
        let fit = &plan.fits[index];
        let is_needed = is_wanted || fit.is_rival();
        free_reporting(fit, dataset, &mut map);
        // Smoothness and priors determine their values even without data, so these need no points.
        let smooth = if map.is_smooth() {
            map.count(Block::Coefficients)
        } else {
            0
        };

        let (name, free) = (&fit.name, map.len() - smooth);
        let priors = map
            .variables
            .iter()
            .filter(|variable| variable.prior.is_some())
            .count();
        let (is_too_rich, points) = (free > dataset.points() + priors, dataset.points());
        if is_needed && free > limits::FREE {
            let message = format!(
                "the fit `{name}` has {free} free values; the limit is {}",
                limits::FREE
            );
            return Err(Error::input(message));
        }
        // The standard fit with an order for each compartment is skipped on a short series, unless
        // it was asked for by name.
        let is_per_compartment = fit.orders.contains(&OrderRule::Separate);
        // So is any fit with free orders, where the question is whether the outbreak grows.
        let is_optional =
            is_per_compartment || (is_too_rich && plan.present_leads() && !fit.is_integer());
        if free > points && is_optional && options.only.is_empty() && plan.study.has_standard_fits()
        {
            notes.push(format!(
                "the fit `{name}` is left out: it has {free} free values for {points} data points"
            ));
            return Ok(None);
        }
        if is_needed && is_too_rich {
            let message = format!(
                "the fit `{name}` has {free} free parameters and orders, but only {points} data points"
            );
            let help = "free fewer, widen the window, or leave this fit out with --only";
            return Err(Error::input(message).with_help(help));
        }
        if free > limits::FREE {
            return Ok(None);
        }
        Ok(Some(Candidate::new(
            self.compile(index, &dataset.observed, map, options)?,
            is_wanted,
        )))
    }

    /// The study's fit with this index, over these points and with these free values.
    pub(crate) fn compile<'a>(
        &'a self,
        index: usize,
        observed: &'a [Observed],
        map: ParameterMap,
        options: &Options,
    ) -> Result<FitProblem<'a>> {
        let plan = self.plan();
        let spec = FitSpec {
            name: &plan.fits[index].name,
            index,
            is_rival: plan.fits[index].is_rival(),
            operator: plan.fits[index].operator,
            likelihood: likelihood(plan.loss),
            is_cancelled: options.cancellation(),
        };
        self.compile_as(spec, observed, map)
    }

    fn compile_as<'a>(
        &'a self,
        spec: FitSpec<'a>,
        observed: &'a [Observed],
        map: ParameterMap,
    ) -> Result<FitProblem<'a>> {
        let observed_model = &self.plan().fits[spec.index].observed_model;
        FitProblem::new(
            spec,
            observed_model.model.equations(),
            &observed_model.formulas,
            observed,
            map,
        )
    }
}
