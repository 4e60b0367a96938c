//! Results as files and folders.

pub(crate) mod batch;
pub(crate) mod files;
pub(crate) mod forecasts;
pub(crate) mod hub_file;
pub(crate) mod name;
mod regions;
mod streams;
