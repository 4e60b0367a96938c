//! A whole report for the terminal.

use fracfit_study::{Fit, Report};
use unicode_width::UnicodeWidthStr;

use super::{answer, estimates, fits, paper, sides, wording};
use crate::text::cell::TERMINAL_WIDTH;
use crate::text::lines::{BOLD, DIM, Lines, YELLOW};
use crate::text::number;
use crate::{Cell, Format};

/// The answer and what could change it, then how the data was read, the comparison and the fitted
/// values, within 80 columns.
///
/// With `colour`, headings and small print are set apart by ANSI codes. Nothing else in the text is
/// a control character but the newline.
pub fn summary(report: &Report, colour: bool) -> String {
    let mut screen = Lines::new(colour);
    screen.paragraph(&wording::title(report), Some(BOLD));
    screen.paragraph(&wording::setting(report), None);
    if let Some((headline, sentences)) = answer::brief(report) {
        screen.gap();
        screen.paragraph(&headline, Some(BOLD));
        sentences
            .iter()
            .for_each(|sentence| screen.paragraph(sentence, None));
    }
    publication(&mut screen, report);
    lead(&mut screen, report);
    concerns(&mut screen, report);
    screen.list(wording::NOTES, BOLD, report.notes.clone());

    comparison(&mut screen, report);
    fitted_values(&mut screen, report);
    errors_by_observation(&mut screen, report);
    screen.text
}

/// A paper's figures beside ours.
fn publication(screen: &mut Lines, report: &Report) {
    if let Some(headline) = paper::headline(report) {
        screen.gap();
        screen.paragraph(&headline, Some(BOLD));
    }
    for caveat in paper::caveats(report) {
        screen.paragraph(caveat, None);
    }
    if !sides::reported(report).is_empty() {
        screen.table(&paper::table(sides::reported(report)).render(Format::Table));
    }
    if let Some(sentence) = paper::against_integer(report) {
        screen.paragraph(&sentence, None);
    }
}

/// The fits in one table, and the rivals in another.
fn comparison(screen: &mut Lines, report: &Report) {
    let all: Vec<&Fit> = report.fits_and_rivals().collect();
    let (mut columns, aicc) = (
        fits::columns(&all, answer::r0_name(report)),
        fits::aicc_column(report),
    );
    let legend = (aicc.as_ref()).map(|(name, _)| format!("{name}: {}", fits::aicc_legend(name)));
    columns.extend(aicc);
    let mut of_rivals = Vec::new();
    for (name, cells) in &mut columns {
        let rival_cells = cells.split_off(report.fits.len());
        match *name {
            "Fit" => of_rivals.push(("Rival", rival_cells)),
            "Operator" | "Orders" => {}
            name => of_rivals.push((name, rival_cells)),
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

fn lead(screen: &mut Lines, report: &Report) {
    screen.gap();
    let Some(verdict) = &report.verdict else {
        return screen.paragraph(wording::QUICK, Some(DIM));
    };
    if let Some((fit, name)) = report.best().zip(answer::best(report)) {
        screen.paragraph(
            &format!("{}: {name}", answer::best_label(report)),
            Some(BOLD),
        );
        answer::reproduction(report, fit)
            .iter()
            .for_each(|line| screen.paragraph(line, None));
        screen.gap();
    }
    if let Some(left_out) = answer::left_out(report) {
        screen.paragraph(&left_out, None);
    }
    let advice = verdict.fit.as_ref().filter(|_| verdict.best.is_none());
    let advice = advice
        .map(|fit| format!(". Recommended fit: {fit}"))
        .unwrap_or_default();
    screen.paragraph(
        &format!("Verdict: {}{advice}", wording::preferred(verdict.preferred)),
        Some(BOLD),
    );
    screen.paragraph(&wording::reason(report, verdict), None);
}

/// The gravest concerns or, where the report ranks none, its first warnings.
fn concerns(screen: &mut Lines, report: &Report) {
    let (leading, warnings) = (answer::leading(report), wording::warnings(report));
    let (heading, items): (&str, Vec<String>) = if leading.is_empty() {
        let first = warnings.iter().take(answer::LEADING);
        let line = |warning: &wording::Warning| format!("{}: {}", warning.subject, warning.text);
        ("Warnings", first.map(line).collect())
    } else {
        let line = |concern: &answer::Leading| format!("{} {}", concern.text, concern.advice);
        (wording::CONCERNS, leading.iter().map(line).collect())
    };
    let rest = warnings.len().saturating_sub(items.len());
    screen.list(heading, YELLOW, items);
    if rest > 0 {
        let warnings = wording::count(rest, "more warning");
        screen.paragraph(&format!("The report has {warnings}."), Some(DIM));
    }
}

/// The featured fit's values with their meanings, and then the other fits' side by side.
fn fitted_values(screen: &mut Lines, report: &Report) {
    let mut searched = fits::solved(report);
    // With every rival there would be too many for a terminal.
    let is_featured =
        |fit: &Fit| fits::featured(report).is_some_and(|featured| featured.name == fit.name);
    searched.retain(|fit| fit.free_count > 0 && (!fit.is_rival() || is_featured(fit)));
    if let Some(place) = searched.iter().position(|fit| is_featured(fit)) {
        searched[..=place].rotate_right(1);
    }
    let mut rows = estimates::rows(&searched, answer::r0_name(report));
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

    let free_rows = rows.iter().filter(|row| row.values[0].free);
    let meaning = |row: &estimates::Row| {
        let at_start = first
            .varying
            .contains_key(&row.name)
            .then(|| "at the start".to_owned());
        let parts: Vec<String> = wording::meaning(report, &row.name)
            .into_iter()
            .chain(at_start)
            .collect();
        Cell::words(&parts.join(", "))
    };
    let textbook = |row: &estimates::Row| row.values[0].textbook.clone().unwrap_or_default().into();
    let mut columns: Vec<(&str, Vec<Cell>)> = vec![
        (
            corner,
            free_rows.clone().map(|row| (&row.name).into()).collect(),
        ),
        (
            &first.name,
            free_rows
                .clone()
                .map(|row| shown(&row.values[0]).into())
                .collect(),
        ),
        ("Textbook", free_rows.clone().map(textbook).collect()),
        ("Meaning", free_rows.map(meaning).collect()),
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
    by_fit(screen, corner, others, cells.collect());
    if values().any(|value| value.open) {
        screen.paragraph(wording::OPEN_END, Some(DIM));
    }
    if values().any(|value| value.is_assumed) {
        screen.paragraph(wording::ASSUMED, Some(DIM));
    }
    if values().any(|value| value.differs) {
        screen.paragraph(wording::DIFFERS, Some(DIM));
    }
}

fn errors_by_observation(screen: &mut Lines, report: &Report) {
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
    by_fit(screen, "RMSE (ReMSE)", &solved, rows.collect());
}

/// Rows with a column for each fit, as several tables if one would be too wide.
fn by_fit(screen: &mut Lines, corner: &str, fits: &[&Fit], rows: Vec<(&str, Vec<String>)>) {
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
        screen.gap();
        screen.table(&fits::table(&columns).render(Format::Table));
    }
}
