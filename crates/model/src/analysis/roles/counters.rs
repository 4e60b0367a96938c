//! What a counter counts.

use super::values::{RATIO_TOLERANCE, Roles};
use crate::compile::graph::{Input, Scalars};
use crate::compile::infections::Infections;

/// A state in which all compartments have different sizes.
fn generic_state(shift: f64) -> impl Fn(usize) -> f64 {
    move |index| 10.0 * (1.0 + (shift + index as f64 * 0.618_033_988_75).fract())
}

impl Roles {
    /// Whether every term of a counter's rate is a flow of the other compartments, or a multiple of
    /// one. A cost or a number of person-days is not.
    pub fn counts_a_flow(&self, counter: usize) -> bool {
        let (model, mut graph) = (self.model(), self.model().graph().clone());
        let members = (0..model.compartments().len()).filter(|&i| !model.compartments()[i].counter);
        let rates = members.map(|i| (i, model.equations()[i].rate));
        let mut is_flow = || -> crate::Result<bool> {
            let mut flows = Infections::new(
                &mut graph,
                rates.clone().chain(model.declared_infections()).collect(),
            )?;
            for term in flows
                .expander
                .terms(&mut graph, model.equations()[counter].rate)?
                .iter()
            {
                if flows.entries_of(&mut graph, term)?.is_empty() {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        is_flow().unwrap_or(true)
    }

    /// The compartment whose inflow a counter counts. Its rate depends on the other compartments in
    /// proportion to the counter's rate. If there is none, it is the first compartment that the
    /// counter reads.
    pub fn counted_by(&self, counter: usize) -> Option<usize> {
        let (model, graph) = (self.model(), self.model().graph());
        let is_member = |index: usize| !model.compartments()[index].counter;
        let counted_rate = model.equations()[counter].rate;
        let states = graph.inputs([counted_rate]).filter_map(Input::state);
        let read: Vec<usize> = states.filter(|&index| is_member(index)).collect();
        let slope = |rate: &Scalars, source: usize, shift: f64| {
            let state = generic_state(shift);
            self.sum_at(rate, &|index| state(index) + f64::from(index == source))
                - self.sum_at(rate, &state)
        };
        let rate_graph = graph.extract(&[counted_rate]);
        let likeness = |host: usize| {
            let host_rate = graph.extract(&[model.equations()[host].rate]);
            let ratio = |&source: &usize| {
                let [first, second] = [0.0, 0.3].map(|shift| {
                    slope(&host_rate, source, shift) / slope(&rate_graph, source, shift)
                });
                (source != host && first > 0.0 && (second / first - 1.0).abs() < RATIO_TOLERANCE)
                    .then_some(first)
            };
            let ratios: Vec<f64> = read.iter().filter_map(ratio).collect();
            let mismatch: f64 = ratios.iter().map(|ratio| ratio.ln().abs()).sum();
            // Most sources first, and then the factor that is nearest to 1.
            (!ratios.is_empty()).then(|| (usize::MAX - ratios.len(), (1e3 * mismatch) as u64, host))
        };
        let hosts = (0..model.compartments().len()).filter(|&index| is_member(index));
        hosts
            .filter_map(likeness)
            .min()
            .map(|(.., host)| host)
            .or(read.iter().min().copied())
    }
}
