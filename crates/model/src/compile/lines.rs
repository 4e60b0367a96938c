//! The expressions that are straight lines in time.

use rustc_hash::FxHashMap;

use super::graph::{Graph, Id, Input, Level, Node};
use crate::Operator;

/// The slope and the intercept of each node below `roots` that is a straight line in time.
pub(crate) fn lines(
    graph: &mut Graph,
    roots: impl IntoIterator<Item = Id>,
) -> FxHashMap<Id, [Id; 2]> {
    let mut lines: FxHashMap<Id, [Id; 2]> = FxHashMap::default();
    for id in graph.below(roots) {
        let line = match graph.node(id) {
            _ if graph.level(id) < Level::Time => Some([Id::ZERO, id]),
            Node::Input(Input::Time) => Some([Id::ONE, Id::ZERO]),
            Node::Binary(Operator::Add, a, b) => lines
                .get(&a)
                .zip(lines.get(&b))
                .map(|(a, b)| [0, 1].map(|part| graph.sum(&[a[part], b[part]]))),
            Node::Binary(Operator::Multiply, a, b) if graph.level(a) < Level::Time => lines
                .get(&b)
                .map(|line| line.map(|part| graph.multiply(a, part))),
            _ => None,
        };
        lines.extend(line.map(|line| (id, line)));
    }
    lines
}
