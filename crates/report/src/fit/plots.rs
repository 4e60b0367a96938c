//! A report's figures.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};

use fracfit_results::ValueName;
use fracfit_study::{Course, FineCurves, Fit, Observation, Profile, Report};

use super::curves::between;
use super::estimates::single_order;
use super::sides::{Sides, checks_paper, free_parameters, has_paper, papers_fit, reported};
use super::{fits, wording};
use crate::text::number;
use crate::{Axis, Figure, Layer, Panel};

/// Where a profile's panel ends: far enough above 1 to show how steeply the profile crosses it.
const HIGHEST_RISE: f64 = 2.6;

/// A line needs this many points to look smooth in a page's panel.
const POINTS_ON_PAGE: usize = 80;
/// It needs this many in a figure that stands alone.
const POINTS_ALONE: usize = 160;

/// The place in the palette of the values that were doubted.
const DOUBTED_COLOUR: usize = 1;
/// That of the counts that are expected once all are in.
const NOWCAST_COLOUR: usize = 6;

/// `fit.svg`: the data and the fits, with their orders in the legend and a panel for each observation.
///
/// A study that checks a paper has the paper's, the integer and the fractional curve. Any other has
/// every fit and the best rival, with the 95% band of the recommended fit. If that is a rival, or a
/// parameter of it varies, its Rt follows.
pub fn fit_svg(report: &Report) -> String {
    fit_figure(report).svg()
}

/// What [`fit_svg`] draws.
pub fn fit_figure(report: &Report) -> Figure {
    let plots = Plots::of(report).for_one_figure();
    let count = report.observations.len();
    let title = format!(
        "{}: data and fits of the {} model",
        report.study, report.model
    );
    let panels = report.observations.iter().map(|observation| {
        let panel = plots.curves(observation, Axis::linear(quantity(observation)).with_zero());
        if count > 1 {
            panel.title(heading(observation))
        } else {
            panel
        }
    });
    let varies = plots
        .featured
        .is_some_and(|fit| !fit.varying.is_empty() || fit.is_rival());
    let rt = plots.rt().filter(|_| varies);
    // Stacked, a few series share their dates and keep their text legible at the width of a printed
    // page.
    Figure::new()
        .title(title)
        .columns(if count <= 3 { 1 } else { 2 })
        .panels(panels.chain(rt))
        .symbols(&report.symbols())
}

fn heading(observation: &Observation) -> String {
    let Observation { name, model, .. } = observation;
    if model.is_empty() || model == name {
        name.clone()
    } else {
        format!("{name} ({model})")
    }
}

/// What an observation's values are, for an axis.
pub(crate) fn quantity(observation: &Observation) -> String {
    let mut text = observation.name.clone();
    if !observation.totals.is_empty() {
        text += &format!(", increase {}", wording::period(observation));
    } else if observation.is_change() {
        text += &format!(" {}", wording::period(observation));
    }
    if let Some(days) = observation.smoothing {
        text += &format!(", {}-day mean", number::significant(days, 3));
    }
    text
}

/// Values at an observation's times, each for one usual period.
pub(crate) fn per_period(observation: &Observation, values: &[f64]) -> Vec<f64> {
    let periods = observation.periods.iter().chain(std::iter::repeat(&1.0));
    values
        .iter()
        .zip(periods)
        .map(|(value, periods)| value / periods)
        .collect()
}

/// A fit's curve at an observation's times, for each usual period and without a weekday pattern.
fn at_data_times(fit: &Fit, observation: &Observation) -> Option<Vec<f64>> {
    let trend = fit.trends.get(&observation.name).map(|trend| &trend.value);
    Some(per_period(
        observation,
        trend.or(fit.curves.get(&observation.name))?,
    ))
}

/// The curve of a fit that has only the recent part of the data, for each usual period.
fn recent_trend(fit: &Fit, observation: &Observation) -> Option<Course> {
    let trend = fit.opens.and(fit.trends.get(&observation.name))?;
    Some(last_per_period(observation, trend))
}

/// A course at an observation's last times, for each usual period.
fn last_per_period(observation: &Observation, course: &Course) -> Course {
    let mut course = course.clone();
    for values in [&mut course.value, &mut course.lower, &mut course.upper] {
        let pairs = values
            .iter_mut()
            .rev()
            .zip(observation.periods.iter().rev());
        pairs.for_each(|(value, periods)| *value /= periods);
    }
    course
}

