//! A report's figures.

use std::collections::HashSet;

use fracfit_study::{Fit, Observation, Profile, Report};

use super::fits;
use crate::text::number;
use crate::{Axis, Figure, Layer, Panel};

/// Where a profile's panel ends: far enough above 1 to show how steeply the profile crosses it.
const HIGHEST_RISE: f64 = 2.6;

/// `fit.svg`: the data and every fit, a panel for each observation, with the 95% band of the
/// recommended fit.
pub fn fit_svg(report: &Report) -> String {
    let plots = Plots::of(report);
    let count = report.observations.len();
    let title = format!("{}: {} model", report.study, report.model);
    let panels = report.observations.iter().map(|observation| {
        let panel = plots.curves(observation, Axis::linear(quantity(observation)).with_zero());
        if count > 1 {
            panel.title(heading(observation))
        } else {
            panel
        }
    });
    // Stacked, a few series share their dates and keep their text legible at the width of a printed
    // page.
    Figure::new()
        .title(title)
        .columns(if count <= 3 { 1 } else { 2 })
        .panels(panels)
        .svg()
}

fn heading(observation: &Observation) -> String {
    let Observation { name, model, .. } = observation;
    if model.is_empty() || model == name {
        name.clone()
    } else {
        format!("{name} ({model})")
    }
}

fn quantity(observation: &Observation) -> String {
    match observation.smoothing {
        Some(days) => format!(
            "{}, {}-day mean",
            observation.name,
            number::significant(days, 3)
        ),
        None => observation.name.clone(),
    }
}

/// Makes figures in which each fit always looks the same.
pub(crate) struct Plots<'a> {
    report: &'a Report,
    featured: Option<&'a Fit>,
    /// The featured fit and its rival, for the figures that every fit would crowd.
    pub pair: Vec<&'a Fit>,
}

impl<'a> Plots<'a> {
    pub fn of(report: &'a Report) -> Self {
        let featured = fits::featured(report);
        let pair = featured
            .into_iter()
            .chain(featured.and_then(|fit| fits::rival(report, fit)))
            .collect();
        Self {
            report,
            featured,
            pair,
        }
    }

    /// A fit's place in the study, which sets its colour, so that like studies give like figures.
    fn place(&self, fit: &Fit) -> usize {
        self.report
            .fits
            .iter()
            .position(|other| std::ptr::eq(other, fit))
            .unwrap_or(0)
    }

    fn line(&self, fit: &Fit, x: &[f64], y: &[f64]) -> Layer {
        let place = self.place(fit);
        // The featured fit is solid; those before it move up one pattern to make room.
        let dash = match self.featured.map(|featured| self.place(featured)) {
            Some(featured) if place == featured => 0,
            Some(featured) if place < featured => place + 1,
            _ => place,
        };
        Layer::line(x, y).label(&fit.name).colour(place).dash(dash)
    }

    fn curves(&self, observation: &Observation, y: Axis) -> Panel {
        let (name, days) = (&observation.name, &observation.day);
        let lines = self
            .report
            .fits
            .iter()
            .filter_map(|fit| Some(self.line(fit, days, fit.curves.get(name)?)));
        let band = self.featured.and_then(|fit| {
            let band = fit.bands.get(name)?;
            let label = format!("95% band of {}", fit.name);
            Some(
                Layer::band(days, &band.lower, &band.upper)
                    .label(label)
                    .colour(self.place(fit)),
            )
        });
        Panel::new(Axis::time_of(observation), y)
            .layer(
                Layer::points(days, &observation.data)
                    .label("data")
                    .neutral()
                    .focus(),
            )
            .layers(lines)
            .layers(band)
    }

    /// Two panels for each observation, side by side.
    fn paired(&self, panels: impl Fn(&Observation) -> [Panel; 2]) -> Figure {
        Figure::new()
            .panel_size(440, 250)
            .panels(self.report.observations.iter().flat_map(panels))
    }

    /// The data and every fit, on a linear axis and on a log one.
    pub fn fits(&self) -> Figure {
        self.paired(|observation| {
            let (name, quantity) = (&observation.name, quantity(observation));
            [
                self.curves(observation, Axis::linear(&quantity).with_zero())
                    .title(heading(observation)),
                self.curves(observation, Axis::log(quantity))
                    .title(format!("{name}, log scale")),
            ]
        })
    }

