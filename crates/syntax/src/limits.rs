//! The largest file and expression that are read.

/// Bytes in a model file, or in one expression.
pub const MAX_BYTES: usize = 4 << 20;

/// Brackets, calls, signs and powers inside one another. The length of a sum or product does not
/// count.
pub const MAX_EXPRESSION_DEPTH: usize = 100;
