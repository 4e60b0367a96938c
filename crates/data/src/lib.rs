//! Users' files as dated series.
