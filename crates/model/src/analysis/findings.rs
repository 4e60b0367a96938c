//! An analysis as users get it.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::spectrum::{Eigenvalue, Stability};

/// What can be said of a model at given parameters and orders without solving it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Analysis {
    /// The basic reproduction number: the spectral radius of the next-generation matrix at rest,
    /// over the whole period where rates are periodic.
    pub r0: Option<f64>,
    /// The reproduction number at the initial state, with its infected people returned to the
    /// susceptibles.
    #[serde(default)]
    pub r0_at_start: Option<f64>,
    /// By parameter, d ln R0 / d ln parameter: the percentage by which R0 moves when the parameter
    /// rises by 1%.
    pub elasticities: IndexMap<String, f64>,
    /// The state without disease, at which R0 is computed.
    pub disease_free: Option<Equilibrium>,
    /// An equilibrium in which the disease persists, if one was found.
    pub endemic: Option<Equilibrium>,
    /// Every equilibrium that was found, stable or not: those without disease first, and then the
    /// others by their number of infected.
    #[serde(default)]
    pub equilibria: Vec<Equilibrium>,
    /// Where the theory does not apply, and what was computed in its place.
    pub notes: Vec<String>,
}

/// A state of the model, and how solutions behave near it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Equilibrium {
    /// By compartment, without counters. Null for one that only collects people, and so has no
    /// resting value.
    pub state: IndexMap<String, Option<f64>>,
    /// Whether the disease persists here.
    #[serde(default)]
    pub has_disease: bool,
    /// Whether the rates vanish here. If not, the state only stands in for an equilibrium.
    pub at_rest: bool,
    /// The Jacobian's eigenvalues, by falling real part.
    pub eigenvalues: Vec<Eigenvalue>,
    /// The operator's criterion on the eigenvalues that are not zero, at the largest order.
    pub stability: Stability,
    /// Whether the criterion's conditions hold: at rest, one order, no time in the rates and no
    /// zero eigenvalue.
    pub criterion_applies: bool,
    /// With this Jacobian, Caputo's criterion holds for orders below this one: 2/pi times the
    /// eigenvalues' smallest angle.
    pub critical_order: Option<f64>,
}

/// An equilibrium at other parameters, from which a search can start.
#[derive(Clone, Copy, Debug)]
pub struct Nearby<'a> {
    /// All of those parameters.
    pub parameters: &'a [f64],
    /// The equilibrium.
    pub equilibrium: &'a Equilibrium,
}

/// An uninfected compartment that starts far from where it would rest without disease.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FarFromRest {
    /// Its index.
    pub compartment: usize,
    /// Its initial value.
    pub at_start: f64,
    /// Its value in the disease-free state.
    pub at_rest: f64,
}