/// An observation's values as points. Those that were doubted are set apart.
fn data_layers(observation: &Observation) -> Vec<Layer> {
    let doubted = Vec::from_iter(observation.doubted.iter().flat_map(|run| &run.time));
    let values = per_period(observation, &observation.data);
    let points = |are_doubted: bool| {
        let all = observation
            .time
            .iter()
            .zip(observation.day.iter().copied().zip(values.iter().copied()));
        let (days, values): (Vec<f64>, Vec<f64>) = all
            .filter(|(time, _)| doubted.contains(time) == are_doubted)
            .map(|(_, point)| point)
            .unzip();
        Layer::points(&days, &values)
    };
    let regular = points(false).label("data").neutral().focus();
    let irregular =
        (!doubted.is_empty()).then(|| points(true).label("doubted").colour(DOUBTED_COLOUR));
    [regular].into_iter().chain(irregular).collect()
}

/// Makes figures in which each fit always looks the same.
pub(crate) struct Plots<'a> {
    report: &'a Report,
    featured: Option<&'a Fit>,
    /// The fits that share a plot with the data.
    drawn: Vec<&'a Fit>,
    /// The featured fit and its opponent, for the figures that every fit would crowd.
    pub pair: Vec<&'a Fit>,
    /// Whether the legend gives each fit's orders.
    names_orders: bool,
    /// A curve with fewer points than this is solved again between them.
    smooth_points: usize,
    solver: FineCurves<'a>,
    /// Each fit's curves between the data's times, by observation, once they have been needed.
    fine: RefCell<HashMap<&'a str, HashMap<String, Course>>>,
}

impl<'a> Plots<'a> {
    pub fn of(report: &'a Report) -> Self {
        let featured = fits::featured(report);
        let pair = featured
            .into_iter()
            .chain(featured.and_then(|fit| fits::opponent(report, fit)))
            .collect();
        Self {
            report,
            featured: fits::leading_present(report).or(featured),
            drawn: fits::drawn(report).collect(),
            pair,
            names_orders: false,
            smooth_points: POINTS_ON_PAGE,
            solver: FineCurves::of(report),
            fine: RefCell::default(),
        }
    }

    /// With the fit of `now` featured, if there is one.
    pub fn of_present(mut self) -> Self {
        self.featured = self.report.present().or(self.featured);
        self
    }

    /// For a figure that stands alone. For a paper, that has only the fits which its reader compares.
    fn for_one_figure(mut self) -> Self {
        let sides = Sides::of(self.report);
        if checks_paper(self.report) && sides.all().next().is_some() {
            let is_reported = |fit: &Fit| {
                reported(self.report)
                    .iter()
                    .any(|reported_figure| reported_figure.fit == fit.name)
            };
            let is_drawn =
                |fit: &&Fit| sides.holds(&fit.name) || (sides.paper.is_none() && is_reported(fit));
            self.drawn = self.report.fits.iter().filter(is_drawn).collect();
            self.drawn.sort_by_key(|fit| free_parameters(fit) > 0);
            self.featured = sides.fractional.or(sides.integer).or(sides.paper);
        }
        (self.names_orders, self.smooth_points) = (true, POINTS_ALONE);
        self
    }

    /// Whether a band is drawn around the featured fit's curves. A paper's curves are compared
    /// without.
    pub fn has_band(&self) -> bool {
        !has_paper(self.report) && self.featured.is_some_and(|fit| !fit.bands.is_empty())
    }

    /// What follows a fit's name in the legend, such as ", order 0.930".
    fn legend(&self, fit: &Fit) -> String {
        if !self.names_orders || fit.orders.is_empty() {
            return String::new();
        }
        let orders = match single_order(fit) {
            Some(order) => format!("order {}", number::significant(order.value, 3)),
            None => format!("orders {}", fits::acting_orders(fit).join(" ")),
        };
        let is_papers = papers_fit(self.report).is_some_and(|paper| paper.name == fit.name);
        let whose = if is_papers {
            " (the paper's rates)"
        } else {
            ""
        };
        format!("{whose}, {orders}")
    }

    /// A fit's curve of one observation, for each usual period and without a weekday pattern: its days
    /// and its values.
    fn curve(&self, fit: &'a Fit, observation: &Observation) -> Option<[Vec<f64>; 2]> {
        if let Some(recent) = recent_trend(fit, observation) {
            return Some([recent.day, recent.value]);
        }
        let at_data = at_data_times(fit, observation)?;
        let mut known = self.fine.borrow_mut();
        let fine = known.entry(&fit.name).or_insert_with(|| {
            let is_sparse = |observation: &Observation| {
                (2..self.smooth_points).contains(&observation.day.len())
            };
            let needs_more = self.report.observations.iter().any(is_sparse);
            let curves = needs_more
                .then(|| self.solver.of_fit(&fit.name, self.smooth_points))
                .flatten();
            curves.into_iter().flatten().collect()
        });
        Some(match fine.get(&observation.name) {
            Some(fine) => [fine.day.clone(), fine.value.clone()],
            None => [observation.day.clone(), at_data],
        })
    }

