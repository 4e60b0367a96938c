//! A model with all of its values, from a model file, a study or a report.

use fracfit_data::Axis;
use fracfit_fit::{FitProblem, FitSpec, Observed, ParameterMap, Values};
use fracfit_loss::Likelihood;
use fracfit_model::{Formula, Shape, Variation};
use fracfit_results::ValueName;
use fracfit_results::fit_named;
use fracfit_solver::Operator;

use crate::model::DATE;
use crate::plan::{
    Clock, Dataset, FitPlan, Plan, StoredPlan, dataset_from_report, fit_at_estimates, fit_settings,
    likelihood, observations_since,
};
use crate::wording::{labelled_texts, list, rounded};
use crate::{
    Code, DECISIVE_LEAD, Diagnostic, Error, Fit, Model, Observation, Options, Report, Result,
    Scenario, Status, Study, constant,
};

/// A model with a value for every parameter and order: its own, a study's, or a fit's estimates.
///
/// ```
/// use fracfit_study::{Options, Setup, Simulation, Study};
///
/// let mut options = Options::default();
/// options.quick = true;
/// let report = Study::load("spain")?.fit(&options)?;
/// let setup = Setup::of_report(&report, Some("common-order"))?;
///
/// let mut simulation = Simulation::new(120.0);
/// simulation.changes.push("contact*=0.7@2020-03-14".into());
/// let cases = &setup.project(&simulation, &options)?.outcomes["cases"];
/// assert!(cases.averted.as_ref().is_some_and(|averted| averted.value > 0.0));
/// # Ok::<(), fracfit_study::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Setup {
    pub(crate) name: String,
    pub(crate) model: Model,
    pub(crate) values: Values,
    pub(crate) variations: Vec<Variation>,
    pub(crate) operator: Operator,
    pub(crate) clock: Clock,
    /// Missing for a model alone.
    pub(crate) data: Option<Data>,
    /// Present for a report's fit.
    pub(crate) fitted: Option<Fitted>,
    pub(crate) notes: Vec<String>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Their texts.
    pub(crate) warnings: Vec<String>,
    pub(crate) input_files: crate::InputFiles,
}

/// What a study compares its model with.
#[derive(Clone, Debug)]
pub(crate) struct Data {
    pub dataset: Dataset,
    pub formulas: Vec<Formula>,
    pub observations: Vec<Observation>,
}

/// A fit, with all that is needed to fit it again.
#[derive(Clone, Debug)]
pub(crate) struct Fitted {
    pub fit: Fit,
    /// It starts from the estimates.
    pub map: ParameterMap,
    pub likelihood: Likelihood,
}

impl From<Model> for Setup {
    /// The model's own values, at order 1.
    fn from(model: Model) -> Self {
        Self {
            name: model.name().to_owned(),
            values: Values::new(model.values(), vec![1.0; model.compartments().len()]),
            variations: Vec::new(),
            operator: Operator::Caputo,
            clock: Clock::plain(model.time_unit()),
            data: None,
            fitted: None,
            notes: Vec::new(),
            diagnostics: Vec::new(),
            warnings: Vec::new(),
            input_files: Default::default(),
            model,
        }
    }
}

impl Setup {
    /// A study's own values, or those of the `fit` that is named. Nothing is fitted, so free values
    /// stay at their starts.
    pub fn of_study(study: &Study, fit: Option<&str>) -> Result<Self> {
        let (plan, dataset) = (study.plan(), study.dataset());
        let planned = match fit {
            None => plan.plain_fit.clone(),
            Some(name) => fit_named(name, plan.fits.iter(), |planned| &planned.name)?.clone(),
        };
        let settings = fit_settings(
            plan,
            &planned,
            (study.inputs(), dataset),
            &[],
            &mut Vec::new(),
        )?;
        let map = planned.parameter_map(&settings);
        let mut dataset = dataset.clone();
        dataset
            .observed
            .iter_mut()
            .for_each(|observed| observed.map.week = None);
        let name = fit.map_or_else(
            || study.name().to_owned(),
            |fit| format!("{}, {fit}", study.name()),
        );
        let mut setup = Self::planned(&name, &planned, &map, dataset, study.observations());
        if !map.is_empty() {
            setup.notes.push(format!(
                "the study is not fitted here, so the free values ({}) are at their starts; for the estimates, give the \
                 report that `fracfit fit` writes",
                list(map.variables.iter().take(map.named()).map(|variable| &variable.name))
            ));
        }
        Ok(setup)
    }

