//! Model files: their expressions, their compiled form, R0 and equilibria.
//!
//! A [`Model`] is a checked model file. [`Model::compile`] turns it into a [`Program`], whose
//! [`Evaluator`] gives a solver the rates and their exact derivatives. [`Model::analyzer`] gives
//! R0, equilibria and their stability.
//!
//! ```
//! use fracfit_model::{Direction, Formula, Keep, Model, Text};
//! use fracfit_solver::{Quad, System};
//!
//! let file = r#"
//!     [parameters]
//!     k = 0.5
//!
//!     [compartments]
//!     I = { initial = 8, rate = "-k * I" }
//!     R = { initial = 0, rate = "k * I" }
//! "#;
//! let model = Model::parse(&Text::new("decay.toml", file))?;
//! let observed = [Formula::standalone("observation", "I")];
//! let program = model.compile(&observed, &[Direction::Parameter(0)], Keep::Observed)?;
//! assert_eq!(program.compartments(), [0]);
//!
//! let mut evaluator = program.evaluator();
//! evaluator.bind(&[0.5], &[1.0, 1.0]);
//! let mut rates = [Quad::ZERO];
//! evaluator.set_times(Quad::ZERO);
//! evaluator.rates(&[Quad::splat(8.0)], &mut rates);
//! assert_eq!(rates[0], Quad::splat(-4.0));
//! # Ok::<(), fracfit_model::Error>(())
//! ```

mod analysis;
mod compartment;
mod compile;
mod digits;
mod evaluate;
mod extend;
mod flows;
mod from_data;
mod law;
mod law_values;
pub mod limits;
mod model;
mod new_infections;
mod parameter;
mod variation;
mod written;

pub use analysis::{
    Analysis, Analyzer, Contact, Eigenvalue, Equilibrium, FarFromRest, Nearby, NoR0, Outflow,
    Periods, Present, Roles, RtInputs, Stability, Susceptibles,
};
pub use compartment::Compartment;
pub use compile::gradient::CurveUse;
pub use compile::program::{Direction, Keep, ObservationShape, Program};
pub use compile::reach::{Reach, Start};
pub use evaluate::evaluator::Evaluator;
pub use evaluate::extent::{Extent, Trough};
pub use flows::Flow;
pub use fracfit_diagnostic::{Error, Result, Text, suggest};
pub use fracfit_syntax::{
    Expr, Formula, FromDataTable, Function, Number, Operator, Term, Varies, at_commas, is_name,
    model_schema,
};
pub use from_data::{DataSummary, FromData};
pub use law::WrittenLaw;
pub use model::{FitDefaults, Model, Stream, is_group_name};
pub use parameter::{InFits, Parameter};

pub use variation::{Shape, Variation};
pub use written::{FixedTime, Moment};
