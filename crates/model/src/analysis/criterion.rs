//! An equilibrium's stability under one operator, with notes on the criterion.

use fracfit_solver::{Criterion, Operator};

use super::spectrum::{Eigenvalue, Stability, critical_order};

/// A margin below this is rounding error.
const BOUNDARY: f64 = 1e-9;

/// The stability test of an operator, for a range of orders.
pub(super) struct StabilityTest {
    operator: Operator,
    lowest: f64,
    highest: f64,
    /// The criterion at the highest order.
    criterion: Option<Criterion>,
}

impl StabilityTest {
    pub fn new(operator: Operator, dimension: f64, [lowest, highest]: [f64; 2]) -> Self {
        let has_one = operator.criterion(lowest.min(highest), dimension).is_some();
        Self {
            operator,
            lowest,
            highest,
            criterion: operator.criterion(highest, dimension).filter(|_| has_one),
        }
    }

    /// Whether the criterion's conditions hold at these orders and eigenvalues. Otherwise it is
    /// only a guide.
    pub fn applies(&self, eigenvalues: &[Eigenvalue]) -> bool {
        self.criterion.is_some()
            && self.lowest >= self.highest
            && !eigenvalues.is_empty()
            && !eigenvalues.iter().any(Eigenvalue::is_zero)
            && !self.is_ill_posed(eigenvalues)
    }

    /// Whether the equation has no solution near an equilibrium with these eigenvalues.
    pub fn is_ill_posed(&self, eigenvalues: &[Eigenvalue]) -> bool {
        let has_one = |candidate: Criterion| {
            eigenvalues
                .iter()
                .any(|z| candidate.is_ill_posed(z.re, z.im))
        };
        self.criterion.is_some_and(has_one)
    }

    /// The stability by the eigenvalues that are not zero.
    pub fn stability(&self, eigenvalues: &[Eigenvalue]) -> Stability {
        let moving = eigenvalues.iter().filter(|z| !z.is_zero());
        let margins = moving.filter_map(|z| Some(self.criterion?.margin(z.re, z.im)));
        match margins.reduce(f64::min) {
            Some(margin) if margin < -BOUNDARY => Stability::Unstable,
            Some(margin) if margin > BOUNDARY && !self.is_ill_posed(eigenvalues) => {
                Stability::Stable
            }
            _ => Stability::Undecided,
        }
    }

    /// The order from which Matignon's criterion fails, if that is the criterion.
    pub fn critical_order(&self, eigenvalues: &[Eigenvalue]) -> Option<f64> {
        critical_order(eigenvalues).filter(|_| self.operator == Operator::Caputo)
    }

    pub fn has_criterion(&self) -> bool {
        self.criterion.is_some()
    }

    /// Notes on the criterion at these orders.
    pub fn notes(&self) -> Vec<String> {
        let Self {
            operator,
            lowest,
            highest,
            ..
        } = *self;
        if !self.has_criterion() {
            let why = match operator {
                Operator::FractalFractional => {
                    "below order 1 a fractal dimension makes the equation depend on time"
                }
                Operator::Cpc { .. } => {
                    "below order 1 it drains every compartment, so these states are not at rest under it"
                }
                _ => "it is a recurrence whose step is part of the model",
            };
            return vec![format!(
                "There is no stability criterion for the {} operator here: {why}. R0, the states and the \
                 eigenvalues are those of the rates alone.",
                operator.name()
            )];
        }
        let (name, statement) = match operator {
            Operator::CaputoFabrizio => (
                "the caputo-fabrizio criterion",
                Some("a z / (1 - (1 - a) z) has a negative real part"),
            ),
            Operator::AtanganaBaleanu => (
                "the atangana-baleanu criterion",
                Some("|arg(a z / (B - (1 - a) z))| > a pi / 2"),
            ),
            _ => ("Matignon's criterion", None),
        };
        let mut notes = Vec::new();
        if lowest < highest {
            notes.push(format!(
                "The orders differ ({lowest} to {highest}), so {name} does not apply. It was applied at \
                 the largest order, as a guide only. R0 is taken from the rates as they stand: a threshold, not a \
                 count of cases."
            ));
        }
        if highest > 1.0 {
            notes.push(
                "Above order 1, solutions oscillate and can turn negative, so R0 below 1 does not ensure stability. \
                 The criterion is stricter there than a negative real part."
                    .into(),
            );
        } else if lowest == 1.0 {
            notes.push(
                "At order 1 the criterion is the classical one: every eigenvalue has a negative real part.".into(),
            );
        } else if let Some(statement) = statement {
            notes.push(format!(
                "By {name} at the order a, a state is stable if {statement} for every eigenvalue z."
            ));
        }
        notes
    }
}
