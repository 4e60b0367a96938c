//! Tests of the real binary.

mod batch;
mod browser;
mod cases;
mod data;
mod docs;
mod fit;
mod formats;
mod papers;
mod refusals;
mod server;
mod service;
mod switches;
mod terminal;
mod work;
mod workspace;
