//! `exp`, `ln`, `tanh` and powers of four numbers at once.
//!
//! Each has a branch-free path for ordinary arguments. If any lane is special (zero, negative,
//! huge, NaN), all four go to the standard library, which settles every such case. No closure does
//! vector work here: one that is not inlined would be compiled without the instruction set.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use super::lanes::Lanes;

/// ln 2 in two parts. The first ends in enough zero bits that its product with any exponent is
/// exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

/// At this size the spacing of doubles is 1, so an integer added to it stands in the lowest bits.
const INTEGER_SHIFT: f64 = (3_u64 << 51) as f64;

/// Below this size, `exp` neither overflows nor leaves the normal numbers.
const LARGEST_EXPONENT: f64 = 708.0;

/// `(exp(r) - 1 - r) / r^2 = 1/2! + r/3! + ...`, which reaches rounding level for
/// `|r| <= ln(2) / 2`.
const EXP_SERIES: [f64; 12] = {
    let (mut terms, mut factorial, mut k) = ([0.0; 12], 1.0, 0);
    while k < terms.len() {
        factorial *= (k + 2) as f64;
        terms[k] = 1.0 / factorial;
        k += 1;
    }
    terms
};

/// `(2 atanh(s) - 2s) / s^3 = 2/3 + 2s^2/5 + ...`, in powers of `s^2`.
const ATANH_SERIES: [f64; 12] = {
    let (mut terms, mut k) = ([0.0; 12], 0);
    while k < terms.len() {
        terms[k] = 2.0 / (2 * k + 3) as f64;
        k += 1;
    }
    terms
};

/// Estrin's scheme, whose chain of dependent operations is a third as long as Horner's.
#[inline(always)]
fn polynomial<L: Lanes>(l: L, x: L::Vector, c: &[f64; 12]) -> L::Vector {
    #[inline(always)]
    fn cubic<L: Lanes>(l: L, x: L::Vector, x2: L::Vector, c: &[f64]) -> L::Vector {
        l.mul_add(
            l.mul_add(l.splat(c[3]), x, l.splat(c[2])),
            x2,
            l.mul_add(l.splat(c[1]), x, l.splat(c[0])),
        )
    }
    let x2 = l.mul(x, x);
    let x4 = l.mul(x2, x2);
    l.mul_add(
        l.mul_add(cubic(l, x, x2, &c[8..]), x4, cubic(l, x, x2, &c[4..])),
        x4,
        cubic(l, x, x2, c),
    )
}

/// `(2^k, exp(r) - 1)`, where `x = k ln 2 + r`.
#[inline(always)]
fn exp_parts<L: Lanes>(l: L, x: L::Vector) -> (L::Vector, L::Vector) {
    let biased_shift = l.splat(INTEGER_SHIFT + 1023.0);
    let shifted = l.mul_add(x, l.splat(LOG2_E), biased_shift);
    let k = l.sub(shifted, biased_shift);
    let r = l.mul_add(k, l.splat(-LN_2_LOW), l.mul_add(k, l.splat(-LN_2_HIGH), x));
    (
        l.shift_to_exponent(shifted),
        l.mul_add(l.mul(r, r), polynomial(l, r, &EXP_SERIES), r),
    )
}

#[inline(always)]
pub(crate) fn exp<L: Lanes>(l: L, x: L::Vector) -> Option<L::Vector> {
    if !l.within(x, -LARGEST_EXPONENT, LARGEST_EXPONENT) {
        return None;
    }
    let (scale, excess) = exp_parts(l, x);
    Some(l.mul_add(scale, excess, scale))
}

/// With `x = 2^k m` and `m` between `1/sqrt 2` and `sqrt 2`,
/// `ln x = k ln 2 + 2 atanh((m - 1) / (m + 1))`.
#[inline(always)]
pub(crate) fn ln<L: Lanes>(l: L, x: L::Vector) -> Option<L::Vector> {
    if !l.within(x, f64::MIN_POSITIVE, f64::MAX) {
        return None;
    }
    let lowest = FRAC_1_SQRT_2.to_bits();
    let moved = l.add_bits(x, 1.0_f64.to_bits() - lowest);
    let k = l.sub(
        l.add_bits(l.shift_from_exponent(moved), INTEGER_SHIFT.to_bits()),
        l.splat(INTEGER_SHIFT + 1023.0),
    );
    let m = l.add_bits(l.and_bits(moved, (1 << 52) - 1), lowest);
    let s = l.div(l.sub(m, l.splat(1.0)), l.add(m, l.splat(1.0)));
    let s2 = l.mul(s, s);
    let small = l.mul_add(
        l.mul(s, s2),
        polynomial(l, s2, &ATANH_SERIES),
        l.mul(k, l.splat(LN_2_LOW)),
    );
    Some(l.mul_add(k, l.splat(LN_2_HIGH), l.mul_add(s, l.splat(2.0), small)))
}

/// `tanh x = u / (u + 2)` with `u = exp(2x) - 1`, formed without cancellation.
#[inline(always)]
pub(crate) fn tanh<L: Lanes>(l: L, x: L::Vector) -> Option<L::Vector> {
    if !l.within(x, -LARGEST_EXPONENT / 2.0, LARGEST_EXPONENT / 2.0) {
        return None;
    }
    let (scale, excess) = exp_parts(l, l.add(x, x));
    let u = l.mul_add(scale, excess, l.sub(scale, l.splat(1.0)));
    Some(l.div(u, l.add(u, l.splat(2.0))))
}

/// `x^q` from `ln x`. Rounding in the logarithm costs about `|q ln x|` units in the last place.
#[inline(always)]
pub(crate) fn power<L: Lanes>(
    l: L,
    x: L::Vector,
    q: L::Vector,
    logarithm: L::Vector,
) -> Option<L::Vector> {
    if l.within(q, 1.0, 1.0) {
        Some(x)
    } else if l.within(x, f64::MIN_POSITIVE, f64::MAX) {
        exp(l, l.mul(q, logarithm))
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use fracfit_solver::Quad;
    use rand::{Rng, SeedableRng};

    use super::*;
    use crate::evaluate::lanes::Portable;

    fn check<L: Lanes>(l: L) {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        for round in 0..30_000 {
            let size = [1e-9, 0.5, 3.0, 30.0, 350.0, 708.0][round % 6];
            let x = Quad(std::array::from_fn(|_| random.random_range(-size..size)));
            let positive = x.map(f64::exp);
            let mut cases = vec![
                (exp(l, l.load(x)), positive, 2),
                (ln(l, l.load(positive)), positive.map(f64::ln), 3),
            ];
            if size <= 350.0 {
                cases.push((tanh(l, l.load(x)), x.map(f64::tanh), 5));
            }
            for (ours, standard, units) in cases {
                let ours = l.store(ours.unwrap());
                for lane in 0..4 {
                    let distance = ours[lane].to_bits().abs_diff(standard[lane].to_bits());
                    assert!(distance <= units, "{ours:?} is not {standard:?} at {x:?}");
                }
            }
        }
    }

    #[test]
    fn every_instruction_set_is_within_a_few_units_of_the_standard_library() {
        check(Portable);
        #[cfg(target_arch = "x86_64")]
        if let Some(avx2) = pulp::x86::V3::try_new() {
            check(avx2);
        }
    }
}
