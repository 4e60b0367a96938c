//! Minimisation inside a box: a reflective trust region, Nelder-Mead, and a seeded multistart over either.
//!
//! ```
//! use fracfit_search::{Bounds, Objective, Optimizer, Quadratic, Stop};
//!
//! /// (x - 3)²
//! struct Bowl;
//!
//! impl Objective for Bowl {
//!     fn cost(&mut self, x: &[f64]) -> Option<f64> {
//!         Some((x[0] - 3.0).powi(2))
//!     }
//!     fn expand(&mut self, x: &[f64]) -> Option<Quadratic> {
//!         Some(Quadratic { cost: self.cost(x)?, gradient: vec![2.0 * (x[0] - 3.0)], hessian: vec![2.0] })
//!     }
//! }
//!
//! let bounds = Bounds { lower: vec![0.0], upper: vec![2.0] };
//! let best = Optimizer::TrustRegion.minimise(&mut Bowl, &bounds, &[0.5], Stop { iterations: 50, tolerance: 1e-10 });
//! assert_eq!(best.point, [2.0]);
//! ```

mod bounds;
mod multistart;
mod nelder_mead;
mod objective;
mod optimizer;
mod subproblem;
mod trust_region;

pub use bounds::Bounds;
pub use multistart::{Finisher, Multistart};
pub use objective::{Objective, Quadratic};
pub use optimizer::{Optimizer, Optimum, Stop};
