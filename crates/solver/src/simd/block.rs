//! The 4 × 4 matrices that couple the stages of a step.

use pulp::Simd;

use super::lanes::{scale, scale_add};
use crate::Quad;

/// A 4 × 4 matrix, by columns.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Block(pub [Quad; 4]);

impl Block {
    pub const IDENTITY: Self = Self([
        Quad([1.0, 0.0, 0.0, 0.0]),
        Quad([0.0, 1.0, 0.0, 0.0]),
        Quad([0.0, 0.0, 1.0, 0.0]),
        Quad([0.0, 0.0, 0.0, 1.0]),
    ]);

    #[inline(always)]
    pub fn scaled(&self, factor: f64) -> Self {
        let [a, b, c, d] = self.0;
        Self([a * factor, b * factor, c * factor, d * factor])
    }

    #[inline(always)]
    pub fn apply(&self, x: Quad) -> Quad {
        let [a, b, c, d] = self.0;
        b.mul_add(Quad::splat(x[1]), a * x[0]) + d.mul_add(Quad::splat(x[3]), c * x[2])
    }

    /// `from - self · x`.
    #[inline(always)]
    pub fn subtract(&self, x: Quad, mut from: Quad) -> Quad {
        for k in 0..4 {
            from = (-self.0[k]).mul_add(Quad::splat(x[k]), from);
        }
        from
    }

    /// `to + sign · self · x`, for a vector of directions at each stage.
    #[inline(always)]
    pub fn add_lanes<S: Simd>(
        &self,
        simd: S,
        sign: f64,
        x: &[S::f64s; 4],
        mut to: [S::f64s; 4],
    ) -> [S::f64s; 4] {
        for (column, &x) in self.0.iter().zip(x) {
            let x = scale(simd, x, sign);
            for stage in 0..4 {
                to[stage] = scale_add(simd, x, column[stage], to[stage]);
            }
        }
        to
    }

    /// Gauss-Jordan elimination in place, on columns.
    #[inline(always)]
    pub fn inverse(mut self) -> Self {
        for k in 0..4 {
            let unit = Self::IDENTITY.0[k];
            let keep = Quad::splat(1.0) - unit;
            let pivot = self.0[k].mul_add(keep, unit) * (1.0 / self.0[k][k]);
            for j in 0..4 {
                self.0[j] = if j == k {
                    pivot
                } else {
                    pivot.mul_add(Quad::splat(-self.0[j][k]), self.0[j] * keep)
                };
            }
        }
        self
    }
}
