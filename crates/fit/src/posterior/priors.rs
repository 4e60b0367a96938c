//! The priors of a fit's variables, as densities of their coordinates.
//!
//! Each function returns a density's logarithm up to a constant, and adds its derivatives to a
//! gradient. A variable without a prior is uniform in its coordinate, within its bounds.

use crate::ParameterMap;
use crate::smoothness::{ORDINARY_STEPS, STEP_DEGREES_OF_FREEDOM};

impl ParameterMap {
    /// The prior of variable `k`.
    pub(super) fn ln_prior(&self, k: usize, point: &[f64], gradient: &mut [f64]) -> f64 {
        let variable = &self.variables[k];
        if variable.prior.is_none() && !variable.is_uniform {
            return 0.0;
        }
        let (value, slope) = (variable.value(point[k]), variable.slope(point[k]));
        let (ln_density, in_value) = match (variable.prior, self.at_order_one(k, point)) {
            (None, _) => (0.0, 0.0),
            (Some(prior), None) => prior.ln_density(value),
            // The prior is on the value `e` at order 1, so its density gains the Jacobian `de/dp`.
            (Some(prior), Some(same)) => {
                let (ln_density, rise) = prior.ln_density(same.value);
                if let Some(place) = same.order_place {
                    gradient[place] += rise * same.in_order[0] + same.in_order[1];
                }
                (
                    ln_density + same.in_value[0].ln(),
                    rise * same.in_value[0] + same.in_value[1],
                )
            }
        };
        gradient[k] += in_value * slope + variable.slope_growth(point[k]);
        ln_density + slope.ln()
    }

    /// The prior of the steps of a parameter's smooth curve, whose scale has the coordinate at the
    /// place `scale`. The first are normal, and the others follow Student's t.
    pub(super) fn ln_steps(
        &self,
        parameter: usize,
        scale: usize,
        point: &[f64],
        gradient: &mut [f64],
    ) -> f64 {
        let (size, mut sum) = (point[scale].exp(), 0.0);
        for (index, k) in self.coefficients(parameter).enumerate() {
            let before = (index > 0).then(|| k - 1);
            let z = (point[k] - before.map_or(0.0, |before| point[before])) / size;
            let (ln_density, slope) = if index < ORDINARY_STEPS {
                (-0.5 * z * z, -z)
            } else {
                (
                    -0.5 * (STEP_DEGREES_OF_FREEDOM + 1.0)
                        * (z * z / STEP_DEGREES_OF_FREEDOM).ln_1p(),
                    -(STEP_DEGREES_OF_FREEDOM + 1.0) * z / (STEP_DEGREES_OF_FREEDOM + z * z),
                )
            };
            sum += ln_density - point[scale];
            gradient[scale] -= slope * z + 1.0;
            gradient[k] += slope / size;
            if let Some(before) = before {
                gradient[before] -= slope / size;
            }
        }
        sum
    }
}
