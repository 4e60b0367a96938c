//! A model file as it is written, before any check. The doc comments here are the JSON Schema's descriptions.

use std::fmt;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, Visitor};
use toml::Spanned;

use crate::limits::MAX_BYTES;
use crate::{Error, Number, Result, Text, Varies};

/// The JSON Schema of model files.
pub fn model_schema() -> schemars::Schema {
    schemars::schema_for!(ModelFile)
}

/// A compartment model: its parameters and its flows or one equation for each compartment.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "fracfit model")]
pub struct ModelFile {
    /// The model's name. By default, the file's name without its ending.
    pub name: Option<String>,
    /// One line on what the model describes.
    pub about: Option<String>,
    /// What the rates are per. Data in another unit is converted to it.
    pub time_unit: Option<TimeUnit>,
    /// The numbers that a study can set or fit.
    #[serde(default)]
    #[schemars(with = "IndexMap<String, ParameterEntry>")]
    pub parameters: IndexMap<Spanned<String>, Spanned<ParameterEntry>>,
    /// Named expressions, substituted where they are used.
    #[serde(default)]
    #[schemars(with = "IndexMap<String, Number>")]
    pub define: IndexMap<Spanned<String>, Spanned<Number>>,
    /// The equations, in the order written.
    #[schemars(with = "IndexMap<String, CompartmentTable>")]
    pub compartments: Spanned<IndexMap<Spanned<String>, CompartmentTable>>,
    /// The arrows between the compartments, in place of their rates.
    #[serde(default)]
    #[schemars(with = "IndexMap<String, FlowTable>")]
    pub flows: IndexMap<Spanned<String>, FlowTable>,
    /// How to fit the model to one series of cases when there is no study file.
    pub fit: Option<FitTable>,
}

impl ModelFile {
    /// Reads the file's tables and keys.
    pub fn parse(text: &Text) -> Result<Self> {
        if text.content().len() > MAX_BYTES {
            let name = text.name();
            return Err(Error::input(format!(
                "{name} is larger than the limit of {MAX_BYTES} bytes for a model"
            )));
        }
        toml::from_str(text.content()).map_err(|error| Error::from_toml(text, error))
    }
}

/// A unit of time.
#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum TimeUnit {
    Day,
    Week,
    Month,
    Year,
}

/// A parameter's value alone, or a table.
#[derive(JsonSchema)]
#[serde(untagged)]
pub enum ParameterEntry {
    Value(Number),
    Table(Box<ParameterTable>),
}

/// A parameter with bounds or a description.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ParameterTable {
    /// The value, and where a search starts. Only a parameter with a `series` may go without.
    #[schemars(with = "Option<Number>")]
    pub value: Option<Spanned<Number>>,
    /// The smallest value that a search may try.
    #[schemars(with = "Option<Number>")]
    pub min: Option<Spanned<Number>>,
    /// The largest value that a search may try.
    #[schemars(with = "Option<Number>")]
    pub max: Option<Spanned<Number>>,
    /// What the parameter means.
    pub about: Option<String>,
    /// Its unit, such as "per day". With "date" it is a time, and reports show its date.
    pub unit: Option<String>,
    /// Its LaTeX, such as '\beta_{h}', where the name does not give it.
    #[schemars(with = "Option<String>")]
    pub symbol: Option<Spanned<String>>,
    /// What is known of it before the data, such as "lognormal(ln(0.2), 0.3)".
    #[schemars(with = "Option<String>")]
    pub prior: Option<Spanned<String>>,
    /// How fits let it change in time.
    #[schemars(with = "Option<Varies>")]
    pub varies: Option<Spanned<Varies>>,
    /// An expression over a study's series, which it follows in fits.
    #[schemars(with = "Option<String>")]
    pub series: Option<Spanned<String>>,
    /// A starting value and bounds that follow the data.
    pub from_data: Option<FromDataTable>,
}

/// Expressions over `first`, `start`, `peak`, `total`, `days` and `growth`.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    expecting = "a table such as { value = \"first\", max = \"total\" }"
)]
#[non_exhaustive]
pub struct FromDataTable {
    /// Where a search starts.
    #[schemars(with = "Option<Number>")]
    pub value: Option<Spanned<Number>>,
    /// The smallest value that a search may try.
    #[schemars(with = "Option<Number>")]
    pub min: Option<Spanned<Number>>,
    /// The largest value that a search may try.
    #[schemars(with = "Option<Number>")]
    pub max: Option<Spanned<Number>>,
}

/// A compartment and its equation.
#[derive(Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    expecting = "a table such as { initial = 0, rate = \"gamma * I\" }"
)]
pub struct CompartmentTable {
    /// The value at t = 0, which may use parameters.
    #[schemars(with = "Number")]
    pub initial: Spanned<Number>,
    /// The slope at t = 0, which may use parameters; 0 by default. Only an order above 1 uses it.
    #[schemars(with = "Option<Number>")]
    pub initial_slope: Option<Spanned<Number>>,
    /// The right-hand side of the equation. A compartment that a flow touches has none.
    #[schemars(with = "Option<Number>")]
    pub rate: Option<Spanned<Number>>,
    /// With stays: when the people who are here at t = 0 entered. By default they have just done so.
    #[schemars(with = "Option<EnteredTable>")]
    pub entered: Option<Spanned<EnteredTable>>,
    /// Whether the people here carry the infection. Needed for R0.
    #[serde(default)]
    pub infected: bool,
    /// The part of the rate that is newly infected people, in an infected compartment.
    #[schemars(with = "Option<Number>")]
    pub new_infections: Option<Spanned<Number>>,
    /// The value to hold this compartment at when computing R0, which may use parameters.
    #[schemars(with = "Option<Number>")]
    pub disease_free: Option<Spanned<Number>>,
    /// Whether this is a running tally, such as cumulative cases, and no part of the population.
    #[serde(default)]
    pub counter: bool,
    /// A name for the compartments that share an order with it, such as "host" or "vector".
    #[schemars(with = "Option<String>")]
    pub group: Option<Spanned<String>>,
    /// Who is in the compartment.
    pub about: Option<String>,
    /// Its LaTeX, such as 'I_{v}', where the name does not give it.
    #[schemars(with = "Option<String>")]
    pub symbol: Option<Spanned<String>>,
}

