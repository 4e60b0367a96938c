//! A report for the terminal.

use fracfit_study::{Fit, Report};
use unicode_width::UnicodeWidthStr;

use super::{answer, estimates, fits, wording};
use crate::text::cell::{TERMINAL_WIDTH, whole_words};
use crate::text::{escape, number};
use crate::{Cell, Format};

const BOLD: &str = "1";
const DIM: &str = "2";
const YELLOW: &str = "1;33";

/// The answer and what could change it, then how the data was read, the comparison and the fitted
/// values, within 80 columns.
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
    lead(&mut screen, report);
    concerns(&mut screen, report);
    let notes = report.notes.iter().map(|note| escape::line(note));
    screen.list("How the data was read and fitted", BOLD, notes.collect());

    comparison(&mut screen, report);
    fitted_values(&mut screen, report);
    errors_by_observation(&mut screen, report);
    screen.text
}

/// The fits in one table, and the rivals in another.
fn comparison(screen: &mut Screen, report: &Report) {
    let all: Vec<&Fit> = report.fits_and_rivals().collect();
    let (mut columns, aicc) = (fits::columns(&all), fits::aicc_column(report));
    let legend = (aicc.as_ref()).map(|(name, _)| format!("{name}: {}", fits::aicc_legend(name)));
    columns.extend(aicc);
    let mut of_rivals = Vec::new();
    for (name, cells) in &mut columns {
        let own = cells.split_off(report.fits.len());
        match *name {
            "Fit" => of_rivals.push(("Rival", own)),
            "Operator" | "Orders" => {}
            name => of_rivals.push((name, own)),
        }
    }
    for (fits, columns) in [(&report.fits, columns), (&report.rivals, of_rivals)] {
        if !fits.is_empty() {
            screen.gap();
            screen.table(&fits::table(&columns).render(Format::Table));
        }
    }
    let gain = all.iter().any(|fit| fit.gain.is_some());
    let jumps = fits::jumps(&all);
    let legends = [
        jumps.as_deref(),
        (!report.rivals.is_empty()).then_some(wording::RIVALS),
        gain.then_some(wording::GAIN),
        legend.as_deref(),
    ];
    for text in legends.into_iter().flatten() {
        screen.paragraph(text, Some(DIM));
    }
}

fn lead(screen: &mut Screen, report: &Report) {
    screen.gap();
    let Some(verdict) = &report.verdict else {
        return screen.paragraph("A quick run has no intervals and no verdict.", Some(DIM));
    };
    if let Some((fit, name)) = report.best().zip(answer::best(report)) {
        screen.paragraph(&format!("Best fit: {name}"), Some(BOLD));
        answer::reproduction(fit)
            .iter()
            .for_each(|line| screen.paragraph(line, None));
        screen.gap();
    }
    let advice = verdict.fit.as_ref().filter(|_| verdict.best.is_none());
    let advice = advice
        .map(|fit| format!(". Recommended fit: {fit}"))
        .unwrap_or_default();
    screen.paragraph(
        &format!("Verdict: {}{advice}", wording::preferred(verdict.preferred)),
        Some(BOLD),
    );
    screen.paragraph(&verdict.reason, None);
}

/// The gravest concerns or, where the report ranks none, its first warnings.
fn concerns(screen: &mut Screen, report: &Report) {
    let (leading, warnings) = (answer::leading(report), wording::warnings(report));
    let (heading, items): (&str, Vec<String>) = if leading.is_empty() {
        let first = warnings.iter().take(answer::LEADING);
        let line = |own: &wording::Warning| format!("{}: {}", own.subject, own.text);
        ("Warnings", first.map(line).collect())
    } else {
        let line = |own: &answer::Leading| format!("{} {}", own.text, own.advice);
        ("What could change this", leading.iter().map(line).collect())
    };
    let rest = warnings.len().saturating_sub(items.len());
    screen.list(heading, YELLOW, items);
    if rest > 0 {
        let warnings = wording::count(rest, "more warning");
        screen.paragraph(&format!("The report has {warnings}."), Some(DIM));
    }
}

