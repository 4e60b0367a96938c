//! Intervals by the delta method in the search's coordinates, for a fit that
//! [has no profiles](ParameterMap::is_linearised).
//!
//! They agree with the bands over time: that of R0 is the band of Rt at the start.

use fracfit_fit::{ParameterMap, ScoredOptimum};
use ndarray::Axis;

use super::limits::{Interval, Intervals, Textbook};
use super::quantity::{DERIVED_REACH, Derived, Quantity};
use crate::chi_squared::Z_95;
use crate::{DeltaMethod, Sandwich};

pub(crate) fn linearised_intervals(
    map: &ParameterMap,
    best: &ScoredOptimum,
    sandwich: &Sandwich,
    delta: &DeltaMethod,
    derived: Derived,
) -> Intervals {
    let critical = sandwich.typical_null().critical();
    let textbook_delta = delta.textbook(map, sandwich);
    let interval = |quantity: Quantity| {
        let held = quantity.at(map, &best.point)?;
        let gradient = quantity.gradient(map, &best.point)?.insert_axis(Axis(0));
        let edges = match quantity {
            Quantity::Coordinate(k) => [map.bounds.lower[k], map.bounds.upper[k]],
            Quantity::LnDerived(_) => [held - DERIVED_REACH, held + DERIVED_REACH],
        };
        let limits = |delta: &DeltaMethod, critical: f64| {
            let [down, up] = match quantity {
                // The estimate is on a bound, where the delta method gives no variance. Use the
                // curvature of the cost instead.
                Quantity::Coordinate(k) if map.bound_at(&best.point, k).is_some() => {
                    let half = (2.0 * critical * sandwich.inverse[[k, k]]).sqrt();
                    [if half > 0.0 { half } else { f64::INFINITY }; 2]
                }
                Quantity::Coordinate(_) => [delta.half_widths(&gradient)[0]; 2],
                Quantity::LnDerived(_) => delta.reproduction_reaches(&[held], &gradient)[0],
            };
            [(held - down).max(edges[0]), (held + up).min(edges[1])]
        };
        let (limits, textbook) = (
            limits(delta, critical),
            limits(&textbook_delta, Z_95.powi(2)),
        );
        if matches!(quantity, Quantity::LnDerived(_)) && limits[1] == held {
            return None;
        }
        Some(Interval {
            limits: limits.map(|limit| quantity.natural(map, limit)),
            is_open: [limits[0] == edges[0], limits[1] == edges[1]],
            profile_values: Vec::new(),
            profile_rises: Vec::new(),
            length: limits[1] - limits[0],
            estimate: quantity.natural(map, held),
            textbook: Some(Textbook::new(quantity, map, textbook)),
            critical,
        })
    };
    Intervals {
        variables: (0..map.named())
            .map(Quantity::Coordinate)
            .filter_map(interval)
            .collect(),
        derived: interval(Quantity::LnDerived(derived)),
        better: None,
    }
}