    /// The estimates of a report's `fit`, or else of the one that [is to be started from](Report::starting_fit).
    /// The report may be an earlier release's, and no other file is needed.
    pub fn of_report(report: &Report, fit: Option<&str>) -> Result<Self> {
        let plan = StoredPlan::in_report(&report.provenance).resolve()?;
        Self::of_report_with(&plan, report, fit)
    }

    /// The same, given the report's plan.
    pub(super) fn of_report_with(plan: &Plan, report: &Report, fit: Option<&str>) -> Result<Self> {
        let chosen = fit.map_or_else(|| report.starting_fit(), |_| report.choose(fit))?;
        if chosen.status == Status::Failed {
            return Err(
                Error::input(format!("`{}` failed, so it has no estimates", chosen.name))
                    .with_help("choose another with --fit"),
            );
        }
        let observations = chosen.opens.map_or_else(
            || report.observations.clone(),
            |opening| observations_since(&report.observations, opening),
        );
        let dataset = dataset_from_report(plan, &observations, chosen)?;
        let (planned, map) = fit_at_estimates(plan, chosen, &dataset)?;
        let name = format!("{}, {}", report.study, chosen.name);
        let mut setup = Self::planned(&name, &planned, &map, dataset, observations);
        let others = report
            .fits_and_rivals()
            .filter(|other| other.name != chosen.name && other.status != Status::Failed);
        let others = list(others.map(|other| &other.name));
        if fit.is_none() && !others.is_empty() {
            let why = if planned.is_present {
                "which estimates the present"
            } else {
                "which describes the data best"
            };
            setup.notes.push(format!(
                "using `{}`, {why}; --fit chooses among {others}",
                chosen.name
            ));
        }
        setup.notes.extend(chosen.opens.map(|_| {
            format!(
                "`{}` was fitted from {} on, so the run starts there",
                chosen.name,
                setup.clock.time(0.0)
            )
        }));
        setup.diagnostics = [None, Some(chosen)]
            .map(|fit| report.diagnostics_of(fit))
            .concat();
        let lead = report
            .best()
            .and_then(|best| Some((best, chosen.qaicc? - best.qaicc?)));
        if let Some((best, lead)) = lead.filter(|&(_, lead)| lead > DECISIVE_LEAD) {
            let warning = format!(
                "`{}` describes the data far worse than `{}` does (ΔQAICc {lead:.0}), so its answers deserve little weight",
                chosen.name, best.name
            );
            setup
                .diagnostics
                .insert(0, Diagnostic::warning(Code::WorseThanBest, warning));
        }
        setup.warnings = labelled_texts(&setup.diagnostics);
        setup.fitted = Some(Fitted {
            fit: chosen.clone(),
            map,
            likelihood: likelihood(report.loss),
        });
        Ok(setup)
    }

    fn planned(
        name: &str,
        planned: &FitPlan,
        map: &ParameterMap,
        dataset: Dataset,
        observations: Vec<Observation>,
    ) -> Self {
        let mut equations = planned.model().equations().clone();
        for i in (0..planned.orders.len()).filter(|_| !planned.groups.is_empty()) {
            equations.set_group(i, planned.group_of(i).map(str::to_owned));
        }
        Self {
            name: name.to_owned(),
            values: map.start.clone(),
            variations: map.variations.clone(),
            operator: planned.operator,
            clock: dataset.clock,
            data: Some(Data {
                dataset,
                formulas: planned.observed_model.formulas.clone(),
                observations,
            }),
            ..Self::from(Model::from_equations(equations))
        }
    }

    /// The name of the model, of the study, or of the report's study and fit.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether its values are a fit's estimates.
    pub fn is_fitted(&self) -> bool {
        self.fitted.is_some()
    }

    /// The data of its study or report. A model alone has none.
    pub fn observations(&self) -> &[Observation] {
        self.data.as_ref().map_or(&[], |data| &data.observations)
    }

    /// What was chosen for the user.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The report's warnings about its data and its fit.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Warnings that the model's `new_infections` look wrong, unless a fit's warnings already
    /// include them.
    pub(crate) fn doubts_of_marks(&self) -> Vec<Diagnostic> {
        if self.is_fitted() {
            Vec::new()
        } else {
            self.model.analyzer().doubts()
        }
    }

