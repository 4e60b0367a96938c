//! What a table was stored as.

use super::delimited::Separator;

/// What the rows came from, which says how to name a place in them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Origin {
    Text(Separator),
    Sheet,
    Json,
    Parquet,
    /// A grid of any origin, unfolded.
    Grid,
}
