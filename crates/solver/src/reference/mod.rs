//! The papers' own methods, on even steps. They reproduce published figures and check the default
//! method.

pub(crate) mod cfd6;
pub(crate) mod grk4;
pub(crate) mod pece;
