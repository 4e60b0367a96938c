//! The fractional derivatives: their names, their settings, their orders, and the equations that
//! they stand for.

pub(crate) mod dual;
pub(crate) mod equation;
pub(crate) mod stability;
pub(crate) mod stay;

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
    /// `y - y(0) = I^a f`, for orders in (0, 2). Above order 1, `t y'(0)` is added.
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
    /// The exponential kernel of Caputo and Fabrizio (2015), for orders in (0, 1]:
    /// `y = y(0) + (1 - a) f + a ∫f`.
    CaputoFabrizio,
    /// The Mittag-Leffler kernel of Atangana and Baleanu (2016), for orders in (0, 1]:
    /// `y = y(0) + ((1 - a) f + a I^a f) / B`, with `B = 1 - a + a / Γ(a)`.
    AtanganaBaleanu,
    /// The power-law operator of Atangana (2017), for orders in (0, 1]:
    /// `y = y(0) + I^a [d t^(d-1) f]`, with `d` from
    /// [`Problem::dimension`](crate::Problem::dimension).
    FractalFractional,
}

impl Operator {
    /// Every operator, with its usual settings.
    pub const ALL: [Self; 6] = [
        Self::Caputo,
        Self::CaputoFabrizio,
        Self::AtanganaBaleanu,
        Self::FractalFractional,
        Self::Cpc { q: CPC_Q },
        Self::Grunwald {
            step: GRUNWALD_STEP,
        },
    ];

    /// The operator with this name and these settings.
    pub fn named(name: &str, q: Option<f64>, step: Option<f64>) -> Result<Self, Error> {
        let Some(mut operator) = Self::ALL.into_iter().find(|known| known.name() == name) else {
            let [others @ .., last] = Self::ALL.map(Self::name);
            return Err(Error::Invalid(format!(
                "`{name}` is not an operator: use {} or {last}",
                others.join(", ")
            )));
        };
        let misplaced = |setting: &str, owner: &str| {
            Err(Error::Invalid(format!(
                "{setting} is a setting of the {owner} operator, not of {name}"
            )))
        };
        match (&mut operator, q, step) {
            (_, None, None) => {}
            (Self::Cpc { q }, Some(given), None) => *q = given,
            (Self::Grunwald { step }, None, Some(given)) => *step = given,
            (Self::Cpc { .. }, ..) | (_, None, _) => return misplaced("step", "grunwald"),
            _ => return misplaced("Q", "cpc"),
        }
        operator.check(1.0)?;
        Ok(operator)
    }

    /// The operator's name in files and reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Caputo => "caputo",
            Self::Cpc { .. } => "cpc",
            Self::Grunwald { .. } => "grunwald",
            Self::CaputoFabrizio => "caputo-fabrizio",
            Self::AtanganaBaleanu => "atangana-baleanu",
            Self::FractalFractional => "fractal-fractional",
        }
    }

    /// The name and value of the operator's setting, if it has one.
    pub fn setting(self) -> Option<(&'static str, f64)> {
        match self {
            Self::Caputo
            | Self::CaputoFabrizio
            | Self::AtanganaBaleanu
            | Self::FractalFractional => None,
            Self::Cpc { q } => Some(("Q", q)),
            Self::Grunwald { step } => Some(("step", step)),
        }
    }

    /// Whether this is a recurrence whose step is part of the model. Any other operator gives a
    /// differential equation, which at order 1 is the ordinary one.
    pub fn is_recurrence(self) -> bool {
        matches!(self, Self::Grunwald { .. })
    }

    /// Whether the past fades like a power of time, at orders other than 1. If not, the operator
    /// gives an equation that can be rewritten as an ordinary differential equation.
    pub fn has_long_memory(self) -> bool {
        self != Self::CaputoFabrizio
    }

    /// Refuses an order, or a setting, for which the operator is not defined.
    pub fn check(self, order: f64) -> Result<(), Error> {
        let (allowed, range) = match self {
            Self::Caputo => (order < 2.0, "below 2"),
            Self::Cpc { .. }
            | Self::CaputoFabrizio
            | Self::AtanganaBaleanu
            | Self::FractalFractional => (order <= 1.0, "at most 1"),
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
            let article = if name.starts_with('a') { "an" } else { "a" };
            Err(Error::Invalid(format!(
                "{article} {name} order must be above 0 and {range}, not {order}"
            )))
        }
    }

    /// Refuses a fractal dimension that does not suit the operator at these orders.
    pub fn check_dimension(self, dimension: f64, orders: &[f64]) -> Result<(), Error> {
        let lowest = orders.iter().copied().fold(1.0, f64::min);
        let fault = if dimension == 1.0 {
            return Ok(());
        } else if self != Self::FractalFractional {
            format!(
                "the dimension is a setting of the fractal-fractional operator, not of {}",
                self.name()
            )
        } else if !(dimension > 0.0 && dimension < 1.0) {
            format!("a fractal dimension must be above 0 and at most 1, not {dimension}")
        } else if lowest + dimension <= 1.0 {
            format!(
                "an order and the fractal dimension must add up to more than 1, which {lowest} and {dimension} do not"
            )
        } else {
            return Ok(());
        };
        Err(Error::Invalid(fault))
    }

    /// What `D^a y = f` means under this operator, at the order `a`.
    pub(crate) fn integral_equation(self, order: f64) -> Result<IntegralEquation, Error> {
        let a = Dual::variable(order);
        match self {
            Self::Caputo | Self::FractalFractional => Ok(IntegralEquation::caputo(a)),
            Self::Cpc { q } => Ok(IntegralEquation::cpc(a, q)),
            Self::CaputoFabrizio => Ok(IntegralEquation::caputo_fabrizio(a)),
            Self::AtanganaBaleanu => Ok(IntegralEquation::atangana_baleanu(a)),
            Self::Grunwald { .. } => Err(Error::Invalid(
                "the grunwald operator is its own method".into(),
            )),
        }
    }
}
