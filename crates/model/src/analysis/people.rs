//! Which compartments hold people, and which of those can be infected.
//!
//! People pass from one compartment to another if the first loses a term that the second gains.
//! Bacteria that the ill shed into water are gained by the water and lost by nobody.

use fracfit_diagnostic::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

use super::field::{Field, Point, typical_parameters};
use super::marks;
use crate::compile::graph::{Graph, Id, Input};
use crate::compile::infections::Infections;
use crate::compile::terms::Term;
use crate::{Model, Result};

/// Flows that differ by less than this share are equal but for rounding.
const ROUNDING: f64 = 1e-9;

/// This many parameters are tried as the contact rate.
const MAX_CONTACTS: usize = 20;

/// Every list ascends.
#[derive(Clone, Debug)]
pub(super) struct People {
    /// The uninfected compartments that lose people to infection.
    pub susceptible: Vec<usize>,
    pub groups: Vec<Group>,
    /// Each set of compartments that people pass between and are infected in: hosts, or vectors.
    pub populations: Vec<Vec<usize>>,
    /// The infected compartments that no infected person ever enters.
    pub reservoirs: Vec<usize>,
    /// The parameters that every term of the new infections depends on.
    pub in_all_infections: Vec<usize>,
    /// The parameters that also move people without a contact, as a rate of recovery does.
    pub beside_infections: FxHashSet<usize>,
    /// Whether the infection terms can be scaled by a factor without breaking a conserved total.
    pub can_scale_infections: bool,
    /// Signs that the model's `new_infections` are wrongly marked.
    pub doubts: Vec<Diagnostic>,
}

/// Infected compartments, and the susceptible ones that fill them: for example an age group, or a
/// vector species. `susceptible` is empty where S is written as `N - I - R`.
#[derive(Clone, Debug, Default)]
pub(super) struct Group {
    pub susceptible: Vec<usize>,
    pub infected: Vec<usize>,
}

/// The terms of one compartment's rate that come from one compartment, without infection.
#[derive(Default)]
struct Flow {
    size: f64,
    parameters: FxHashSet<usize>,
}

