//! Round values along an axis, as many as there is room to label.

use super::axis::{Axis, Kind};
use super::calendar;
use super::font::Text;
use super::ruler::{Ruler, Tick, Ticks, round_steps};
use super::scale::Scale;
use crate::text::number::{fixed, magnitude, without_trailing_zeros};

/// In pixels.
const LONGEST_NAME: f64 = 160.0;

impl Ticks {
    pub fn of(axis: &Axis, ruler: Ruler) -> Self {
        let label = axis.label.clone();
        match axis.kind {
            _ if !axis.names.is_empty() => Self {
                major: (axis.names.iter().zip(0..))
                    .map(|(name, at)| {
                        Tick::new(f64::from(at), Text::SMALL.shorten(name, LONGEST_NAME))
                    })
                    .collect(),
                minor: Vec::new(),
                label,
            },
            Kind::Linear => Self {
                major: linear(ruler),
                minor: Vec::new(),
                label,
            },
            Kind::Log => Self {
                label,
                ..log(ruler)
            },
            Kind::Dates(start) => calendar::ticks(start, &label, ruler).unwrap_or_else(|| Self {
                major: linear(ruler),
                minor: Vec::new(),
                label: format!("Days since {start}"),
            }),
        }
    }
}

fn multiples(scale: Scale, step: f64) -> impl Iterator<Item = f64> {
    let first = (scale.low / step - 1e-9).ceil();
    (0..200)
        .map(move |count| (first + f64::from(count)) * step)
        .take_while(move |at| scale.holds(*at))
}

fn linear(ruler: Ruler) -> Vec<Tick> {
    let least = if ruler.whole {
        ruler.least_step().max(1.0)
    } else {
        ruler.least_step()
    };
    // One tick gives no scale, so closer ones than usual are better.
    let mut sets = round_steps(least)
        .chain(round_steps(least / 2.5).take(1))
        .map(|step| evenly(ruler.scale, step, ruler.formal));
    sets.find(|ticks| ticks.len() > 1 && ruler.has_room_for(ticks))
        .or_else(|| {
            round_steps(least)
                .map(|step| evenly(ruler.scale, step, ruler.formal))
                .find(|ticks| ruler.has_room_for(ticks))
        })
        .unwrap_or_default()
}

/// Ticks at the multiples of `step`, all written alike: 0.25, 1500, 20k, 1.2M or 2×10⁻⁶.
fn evenly(scale: Scale, step: f64, formal: bool) -> Vec<Tick> {
    let largest =
        magnitude(multiples(scale, step).map(f64::abs).fold(0.0, f64::max) * (1.0 + 1e-12));
    let finest = magnitude(step * (1.0 + 1e-9));
    let (power, suffix) = match largest {
        _ if formal && largest >= 5 && finest >= 3 => (largest, "×10"),
        6..=8 if finest >= 3 => (6, "M"),
        4..=5 if finest >= 3 && !formal => (3, "k"),
        -3..=8 => (0, ""),
        _ => (largest, "×10"),
    };
    let decimals = (power - finest).max(0) as usize;
    let tick = |at: f64| {
        if at == 0.0 {
            return Tick::new(0.0, "0".into());
        }
        let text = format!("{:.decimals$}{suffix}", at / 10f64.powi(power));
        Tick::number(at, &text, (suffix == "×10").then_some(power))
    };
    multiples(scale, step).map(tick).collect()
}

fn log(ruler: Ruler) -> Ticks {
    let scale = ruler.scale;
    let plain = scale.low > -4.0 && scale.high < if ruler.formal { 4.0 } else { 7.0 };
    let tick = |digit: f64, power: i32| {
        let at = digit.log10() + f64::from(power);
        let short = |unit: i32, suffix: &str| {
            format!(
                "{}{suffix}",
                without_trailing_zeros(&fixed(digit * 10f64.powi(power - unit), 4))
            )
        };
        match power {
            _ if !plain && digit == 1.0 => Tick::number(at, "10", Some(power)),
            _ if !plain => Tick::number(at, &format!("{digit}×10"), Some(power)),
            6.. => Tick::new(at, short(6, "M")),
            3.. if scale.high >= 4.0 => Tick::new(at, short(3, "k")),
            _ => Tick::new(at, short(0, "")),
        }
    };
    let powers = || scale.low.floor().max(-330.0) as i32..=scale.high.ceil().min(330.0) as i32;
    let places = |digits: &'static [f64], every: i32| {
        let all = powers().filter(move |power| power % every == 0);
        all.flat_map(move |power| digits.iter().map(move |digit| (*digit, power)))
            .filter(|(digit, power)| scale.holds(digit.log10() + f64::from(*power)))
    };
    let set = |digits, every| {
        places(digits, every)
            .map(|(digit, power)| tick(digit, power))
            .collect::<Vec<_>>()
    };

    if places(&[1.0, 2.0, 5.0], 1).nth(2).is_none() && scale.span() < 5f64.log10() {
        // Within a factor of five, round numbers serve better than powers.
        let values = Scale {
            low: 10f64.powf(scale.low),
            high: 10f64.powf(scale.high).min(f64::MAX),
        };
        let squeezed = Ruler {
            scale: values,
            length: ruler.length * (values.low / values.high).sqrt(),
            ..ruler
        };
        let major = linear(squeezed).into_iter().map(|tick| Tick {
            at: tick.at.log10(),
            ..tick
        });
        return Ticks {
            major: major.filter(|tick| scale.holds(tick.at)).collect(),
            ..Ticks::default()
        };
    }
    let fine: &[&[f64]] = if scale.span() < 2.5 {
        &[&[1.0, 2.0, 5.0], &[1.0, 3.0]]
    } else {
        &[]
    };
    let major = (fine.iter().map(|digits| set(digits, 1)))
        .chain(
            [1, 2, 3, 5, 10, 20, 50, 100, 200]
                .into_iter()
                .map(|every| set(&[1.0], every)),
        )
        .find(|ticks| ruler.has_room_for(ticks));
    let digits: &[f64] = match ruler.length / scale.span() {
        35.0.. => &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0],
        6.0.. => &[1.0],
        _ => &[],
    };
    let minor = places(digits, 1)
        .map(|(digit, power)| digit.log10() + f64::from(power))
        .collect();
    Ticks {
        major: major.unwrap_or_default(),
        minor,
        label: String::new(),
    }
}
