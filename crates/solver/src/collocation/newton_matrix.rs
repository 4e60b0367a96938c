//! The Newton matrix of a step: a 4 × 4 block for each pair of coupled equations, factorised
//! sparsely.
//!
//! Pivots are chosen once, by Markowitz's rule, so the work is what the coupling needs. There is no
//! numerical pivoting: the matrix tends to the identity as the step shrinks, so a poor pivot costs
//! only a rejected step. With an instant term it tends to `1 - c J`, whose diagonal may be zero. Such
//! a matrix is factorised whole, with partial pivoting.

use fracfit_linalg::{Lu, Mat, MatMut};
use pulp::Simd;

use crate::simd::block::Block;
use crate::simd::lanes::at_every_stage;
use crate::{Quad, Structure};

/// One step of the elimination.
#[derive(Debug)]
struct Pivot {
    equation: usize,
    /// `(equation, block)` of the entries below the pivot.
    below: Vec<(usize, usize)>,
    /// `(state, block)` of the entries to its right.
    right: Vec<(usize, usize)>,
}

/// A block matrix and, after [`BlockMatrix::factorise`], its factors.
#[derive(Debug)]
pub(crate) struct BlockMatrix {
    size: usize,
    /// The diagonal first, then the Jacobian's other entries, then fill.
    blocks: Vec<Block>,
    /// The block at `[row * size + column]`.
    places: Vec<u32>,
    pivots: Vec<Pivot>,
    /// A dense factorisation, which is used instead when those pivots are poor.
    pivoted: Option<Box<Lu>>,
}

const EMPTY: u32 = u32::MAX;

/// A pivot whose inverse is larger than this would cost too many digits.
const LARGEST_INVERSE: f64 = 1e4;

impl BlockMatrix {
    pub fn new(structure: &Structure) -> Self {
        let size = structure.size;
        let mut places = vec![EMPTY; size * size];
        let mut count = 0;
        // The entries of each row and column that are not yet eliminated.
        let mut degrees = vec![[0_usize; 2]; size];
        let mut occupy =
            |places: &mut [u32], degrees: &mut [[usize; 2]], row: usize, column: usize| {
                if places[row * size + column] == EMPTY {
                    places[row * size + column] = count;
                    count += 1;
                    degrees[row][0] += 1;
                    degrees[column][1] += 1;
                }
            };
        for (row, column) in (0..size)
            .map(|i| (i, i))
            .chain(structure.jacobian.iter().copied())
        {
            occupy(&mut places, &mut degrees, row, column);
        }
        let mut left: Vec<usize> = (0..size).collect();
        let mut pivots = Vec::with_capacity(size);
        while let Some(best) =
            (0..left.len()).min_by_key(|&k| (degrees[left[k]][0] - 1) * (degrees[left[k]][1] - 1))
        {
            let equation = left.remove(best);
            let entries = |place: &dyn Fn(usize) -> usize| -> Vec<(usize, usize)> {
                let occupied = left.iter().filter(|&&other| places[place(other)] != EMPTY);
                occupied
                    .map(|&other| (other, places[place(other)] as usize))
                    .collect()
            };
            let below = entries(&|row| row * size + equation);
            let right = entries(&|column| equation * size + column);
            for &(row, _) in &below {
                degrees[row][0] -= 1;
                right
                    .iter()
                    .for_each(|&(column, _)| occupy(&mut places, &mut degrees, row, column));
            }
            right
                .iter()
                .for_each(|&(column, _)| degrees[column][1] -= 1);
            pivots.push(Pivot {
                equation,
                below,
                right,
            });
        }
        Self {
            size,
            blocks: vec![Block::default(); count as usize],
            places,
            pivots,
            pivoted: None,
        }
    }