impl People {
    pub fn new(model: &Model, field: &Field) -> Result<Self> {
        let (compartments, mut graph) = (model.compartments(), model.graph().clone());
        let mut infections = model.infections(&mut graph)?;
        let parts = model.infection_parts(&mut graph, &mut infections)?;

        // Signs are read where every compartment has people and no parameter switches a term off.
        let (parameters, orders) = (typical_parameters(model), vec![1.0; compartments.len()]);
        let mut point = field.point(&parameters, &orders);
        let largest = (point.state.iter()).fold(0.0, |largest, value| value.abs().max(largest));
        for (value, compartment) in point.state.iter_mut().zip(compartments) {
            *value += if largest > 0.0 { largest } else { 1.0 }
                * if compartment.infected { 1e-4 } else { 1e-2 };
        }
        // A rate that a switch turns on may be zero at one time, so several are tried.
        let mut infected_from = Vec::new();
        let is_probed = Vec::from_iter((0..compartments.len()).map(|i| !model.has_flows_at(i)));
        let (mut values, mut is_balanced) = (Vec::new(), true);
        let members = || (0..compartments.len()).filter(|&index| !compartments[index].counter);
        for time in [1e4, 100.0, 0.37] {
            point.time = time;
            point.evaluate();
            values = graph.values(|input| point.input(input, time));
            let part = |index: usize| values[parts[index].index()];
            for (entry, source, slope) in point.infection_slopes() {
                if slope > 0.0
                    && is_probed[source]
                    && !compartments[source].infected
                    && !compartments[source].counter
                    && part(source) < 0.0
                {
                    infected_from.push((source, entry));
                }
            }
            let gross: f64 = members().map(|index| part(index).abs()).sum();
            is_balanced &=
                !gross.is_finite() || members().map(part).sum::<f64>().abs() <= ROUNDING * gross;
        }

        let mut flows: FxHashMap<(usize, usize), Flow> = FxHashMap::default();
        let mut beside_infections = FxHashSet::default();
        for to in members() {
            let terms = infections
                .expander
                .terms(&mut graph, model.equations()[to].rate)?;
            for term in terms.iter() {
                if !infections.entries_of(&mut graph, term)?.is_empty() {
                    continue;
                }
                let read = infections.expander.parameters(&graph, term);
                // Contacts that infect nobody, such as those that are traced, scale with contact.
                if term.states.len() < 2 {
                    beside_infections.extend(&read);
                }
                if let Some(from) = source(&graph, &mut infections, term) {
                    let flow = flows.entry((from, to)).or_default();
                    flow.size += term.value(&values, &point.state);
                    flow.parameters.extend(read);
                }
            }
        }
        // Where the author has written flows, they say who moves.
        let mut transfers = transfers(&flows, compartments.len());
        transfers.retain(|&(from, to)| is_probed[from] && is_probed[to]);
        for flow in model.flows() {
            match flow.from.zip(flow.to) {
                Some(ends) if flow.is_infection && !compartments[ends.0].infected => {
                    infected_from.push(ends)
                }
                ends => transfers.extend(ends),
            }
        }

        let is_entry = |&index: &usize| model.equations()[index].new_infections.is_some();
        let is_infected = |&index: &usize| compartments[index].infected;
        let between_infected = transfers
            .iter()
            .filter(|(from, to)| is_infected(from) && is_infected(to));
        let (mut groups, mut reservoirs) = (Vec::new(), Vec::new());
        for set in connected(compartments.len(), between_infected.chain(&infected_from)) {
            let (infected, susceptible): (Vec<usize>, _) = set.into_iter().partition(is_infected);
            match infected.iter().any(is_entry) {
                true => groups.push(Group {
                    susceptible,
                    infected,
                }),
                false => reservoirs.extend(infected),
            }
        }
        reservoirs.retain(|_| !groups.is_empty());
        reservoirs.sort_unstable();
        let mut populations = connected(compartments.len(), transfers.iter().chain(&infected_from));
        populations.retain(|set| set.iter().any(is_entry));
        let mut susceptible: Vec<usize> = infected_from.iter().map(|pair| pair.0).collect();
        susceptible.sort_unstable();
        susceptible.dedup();
        let in_all_infections = in_all_terms(&mut graph, &mut infections, &model.new_infections())?;
        beside_infections.extend(moving_others(
            model,
            (&graph, &parts),
            &point,
            &in_all_infections,
        ));
        Ok(Self {
            doubts: marks::doubts(
                model,
                (&mut graph, &mut infections),
                (&values, &point.state),
                &susceptible,
            )?,
            susceptible,
            groups,
            populations,
            reservoirs,
            in_all_infections,
            beside_infections,
            can_scale_infections: is_balanced || !model.conserves_total(&parameters),
        })
    }
}

/// Those `candidates` for the contact rate that also affect an infected compartment's rate outside
/// its infection terms, which are in `parts`.
///
/// The check is numerical, since a rate can hide such an effect: `r I - b I² / N` holds the
/// recoveries `(b - r) I`. Candidates that are not checked are included.
fn moving_others(
    model: &Model,
    (graph, parts): (&Graph, &[Id]),
    point: &Point,
    candidates: &[usize],
) -> Vec<usize> {
    let infected = (0..parts.len()).filter(|&index| model.compartments()[index].infected);
    let pairs = infected.flat_map(|index| [model.equations()[index].rate, parts[index]]);
    let flows = graph.extract(&Vec::from_iter(pairs));
    let with_doubled = |doubled: Option<usize>| {
        let input = |input: Input| {
            let is_doubled = doubled.map(Input::Parameter) == Some(input);
            point.input(input, point.time) * if is_doubled { 2.0 } else { 1.0 }
        };
        Vec::from_iter(flows.evaluate(&mut flows.workspace(), input))
    };
    let rest_differs = |(before, after): (&[f64], &[f64])| {
        let change = (after[0] - after[1]) - (before[0] - before[1]);
        let gross: f64 = before.iter().chain(after).map(|flow| flow.abs()).sum();
        change.abs() > ROUNDING * gross
    };
    let before = with_doubled(None);
    let moves_others = |&&k: &&usize| {
        let after = with_doubled(Some(k));
        before.chunks(2).zip(after.chunks(2)).any(rest_differs)
    };
    let (tried, untried) = candidates.split_at(candidates.len().min(MAX_CONTACTS));
    tried
        .iter()
        .filter(moves_others)
        .chain(untried)
        .copied()
        .collect()
}

