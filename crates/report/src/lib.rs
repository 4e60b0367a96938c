//! A report as a table, plot or page.
