//! Results as files and folders.

pub(crate) mod batch;
pub(crate) mod files;
pub(crate) mod name;
