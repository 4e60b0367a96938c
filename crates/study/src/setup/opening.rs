//! What a name stands for: a model, a study or a report.

use std::path::Path;

use super::values::Setup;
use crate::builtin::offer;
use crate::{Builtin, Error, Files, Model, Report, Result, Study};

impl Setup {
    /// The model, study or report at a path, or the built-in of that name. A folder stands for the
    /// report in it. `fit` names one of a study's or a report's fits.
    pub fn load(name: &str, fit: Option<&str>) -> Result<Self> {
        let mut setup = Self::open(name, fit)?;
        let named = [name.into(), Path::new(name).join("report.json")];
        setup.input_files.0.extend(named);
        Ok(setup)
    }

    /// The files on the disk that it was read from.
    pub fn input_files(&self) -> crate::InputFiles {
        self.input_files.clone()
    }

    fn open(name: &str, fit: Option<&str>) -> Result<Self> {
        let builtins = || Builtin::models().chain(Builtin::studies());
        let (path, is_builtin) = (
            Path::new(name),
            builtins().any(|builtin| builtin.is_called(name)),
        );
        let is_json = path
            .extension()
            .is_some_and(|ending| ending.eq_ignore_ascii_case("json"));
        if (path.is_dir() && !is_builtin) || is_json {
            return Self::of_report(&Report::load(path)?, fit);
        }
        let Some(found) = Files::folder("").text(name, builtins())? else {
            let error = Error::input(format!(
                "`{name}` is neither a file nor a built-in model or study"
            ));
            return Err(offer(error, name, "models and studies", builtins()));
        };
        let text = found.text.content();
        let table = toml::from_str::<toml::Table>(text).unwrap_or_default();
        let has_key = |key: &str| table.contains_key(key);
        if text.trim_start().starts_with('{') {
            Self::of_report(&Report::from_json(name, text)?, fit)
        } else if (has_key("observe") || has_key("model")) && !has_key("compartments") {
            let study = Study::load(name)?;
            Ok(Self {
                input_files: study.input_files(),
                ..Self::of_study(&study, fit)?
            })
        } else {
            Self::of_model(Model::from_text(&found.text)?, fit)
        }
    }

    /// A model's own values. It has no fits, so naming a `fit` is an error.
    pub fn of_model(model: Model, fit: Option<&str>) -> Result<Self> {
        match fit {
            None => Ok(Self::from(model)),
            Some(_) => Err(Error::input(format!(
                "`{}` is a model, so it has no fits",
                model.name()
            ))
            .with_help("--fit goes with a study or a report")),
        }
    }
}
