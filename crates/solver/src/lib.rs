//! Fractional initial-value problems and their sensitivities.

mod quad;
mod system;

pub use quad::Quad;
pub use system::{Structure, System};
