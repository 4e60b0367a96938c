//! A forecast in the forecast hubs' format, as a short table, and as a fan chart.

use fracfit_study::{Forecast, ForecastPoint, Hub, HubLayout, Observation, Status};
use serde::{Deserialize, Serialize};

use crate::fit::{fits, plots};
use crate::text::number;
use crate::{Axis, Cell, Figure, Format, Layer, Panel, Table};

/// The lower level of each band of the fan, and the band's name.
const FAN: [(f64, &str); 3] = [(0.025, "95%"), (0.1, "80%"), (0.25, "50%")];

/// The short table has at most this many rows for a series, unless it can show whole weeks.
const MAX_ROWS: usize = 14;

/// The points in a week of daily data.
const WEEK: usize = 7;

/// The short table gives numbers to this many significant digits.
const DIGITS: i32 = 3;
/// From this size on, it gives whole numbers.
const WHOLE_FROM: f64 = 30.0;

/// The horizon as the table counts it: a hub's counts from its reference date.
fn horizon(forecast: &Forecast, point: &ForecastPoint) -> i64 {
    let first = forecast.hub.as_ref().map_or(1, |hub| hub.first_horizon);
    point.horizon as i64 + first - 1
}

fn quantile(forecast: &Forecast, point: &ForecastPoint, level: f64) -> f64 {
    let index = forecast
        .levels
        .partition_point(|&lower| lower < level - 1e-9);
    point.quantiles.get(index).copied().unwrap_or(f64::NAN)
}

/// The points of each observation.
fn series(forecast: &Forecast) -> impl Iterator<Item = &[ForecastPoint]> {
    forecast.points.chunk_by(|a, b| a.target == b.target)
}

/// The name that a hub asks for, or else `forecast.csv`.
pub(crate) fn forecast_file_name(forecast: &Forecast) -> String {
    (forecast.hub.as_ref()).map_or_else(|| "forecast.csv".into(), Hub::file_name)
}

/// What a forecast leaves on disk, by name: its table and its plot.
pub fn forecast_files(forecast: &Forecast) -> [(String, String); 2] {
    [
        (forecast_file_name(forecast), forecast_csv(forecast)),
        ("forecast.svg".into(), forecast_svg(forecast)),
    ]
}

/// The forecast in the hubverse's columns, a row for each quantile.
pub fn forecast_csv(forecast: &Forecast) -> String {
    let layout = forecast
        .hub
        .as_ref()
        .map_or_else(HubLayout::default, |hub| hub.layout);
    let is_respicast = layout == HubLayout::RespiCast;
    let columns = match is_respicast {
        true => "origin_date,target,target_end_date,horizon",
        false => "reference_date,target,horizon,target_end_date",
    };
    let mut table = Table::new(columns.split(',').chain([
        "location",
        "output_type",
        "output_type_id",
        "value",
    ]));
    let reference = match &forecast.hub {
        Some(hub) => Cell::from(&hub.reference_date),
        None => Cell::from(&forecast.reference),
    };
    for point in &forecast.points {
        for (&level, &value) in forecast.levels.iter().zip(&point.quantiles) {
            let (ahead, end) = (
                (horizon(forecast, point) as f64).into(),
                Cell::from(&point.time),
            );
            let [third, fourth] = if is_respicast {
                [end, ahead]
            } else {
                [ahead, end]
            };
            table.push([
                reference.clone(),
                (&point.target).into(),
                third,
                fourth,
                (&forecast.location).into(),
                "quantile".into(),
                level.into(),
                value.into(),
            ]);
        }
    }
    table.render(Format::Csv)
}

/// One row of the short table.
#[derive(Serialize, Deserialize)]
pub(crate) struct Glance {
    location: String,
    target: String,
    pub horizon: i64,
    time: String,
    is_weekly: bool,
    /// The median, and the central 50% and 90% intervals.
    numbers: [String; 3],
}

