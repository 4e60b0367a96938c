//! The fractional derivatives: their names, their settings, their orders, and the equations that
//! they stand for.

pub(crate) mod dual;
pub(crate) mod equation;

use self::dual::Dual;
use self::equation::IntegralEquation;
use crate::Error;

/// The cpc operator's constant, unless another is asked for.
const CPC_Q: f64 = 1.0;

/// The Grünwald recurrence's step, unless another is asked for.
const GRUNWALD_STEP: f64 = 0.1;

/// The fractional derivative on the left-hand side.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Operator {
    /// `y - y(0) = I^a f`, for orders in (0, 2). Above order 1 the initial slope is zero.
    #[default]
    Caputo,
    /// The constant proportional Caputo operator of Baleanu, Fernandez and Akgül (2020), for orders
    /// in (0, 1]: `K1 ∫y + K0 (y - y(0)) = I^a f`, with `K0 = a q^(1-a)` and `K1 = (1-a) q^a`.
    Cpc {
        /// The operator's constant.
        q: f64,
    },
    /// The explicit Grünwald-Letnikov recurrence with no correction for the initial value, for
    /// orders in (0, 3]. It has no limit as the step shrinks, so the step is part of the model.
    Grunwald {
        /// The recurrence's step.
        step: f64,
    },
}

impl Operator {
    /// The operator with this name and these settings.
    pub fn named(name: &str, q: Option<f64>, step: Option<f64>) -> Result<Self, Error> {
        let invalid = |reason: String| Err(Error::Invalid(reason));
        let operator = match (name, q, step) {
            ("caputo", None, None) => Self::Caputo,
            ("cpc", q, None) => Self::Cpc {
                q: q.unwrap_or(CPC_Q),
            },
            ("grunwald", None, step) => Self::Grunwald {
                step: step.unwrap_or(GRUNWALD_STEP),
            },
            ("caputo" | "grunwald", Some(_), _) => {
                return invalid(format!("Q is a setting of the cpc operator, not of {name}"));
            }
            ("caputo" | "cpc", ..) => {
                return invalid(format!(
                    "step is a setting of the grunwald operator, not of {name}"
                ));
            }
            _ => {
                return invalid(format!(
                    "`{name}` is not an operator: use caputo, cpc or grunwald"
                ));
            }
        };
        operator.check(1.0)?;
        Ok(operator)
    }

    /// The operator's name in files and reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Caputo => "caputo",
            Self::Cpc { .. } => "cpc",
            Self::Grunwald { .. } => "grunwald",
        }
    }

    /// The name and value of the operator's setting, if it has one.
    pub fn setting(self) -> Option<(&'static str, f64)> {
        match self {
            Self::Caputo => None,
            Self::Cpc { q } => Some(("Q", q)),
            Self::Grunwald { step } => Some(("step", step)),
        }
    }

    /// Whether this is a recurrence whose step is part of the model. Any other operator gives a
    /// differential equation, which at order 1 is the ordinary one.
    pub fn is_recurrence(self) -> bool {
        match self {
            Self::Caputo | Self::Cpc { .. } => false,
            Self::Grunwald { .. } => true,
        }
    }

    /// Refuses an order, or a setting, for which the operator is not defined.
    pub fn check(self, order: f64) -> Result<(), Error> {
        let (allowed, range) = match self {
            Self::Caputo => (order < 2.0, "below 2"),
            Self::Cpc { .. } => (order <= 1.0, "at most 1"),
            Self::Grunwald { .. } => (order <= 3.0, "at most 3"),
        };
        let name = self.name();
        if let Some((setting, value)) = self
            .setting()
            .filter(|(_, value)| !(*value > 0.0 && value.is_finite()))
        {
            return Err(Error::Invalid(format!(
                "the {name} operator's {setting} must be above 0, not {value}"
            )));
        }
        if order > 0.0 && allowed {
            Ok(())
        } else {
            Err(Error::Invalid(format!(
                "a {name} order must be above 0 and {range}, not {order}"
            )))
        }
    }

    /// What `D^a y = f` means under this operator, at the order `a`.
    pub(crate) fn integral_equation(self, order: f64) -> Result<IntegralEquation, Error> {
        match self {
            Self::Caputo => Ok(IntegralEquation {
                gain: Dual::constant(1.0),
                damping: Dual::default(),
            }),
            Self::Cpc { q } => {
                let a = Dual::variable(order);
                let k0 = a * ((1.0 - a) * q.ln()).exp();
                let k1 = (1.0 - a) * (a * q.ln()).exp();
                Ok(IntegralEquation {
                    gain: Dual::constant(1.0) / k0,
                    damping: k1 / k0,
                })
            }
            Self::Grunwald { .. } => Err(Error::Invalid(
                "the grunwald operator is its own method".into(),
            )),
        }
    }
}
