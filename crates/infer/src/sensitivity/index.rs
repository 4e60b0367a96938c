//! What every method gives for an input.

/// An estimate with its 95% interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Index {
    /// The estimate.
    pub value: f64,
    /// The interval.
    pub interval: [f64; 2],
}
