//! The arrows between a model's compartments: its flows, or else those that its rates imply.
//!
//! Each rate is multiplied out, and its terms are sorted by their part that depends on the state, such as `S I / N`.
//! People move from one compartment to another if the first loses a term with the part that the second gains, and the
//! two share a parameter or the gains add up to the loss. Any other gain is produced by the compartments in it.

use fracfit_algebra::Symbolic;
use fracfit_results::{Arrow, filled};
use indexmap::{IndexMap, IndexSet};

use super::workbench::{Workbench, agree};
use super::written::{ORDER, WrittenFlow, WrittenModel};

/// From, to, and whether people move.
type Ends = (Option<usize>, Option<usize>, bool);

pub(super) fn arrows(written: &WrittenModel, workbench: &Workbench) -> Vec<Arrow> {
    let of_flow = |flow: &WrittenFlow| {
        // A flow from outside whose rate reads one other compartment is produced by that, as shedding is.
        let read = Vec::from_iter(
            flow.size
                .names()
                .into_iter()
                .filter_map(|name| written.index_of(name)),
        );
        match (flow.from, &read[..]) {
            (None, &[producer]) if flow.to != Some(producer) => {
                ((Some(producer), flow.to, false), flow.size.clone())
            }
            _ => ((flow.from, flow.to, true), flow.size.clone()),
        }
    };
    // An arrow that is one term of a rate is shown as its author wrote that.
    let as_written = |(from, to, _): Ends, size: Symbolic| {
        let terms = [to, from]
            .into_iter()
            .flatten()
            .flat_map(|end| written.compartments[end].rate.terms());
        let unsigned = terms.map(|term| {
            if term.coefficient() < 0.0 {
                -term.clone()
            } else {
                term.clone()
            }
        });
        let is_same = |term: &Symbolic| {
            let [term, size] = [term, &size].map(|formula| written.written_out(formula));
            workbench
                .probes
                .iter()
                .all(|probe| agree(probe.value(&term), probe.value(&size)))
        };
        unsigned
            .filter(is_same)
            .min_by_key(Symbolic::size)
            .unwrap_or_else(|| size.simplified())
    };
    let implied = implied(written, workbench).into_iter();
    let implied = implied.map(|(ends, terms)| (ends, as_written(ends, Symbolic::sum(terms))));
    let arrows = Vec::from_iter(written.flows.iter().map(of_flow).chain(implied));
    let name = |end: Option<usize>| end.map(|index| written.compartments[index].name.clone());
    let arrow = |((from, to, is_transfer), size): (Ends, Symbolic)| {
        let mut size = workbench.printed(&size);
        size.uses.clear();
        filled!(Arrow {
            from: name(from),
            to: name(to),
            is_transfer,
            size
        })
    };
    arrows.into_iter().map(arrow).collect()
}

/// The terms of each arrow that the rates imply.
fn implied(written: &WrittenModel, workbench: &Workbench) -> IndexMap<Ends, Vec<Symbolic>> {
    let mut arrows: IndexMap<Ends, Vec<Symbolic>> = IndexMap::new();
    for (part, coefficients) in terms_by_part(written) {
        let is_loss = |coefficient: &Symbolic| {
            workbench
                .probes
                .iter()
                .any(|probe| probe.value(coefficient) < 0.0)
        };
        let (losses, gains): (Vec<_>, Vec<_>) = coefficients
            .into_iter()
            .partition(|(_, coefficient)| is_loss(coefficient));
        let gained = Symbolic::sum(gains.iter().map(|(_, gain)| gain.clone()));
        let mut unexplained: IndexMap<usize, Symbolic> = losses
            .iter()
            .map(|(index, loss)| (*index, -loss.clone()))
            .collect();
        for (to, gain) in gains {
            let is_source = |(_, loss): &&(usize, Symbolic)| {
                let shares = gain
                    .names()
                    .into_iter()
                    .any(|name| name != ORDER && loss.contains(name));
                shares
                    || (gain.names().is_empty()
                        && loss.terms().iter().any(|term| term.as_number().is_some()))
                    || workbench.is_zero(&(loss.clone() + gained.clone()))
            };
            let producer = || {
                part.names()
                    .into_iter()
                    .find_map(|name| written.index_of(name))
                    .filter(|&from| from != to)
            };
            let ends = match losses.iter().find(is_source) {
                Some(&(from, _)) => {
                    unexplained[&from] = unexplained[&from].clone() - gain.clone();
                    (Some(from), Some(to), true)
                }
                None => (producer(), Some(to), producer().is_none()),
            };
            arrows
                .entry(ends)
                .or_default()
                .push(gain.simplified() * part.clone());
        }
        for (from, rest) in unexplained
            .into_iter()
            .filter(|(_, rest)| !workbench.is_zero(rest))
        {
            arrows
                .entry((Some(from), None, true))
                .or_default()
                .push(rest.simplified() * part.clone());
        }
    }
    arrows
}

/// For each part that depends on the state, its coefficient in the rate of each compartment that has it.
fn terms_by_part(written: &WrittenModel) -> IndexMap<Symbolic, IndexMap<usize, Symbolic>> {
    // A total such as N = S + I + R keeps its name, so that the births mu * N are one arrow.
    let is_compartment = |term: &Symbolic| {
        written
            .compartments
            .iter()
            .any(|known| Symbolic::name(&known.name) == *term)
    };
    let totals = written
        .varying()
        .filter(|(_, whole)| whole.terms().len() > 1 && whole.terms().iter().all(is_compartment));
    let totals: IndexMap<&Symbolic, &str> =
        totals.map(|(name, whole)| (whole, name.as_str())).collect();
    let total_names: IndexSet<&str> = totals.values().copied().collect();
    let depends_on_state = |(base, _): &(Symbolic, i32)| {
        base.names()
            .into_iter()
            .any(|name| total_names.contains(name) || written.index_of(name).is_some())
    };
    let has_flows = |index: usize| {
        written
            .flows
            .iter()
            .any(|flow| [flow.from, flow.to].contains(&Some(index)))
    };

    let mut parts: IndexMap<Symbolic, IndexMap<usize, Symbolic>> = IndexMap::new();
    for (index, compartment) in written.compartments.iter().enumerate() {
        if compartment.is_counter || has_flows(index) {
            continue;
        }
        let keep_total = |name: &str| {
            (!total_names.contains(name)).then(|| written.written_out(&Symbolic::name(name)))
        };
        let rate = with_totals(&compartment.rate.substituted(&keep_total), &totals);
        for term in rate.expanded().terms() {
            let part = Symbolic::product(term.factors().into_iter().filter(depends_on_state));
            let coefficient = term.clone() / part.clone();
            let sum = parts
                .entry(part)
                .or_default()
                .entry(index)
                .or_insert(Symbolic::number(0.0));
            *sum = sum.clone() + coefficient;
        }
    }
    parts
}

/// A formula with the names of `totals` in place of their sums.
fn with_totals(formula: &Symbolic, totals: &IndexMap<&Symbolic, &str>) -> Symbolic {
    match totals.get(formula) {
        Some(name) => Symbolic::name(name),
        None => formula.map(|operand| with_totals(operand, totals)),
    }
}
