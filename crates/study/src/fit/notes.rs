//! Notes that are true of some fits only, and then name them.

use indexmap::{IndexMap, IndexSet};

use crate::plan::FitPlan;
use crate::wording::list;

/// What was chosen for the user in setting up each fit and rival.
#[derive(Default)]
pub(crate) struct NotesByFit<'a>(Vec<(&'a FitPlan, Vec<String>)>);

impl<'a> NotesByFit<'a> {
    /// Starts the list of notes for one more fit.
    pub fn of(&mut self, fit: &'a FitPlan) -> &mut Vec<String> {
        &mut self.0.push_mut((fit, Vec::new())).1
    }

    /// Each note once, after the names of its fits unless it is true of all.
    ///
    /// A derived rival shares its integer fit's settings. It has notes only on what it changes, and
    /// those name it already.
    pub fn labelled(&self) -> Vec<String> {
        let mut holders: IndexMap<&String, IndexSet<String>> = IndexMap::new();
        for (fit, notes) in &self.0 {
            for note in notes {
                let name = Some(format!("`{}`", fit.name)).filter(|_| fit.derived().is_none());
                holders.entry(note).or_default().extend(name);
            }
        }
        let all = self
            .0
            .iter()
            .filter(|(fit, _)| fit.derived().is_none())
            .count();
        let label = |(note, names): (&String, IndexSet<String>)| match names.len() == all
            || names.iter().all(|name| note.contains(name))
        {
            true => note.clone(),
            false => format!("in {}, {note}", list(names)),
        };
        holders.into_iter().map(label).collect()
    }
}
