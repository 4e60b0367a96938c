//! Sobol's indices: the shares of an outcome's variance that each input causes.
//!
//! Each block of the design has a run `A`, then for each input `i` the run `A` with that input taken
//! from `B`, and then the run `B`. With `V` the variance of `f(A)` and `f(B)`, and `f` centred,
//!
//! ```text
//! first order:  S_i = E[f(B) (f(A_i) - f(A))] / V,
//! total:        T_i = E[(f(A) - f(A_i))²] / (2 V).
//! ```
//!
//! These are the estimators of Saltelli and of Jansen, in SALib's layout, against which they are tested.
//! The intervals are percentiles over resampled blocks. They treat the blocks as independent, and so
//! overstate the error of a Sobol sequence.

use ndarray::Array2;
use rand::Rng;
use rayon::prelude::*;

use super::index::Index;
use crate::Streams;
use crate::order_statistics::central;
use crate::streams::Purpose;

/// The most blocks that the Sobol sequence provides.
pub const MOST_BLOCKS: usize = 1 << 16;
/// The most inputs that the Sobol sequence provides.
pub const MOST_INPUTS: usize = sobol_burley::NUM_DIMENSIONS as usize / 2;

const RESAMPLES: usize = 400;

/// A design of this many blocks, from a scrambled Sobol sequence.
pub fn saltelli_design(blocks: usize, inputs: usize, seed: u64) -> Array2<f64> {
    let scramble: u32 = Streams { seed, fit: 0 }.get(Purpose::Design, 0).random();
    Array2::from_shape_fn((blocks * (inputs + 2), inputs), |(run, input)| {
        let (block, member) = (run / (inputs + 2), run % (inputs + 2));
        let is_from_b = member == input + 1 || member == inputs + 1;
        let dimension = input + if is_from_b { inputs } else { 0 };
        sobol_burley::sample(block as u32, dimension as u32, scramble).into()
    })
}

/// Each input's first-order and total index, from the outcomes of such a design.
pub fn sobol_indices(outcomes: &[f64], inputs: usize, seed: u64) -> Vec<[Index; 2]> {
    let mean = outcomes.iter().sum::<f64>() / outcomes.len() as f64;
    let centred: Vec<f64> = outcomes.iter().map(|outcome| outcome - mean).collect();
    let blocks: Vec<&[f64]> = centred.chunks_exact(inputs + 2).collect();
    let resample = |index: usize| {
        let mut rng = Streams { seed, fit: 1 }.get(Purpose::Design, index);
        let drawn = (0..blocks.len()).map(|_| blocks[rng.random_range(0..blocks.len())]);
        estimates(drawn, inputs)
    };
    let resampled: Vec<Vec<[f64; 2]>> = (0..RESAMPLES).into_par_iter().map(resample).collect();
    let whole = estimates(blocks.iter().copied(), inputs);
    let index = |input: usize, kind: usize| {
        let all = resampled.iter().map(|resample| resample[input][kind]);
        let [lower, _, upper] = central(all.filter(|index| index.is_finite()));
        Index {
            value: whole[input][kind],
            interval: [lower, upper],
        }
    };
    (0..inputs)
        .map(|input| [0, 1].map(|kind| index(input, kind)))
        .collect()
}

fn estimates<'a>(blocks: impl Iterator<Item = &'a [f64]>, inputs: usize) -> Vec<[f64; 2]> {
    let (mut sums, mut count, mut mean, mut square) = (vec![[0.0; 2]; inputs], 0.0, 0.0, 0.0);
    for block in blocks {
        let (a, b) = (block[0], block[inputs + 1]);
        for ([first, total], mixed) in sums.iter_mut().zip(&block[1..]) {
            *first += b * (mixed - a);
            *total += 0.5 * (a - mixed).powi(2);
        }
        count += 1.0;
        mean += 0.5 * (a + b);
        square += 0.5 * (a * a + b * b);
    }
    let variance = square / count - (mean / count).powi(2);
    (sums.into_iter())
        .map(|of_input| of_input.map(|sum| sum / count / variance))
        .collect()
}
