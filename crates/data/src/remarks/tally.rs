//! Counting things of one kind, for a single note on them all.

use crate::error::counted;

/// Things of one kind that deserve a note: how many, and words about the first.
#[derive(Default)]
pub(crate) struct Tally(Option<(usize, String)>);

impl Tally {
    pub fn add(&mut self, first: impl FnOnce() -> String) {
        self.0.get_or_insert_with(|| (0, first())).0 += 1;
    }

    /// The words about the first.
    pub fn first(self) -> Option<String> {
        self.0.map(|(_, first)| first)
    }

    pub fn note(self, noun: &str, what: &str) -> Option<String> {
        self.0.map(|(count, first)| {
            format!(
                "{} {what} ({}{first})",
                counted(count, noun),
                if count > 1 { "first: " } else { "" }
            )
        })
    }
}
