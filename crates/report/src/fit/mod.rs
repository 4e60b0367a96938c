//! A study's report: for the terminal, as a page, as plots, and as JSON and CSV.

pub(crate) mod answer;
pub(crate) mod compare;
pub(crate) mod curves;
pub(crate) mod estimates;
pub(crate) mod fits;
pub(crate) mod page;
pub(crate) mod paper;
pub(crate) mod plots;
pub(crate) mod screen;
pub(crate) mod sides;
pub(crate) mod studies;
pub(crate) mod summary;
pub(crate) mod value_table;
pub(crate) mod wording;
