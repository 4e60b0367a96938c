//! The initial values that a fit holds, and how a rival frees them.

use fracfit_model::Start;

use super::fit_plan::FitPlan;
use crate::{Error, Result};

/// With more initial values than this, a rival's penalty in QAICc would exceed its gain.
const MAX_FREED: usize = 20;

/// The parameters that set an initial value which `base` holds and the data depends on. Where such
/// a value is a plain number, `wider` gets a parameter for it.
pub(super) fn free_starts(base: &FitPlan, wider: &mut fracfit_model::Model) -> Result<Vec<usize>> {
    let (model, reach) = (base.model(), &base.observed_model.reach);
    // A fitted reporting share has the same effect as a fitted population.
    let reporting = model.equations().fit_defaults().reporting;
    let population = model.roles().population();
    let may_be_freed = population.filter(|_| reporting.is_none_or(|k| !base.free.contains(&k)));
    let is_held =
        |&k: &usize| !base.free.contains(&k) && (!reach.after_start[k] || may_be_freed == Some(k));
    let mut freed = Vec::new();
    for (i, start) in model.equations().starts(&base.observed_model.formulas)? {
        match start {
            Start::Parameters(parameters) => {
                // The rest of a population, as in N - I0, could turn negative once the others are
                // free.
                if population.is_some_and(|k| parameters.contains(&k)) {
                    wider.floor_start(i);
                }
                freed.extend(parameters.into_iter().filter(is_held));
            }
            Start::Number(value) => {
                let name = &model.compartments()[i].name;
                let about = format!("{name} at t = 0");
                let k = wider.add_parameter(&format!("{name}_start"), value, &about, None);
                wider.start_from(i, k);
                freed.push(k);
            }
        }
    }
    freed.sort_unstable();
    freed.dedup();
    if freed.len() > MAX_FREED {
        return Err(Error::input(format!(
            "the model holds more than {MAX_FREED} initial values"
        )));
    }
    Ok(freed)
}
