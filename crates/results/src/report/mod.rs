//! The report: everything that a study found, as it is stored in `report.json`.

mod fit;
mod now;
mod observation;
mod summary;
mod verdict;

use std::path::Path;
use std::str::FromStr;

use fracfit_algebra::Symbols;
use fracfit_diagnostic::{list, suggest};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::fit::*;
pub use self::now::*;
pub use self::observation::*;
pub use self::summary::*;
pub use self::verdict::*;
use crate::{Code, Diagnostic, Error, Result};

/// The version of the report format that this release writes.
pub const REPORT_SCHEMA: u32 = 1;

/// A study's fits and what they say about fractional orders.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Report {
    /// The version of this format.
    pub schema: u32,
    /// The study's name.
    pub study: String,
    /// The answer in a few lines. Reports of earlier releases have none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub summary: Option<ReportSummary>,
    /// Whether the outbreak is growing at the end of the data. It is null if the model cannot tell, or if that
    /// was not asked, as in the study of a paper.
    #[serde(default)]
    pub now: Option<Now>,
    /// The study's description.
    pub about: Option<String>,
    /// The model's name.
    pub model: String,
    /// The seed of every random choice.
    pub seed: u64,
    /// What the fits minimised.
    pub loss: Loss,
    /// The data, as it was fitted.
    pub observations: Vec<Observation>,
    /// What each parameter and compartment means.
    #[serde(default)]
    pub meanings: IndexMap<String, Meaning>,
    /// The fits, in the study's order.
    pub fits: Vec<Fit>,
    /// Integer fits that offer an ordinary explanation of what free orders might explain, and last the fit of `now`.
    #[serde(default)]
    pub rivals: Vec<Fit>,
    /// Whether the orders earn their place; null for a quick run.
    pub verdict: Option<Verdict>,
    /// The doubts that could change the answer, gravest first, each with what to do.
    #[serde(default)]
    pub concerns: Vec<Concern>,
    /// Warnings about the data.
    pub warnings: Vec<String>,
    /// Those warnings and then each fit's, with their codes and the options that settle them. Reports of earlier
    /// releases have none.
    #[serde(default)]
    pub diagnostics: Vec<Diagnostic>,
    /// How the data was read, and choices that were made for the user.
    pub notes: Vec<String>,
    /// What is needed to run the study again.
    pub provenance: Provenance,
}

impl Report {
    /// Reads a `report.json` that this release or an earlier one wrote. Messages call it `name`.
    pub fn from_json(name: &str, json: &str) -> Result<Self> {
        #[derive(Deserialize)]
        struct Head {
            schema: u32,
        }
        let refuse = |error: serde_json::Error| {
            Error::input(format!("{name} is not a fracfit report: {error}"))
        };
        match serde_json::from_str::<Head>(json).map_err(refuse)?.schema {
            REPORT_SCHEMA => serde_json::from_str(json).map_err(refuse),
            schema => Err(Error::input(format!(
                "{name} has report schema {schema}, which this release cannot read"
            ))),
        }
    }

