//! `fracfit analyze`: R0, equilibria and stability at the values of a scenario.

mod bifurcations;
mod equilibria;

pub use self::bifurcations::{Bifurcation, BifurcationKind, Bifurcations, BranchPoint};
pub(crate) use self::equilibria::ONE_STEP_OF_CYCLE;
