//! The weights of four-stage Radau collocation under a fractional integral.

use std::array;
use std::sync::LazyLock;

use super::kernel::lagrange;
use crate::Quad;
use crate::operator::dual::Dual;
use crate::simd::block::Block;

/// Where the stages lie in a step: the roots of `P4(2x-1) - P3(2x-1)`.
pub(crate) const NODES: Quad = Quad([
    0.088_587_959_512_703_94,
    0.409_466_864_440_734_7,
    0.787_659_461_760_847,
    1.0,
]);

/// Where the interpolant between the stages is checked: near its largest error.
pub(crate) const PROBE: f64 = 0.6;

/// A point before each stage, about halfway from the one before.
pub(crate) const BETWEEN: Quad = Quad([0.04, 0.25, 0.6, 0.9]);

/// What does not depend on the order.
#[derive(Debug)]
pub(crate) struct Tableau {
    /// The power series of each stage's Lagrange polynomial.
    pub series: [[f64; 4]; 4],
    /// The power series of the polynomial that is 1 at the step's start and 0 at every stage.
    defect: [f64; 5],
    /// Extrapolates stage values to the step's start.
    pub to_start: Quad,
    /// The power series of the stages' polynomials when the step's start is a node too, from the
    /// first power.
    dense: [Quad; 4],
    /// [`Tableau::interpolate`] at the probe, and at each of [`BETWEEN`].
    pub to_probe: Quad,
    pub between: Block,
    /// The weights of the ordinary integral.
    pub ordinary: Local,
}

pub(crate) static TABLEAU: LazyLock<Tableau> = LazyLock::new(|| {
    let with_start = [0.0, NODES[0], NODES[1], NODES[2], NODES[3]];
    let series: [[f64; 4]; 4] =
        array::from_fn(|k| array::from_fn(|power| lagrange(&NODES.0, k)[power]));
    let mut tableau = Tableau {
        series,
        defect: array::from_fn(|power| lagrange(&with_start, 0)[power]),
        to_start: Quad(series.map(|series| series[0])),
        dense: array::from_fn(|power| {
            Quad(array::from_fn(|k| lagrange(&with_start, k + 1)[power + 1]))
        }),
        to_probe: Quad::ZERO,
        between: Block::default(),
        ordinary: Local::default(),
    };
    tableau.ordinary = tableau.local(Dual::variable(1.0), Dual::constant(1.0));
    tableau.to_probe = tableau.interpolate(PROBE);
    let rows = BETWEEN.0.map(|x| tableau.interpolate(x));
    tableau.between = Block(array::from_fn(|k| Quad(rows.map(|row| row[k]))));
    tableau
});

/// The fractional integral over a step of length 1.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Local {
    /// From the rates at the stages to their integral up to each stage.
    pub weights: Block,
    /// The derivative of `weights` in the order.
    pub slopes: Block,
    /// From the rates at the stages to their integral up to the probe.
    pub probe: Quad,
    /// The largest error in the step, if the rates' polynomial has an error of 1 at the step's
    /// start.
    pub defect: f64,
}

impl Tableau {
    /// The weights at the order `a`, times `gain`, from `I^a x^m = m! / Γ(m+1+a) x^(m+a)`.
    pub fn local(&self, a: Dual, gain: Dual) -> Local {
        let mut factors = [gain / (a + 1.0).gamma(); 5];
        for m in 1..5 {
            factors[m] = factors[m - 1] * m as f64 / (a + m as f64);
        }
        let mut local = Local::default();
        for (stage, x) in NODES.0.into_iter().chain([PROBE]).enumerate() {
            let mut power = (a * x.ln()).exp();
            let monomials = factors.map(|factor| {
                let integral = factor * power;
                power = power * x;
                integral
            });
            let integrate = |series: &[f64]| {
                series
                    .iter()
                    .zip(monomials)
                    .fold(Dual::default(), |sum, (&c, term)| sum + term * c)
            };
            local.defect = local.defect.max(integrate(&self.defect).value.abs());
            for (k, series) in self.series.iter().enumerate() {
                let weight = integrate(series);
                if stage < 4 {
                    local.weights.0[k][stage] = weight.value;
                    local.slopes.0[k][stage] = weight.slope;
                } else {
                    local.probe[k] = weight.value;
                }
            }
        }
        local
    }

    /// The weights on `stage - start` that give the change from the step's start to the share `x`
    /// of it.
    #[inline(always)]
    pub fn interpolate(&self, x: f64) -> Quad {
        let x = Quad::splat(x);
        let [first, second, third, fourth] = self.dense;
        fourth
            .mul_add(x, third)
            .mul_add(x, second)
            .mul_add(x, first)
            * x
    }
}
