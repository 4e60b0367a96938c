//! A figure, a forecast, a backtest or a scenario as a page.

use fracfit_study::{Backtest, Forecast, Projection, Report};

use super::page::View;
use crate::Figure;
use crate::fit::plots::fit_figure;
use crate::results::{backtest, forecast, projection};

/// A figure's panels as a page, laid out for whatever screen shows it.
pub fn figure_page(figure: Figure) -> String {
    View::of(figure).html()
}

/// What [`fit_svg`](crate::fit_svg) draws, as a page.
pub fn fit_figure_page(report: &Report) -> String {
    figure_page(fit_figure(report))
}

/// `forecast.html`: the fan, the short table and the doubts.
pub fn forecast_page(forecast: &Forecast) -> String {
    let mut view = View::of(forecast::figure(forecast));
    view.title = format!("Forecast from {}", forecast.reference);
    view.tables.push(forecast::summary_table(forecast));
    (view.notes, view.warnings) = forecast::forecast_remarks(forecast);
    view.html()
}

/// `backtest.html`: the answer, the scores by horizon, and their means.
pub fn backtest_page(backtest: &Backtest) -> String {
    let mut view = View::of(backtest::figure(backtest));
    view.title = format!("Backtest from {} origins", backtest.origins.len());
    view.answer.push(backtest.answer.clone());
    let mut table = backtest::summary_table(backtest);
    table.note(
        "\"In 50%\" and \"in 90%\" are the shares of what came that lay within those intervals.",
    );
    table.note(format!(
        "{} is the naive forecast that nothing will change. A running total goes on rising as in its latest week.",
        Backtest::LAST_VALUE
    ));
    view.tables.push(table);
    view.warnings.clone_from(&backtest.warnings);
    view.notes.clone_from(&backtest.notes);
    view.html()
}

/// The courses with and without the changes, their peaks and totals, and the doubts.
pub fn projection_page(projection: &Projection) -> String {
    let mut view = View::of(projection::projection_figure(projection));
    view.tables = projection::tables(projection);
    view.warnings.clone_from(&projection.warnings);
    view.notes.clone_from(&projection.notes);
    view.html()
}
