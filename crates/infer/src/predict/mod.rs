//! What is expected of days beyond the data.

pub(crate) mod bootstrap;
pub(crate) mod contest;
mod growth;
pub(crate) mod last_value;
pub(crate) mod mix;
pub(crate) mod periods;
pub(crate) mod quantiles;
pub(crate) mod refits;
mod reports;
pub(crate) mod resolution;
mod steering;
pub(crate) mod targets;
