//! Arithmetic on four numbers at once, for each instruction set.

use fracfit_solver::Quad;

/// The few vector operations that the kernel is written in.
pub(crate) trait Lanes: Copy {
    type Vector: Copy;

    fn load(self, quad: Quad) -> Self::Vector;
    fn store(self, a: Self::Vector) -> Quad;
    fn splat(self, value: f64) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn div(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// Whether every lane lies in `low..=high`, which NaN does not.
    fn within(self, a: Self::Vector, low: f64, high: f64) -> bool;
    /// Adds `bits` to each lane's bit pattern, wrapping.
    fn add_bits(self, a: Self::Vector, bits: u64) -> Self::Vector;
    fn and_bits(self, a: Self::Vector, bits: u64) -> Self::Vector;
    /// Moves each lane's lowest bits into the exponent's field.
    fn shift_to_exponent(self, a: Self::Vector) -> Self::Vector;
    /// Moves each lane's exponent field into the lowest bits.
    fn shift_from_exponent(self, a: Self::Vector) -> Self::Vector;
}

/// Plain Rust, which the compiler turns into the target's baseline vectors: NEON or SSE2.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Portable;

impl Lanes for Portable {
    type Vector = Quad;

    #[inline(always)]
    fn load(self, quad: Quad) -> Quad {
        quad
    }
    #[inline(always)]
    fn store(self, a: Quad) -> Quad {
        a
    }
    #[inline(always)]
    fn splat(self, value: f64) -> Quad {
        Quad::splat(value)
    }
    #[inline(always)]
    fn add(self, a: Quad, b: Quad) -> Quad {
        a + b
    }
    #[inline(always)]
    fn sub(self, a: Quad, b: Quad) -> Quad {
        a - b
    }
    #[inline(always)]
    fn mul(self, a: Quad, b: Quad) -> Quad {
        a * b
    }
    #[inline(always)]
    fn div(self, a: Quad, b: Quad) -> Quad {
        a / b
    }
    #[inline(always)]
    fn mul_add(self, a: Quad, b: Quad, c: Quad) -> Quad {
        // Without the instruction, a fused multiply-add is a slow library call.
        if cfg!(any(target_arch = "aarch64", target_feature = "fma")) {
            a.mul_add(b, c)
        } else {
            a * b + c
        }
    }
    #[inline(always)]
    fn within(self, a: Quad, low: f64, high: f64) -> bool {
        a.0.iter().all(|x| (low..=high).contains(x))
    }
    #[inline(always)]
    fn add_bits(self, a: Quad, bits: u64) -> Quad {
        a.map(|x| f64::from_bits(x.to_bits().wrapping_add(bits)))
    }
    #[inline(always)]
    fn and_bits(self, a: Quad, bits: u64) -> Quad {
        a.map(|x| f64::from_bits(x.to_bits() & bits))
    }
    #[inline(always)]
    fn shift_to_exponent(self, a: Quad) -> Quad {
        a.map(|x| f64::from_bits(x.to_bits() << 52))
    }
    #[inline(always)]
    fn shift_from_exponent(self, a: Quad) -> Quad {
        a.map(|x| f64::from_bits(x.to_bits() >> 52))
    }
}

/// AVX2 with FMA. Four lanes fill its registers, so AVX-512 would add nothing.
#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{__m256d, _CMP_GE_OQ, _CMP_LE_OQ};

    use fracfit_solver::Quad;
    use pulp::cast;

    impl super::Lanes for pulp::x86::V3 {
        type Vector = __m256d;

        #[inline(always)]
        fn load(self, quad: Quad) -> __m256d {
            cast(quad.0)
        }
        #[inline(always)]
        fn store(self, a: __m256d) -> Quad {
            Quad(cast(a))
        }
        #[inline(always)]
        fn splat(self, value: f64) -> __m256d {
            self.avx._mm256_set1_pd(value)
        }
        #[inline(always)]
        fn add(self, a: __m256d, b: __m256d) -> __m256d {
            self.avx._mm256_add_pd(a, b)
        }
        #[inline(always)]
        fn sub(self, a: __m256d, b: __m256d) -> __m256d {
            self.avx._mm256_sub_pd(a, b)
        }
        #[inline(always)]
        fn mul(self, a: __m256d, b: __m256d) -> __m256d {
            self.avx._mm256_mul_pd(a, b)
        }
        #[inline(always)]
        fn div(self, a: __m256d, b: __m256d) -> __m256d {
            self.avx._mm256_div_pd(a, b)
        }
        #[inline(always)]
        fn mul_add(self, a: __m256d, b: __m256d, c: __m256d) -> __m256d {
            self.fma._mm256_fmadd_pd(a, b, c)
        }
        #[inline(always)]
        fn within(self, a: __m256d, low: f64, high: f64) -> bool {
            let above = self.avx._mm256_cmp_pd::<_CMP_GE_OQ>(a, self.splat(low));
            let below = self.avx._mm256_cmp_pd::<_CMP_LE_OQ>(a, self.splat(high));
            self.avx
                ._mm256_movemask_pd(self.avx._mm256_and_pd(above, below))
                == 0b1111
        }
        #[inline(always)]
        fn add_bits(self, a: __m256d, bits: u64) -> __m256d {
            cast(
                self.avx2
                    ._mm256_add_epi64(cast(a), self.avx._mm256_set1_epi64x(bits.cast_signed())),
            )
        }
        #[inline(always)]
        fn and_bits(self, a: __m256d, bits: u64) -> __m256d {
            self.avx._mm256_and_pd(a, self.splat(f64::from_bits(bits)))
        }
        #[inline(always)]
        fn shift_to_exponent(self, a: __m256d) -> __m256d {
            cast(self.avx2._mm256_slli_epi64::<52>(cast(a)))
        }
        #[inline(always)]
        fn shift_from_exponent(self, a: __m256d) -> __m256d {
            cast(self.avx2._mm256_srli_epi64::<52>(cast(a)))
        }
    }
}