    /// The band around that curve. It is known at the data's times alone, so between them its distance
    /// from the curve is interpolated.
    fn band_of_curve(&self, fit: &'a Fit, observation: &Observation) -> Option<Layer> {
        if let Some(recent) = recent_trend(fit, observation) {
            return self.band(fit, &recent.day, &recent.lower, &recent.upper);
        }
        let (lower, upper) = match fit.trends.get(&observation.name) {
            Some(trend) => (&trend.lower, &trend.upper),
            None => (fit.bands.get(&observation.name)).map(|band| (&band.lower, &band.upper))?,
        };
        let (at_data, [days, curve]) = (
            at_data_times(fit, observation)?,
            self.curve(fit, observation)?,
        );
        let edge = |limits: &[f64]| -> Option<Vec<f64>> {
            let limits = per_period(observation, limits);
            let distances: Vec<f64> = limits
                .iter()
                .zip(&at_data)
                .map(|(limit, value)| limit - value)
                .collect();
            let floor = limits.iter().chain(&curve).copied().fold(0.0, f64::min);
            let limit = |(&day, value)| {
                Some(f64::max(
                    value + between(&observation.day, &distances, day)?,
                    floor,
                ))
            };
            days.iter().zip(&curve).map(limit).collect()
        };
        self.band(fit, &days, &edge(lower)?, &edge(upper)?)
    }

    fn place(&self, fit: &Fit) -> usize {
        fits::colour(self.report, &fit.name)
    }

    fn line(&self, fit: &Fit, x: &[f64], y: &[f64]) -> Layer {
        let place = self.place(fit);
        // The featured fit is solid; those before it move up one pattern to make room.
        let dash = match self.featured.map(|featured| self.place(featured)) {
            Some(featured) if place == featured => 0,
            Some(featured) if place < featured => place + 1,
            _ => place,
        };
        Layer::line(x, y)
            .label(&fit.name)
            .detail(self.legend(fit))
            .colour(place)
            .dash(dash)
    }

    fn band(&self, fit: &Fit, x: &[f64], lower: &[f64], upper: &[f64]) -> Option<Layer> {
        let label = format!("95% band of {}", fit.name);
        (!lower.is_empty()).then(|| {
            Layer::band(x, lower, upper)
                .label(label)
                .colour(self.place(fit))
        })
    }

    /// Curves are drawn without their weekday patterns, which would hide their shapes.
    fn curves(&self, observation: &Observation, y: Axis) -> Panel {
        let lines = self.drawn.iter().filter_map(|fit| {
            let [days, values] = self.curve(fit, observation)?;
            Some(self.line(fit, &days, &values))
        });
        let with_band = self.featured.filter(|_| !has_paper(self.report));
        let band = with_band.and_then(|fit| self.band_of_curve(fit, observation));
        let nowcast = self
            .featured
            .and_then(|fit| fit.nowcast.get(&observation.name));
        let nowcast = nowcast
            .map(|nowcast| last_per_period(observation, nowcast))
            .map(|nowcast| {
                Layer::points(&nowcast.day, &nowcast.value)
                    .label("nowcast")
                    .colour(NOWCAST_COLOUR)
                    .focus()
            });
        Panel::new(Axis::time_of(observation), y)
            .layers(data_layers(observation))
            .layers(lines)
            .layers(band)
            .layers(nowcast)
    }

    fn time(&self) -> Axis {
        self.report
            .observations
            .first()
            .map_or(Axis::time_in(None), Axis::time_of)
    }

    fn course(&self, fit: &Fit, course: &Course, y: Axis) -> Panel {
        Panel::new(self.time(), y)
            .layer(self.line(fit, &course.day, &course.value))
            .layers(self.band(fit, &course.day, &course.lower, &course.upper))
    }

    /// The featured fit's reproduction number over time.
    fn rt(&self) -> Option<Panel> {
        self.rt_on(Axis::log("Rt"))
    }

    fn rt_on(&self, axis: Axis) -> Option<Panel> {
        let fit = self.featured?;
        let rt = fit.rt.as_ref()?;
        let panel = self.course(fit, rt, axis);
        Some(
            panel
                .title("Rt: new infections from each infected person")
                .layer(Layer::horizontal(1.0)),
        )
    }

