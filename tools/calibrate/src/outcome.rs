//! What one study of accuracy found.

/// A table of figures, and whether any of them claims more than is true.
pub struct Outcome {
    /// It is empty if the study could not be run.
    pub table: String,
    pub is_overconfident: bool,
}