    /// Residuals over time, and their autocorrelation.
    pub fn residuals(&self) -> Figure {
        let figure = self.paired(|observation| {
            let name = &observation.name;
            let residuals = self.pair.iter().filter_map(|fit| {
                let values: Vec<f64> = observation
                    .data
                    .iter()
                    .zip(fit.curves.get(name)?)
                    .map(|(a, b)| a - b)
                    .collect();
                Some(self.line(fit, &observation.day, &values))
            });
            let over_time = Panel::new(Axis::time_of(observation), Axis::linear("Data minus fit"))
                .title(name)
                .layer(Layer::horizontal(0.0).dash(0))
                .layers(residuals);

            let series = || {
                self.pair
                    .iter()
                    .filter_map(|fit| Some((fit, &fit.by_observation.get(name)?.autocorrelation)))
            };
            let last = series().map(|(_, values)| values.len()).max().unwrap_or(0);
            let lags: Vec<f64> = (1..=last).map(|lag| lag as f64).collect();
            // 95% of the sample autocorrelations of independent noise lie within this limit.
            let limit = 1.96 / (observation.data.len() as f64).sqrt();
            let noise = Layer::band(&[0.0, last as f64 + 1.0], &[-limit; 2], &[limit; 2])
                .label("independent noise");
            let by_lag = Panel::new(
                Axis::linear("Lag, in observations")
                    .min(0.0)
                    .max(last as f64 + 1.0),
                Axis::linear("Autocorrelation").min(-1.05).max(1.05),
            )
            .title(format!("{name}, autocorrelation"))
            .layer(Layer::horizontal(0.0).dash(0))
            .layers(series().map(|(fit, values)| self.line(fit, &lags, values).markers()))
            .layers((last > 0).then(|| noise.neutral()));
            [over_time, by_lag]
        });
        figure.panel_size(440, 170)
    }

    /// A small panel for each compartment.
    pub fn compartments(&self) -> Figure {
        let time = self
            .report
            .observations
            .first()
            .map_or(Axis::time_in(None), Axis::time_of);
        let names = self
            .featured
            .into_iter()
            .flat_map(|fit| fit.trajectory.compartments.keys());
        Figure::new().panel_size(290, 130).panels(names.map(|name| {
            let lines = self.pair.iter().filter_map(|fit| {
                Some(self.line(
                    fit,
                    &fit.trajectory.day,
                    fit.trajectory.compartments.get(name)?,
                ))
            });
            Panel::new(time.clone(), Axis::linear("Size").with_zero())
                .title(name)
                .layers(lines)
        }))
    }

    /// A small panel for each profiled value, with a line for each fit that has it.
    pub fn profiles(&self) -> Figure {
        let mut seen = HashSet::new();
        let mut names: Vec<&String> = self
            .report
            .fits
            .iter()
            .flat_map(|fit| fit.profiles.keys())
            .filter(|name| seen.insert(*name))
            .collect();
        // The orders come first, since they are what the study asks about.
        names.sort_by_key(|name| {
            (
                *name != "order",
                !name.starts_with("order of "),
                *name == "R0",
            )
        });
        Figure::new()
            .panel_size(290, 130)
            .panels(names.into_iter().map(|name| {
                let profiles = || {
                    self.report
                        .fits
                        .iter()
                        .filter_map(|fit| Some((fit, in_view(fit.profiles.get(name)?))))
                };
                let values = || profiles().flat_map(|(_, (values, _))| values);
                let (least, most) = (
                    values().fold(f64::NAN, f64::min),
                    values().fold(f64::NAN, f64::max),
                );
                let x = if least > 0.0 && most > 20.0 * least {
                    Axis::log("Value held")
                } else {
                    Axis::linear("Value held")
                };
                Panel::new(x, Axis::linear("Rise in loss").min(-0.1).max(HIGHEST_RISE))
                    .title(name)
                    .layer(Layer::horizontal(1.0).label("95%"))
                    .layers(
                        profiles().map(|(fit, (values, rises))| {
                            self.line(fit, &values, &rises).markers()
                        }),
                    )
            }))
    }
}

/// A profile's values and rises, without the tails that lie wholly above its panel and would only
/// widen it.
fn in_view(profile: &Profile) -> (Vec<f64>, Vec<f64>) {
    let low = |rise: &f64| *rise <= HIGHEST_RISE;
    let first = profile
        .rise
        .iter()
        .position(low)
        .map_or(0, |first| first.saturating_sub(1));
    let end = profile
        .rise
        .iter()
        .rposition(low)
        .map_or(0, |last| last + 2);
    profile
        .value
        .iter()
        .copied()
        .zip(profile.rise.iter().copied())
        .take(end)
        .skip(first)
        .unzip()
}
