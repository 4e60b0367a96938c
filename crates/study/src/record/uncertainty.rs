//! A fit's profiles and bands, and what the data leaves open.

use fracfit_fit::FitProblem;
use fracfit_infer::{Interval, Uncertainty};

use crate::wording::list;
use crate::{Band, Fit, Profile};

pub(super) fn add_uncertainty(fit: &mut Fit, problem: &FitProblem, uncertainty: &Uncertainty) {
    let Uncertainty {
        intervals,
        bands,
        vague_groups,
        ..
    } = uncertainty;
    let profile = |own: &Interval| Profile {
        value: own.profile_values.clone(),
        rise: own.profile_rises.clone(),
    };
    for (variable, interval) in problem.map.variables.iter().zip(&intervals.variables) {
        fit.profiles
            .insert(variable.name.clone(), profile(interval));
    }
    if let Some(r0) = &intervals.derived {
        (fit.r0_interval, fit.r0_open) = (Some(r0.limits), Some(r0.is_open));
        // A model may have a parameter of that name, for the people who have recovered at the
        // start.
        let name = if fit.profiles.contains_key("R0") {
            "reproduction number"
        } else {
            "R0"
        };
        fit.profiles.insert(name.into(), profile(r0));
    }
    for (observed, band) in problem.observed.iter().zip(bands) {
        fit.bands.insert(
            observed.name.clone(),
            Band {
                lower: band.lower.clone(),
                upper: band.upper.clone(),
            },
        );
    }

    let names = |group: &[usize]| list(group.iter().map(|&k| &problem.map.variables[k].name));
    let mut alone = Vec::new();
    for group in vague_groups {
        let others = match group[..] {
            [only] => {
                alone.push(only);
                continue;
            }
            [_, _] => "the other",
            _ => "the others",
        };
        fit.warnings.push(format!(
            "the data cannot separate {}: a change in one is made up for by {others}",
            names(group)
        ));
    }
    if !alone.is_empty() {
        fit.warnings
            .push(format!("the data says little about {}", names(&alone)));
    }
}
