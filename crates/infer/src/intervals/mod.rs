//! 95% intervals from profiles, bands around the curves, and the values that the data does not pin
//! down.

pub(crate) mod bands;
pub(crate) mod envelope;
pub(crate) mod identifiability;
pub(crate) mod limits;
pub(crate) mod linearised;
pub(crate) mod profile;
pub(crate) mod quantity;
pub(crate) mod textbook;
pub(crate) mod widening;
