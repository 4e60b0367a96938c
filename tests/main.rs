//! Tests of the real binary.

mod docs;
mod fit;
mod papers;
mod refusals;
mod work;
mod workspace;