    /// Reads the `report.json` at a path, or the one in that folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = match path.as_ref() {
            folder if folder.is_dir() => folder.join("report.json"),
            file => file.to_owned(),
        };
        let name = path.display().to_string();
        if path.exists() && !path.is_file() {
            return Err(Error::input(format!("{name} is not a file")));
        }
        let bytes = std::fs::read(&path)
            .map_err(|error| Error::input(format!("cannot read {name}: {error}")))?;
        Self::from_json(&name, &fracfit_data::decode(&name, &bytes)?)
    }

    /// The warnings about one fit, or with `None` about the data. Those of an earlier release's report
    /// are [`Code::Unclassified`].
    pub fn diagnostics_of(&self, fit: Option<&Fit>) -> Vec<Diagnostic> {
        let name = fit.map(|fit| &fit.name);
        let diagnostic = |text: &String| {
            let mut stored = self.diagnostics.iter();
            let found = stored.find(|stored| stored.fit.as_ref() == name && stored.text == *text);
            found.cloned().unwrap_or_else(|| {
                let mut unclassified = Diagnostic::warning(Code::Unclassified, text);
                unclassified.fit = name.cloned();
                unclassified
            })
        };
        let warnings = fit.map_or(&self.warnings, |fit| &fit.warnings);
        warnings.iter().map(diagnostic).collect()
    }

    /// The symbols of its parameters and compartments.
    pub fn symbols(&self) -> Symbols {
        let mut symbols = Symbols::default();
        for (name, meaning) in &self.meanings {
            symbols.add(name, meaning.symbol.as_deref(), meaning.about.as_deref());
        }
        for fit in self.fits_and_rivals() {
            (fit.parameters.keys().chain(fit.orders.keys()))
                .for_each(|name| symbols.add(name, None, None));
        }
        symbols
    }

    /// The fits, and then the rivals.
    pub fn fits_and_rivals(&self) -> impl Iterator<Item = &Fit> + Clone {
        self.fits.iter().chain(&self.rivals)
    }

    /// The fit or rival of this name.
    pub fn fit(&self, name: &str) -> Option<&Fit> {
        self.fits_and_rivals().find(|fit| fit.name == name)
    }

    /// The fit or rival that the verdict names as the best.
    pub fn best(&self) -> Option<&Fit> {
        self.fit(self.verdict.as_ref()?.best.as_ref()?)
    }

    /// The fit to use: the [best](Self::best) or, in a report that names none, the one that the verdict recommends.
    pub fn recommended(&self) -> Option<&Fit> {
        self.best()
            .or_else(|| self.fit(self.verdict.as_ref()?.fit.as_ref()?))
    }

    /// The fit or rival of this name, or else the [recommended](Self::recommended) one. A quick run
    /// recommends none, and then it is the one of least AICc.
    pub fn choose(&self, name: Option<&str>) -> Result<&Fit> {
        if let Some(name) = name {
            return fit_named(name, self.fits_and_rivals(), |fit| &fit.name);
        }
        // A fit with nothing free comes last, since its values were chosen in some other way.
        let aicc = |fit: &Fit| {
            fit.aicc
                .filter(|_| fit.free_count > 0)
                .unwrap_or(f64::INFINITY)
        };
        let rmse = |fit: &Fit| fit.rmse.unwrap_or(f64::INFINITY);
        let solved = self
            .fits_and_rivals()
            .filter(|fit| fit.status != Status::Failed);
        let closest =
            solved.min_by(|a, b| (aicc(a).total_cmp(&aicc(b))).then(rmse(a).total_cmp(&rmse(b))));
        (self.recommended().or(closest))
            .ok_or_else(|| Error::input("no fit in the report succeeded"))
    }

    /// The fit of `now`.
    pub fn present(&self) -> Option<&Fit> {
        self.fit(&self.now.as_ref()?.fit)
    }

    /// The fit that scenarios, analyses and forecasts start from: that of `now` if it leads and the verdict is
    /// not `fractional`, and otherwise the one that is [chosen](Self::choose).
    pub fn starting_fit(&self) -> Result<&Fit> {
        let is_fractional = self
            .verdict
            .as_ref()
            .is_some_and(|verdict| verdict.preferred == Preferred::Fractional);
        let leads = self.now.as_ref().is_some_and(|now| now.leads) && !is_fractional;
        self.present()
            .filter(|_| leads)
            .map_or_else(|| self.choose(None), Ok)
    }

    /// The rivals that compete with the fits: all but that of `now`.
    pub fn competing_rivals(&self) -> impl Iterator<Item = &Fit> + Clone {
        let present = self.now.as_ref().map(|now| &now.fit);
        self.rivals
            .iter()
            .filter(move |rival| Some(&rival.name) != present)
    }

    /// The rival of least QAICc or, in a quick run, of least AICc.
    pub fn leading_rival(&self) -> Option<&Fit> {
        let has_qaicc = self.fits_and_rivals().any(|fit| fit.qaicc.is_some());
        let score = |fit: &Fit| if has_qaicc { fit.qaicc } else { fit.aicc };
        let scored = (self.rivals.iter()).filter_map(|rival| Some((rival, score(rival)?)));
        Some(scored.min_by(|a, b| a.1.total_cmp(&b.1))?.0)
    }
}

/// What a parameter or a compartment stands for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Meaning {
    /// In words.
    pub about: Option<String>,
    /// Its unit.
    pub unit: Option<String>,
    /// Its LaTeX, if the model gives that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub symbol: Option<String>,
}

/// What a fit minimises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Loss {
    /// The sum of squared residuals.
    #[default]
    Squares,
    /// The Poisson deviance.
    Poisson,
    /// The negative binomial likelihood, with a fitted dispersion for each observation.
    NegativeBinomial,
    /// Only in a draft: the negative binomial for counts, and squares otherwise.
    #[serde(skip)]
    Automatic,
}

impl Loss {
    /// The loss's name in files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Squares => "squares",
            Self::Poisson => "poisson",
            Self::NegativeBinomial => "negative-binomial",
            Self::Automatic => "automatic",
        }
    }
}

impl FromStr for Loss {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = [Self::Squares, Self::Poisson, Self::NegativeBinomial]
            .into_iter()
            .find(|loss| loss.name() == name);
        known.ok_or_else(|| {
            Error::input(format!(
                "`{name}` is not a loss: use squares, poisson or negative-binomial"
            ))
        })
    }
}

/// What is needed to run a study again.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Provenance {
    /// The version of fracfit.
    pub version: String,
    /// The command that repeats the run, with `study` saved as `study.toml` beside the model and data files.
    pub command: String,
    /// The study file.
    pub study: String,
    /// The model file.
    pub model: String,
    /// The model files of the study's own rivals, by name.
    #[serde(default, skip_serializing_if = "IndexMap::is_empty")]
    pub rival_models: IndexMap<String, String>,
    /// The SHA-256 of each data file, by file name.
    pub data: IndexMap<String, String>,
}

/// The one of some `fits` that has this name.
pub fn fit_named<'a, T>(
    name: &str,
    fits: impl Iterator<Item = &'a T> + Clone,
    name_of: fn(&T) -> &String,
) -> Result<&'a T> {
    let names = || fits.clone().map(name_of);
    fits.clone()
        .find(|fit| name_of(fit) == name)
        .ok_or_else(|| {
            let guess = suggest(name, names())
                .map_or_else(String::new, |guess| format!("did you mean `{guess}`? "));
            Error::input(format!("the study has no fit called `{name}`"))
                .with_help(format!("{guess}its fits are {}", list(names())))
        })
}
