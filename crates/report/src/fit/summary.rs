//! A report for the terminal.

use fracfit_study::{Fit, Report};
use unicode_width::UnicodeWidthStr;

use super::{estimates, fits, wording};
use crate::text::escape;
use crate::text::table::TERMINAL_WIDTH;
use crate::{Cell, Format};

const BOLD: &str = "1";
const DIM: &str = "2";
const YELLOW: &str = "1;33";

/// How the data was read, the comparison, the fitted values, the warnings and the verdict, within
/// 100 columns.
///
/// With `colour`, headings and small print are set apart by ANSI codes. Nothing else in the text is
/// a control character but the newline.
pub fn summary(report: &Report, colour: bool) -> String {
    let mut screen = Screen {
        text: String::new(),
        colour,
    };
    let about = report
        .about
        .as_ref()
        .map(|about| format!(": {about}"))
        .unwrap_or_default();
    screen.paragraph(&format!("{}{about}", report.study), Some(BOLD));
    screen.paragraph(&wording::setting(report), None);
    screen.list(
        "Notes",
        BOLD,
        report.notes.iter().map(|note| escape::line(note)).collect(),
    );

    let all: Vec<&Fit> = report.fits.iter().collect();
    screen.gap();
    screen.table(&fits::table(&fits::columns(&all)).render(Format::Table));
    if all.iter().any(|fit| fit.gain.is_some()) {
        screen.paragraph(wording::GAIN, Some(DIM));
    }

    fitted_values(&mut screen, report);
    errors_by_observation(&mut screen, report);
    let warnings = wording::warnings(report)
        .into_iter()
        .map(|warning| format!("{}: {}", warning.subject, warning.text));
    screen.list("Warnings", YELLOW, warnings.collect());

    // Last, so that it is what stays on the screen.
    screen.gap();
    match &report.verdict {
        Some(verdict) => {
            let advice = verdict
                .fit
                .as_ref()
                .map(|fit| format!(". Recommended fit: {fit}"))
                .unwrap_or_default();
            screen.paragraph(
                &format!("Verdict: {}{advice}", wording::preferred(verdict.preferred)),
                Some(BOLD),
            );
            screen.paragraph(&verdict.reason, None);
        }
        None => screen.paragraph("A quick run has no intervals and no verdict.", Some(DIM)),
    }
    screen.text
}

fn fitted_values(screen: &mut Screen, report: &Report) {
    let searched: Vec<&Fit> = fits::solved(report)
        .into_iter()
        .filter(|fit| fit.free_count > 0)
        .collect();
    let mut rows = estimates::rows(&searched);
    rows.retain(estimates::Row::is_free);
    if rows.is_empty() {
        return;
    }
    let values = || rows.iter().flat_map(|row| &row.values);
    let shown = |value: &estimates::Value| {
        let is_number = value
            .value
            .starts_with(|c: char| c.is_ascii_digit() || c == '-');
        if !value.free && is_number {
            format!("{value} (fixed)")
        } else {
            value.to_string()
        }
    };
    let cells = rows
        .iter()
        .map(|row| (row.name.as_str(), row.values.iter().map(shown).collect()))
        .collect();
    let has_intervals = values().any(|value| value.interval.is_some());
    screen.by_fit(
        if has_intervals {
            "Value [95%]"
        } else {
            "Value"
        },
        &searched,
        cells,
    );
    if values().any(|value| value.open) {
        screen.paragraph(wording::OPEN_END, Some(DIM));
    }
}

fn errors_by_observation(screen: &mut Screen, report: &Report) {
    let solved = fits::solved(report);
    let rows = fits::errors_by_observation(report, &solved)
        .into_iter()
        .map(|(name, errors)| {
            (
                name,
                errors
                    .iter()
                    .map(|[rmse, remse]| format!("{rmse} ({remse})"))
                    .collect(),
            )
        });
    screen.by_fit("RMSE (ReMSE)", &solved, rows.collect());
}

struct Screen {
    text: String,
    colour: bool,
}

impl Screen {
    fn line(&mut self, line: &str, style: Option<&str>) {
        match style.filter(|_| self.colour) {
            Some(style) => self.text.extend(["\x1b[", style, "m", line, "\x1b[0m\n"]),
            None => self.text.extend([line, "\n"]),
        }
    }

    fn gap(&mut self) {
        self.text.push('\n');
    }

    fn paragraph(&mut self, text: &str, style: Option<&str>) {
        for line in textwrap::wrap(&escape::line(text), TERMINAL_WIDTH) {
            self.line(&line, style);
        }
    }

    fn list(&mut self, heading: &str, style: &str, items: Vec<String>) {
        if items.is_empty() {
            return;
        }
        self.gap();
        self.paragraph(heading, Some(style));
        // An option such as --time-unit must stay in one piece.
        let options = textwrap::Options::new(TERMINAL_WIDTH)
            .word_splitter(textwrap::WordSplitter::NoHyphenation);
        let options = options
            .word_separator(textwrap::WordSeparator::AsciiSpace)
            .initial_indent("- ")
            .subsequent_indent("  ");
        items
            .iter()
            .flat_map(|item| textwrap::wrap(item, &options))
            .for_each(|line| self.line(&line, None));
    }

    fn table(&mut self, table: &str) {
        let rule = table
            .lines()
            .position(|line| line.chars().all(|c| c == '─'))
            .unwrap_or(0);
        for (index, line) in table.lines().enumerate() {
            self.line(
                line,
                (index <= rule).then_some(if index < rule { BOLD } else { DIM }),
            );
        }
    }

    /// Rows with a column for each fit, as several tables if one would be too wide.
    fn by_fit(&mut self, corner: &str, fits: &[&Fit], rows: Vec<(&str, Vec<String>)>) {
        if rows.is_empty() {
            return;
        }
        let names = (
            corner,
            rows.iter()
                .map(|(name, _)| Cell::from(*name))
                .collect::<Vec<_>>(),
        );
        let width = |(name, cells): &(&str, Vec<Cell>)| {
            cells
                .iter()
                .map(|cell| cell.shown().width())
                .fold(name.width(), usize::max)
                .min(40)
                + 2
        };
        let mut tables: Vec<Vec<(&str, Vec<Cell>)>> = Vec::new();
        for (index, fit) in fits.iter().enumerate() {
            let column = (
                fit.name.as_str(),
                rows.iter()
                    .map(|(_, cells)| cells.get(index).into())
                    .collect(),
            );
            match tables.last_mut() {
                Some(table)
                    if table.iter().chain([&column]).map(width).sum::<usize>()
                        <= TERMINAL_WIDTH + 2 =>
                {
                    table.push(column);
                }
                _ => tables.push(vec![names.clone(), column]),
            }
        }
        for columns in tables {
            self.gap();
            self.table(&fits::table(&columns).render(Format::Table));
        }
    }
}
