//! The values of options, from their text.

use std::path::PathBuf;

use fracfit_report::ImageFormat;
use fracfit_study::{Sweep, constant, limits};

/// How many values `A..B` stands for in a sweep.
const RANGE_POINTS: usize = 21;

pub fn pair(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

pub fn number(text: &str) -> Result<f64, String> {
    constant("value", text).map_err(|error| error.brief())
}

pub fn assignment(text: &str) -> Result<(String, f64), String> {
    pair(text).and_then(|(name, value)| Ok((name, number(&value)?)))
}

pub fn order(text: &str) -> Result<(Option<String>, f64), String> {
    if text.contains('=') {
        assignment(text).map(|(name, order)| (Some(name), order))
    } else {
        Ok((None, number(text)?))
    }
}

pub fn sweep(text: &str) -> Result<Sweep, String> {
    let (name, values) = pair(text)?;
    if let Some(words) = Sweep::of_words(&name, values.split(','))
        .ok()
        .filter(|_| values.trim().starts_with(char::is_alphabetic))
    {
        return Ok(words);
    }
    let Some((from, rest)) = values.split_once("..") else {
        return Ok(Sweep::new(
            name,
            values
                .split(',')
                .map(number)
                .collect::<Result<Vec<_>, _>>()?,
        ));
    };
    let (to, count) = rest
        .split_once(':')
        .map_or((rest, Some(RANGE_POINTS)), |(to, count)| {
            (to, count.trim().parse().ok())
        });
    let count = count
        .filter(|count| (2..=limits::SWEPT).contains(count))
        .ok_or(format!("the count must be between 2 and {}", limits::SWEPT))?;
    let (from, to) = (number(from)?, number(to)?);
    // Twelve digits, so that the values print as they would be typed.
    let value = |k: usize| {
        number(&format!(
            "{:.11e}",
            from + (to - from) * k as f64 / (count - 1) as f64
        ))
    };
    Ok(Sweep::new(
        name,
        (0..count).map(value).collect::<Result<Vec<_>, _>>()?,
    ))
}

pub fn picture_path(text: &str) -> Result<PathBuf, String> {
    let path = PathBuf::from(text);
    match ImageFormat::of(&path) {
        Some(_) => Ok(path),
        None => Err("plots are SVG, PDF or PNG, so name a .svg, .pdf or .png file".into()),
    }
}

/// `NAME=TEXT`. The name may have ` = ` in it, as `order = 1` has.
pub fn label(text: &str) -> Result<(String, String), String> {
    let is_spaced = |at: usize| text[..at].ends_with(' ') && text[at + 1..].starts_with(' ');
    let tight = text
        .match_indices('=')
        .map(|(at, _)| at)
        .find(|&at| !is_spaced(at));
    let at = tight.or(text.find('=')).ok_or("write it as NAME=TEXT")?;
    Ok((
        text[..at].trim().to_owned(),
        text[at + 1..].trim().to_owned(),
    ))
}

/// `NAME=LOW,HIGH`, or else a name or a percentage as it stands.
pub fn range(text: &str) -> Result<(String, Option<[String; 2]>), String> {
    let Some((name, ends)) = text
        .split_once('=')
        .filter(|_| !text.trim_end().ends_with('%'))
    else {
        return Ok((text.to_owned(), None));
    };
    let ends = ends.split_once(',').or_else(|| ends.split_once(".."));
    let (low, high) = ends.ok_or("write it as NAME=LOW,HIGH or as NAME=25%")?;
    Ok((name.to_owned(), Some([low.into(), high.into()])))
}
