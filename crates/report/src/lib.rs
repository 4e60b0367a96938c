//! A report as a table, plot or page.
//!
//! [`summary`] is a report for the terminal, [`page`] is the same for a browser, and [`files`] is everything that a
//! fit leaves on disk. [`Table`] and [`Figure`], which they are built on, serve any other result. The same input
//! always gives the same bytes, and users' text stays text in every format.
//!
//! ```
//! use fracfit_report::{Axis, Figure, Format, Layer, Panel, Table};
//!
//! let orders = [0.7, 0.8, 0.9, 1.0];
//! let errors = [310.5, 31.5, 150.0, 278.9];
//!
//! let mut table = Table::new(["order", "rmse"]);
//! for (order, error) in orders.into_iter().zip(errors) {
//!     table.push([order, error]);
//! }
//! assert!(table.render(Format::Csv).starts_with("order,rmse\n0.7,310.5\n"));
//!
//! let panel = Panel::new(Axis::linear("Order"), Axis::linear("RMSE").with_zero())
//!     .layer(Layer::line(&orders, &errors).markers())
//!     .layer(Layer::vertical(0.8).label("best"));
//! assert!(Figure::new().panel(panel).svg().starts_with("<svg"));
//! ```

#![warn(missing_docs)]

mod analysis;
mod backtest;
mod batch;
mod compare;
mod curves;
mod escape;
mod estimates;
mod figure;
mod files;
mod fits;
mod forecast;
mod json;
mod name;
mod number;
mod page;
mod plots;
mod simulation;
mod summary;
mod table;
mod wording;

pub use analysis::{analysis_json, analysis_svg, analysis_text};
pub use backtest::{backtest_svg, backtest_table};
pub use batch::BatchFolder;
pub use compare::compare;
pub use curves::curves_csv;
pub use figure::{Axis, Figure, Layer, Panel};
pub use files::{WriteError, files, write_file, write_files};
pub use forecast::{forecast_csv, forecast_svg};
pub use json::report_json;
pub use name::safe_name;
pub use page::page;
pub use plots::fit_svg;
pub use simulation::{simulation_csv, simulation_svg};
pub use summary::summary;
pub use table::{Cell, Format, Table};
