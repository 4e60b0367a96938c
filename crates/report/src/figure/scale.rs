//! The range that an axis covers.

use super::axis::{Axis, Kind};
use super::layer::{Layer, Shape};
use super::panel::Panel;

/// How far beyond the layers in focus another may go and still be shown whole, as a share of their
/// range.
const TOLERATED: f64 = 0.75;

/// The extra range for a layer that goes further, to show where it leaves the plot.
const GLIMPSE: f64 = 0.15;

/// An axis's ends, in the units in which it is even.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
}

impl Scale {
    fn of(units: impl IntoIterator<Item = f64>) -> Option<Self> {
        let (low, high) = units
            .into_iter()
            .fold((f64::NAN, f64::NAN), |(low, high), x| {
                (x.min(low), x.max(high))
            });
        (low <= high).then_some(Self { low, high })
    }

    fn union(scales: impl IntoIterator<Item = Self>) -> Option<Self> {
        Self::of(scales.into_iter().flat_map(|scale| [scale.low, scale.high]))
    }

    pub fn span(self) -> f64 {
        self.high - self.low
    }

    /// Where `unit` lies, from 0 at the low end to 1 at the high one.
    pub fn share(self, unit: f64) -> f64 {
        // The limit is far enough out not to move the cut, and near enough to prevent overflow.
        ((unit - self.low) / self.span()).clamp(-1e9, 1e9)
    }

    pub fn holds(self, unit: f64) -> bool {
        (-1e-9..=1.0 + 1e-9).contains(&self.share(unit))
    }

    fn is_flat(self) -> bool {
        self.span() <= 1e-9 * self.low.abs().max(self.high.abs()) + 1e-290
    }

    fn reaching_zero(self, axis: &Axis) -> Self {
        if axis.zero && axis.kind == Kind::Linear {
            Self {
                low: self.low.min(0.0),
                high: self.high.max(0.0),
            }
        } else {
            self
        }
    }

    /// The range of an axis whose values cover `extent`, with `padding` at each free end.
    fn fitted(extent: Option<Self>, axis: &Axis, padding: f64) -> Self {
        let extent = extent
            .unwrap_or(Self {
                low: 0.0,
                high: 1.0,
            })
            .reaching_zero(axis);
        let [min, max] = [axis.min, axis.max]
            .map(|end| end.map(|end| axis.unit(end)).filter(|end| !end.is_nan()));
        let low = min.unwrap_or(extent.low.min(max.unwrap_or(f64::INFINITY)));
        let scale = Self {
            low,
            high: max.unwrap_or(extent.high).max(low),
        };
        let flat = scale.is_flat();
        let room = match axis.kind {
            _ if !flat => padding * scale.span(),
            Kind::Linear if low.abs() > 1e-280 => 0.1 * low.abs(),
            _ => 1.0_f64.max(1e-6 * low.abs()),
        };
        // A dip below zero that is too small to see should not lift the plot off its axis.
        let stands_on_zero = axis.zero && axis.kind == Kind::Linear && low >= -0.003 * scale.span();
        Self {
            low: if min.is_some() || stands_on_zero {
                low
            } else {
                low - room
            },
            high: if max.is_some() && !flat {
                scale.high
            } else {
                scale.high + room
            },
        }
    }
}

/// The values of a layer that can be drawn, as (x, y) in the axes' units. A mark has NaN for its
/// other coordinate.
fn drawn<'a>(panel: &'a Panel, layer: &'a Layer) -> impl Iterator<Item = (f64, f64)> + 'a {
    let pairs = layer
        .x
        .iter()
        .zip(&layer.y)
        .chain(layer.x.iter().zip(&layer.upper));
    pairs
        .map(|(x, y)| (panel.x.unit(*x), panel.y.unit(*y)))
        .filter(|(x, y)| match layer.shape {
            Shape::Horizontal | Shape::Vertical => true,
            _ => !x.is_nan() && !y.is_nan(),
        })
}

/// A panel's two ranges.
pub(super) struct Scales<'a> {
    pub x: Scale,
    pub y: Scale,
    /// The labels of lines that were cut off to keep the focus in view.
    pub cut: Vec<&'a str>,
    pub is_empty: bool,
}

impl<'a> Scales<'a> {
    pub fn of(panel: &'a Panel) -> Self {
        let layers = || panel.layers.iter();
        let x_extent = Scale::of(
            layers()
                .flat_map(|layer| drawn(panel, layer))
                .map(|(x, _)| x),
        );
        let inset = layers()
            .any(|layer| matches!(layer.shape, Shape::Points | Shape::Vertical) || layer.markers);
        let x = Scale::fitted(x_extent, &panel.x, if inset { 0.02 } else { 0.0 });

        let extent = |layer: &'a Layer| {
            let in_view = drawn(panel, layer).filter(|(at, _)| at.is_nan() || x.holds(*at));
            Some((layer, Scale::of(in_view.map(|(_, y)| y))?))
        };
        let mut extents: Vec<(&Layer, Scale)> = layers().filter_map(extent).collect();
        let focus = Scale::union(
            extents
                .iter()
                .filter(|(layer, _)| layer.focus)
                .map(|(_, extent)| *extent),
        );
        let mut cut = Vec::new();
        if let Some(focus) = focus
            .map(|focus| focus.reaching_zero(&panel.y))
            .filter(|focus| !focus.is_flat())
        {
            let log = panel.y.kind == Kind::Log;
            // On a log axis, a fit that starts from a fraction of a case should widen the range
            // only a little.
            let [below, above] = if log {
                [0.7, 0.7]
            } else {
                [0.1 * focus.span(), TOLERATED * focus.span()]
            };
            let below = if !log && focus.low < 0.0 {
                above
            } else {
                below
            };
            for (layer, extent) in extents.iter_mut().filter(|(layer, _)| !layer.is_mark()) {
                let (too_low, too_high) = (
                    extent.low < focus.low - below,
                    extent.high > focus.high + above,
                );
                let unseen = extent.high < focus.low;
                if (too_high || too_low && (!log || unseen))
                    && layer.shape == Shape::Line
                    && !layer.label.is_empty()
                {
                    cut.push(layer.label.as_str());
                }
                if too_low {
                    extent.low = focus.low - (GLIMPSE * focus.span()).min(below / 2.0);
                }
                if too_high {
                    extent.high = focus.high + (GLIMPSE * focus.span()).min(above / 2.0);
                }
                *extent = Scale {
                    low: extent.low.min(focus.high),
                    high: extent.high.max(focus.low),
                };
            }
        }
        let y = Scale::fitted(
            Scale::union(extents.iter().map(|(_, extent)| *extent)),
            &panel.y,
            0.04,
        );
        Self {
            x,
            y,
            cut,
            is_empty: extents.iter().all(|(layer, _)| layer.is_mark()),
        }
    }
}
