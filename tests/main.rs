//! Tests of the real binary.

mod docs;
mod fit;
mod refusals;
mod workspace;
