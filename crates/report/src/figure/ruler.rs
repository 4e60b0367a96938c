//! An axis as it lies on the page, and the ticks that it has room for.

use super::font::Text;
use super::math::raised;
use super::scale::Scale;
use crate::text::number::magnitude;

pub(super) struct Tick {
    /// In the axis's units.
    pub at: f64,
    pub text: String,
}

impl Tick {
    pub fn new(at: f64, text: String) -> Self {
        Self { at, text }
    }

    pub fn number(at: f64, text: &str, exponent: Option<i32>) -> Self {
        let minus = |text: &str| text.replace('-', "−");
        let exponent = exponent.map(|exponent| raised(&minus(&exponent.to_string())));
        Self::new(at, minus(text) + &exponent.unwrap_or_default())
    }

    pub fn width(&self) -> f64 {
        Text::SMALL.width(&self.text)
    }
}

/// An axis as it lies on the page.
#[derive(Clone, Copy)]
pub(super) struct Ruler {
    pub scale: Scale,
    /// In pixels.
    pub length: f64,
    pub horizontal: bool,
    /// Whether only whole numbers mean anything.
    pub whole: bool,
    /// Whether large numbers get powers of ten, as in print, and not k and M.
    pub formal: bool,
}

impl Ruler {
    /// The least distance between ticks that does not look crowded, in the axis's units.
    pub fn least_step(&self) -> f64 {
        let pixels = if self.horizontal {
            28.0 + self.length / 20.0
        } else {
            22.0 + self.length / 30.0
        };
        self.scale.span() * (pixels / self.length)
    }

    pub fn has_room_for(&self, ticks: &[Tick]) -> bool {
        ticks.iter().zip(ticks.iter().skip(1)).all(|(a, b)| {
            let needed = if self.horizontal {
                (a.width() + b.width()) / 2.0 + 12.0
            } else {
                18.0
            };
            (self.scale.share(b.at) - self.scale.share(a.at)) * self.length >= needed
        })
    }
}

#[derive(Default)]
pub(super) struct Ticks {
    pub major: Vec<Tick>,
    pub minor: Vec<f64>,
    /// The axis's label, with whatever the ticks leave unsaid.
    pub label: String,
}

/// 1, 2 and 5 times powers of ten, upward from the first that is at least `least`.
pub(super) fn round_steps(least: f64) -> impl Iterator<Item = f64> {
    let first = magnitude(least);
    let steps =
        (first..first + 4).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)));
    steps.filter(move |step| *step >= least * (1.0 - 1e-9))
}
