//! `fracfit simulate`: a model's course, alone or beside its course under some changes.

mod change;
mod levers;
mod projection;
mod quantity;
mod refits;
mod remarks;
mod simulation;
mod tracked;

pub(crate) use self::quantity::TrackedQuantity;
pub use self::simulation::Simulation;
pub(crate) use self::tracked::TrackedQuantities;
