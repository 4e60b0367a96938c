//! Tests of the real binary.

mod workspace;
