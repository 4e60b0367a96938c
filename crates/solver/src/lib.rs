//! Fractional initial-value problems and their sensitivities. This crate knows no epidemics.
//!
//! The default method is Radau collocation on adaptive steps, with the history carried by a sum of
//! exponentials. It handles stiff systems, an order per equation, and exact derivatives in
//! parameters, initial values and orders.
//!
//! ```
//! use fracfit_solver::{Method, Problem, Quad, Solver, Structure, System};
//!
//! /// D^a y = -y
//! struct Relaxation;
//!
//! impl System for Relaxation {
//!     fn set_times(&mut self, _: Quad) {}
//!     fn rates(&mut self, states: &[Quad], rates: &mut [Quad]) {
//!         rates[0] = -states[0];
//!     }
//!     fn jacobian(&mut self, entries: &mut [Quad]) {
//!         entries[0] = Quad::splat(-1.0);
//!     }
//!     fn partials(&mut self, _: &mut [Quad]) {}
//! }
//!
//! let structure = Structure { size: 1, jacobian: vec![(0, 0)], ..Structure::default() };
//! let problem = Problem::new(&[1.0], &[0.5], &[1.0]);
//! let solution = Solver::new(&structure).solve_within(&mut Relaxation, &problem, Method::Collocation, 1e-8)?;
//! // e · erfc(1)
//! assert!((solution.states(0)[0] - 0.427_583_576_155_807).abs() < 1e-8);
//! # Ok::<(), fracfit_solver::Error>(())
//! ```

mod collocation;
mod error;
mod grunwald;
mod memory;
mod method;
mod operator;
mod problem;
mod reference;
mod simd;
mod solution;
mod solved_step;
mod solver;
mod stay_modes;
mod structure;
mod system;

pub use error::Error;
pub use method::{Control, Method, STEP_EXPONENT};
pub use operator::Operator;
pub use operator::stability::Criterion;
pub use operator::stay::Stay;
pub use problem::{Cancellation, Problem, Seeds};
pub use simd::quad::Quad;
pub use solution::{Solution, Work};
pub use solved_step::SolvedStep;
pub use solver::Solver;
pub use stay_modes::{Mode, StayModes};
pub use structure::Structure;
pub use system::{Hold, Regrowing, System};
