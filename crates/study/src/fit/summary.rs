//! The summary at the top of a report.

use fracfit_results::filled;

use crate::plan::{PaperFigure, Plan, ReportedQuantity};
use crate::wording::{list, rounded};
use crate::{
    Estimate, Fit, FitSummary, Options, Report, ReportSummary, Reported, Reproduced, Status,
};

/// The summary of a `report` that is otherwise complete. `reason` is the verdict's, in brief.
pub(crate) fn summary(
    plan: &Plan,
    options: &Options,
    report: &Report,
    reason: Option<String>,
) -> ReportSummary {
    let compared = |figure: &PaperFigure| Some(compare(figure, report.fit(&figure.fit)?));
    let reported: Vec<Reported> = plan
        .publication
        .figures
        .iter()
        .filter_map(compared)
        .collect();
    let set = changes_by_set(plan, options);
    let changed = plan.publication.exists() && !(plan.held.is_empty() && set.is_empty());
    let agreeing = reported.iter().filter(|figure| figure.agrees).count();
    let reproduced = match agreeing {
        _ if reported.is_empty() || changed => None,
        0 => Some(Reproduced::No),
        all if all == reported.len() => Some(Reproduced::Yes),
        _ => Some(Reproduced::Partly),
    };
    let left_out = plan
        .fits
        .iter()
        .filter(|fit| !fit.is_present)
        .map(|fit| &fit.name);
    let left_out = left_out.filter(|name| !options.only.is_empty() && report.fit(name).is_none());
    filled!(ReportSummary {
        verdict: report.verdict.as_ref().map(|verdict| verdict.preferred),
        beats_integer: (report.verdict.as_ref()).and_then(|verdict| verdict.beats_integer),
        reason,
        source: plan.publication.source.clone(),
        reproduced,
        changed,
        caveats: caveats(plan, &set, plan.publication.figures.len() - reported.len()),
        reported,
        fits: report
            .fits
            .iter()
            .map(|fit| in_a_line(plan, fit, changed))
            .collect(),
        left_out: left_out.cloned().collect(),
    })
}

/// Each value of `--set` that some fit holds, as "kappa = 0.5". A free value only starts there.
fn changes_by_set(plan: &Plan, options: &Options) -> Vec<String> {
    let is_held = |name: &str| {
        let index = plan.model().equations().parameter(name);
        index.is_some_and(|k| {
            plan.fits_without_rivals()
                .any(|(_, fit)| !fit.free.contains(&k))
        })
    };
    let held = options.set.iter().filter(|(name, _)| is_held(name));
    held.map(|(name, value)| format!("{name} = {}", rounded(*value)))
        .collect()
}

/// What this run changed in the comparison with the publication, and then the study's own caveat.
fn caveats(plan: &Plan, set: &[String], unchecked: usize) -> Vec<String> {
    let mut caveats = Vec::new();
    if unchecked > 0 {
        caveats.push(format!(
            "Not checked: {unchecked} of the paper's figures, in fits that were left out."
        ));
    }
    if plan.publication.exists() && !set.is_empty() {
        caveats.push(format!("This run sets {}.", list(set)));
    }
    caveats.extend(plan.publication.caveat.clone());
    caveats
}

fn compare(figure: &PaperFigure, fit: &Fit) -> Reported {
    let estimate = estimate(&figure.quantity, fit);
    let ours = estimate
        .map(|estimate| estimate.value)
        .or_else(|| measure(&figure.quantity, fit));
    let ours = ours.filter(|_| fit.status != Status::Failed);
    let agrees_within = |within| ours.is_some_and(|ours| figure.agrees_with(ours, within));
    let agrees = agrees_within(figure.within);
    let needs_within = agrees && !agrees_within(figure.quantity.usual_tolerance());
    let remark = match (&figure.quantity, estimate) {
        (_, Some(estimate)) if !estimate.free => Some("held, not fitted".into()),
        (ReportedQuantity::Order(_), None) => Some("no effect on the data".into()),
        (ReportedQuantity::Order(_), _) if needs_within => {
            Some(format!("within {}", figure.within))
        }
        _ => needs_within.then(|| format!("within {}%", rounded(100.0 * figure.within))),
    };
    filled!(Reported {
        fit: figure.fit.clone(),
        quantity: figure.quantity.key(),
        paper: figure.value,
        ours,
        agrees,
        within: figure.within,
        remark,
    })
}

/// The fit's estimate of a parameter or an order. An order that cannot affect the data has none.
fn estimate<'a>(quantity: &ReportedQuantity, fit: &'a Fit) -> Option<&'a Estimate> {
    let mut acting =
        (fit.memory_orders().iter()).filter(|(name, _)| !fit.unobserved.contains(name));
    let order = match quantity {
        ReportedQuantity::Parameter(name) => return fit.parameters.get(name),
        ReportedQuantity::Order(None) => acting.next(),
        ReportedQuantity::Order(Some(part)) => {
            acting.find(|(name, order)| *name == part || order.group.as_ref() == Some(part))
        }
        _ => None,
    };
    order.map(|(_, order)| order)
}

/// A number that follows from the fit's estimates.
fn measure(quantity: &ReportedQuantity, fit: &Fit) -> Option<f64> {
    match quantity {
        ReportedQuantity::Rmse(None) => fit.rmse,
        ReportedQuantity::Rmse(Some(name)) => fit.by_observation.get(name)?.rmse,
        ReportedQuantity::Remse(None) => fit.remse,
        ReportedQuantity::Remse(Some(name)) => fit.by_observation.get(name)?.remse,
        ReportedQuantity::R0 => fit.r0,
        ReportedQuantity::Parameter(_) | ReportedQuantity::Order(_) => None,
    }
}

/// The summary line of one fit. If the run has `changed` the study's values, the study's label for
/// the fit may no longer be true.
fn in_a_line(plan: &Plan, fit: &Fit, changed: bool) -> FitSummary {
    let orders = fit.memory_orders().iter();
    filled!(FitSummary {
        name: fit.name.clone(),
        about: (plan.about_fit(&fit.name).filter(|_| !changed))
            .map_or_else(|| what_it_fits(plan, fit), str::to_owned),
        orders: (orders.map(|(name, order)| (name.clone(), order.value))).collect(),
        rmse: fit.rmse,
        remse: fit.remse,
    })
}

/// A label for a fit that has no `about`, such as "rates fitted, order 1".
fn what_it_fits(plan: &Plan, fit: &Fit) -> String {
    let fits_rates = fit.parameters.values().any(|value| value.free) || !fit.varying.is_empty();
    let fits_orders = fit.memory_orders().values().any(|order| order.free);
    let is_integer = fit.memory_orders().values().all(|order| order.value == 1.0);
    let orders = if fit.common_order && fit.stay_orders.len() < 2 {
        "order"
    } else {
        "orders"
    };
    let fitted = if plan.publication.exists() {
        "refitted"
    } else {
        "fitted"
    };
    let label = match (fits_rates, fits_orders) {
        (true, true) => format!("rates and {orders} fitted"),
        (true, false) if is_integer => format!("rates {fitted}, order 1"),
        (true, false) => format!("rates {fitted}, {orders} held"),
        (false, true) => format!("only the {orders} fitted"),
        (false, false) if is_integer => "given rates, order 1".into(),
        (false, false) => format!("given rates and {orders}"),
    };
    if fit.operator == "caputo" || fit.operator == fit.name {
        label
    } else {
        format!("{label}, under {}", fit.operator)
    }
}
