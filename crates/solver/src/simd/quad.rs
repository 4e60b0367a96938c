//! Four numbers that are computed together.

use std::ops::{Add, AddAssign, Div, Index, IndexMut, Mul, Neg, Sub, SubAssign};

/// One quantity at four times: the four stages of a step, which fill one 256-bit register.
#[derive(Clone, Copy, Debug, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(32))]
pub struct Quad(pub [f64; 4]);

impl Quad {
    /// Zero at every time.
    pub const ZERO: Self = Self([0.0; 4]);

    /// The same value at every time.
    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; 4])
    }

    /// Applies `f` to each value.
    #[inline(always)]
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self([f(self[0]), f(self[1]), f(self[2]), f(self[3])])
    }

    /// Applies `f` to each pair of values.
    #[inline(always)]
    pub fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        Self([
            f(self[0], other[0]),
            f(self[1], other[1]),
            f(self[2], other[2]),
            f(self[3], other[3]),
        ])
    }

    /// `self * factor + term`, rounded once.
    #[inline(always)]
    pub fn mul_add(self, factor: Self, term: Self) -> Self {
        Self([
            self[0].mul_add(factor[0], term[0]),
            self[1].mul_add(factor[1], term[1]),
            self[2].mul_add(factor[2], term[2]),
            self[3].mul_add(factor[3], term[3]),
        ])
    }

    #[inline(always)]
    pub(crate) fn dot(self, other: Self) -> f64 {
        let p = self * other;
        (p[0] + p[2]) + (p[1] + p[3])
    }
}

macro_rules! arithmetic {
    ($($name:ident $method:ident $sign:tt),*) => {$(
        impl $name for Quad {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, |a, b| a $sign b)
            }
        }

        impl $name<f64> for Quad {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.map(|a| a $sign other)
            }
        }
    )*};
}

arithmetic!(Add add +, Sub sub -, Mul mul *, Div div /);

impl Neg for Quad {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        self.map(|a| -a)
    }
}

impl AddAssign for Quad {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Quad {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl Index<usize> for Quad {
    type Output = f64;
    #[inline(always)]
    fn index(&self, lane: usize) -> &f64 {
        &self.0[lane]
    }
}

impl IndexMut<usize> for Quad {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut f64 {
        &mut self.0[lane]
    }
}
