//! The error of a fit against a held value, as a table and as a plot.

use fracfit_study::{FitSweep, SweptFit};

use crate::fit::fits;
use crate::text::number;
use crate::{Axis, Cell, Figure, Format, Layer, Panel, Table};

/// The points of each fit.
fn by_fit(sweep: &FitSweep) -> impl Iterator<Item = &[SweptFit]> + Clone {
    sweep.points.chunk_by(|a, b| a.fit == b.fit)
}

/// How far each deviance lies above the least in the sweep.
fn deviance_rise(sweep: &FitSweep) -> impl Fn(&SweptFit) -> Option<f64> {
    let least = sweep
        .points
        .iter()
        .filter_map(|point| point.deviance)
        .reduce(f64::min);
    move |point| Some(point.deviance? - least?)
}

/// The point at which what the fit minimised is least.
fn lowest(points: &[SweptFit]) -> Option<&SweptFit> {
    let scored = points
        .iter()
        .filter_map(|point| Some((point, point.deviance.or(point.rmse)?)));
    Some(scored.min_by(|a, b| a.1.total_cmp(&b.1))?.0)
}

/// A row for each held value, with the errors of each fit.
///
/// CSV has a row for each fit and value: the swept name, `fit`, `rmse`, `remse` and `deviance`, which
/// is -2 ln(likelihood), with any priors, above the least.
pub fn fit_sweep_table(sweep: &FitSweep, format: Format) -> String {
    let rise = deviance_rise(sweep);
    if format == Format::Csv {
        let mut table = Table::new([&sweep.name, "fit", "rmse", "remse", "deviance"]);
        for point in &sweep.points {
            let errors = [point.rmse, point.remse, rise(point)].map(Cell::from);
            table.push(
                [point.value.into(), Cell::from(&point.fit)]
                    .into_iter()
                    .chain(errors),
            );
        }
        return table.render(format);
    }
    let values = by_fit(sweep).next().unwrap_or_default().iter();
    let values = values.map(|point| Cell::digits(point.value, 6)).collect();
    let mut columns: Vec<(String, Vec<Cell>)> = vec![(sweep.name.clone(), values)];
    let mut notes = Vec::new();
    for points in by_fit(sweep) {
        let fit = &points[0].fit;
        let numbers = |get: fn(&SweptFit) -> Option<f64>, digits| {
            points
                .iter()
                .map(get)
                .map(fits::column(points.iter().map(get), digits))
                .collect()
        };
        columns.push((format!("RMSE of {fit}"), numbers(|point| point.rmse, 5)));
        columns.push(("ReMSE".into(), numbers(|point| point.remse, 3)));
        if !sweep.minimises_rmse {
            let rises = points.iter().map(|point| Cell::decimals(rise(point), 1));
            columns.push(("Deviance".into(), rises.collect()));
        }
        notes.extend(lowest(points).map(|point| {
            let value = number::significant(point.value, 6);
            format!("{fit} fits best at {} = {value}.", sweep.name)
        }));
    }
    notes.extend(sweep.reported.as_ref().map(|(value, fit)| {
        format!(
            "The paper's {} belongs to the {fit} fit.",
            number::significant(*value, 7)
        )
    }));
    let mut table = fits::table(&columns);
    table.note(notes.join(" "));
    table.note(format!(
        "In each row {} is held, and the other free values are fitted again.",
        sweep.name
    ));
    if !sweep.minimises_rmse {
        table.note("These fits minimise the deviance, -2 ln(likelihood) with any priors, shown above its least.");
    }
    table.with_symbols(&sweep.symbols).render(format)
}

/// The RMSE of each fit against the held value, with a paper's value marked. Where the fits minimise
/// a deviance and not squares, a second panel has that.
pub fn fit_sweep_figure(sweep: &FitSweep) -> Figure {
    let panel = |label: &str, error: &dyn Fn(&SweptFit) -> Option<f64>| {
        let line = |(index, points): (usize, &[SweptFit])| {
            let mut sorted: Vec<&SweptFit> = points.iter().collect();
            sorted.sort_by(|a, b| a.value.total_cmp(&b.value));
            let pairs = sorted
                .iter()
                .map(|point| (point.value, error(point).unwrap_or(f64::NAN)));
            let (values, errors): (Vec<f64>, Vec<f64>) = pairs.unzip();
            Layer::line(&values, &errors)
                .label(&points[0].fit)
                .colour(fits::colour_by_name(&points[0].fit, index))
                .markers()
        };
        Panel::new(Axis::linear(&sweep.name), Axis::linear(label).with_zero())
            .layers(by_fit(sweep).enumerate().map(line))
            .layers(
                (sweep.reported.as_ref())
                    .map(|(value, _)| Layer::vertical(*value).label("the paper's")),
            )
    };
    let deviance =
        (!sweep.minimises_rmse).then(|| panel("Deviance above the least", &deviance_rise(sweep)));
    Figure::new()
        .title(format!("{}: error against {}", sweep.study, sweep.name))
        .panel(panel("RMSE", &|point| point.rmse))
        .panels(deviance)
        .symbols(&sweep.symbols)
}

/// [`fit_sweep_figure`] as SVG.
pub fn fit_sweep_svg(sweep: &FitSweep) -> String {
    fit_sweep_figure(sweep).svg()
}
