//! How much each part of the screen shows, and what is dropped first to make room.

use fracfit_study::Report;

use super::values::Layout;
use crate::fit::answer;
use crate::fit::sides::{checks_paper, reported};

/// The most lines on one screen.
pub(super) const HEIGHT: usize = 40;

/// The blank lines between parts have ranks up to this one.
pub(super) const ALL_GAPS: usize = 7;

/// The ranks that are kept until values and warnings have been shortened.
const MAIN_GAPS: usize = 4;

/// The rows of a table that are kept until the notes have gone.
const MAIN_ROWS: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Detail {
    pub values: Layout,
    pub warnings: usize,
    /// Whether every fit with several orders lists them, and not only the three main fits.
    pub all_orders: bool,
    /// The highest rank of blank lines that is shown.
    pub gaps: usize,
    pub figures: usize,
    pub fits: usize,
    pub notes: usize,
    /// The most lines of one note.
    pub note_lines: usize,
    /// The most lines of any other text.
    pub text_lines: usize,
    /// Whether notes are kept as long as possible, since they name what was guessed about a user's
    /// file. A study that checks a paper needs the room for the paper.
    keeps_notes: bool,
    /// Whether the screen opens with a brief on the present.
    has_brief: bool,
    /// Warnings about the data bear on every number, so they stay until nothing else can go.
    data_warnings: usize,
}

impl Detail {
    pub fn full(report: &Report) -> Self {
        Self {
            values: Layout::Table,
            warnings: answer::LEADING,
            all_orders: true,
            gaps: ALL_GAPS,
            figures: reported(report).len().min(HEIGHT),
            fits: report.fits.len().min(HEIGHT),
            notes: report.notes.len().min(HEIGHT),
            note_lines: 4,
            text_lines: 6,
            keeps_notes: !checks_paper(report),
            has_brief: report.now.is_some(),
            data_warnings: (report.concerns.iter().take(answer::LEADING))
                .rposition(|concern| concern.fits.is_empty())
                .map_or(0, |last| last + 1),
        }
    }

    /// The next lower level of detail, if there is one.
    pub fn reduced(mut self) -> Option<Self> {
        match () {
            () if self.notes > 0 && !self.keeps_notes => self.notes = 0,
            () if self.values == Layout::Table => self.values = Layout::Intervals,
            () if self.warnings > self.data_warnings.max(2) => self.warnings -= 1,
            () if self.values == Layout::Intervals => self.values = Layout::Plain,
            () if self.gaps > MAIN_GAPS => self.gaps -= 1,
            () if self.warnings > self.data_warnings.max(1) => self.warnings -= 1,
            () if self.notes > 0 && self.note_lines > 2 => self.note_lines -= 1,
            () if self.values == Layout::Plain => self.values = Layout::Short,
            () if self.all_orders => self.all_orders = false,
            () if self.gaps > 0 => self.gaps -= 1,
            () if self.notes > 0 && self.note_lines > 1 => self.note_lines -= 1,
            () if self.has_brief && self.values == Layout::Short => self.values = Layout::Omitted,
            () if self.fits > MAIN_ROWS => self.fits -= 1,
            () if self.figures > MAIN_ROWS => self.figures -= 1,
            () if self.notes > 0 => self.notes -= 1,
            () if self.text_lines > 2 => self.text_lines -= 1,
            () if self.warnings > 1 => self.warnings -= 1,
            () if self.fits > 1 && self.fits > self.figures => self.fits -= 1,
            () if self.figures > 0 => self.figures -= 1,
            () => return None,
        }
        Some(self)
    }
}
