//! A study before its data is read: its file, its model, and everything that can be checked without
//! data.

mod clock;
mod curves;
mod file;
mod fit_plan;
mod fits;
mod given;
mod holding;
mod inputs;
mod moved_times;
mod noise;
mod observations;
mod operators;
mod orders;
mod own_rival;
mod paper_figure;
mod parameters;
mod points;
mod priors;
mod reported;
mod reporting;
mod restored;
mod rival_settings;
mod rivals;
mod sources;
mod starts;
mod subject;
mod summary;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use fracfit_model::{Contact, Formula, Text};
use fracfit_results::fit_named;
use fracfit_solver::Operator;

pub(crate) use self::clock::Clock;
use self::file::{At, Short, StudyFile};
pub(crate) use self::file::{OUTBREAK, Rival};
pub(crate) use self::fit_plan::{DimensionRule, FitPlan, OrderRule, Role, Setting, Untried};
pub(crate) use self::inputs::{Inputs, digest};
pub(crate) use self::noise::likelihood;
pub(crate) use self::observations::Dataset;
pub(crate) use self::operators::named_operators;
pub(crate) use self::paper_figure::{PaperFigure, Quantity};
pub(crate) use self::points::Points;
pub(crate) use self::priors::written;
pub(crate) use self::restored::usual_starts;
pub(crate) use self::subject::Subject;
use crate::builtin::offer;
use crate::files::file_name;
use crate::model::{CONTACT_FACTOR, NAME_CONTACT, NO_CONTACT};
use crate::{Builtin, Code, Error, Files, InputFiles, Loss, Model, Options, Per, Result, limits};

/// The JSON Schema of study files.
pub(crate) fn schema() -> schemars::Schema {
    schemars::schema_for!(StudyFile)
}

/// A checked study file with its model.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub name: String,
    pub subject: Arc<Subject>,
    pub loss: Loss,
    pub starts: Option<usize>,
    /// The study's own, and then the rivals.
    pub fits: Vec<FitPlan>,
    /// The rivals that are not among them.
    pub untried: Vec<Untried>,
    /// The figures of the publication that it checks.
    pub reported: Vec<PaperFigure>,
    /// The parameters that `--fix` and `--population` hold.
    pub held: Vec<String>,
    /// Choices that were made before any data was read.
    pub notes: Vec<String>,
    /// What the derived rivals change.
    contact: Option<Contact>,
    files: Files,
    text: Text,
    file: Arc<StudyFile>,
    /// The operators that were asked for in place of the file's.
    operators: Option<Vec<String>>,
}

impl Plan {
    /// The study at a path, or the built-in of that name.
    pub fn load(name: &str) -> Result<Self> {
        let path = Path::new(name);
        let is_builtin = Builtin::studies().any(|study| study.is_called(name));
        if name.ends_with("report.json") || (!is_builtin && path.join("report.json").is_file()) {
            let help = "give the study file, or the --data and --model, that it was made from";
            return Err(Error::input(format!("{name} is a report, not a study")).with_help(help));
        }
        let Some(found) = Files::folder("").text(name, Builtin::studies())? else {
            if Builtin::models().any(|model| model.is_called(name)) {
                let help =
                    format!("to fit it to your data: fracfit fit --data FILE --model {name}");
                return Err(
                    Error::input(format!("`{name}` is a model, not a study")).with_help(help)
                );
            }
            let error = Error::input(format!("`{name}` is neither a file nor a built-in study"));
            return Err(offer(error, name, "studies", Builtin::studies()));
        };
        let files = found
            .path
            .as_deref()
            .and_then(Path::parent)
            .map_or_else(Files::of_checkout, Files::folder);
        found.path.iter().for_each(|path| files.record(path));
        Self::parse(found.text, files)
    }

    pub fn input_files(&self) -> InputFiles {
        self.files.input_files()
    }

