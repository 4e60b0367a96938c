//! A report on one screen.

mod detail;
mod fit_table;
mod values;

use fracfit_study::{Report, Reported};

use self::detail::{ALL_GAPS, Detail, HEIGHT};
pub use self::fit_table::fit_table;
use super::sides::{checks_paper, reported};
use super::{answer, paper, wording};
use crate::Format;
use crate::text::lines::{BOLD, DIM, Lines, YELLOW, unbroken};

/// A report in at most 40 lines of 80 columns: what was fitted, whether it is growing, a paper's figures beside ours, the
/// integer and fractional fits, their values, the verdict and its gravest warnings.
///
/// [`summary`](crate::summary) has everything.
#[derive(Clone, Debug)]
#[must_use]
pub struct Screen<'a> {
    report: &'a Report,
    colour: bool,
    with_rt: bool,
    footer: &'a str,
}

/// Writes one part of a screen.
type Part<'a> = fn(&Screen<'a>, &mut Lines, Detail);

/// One part's text.
struct Written {
    text: String,
    /// The rank of the blank line above it. Those of a high rank are dropped first.
    gap_rank: usize,
}

impl<'a> Screen<'a> {
    /// The screen of a report, without colour.
    pub fn new(report: &'a Report) -> Self {
        Self {
            report,
            colour: false,
            with_rt: false,
            footer: "",
        }
    }

    /// Sets headings and small print apart by ANSI codes.
    pub fn colour(mut self, colour: bool) -> Self {
        self.colour = colour;
        self
    }

    /// Shows the latest Rt even where no rate varies in time.
    pub fn with_rt(mut self, with_rt: bool) -> Self {
        self.with_rt = with_rt;
        self
    }

    /// Ends the screen with this text, such as where the files are.
    pub fn footer(mut self, footer: &'a str) -> Self {
        self.footer = footer;
        self
    }

    /// The text, which ends in a newline.
    #[must_use]
    pub fn render(&self) -> String {
        let mut detail = Detail::full(self.report);
        let mut parts = self.parts(detail);
        let fits = |parts: &[Written], gaps: usize| self.joined(parts, gaps).count() <= HEIGHT;
        while let Some(less) = detail.reduced().filter(|_| !fits(&parts, detail.gaps)) {
            if less.gaps == detail.gaps {
                parts = self.parts(less);
            }
            detail = less;
        }
        // The last reduction may have made room for blank lines that were dropped earlier.
        let airiest = (detail.gaps..=ALL_GAPS).rfind(|&gaps| fits(&parts, gaps));
        self.joined(&parts, airiest.unwrap_or(detail.gaps)).text
    }

