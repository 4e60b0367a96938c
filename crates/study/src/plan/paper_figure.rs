//! One figure of a publication, and when ours agrees with it.

use super::parsed::Place;

/// Half the step of the grid of 0.05 on which papers usually choose an order.
const ORDER_WITHIN: f64 = 0.025;

/// Papers print a ReMSE with as few as two digits.
const REMSE_WITHIN: f64 = 0.05;

const OTHERS_WITHIN: f64 = 0.02;

/// A number of a fit that a publication can report. An error names its observation, unless it is of
/// the whole fit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ReportedQuantity {
    Rmse(Option<String>),
    Remse(Option<String>),
    R0,
    /// The order of a compartment or a group, or else the one order of the fit.
    Order(Option<String>),
    Parameter(String),
}

impl ReportedQuantity {
    /// Its key in `reported`.
    pub fn key(&self) -> String {
        match self {
            Self::Rmse(None) => "rmse".into(),
            Self::Rmse(Some(name)) => format!("rmse.{name}"),
            Self::Remse(None) => "remse".into(),
            Self::Remse(Some(name)) => format!("remse.{name}"),
            Self::R0 => "r0".into(),
            Self::Order(None) => "order".into(),
            Self::Order(Some(name)) => format!("orders.{name}"),
            Self::Parameter(name) => format!("parameters.{name}"),
        }
    }

    pub fn usual_tolerance(&self) -> f64 {
        match self {
            Self::Order(_) => ORDER_WITHIN,
            Self::Remse(_) => REMSE_WITHIN,
            _ => OTHERS_WITHIN,
        }
    }
}

/// One figure of a publication.
#[derive(Clone, Debug)]
pub(crate) struct PaperFigure {
    /// The name of the fit that should give the same.
    pub fit: String,
    pub quantity: ReportedQuantity,
    pub value: f64,
    /// The tolerance: an absolute difference for an order, and otherwise a share of `value`.
    pub within: f64,
    /// Where it stands in the study file.
    pub place: Place,
}

impl PaperFigure {
    pub fn agrees_with(&self, ours: f64, within: f64) -> bool {
        let allowed = match self.quantity {
            ReportedQuantity::Order(_) => within,
            _ => within * self.value.abs(),
        };
        // 0.875 - 0.85 exceeds 0.025 in binary arithmetic.
        let rounding = 4.0 * f64::EPSILON * self.value.abs();
        (ours - self.value).abs() <= allowed + rounding
    }
}
