//! Which orders and parameters each fit and rival frees.

mod derived;
mod fit_plan;
mod given;
mod operator_fits;
mod operators;
mod orders;
mod priors;
mod rivals;
mod starts;
mod stays;
mod tables;
mod written_rival;

pub(crate) use self::fit_plan::{
    Derivation, DimensionRule, FitPlan, OrderRule, Role, Setting, Untried,
};
pub(crate) use self::given::Given;
pub(crate) use self::operator_fits::add_operator_fits;
pub(crate) use self::operators::{idle_operator, named_operators};
pub(crate) use self::orders::{counters_apart, lone_groups};
pub(crate) use self::priors::{Belief, written};
pub(crate) use self::rivals::{PRESENT, add_derived_rivals, plan_present};
pub(crate) use self::tables::{plain_fit, plan_fits};
pub(crate) use self::written_rival::plan_written_rivals;