    pub fn parse(text: Text, files: Files) -> Result<Self> {
        if text.content().len() > limits::STUDY_BYTES {
            return Err(Error::input(format!(
                "{} is over the limit of {} bytes for a study",
                text.name(),
                limits::STUDY_BYTES
            )));
        }
        let file: StudyFile =
            toml::from_str(text.content()).map_err(|error| not_a_study(&text, error))?;
        let model = with_contact_factor(find_model(&text, &files, &file.model)?, &text, &file)?;
        if !(1..=limits::OBSERVATIONS).contains(&file.observe.len()) {
            let message = format!(
                "a study needs between 1 and {} observations",
                limits::OBSERVATIONS
            );
            return Err(at(&text, file.observe.span(), message));
        }
        if let Some(starts) = file
            .starts
            .as_ref()
            .filter(|starts| !(1..=limits::STARTS).contains(starts))
        {
            return Err(at(
                &text,
                starts.span(),
                format!("starts must be between 1 and {}", limits::STARTS),
            ));
        }
        let formulas: Vec<Formula> = file
            .observe
            .iter()
            .map(|observe| formula(&text, &observe.model))
            .collect();
        let stem = text.name().strip_suffix(".toml").unwrap_or(text.name());
        let mut plan = Self {
            name: file.name.clone().unwrap_or_else(|| stem.to_owned()),
            loss: file.loss.as_deref().copied().unwrap_or_default(),
            starts: file.starts.as_deref().copied(),
            subject: Arc::new(Subject::new(model, formulas)?),
            fits: Vec::new(),
            untried: Vec::new(),
            reported: Vec::new(),
            held: Vec::new(),
            notes: Vec::new(),
            contact: None,
            files,
            text,
            file: Arc::new(file),
            operators: None,
        };
        plan.plan_all()?;
        Ok(plan)
    }

    /// The same study with these in place of its `operators`.
    pub fn with_operators(&self, operators: &[String]) -> Result<Self> {
        let mut plan = self.clone();
        plan.operators = Some(operators.to_vec());
        plan.plan_all()?;
        Ok(plan)
    }

    /// Plans the fits, and then the rivals.
    fn plan_all(&mut self) -> Result<()> {
        self.fits = self.plan_fits()?;
        let notes = self.fits.iter().flat_map(|fit| {
            let notes = [self.counters_apart(fit), self.idle_operator(fit)];
            notes.into_iter().flatten().chain(self.lone_groups(fit))
        });
        (self.notes, self.untried) = (notes.collect(), Vec::new());
        self.add_operator_fits()?;
        self.add_derived_rivals()?;
        self.fits.extend(self.plan_own_rivals()?);
        self.reported = self.plan_reported()?;
        Ok(())
    }

    /// The study's own fits, each with its index among `fits`.
    pub fn own_fits(&self) -> impl Iterator<Item = (usize, &FitPlan)> + Clone {
        self.fits
            .iter()
            .enumerate()
            .filter(|(_, fit)| !fit.is_rival())
    }

    /// The same of the rivals.
    pub fn rivals(&self) -> impl Iterator<Item = (usize, &FitPlan)> {
        self.fits
            .iter()
            .enumerate()
            .filter(|(_, fit)| fit.is_rival())
    }

    pub fn text(&self) -> &str {
        self.text.content()
    }

    pub fn about(&self) -> Option<&str> {
        self.file.about.as_deref()
    }

    /// What the study says that the fit of this name is, if it does.
    pub fn about_fit(&self, name: &str) -> Option<&str> {
        self.file.fits.get(name)?.about.as_deref()
    }

    /// What the study says that a parameter means, if it does.
    pub fn about_parameter(&self, name: &str) -> Option<&str> {
        match &**self
            .file
            .parameters
            .iter()
            .find(|(key, _)| ***key == name)?
            .1
        {
            Short::Table(table) => table.about.as_deref(),
            Short::Value(_) => None,
        }
    }

    /// The columns that select the data's rows, each with its value.
    pub fn filters(&self) -> Vec<(&str, &str)> {
        let filters = self.file.data.filters.iter().flatten();
        filters
            .map(|(column, value)| (column.as_str(), value.0.as_str()))
            .collect()
    }

    /// The period that its forecasts give totals over.
    pub fn per(&self) -> Option<Per> {
        self.file.data.per
    }

    /// The place that the data describes: the values that select its rows, or else the study's
    /// name.
    pub fn location(&self) -> String {
        let values: Vec<&str> = self.filters().into_iter().map(|own| own.1).collect();
        if values.is_empty() {
            self.name.clone()
        } else {
            values.join(" ")
        }
    }

    /// The study file without anything that holds only on this machine: absolute paths become file
    /// names. It holds the operators that were asked for.
    pub fn portable_text(&self) -> String {
        let mut paths: Vec<&At<String>> = self
            .tables()
            .filter_map(|table| table.file.as_ref())
            .collect();
        paths.extend(self.models().map(|(path, _)| path));
        paths.retain(|path| portable(path) != ***path);
        let renamed =
            |path: &At<String>| (path.span(), toml::Value::from(portable(path)).to_string());
        let mut edits: Vec<(Range<usize>, String)> = paths.into_iter().map(renamed).collect();
        if let Some(operators) = self.operators.clone().map(toml::Value::from) {
            edits.push(match &self.file.operators {
                Some(stated) => (stated.span(), operators.to_string()),
                None => (0..0, format!("operators = {operators}\n")),
            });
        }
        edits.sort_by_key(|(span, _)| std::cmp::Reverse(span.start));
        let mut text = self.text.content().to_owned();
        for (span, new) in edits {
            text.replace_range(span, &new);
        }
        text
    }

