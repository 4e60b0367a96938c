//! A model with values, and what can be asked of one: its course, its course under a change, its
//! equilibria, and what its outcomes depend on.

mod analysis;
mod change;
mod factors;
mod fine_curves;
mod gauge;
mod indices;
mod levers;
mod meter;
mod opening;
mod projection;
mod quantity;
mod refits;
mod remarks;
mod sensitivity;
mod simulation;
mod values;

pub use self::indices::{Of, Sensitivity};
pub use self::simulation::Simulation;
pub use self::values::Setup;
