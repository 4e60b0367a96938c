//! The summary at the top of a report.

use crate::plan::{PaperFigure, Plan, Quantity};
use crate::wording::{list, rounded};
use crate::{Fit, FitSummary, Options, Report, ReportSummary, Reported, Reproduced, Status};

/// The summary of a `report` that is otherwise complete. `reason` is the verdict's, in brief.
pub(crate) fn summary(
    plan: &Plan,
    options: &Options,
    report: &Report,
    reason: Option<String>,
) -> ReportSummary {
    let compared = |figure: &PaperFigure| Some(compare(figure, report.fit(&figure.fit)?));
    let reported: Vec<Reported> = plan.reported.iter().filter_map(compared).collect();
    let agreeing = reported.iter().filter(|figure| figure.agrees).count();
    let reproduced = match agreeing {
        _ if reported.is_empty() => None,
        0 => Some(Reproduced::No),
        all if all == reported.len() => Some(Reproduced::Yes),
        _ => Some(Reproduced::Partly),
    };
    let left_out = plan.fits.iter().map(|fit| &fit.name);
    let left_out = left_out.filter(|name| !options.only.is_empty() && report.fit(name).is_none());
    ReportSummary {
        verdict: report.verdict.as_ref().map(|verdict| verdict.preferred),
        reason,
        source: plan.source().map(str::to_owned),
        reproduced,
        caveats: caveats(plan, options, plan.reported.len() - reported.len()),
        reported,
        fits: report.fits.iter().map(|fit| in_a_line(plan, fit)).collect(),
        left_out: left_out.cloned().collect(),
    }
}

/// What this run changed in the comparison with the publication, and then the study's own caveat.
fn caveats(plan: &Plan, options: &Options, unchecked: usize) -> Vec<String> {
    let mut caveats = Vec::new();
    if unchecked > 0 {
        let all = plan.reported.len();
        caveats.push(format!(
            "Not checked: {unchecked} of the paper's {all} figures, whose fits were left out."
        ));
    }
    if plan.checks_paper() && !options.set.is_empty() {
        let set = (options.set.iter()).map(|(name, value)| format!("{name} = {}", rounded(*value)));
        caveats.push(format!(
            "This run sets {}, so it does not check the paper as it stands.",
            list(set)
        ));
    }
    caveats.extend(plan.caveat().map(str::to_owned));
    caveats
}

fn compare(figure: &PaperFigure, fit: &Fit) -> Reported {
    let ours = measure(&figure.quantity, fit).filter(|_| fit.status != Status::Failed);
    Reported {
        fit: figure.fit.clone(),
        quantity: figure.quantity.key(),
        paper: figure.value,
        ours,
        agrees: ours.is_some_and(|ours| figure.agrees_with(ours)),
        within: figure.within,
    }
}

fn measure(quantity: &Quantity, fit: &Fit) -> Option<f64> {
    // A compartment that cannot affect the data keeps an order that was never searched.
    let acting = || (fit.orders.iter()).filter(|(name, _)| !fit.unobserved.contains(name));
    match quantity {
        Quantity::Rmse(None) => fit.rmse,
        Quantity::Rmse(Some(name)) => fit.by_observation.get(name)?.rmse,
        Quantity::Remse(None) => fit.remse,
        Quantity::Remse(Some(name)) => fit.by_observation.get(name)?.remse,
        Quantity::R0 => fit.r0,
        Quantity::Parameter(name) => Some(fit.parameters.get(name)?.value),
        Quantity::Order(None) => acting().map(|(_, order)| order.value).next(),
        Quantity::Order(Some(name)) => {
            let mut orders = acting().map(|(_, order)| order);
            let of_group = orders.find(|order| order.group.as_ref() == Some(name));
            Some(fit.orders.get(name).or(of_group)?.value)
        }
    }
}

fn in_a_line(plan: &Plan, fit: &Fit) -> FitSummary {
    let orders = fit.orders.iter();
    FitSummary {
        name: fit.name.clone(),
        about: (plan.about_fit(&fit.name)).map_or_else(|| what_it_fits(plan, fit), str::to_owned),
        orders: (orders.map(|(name, order)| (name.clone(), order.value))).collect(),
        rmse: fit.rmse,
        remse: fit.remse,
    }
}

/// A label for a fit that has no `about`, such as "rates fitted, order 1".
fn what_it_fits(plan: &Plan, fit: &Fit) -> String {
    let fits_rates = fit.parameters.values().any(|value| value.free) || !fit.varying.is_empty();
    let fits_orders = fit.orders.values().any(|order| order.free);
    let is_integer = fit.orders.values().all(|order| order.value == 1.0);
    let orders = if fit.common_order { "order" } else { "orders" };
    let fitted = if plan.checks_paper() {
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
