//! A report as a table, plot or page.
//!
//! A [`Screen`] is a report in short for the terminal, and [`summary`] is all of it. [`page`] is the same for a browser, and [`files`] is
//! everything that a fit leaves on disk. [`Table`] and [`Figure`], which they are built on, serve
//! any other result. The same input always gives the same bytes, and users' text stays text in
//! every format.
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

mod disk;
mod figure;
mod fit;
mod posterior;
mod results;
mod text;
mod view;

pub use disk::batch::BatchFolder;
pub use disk::files::{WriteError, files, write_file, write_files};
pub use disk::forecasts::{ForecastFolder, Gathered};
pub use disk::hub_file::forecast_files_in;
pub use disk::name::safe_name;
pub use figure::{Axis, Figure, ImageFormat, Layer, Panel, Picture, Size};
pub use fit::answer::gist;
pub use fit::compare::{Rows, compare, compare_by};
pub use fit::curves::curves_csv;
pub use fit::page::page;
pub use fit::plots::{fit_figure, fit_svg};
pub use fit::screen::{Screen, fit_table};
pub use fit::summary::summary;
pub use posterior::files::posterior_files;
pub use posterior::page::posterior_page;
pub use posterior::summary::posterior_summary;
pub use results::analysis_plots::{
    Against, analysis_figure, analysis_svg, bifurcation_figure, contour_figure, r0_figure,
};
pub use results::backtest::{backtest_summary, backtest_svg, backtest_table};
pub use results::description::{Part, description_text};
pub use results::equilibria::{analysis_json, analysis_text, equilibria_json, equilibria_text};
pub use results::fit_sweep::{fit_sweep_figure, fit_sweep_svg, fit_sweep_table};
pub use results::forecast::{
    forecast_csv, forecast_files, forecast_remarks, forecast_summary, forecast_svg,
};
pub use results::projection::{
    peaks_table, projection_csv, projection_figure, projection_summary, projection_svg,
};
pub use results::sensitivity::{
    sensitivity_figure, sensitivity_runs, sensitivity_svg, sensitivity_table,
};
pub use results::simulation::{
    overlay_figure, phase_figure, simulation_csv, simulation_figure, simulation_svg,
    simulation_svg_with_data,
};
pub use results::stay::{stay_csv, stay_figure, stay_summary, stay_svg};
pub use text::cell::Cell;
pub use text::json::report_json;
pub use text::table::{Format, Table};
pub use view::pair::pair_page;
pub use view::results::{
    backtest_page, figure_page, fit_figure_page, forecast_page, projection_page,
};
pub use view::rt::{rt_csv, rt_page};
