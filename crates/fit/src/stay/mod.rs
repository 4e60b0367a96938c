//! The length of a stay, from how many people enter and how many leave.
//!
//! The entries are taken as they are, so no model of contact is needed. Each [`Explanation`] turns them into the exits
//! that it expects, and those are compared with the counted exits by a negative binomial.

mod drifting;
mod explanation;
mod left_by_day;
mod outflow;
mod problem;
mod ward;

pub use self::explanation::{Explanation, StayLaw, StayValue};
pub use self::problem::{FittedStay, StayProblem, fit_stays};
pub use self::ward::{ExitCount, Ward};
