//! What is said of a series: what it measures, how it was read, and what is doubtful.

pub(crate) mod account;
pub(crate) mod doubts;
pub(crate) mod measure;
pub(crate) mod share;
pub(crate) mod tally;
