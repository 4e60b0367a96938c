//! The values that a what-if question can move.

use schemars::JsonSchema;
use serde::Serialize;

use crate::Time;

/// What can be moved at one time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Levers {
    /// That time.
    pub at: Time,
    /// Contact first, and the order last.
    pub levers: Vec<Lever>,
}

/// One value that can be moved.
#[derive(Clone, Debug, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Lever {
    /// A parameter, `contact` for every route of infection together, or `order`.
    pub name: String,
    /// What it means.
    pub about: Option<String>,
    /// Its unit.
    pub unit: Option<String>,
    /// Where it stands.
    pub value: f64,
    /// A range worth trying.
    pub range: [f64; 2],
    /// Whether it can be changed during a run. Otherwise it can only be set from the start.
    pub can_change: bool,
}
