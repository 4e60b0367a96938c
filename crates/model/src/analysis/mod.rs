//! R0, equilibria and their stability, for any model.

mod analyzer;
mod criterion;
mod equilibria;
mod field;
mod findings;
mod marks;
mod next_generation;
mod no_r0;
mod people;
mod periodic;
mod periods;
mod population;
mod prepared;
mod present;
mod roles;
mod seasons;
mod settle;
mod spectrum;
mod stays;
mod survey;

pub use self::analyzer::Analyzer;
pub use self::field::RtInputs;
pub use self::findings::{Analysis, Equilibrium, FarFromRest, Nearby};
pub use self::no_r0::NoR0;
pub use self::periods::Periods;
pub use self::present::Present;
pub use self::roles::{Contact, Outflow, Roles, Susceptibles};
pub use self::spectrum::{Eigenvalue, Stability};
