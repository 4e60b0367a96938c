//! Tests of the real binary.

mod batch;
mod browser;
mod cases;
mod data;
mod defaults;
mod docs;
mod fit;
mod forecasts;
mod formats;
mod hubs;
mod papers;
mod posterior;
mod priors;
mod refusals;
mod rivals;
mod scenarios;
mod sensitivity;
mod server;
mod service;
mod switches;
mod terminal;
mod varying;
mod verdict;
mod work;
mod workspace;
