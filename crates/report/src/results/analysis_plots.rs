//! A sweep of analyses as a plot: R0 along it, its equilibria, or the contours of R0 over two sweeps.

use fracfit_algebra::Symbolic;
use fracfit_study::{
    Analysis, BifurcationKind, Bifurcations, BranchPoint, Error, Result, Stability, Swept,
};

use super::analysis::stability_word;
use super::contour::{Grid, Point};
use crate::text::number::{magnitude, significant};
use crate::{Axis, Figure, Layer, Panel};

/// An axis is logarithmic if its values differ by more than this factor.
const WIDE_RANGE: f64 = 300.0;
/// A line of fewer points than this shows them too.
const FEW_POINTS: usize = 12;
/// Two sweeps give contours, and not lines, if each has at least this many values.
const LEAST_FOR_CONTOURS: usize = 7;
/// The most contours beside that of R0 = 1.
const MAX_CONTOURS: usize = 8;
/// Two values of a sweep are apart if they differ by this share of its range.
const VISIBLE_STEP: f64 = 1e-3;
/// R0 has not changed between them if it moves by less than this share.
const ROUNDING: f64 = 1e-10;
/// The place of black in the palette.
const BLACK: usize = 6;

const R0: &str = "R0";

/// What the horizontal axis of a bifurcation diagram is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Against {
    /// The swept value.
    #[default]
    Value,
    /// R0 at that value.
    R0,
}

/// [`r0_figure`] as SVG.
pub fn analysis_svg(title: &str, swept: &Swept<Analysis>) -> String {
    r0_figure(title, swept).svg()
}

/// The plot that suits a sweep: contours for two long sweeps, and otherwise R0, beside any endemic equilibria.
pub fn analysis_figure(title: &str, swept: &Swept<Analysis>, followed: &Bifurcations) -> Figure {
    let is_long = |sweep: usize| distinct_values(swept, sweep).len() >= LEAST_FOR_CONTOURS;
    let contours =
        (swept.names.len() == 2 && is_long(0) && is_long(1)).then(|| contour_figure(title, swept));
    let has_endemic = followed
        .branches
        .iter()
        .flatten()
        .any(|point| point.equilibrium.has_disease);
    let equilibria =
        has_endemic.then(|| bifurcation_figure(title, swept, followed, &[], Against::Value));
    match (contours, equilibria) {
        (Some(Ok(contours)), _) => contours,
        (_, Some(Ok(equilibria))) => {
            let (x, r0) = r0_along(followed);
            equilibria.panel(r0_panel(swept, [Layer::line(&x, &r0).colour(0).dash(0)]))
        }
        _ => r0_figure(title, swept),
    }
}

fn figure(title: &str, swept: &Swept<Analysis>) -> Figure {
    Figure::new().title(title).symbols(&swept.symbols)
}

fn spans_decades(values: impl IntoIterator<Item = f64>) -> bool {
    let (least, most) = values
        .into_iter()
        .fold((f64::MAX, 0.0_f64), |(least, most), value| {
            (least.min(value), most.max(value))
        });
    least > 0.0 && most > WIDE_RANGE * least
}

fn axis_for(label: &str, values: impl IntoIterator<Item = f64>) -> Axis {
    if spans_decades(values) {
        Axis::log(label)
    } else {
        Axis::linear(label)
    }
}