/// The rows of each series. A long series shows its first point, its last, and about every seventh.
/// With a weekday pattern, it shows the whole first week and then the weekday with the median
/// level.
pub(crate) fn glances(forecast: &Forecast) -> Vec<Glance> {
    let glance = |point: &ForecastPoint| {
        let at = |level: f64| short(quantile(forecast, point, level));
        let interval = |level: f64| format!("{} to {}", at(level), at(1.0 - level));
        Glance {
            location: forecast.location.clone(),
            target: point.target.clone(),
            horizon: horizon(forecast, point),
            time: point.time.to_string(),
            is_weekly: forecast.per.is_some(),
            numbers: [at(0.5), interval(0.25), interval(0.05)],
        }
    };
    let mut rows = Vec::new();
    let fits = forecast.report.fit(&forecast.fit).into_iter();
    let mut scores = fits.flat_map(|fit| fit.by_observation.values());
    for points in series(forecast) {
        let every = match points.len().div_ceil(MAX_ROWS) {
            1 => 1,
            least => least.next_multiple_of(WEEK),
        };
        let has_pattern = scores
            .next()
            .is_some_and(|errors| errors.weekdays.is_some());
        let middling = (has_pattern && every > 1).then(|| middling_day(forecast, points));
        let is_shown = |&k: &usize| match middling {
            Some(day) => k < WEEK || k % every == day,
            None => k == 0 || (k + 1) % every == 0 || k + 1 == points.len(),
        };
        rows.extend(
            (0..points.len())
                .filter(is_shown)
                .map(|k| glance(&points[k])),
        );
    }
    rows
}

/// Of the first week's points, the place of the one whose median lies in the middle.
fn middling_day(forecast: &Forecast, points: &[ForecastPoint]) -> usize {
    let median = |k: usize| quantile(forecast, &points[k], 0.5);
    let mut week: Vec<usize> = (0..WEEK).collect();
    week.sort_by(|&a, &b| median(a).total_cmp(&median(b)));
    week[WEEK / 2]
}

/// A quantile lies between two paths' values, so that of a count is seldom quite whole.
fn short(value: f64) -> String {
    match value.abs() >= WHOLE_FROM {
        true => format!("{value:.0}"),
        false => number::significant(value, DIGITS),
    }
}

/// It names the location and the target only where there are several.
pub(crate) fn glance_table(rows: &[Glance]) -> Table {
    let varies = |of: fn(&Glance) -> &String| rows.iter().any(|row| of(row) != of(&rows[0]));
    let is_shown = [varies(|row| &row.location), varies(|row| &row.target)];
    let is_shown = || is_shown.into_iter().chain(std::iter::repeat(true));
    let time = match rows.iter().any(|row| row.is_weekly) {
        true => "week ending",
        false => "time",
    };
    let header = [
        "location",
        "target",
        "horizon",
        time,
        "median",
        "50% interval",
        "90% interval",
    ];
    let mut table = Table::new(
        header
            .into_iter()
            .zip(is_shown())
            .filter(|&(_, shown)| shown)
            .map(|(heading, _)| heading),
    );
    for row in rows {
        let names = [&row.location, &row.target].map(Cell::from).into_iter();
        let times = [Cell::from(row.horizon as f64), Cell::from(&row.time)];
        let cells = names.chain(times).chain(row.numbers.iter().map(Cell::from));
        table.push(
            cells
                .zip(is_shown())
                .filter(|&(_, shown)| shown)
                .map(|(cell, _)| cell),
        );
    }
    table
}

/// The forecast's medians and intervals, for the terminal.
pub fn forecast_summary(forecast: &Forecast) -> String {
    summary_table(forecast).render(Format::Table)
}

pub(crate) fn summary_table(forecast: &Forecast) -> Table {
    let mut table = glance_table(&glances(forecast));
    let observations = series(forecast).zip(&forecast.report.observations);
    let quantities: Vec<String> = observations
        .map(|(points, observation)| quantity(forecast, &points[0], observation))
        .collect();
    table.note(format!(
        "{}, from the data up to {}: {}. {} has every horizon and quantile.",
        forecast.location,
        forecast.reference,
        quantities.join("; "),
        forecast_file_name(forecast)
    ));
    table
}