    fn parts(&self, detail: Detail) -> Vec<Written> {
        let parts: [(Part<'a>, usize); 10] = [
            (Self::heading, 0),
            (Self::brief, 2),
            (Self::paper, 3),
            (Self::best, if self.report.now.is_some() { 1 } else { 3 }),
            (Self::fits, 2),
            (Self::values, 6),
            (Self::verdict, 1),
            (Self::warnings, 5),
            (Self::notes, 4),
            (Self::ending, 7),
        ];
        let written = |(write, gap_rank): (Part<'a>, usize)| {
            let mut lines = Lines::new(self.colour);
            write(self, &mut lines, detail);
            let text = lines.text;
            Written { text, gap_rank }
        };
        let mut parts = Vec::from(parts.map(written));
        let mut marked = parts
            .iter_mut()
            .filter(|part| part.text.contains(wording::DIFFERS_MARK));
        if let Some(last) = marked.next_back() {
            let mut legend = Lines::new(self.colour);
            legend.paragraph(wording::DIFFERS, Some(DIM));
            last.text += &legend.text;
        }
        parts
    }

    /// The parts, with the blank lines up to the rank `gaps`.
    fn joined(&self, parts: &[Written], gaps: usize) -> Lines {
        let mut lines = Lines::new(self.colour);
        for part in parts {
            if part.gap_rank <= gaps && !part.text.is_empty() && !lines.text.is_empty() {
                lines.gap();
            }
            lines.text += &part.text;
        }
        lines
    }

    fn heading(&self, lines: &mut Lines, _: Detail) {
        lines.clipped(&wording::title(self.report), "", 2, Some(BOLD));
        lines.clipped(&wording::short_setting(self.report), "", 2, None);
    }

    fn brief(&self, lines: &mut Lines, detail: Detail) {
        let Some((headline, sentences)) = answer::brief(self.report) else {
            return;
        };
        lines.clipped(&headline, "", 3, Some(BOLD));
        for sentence in sentences {
            lines.clipped(&sentence, "", detail.text_lines, None);
        }
    }

    fn paper(&self, lines: &mut Lines, detail: Detail) {
        if let Some(headline) = paper::headline(self.report) {
            lines.clipped(&headline, "", detail.text_lines, Some(BOLD));
        }
        let caveats = paper::caveats(self.report).join(" ");
        if !caveats.is_empty() {
            lines.clipped(&caveats, "", detail.text_lines, None);
        }
        let all = reported(self.report);
        let mut shown: Vec<(usize, &Reported)> = all.iter().enumerate().collect();
        let first = paper::leading(self.report).first().copied();
        shown.sort_by_key(|&(_, figure)| (Some(figure) != first, figure.agrees));
        shown.truncate(detail.figures);
        let fits = fit_table::main_fits(self.report, usize::MAX);
        let row_of = |figure: &Reported| fits.iter().position(|fit| fit.name == figure.fit);
        shown.sort_by_key(|(place, figure)| (row_of(figure), *place));
        if !shown.is_empty() {
            let table = paper::table(shown.iter().map(|(_, figure)| *figure));
            lines.compact_table(&table.render(Format::Table));
        }
    }

    /// The fit to quote, with its reproduction numbers. The reader of a paper asks for neither, unless
    /// the study lets a rate vary.
    fn best(&self, lines: &mut Lines, _: Detail) {
        let Some((fit, name)) = self.report.best().zip(answer::best(self.report)) else {
            return;
        };
        let varies = answer::varies(fit);
        if checks_paper(self.report) && (fit.is_rival() || !varies) {
            return;
        }
        lines.clipped(
            &format!("{}: {name}", answer::best_label(self.report)),
            "",
            2,
            Some(BOLD),
        );
        let rt = answer::latest_rt(self.report, fit).filter(|_| varies || self.with_rt);
        let numbers: Vec<String> = (answer::r0(self.report, fit).iter().chain(&rt))
            .map(|phrase| unbroken(phrase))
            .collect();
        if !numbers.is_empty() {
            lines.clipped(&numbers.join("; "), "", 2, None);
        }
    }

    fn fits(&self, lines: &mut Lines, detail: Detail) {
        let shown = fit_table::main_fits(self.report, detail.fits);
        if !shown.is_empty() {
            let table = fit_table::for_terminal(self.report, &shown, detail.all_orders);
            lines.compact_table(&table.render(Format::Table));
        }
        let remarks = [
            paper::against_integer(self.report),
            answer::left_out(self.report),
        ];
        for remark in remarks.into_iter().flatten() {
            lines.clipped(&remark, "", 2, None);
        }
    }

    fn values(&self, lines: &mut Lines, detail: Detail) {
        values::write(lines, self.report, detail.values);
    }

    fn verdict(&self, lines: &mut Lines, detail: Detail) {
        let Some(verdict) = &self.report.verdict else {
            return lines.paragraph(wording::QUICK, Some(DIM));
        };
        let word = wording::preferred(verdict.preferred);
        lines.paragraph(&format!("Verdict: {word}"), Some(BOLD));
        let brief = (self.report.summary.as_ref()).and_then(|summary| summary.reason.as_ref());
        lines.clipped(
            brief.unwrap_or(&verdict.reason),
            "",
            detail.text_lines,
            None,
        );
        if let Some(operators) = &verdict.operators {
            lines.clipped(&wording::operators(operators), "", 2, None);
        }
        if let Some(stay) = wording::stay(self.report) {
            lines.clipped(stay, "", 2, None);
        }
    }

    /// The gravest concerns about the data and about the fits that are shown.
    fn warnings(&self, lines: &mut Lines, detail: Detail) {
        let shown = fit_table::main_fits(self.report, usize::MAX);
        let is_shown = |name: &String| shown.iter().any(|fit| fit.name == *name);
        let concerns = self.report.concerns.iter();
        let concerns =
            concerns.filter(|concern| concern.fits.is_empty() || concern.fits.iter().any(is_shown));
        let leading: Vec<_> = concerns
            .take(detail.warnings)
            .map(answer::in_sentences)
            .collect();
        if !leading.is_empty() {
            lines.paragraph(wording::CONCERNS, Some(YELLOW));
        }
        for answer::Leading { text, advice } in leading {
            lines.item(
                &format!("{text} {}", with_whole_options(&advice)),
                detail.text_lines,
            );
        }
    }

    fn notes(&self, lines: &mut Lines, detail: Detail) {
        let notes = &self.report.notes;
        if detail.notes > 0 {
            lines.paragraph(wording::NOTES, Some(BOLD));
        }
        for note in notes.iter().take(detail.notes) {
            // Where there is little room, cut a note between two clauses and not inside one.
            let clause = note.split_once("; ").filter(|_| detail.note_lines <= 2);
            lines.item(clause.map_or(note, |(first, _)| first), detail.note_lines);
        }
    }

    /// The footer, and what the screen had no room for.
    fn ending(&self, lines: &mut Lines, detail: Detail) {
        let Report { fits, notes, .. } = self.report;
        if !self.footer.is_empty() {
            lines.clipped(self.footer, "", 4, Some(DIM));
        }
        let omitted = [
            (reported(self.report).len() - detail.figures, "more figure"),
            (fits.len() - detail.fits, "more fit"),
            (
                notes.len() - detail.notes,
                if detail.notes > 0 {
                    "more note"
                } else {
                    "note"
                },
            ),
            (self.report.competing_rivals().count(), "rival"),
        ];
        let omitted = omitted.into_iter().filter(|(count, _)| *count > 0);
        let omitted: Vec<String> = omitted
            .map(|(count, noun)| wording::count(count, noun))
            .collect();
        let hint = match omitted.is_empty() {
            true => "--full adds more detail.".into(),
            false => format!("--full adds {} and more detail.", omitted.join(", ")),
        };
        lines.clipped(&hint, "", 2, Some(DIM));
    }
}

/// Advice in which an option and its value stay on one line, so that they can be copied.
fn with_whole_options(advice: &str) -> String {
    let spaced = |word: &str| match word.starts_with("--") {
        true => unbroken(word),
        false => word.to_owned(),
    };
    advice.split_inclusive(' ').map(spaced).collect()
}
