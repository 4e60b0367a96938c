//! The outflows of stays at rest, on which R0 depends.
//!
//! Let people leave a compartment `X` early at the hazard `μ`. Those who take the stay `k`, with the share `p_k`, spend
//! the mean time `τ_k = ∫ Φ_k(t) exp(-μ t) dt` there. The outflow is then `X p_k (1 - μ τ_k) / Σ p_l τ_l`.

use std::collections::HashMap;

use fracfit_algebra::Symbolic;
use fracfit_loss::Law;

use super::workbench::{Probe, Workbench};
use super::written::{WrittenFlow, WrittenModel, WrittenStay};

/// Each stay's outflow, by the flow's name.
pub(super) fn resting_outflows(
    written: &WrittenModel,
    workbench: &mut Workbench,
) -> HashMap<String, Symbolic> {
    let mut outflows = HashMap::new();
    for (index, compartment) in written.compartments.iter().enumerate() {
        let leaving = written.flows.iter().filter(|flow| flow.from == Some(index));
        let stays = Vec::from_iter(
            leaving
                .clone()
                .filter_map(|flow| Some((flow, flow.stay.as_ref()?))),
        );
        if stays.is_empty() {
            continue;
        }
        let rates = leaving
            .filter(|flow| flow.stay.is_none())
            .map(|flow| written.written_out(&flow.size));
        let hazard = written.without_infected(&Symbolic::sum(rates).derivative(&compartment.name));
        let share = |stay: &WrittenStay| written.written_out(&stay.share);
        let times = Vec::from_iter(
            stays
                .iter()
                .map(|(flow, stay)| time_spent(flow, stay, &hazard, workbench)),
        );
        let weighted = stays
            .iter()
            .zip(&times)
            .map(|((_, stay), time)| share(stay) * time.clone());
        let mean_time = Symbolic::sum(weighted).simplified();
        for ((flow, stay), time) in stays.iter().zip(times) {
            let completing =
                share(stay) * (Symbolic::number(1.0) - hazard.clone() * time).simplified();
            outflows.insert(
                flow.name.clone(),
                completing / mean_time.clone() * Symbolic::name(&compartment.name),
            );
        }
    }
    outflows
}

/// `τ`, which is `(1 - L(μ)) / μ` for a law with the Laplace transform `L`.
fn time_spent(
    flow: &WrittenFlow,
    stay: &WrittenStay,
    hazard: &Symbolic,
    workbench: &mut Workbench,
) -> Symbolic {
    let (one, hazard) = (|| Symbolic::number(1.0), || hazard.clone());
    let argument = |place: usize| stay.arguments[place.min(stay.arguments.len() - 1)].clone();
    let about = format!(
        "the mean time spent in the stay `{}`, which other exits cut short",
        flow.name
    );
    let formula = match stay.law {
        Law::MittagLeffler => {
            let (scale, order) = (argument(0), argument(1));
            one() / (hazard() + hazard().power(one() - order.clone()) / scale.power(order))
        }
        _ if hazard().is_zero() => return argument(0),
        Law::Exponential => return one() / (hazard() + one() / argument(0)),
        Law::Gamma => {
            let (mean, variance) = (argument(0), argument(1) * argument(1));
            let shape = mean.clone() * mean.clone() / variance.clone();
            (one() - (one() + hazard() * variance / mean).power(-shape)) / hazard()
        }
        law => {
            let at = |probe: &Probe| {
                let wait = law.at([0, 1].map(|place| probe.value(&argument(place))))?;
                Some(wait.time_spent(probe.value(&hazard()))?.value)
            };
            let values = Vec::from_iter(
                workbench
                    .probes
                    .iter()
                    .map(|probe| at(probe).unwrap_or(f64::NAN)),
            );
            let name = workbench.free_name(&["tau"], &flow.name);
            let about = format!(
                "{about}: the integral over t of its survival function times exp(-({}) t)",
                hazard()
            );
            return workbench.add(name, None, &values, about);
        }
    };
    workbench.name(&["tau"], &flow.name, formula, about)
}
