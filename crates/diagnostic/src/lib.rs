//! What fracfit tells a user beside a result: errors, questions and warnings.
//!
//! Each has a [`Code`] and the options that settle it. Programs, and fracfit's own logic, use those
//! two. The text is for people only, and may be reworded in any release.
//!
//! ```
//! use fracfit_diagnostic::{Code, Diagnostic, Flag};
//!
//! let warning = Diagnostic::warning(Code::IncompleteEnd, "the last day looks incomplete")
//!     .with_advice("end the window with --to 2020-05-01")
//!     .settled_by([Flag::To.with_value("2020-05-01")]);
//!
//! assert_eq!(warning.code.to_string(), "incomplete-end");
//! assert_eq!(warning.options[0].name, Flag::To);
//! assert_eq!(warning.cause(), "the last day looks incomplete");
//! ```

#![warn(missing_docs)]

mod code;
mod diagnostic;
mod error;
mod flag;
mod list;
mod markup;
mod suggest;
mod text;
mod toml_errors;

pub use code::Code;
pub use diagnostic::{Diagnostic, Severity, texts};
pub use error::{Error, ErrorKind, Result};
pub use flag::{Flag, Remedy};
pub use list::list;
pub use markup::{Piece, pieces};
pub use suggest::suggest;
pub use text::Text;
