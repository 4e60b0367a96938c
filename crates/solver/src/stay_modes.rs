//! A stay in a compartment, as the solver is told of it.
//!
//! People enter at the rate `u(t)`. Each leaves after a random time with the survival function
//! `Φ(t) = Re Σ w exp(-λ t)`, or earlier at the hazard `μ(t)`. So one complex number for each term, its mode `z`,
//! holds all that matters of the past:
//!
//! ```text
//! z' = w u - (λ + μ) z,    people = Re Σ z,    outflow = Re Σ λ z.
//! ```

use num_complex::Complex64;

use crate::{Error, Method, Problem};

/// One term of a stay's law, or its derivative in one direction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Mode {
    /// `λ`.
    pub rate: Complex64,
    /// `w`.
    pub weight: Complex64,
    /// `z(0)`.
    pub initial: Complex64,
}

/// A stay, and the equations of the system that stand for it. The solver does not integrate those.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct StayModes {
    /// The equation whose rate is `u`, and whose state is the outflow.
    pub outflow: usize,
    /// The equation whose rate is `μ`, if there is a hazard. Its state must be added to the outflow. It carries
    /// the outflow's response to `μ` in Newton's method and in the derivatives, and ends each step near 0.
    pub hazard: Option<usize>,
    /// The equation of the compartment. The modes' errors are measured against its size.
    pub compartment: usize,
    /// Its modes.
    pub modes: Vec<Mode>,
    /// For each direction, the derivative of each mode.
    pub slopes: Vec<Vec<Mode>>,
}

/// Refuses what cannot be combined with stays.
pub(crate) fn check(problem: &Problem, method: Method) -> Result<(), Error> {
    let has_order = |i: usize| problem.orders[i] != 1.0 || problem.order_direction(i).is_some();
    let fault = if method != Method::Collocation {
        format!(
            "the {} method cannot solve a model with stays; use collocation",
            method.name()
        )
    } else if problem.operator.is_recurrence() {
        format!(
            "the {} operator cannot be put on a model with stays",
            problem.operator.name()
        )
    } else if (0..problem.orders.len()).any(has_order) || problem.is_fractal() {
        "a model with stays takes no orders".into()
    } else {
        return Ok(());
    };
    Err(Error::Invalid(fault))
}
