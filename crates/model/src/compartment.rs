//! A compartment of a model.

/// One unknown of the model.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Compartment {
    /// Its name in expressions.
    pub name: String,
    /// Whether the people in it carry the infection.
    pub infected: bool,
    /// Whether it is a running tally, and no part of the population.
    pub counter: bool,
    /// The name of the compartments that share an order with it.
    pub group: Option<String>,
    /// Who is in it.
    pub about: Option<String>,
    /// Its LaTeX, if the file gives that.
    pub symbol: Option<String>,
}
