//! A second fit that describes the data about as well as the best one, but has a different R0 or
//! Rt.

use fracfit_infer::DECISIVE_LEAD;

use crate::fit::record::Record;
use crate::fit::verdict::CLEAR_LEAD;
use crate::wording::{list, rounded};
use crate::{Code, Fit};

/// Adds a warning about the closest such fit to the fit `best`. One that differs only in having no memory comes
/// after those. Fits with free orders are ignored here, since they have their own test.
pub(crate) fn add_close_second(records: &mut [(usize, Record)], best: Option<usize>) {
    let Some(index) = records.iter().position(|&(place, _)| Some(place) == best) else {
        return;
    };
    let best = &records[index].1.fit;
    let has_free_orders = |fit: &Fit| {
        fit.orders
            .values()
            .chain(&fit.dimension)
            .any(|order| order.free)
    };
    // A false verdict of memory is seldom decisive, and its R0 is far wrong. So look further behind
    // a fit with free orders.
    let reach = if has_free_orders(best) {
        DECISIVE_LEAD
    } else {
        CLEAR_LEAD
    };
    let challenge = |other: &Fit| {
        let margin = other.qaicc? - best.qaicc?;
        let is_heard = other.free_count > 0 && !has_free_orders(other);
        let mut differences = differences(best, other);
        let has_same_figures = differences.is_empty();
        differences.extend(has_free_orders(best).then(|| {
            if best.has_long_memory() {
                "no memory"
            } else {
                "order 1"
            }
            .to_owned()
        }));
        (is_heard && margin <= reach && !differences.is_empty()).then(|| {
            let text = format!(
                "{} describes the data {} well (ΔQAICc {margin:.1}), with {}",
                other.name,
                match margin {
                    ..0.0 => "at least as",
                    ..=CLEAR_LEAD => "about as",
                    _ => "nearly as",
                },
                list(differences)
            );
            (has_same_figures, margin, text)
        })
    };
    let closest = records
        .iter()
        .filter_map(|(_, other)| challenge(&other.fit))
        .min_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    if let Some((.., text)) = closest {
        records[index].1.warn(Code::CloseSecond, text);
    }
}

/// Those of the other fit's R0 and latest Rt that lie outside the best one's intervals.
fn differences(best: &Fit, other: &Fit) -> Vec<String> {
    let latest_band = best
        .rt
        .as_ref()
        .and_then(|rt| Some([*rt.lower.last()?, *rt.upper.last()?]));
    let latest = other.rt.as_ref().and_then(|rt| rt.value.last().copied());
    [
        ("an R0", other.r0.zip(best.r0_interval)),
        ("a latest Rt", latest.zip(latest_band)),
    ]
    .into_iter()
    .filter_map(|(name, compared)| {
        let (value, [low, high]) = compared?;
        (value < low || value > high).then(|| format!("{name} of {}", rounded(value)))
    })
    .collect()
}

#[cfg(test)]
mod tests {
    use fracfit_results::filled;

    use super::*;
    use crate::Estimate;

    /// The best fit's warnings, beside a fit with this QAICc and R0, and one that is 0.5 behind with the same R0.
    fn warnings(qaicc: f64, r0: f64, has_memory: bool) -> Vec<String> {
        let record = |name: &str, qaicc: f64, r0: f64| {
            Record::new(filled!(Fit {
                name: name.into(),
                free_count: 3,
                qaicc: Some(qaicc),
                r0: Some(r0),
                r0_interval: Some([0.8 * r0, 1.2 * r0]),
            }))
        };
        let mut records = [
            (0, record("other", qaicc, r0)),
            (1, record("best", 50.0, 2.0)),
            (2, record("alike", 50.5, 2.0)),
        ];
        let order = filled!(Estimate { free: has_memory });
        records[1].1.fit.orders.insert("I".into(), order);
        add_close_second(&mut records, Some(1));
        records[1].1.fit.warnings.clone()
    }

    #[test]
    fn a_second_fit_is_named_only_if_it_is_close_and_disagrees() {
        assert_eq!(
            warnings(51.5, 3.0, false),
            ["other describes the data about as well (ΔQAICc 1.5), with an R0 of 3"]
        );
        assert!(warnings(51.5, 2.3, false).is_empty() && warnings(55.0, 3.0, false).is_empty());
    }

    #[test]
    fn beside_memory_any_ordinary_fit_is_named_unless_it_has_lost_decisively() {
        assert_eq!(
            warnings(56.0, 3.0, true),
            ["other describes the data nearly as well (ΔQAICc 6.0), with an R0 of 3 and no memory"]
        );
        assert_eq!(
            warnings(61.0, 3.0, true),
            ["alike describes the data about as well (ΔQAICc 0.5), with no memory"]
        );
    }
}