/// One sweep's values, ascending.
fn distinct_values(swept: &Swept<Analysis>, sweep: usize) -> Vec<f64> {
    let mut values = Vec::from_iter(
        swept
            .runs
            .iter()
            .filter_map(|(values, _)| values.get(sweep).copied()),
    );
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

fn positive_r0(swept: &Swept<Analysis>) -> impl Iterator<Item = f64> {
    swept
        .runs
        .iter()
        .filter_map(|run| run.1.r0)
        .filter(|&r0| r0 > 0.0)
}

/// R0 against the first swept value, with a line for each value of the second.
pub fn r0_figure(title: &str, swept: &Swept<Analysis>) -> Figure {
    let mut runs = Vec::from_iter(swept.runs.iter().filter(|(values, _)| !values.is_empty()));
    runs.sort_by(|a, b| {
        (a.0[1..]
            .partial_cmp(&b.0[1..])
            .unwrap_or(std::cmp::Ordering::Equal))
        .then(a.0[0].total_cmp(&b.0[0]))
    });
    let lines = runs.chunk_by(|a, b| a.0[1..] == b.0[1..]).map(|runs| {
        let points = runs
            .iter()
            .map(|(values, analysis)| (values[0], analysis.r0.unwrap_or(f64::NAN)));
        let (x, r0): (Vec<f64>, Vec<f64>) = points.unzip();
        let line = match swept.names.len() {
            1 => Layer::line(&x, &r0).colour(0).dash(0),
            _ => Layer::line(&x, &r0).label(swept.label(&runs[0].0, 1)),
        };
        if x.len() < FEW_POINTS {
            line.markers()
        } else {
            line
        }
    });
    figure(title, swept).panel(r0_panel(swept, lines))
}

/// Every value at which an equilibrium was found, ascending, and R0 there.
fn r0_along(followed: &Bifurcations) -> (Vec<f64>, Vec<f64>) {
    let mut points = Vec::from_iter(
        followed
            .branches
            .iter()
            .flatten()
            .map(|point| (point.value, point.r0.unwrap_or(f64::NAN))),
    );
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points.dedup_by_key(|point| point.0);
    points.into_iter().unzip()
}

fn r0_panel(swept: &Swept<Analysis>, lines: impl IntoIterator<Item = Layer>) -> Panel {
    let x = axis_for(
        swept.names.first().map_or("", String::as_str),
        distinct_values(swept, 0),
    );
    Panel::new(x, axis_for(R0, positive_r0(swept)).with_zero())
        .layers(lines)
        .layer(Layer::horizontal(1.0).label("R0 = 1"))
}

/// A bifurcation diagram: each equilibrium's infected people along the sweep, or else each `observed` expression in
/// the compartments. Stable stretches are solid, and unstable ones dashed.
///
/// # Errors
/// If there is not one sweep of numbers, an expression uses anything but compartments, or R0 is to be the axis and
/// does not rise or fall steadily.
pub fn bifurcation_figure(
    title: &str,
    swept: &Swept<Analysis>,
    followed: &Bifurcations,
    observed: &[String],
    against: Against,
) -> Result<Figure> {
    let ([name], true) = (&swept.names[..], swept.words.is_empty()) else {
        return Err(
            Error::input("a bifurcation diagram takes one --sweep of numbers")
                .with_help("for example --sweep beta=0.1..2"),
        );
    };
    let Some(example) = followed.branches.iter().flatten().next() else {
        return Err(Error::input(
            "no equilibrium was found along this sweep, so there is no bifurcation diagram",
        ));
    };
    let (values, r0) = r0_along(followed);
    let apart = (1..values.len()).filter(|&k| {
        values[k] - values[k - 1] > VISIBLE_STEP * (values[values.len() - 1] - values[0])
    });
    let rises = Vec::from_iter(apart.map(|k| r0[k] / r0[k - 1] - 1.0));
    let is_steady = [1.0, -1.0]
        .iter()
        .any(|sign| rises.iter().all(|rise| sign * rise > ROUNDING));
    if against == Against::R0 && !is_steady {
        return Err(Error::input(format!(
            "R0 does not rise or fall steadily with `{name}`, so it cannot be the axis"
        ))
        .with_help("leave out --against-r0"));
    }
    let across = |value: f64, r0: Option<f64>| {
        if against == Against::R0 {
            r0.unwrap_or(f64::NAN)
        } else {
            value
        }
    };
    let panel = |label: &str, formula: Option<Symbolic>| {
        let height = |infected: f64, size_of: &dyn Fn(&str) -> Option<f64>| {
            formula.as_ref().map_or(infected, |formula| {
                formula.evaluate(&|name| size_of(name).unwrap_or(f64::NAN))
            })
        };
        let place = |point: &BranchPoint| {
            (
                across(point.value, point.r0),
                height(point.infected, &|name| {
                    *point.equilibrium.state.get(name)?
                }),
            )
        };
        let mut layers = Vec::new();
        for (stability, look) in [
            (Stability::Stable, 0),
            (Stability::Unstable, 1),
            (Stability::Undecided, 2),
        ] {
            let stretches = followed
                .branches
                .iter()
                .flat_map(|branch| branch.split(|point| point.equilibrium.stability != stability));
            for stretch in stretches.filter(|stretch| stretch.len() > 1) {
                let (x, y): (Vec<f64>, Vec<f64>) = stretch.iter().map(place).unzip();
                layers.push(
                    Layer::line(&x, &y)
                        .label(stability_word(stability))
                        .colour(look)
                        .dash(look),
                );
            }
        }
        for point in &followed.points {
            let x = across(point.value, point.r0);
            layers.push(match point.kind {
                kind if kind.is_threshold() => {
                    Layer::vertical(x).label(BifurcationKind::Threshold.name())
                }
                kind => Layer::points(
                    &[x],
                    &[height(point.infected, &|name| *point.state.get(name)?)],
                )
                .label(kind.name())
                .colour(BLACK)
                .prominent(),
            });
        }
        let positions = followed
            .branches
            .iter()
            .flatten()
            .map(|point| place(point).0)
            .filter(|x| x.is_finite());
        Panel::new(
            axis_for(if against == Against::R0 { R0 } else { name }, positions),
            Axis::linear(label),
        )
        .layers(layers)
    };
    let mut figure = figure(title, swept).panels(
        observed
            .is_empty()
            .then(|| panel("Infected at equilibrium", None)),
    );
    for text in observed {
        let state = &example.equilibrium.state;
        let formula = Symbolic::parse(text)
            .filter(|formula| formula.names().iter().all(|name| state.contains_key(*name)));
        let help = format!(
            "the compartments are {}",
            Vec::from_iter(state.keys().cloned()).join(", ")
        );
        let refusal = || {
            Error::input(format!(
                "--observe `{text}` is no expression in the compartments"
            ))
            .with_help(help)
        };
        figure = figure.panel(panel(text.trim(), Some(formula.ok_or_else(refusal)?)));
    }
    Ok(figure)
}

/// The contours of R0 over two sweeps, darker where it is higher, with a heavy line where it is 1.
///
/// # Errors
/// Unless there are two sweeps of at least two numbers, and R0 exists somewhere.
pub fn contour_figure(title: &str, swept: &Swept<Analysis>) -> Result<Figure> {
    let [x, y] = [0, 1].map(|sweep| distinct_values(swept, sweep));
    if x.len() < 2 || y.len() < 2 || !swept.words.is_empty() {
        return Err(Error::input("a contour plot takes two sweeps of numbers")
            .with_help("for example --sweep beta=0.1..1 --sweep gamma=0.1..0.5"));
    }
    let mut values = vec![vec![f64::NAN; y.len()]; x.len()];
    for (at, analysis) in &swept.runs {
        let [i, j] = [(&x, at[0]), (&y, at[1])]
            .map(|(all, value)| all.partition_point(|&other| other < value));
        values[i][j] = analysis.r0.unwrap_or(f64::NAN);
    }
    let [least, most] = [f64::min, f64::max].map(|end| positive_r0(swept).fold(f64::NAN, end));
    if least.is_nan() {
        return Err(Error::input(
            "there is no R0 above zero at any of these values, so there are no contours",
        ));
    }
    let axis = |name: &str, values: &[f64]| {
        axis_for(name, values.iter().copied())
            .min(values[0])
            .max(values[values.len() - 1])
    };
    let mut panel = Panel::new(axis(&swept.names[0], &x), axis(&swept.names[1], &y));
    // Where R0 spans decades, its logarithm is the smoother function.
    let smooth = |r0: f64| {
        if spans_decades([least, most]) {
            r0.clamp(least / WIDE_RANGE, f64::MAX).ln()
        } else {
            r0
        }
    };
    values.iter_mut().flatten().for_each(|r0| *r0 = smooth(*r0));
    let grid = Grid { x, y, values };
    let layer = |make: fn(&[f64], &[f64]) -> Layer, parts: &[Vec<Point>]| {
        let points = parts
            .iter()
            .flat_map(|part| part.iter().chain([&[f64::NAN; 2]]));
        let (x, y): (Vec<f64>, Vec<f64>) = points.map(|&[x, y]| (x, y)).unzip();
        make(&x, &y)
    };
    let whole = grid.contour(f64::MIN);
    panel = panel.layer(layer(Layer::area, &whole.areas));
    for (place, level) in levels(least, most).into_iter().enumerate() {
        let contour = grid.contour(smooth(level));
        let Some(longest) = contour.lines.first() else {
            continue;
        };
        // Neighbouring labels stand at different places along their lines.
        let [x, y] = longest[longest.len() * (2 + place % 2) / 5];
        let line = layer(Layer::line, &contour.lines);
        panel = panel
            .layer(layer(Layer::area, &contour.areas))
            .layers(match level {
                1.0 => vec![line.label("R0 = 1").colour(BLACK).dash(0)],
                _ => vec![
                    line.neutral().thin(),
                    Layer::note(x, y, significant(level, 4)),
                ],
            });
    }
    let heading = match () {
        _ if least > 1.0 => "R0, above 1 throughout",
        _ if most < 1.0 => "R0, below 1 throughout",
        _ => R0,
    };
    Ok(figure(title, swept).panel(panel.title(heading)))
}

/// Round values between two ends, and 1.
fn levels(least: f64, most: f64) -> Vec<f64> {
    const SKEWED: f64 = 12.0;
    let round = |digit: f64, power: i32| format!("{digit}e{power}").parse().unwrap_or(f64::NAN);
    let inside = |levels: Vec<f64>| {
        Vec::from_iter(
            levels
                .into_iter()
                .filter(|&level| least < level && level < most),
        )
    };
    let mut choices: Vec<Vec<f64>> = Vec::new();
    if most > SKEWED * least {
        // Levels far below 1 tell nothing more.
        let powers = magnitude(least).max(magnitude(most.min(1.0)) - 1)..=magnitude(most);
        for (digits, stride) in [
            (&[1.0, 2.0, 5.0][..], 1),
            (&[1.0, 3.0], 1),
            (&[1.0], 1),
            (&[1.0], 2),
            (&[1.0], 5),
        ] {
            let powers = powers.clone().filter(|power| power % stride == 0);
            choices.push(
                powers
                    .flat_map(|power| digits.iter().map(move |&digit| round(digit, power)))
                    .collect(),
            );
        }
    } else {
        let power = magnitude(most - least) - 1;
        for digit in [1.0, 2.0, 5.0, 10.0, 20.0] {
            let first = (least / round(digit, power)).floor();
            choices.push(
                (0..=100)
                    .map(|count| round(digit * (first + f64::from(count)), power))
                    .collect(),
            );
        }
    }
    let mut levels = choices
        .into_iter()
        .map(inside)
        .find(|levels| levels.len() <= MAX_CONTOURS)
        .unwrap_or_default();
    levels.extend((!levels.contains(&1.0)).then_some(1.0));
    levels
}
