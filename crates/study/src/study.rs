//! A study with its data: the thing to fit.

use std::sync::Arc;

use fracfit_model::Text;
use indexmap::IndexSet;
use rayon::prelude::*;

use crate::fitting::{Comparison, Entry};
use crate::options::Watch;
use crate::plan::{Dataset, Inputs, Plan};
use crate::{
    Error, Files, Fit, Model, Observation, Options, Provenance, REPORT_SCHEMA, Report, Result, Scenario, inference,
};

/// A checked study with its model and its data. Once it is loaded, no file is read again.
#[derive(Clone, Debug)]
pub struct Study {
    plan: Arc<Plan>,
    inputs: Inputs,
    dataset: Dataset,
}

/// What was chosen for the user in writing a study.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Remarks {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Study {
    /// The study at a path, or the built-in of that name.
    pub fn load(name: &str) -> Result<Self> {
        Self::read(Plan::load(name)?)
    }

    /// Reads the text of a study file, whose paths lead to `files`. Messages call it `name`.
    pub fn parse(name: &str, text: &str, files: &Files) -> Result<Self> {
        Self::read(Plan::parse(Text::new(name, fracfit_data::decode(name, text.as_bytes())?), files.clone())?)
    }

    fn read(plan: Plan) -> Result<Self> {
        let inputs = plan.read()?;
        Self::new(Arc::new(plan), inputs)
    }

    pub(crate) fn new(plan: Arc<Plan>, inputs: Inputs) -> Result<Self> {
        Ok(Self { dataset: plan.dataset(&inputs)?, plan, inputs })
    }

    /// The study's name.
    pub fn name(&self) -> &str {
        &self.plan.name
    }

    /// The study file.
    pub fn text(&self) -> &str {
        self.plan.text()
    }

    /// The study's model.
    pub fn model(&self) -> &Model {
        &self.plan.model
    }

    /// The data, as it will be fitted.
    pub fn observations(&self) -> Vec<Observation> {
        let clock = self.dataset.clock;
        let observations =
            self.dataset.observed.iter().zip(&self.plan.formulas).map(|(observed, formula)| Observation {
                name: observed.name.clone(),
                model: formula.as_str().to_owned(),
                weight: observed.weight,
                smoothing: observed.smoothing.map(|length| length / clock.day),
                time: observed.days.iter().map(|&day| clock.time(day)).collect(),
                time_unit: clock.plain_unit().map(str::to_owned),
                day: observed.days.clone(),
                data: observed.data.clone(),
            });
        observations.collect()
    }

    /// How the data was read, and what was left out.
    pub fn notes(&self) -> &[String] {
        &self.dataset.notes
    }

    /// Doubts about the data.
    pub fn warnings(&self) -> &[String] {
        &self.dataset.warnings
    }

    /// Refuses whatever [`Study::fit`] would refuse as bad input, without fitting anything.
    pub fn check(&self, options: &Options) -> Result<()> {
        options.check()?;
        Comparison::new(self, options).map(drop)
    }

    /// Searches every fit, and unless the options say `quick`, adds intervals and the verdict.
    pub fn fit(&self, options: &Options) -> Result<Report> {
        options.install(|| Ok(self.compare(options, options.watch())?.1))
    }

    /// The study's curves and errors without a search: at its starting values and order 1, except where `scenario`
    /// says otherwise. Parameters that a search would free have their `bounds`.
    pub fn preview(&self, scenario: &Scenario) -> Result<Fit> {
        let options = Options::default();
        let comparison = Comparison::new(self, &options)?;
        let freed = |entry: &&Entry| entry.problem.space.len() > entry.problem.space.orders();
        let entry = comparison.entries.iter().find(freed).or(comparison.entries.first());
        entry.ok_or_else(|| Error::input("the study has no fit"))?.problem.preview(self, scenario)
    }

    pub(crate) fn compare<'a>(&'a self, options: &'a Options, watch: Watch) -> Result<(Comparison<'a>, Report)> {
        let mut comparison = Comparison::new(self, options)?;
        let split = if options.quick { 1.0 } else { 0.5 };
        comparison.search(watch.between(0.0, split));
        let (uncertainties, verdict) = if options.quick {
            (comparison.entries.iter().map(|_| None).collect(), None)
        } else {
            let uncertainties = inference::assess(&mut comparison, watch.between(split, 1.0));
            let verdict = inference::verdict(&comparison, &uncertainties);
            (uncertainties, Some(verdict))
        };
        let mut wanted: Vec<usize> = (0..comparison.entries.len()).filter(|&k| comparison.entries[k].wanted).collect();
        wanted.sort_by_key(|&k| comparison.entries[k].problem.index);
        if let Some(Err(reason)) =
            wanted.iter().map(|&k| &comparison.entries[k].found).max_by_key(|found| found.is_ok())
        {
            return Err(Error::failed(format!("no fit of `{}` succeeded: {reason}", self.name())));
        }
        let report = Report {
            schema: REPORT_SCHEMA,
            study: self.name().to_owned(),
            about: self.plan.about().map(str::to_owned),
            model: self.model().name().to_owned(),
            seed: options.seed,
            loss: self.plan.loss,
            observations: self.observations(),
            fits: wanted.par_iter().map(|&k| comparison.record(k, uncertainties[k].as_ref())).collect(),
            verdict,
            warnings: self.dataset.warnings.clone(),
            notes: self.notes_with(&comparison),
            provenance: Provenance {
                version: env!("CARGO_PKG_VERSION").into(),
                command: format!("fracfit fit study.toml {}", options.arguments()),
                study: self.plan.portable_text(),
                model: self.model().text().to_owned(),
                data: self.inputs.checksums.clone(),
            },
        };
        watch.progress("done", 1.0);
        Ok((comparison, report))
    }

    /// The notes on the data, and then those on the choices in a comparison, each once.
    pub(crate) fn notes_with(&self, comparison: &Comparison) -> Vec<String> {
        let notes: IndexSet<&String> = self.dataset.notes.iter().chain(&comparison.notes).collect();
        notes.into_iter().cloned().collect()
    }

    /// The study as it stood on `day`.
    pub(crate) fn until(&self, day: f64) -> Result<Self> {
        Self::new(Arc::clone(&self.plan), self.inputs.until(self.dataset.clock.data_time(day) + 1e-9))
    }

    pub(crate) fn add_remarks(&mut self, remarks: &Remarks) {
        self.dataset.notes.extend_from_slice(&remarks.notes);
        self.dataset.warnings.extend_from_slice(&remarks.warnings);
    }

    pub(crate) fn plan(&self) -> &Plan {
        &self.plan
    }

    pub(crate) fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    pub(crate) fn dataset(&self) -> &Dataset {
        &self.dataset
    }
}
