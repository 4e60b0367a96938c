//! A model in formulas.

use fracfit_algebra::Symbols;
use indexmap::IndexMap;
use serde::Serialize;

use crate::Estimate;

/// A model's equations, parameters, disease-free state and R0, as a paper prints them.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Description {
    /// The model's name.
    pub name: String,
    /// The unit of time, if the model says.
    pub time_unit: Option<String>,
    /// The operator's name. A model with stays has ordinary derivatives, and none.
    pub operator: Option<String>,
    /// One for each compartment, in the order written.
    pub equations: Vec<Equation>,
    /// The entries of `[define]`, and the outflows of the stays.
    pub definitions: Vec<Named>,
    /// The parameters, and any orders that were fitted or given.
    pub parameters: Vec<DescribedParameter>,
    /// The arrows between the compartments.
    pub flows: Vec<Arrow>,
    /// Each compartment's size without disease. It is empty if the model has no R0.
    pub disease_free: IndexMap<String, Printed>,
    /// The rates of new infection per infected person, at that state.
    pub f: Option<Matrix>,
    /// The rates of leaving and of moving between the infected compartments.
    pub v: Option<Matrix>,
    /// The block of `F V⁻¹` among the compartments that new infections enter, if R0 has no closed form.
    pub next_generation: Option<Matrix>,
    /// The basic reproduction number.
    pub r0: R0Formula,
    /// The names that the disease-free state, the matrices and R0 use for their parts. Each uses only earlier ones.
    pub abbreviations: Vec<Named>,
    /// What has no closed form, and what was assumed.
    pub notes: Vec<String>,
    /// Signs that the model's marks are wrong.
    pub warnings: Vec<String>,
    /// The symbol of each name.
    #[serde(skip)]
    pub symbols: Symbols,
}

/// A formula in both notations.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Printed {
    /// In the syntax of a model file.
    pub formula: String,
    /// In LaTeX.
    pub latex: String,
    /// The abbreviations that it needs, itself or through others.
    #[serde(skip)]
    pub uses: Vec<String>,
}

/// One compartment's equation.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Equation {
    /// The compartment's name.
    pub compartment: String,
    /// Whether it is infected.
    pub infected: bool,
    /// The left-hand side, with the operator.
    pub derivative: Printed,
    /// The right-hand side.
    pub rate: Printed,
    /// The value at t = 0.
    pub initial: Printed,
}

/// A name that stands for a formula.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Named {
    /// The name in formulas.
    pub name: String,
    /// Its LaTeX.
    pub symbol: String,
    /// What it stands for, unless that has no closed form.
    #[serde(flatten)]
    pub meaning: Option<Printed>,
    /// What it is, in words.
    pub about: Option<String>,
}

/// A row of the table of parameters.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DescribedParameter {
    /// Its name.
    pub name: String,
    /// Its LaTeX.
    pub symbol: String,
    /// Its value.
    pub value: f64,
    /// Its estimate, if a fit gave the value.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimate: Option<Estimate>,
    /// Its unit.
    pub unit: Option<String>,
    /// What it means.
    pub about: Option<String>,
}

/// A flow, as a diagram draws it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Arrow {
    /// Where it starts. Births and imports have no such compartment.
    pub from: Option<String>,
    /// Where it ends. Those who leave the model have none.
    pub to: Option<String>,
    /// Whether `from` loses what `to` gains. It does not where it only produces that, as when it sheds into water.
    pub is_transfer: bool,
    /// Its size.
    #[serde(flatten)]
    pub size: Printed,
}

/// A square matrix of formulas.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Matrix {
    /// The compartment of each row, and of each column.
    pub compartments: Vec<String>,
    /// The entries, row by row.
    pub rows: Vec<Vec<Printed>>,
}

/// The basic reproduction number as a formula.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct R0Formula {
    /// In the syntax of a model file, with only parameters and `order` in it. It is missing where there is no closed
    /// form, or that is too long.
    pub formula: Option<String>,
    /// The same with the abbreviations in it.
    pub short: Option<Printed>,
    /// Its value at the given parameters.
    pub value: Option<f64>,
    /// The number of random points at which the formulas gave the same R0 as `analyze`.
    pub checks: usize,
}
