//! The structure of a directed graph, given as the nodes that each node leads to.

/// The nodes that can be reached from `start`, itself included, ascending.
pub(super) fn reachable(
    links: &[Vec<usize>],
    start: impl IntoIterator<Item = usize>,
) -> Vec<usize> {
    let (mut seen, mut pending) = (vec![false; links.len()], Vec::from_iter(start));
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut seen[node], true) {
            pending.extend(&links[node]);
        }
    }
    (0..links.len()).filter(|&node| seen[node]).collect()
}

/// The strongly connected blocks. Each comes after those that it leads to.
pub(super) fn blocks(links: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let reached = Vec::from_iter((0..links.len()).map(|node| reachable(links, [node])));
    let block_of = |node: usize| {
        let leads_back = |other: &&usize| reached[**other].binary_search(&node).is_ok();
        let block = Vec::from_iter(reached[node].iter().filter(leads_back).copied());
        (block[0] == node).then_some(block)
    };
    let mut blocks = Vec::from_iter((0..links.len()).filter_map(block_of));
    blocks.sort_by_key(|block| reached[block[0]].len());
    blocks
}

/// The classes of a strongly connected graph such that every link leads from one class to the next, and from the last
/// to the first. Hosts and vectors are two such classes. There is one class if the cycles' lengths share no divisor.
pub(super) fn cyclic_classes(links: &[Vec<usize>]) -> Vec<Vec<usize>> {
    fn gcd(a: usize, b: usize) -> usize {
        if b == 0 { a } else { gcd(b, a % b) }
    }
    let (mut distances, mut pending, mut period) = (vec![None; links.len()], vec![(0, 0)], 0);
    while let Some((node, distance)) = pending.pop() {
        match distances[node] {
            Some(known) => period = gcd(period, usize::abs_diff(known, distance)),
            None => {
                distances[node] = Some(distance);
                pending.extend(links[node].iter().map(|&next| (next, distance + 1)));
            }
        }
    }
    let mut classes = vec![Vec::new(); period.max(1)];
    for (node, distance) in distances.into_iter().enumerate() {
        classes[distance.unwrap_or_default() % period.max(1)].push(node);
    }
    classes
}
