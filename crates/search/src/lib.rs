//! Minimisation inside a box: a reflective trust region, Nelder-Mead, and a seeded multistart over
//! either.
//!
//! ```
//! use fracfit_search::{Bounds, NoCost, Objective, Optimizer, Quadratic, Stop};
//! use ndarray::array;
//!
//! /// (x - 3)²
//! struct Bowl;
//!
//! impl Objective for Bowl {
//!     fn cost(&mut self, x: &[f64]) -> Result<f64, NoCost> {
//!         Ok((x[0] - 3.0).powi(2))
//!     }
//!     fn expand(&mut self, x: &[f64]) -> Result<Quadratic, NoCost> {
//!         let (gradient, hessian) = (array![2.0 * (x[0] - 3.0)], array![[2.0]]);
//!         Ok(Quadratic { cost: self.cost(x)?, gradient, hessian })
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
mod optimum;
mod quadratic;
mod step;
mod subproblem;
mod trust_region;

pub use bounds::Bounds;
pub use multistart::{LocalOptimum, Multistart};
pub use objective::{NoCost, Objective};
pub use optimizer::Optimizer;
pub use optimum::{Optimum, Stop};
pub use quadratic::Quadratic;
