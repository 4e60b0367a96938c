//! `M(k)`: of those who enter during one day, the share that has left when the `k`th day after it ends.
//!
//! It is computed at nodes that thin out geometrically. Between them it is the cubic in `ln(k + ½)` through the four
//! nearest nodes. So the law is evaluated about 70 times for a year, and 110 times for ten.

use ndarray::Array2;

use super::explanation::StayLaw;

/// The gap after a node is this share of its `k`, and at least one day.
const NODE_GAP: f64 = 0.06;

#[derive(Debug)]
pub(super) struct LeftByDay {
    nodes: Vec<usize>,
    /// For each `k`: the first of its four nodes, by index, and their weights.
    stencils: Vec<(usize, [f64; 4])>,
}

impl LeftByDay {
    /// For every `k` below `days`, which is at least 4.
    pub fn new(days: usize) -> Self {
        let next =
            |&k: &usize| (k < days).then(|| k + (NODE_GAP * k as f64).round().max(1.0) as usize);
        let nodes = Vec::from_iter(std::iter::successors(Some(0), next));
        let place = |k: usize| (k as f64 + 0.5).ln();
        let stencil = |k: usize| {
            let after = nodes.partition_point(|&node| node <= k);
            let first = after.saturating_sub(2).min(nodes.len() - 4);
            let at = |i: usize| place(nodes[first + i]);
            let lagrange = |i: usize| {
                let others = (0..4).filter(|&j| j != i);
                others
                    .map(|j| (place(k) - at(j)) / (at(i) - at(j)))
                    .product()
            };
            (first, std::array::from_fn(lagrange))
        };
        Self {
            stencils: (0..days).map(stencil).collect(),
            nodes,
        }
    }

    /// A row of `M(k)`, and a row for each of its derivatives, as [`StayLaw::left_by`] lists them.
    pub fn of(&self, law: &StayLaw) -> Array2<f64> {
        let at_nodes = Vec::from_iter(self.nodes.iter().map(|&k| law.left_by(k)));
        Array2::from_shape_fn((4, self.stencils.len()), |(row, k)| {
            let (first, weights) = self.stencils[k];
            let terms = weights.iter().zip(&at_nodes[first..]);
            terms.map(|(weight, node)| weight * node[row]).sum()
        })
    }
}
