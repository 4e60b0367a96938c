//! The `varies` key of a parameter, as model and study files write it.

use std::borrow::Cow;

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::de::{Deserialize, Deserializer, Error};
use toml::Value;

/// How a fit lets a parameter change in time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Varies {
    /// `false`: it does not.
    Never,
    /// `"smooth"`: along a penalised curve.
    Smoothly,
    /// `{ steps = [...] }`: by a jump at each of these times of the data, as they were written.
    InSteps(Vec<String>),
}

const FORMS: &str =
    r#"`varies` is "smooth", false, or a table such as { steps = [2020-03-14, 2020-05-04] }"#;

impl<'de> Deserialize<'de> for Varies {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let time = |time: &Value| match time {
            Value::String(text) => Some(text.clone()),
            Value::Datetime(date) => Some(date.to_string()),
            Value::Integer(_) | Value::Float(_) => Some(time.to_string()),
            _ => None,
        };
        let varies = match Value::deserialize(deserializer)? {
            Value::Boolean(false) => Some(Self::Never),
            Value::String(word) if word == "smooth" => Some(Self::Smoothly),
            Value::Table(table) if table.len() == 1 => {
                let steps = table.get("steps").and_then(Value::as_array);
                let steps = steps.filter(|steps| !steps.is_empty());
                steps
                    .and_then(|steps| steps.iter().map(time).collect())
                    .map(Self::InSteps)
            }
            _ => None,
        };
        varies.ok_or_else(|| D::Error::custom(FORMS))
    }
}

impl JsonSchema for Varies {
    fn schema_name() -> Cow<'static, str> {
        "Varies".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        json_schema!({
            "anyOf": [
                { "enum": ["smooth", false] },
                {
                    "type": "object",
                    "properties": {
                        "steps": { "type": "array", "minItems": 1, "items": { "type": ["string", "number"] } }
                    },
                    "required": ["steps"],
                    "additionalProperties": false
                }
            ]
        })
    }
}
