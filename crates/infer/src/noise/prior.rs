//! The noise processes that are considered, and their weights before any residual is seen.

use super::process::VarianceFunction;

/// An autoregression's coefficient and its prior weight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ar1 {
    pub coefficient: f64,
    pub weight: f64,
}

/// No autoregression has the weight of all the others on the full grid together.
const UNCORRELATED: Ar1 = Ar1 {
    coefficient: 0.0,
    weight: 11.0,
};

/// An autoregression up to this coefficient forgets within the week between two knots.
const QUICK: f64 = 0.6;

/// The fewest independent points that an autoregression must leave in a series.
const INDEPENDENT_POINTS: f64 = 2.0;

const fn ar1(coefficient: f64) -> Ar1 {
    Ar1 {
        coefficient,
        weight: 1.0,
    }
}

/// Every combination of a [`VarianceFunction`]'s two coefficients with an autoregression.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    constants: &'static [f64],
    quadratics: &'static [f64],
    pub autoregressions: &'static [Ar1],
}

impl Grid {
    fn up_to(self, coefficient: f64) -> Self {
        let all = self.autoregressions.iter();
        let count = all.take_while(|own| own.coefficient <= coefficient).count();
        Self {
            autoregressions: &self.autoregressions[..count],
            ..self
        }
    }

    pub fn variance_functions(&self) -> Vec<VarianceFunction> {
        let with = |&constant: &f64| {
            self.quadratics
                .iter()
                .map(move |&quadratic| VarianceFunction {
                    constant,
                    quadratic,
                })
        };
        self.constants.iter().flat_map(with).collect()
    }
}

/// What the noise may be like.
#[derive(Clone, Copy, Debug)]
pub struct NoisePrior {
    /// The processes that results are averaged over.
    pub(crate) grid: Grid,
    /// The few on which ways of averaging and totalling are compared.
    pub(crate) screening: Grid,
    /// Windows of averages that the data may have been through before it came here.
    pub(crate) undeclared_windows: &'static [usize],
    /// Whether a series that seldom falls may be a running total.
    pub(crate) allows_totals: bool,
}

impl NoisePrior {
    /// Noise as case data has it: unequal, perhaps averaged or added up, and perhaps drifting.
    pub const CASE_DATA: Self = Self {
        grid: Grid {
            constants: &[0.0, 1e-4, 1e-3, 1e-2, 0.1, 3.0],
            quadratics: &[0.0, 0.5, 1.5, 5.0, 15.0, 50.0, 150.0, 500.0, 3000.0],
            autoregressions: &[
                UNCORRELATED,
                ar1(-0.35),
                ar1(-0.15),
                ar1(0.15),
                ar1(0.3),
                ar1(0.45),
                ar1(0.6),
                ar1(0.72),
                ar1(0.82),
                ar1(0.9),
                ar1(0.95),
                ar1(0.98),
            ],
        },
        screening: Grid {
            constants: &[0.0, 1e-3, 0.1],
            quadratics: &[0.0, 15.0, 3000.0],
            autoregressions: &[UNCORRELATED, ar1(0.45), ar1(0.9)],
        },
        undeclared_windows: &[3, 5, 7, 14],
        allows_totals: true,
    };

    /// The same round a smooth curve, which leaves the residuals little to tell.
    ///
    /// The curve takes up whatever drifts slowly, so no such drift is left to the noise. It also
    /// follows the few small counts so closely that they cannot rule out a variance which stays
    /// large at low levels. Where the values `are_counts`, there is none.
    pub(crate) fn round_a_curve(self, are_counts: bool) -> Self {
        let narrowed = |grid: Grid| Grid {
            constants: if are_counts { &[0.0] } else { grid.constants },
            ..grid.up_to(QUICK)
        };
        Self {
            grid: narrowed(self.grid),
            screening: narrowed(self.screening),
            ..self
        }
    }

    /// The same for a series of so many points.
    ///
    /// With the coefficient `φ`, `n` points are worth `n (1 - φ) / (1 + φ)` independent ones. A
    /// drift that outlasts the series cannot be told from the curve itself, so no residual could
    /// rule out one of any size, and the least misfit would leave every interval open.
    pub(crate) fn for_points(self, points: usize) -> Self {
        let n = (points as f64).max(INDEPENDENT_POINTS);
        let slowest = (n - INDEPENDENT_POINTS) / (n + INDEPENDENT_POINTS);
        Self {
            grid: self.grid.up_to(slowest),
            screening: self.screening.up_to(slowest),
            ..self
        }
    }

    /// The same for points whose variances are known but for a factor.
    pub(crate) fn with_given_variances(self) -> Self {
        let as_given = |grid: Grid| Grid {
            constants: &[0.0],
            quadratics: &[0.0],
            ..grid
        };
        Self {
            grid: as_given(self.grid),
            screening: as_given(self.screening),
            allows_totals: false,
            ..self
        }
    }

    /// Independent noise of one variance. Under it, the intervals and tests are those of the t and
    /// F distributions.
    pub const TEXTBOOK: Self = {
        // A constant this large drowns the part of the variance that grows with the level.
        let grid = Grid {
            constants: &[1e12],
            quadratics: &[0.0],
            autoregressions: &[UNCORRELATED],
        };
        Self {
            grid,
            screening: grid,
            undeclared_windows: &[],
            allows_totals: false,
        }
    };
}