/// How the people who are in a compartment at t = 0 entered it.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table such as { growth = 0.2 }")]
pub struct EnteredTable {
    /// The rate at which their entries grew, which may use parameters. With 0 they were constant.
    #[schemars(with = "Number")]
    pub growth: Spanned<Number>,
}

/// People who move from one compartment to another, at a rate or after a stay.
#[derive(Deserialize, JsonSchema)]
#[serde(
    deny_unknown_fields,
    expecting = "a table such as { from = \"I\", to = \"R\", rate = \"gamma * I\" }"
)]
pub struct FlowTable {
    /// The compartment that they leave. Without it they are births or imports.
    #[schemars(with = "Option<String>")]
    pub from: Option<Spanned<String>>,
    /// The compartment that they enter. Without it they leave the model.
    #[schemars(with = "Option<String>")]
    pub to: Option<Spanned<String>>,
    /// How many move per unit of time.
    #[schemars(with = "Option<Number>")]
    pub rate: Option<Spanned<Number>>,
    /// In place of a rate: the law of their time in `from`, such as "gamma(mean = 5, sd = 2)".
    #[schemars(with = "Option<String>")]
    pub stay: Option<Spanned<String>>,
    /// The share of those who enter `from` that have this stay. A compartment's shares sum to 1.
    #[schemars(with = "Option<Number>")]
    pub share: Option<Spanned<Number>>,
    /// Whether they are newly infected. By default they are if they go from an uninfected compartment to an infected one.
    pub infection: Option<bool>,
    /// Who they are.
    pub about: Option<String>,
}

/// What to compare with a series of cases, and what to fit.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct FitTable {
    /// The observation for a series of new cases.
    #[schemars(with = "Option<String>")]
    pub new_cases: Option<Spanned<String>>,
    /// The observation for a series of cumulative cases.
    #[schemars(with = "Option<String>")]
    pub total_cases: Option<Spanned<String>>,
    /// The observation for a series of the people who are ill at each time.
    #[schemars(with = "Option<String>")]
    pub current_cases: Option<Spanned<String>>,
    /// The observation for each further series, by the name that --stream gives it: deaths = "change(D)".
    #[serde(default)]
    #[schemars(with = "IndexMap<String, String>")]
    pub streams: IndexMap<String, Spanned<String>>,
    /// For a stream, the further parameters to fit where it is observed: deaths = ["mu"].
    #[serde(default)]
    #[schemars(with = "IndexMap<String, Vec<String>>")]
    pub free_with: IndexMap<String, Spanned<Vec<Spanned<String>>>>,
    /// The parameters to fit.
    #[schemars(with = "Option<Vec<String>>")]
    pub free: Option<Vec<Spanned<String>>>,
    /// The contact rate. By default, the parameter that new infections are proportional to.
    #[schemars(with = "Option<String>")]
    pub contact: Option<Spanned<String>>,
    /// The population's size. By default, the parameter that the initial values add up to.
    #[schemars(with = "Option<String>")]
    pub population: Option<Spanned<String>>,
    /// The share of cases that are reported, which is fitted once the population is known.
    #[schemars(with = "Option<String>")]
    pub reporting: Option<Spanned<String>>,
    /// The latent period to assume when no disease is named. By default, what the parameters' values give.
    #[schemars(with = "Option<Number>")]
    pub latent_period: Option<Spanned<Number>>,
    /// The infectious period to assume when no disease is named. By default, what the parameters' values give.
    #[schemars(with = "Option<Number>")]
    pub infectious_period: Option<Spanned<Number>>,
}

// An untagged enum would lose the spans, and the message that names an unknown key.
impl<'de> Deserialize<'de> for ParameterEntry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(EntryVisitor)
    }
}

struct EntryVisitor;

impl<'de> Visitor<'de> for EntryVisitor {
    type Value = ParameterEntry;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, or a table such as { value = 0.4, min = 0, max = 5 }")
    }

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<ParameterEntry, E> {
        Ok(ParameterEntry::Value(Number::Value(value)))
    }

    fn visit_i64<E: de::Error>(self, value: i64) -> Result<ParameterEntry, E> {
        self.visit_f64(value as f64)
    }

    fn visit_str<E: de::Error>(self, source: &str) -> Result<ParameterEntry, E> {
        Ok(ParameterEntry::Value(Number::Expression(source.to_owned())))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<ParameterEntry, A::Error> {
        Deserialize::deserialize(MapAccessDeserializer::new(map)).map(ParameterEntry::Table)
    }
}