/// The notes on what a forecast rests on, and the warnings about that.
pub fn forecast_remarks(forecast: &Forecast) -> (Vec<String>, Vec<String>) {
    let (report, fit) = (&forecast.report, &forecast.fit);
    let (mut notes, mut warnings) = (report.notes.clone(), report.warnings.clone());
    let others = forecast.shares.iter().skip(1);
    let others: String = others
        .map(|(name, share)| format!(", and for {:.0}% of the paths with `{name}`", 100.0 * share))
        .collect();
    notes.push(format!(
        "forecasting with the fit `{fit}`{others}; --only chooses another"
    ));
    let tested = (report.verdict.iter()).filter(|verdict| !verdict.comparisons.is_empty());
    notes.extend(tested.map(|verdict| verdict.reason.clone()));
    // Warnings about a recent part concern the start of its window, which is not an outbreak's
    // start. So they are left out.
    let telling = (report.fit(fit))
        .filter(|forecaster| !forecast.is_recent_part || forecaster.status != Status::Converged);
    warnings.extend(
        telling
            .into_iter()
            .flat_map(|forecaster| forecaster.warnings.clone()),
    );
    let concerns = report.concerns.iter();
    let of_others =
        concerns.filter(|concern| !concern.fits.is_empty() && !concern.fits.contains(fit));
    warnings
        .extend(of_others.map(|concern| format!("{}: {}", concern.fits.join(", "), concern.text)));
    (notes, warnings)
}

/// What is forecast of an observation.
fn quantity(forecast: &Forecast, point: &ForecastPoint, observation: &Observation) -> String {
    match (forecast.per, observation.totals.is_empty()) {
        (Some(_), true) => format!("{}, by week", point.target),
        (Some(_), false) => format!("{}, increase by week", point.target),
        (None, true) => plots::quantity(observation),
        (None, false) => format!("{}, running total", point.target),
    }
}

/// A panel for each observation: the data, the fit, and the forecast's median inside its central
/// intervals.
pub fn forecast_svg(forecast: &Forecast) -> String {
    figure(forecast).svg()
}

pub(crate) fn figure(forecast: &Forecast) -> Figure {
    let colour = fits::colour(&forecast.report, &forecast.fit);
    let panel = |(points, observation): (&[ForecastPoint], &Observation)| {
        let days: Vec<f64> = points.iter().map(|point| point.day).collect();
        let at = |level: f64| -> Vec<f64> {
            points
                .iter()
                .map(|point| quantile(forecast, point, level))
                .collect()
        };
        let weeks = (forecast.totals.iter()).filter(|total| total.target == points[0].target);
        let (ends, weeks): (Vec<f64>, Vec<f64>) =
            weeks.map(|total| (total.day, total.value)).unzip();
        // The fit's curve has a place here only if it is in the forecast's terms.
        let (data, has_curve) = match (forecast.per, observation.totals.is_empty()) {
            (Some(_), _) => (Layer::points(&ends, &weeks), false),
            (None, false) => (Layer::points(&observation.day, &observation.totals), false),
            (None, true) => (Layer::points(&observation.day, &observation.data), true),
        };
        let fit = forecast.report.fit(&forecast.fit).filter(|_| has_curve);
        let curve = fit.and_then(|fit| fit.curves.get(&observation.name));
        let names = FAN.map(|band| band.1).join(", ");
        let median = Layer::line(&days, &at(0.5))
            .label("forecast median")
            .colour(colour)
            .dash(1);
        Panel::new(
            Axis::time_of(observation),
            Axis::linear(quantity(forecast, &points[0], observation)).with_zero(),
        )
        .layer(data.label("data"))
        .layers(curve.map(|curve| {
            Layer::line(&observation.day, curve)
                .label(&forecast.fit)
                .colour(colour)
                .dash(0)
        }))
        .layer(if days.len() > 1 && forecast.per.is_none() {
            median
        } else {
            median.markers()
        })
        .layers(FAN.map(|(level, _)| {
            Layer::band(&days, &at(level), &at(1.0 - level))
                .label(format!("{names} intervals"))
                .colour(colour)
        }))
    };
    let title = format!(
        "{}: forecast from {}",
        forecast.report.study, forecast.reference
    );
    let panels = series(forecast)
        .zip(&forecast.report.observations)
        .map(panel);
    Figure::new().title(title).panels(panels)
}
