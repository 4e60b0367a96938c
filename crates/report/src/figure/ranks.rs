//! The column and the row of each box in a diagram, after Sugiyama, Tagawa and Toda (1981).

/// How often the rows are sorted again.
const PASSES: usize = 6;

/// A box stands to the right of all that lead to it, but for links that close a cycle. Within a column it stands
/// near the mean row of its neighbours. Parts that no link joins stand under one another.
pub(super) fn grid_places(count: usize, links: &[(usize, usize)]) -> Vec<(usize, f64)> {
    let columns = columns(count, links);
    let neighbours = |node: usize| {
        (links.iter()).filter_map(move |&(from, to)| {
            (from == node)
                .then_some(to)
                .or((to == node).then_some(from))
        })
    };
    let (mut rows, mut is_placed, mut top) = (vec![0.0_f64; count], vec![false; count], 0.0);
    for first in 0..count {
        let (mut part, mut pending) = (Vec::new(), vec![first]);
        while let Some(node) = pending.pop() {
            if !std::mem::replace(&mut is_placed[node], true) {
                part.push(node);
                pending.extend(neighbours(node));
            }
        }
        part.sort_by_key(|&node| (columns[node], node));
        let mut stacks = Vec::from_iter(
            part.chunk_by(|&a, &b| columns[a] == columns[b])
                .map(<[usize]>::to_vec),
        );
        let height = stacks.iter().map(Vec::len).max().unwrap_or(0) as f64;
        for pass in 0..PASSES {
            for stack in &mut stacks {
                let mean_row = |&node: &usize| {
                    let (sum, count) = neighbours(node)
                        .fold((rows[node], 1.0), |(sum, count), other| {
                            (sum + rows[other], count + 1.0)
                        });
                    sum / count
                };
                if pass > 0 {
                    stack.sort_by(|a, b| mean_row(a).total_cmp(&mean_row(b)));
                }
                for (place, &node) in stack.iter().enumerate() {
                    rows[node] = top + 0.5 * (height - stack.len() as f64) + place as f64;
                }
            }
        }
        top += if part.is_empty() { 0.0 } else { height + 0.25 };
    }
    columns.into_iter().zip(rows).collect()
}

/// The longest path to each node, over the links that a depth-first search does not find to lead back.
fn columns(count: usize, links: &[(usize, usize)]) -> Vec<usize> {
    let successors = |node: usize| {
        links
            .iter()
            .filter(move |link| link.0 == node)
            .map(|link| link.1)
    };
    let (mut is_seen, mut finished) = (vec![false; count], Vec::new());
    for root in 0..count {
        let mut path =
            Vec::from_iter((!std::mem::replace(&mut is_seen[root], true)).then_some(root));
        while let Some(&node) = path.last() {
            match successors(node).filter(|&next| !is_seen[next]).min() {
                Some(next) => {
                    is_seen[next] = true;
                    path.push(next);
                }
                None => finished.extend(path.pop()),
            }
        }
    }
    let (mut columns, mut is_done) = (vec![0; count], vec![false; count]);
    for &node in finished.iter().rev() {
        is_done[node] = true;
        for next in successors(node).filter(|&next| !is_done[next]) {
            columns[next] = columns[next].max(columns[node] + 1);
        }
    }
    columns
}
