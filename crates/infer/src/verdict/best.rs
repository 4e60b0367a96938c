//! The fit or rival to quote: the possible one with the least score.

use super::table::{ComparisonTable, Row};

/// Which rows may be called the best, where the user has asked for some only.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Among {
    /// Those that were asked for.
    AskedFor,
    /// Those and the rivals.
    All,
}

/// The index of the best row. A fit that is impossible, or has nothing free, is chosen only if there is no
/// other. Without scores, the least deviance decides.
pub fn best_fit(table: &ComparisonTable, among: Among) -> Option<usize> {
    let takes_part = |row: &Row| row.is_wanted || (among == Among::All && row.is_rival);
    let rank = |(k, row): (usize, &Row)| {
        let is_last_resort = row.is_impossible || !row.is_refitted;
        let rank = (is_last_resort, table.score(k), row.deviance?, row.index);
        takes_part(row).then_some((rank, k))
    };
    let ranks = table.rows.iter().enumerate().filter_map(rank);
    let (_, best) = ranks.reduce(|best, other| if other < best { other } else { best })?;
    // A fit with nothing free is not the best while one that can be refitted was left out.
    let is_in_doubt =
        among == Among::All && !table.rows[best].is_refitted && table.lacks_refitted_fit;
    (!is_in_doubt).then_some(best)
}
