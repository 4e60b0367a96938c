//! A model alone: its checked file, the values to run it at, and one solve.

mod checked;
mod held;
mod reproduction;
mod run;
mod scenario;

pub(crate) use self::checked::{
    CONTACT_FACTOR, DATE, GIVE_A_LAW, MAX_CONTACT_FACTOR, MIN_CONTACT_FACTOR, NAME_CONTACT,
    NO_CONTACT, NO_ORDERS,
};
pub use self::checked::{Model, constant};
pub(crate) use self::held::{Held, reporting_is_fitted};
pub(crate) use self::run::LARGE_DRIFT;
pub(crate) use self::run::{Accuracy, Run, why_unsolved};
pub(crate) use self::scenario::asked_operator;
pub use self::scenario::{Scenario, Sweep};