/// The featured fit's values with their meanings, and then the other fits' side by side.
fn fitted_values(screen: &mut Screen, report: &Report) {
    let mut searched = fits::solved(report);
    // With every rival there would be too many for a terminal.
    let is_featured = |fit: &Fit| fits::featured(report).is_some_and(|own| own.name == fit.name);
    searched.retain(|fit| fit.free_count > 0 && (!fit.is_rival() || is_featured(fit)));
    if let Some(place) = searched.iter().position(|fit| is_featured(fit)) {
        searched[..=place].rotate_right(1);
    }
    let mut rows = estimates::rows(&searched);
    rows.retain(estimates::Row::is_free);
    let Some((first, others)) = searched.split_first().filter(|_| !rows.is_empty()) else {
        return;
    };
    let corner = if rows
        .iter()
        .flat_map(|row| &row.values)
        .any(|value| value.interval.is_some())
    {
        "Value [95%]"
    } else {
        "Value"
    };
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

    let own = rows.iter().filter(|row| row.values[0].free);
    let meaning = |row: &estimates::Row| {
        let at_start = first
            .varying
            .contains_key(&row.name)
            .then(|| "at the start".to_owned());
        let parts: Vec<String> = wording::meaning(report, &row.name)
            .into_iter()
            .chain(at_start)
            .collect();
        Cell::phrases(
            parts
                .join(", ")
                .split_whitespace()
                .map(String::from)
                .collect(),
        )
    };
    let textbook = |row: &estimates::Row| row.values[0].textbook.clone().unwrap_or_default().into();
    let mut columns: Vec<(&str, Vec<Cell>)> = vec![
        (corner, own.clone().map(|row| (&row.name).into()).collect()),
        (
            &first.name,
            own.clone()
                .map(|row| shown(&row.values[0]).into())
                .collect(),
        ),
        ("Textbook", own.clone().map(textbook).collect()),
        ("Meaning", own.map(meaning).collect()),
    ];
    columns.retain(|(_, cells)| cells.iter().any(|cell| !cell.shown().is_empty()));
    screen.gap();
    screen.table(&fits::table(&columns).render(Format::Table));
    if let Some(note) = &first.interval_note {
        screen.paragraph(note, Some(DIM));
    }

    let values = || rows.iter().flat_map(|row| &row.values);
    let of_others = rows
        .iter()
        .filter(|row| row.values[1..].iter().any(|value| value.free));
    let cells = of_others.map(|row| {
        (
            row.name.as_str(),
            row.values[1..].iter().map(shown).collect(),
        )
    });
    screen.by_fit(corner, others, cells.collect());
    if values().any(|value| value.open) {
        screen.paragraph(wording::OPEN_END, Some(DIM));
    }
    if values().any(|value| value.is_assumed) {
        screen.paragraph(wording::ASSUMED, Some(DIM));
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
        for line in textwrap::wrap(&escape::line(text), whole_words()) {
            self.line(&line, style);
        }
    }

    fn list(&mut self, heading: &str, style: &str, items: Vec<String>) {
        if items.is_empty() {
            return;
        }
        self.gap();
        self.paragraph(heading, Some(style));
        let options = whole_words().initial_indent("- ").subsequent_indent("  ");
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
        for mut columns in tables {
            let says_something = |row: usize| {
                columns[1..]
                    .iter()
                    .any(|(_, cells)| cells[row].shown() != number::MISSING)
            };
            let kept: Vec<usize> = (0..rows.len()).filter(|&row| says_something(row)).collect();
            for (_, cells) in &mut columns {
                *cells = kept.iter().map(|&row| cells[row].clone()).collect();
            }
            self.gap();
            self.table(&fits::table(&columns).render(Format::Table));
        }
    }
}
