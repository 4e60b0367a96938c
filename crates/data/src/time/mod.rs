//! The rows get their times.

pub(crate) mod cadence;
pub(crate) mod dating;
pub(crate) mod restarts;
pub(crate) mod survey;
pub(crate) mod timeline;
pub(crate) mod window;
