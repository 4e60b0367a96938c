//! The noise processes that are considered, and their weights before any residual is seen.

use super::process::VarianceFunction;

/// An autoregression's coefficient and its prior weight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ar1 {
    pub coefficient: f64,
    pub weight: f64,
}

/// Uncorrelated noise. Its prior weight equals that of all the autoregressions on the full grid
/// together.
const UNCORRELATED: Ar1 = Ar1 {
    coefficient: 0.0,
    weight: 11.0,
};

/// Residuals run in long waves, which is misfit, if their AR(1) coefficient `φ` exceeds this.
pub(crate) const MIN_WAVE_AR1: f64 = 0.4;

/// The largest AR(1) coefficient beside a smooth curve. Its correlation fades within the week
/// between two knots.
const MAX_AR1_BESIDE_CURVE: f64 = 0.6;

/// The fewest independent points that an autoregression must leave in a series.
const INDEPENDENT_POINTS: f64 = 2.0;

/// The coefficients of a [`VarianceFunction`].
const VARIANCE_COEFFICIENTS: f64 = 2.0;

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
    autoregressions: &'static [Ar1],
    /// Whether those with a negative coefficient are left out.
    is_never_negative: bool,
}

impl Grid {
    pub fn up_to(self, coefficient: f64) -> Self {
        let all = self.autoregressions.iter();
        let count = all
            .take_while(|autoregression| autoregression.coefficient <= coefficient)
            .count();
        Self {
            autoregressions: &self.autoregressions[..count],
            ..self
        }
    }

    pub fn autoregressions(self) -> impl Iterator<Item = &'static Ar1> {
        let all = self.autoregressions.iter();
        all.filter(move |ar1| !self.is_never_negative || ar1.coefficient >= 0.0)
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

/// The prior over noise processes.
#[derive(Clone, Copy, Debug)]
pub struct NoisePrior {
    /// The processes that results are averaged over.
    pub(crate) grid: Grid,
    /// A smaller grid, which is used to choose the window of a mean and whether the series is a
    /// total.
    pub(crate) screening: Grid,
    /// The windows of moving averages that are tried when the study declares none.
    pub(crate) undeclared_windows: &'static [usize],
    /// Whether a series that seldom falls may be a running total.
    pub(crate) allows_totals: bool,
    /// The largest AR(1) coefficient in the reports behind a running total or a mean.
    max_ar1_of_summed: f64,
    /// How many values of the fit's weights were estimated from the same residuals.
    pub(crate) values_in_weights: f64,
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
            is_never_negative: false,
        },
        screening: Grid {
            constants: &[0.0, 1e-3, 0.1],
            quadratics: &[0.0, 15.0, 3000.0],
            autoregressions: &[UNCORRELATED, ar1(0.45), ar1(0.9)],
            is_never_negative: false,
        },
        undeclared_windows: &[3, 5, 7, 14],
        allows_totals: true,
        max_ar1_of_summed: 1.0,
        values_in_weights: 0.0,
    };

    /// The same, but long waves in the reports behind a running total or a mean are [misfit](crate::Misfit) and not noise. As
    /// noise they would add up, to far more than any fit misses the data by.
    pub const WITHOUT_MISFIT: Self = Self {
        max_ar1_of_summed: MIN_WAVE_AR1,
        ..Self::CASE_DATA
    };

    /// Independent reports whose variance is nearly in proportion to their level, which may have been averaged or
    /// added up. It gives the first weights of a refit. A freer form could take a misfit for huge noise, and the
    /// refit would then abandon that series.
    pub(crate) const PROPORTIONAL: Self = Self {
        grid: Grid {
            constants: &[1e-2],
            quadratics: &[0.0],
            autoregressions: &[UNCORRELATED],
            is_never_negative: false,
        },
        ..Self::CASE_DATA
    };

    /// This prior for a fit whose weights came from the same residuals. Such weights make the noise seem a little
    /// smaller than it is. So it is never taken to cancel between neighbours, and its variance is raised by the factor
    /// `1 + 2 m / ν`, for `m` values in the weights and `ν` degrees of freedom. Each value adds a share of about `1 / ν` to an
    /// estimate's variance, and hides as much again.
    pub fn for_estimated_weights(self) -> Self {
        let grid = Grid {
            is_never_negative: true,
            ..self.grid
        };
        Self {
            grid,
            values_in_weights: VARIANCE_COEFFICIENTS,
            ..self
        }
    }

    /// This prior, narrowed for the reports behind a running total or a mean.
    pub(crate) fn for_summed_reports(self) -> Self {
        Self {
            grid: self.grid.up_to(self.max_ar1_of_summed),
            ..self
        }
    }

    /// This prior, narrowed for a fit with a smooth curve.
    ///
    /// The curve absorbs any slow drift, so large AR(1) coefficients are removed. It also follows
    /// small counts so closely that the residuals cannot rule out a constant part in the variance.
    /// Counts have no such part, so it is removed if the values `are_counts`.
    pub(crate) fn beside_smooth_curve(self, are_counts: bool) -> Self {
        let narrowed = |grid: Grid| Grid {
            constants: if are_counts { &[0.0] } else { grid.constants },
            ..grid.up_to(MAX_AR1_BESIDE_CURVE)
        };
        Self {
            grid: narrowed(self.grid),
            screening: narrowed(self.screening),
            ..self
        }
    }

    /// This prior, narrowed for a series with this number of points.
    ///
    /// With the coefficient `φ`, `n` points are worth `n (1 - φ) / (1 + φ)` independent ones.
    /// Coefficients that leave too few are removed. A drift that lasts longer than the series
    /// cannot be told from the curve, so it would make every interval unbounded.
    pub(crate) fn for_points(self, points: usize) -> Self {
        let n = (points as f64).max(INDEPENDENT_POINTS);
        let slowest = (n - INDEPENDENT_POINTS) / (n + INDEPENDENT_POINTS);
        Self {
            grid: self.grid.up_to(slowest),
            screening: self.screening.up_to(slowest),
            ..self
        }
    }

    /// This prior, narrowed for points whose variances are known up to a common factor.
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
        // With so large a constant, the part of the variance that grows with the level is
        // negligible.
        let grid = Grid {
            constants: &[1e12],
            quadratics: &[0.0],
            autoregressions: &[UNCORRELATED],
            is_never_negative: false,
        };
        Self {
            grid,
            screening: grid,
            undeclared_windows: &[],
            allows_totals: false,
            max_ar1_of_summed: 0.0,
            values_in_weights: 0.0,
        }
    };
}
