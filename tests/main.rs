//! Tests of the real binary. Their small input files are in `cases/`.

mod cli;
mod frozen;
mod page;
mod service;
mod support;
