//! Numbers that carry their derivative in the order, or in the fractal dimension.

use std::ops::{Add, Div, Mul, Sub};

/// Below this `|x|`, a closed form would lose digits by cancellation, so its Taylor series is used.
const TAYLOR_LIMIT: f64 = 1e-2;

/// A function of the order, and its slope.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Dual {
    pub value: f64,
    pub slope: f64,
}

impl Dual {
    pub fn constant(value: f64) -> Self {
        Self { value, slope: 0.0 }
    }

    pub fn variable(value: f64) -> Self {
        Self { value, slope: 1.0 }
    }

    /// Whether it and its slope are both zero.
    pub fn is_zero(self) -> bool {
        self.value == 0.0 && self.slope == 0.0
    }

    /// The chain rule: `f(self)`, given the `value` and the `slope` of `f` there.
    fn chain(self, value: f64, slope: f64) -> Self {
        Self {
            value,
            slope: slope * self.slope,
        }
    }

    pub fn exp(self) -> Self {
        let value = self.value.exp();
        self.chain(value, value)
    }

    pub fn gamma(self) -> Self {
        let value = libm::tgamma(self.value);
        self.chain(value, value * statrs::function::gamma::digamma(self.value))
    }

    /// `sin(x) / x`.
    pub fn sinc(self) -> Self {
        let x = self.value;
        if x.abs() < TAYLOR_LIMIT {
            let square = x * x;
            return self.chain(
                1.0 - square / 6.0 * (1.0 - square / 20.0),
                -x / 3.0 * (1.0 - square / 10.0),
            );
        }
        let (sin, cos) = x.sin_cos();
        self.chain(sin / x, (cos - sin / x) / x)
    }

    /// `x / (1 - exp(-x))`, the generating function of the Bernoulli numbers.
    pub fn bernoulli(self) -> Self {
        let x = self.value;
        if x.abs() < TAYLOR_LIMIT {
            let square = x * x;
            let value = 1.0 + x / 2.0 + square / 12.0 * (1.0 - square / 60.0);
            return self.chain(value, 0.5 + x / 6.0 * (1.0 - square / 30.0));
        }
        let denominator = -(-x).exp_m1();
        self.chain(
            x / denominator,
            (denominator - x * (1.0 - denominator)) / (denominator * denominator),
        )
    }
}

impl Add for Dual {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            slope: self.slope + other.slope,
        }
    }
}

impl Add<f64> for Dual {
    type Output = Self;
    fn add(self, other: f64) -> Self {
        Self {
            value: self.value + other,
            slope: self.slope,
        }
    }
}

impl Sub<Dual> for f64 {
    type Output = Dual;
    fn sub(self, other: Dual) -> Dual {
        Dual {
            value: self - other.value,
            slope: -other.slope,
        }
    }
}

impl Mul for Dual {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            slope: self.slope * other.value + self.value * other.slope,
        }
    }
}

impl Mul<f64> for Dual {
    type Output = Self;
    fn mul(self, other: f64) -> Self {
        Self {
            value: self.value * other,
            slope: self.slope * other,
        }
    }
}

impl Div for Dual {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let value = self.value / other.value;
        Self {
            value,
            slope: (self.slope - value * other.slope) / other.value,
        }
    }
}
