//! Tests of the real binary.

mod batch;
mod data;
mod docs;
mod fit;
mod formats;
mod papers;
mod refusals;
mod terminal;
mod work;
mod workspace;
