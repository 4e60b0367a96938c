//! A study file with its model, and errors that point into it.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use fracfit_model::WrittenLaw;
use fracfit_model::{Expr, Formula, Number, Text};

use super::file::{At, ObserveTable, StudyFile};
use super::observed_model::ObservedModel;
use crate::builtin::offer;
use crate::model::{CONTACT_FACTOR, NAME_CONTACT, NO_CONTACT};
use crate::{Builtin, Code, Error, Files, Model, Result, limits};

/// The name under which the value column of `[data]` is read.
pub(crate) const VALUE: &str = "_value";

/// A study file that has been read, with its model. A [`Plan`](super::Plan) is resolved from it.
#[derive(Clone, Debug)]
pub(crate) struct ParsedStudy {
    pub text: Text,
    pub file: Arc<StudyFile>,
    /// Where its paths lead.
    pub files: Files,
    pub observed_model: Arc<ObservedModel>,
}

/// A place in a study file, for an error that only the data can show.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Place {
    text: Text,
    span: Range<usize>,
}

impl Place {
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::at(&self.text, self.span.clone(), message)
    }
}

impl ParsedStudy {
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
        Self::new(found.text, files)
    }

    pub fn new(text: Text, files: Files) -> Result<Self> {
        if text.content().len() > limits::STUDY_BYTES {
            let (name, limit) = (text.name(), limits::STUDY_BYTES);
            return Err(Error::input(format!(
                "{name} is over the limit of {limit} bytes for a study"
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
            return Err(Error::at(&text, file.observe.span(), message));
        }
        if let Some(starts) =
            (file.starts.as_ref()).filter(|starts| !(1..=limits::STARTS).contains(starts))
        {
            let message = format!("starts must be between 1 and {}", limits::STARTS);
            return Err(Error::at(&text, starts.span(), message));
        }
        let formula =
            |table: &ObserveTable| Formula::in_file(&text, table.model.span(), &table.model);
        let laws = file
            .observe
            .iter()
            .flat_map(|table| table.delay.iter().chain(&table.truncation));
        let laws = laws.map(|law| WrittenLaw::read(Formula::in_file(&text, law.span(), law)));
        let laws: Vec<WrittenLaw> = laws.collect::<Result<_>>()?;
        let model = with_law_parameters(model, &laws, &text, &file)?;
        let observed_model =
            ObservedModel::new(model, file.observe.iter().map(formula).collect(), laws)?;
        Ok(Self {
            text,
            file: Arc::new(file),
            files,
            observed_model: Arc::new(observed_model),
        })
    }

    pub fn model(&self) -> &Model {
        &self.observed_model.model
    }

    pub fn place(&self, span: Range<usize>) -> Place {
        Place {
            text: self.text.clone(),
            span,
        }
    }

    pub fn error(&self, span: Range<usize>, message: impl Into<String>) -> Error {
        self.place(span).error(message)
    }

    /// The expression that stands here.
    pub fn formula(&self, source: &At<String>) -> Formula {
        Formula::in_file(&self.text, source.span(), source)
    }

    /// The value of the number or constant expression that stands here.
    pub fn constant(&self, number: &At<Number>) -> Result<f64> {
        number.resolve(&self.text, number.span())
    }

    /// The index in `model` of the parameter that is named here.
    pub fn parameter(&self, model: &Model, name: &At<String>) -> Result<usize> {
        model.parameter(name, |message| self.error(name.span(), message))
    }

    /// An expression over series; without one, the value column.
    pub fn data_expression(&self, source: Option<&At<String>>) -> Result<(Formula, Expr)> {
        let formula = source.map_or_else(
            || Formula::standalone("data", VALUE),
            |source| self.formula(source),
        );
        let expression = over_series(&formula)?;
        Ok((formula, expression))
    }

    /// An observation's `sigma`, if it is an expression over series.
    pub fn sigma_expression(&self, table: &ObserveTable) -> Option<Formula> {
        let key = table.sigma.as_ref()?;
        let formula = key.formula(&self.text, key.span()).ok()?;
        let uses_series = formula.parse().ok()?.names().next().is_some();
        (uses_series && formula.as_str() != "free").then_some(formula)
    }

    /// Whether the study names no fits of its own.
    pub fn has_standard_fits(&self) -> bool {
        self.file.fits.values().all(|table| table.model.is_some())
    }
}

/// The model that the study `text` names here.
pub(crate) fn find_model(text: &Text, files: &Files, name: &At<String>) -> Result<Model> {
    if let Some(found) = files.text(name, Builtin::models())? {
        return Model::from_text(&found.text);
    }
    let message = format!("`{}` is neither a file nor a built-in model", **name);
    let error = Error::at(text, name.span(), message);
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
        .ok_or_else(|| Error::at(text, name.span(), NO_CONTACT).with_help(NAME_CONTACT))?;
    let mut equations = model.equations().clone();
    Model::add_contact_factor(&mut equations, contact)?;
    Ok(Model::from_equations(equations))
}

/// The model with the names that only `laws` use, as far as the study's `[parameters]` has them.
pub(crate) fn with_law_parameters(
    model: Model,
    laws: &[WrittenLaw],
    text: &Text,
    file: &StudyFile,
) -> Result<Model> {
    let is_new = |name: &str| {
        model.equations().parameter(name).is_none() && model.equations().compartment(name).is_none()
    };
    let is_used = |name: &str| {
        laws.iter()
            .flat_map(WrittenLaw::names)
            .any(|used| used == name)
    };
    let mut added = file
        .parameters
        .iter()
        .filter(|(name, _)| is_new(name) && is_used(name))
        .peekable();
    if added.peek().is_none() {
        return Ok(model);
    }
    let mut equations = model.equations().clone();
    for (name, entry) in added {
        let number = |key: &Option<At<Number>>| {
            key.as_ref()
                .map(|number| number.resolve(text, number.span()))
                .transpose()
        };
        // A value or a prior in the study replaces this one. Otherwise the search starts between the bounds.
        let value = match entry
            .table()
            .filter(|table| table.value.is_none() && table.prior.is_none())
        {
            None => 1.0,
            Some(table) => match number(&table.min)?.zip(number(&table.max)?) {
                Some((min, max)) if min > 0.0 => (min * max).sqrt(),
                Some((min, max)) => 0.5 * (min + max),
                None => {
                    let message =
                        format!("`{}` needs a value, a prior, or a min and a max", **name);
                    return Err(Error::at(text, entry.span(), message));
                }
            },
        };
        equations.add_parameter(name, value, "Used by a law of reporting", None);
    }
    Ok(Model::from_equations(equations))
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
    Error::from_toml(text, error)
}

/// Parses an expression that must use a series.
pub(crate) fn over_series(formula: &Formula) -> Result<Expr> {
    let help = r#"give a column whose name is not a plain word a name in [series]: cases = { column = "New cases" }"#;
    let expression = formula.parse().map_err(|error| {
        if error.help().is_none() {
            error.with_help(help)
        } else {
            error
        }
    })?;
    if expression.names().next().is_none() {
        return Err(formula
            .error("this expression uses no data")
            .with_help(help));
    }
    Ok(expression)
}
