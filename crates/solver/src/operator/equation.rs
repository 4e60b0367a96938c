//! The integral equation that an operator stands for.

use super::dual::Dual;

/// `y = y(0) + gain · I^a f - damping · ∫y`, where `I^a` is the integral with the kernel
/// `t^(a-1) / Γ(a)`.
///
/// Each coefficient carries its derivative in the order `a`. Every method takes this apart without
/// `..`, so a new term does not compile until each has solved or refused it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct IntegralEquation {
    pub gain: Dual,
    pub damping: Dual,
}
