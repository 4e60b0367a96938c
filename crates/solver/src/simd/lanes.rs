//! Derivatives in vector lanes, one direction a lane, at the width that the processor offers.

use pulp::Simd;

use crate::{Quad, Structure};

/// Numbers that start on a cache line, so that no vector load straddles two.
#[derive(Clone, Debug, Default)]
pub(crate) struct Aligned(Vec<Line>);

#[derive(Clone, Copy, Debug, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct Line([f64; 8]);

impl Aligned {
    /// At least `len` zeros.
    pub fn zeros(len: usize) -> Self {
        Self(vec![Line::default(); len.div_ceil(8)])
    }

    /// Makes room for at least `len` numbers, keeping those already there.
    pub fn resize(&mut self, len: usize) {
        self.0.resize(len.div_ceil(8), Line::default());
    }

    /// Makes room for at least `len` numbers, all zero.
    pub fn reset(&mut self, len: usize) {
        self.0.clear();
        self.resize(len);
    }

    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        bytemuck::cast_slice(&self.0)
    }

    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    #[inline(always)]
    pub fn vectors<S: Simd>(&mut self) -> &mut [S::f64s] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    /// The vectors in fours: one for each stage of a step.
    #[inline(always)]
    pub fn stages<S: Simd>(&mut self) -> &mut [[S::f64s; 4]] {
        self.vectors::<S>().as_chunks_mut().0
    }

    /// Holds the derivatives of initial values or slopes, as one vector for each chunk of
    /// directions and each state.
    pub fn seed(&mut self, seeds: &[f64], structure: &Structure, lanes: usize) {
        let Structure {
            size, directions, ..
        } = *structure;
        self.reset(size * directions.next_multiple_of(lanes));
        let values = self.values_mut();
        for (i, row) in seeds.chunks_exact(directions).enumerate() {
            for (direction, &seed) in row.iter().enumerate() {
                values[(direction / lanes * size + i) * lanes + direction % lanes] = seed;
            }
        }
    }
}

/// One vector for all four stages. `std::array::repeat` is not inlined, and so would leave the
/// vector registers in the innermost loops.
#[inline(always)]
pub(crate) fn at_every_stage<V: Copy>(vector: V) -> [V; 4] {
    [vector; 4]
}

/// `vector * factor + term`.
#[inline(always)]
pub(crate) fn scale_add<S: Simd>(simd: S, vector: S::f64s, factor: f64, term: S::f64s) -> S::f64s {
    simd.mul_add_e_f64s(vector, simd.splat_f64s(factor), term)
}

/// `vector * factor`.
#[inline(always)]
pub(crate) fn scale<S: Simd>(simd: S, vector: S::f64s, factor: f64) -> S::f64s {
    simd.mul_f64s(vector, simd.splat_f64s(factor))
}

/// The vector with 1 in the lane of `direction`. Adding a multiple of it is faster than writing
/// that lane, which would stall the next load of the whole vector.
#[inline(always)]
pub(crate) fn unit<S: Simd>(direction: usize) -> S::f64s {
    static ONE_IN_THE_MIDDLE: [f64; 15] = [
        0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0,
    ];
    let window = &ONE_IN_THE_MIDDLE[7 - direction % S::F64_LANES..][..S::F64_LANES];
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(window))
}

/// Adds a vector to each stage, times that stage's factor.
#[inline(always)]
pub(crate) fn add_at_stages<S: Simd>(
    simd: S,
    stages: &mut [S::f64s; 4],
    vector: S::f64s,
    factors: Quad,
) {
    for stage in 0..4 {
        stages[stage] = scale_add(simd, vector, factors[stage], stages[stage]);
    }
}
