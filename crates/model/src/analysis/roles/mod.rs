//! What a model's parameters and counters stand for, as far as its equations show it.
//!
//! A role is assigned only where the equations confirm it. Otherwise there is none, and the model's
//! `[fit]` has to name it.

mod contact;
mod counters;
mod population;
mod stays;
mod values;

pub use self::contact::Contact;
pub use self::population::Susceptibles;
pub use self::stays::Outflow;
pub use self::values::Roles;
