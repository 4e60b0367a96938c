//! The 4 × 4 matrices that couple the stages of a step.

use pulp::Simd;

use super::lanes::{scale, scale_add};
use crate::Quad;

/// A 4 × 4 matrix, by columns.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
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

    /// `self · other`.
    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        let [a, b, c, d] = other.0;
        Self([self.apply(a), self.apply(b), self.apply(c), self.apply(d)])
    }

    /// `self += factor · other`.
    #[inline(always)]
    pub fn add(&mut self, factor: f64, other: &Self) {
        for k in 0..4 {
            self.0[k] = other.0[k].mul_add(Quad::splat(factor), self.0[k]);
        }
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

    /// The adjugate over the determinant. Elimination would need four divisions, each of which must
    /// wait for the one before.
    ///
    /// The row of the adjugate that belongs to a column is orthogonal to the other three columns.
    #[inline(always)]
    pub fn inverse(self) -> Self {
        let [a, b, c, d] = self.0;
        let (of_ab, of_cd) = (minors(a, b), minors(c, d));
        let [p, q, r, s] = [
            cofactors(b, of_cd),
            -cofactors(a, of_cd),
            cofactors(d, of_ab),
            -cofactors(c, of_ab),
        ];
        let adjugate = Self([
            Quad([p[0], q[0], r[0], s[0]]),
            Quad([p[1], q[1], r[1], s[1]]),
            Quad([p[2], q[2], r[2], s[2]]),
            Quad([p[3], q[3], r[3], s[3]]),
        ]);
        adjugate.scaled(1.0 / a.dot(p))
    }
}

/// In each lane, the other three entries of `x`, in their order.
#[inline(always)]
fn others(x: Quad) -> [Quad; 3] {
    [
        Quad([x[1], x[0], x[0], x[0]]),
        Quad([x[2], x[2], x[1], x[1]]),
        Quad([x[3], x[3], x[3], x[2]]),
    ]
}

/// In each lane, the cross product of the other three entries of `x` and of `y`.
#[inline(always)]
fn minors(x: Quad, y: Quad) -> [Quad; 3] {
    let ([x1, x2, x3], [y1, y2, y3]) = (others(x), others(y));
    [
        x2.mul_add(y3, -(x3 * y2)),
        x3.mul_add(y1, -(x1 * y3)),
        x1.mul_add(y2, -(x2 * y1)),
    ]
}

/// The cofactors of the first column of `[· w x y]`, from the [`minors`] of `x` and `y`.
#[inline(always)]
fn cofactors(w: Quad, [m1, m2, m3]: [Quad; 3]) -> Quad {
    const SIGNS: Quad = Quad([1.0, -1.0, 1.0, -1.0]);
    let [w1, w2, w3] = others(w);
    w3.mul_add(m3, w2.mul_add(m2, w1 * m1)) * SIGNS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_times_its_inverse_is_the_identity_even_if_its_columns_differ_in_size() {
        let block = Block([
            Quad([0.0, 2.0, -1.0, 3.0]) * 1e12,
            Quad([1.0, -4.0, 0.5, 2.0]),
            Quad([7.0, 1.0, 3.0, -2.0]) * 1e-6,
            Quad([2.0, 0.0, -5.0, 1.0]),
        ]);
        for (column, unit) in block.inverse().0.into_iter().zip(Block::IDENTITY.0) {
            let error = block.apply(column) - unit;
            assert!(error.dot(error) < 1e-28, "{error:?}");
        }
    }
}