    /// The reproduction number over time of every fit that is drawn.
    pub fn every_rt(&self) -> Option<Panel> {
        let featured = self.featured?;
        let others = self.drawn.iter().filter(|fit| fit.name != featured.name);
        let lines =
            others.filter_map(|fit| fit.rt.as_ref().map(|rt| self.line(fit, &rt.day, &rt.value)));
        Some(self.rt()?.layers(lines))
    }

    /// One fit's curves and its Rt, in panels that carry this `name`.
    pub fn alone(mut self, fit: &'a Fit, name: &str, rt_axis: Axis) -> Vec<Panel> {
        (self.featured, self.drawn) = (Some(fit), vec![fit]);
        let curves = self.report.observations.iter().map(|observation| {
            let panel = self.curves(observation, Axis::linear(quantity(observation)).with_zero());
            panel.title(format!("{name}, {}", observation.name))
        });
        curves
            .chain(
                self.rt_on(rt_axis)
                    .map(|panel| panel.title(format!("{name}, Rt"))),
            )
            .collect()
    }

    /// Its Rt, and each of its parameters that varies.
    pub fn over_time(&self) -> Figure {
        let varying = self.featured.into_iter().flat_map(|fit| {
            fit.varying.iter().map(move |(name, varying)| {
                let end = fit.trajectory.day.last().copied().unwrap_or(0.0);
                let course = if varying.kind == "steps" {
                    staircase(&varying.course, end)
                } else {
                    varying.course.clone()
                };
                self.course(fit, &course, Axis::linear(self.with_unit(name)).with_zero())
                    .title(self.with_meaning(name))
            })
        });
        Figure::new()
            .panel_size(440, 220)
            .panels(self.rt().into_iter().chain(varying))
    }

    fn with_unit(&self, name: &str) -> String {
        match self
            .report
            .meanings
            .get(name)
            .and_then(|meaning| meaning.unit.as_deref())
        {
            Some("date") => format!("{name}, from the start"),
            Some(unit) => format!("{name}, {unit}"),
            None => name.into(),
        }
    }

    /// The name, and its meaning up to any explanation of that.
    fn with_meaning(&self, name: &str) -> String {
        let about = wording::short_meaning(self.report, name);
        about.map_or_else(|| name.into(), |about| format!("{name}: {about}"))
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
                .title(format!("{name}, residuals"))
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
            Panel::new(
                self.time(),
                Axis::linear(format!("Size of {name}")).with_zero(),
            )
            .title(self.with_meaning(name))
            .layers(lines)
        }))
    }

    /// A small panel for each profiled value, with a line for each fit that has it.
    pub fn profiles(&self) -> Figure {
        let mut seen = HashSet::new();
        let mut names: Vec<&String> = self
            .drawn
            .iter()
            .flat_map(|fit| fit.profiles.keys())
            .filter(|name| seen.insert(*name))
            .collect();
        // The orders come first, since they are what the study asks about.
        names.sort_by_key(|name| {
            let value = ValueName::parse(name);
            (value != ValueName::Order, !value.is_order(), *name == "R0")
        });
        Figure::new()
            .panel_size(290, 130)
            .panels(names.into_iter().map(|name| {
                let profiles = || {
                    self.drawn
                        .iter()
                        .filter_map(|fit| Some((fit, in_view(fit.profiles.get(name)?))))
                };
                let values = || profiles().flat_map(|(_, (values, _))| values);
                let (least, most) = (
                    values().fold(f64::NAN, f64::min),
                    values().fold(f64::NAN, f64::max),
                );
                let x = if least > 0.0 && most > 20.0 * least {
                    Axis::log(self.with_unit(name))
                } else {
                    Axis::linear(self.with_unit(name))
                };
                Panel::new(x, Axis::linear("Rise in loss").min(-0.1).max(HIGHEST_RISE))
                    .title(self.with_meaning(name))
                    .layer(Layer::horizontal(1.0).label("95%"))
                    .layers(
                        profiles().map(|(fit, (values, rises))| {
                            self.line(fit, &values, &rises).markers()
                        }),
                    )
            }))
    }
}

/// Levels that each hold until the next, and the last until `end`, as the corners of their line.
pub(crate) fn staircase(levels: &Course, end: f64) -> Course {
    let twice = |values: &[f64]| {
        values
            .iter()
            .flat_map(|&value| [value; 2])
            .collect::<Vec<f64>>()
    };
    let mut corners = Course::default();
    corners.day = twice(&levels.day)
        .into_iter()
        .skip(1)
        .chain([end])
        .collect();
    [corners.value, corners.lower, corners.upper] =
        [&levels.value, &levels.lower, &levels.upper].map(|values| twice(values));
    corners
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
