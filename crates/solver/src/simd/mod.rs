//! Small vectors and matrices, computed in vector registers.

pub(crate) mod block;
pub(crate) mod lanes;
pub(crate) mod quad;
