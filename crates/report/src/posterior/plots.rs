//! A posterior's figures.

use fracfit_results::ValueName;
use fracfit_study::{Observation, Posterior, Quantity, Summary};

use super::summary::is_detail;
use crate::fit::plots::{per_period, quantity, staircase};
use crate::{Axis, Figure, Layer, Panel};

/// A trace shows at most this many draws of each chain.
const MAX_TRACE_DRAWS: usize = 250;
/// A pair's panel shows at most this many draws in all.
const MAX_SCATTER_DRAWS: usize = 500;

/// This many pairs are shown.
const PAIRS: usize = 15;

/// Draws that span more than this factor get a logarithmic axis.
const LOG_SCALE_RATIO: f64 = 20.0;

/// The quantities with a trace and with pairs.
fn leading(posterior: &Posterior) -> impl Iterator<Item = (&String, &Summary)> {
    posterior
        .summary
        .iter()
        .filter(|(_, summary)| !is_detail(summary))
}

fn is_wide(summary: &Summary) -> bool {
    summary.q975 > LOG_SCALE_RATIO * summary.q025 && summary.draws.iter().all(|&draw| draw > 0.0)
}

fn axis(label: &str, is_logarithmic: bool) -> Axis {
    match is_logarithmic {
        true => Axis::log(label),
        false => Axis::linear(label),
    }
}

/// At most `most` of the values, evenly spread.
fn thinned(values: &[f64], most: usize) -> Vec<f64> {
    let every = values.len().div_ceil(most).max(1);
    values.iter().step_by(every).copied().collect()
}

/// Each observation inside the bands of its curve and of new data, and then Rt and each varying
/// parameter.
pub(super) fn predictive(posterior: &Posterior) -> Figure {
    let of_observation = |observation: &Observation| {
        let (predictive, days) = (
            posterior.predictive.get(&observation.name)?,
            &observation.day,
        );
        let even = |values: &[f64]| per_period(observation, values);
        let bands = [
            (&predictive.data, "95% of new data"),
            (&predictive.curve, "95% of the curve"),
        ];
        let mut y = Axis::linear(quantity(observation)).with_zero();
        if observation.data.iter().all(|&value| value >= 0.0) {
            y = y.min(0.0);
        }
        let panel = Panel::new(Axis::time_of(observation), y)
            .layer(
                Layer::points(days, &even(&observation.data))
                    .label("data")
                    .neutral(),
            )
            .layer(
                Layer::line(days, &even(&predictive.median))
                    .label("median")
                    .colour(0),
            )
            .layers(bands.map(|(band, label)| {
                Layer::band(days, &even(&band.lower), &even(&band.upper))
                    .label(label)
                    .colour(0)
            }));
        Some(panel.title(format!(
            "{}: the outer band holds {:.0}% of the data",
            observation.name,
            100.0 * predictive.covered
        )))
    };
    let first = posterior.observations.first();
    let of_parameter = posterior.varying.iter().map(|(name, course)| {
        let is_level = |value: &String| match ValueName::parse(value) {
            ValueName::Level { parameter, .. } => parameter == name,
            _ => false,
        };
        let has_steps = posterior.summary.keys().any(is_level);
        let end = first
            .and_then(|observation| observation.day.last().copied())
            .unwrap_or(0.0);
        let course = if has_steps {
            staircase(course, end)
        } else {
            course.clone()
        };
        Panel::new(
            first.map_or(Axis::time_in(None), Axis::time_of),
            Axis::linear(name).with_zero(),
        )
        .title(format!("{name} over time"))
        .layer(
            Layer::line(&course.day, &course.value)
                .label("median")
                .colour(0),
        )
        .layer(Layer::band(&course.day, &course.lower, &course.upper).colour(0))
    });
    let rt = posterior.rt.as_ref().map(|rt| {
        Panel::new(
            first.map_or(Axis::time_in(None), Axis::time_of),
            Axis::log("Rt"),
        )
        .title("Rt: new infections from each infected person")
        .layer(Layer::line(&rt.day, &rt.value).label("median").colour(0))
        .layer(Layer::band(&rt.day, &rt.lower, &rt.upper).colour(0))
        .layer(Layer::horizontal(1.0))
    });
    let panels = posterior.observations.iter().filter_map(of_observation);
    Figure::new()
        .panel_size(440, 250)
        .panels(panels.chain(rt).chain(of_parameter))
}