    /// The value that a user's text gives a parameter: a constant expression or, if the parameter is a
    /// time and the data has dates, a date.
    pub fn value(&self, name: &str, text: &str) -> Result<f64> {
        let parameter = self.model.equations().parameter(name.trim());
        let is_time =
            parameter.is_some_and(|k| self.model.parameters()[k].unit.as_deref() == Some(DATE));
        match self.clock.parse(text) {
            Ok(time) if is_time && self.clock.axis == Axis::Dates => Ok(time),
            _ => constant(name, text),
        }
    }

    /// A parameter's value at the model's time `day`, which its curve gives if it has one.
    pub(crate) fn value_on(&self, parameter: usize, day: f64) -> f64 {
        let first = self.values.parameters[parameter];
        let curve = self
            .variations
            .iter()
            .find(|variation| variation.parameter == parameter);
        curve.map_or(first, |curve| {
            curve.value(first, day, &self.values.coefficients[parameter])
        })
    }

    /// This setup under another operator, and with a scenario's values. A parameter that is given a
    /// value no longer follows a series.
    pub(crate) fn under(&self, scenario: &Scenario, operator: Operator) -> Result<Self> {
        let mut setup = self.clone();
        setup.values = scenario.applied(self.values.clone(), &self.model, operator)?;
        setup.operator = operator;
        let order = scenario
            .order
            .map(|order| (ValueName::Order.to_string(), order));
        let orders = (scenario.orders.iter())
            .map(|(name, order)| (ValueName::OrderOf(name).to_string(), *order));
        let dimension =
            (scenario.dimension).map(|dimension| (self.model.dimension_name().into(), dimension));
        let given = scenario
            .set
            .iter()
            .cloned()
            .chain(order)
            .chain(orders)
            .chain(dimension);
        let given = given.map(|(name, value)| format!("{name} = {}", rounded(value)));
        let given = list(given.chain(
            (operator != self.operator).then(|| format!("the {} operator", operator.name())),
        ));
        if !given.is_empty() {
            setup.name = format!("{} with {given}", self.name);
        }
        let set = self.model.assignments(&scenario.set)?;
        setup.variations.retain(|variation| {
            let is_set = set.iter().any(|&(index, _)| index == variation.parameter);
            !(is_set && matches!(variation.shape, Shape::Series { .. }))
        });
        set.iter()
            .try_for_each(|&(k, value)| setup.check_start(k, value))?;
        Ok(setup)
    }

    /// Warns if a value is negative where the model's cannot be, or is a share above 1.
    pub(crate) fn out_of_range(&self, parameter: usize, value: f64) -> Option<Diagnostic> {
        let declared = &self.model.parameters()[parameter];
        let is_negative = value < 0.0 && declared.min.unwrap_or(declared.value) >= 0.0;
        let is_over_one = value > 1.0 && declared.max == Some(1.0) && declared.unit.is_none();
        (is_negative || is_over_one).then(|| {
            Diagnostic::warning(
                Code::OutOfRange,
                format!(
                    "`{}` reaches {}, outside its range in the model",
                    declared.name,
                    rounded(value)
                ),
            )
        })
    }

    /// Refuses a value that a parameter's fitted curve cannot start from.
    pub(crate) fn check_start(&self, parameter: usize, value: f64) -> Result<()> {
        let curve = self
            .variations
            .iter()
            .find(|variation| variation.parameter == parameter);
        let Some([min, max]) = curve
            .map(|curve| curve.bounds)
            .filter(|[min, max]| !(min..=max).contains(&&value))
        else {
            return Ok(());
        };
        let name = &self.model.parameters()[parameter].name;
        Err(Error::input(format!(
            "the curve of `{name}` stays between {} and {}, so it cannot start at {value}",
            rounded(min),
            rounded(max)
        )))
    }

    /// Compiles some formulas of `model`, which is its own or one derived from it, at the points of
    /// `observed`.
    pub(crate) fn compile<'a>(
        &'a self,
        model: &Model,
        (formulas, observed): (&[Formula], &'a [Observed]),
        map: ParameterMap,
        options: &Options,
    ) -> Result<FitProblem<'a>> {
        let spec = FitSpec {
            name: &self.name,
            index: 0,
            is_rival: false,
            operator: self.operator,
            likelihood: (self.fitted.as_ref())
                .map_or(Likelihood::Squares, |fitted| fitted.likelihood),
            is_cancelled: options.cancellation(),
        };
        FitProblem::new(spec, model.equations(), formulas, observed, map)
    }
}
