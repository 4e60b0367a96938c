//! The jump that some operators give the compartments at t = 0, in figures and in words.

use fracfit_solver::Operator;
use indexmap::IndexMap;

use crate::wording::{list_first, percent, rounded};
use crate::{Code, Diagnostic, Trajectory};

/// The warning names at most this many compartments.
const NAMED: usize = 4;

/// Each compartment's jump, or none if all are zero.
pub(crate) fn jumps(
    trajectory: &Trajectory,
    initial: &[f64],
    after: Option<&[f64]>,
) -> IndexMap<String, f64> {
    let after = after.filter(|&after| after != initial).unwrap_or_default();
    let sizes = after
        .iter()
        .zip(initial)
        .map(|(after, before)| after - before);
    trajectory.compartments.keys().cloned().zip(sizes).collect()
}

/// Names the jumps that are largest beside their compartments, and then those from zero.
pub(crate) fn jump_warning(
    operator: Operator,
    jumps: &IndexMap<String, f64>,
    initial: &[f64],
    has_switches: bool,
) -> Option<Diagnostic> {
    let mut moved: Vec<(&String, f64, f64)> = (jumps.iter().zip(initial))
        .map(|((name, &jump), &before)| (name, jump, before))
        .filter(|&(_, jump, _)| jump != 0.0)
        .collect();
    let rank = |&(_, jump, before): &(_, f64, f64)| match before == 0.0 {
        true => -jump.abs().recip(),
        false => (jump / before).abs(),
    };
    moved.sort_by(|a, b| rank(b).total_cmp(&rank(a)));
    let phrase = |&(name, jump, before): &(&String, f64, f64)| {
        let signed = format!("{}{}", if jump > 0.0 { "+" } else { "" }, rounded(jump));
        match (jump / before).abs() {
            share @ 1e-3..f64::INFINITY => format!("{name} by {signed} ({})", percent(share)),
            _ => format!("{name} by {signed}"),
        }
    };
    let again = if has_switches {
        ", and again wherever a rate does"
    } else {
        ""
    };
    (!moved.is_empty()).then(|| {
        Diagnostic::warning(
            Code::InitialJump,
            format!(
                "the compartments jump at t = 0 under {}{again}: {}",
                operator.name(),
                list_first(NAMED, moved.iter().map(phrase))
            ),
        )
    })
}