    /// Each model file as the study names it: its own, and then those of its rivals.
    fn models(&self) -> impl Iterator<Item = (&At<String>, &Model)> {
        let of_rivals = self.fits.iter().filter_map(|fit| {
            let table = self.file.fits.get(&fit.name)?;
            Some((table.model.as_ref()?, &fit.subject.model))
        });
        [(&self.file.model, &self.subject.model)]
            .into_iter()
            .chain(of_rivals)
    }

    /// The name and text of the study file.
    pub fn portable_study(&self) -> (String, String) {
        (self.text.name().to_owned(), self.portable_text())
    }

    /// The same of each model file, from the study's own on.
    pub fn portable_models(&self) -> impl Iterator<Item = (String, String)> {
        self.models()
            .map(|(path, model)| (portable(path).to_owned(), model.text().to_owned()))
    }

    /// Refuses options that name a fit or a parameter that the study does not have.
    pub fn check(&self, options: &Options) -> Result<()> {
        for name in &options.only {
            let found = fit_named(name, self.fits.iter(), |own| &own.name);
            found.map_err(|error| match Operator::named(name, None, None) {
                Ok(Operator::Caputo) | Err(_) => error,
                Ok(_) => error.with_help(format!("--operators {name} adds it")),
            })?;
        }
        let is_rivals_own = |(name, value): &&(String, f64)| {
            let mut models = self.models().skip(1);
            value.is_finite()
                && models.any(|(_, model)| model.equations().parameter(name).is_some())
        };
        let others: Vec<_> = options
            .set
            .iter()
            .filter(|own| !is_rivals_own(own))
            .cloned()
            .collect();
        self.subject.model.assignments(&others).map(drop)
    }

    fn error(&self, span: Range<usize>, message: impl Into<String>) -> Error {
        at(&self.text, span, message)
    }

    /// The index in `model` of the parameter that the study names here.
    fn parameter(&self, model: &Model, name: &At<String>) -> Result<usize> {
        model.parameter(name, |message| Error::at(&self.text, name.span(), message))
    }
}

/// The model that the study `text` names here.
fn find_model(text: &Text, files: &Files, name: &At<String>) -> Result<Model> {
    if let Some(found) = files.text(name, Builtin::models())? {
        return Model::from_text(&found.text);
    }
    let message = format!("`{}` is neither a file nor a built-in model", **name);
    let error = at(text, name.span(), message);
    Err(if name.contains(['.', '/', '\\']) {
        error.with_help(files.help()).with_code(Code::MissingFile)
    } else {
        offer(error, name, "models", Builtin::models())
    })
}

/// The model with a factor on all new infections, if the study gives that a value or a curve.
fn with_contact_factor(model: Model, text: &Text, file: &StudyFile) -> Result<Model> {
    let of_fits = file
        .fits
        .values()
        .filter(|fit| fit.model.is_none())
        .flat_map(|fit| fit.parameters.keys());
    let mut names = file.parameters.keys().chain(of_fits);
    let is_new = model.equations().parameter(CONTACT_FACTOR).is_none();
    let Some(name) = names.find(|name| is_new && name.as_str() == CONTACT_FACTOR) else {
        return Ok(model);
    };
    let contact = (model.roles().contact(&[]))
        .ok_or_else(|| at(text, name.span(), NO_CONTACT).with_help(NAME_CONTACT))?;
    let mut equations = model.equations().clone();
    Model::add_contact_factor(&mut equations, contact)?;
    Ok(Model::from_equations(equations))
}

/// A path as reports give it.
fn portable(path: &str) -> &str {
    if Path::new(path).is_absolute() {
        file_name(path)
    } else {
        path
    }
}

fn at(text: &Text, span: Range<usize>, message: impl Into<String>) -> Error {
    Error::at(text, span, message).into()
}

fn formula(text: &Text, source: &At<String>) -> Formula {
    Formula::in_file(text, source.span(), source)
}

fn not_a_study(text: &Text, error: toml::de::Error) -> Error {
    if toml::from_str::<toml::Table>(text.content())
        .is_ok_and(|table| table.contains_key("compartments"))
    {
        let help = format!(
            "to fit it to your data: fracfit fit --data FILE --model {}",
            text.name()
        );
        return Error::input(format!("{} is a model, not a study", text.name())).with_help(help);
    }
    Error::from_toml(text, error).into()
}
