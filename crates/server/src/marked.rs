//! A message that is sent in pieces, so that a form can word its options in its own way.

use std::borrow::Cow;

use fracfit_diagnostic::{Piece, pieces};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Serialize, Serializer};

/// In JSON it is a list of [`Piece`]s.
#[derive(Debug)]
pub struct Marked(pub String);

impl Marked {
    pub fn all(messages: &[String]) -> Vec<Self> {
        messages.iter().cloned().map(Self).collect()
    }
}

impl Serialize for Marked {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        pieces(&self.0).serialize(serializer)
    }
}

impl JsonSchema for Marked {
    fn schema_name() -> Cow<'static, str> {
        "Marked".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        Vec::<Piece>::json_schema(generator)
    }
}
