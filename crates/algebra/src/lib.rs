//! Formulas as symbols: their derivatives, their short forms, and their text and LaTeX.
//!
//! A [`Symbolic`] keeps the order and the brackets that its author wrote, since it is for reading. The graph in
//! `fracfit-model` is for computing, and keeps neither.
//!
//! ```
//! use fracfit_algebra::{Symbolic, Symbols};
//!
//! let rate = Symbolic::parse("beta * S * I / N - gamma * I - mu * I").ok_or("no formula")?;
//! let growth = rate.derivative("I").replaced("S", &Symbolic::name("N"));
//! assert_eq!(growth.to_string(), "beta - gamma - mu");
//! assert_eq!(growth.latex(&Symbols::default()), r"\beta - \gamma - \mu");
//! # Ok::<(), &str>(())
//! ```

#![warn(missing_docs)]

mod calculus;
mod greek;
mod latex;
mod numeral;
mod simplify;
mod symbolic;
mod symbols;
mod text;

pub use greek::{greek_command, greek_letter};
pub use latex::Piece;
pub use symbolic::{Node, Symbolic};
pub use symbols::Symbols;
