//! The free values that a fit's observations add to those of its model.

use crate::plan::file::Rival;
use fracfit_fit::ParameterMap;
use fracfit_infer::Counted;
use fracfit_model::Shape;

use crate::plan::data::Dataset;
use crate::plan::fits::FitPlan;

/// Frees the values of the observations' steps. The fit of the present gets the priors for its job.
///
/// A rival whose contact changes has no background. With one, it could write off an outbreak's first weeks as sporadic
/// cases, and start from far less than one person at a far higher R0.
pub(crate) fn free_reporting(fit: &FitPlan, dataset: &Dataset, map: &mut ParameterMap) {
    map.free_reporting(&dataset.observed);
    if !matches!(
        fit.derived(),
        Some(Rival::VaryingContact | Rival::SteppedContact)
    ) {
        map.free_backgrounds(&dataset.observed);
    }
    if !fit.is_present {
        return;
    }
    let intervals = map
        .variations
        .iter()
        .filter_map(|variation| match variation.shape {
            Shape::Smooth { intervals, .. } => Some(intervals),
            _ => None,
        });
    let weeks = dataset.last_day() / dataset.week() / intervals.max().unwrap_or(1) as f64;
    let periods = fit.model().analyzer().periods(&map.start.parameters, None);
    let generation_weeks = periods.map_or(1.0, |periods| {
        periods.generation / (7.0 * dataset.clock.day)
    });
    let are_totals = Vec::from_iter(dataset.counted.iter().map(|&kind| kind == Counted::Total));
    map.aim_at_present(weeks, generation_weeks, &are_totals);
}
