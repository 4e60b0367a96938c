//! Puts curves in place of the parameters that vary.

use super::graph::{Graph, Id, Input};
use crate::Result;
use crate::variation::{Shape, Variation};

/// `root` with each varying parameter replaced by its value at the time, as
/// [`crate::variation`] defines it.
pub(crate) fn vary(graph: &mut Graph, root: Id, variations: &[Variation]) -> Result<Id> {
    let mut roots = [root];
    vary_all(graph, &mut roots, variations)?;
    Ok(roots[0])
}

/// Like [`vary`], for many roots. Their shared parts are visited once.
pub(crate) fn vary_all(
    graph: &mut Graph,
    roots: &mut [Id],
    variations: &[Variation],
) -> Result<()> {
    if variations.is_empty() {
        return Ok(());
    }
    graph.substitute(roots, &mut |graph, k, id| {
        let index = variations
            .iter()
            .position(|variation| variation.parameter == k)?;
        Some(value(graph, id, index, &variations[index]))
    })
}

fn value(graph: &mut Graph, start: Id, index: usize, variation: &Variation) -> Id {
    let input = graph.input(Input::Varying(index));
    if matches!(variation.shape, Shape::Series { .. }) {
        return input;
    }
    let [min, max] = variation.bounds;
    let [min, max, range] = [min, max, max - min].map(|number| graph.constant(number));
    let (above, below) = (graph.subtract(start, min), graph.subtract(max, start));
    let raised = graph.multiply(above, input);
    let whole = graph.sum(&[below, raised]);
    let share = graph.divide(raised, whole);
    let rise = graph.multiply(range, share);
    graph.sum(&[min, rise])
}
