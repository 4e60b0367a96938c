//! Model files and expressions, as they are written.
//!
//! This crate reads TOML and parses expressions. It knows nothing of what they mean: `fracfit-model`
//! does that. They are apart so that a build need not optimise the TOML reader.
//!
//! ```
//! use fracfit_syntax::Formula;
//!
//! let infections = Formula::standalone("rate", "beta * S * I").parse()?;
//! assert_eq!(infections.evaluate(|name| if name == "beta" { 0.5 } else { 4.0 }), 8.0);
//! # Ok::<(), fracfit_diagnostic::Error>(())
//! ```

mod expr;
mod file;
mod formula;
pub mod limits;
mod number;
mod parser;
mod symbol;
mod varies;

pub use expr::{Expr, Function, Operator, Term};
pub use file::{
    CompartmentTable, FitTable, FlowTable, FromDataTable, ModelFile, ParameterEntry,
    ParameterTable, TimeUnit, model_schema,
};
pub use formula::{Formula, at_commas};
use fracfit_diagnostic::{Error, Result, Text, suggest};
pub use number::Number;
pub use parser::{Lacking, is_name, is_reserved_function};
pub use symbol::read_symbol;
pub use varies::Varies;
