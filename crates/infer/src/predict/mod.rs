//! What is expected of days beyond the data.

pub(crate) mod bootstrap;
pub(crate) mod last_value;
pub(crate) mod quantiles;
