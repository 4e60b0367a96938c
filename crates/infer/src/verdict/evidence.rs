//! The table of a comparison, beside the fits that it was made from.

use fracfit_fit::CandidateSet;

use super::table::ComparisonTable;
use crate::Uncertainty;

/// What is known of a set of fits and rivals, by their indices.
#[derive(Clone, Copy)]
pub struct Evidence<'a> {
    /// The fits and rivals.
    pub set: &'a CandidateSet<'a>,
    /// The uncertainty of each that has one.
    pub uncertainties: &'a [Option<Uncertainty>],
    /// The numbers that the verdict rests on.
    pub table: &'a ComparisonTable,
}