    /// Factorises the matrix whose block `(i, j)` is `δ_ij diagonal(i) - weights(i) · diag(J_ij)`.
    #[inline(always)]
    pub fn factorise<'a>(
        &mut self,
        entries: &[(usize, usize)],
        jacobian: &[Quad],
        diagonal: impl Fn(usize) -> &'a Block,
        weights: impl Fn(usize) -> &'a Block,
    ) {
        let Self {
            size,
            blocks,
            places,
            pivots,
            pivoted,
        } = self;
        *pivoted = None;
        let (diagonals, rest) = blocks.split_at_mut(*size);
        for (i, block) in diagonals.iter_mut().enumerate() {
            *block = *diagonal(i);
        }
        rest.fill(Block::default());
        for (&(i, j), entry) in entries.iter().zip(jacobian) {
            let (block, weights) = (&mut blocks[places[i * *size + j] as usize], weights(i));
            for k in 0..4 {
                block.0[k] = (-weights.0[k]).mul_add(Quad::splat(entry[k]), block.0[k]);
            }
        }
        for pivot in pivots.iter() {
            let inverse = blocks[pivot.equation].inverse();
            blocks[pivot.equation] = inverse;
            for &(_, upper) in &pivot.right {
                for column in &mut blocks[upper].0 {
                    *column = inverse.apply(*column);
                }
            }
            for &(row, lower) in &pivot.below {
                let (lower, places) = (blocks[lower], &places[row * *size..][..*size]);
                for &(column, upper) in &pivot.right {
                    let target = places[column] as usize;
                    for k in 0..4 {
                        blocks[target].0[k] =
                            lower.subtract(blocks[upper].0[k], blocks[target].0[k]);
                    }
                }
            }
        }
    }

    /// Whether [`BlockMatrix::factorise`] met a pivot that is nearly zero.
    #[inline(always)]
    pub fn has_poor_pivot(&self) -> bool {
        self.blocks[..self.size].iter().any(|inverse| {
            let [a, b, c, d] = inverse.0;
            let square = (a * a + b * b + c * c + d * d).dot(Quad::splat(1.0));
            square.is_nan() || square > LARGEST_INVERSE * LARGEST_INVERSE
        })
    }

    /// Whether the pivots were all positive at the last stage.
    #[inline(always)]
    pub fn has_positive_pivots(&self) -> bool {
        let mut inverses = self.blocks[..self.size].iter();
        self.pivoted.is_none() && inverses.all(|inverse| inverse.0[3][3] > 0.0)
    }

    /// [`BlockMatrix::factorise`] on the whole matrix, with partial pivoting.
    #[cold]
    pub fn factorise_with_pivoting<'a>(
        &mut self,
        entries: &[(usize, usize)],
        jacobian: &[Quad],
        diagonal: impl Fn(usize) -> &'a Block,
        weights: impl Fn(usize) -> &'a Block,
    ) {
        let mut matrix = Mat::zeros(4 * self.size, 4 * self.size);
        for (stage, k) in (0..4).flat_map(|stage| (0..4).map(move |k| (stage, k))) {
            for i in 0..self.size {
                matrix[(4 * i + stage, 4 * i + k)] = diagonal(i).0[k][stage];
            }
            for (&(i, j), entry) in entries.iter().zip(jacobian) {
                matrix[(4 * i + stage, 4 * j + k)] -= weights(i).0[k][stage] * entry[k];
            }
        }
        self.pivoted = Some(Box::new(Lu::of(&matrix)));
    }

    /// Overwrites the right-hand side `x` with the solution.
    #[inline(always)]
    pub fn solve(&self, x: &mut [Quad]) {
        if let Some(factors) = &self.pivoted {
            return solve_pivoted(factors, bytemuck::cast_slice_mut(x), 1);
        }
        for pivot in &self.pivots {
            let known = self.blocks[pivot.equation].apply(x[pivot.equation]);
            x[pivot.equation] = known;
            for &(row, block) in &pivot.below {
                x[row] -= self.blocks[block].apply(known);
            }
        }
        for pivot in self.pivots.iter().rev() {
            let mut sum = x[pivot.equation];
            for &(column, block) in &pivot.right {
                sum -= self.blocks[block].apply(x[column]);
            }
            x[pivot.equation] = sum;
        }
    }

    /// [`BlockMatrix::solve`] for a vector of right-hand sides.
    #[inline(always)]
    pub fn solve_lanes<S: Simd>(&self, simd: S, x: &mut [[S::f64s; 4]]) {
        if let Some(factors) = &self.pivoted {
            return solve_pivoted(
                factors,
                bytemuck::cast_slice_mut(x.as_flattened_mut()),
                S::F64_LANES,
            );
        }
        let zero = at_every_stage(simd.splat_f64s(0.0));
        for pivot in &self.pivots {
            let known = self.blocks[pivot.equation].add_lanes(simd, 1.0, &x[pivot.equation], zero);
            x[pivot.equation] = known;
            for &(row, block) in &pivot.below {
                x[row] = self.blocks[block].add_lanes(simd, -1.0, &known, x[row]);
            }
        }
        for pivot in self.pivots.iter().rev() {
            let mut sum = x[pivot.equation];
            for &(column, block) in &pivot.right {
                sum = self.blocks[block].add_lanes(simd, -1.0, &x[column], sum);
            }
            x[pivot.equation] = sum;
        }
    }
}

/// Solves for this many `columns` of right-hand sides, which `x` holds row by row.
#[cold]
fn solve_pivoted(factors: &Lu, x: &mut [f64], columns: usize) {
    let rows = x.len() / columns;
    factors.solve(MatMut::from_row_major_slice_mut(x, rows, columns));
}