/// Each prior against its posterior.
pub(super) fn densities(posterior: &Posterior) -> Figure {
    let panel = |(name, summary): (&String, &Summary)| {
        let densities = summary.densities.as_ref()?;
        let y = if densities.is_of_logarithm {
            "Density of the logarithm"
        } else {
            "Density"
        };
        let zeros = vec![0.0; densities.value.len()];
        let panel = Panel::new(
            axis(name, densities.is_of_logarithm),
            Axis::linear(y).with_zero(),
        )
        .layer(
            Layer::line(&densities.value, &densities.posterior)
                .label("posterior")
                .colour(0)
                .dash(0),
        )
        .layer(Layer::band(&densities.value, &zeros, &densities.posterior).colour(0))
        .layer(
            Layer::line(&densities.value, &densities.prior)
                .label("prior")
                .colour(1)
                .dash(1),
        );
        Some(panel)
    };
    Figure::new()
        .panel_size(300, 150)
        .panels(posterior.summary.iter().filter_map(panel))
}

/// Each chain's course through each quantity.
pub(super) fn traces(posterior: &Posterior) -> Figure {
    let numbers: Vec<f64> = (1..=posterior.draws).map(|draw| draw as f64).collect();
    let numbers = thinned(&numbers, MAX_TRACE_DRAWS);
    let panel = |(name, summary): (&String, &Summary)| {
        let chains = summary.draws.chunks(posterior.draws.max(1)).enumerate();
        Panel::new(Axis::linear("Draw"), axis(name, is_wide(summary))).layers(chains.map(
            |(index, draws)| {
                Layer::line(&numbers, &thinned(draws, MAX_TRACE_DRAWS))
                    .label(format!("chain {}", index + 1))
                    .colour(index)
                    .dash(0)
                    .thin()
            },
        ))
    };
    Figure::new()
        .panel_size(300, 150)
        .panels(leading(posterior).map(panel))
}

/// The pairs that depend most on one another, with the divergent draws marked.
pub(super) fn pairs(posterior: &Posterior) -> Figure {
    let all: Vec<(&String, &Summary)> = leading(posterior)
        .filter(|(_, summary)| summary.kind != Quantity::Derived)
        .collect();
    let standardised: Vec<Vec<f64>> = all
        .iter()
        .map(|(_, summary)| standardised(summary))
        .collect();
    let mut pairs: Vec<(usize, usize, f64)> = Vec::new();
    for (j, second) in standardised.iter().enumerate() {
        for (i, first) in standardised[..j].iter().enumerate() {
            pairs.push((i, j, first.iter().zip(second).map(|(x, y)| x * y).sum()));
        }
    }
    pairs.sort_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
    let divergent = |summary: &Summary| {
        let marked = summary
            .draws
            .iter()
            .zip(&posterior.is_divergent)
            .filter(|&(_, &diverged)| diverged);
        thinned(
            &marked.map(|(draw, _)| *draw).collect::<Vec<_>>(),
            MAX_SCATTER_DRAWS,
        )
    };
    let panel = |(i, j, correlation): (usize, usize, f64)| {
        let ((x_name, x), (y_name, y)) = (all[i], all[j]);
        let draws = Layer::points(
            &thinned(&x.draws, MAX_SCATTER_DRAWS),
            &thinned(&y.draws, MAX_SCATTER_DRAWS),
        );
        Panel::new(axis(x_name, is_wide(x)), axis(y_name, is_wide(y)))
            .title(format!(
                "correlation {}",
                crate::text::number::fixed(correlation, 2).replace('-', "−")
            ))
            .layer(draws.label("draws").neutral())
            .layers((posterior.divergences > 0).then(|| {
                Layer::points(&divergent(x), &divergent(y))
                    .label("divergent")
                    .colour(1)
            }))
    };
    Figure::new()
        .panel_size(300, 190)
        .panels(pairs.into_iter().take(PAIRS).map(panel))
}

/// The draws on the scale of their axis, with the mean 0 and the length 1.
fn standardised(summary: &Summary) -> Vec<f64> {
    let is_wide = is_wide(summary);
    let values: Vec<f64> = summary
        .draws
        .iter()
        .map(|&draw| if is_wide { draw.ln() } else { draw })
        .collect();
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let length = values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        .sqrt();
    values.iter().map(|value| (value - mean) / length).collect()
}
