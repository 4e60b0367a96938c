//! What a profile holds fixed.

use fracfit_fit::{ParameterMap, Term, Values};
use fracfit_search::{NoCost, Quadratic};
use ndarray::Array1;

/// A forward difference shifts a coordinate by this share of its range. If the range itself is no
/// more than this share of the coordinate, the shift would drown in rounding, and the slope counts
/// as zero.
const SHIFT: f64 = 1e-6;

/// An interval is open if it reaches this far from the logarithm of the derived value.
pub(crate) const DERIVED_REACH: f64 = 7.0;

/// A positive function of a model's values, such as R0, where it exists.
pub type Derived<'a> = &'a (dyn Fn(&Values) -> Option<f64> + Sync);

#[derive(Clone, Copy)]
pub(crate) enum Quantity<'a> {
    /// The search coordinate with this index.
    Coordinate(usize),
    /// The logarithm of a derived value.
    LnDerived(Derived<'a>),
}

impl Quantity<'_> {
    pub fn at(self, map: &ParameterMap, point: &[f64]) -> Option<f64> {
        match self {
            Self::Coordinate(k) => Some(point[k]),
            Self::LnDerived(derived) => derived(&map.values(point))
                .map(f64::ln)
                .filter(|ln| ln.is_finite()),
        }
    }

    pub fn gradient(self, map: &ParameterMap, point: &[f64]) -> Option<Array1<f64>> {
        if let Self::Coordinate(coordinate) = self {
            return Some(Array1::from_shape_fn(point.len(), |k| {
                f64::from(k == coordinate)
            }));
        }
        let (here, bounds) = (self.at(map, point)?, &map.bounds);
        let slope = |k: usize| {
            if bounds.width(k) < SHIFT * point[k].abs() {
                return Some(0.0);
            }
            let mut moved = point.to_vec();
            let shift = SHIFT * bounds.width(k);
            moved[k] += if point[k] + shift <= bounds.upper[k] {
                shift
            } else {
                -shift
            };
            Some((self.at(map, &moved)? - here) / (moved[k] - point[k]))
        };
        (0..point.len()).map(slope).collect()
    }

    /// The quantity in its own units.
    pub fn natural(self, map: &ParameterMap, held: f64) -> f64 {
        match self {
            Self::Coordinate(k) => map.variables[k].value(held),
            Self::LnDerived(_) => held.exp(),
        }
    }
}

/// The penalty `stiffness (quantity - target)²`. The minimum of the penalised cost may miss the
/// target. It is still the best point with its value of the quantity, so it lies on the profile.
pub(crate) struct Pull<'a> {
    pub quantity: Quantity<'a>,
    pub map: &'a ParameterMap,
    pub target: f64,
    pub stiffness: f64,
}

impl Pull<'_> {
    fn miss(&self, point: &[f64]) -> Result<f64, NoCost> {
        Ok(self.quantity.at(self.map, point).ok_or(NoCost::BadPoint)? - self.target)
    }
}

impl Term for Pull<'_> {
    fn cost(&self, point: &[f64]) -> Result<f64, NoCost> {
        Ok(self.stiffness * self.miss(point)?.powi(2))
    }

    fn add_to(&self, point: &[f64], sum: &mut Quadratic) -> Result<(), NoCost> {
        let miss = self.miss(point)?;
        let slopes = self
            .quantity
            .gradient(self.map, point)
            .ok_or(NoCost::BadPoint)?;
        add_square(sum, self.stiffness, miss, &slopes);
        Ok(())
    }
}

/// Adds `stiffness miss²` to a Gauss-Newton model, where `miss` has these slopes.
pub(crate) fn add_square(sum: &mut Quadratic, stiffness: f64, miss: f64, slopes: &Array1<f64>) {
    sum.cost += stiffness * miss * miss;
    sum.gradient.scaled_add(2.0 * stiffness * miss, slopes);
    for (mut row, slope) in sum.hessian.rows_mut().into_iter().zip(slopes) {
        row.scaled_add(2.0 * stiffness * slope, slopes);
    }
}