/// The one compartment whose people a term moves: `I` in `g * I / (1 + a * I)` or in
/// `min(g * I, beds)`.
fn source(graph: &Graph, infections: &mut Infections, term: &Term) -> Option<usize> {
    let mut states = term.states.clone();
    for &factor in term.factors.iter().filter(|_| term.states.is_empty()) {
        let reads = infections.expander.reads(graph, factor);
        states.extend(reads.iter().filter_map(|input| input.state()));
    }
    let first = *states.first()?;
    states.iter().all(|&index| index == first).then_some(first)
}

/// The pairs `(from, to)` between which people move. A gain in `to` is a loss from `from` if one of
/// these holds:
///
/// - it is no larger than the loss, and shares a parameter with it;
/// - all the gains from `from` add up to the loss;
/// - it has no parameter, and all those gains together are at most the loss.
fn transfers(flows: &FxHashMap<(usize, usize), Flow>, size: usize) -> Vec<(usize, usize)> {
    let mut gained = vec![0.0; size];
    for (&(from, _), flow) in flows.iter().filter(|((from, to), _)| from != to) {
        gained[from] += flow.size;
    }
    let is_transfer = |&(from, to): &(usize, usize)| {
        let (gain, Some(staying)) = (&flows[&(from, to)], flows.get(&(from, from))) else {
            return false;
        };
        let (loss, slack) = (-staying.size, ROUNDING * staying.size.abs());
        let is_shared = !gain.parameters.is_disjoint(&staying.parameters);
        from != to
            && ((is_shared && gain.size.abs() <= loss + slack)
                || (gained[from] - loss).abs() <= slack
                || (gain.parameters.is_empty() && gained[from] <= loss))
    };
    flows.keys().copied().filter(is_transfer).collect()
}

/// The sets of indices below `size` that `links` connect, by their first members.
fn connected<'a>(size: usize, links: impl Iterator<Item = &'a (usize, usize)>) -> Vec<Vec<usize>> {
    let mut labels: Vec<usize> = (0..size).collect();
    for &(a, b) in links {
        let (kept, dropped) = (labels[a].min(labels[b]), labels[a].max(labels[b]));
        if kept != dropped {
            (labels.iter_mut().filter(|label| **label == dropped)).for_each(|label| *label = kept);
        }
    }
    let mut sets = vec![Vec::new(); size];
    (labels.into_iter().enumerate()).for_each(|(index, label)| sets[label].push(index));
    sets.retain(|set| !set.is_empty());
    sets
}

/// The parameters that every term of `roots` depends on, ascending.
fn in_all_terms(
    graph: &mut Graph,
    infections: &mut Infections,
    roots: &[Id],
) -> Result<Vec<usize>> {
    let mut shared: Option<Vec<usize>> = None;
    for &root in roots {
        for term in infections.expander.terms(graph, root)?.iter() {
            let expander = &mut infections.expander;
            let shared =
                shared.get_or_insert_with(|| Vec::from_iter(expander.parameters(graph, term)));
            shared.retain(|&k| expander.term_reads(graph, term, Input::Parameter(k)));
        }
    }
    let mut shared = shared.unwrap_or_default();
    shared.sort_unstable();
    Ok(shared)
}
