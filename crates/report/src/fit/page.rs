//! A report as one HTML file.

use askama::Template;
use fracfit_study::{Comparison, DECISIVE_LEAD, Fit, Observation, Preferred, Report, Verdict};

use super::answer::{self, Leading};
use super::estimates::{self, Row, single_order};
use super::plots::Plots;
use super::wording::{self, Warning};
use super::{fits, paper, sides};
use crate::Cell;
use crate::figure::Pieces;
use crate::text::{escape, number};

/// As many columns of values and intervals as fit across a printed page.
const FITS_ACROSS: usize = 5;

/// `report.html`: the whole report in one file that needs no network and no scripts, for a screen
/// or a printer.
pub fn page(report: &Report) -> String {
    // The template only writes to a string, which cannot fail.
    escape::page(&Page::of(report).render().unwrap_or_default())
}

#[derive(Template)]
#[template(path = "page.html")]
struct Page<'a> {
    report: &'a Report,
    setting: String,
    /// The headline on whether the outbreak is growing, and the sentences after it.
    brief: Option<(String, Vec<String>)>,
    paper: Option<Publication<'a>>,
    verdict: Option<Answer<'a>>,
    best_label: &'static str,
    left_out: Option<String>,
    /// The best fit, and its reproduction numbers.
    best: Option<(String, Vec<String>)>,
    concerns: Vec<Leading>,
    warnings: Vec<Warning>,
    score_names: Vec<&'static str>,
    /// The name of the last score, and what it holds.
    aicc_legend: Option<(&'static str, &'static str)>,
    comparison: Vec<Contender>,
    has_idle_orders: bool,
    has_open_order: bool,
    errors: Vec<ByFit<'a, ErrorRow<'a>>>,
    /// Each observation's name, and what it compares.
    observations: Vec<(&'a str, String)>,
    /// The names of the fits whose residuals and compartments are drawn.
    pair: String,
    fits: Pieces,
    /// Each fitted weekday pattern of the featured fit, in words.
    weekdays: Vec<String>,
    /// The featured fit's name.
    featured: &'a str,
    over_time: Pieces,
    residuals: Pieces,
    compartments: Pieces,
    profiles: Pieces,
    parameters: Vec<ByFit<'a, Row>>,
    /// Values that no fit changes.
    constants: Vec<String>,
    /// How the featured fit's intervals differ from the textbook's.
    interval_note: Option<&'a str>,
    has_band: bool,
    has_intervals: bool,
    has_open_ends: bool,
    has_assumed: bool,
    has_differing: bool,
    searches: Vec<(&'a str, Vec<String>)>,
}

/// A paper's figures beside ours.
struct Publication<'a> {
    headline: Option<String>,
    caveats: &'a [String],
    /// As HTML.
    table: Option<String>,
    against_integer: Option<String>,
}

impl<'a> Publication<'a> {
    fn of(report: &'a Report) -> Option<Self> {
        let (figures, caveats) = (sides::reported(report), paper::caveats(report));
        (sides::has_paper(report) || !caveats.is_empty()).then(|| Self {
            headline: paper::headline(report),
            caveats,
            table: (!figures.is_empty()).then(|| paper::table(figures).html()),
            against_integer: paper::against_integer(report),
        })
    }
}

struct Answer<'a> {
    word: &'static str,
    headline: &'static str,
    reason: String,
    fit: Option<&'a str>,
    tests: Vec<String>,
}

/// A row of the comparison.
struct Contender {
    name: String,
    recommended: bool,
    /// What a rival stands for, or else the operator, where that matters.
    remark: Option<String>,
    /// What the fit is, in a few words.
    about: Option<String>,
    free: String,
    orders: Vec<String>,
    scores: Vec<(&'static str, String)>,
}

type ErrorRow<'a> = (&'a str, Vec<[String; 2]>);

/// A table with a column for each of some fits.
struct ByFit<'a, R> {
    fits: Vec<&'a str>,
    rows: Vec<R>,
}

impl<'a> Page<'a> {
    fn meaning(&self, name: &str) -> Option<String> {
        wording::meaning(self.report, name)
    }

    fn of(report: &'a Report) -> Self {
        let all: Vec<&Fit> = report.fits_and_rivals().collect();
        let solved = fits::solved(report);
        let mut scores = fits::scores(&all, answer::r0_name(report));
        let aicc = fits::aicc_column(report);
        let aicc_legend = aicc
            .as_ref()
            .map(|column| (column.0, fits::aicc_legend(column.0)));
        scores.extend(aicc);
        let featured = fits::featured(report);
        let plots = Plots::of(report);
        let (constants, varied): (Vec<Row>, Vec<Row>) =
            estimates::rows(&solved, answer::r0_name(report))
                .into_iter()
                .partition(|row| row.constant().is_some());
        let values = || varied.iter().flat_map(|row| &row.values);
        let names = |fits: &[&'a Fit]| fits.iter().map(|fit| fit.name.as_str()).collect::<Vec<_>>();
        let across = solved
            .len()
            .div_ceil(solved.len().div_ceil(FITS_ACROSS).max(1))
            .max(1);

        let parameters = solved.chunks(across).enumerate().map(|(chunk, fits)| {
            let part = |row: &Row| Row {
                values: row
                    .values
                    .iter()
                    .skip(chunk * across)
                    .take(across)
                    .cloned()
                    .collect(),
                ..row.clone()
            };
            ByFit {
                fits: names(fits),
                rows: varied.iter().map(part).collect(),
            }
        });
        let errors = solved.chunks(across).map(|fits| ByFit {
            fits: names(fits),
            rows: fits::errors_by_observation(report, fits),
        });
        let comparison: Vec<Contender> = (all.iter().enumerate())
            .map(|(row, fit)| Contender {
                name: fits::name(fit).join(" "),
                recommended: report
                    .recommended()
                    .is_some_and(|chosen| std::ptr::eq(chosen, *fit)),
                remark: (fit.about.as_ref().map(|about| format!("rival: {about}")))
                    .or_else(|| fits::operators_matter(&all).then(|| fits::operator(fit)))
                    .filter(|remark| *remark != fit.name),
                about: fits::label(report, fit).filter(|_| !fit.is_rival()),
                free: fits::free(fit).shown(),
                orders: fits::orders(fit),
                scores: scores
                    .iter()
                    .filter_map(|(name, cells)| Some((*name, signed(cells.get(row)?))))
                    .collect(),
            })
            .collect();

        Self {
            report,
            setting: wording::setting(report),
            brief: answer::brief(report),
            paper: Publication::of(report),
            best_label: answer::best_label(report),
            left_out: answer::left_out(report),
            verdict: report.verdict.as_ref().map(|verdict| Answer {
                word: wording::preferred(verdict.preferred),
                headline: headline(report, verdict),
                reason: wording::reason(report, verdict),
                fit: verdict.fit.as_deref().filter(|_| verdict.best.is_none()),
                tests: verdict.comparisons.iter().map(test).collect(),
            }),
            best: answer::best(report).zip(report.best().map(|fit| headline_numbers(report, fit))),
            concerns: answer::leading(report),
            warnings: wording::warnings(report),
            score_names: scores.iter().map(|(name, _)| *name).collect(),
            aicc_legend,
            comparison,
            has_idle_orders: solved
                .iter()
                .any(|fit| single_order(fit).is_none() && !fit.unobserved.is_empty()),
            has_open_order: solved
                .iter()
                .filter_map(|fit| single_order(fit))
                .any(|order| estimates::Value::of(order).open),
            errors: errors.filter(|table| !table.rows.is_empty()).collect(),
            observations: report
                .observations
                .iter()
                .map(|each| (each.name.as_str(), compared(each)))
                .collect(),
            pair: names(&plots.pair).join(" and "),
            fits: plots.fits().pieces(),
            weekdays: featured.map_or_else(Vec::new, weekdays),
            featured: featured.map_or("", |fit| &fit.name),
            over_time: plots.over_time().pieces(),
            residuals: plots.residuals().pieces(),
            compartments: plots.compartments().pieces(),
            profiles: plots.profiles().pieces(),
            parameters: parameters.filter(|table| !table.rows.is_empty()).collect(),
            constants: constants.iter().filter_map(constant).collect(),
            interval_note: featured.and_then(|fit| fit.interval_note.as_deref()),
            has_band: plots.has_band(),
            has_intervals: values().any(|value| value.interval.is_some()),
            has_open_ends: values().any(|value| value.open),
            has_differing: values().any(|value| value.differs),
            has_assumed: values().any(|value| value.is_assumed),
            searches: all
                .iter()
                .map(|fit| (fit.name.as_str(), search(fit)))
                .collect(),
        }
    }
}

/// The reader of a paper is given Rt only for a fit whose rates vary. Its plot is further down.
fn headline_numbers(report: &Report, best: &Fit) -> Vec<String> {
    match sides::checks_paper(report) && !answer::varies(best) {
        true => answer::r0(report, best).into_iter().collect(),
        false => answer::reproduction(report, best),
    }
}

fn headline(report: &Report, verdict: &Verdict) -> &'static str {
    let best_rival = report.best().filter(|fit| fit.is_rival());
    let leads_memory = |rival: &Fit| {
        let mut tested =
            (verdict.comparisons.iter()).filter_map(|test| report.fit(&test.fit)?.qaicc);
        (rival.qaicc)
            .is_some_and(|its| tested.all(|tested_qaicc| tested_qaicc - its > DECISIVE_LEAD))
    };
    let recommended = verdict.fit.as_ref().and_then(|name| report.fit(name));
    let lacks_memory =
        recommended.is_some_and(|fit| !sides::is_integer(fit) && !fit.has_long_memory());
    let is_explained = !verdict.explained_by.is_empty();
    match verdict.preferred {
        Preferred::Fractional => "Fractional orders earn their place",
        Preferred::Integer if best_rival.is_some() => "An ordinary model is enough",
        Preferred::Integer => "The integer model is enough",
        _ if lacks_memory => "What improves the fit is not long memory",
        _ if is_explained && best_rival.is_some_and(leads_memory) => {
            "An ordinary model explains the data better than memory"
        }
        _ if verdict.beats_integer == Some(true) => {
            "The orders fit better than the integer model, but memory is not shown"
        }
        _ => "The data does not tell whether fractional orders are needed",
    }
}

/// A number with a true minus sign.
fn signed(cell: &Cell) -> String {
    cell.shown().replace('-', "−")
}

fn test(comparison: &Comparison) -> String {
    let Comparison {
        fit,
        against,
        orders,
        p_value,
        ..
    } = comparison;
    let p = if *p_value < 1e-3 {
        "<\u{a0}0.001".into()
    } else {
        format!("=\u{a0}{}", number::significant(*p_value, 2))
    };
    format!(
        "{fit} against {against} ({}), p\u{a0}{p}",
        wording::count(*orders, "free order")
    )
}

fn weekdays(fit: &Fit) -> Vec<String> {
    const DAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
    let pattern = |(name, errors): (&String, &fracfit_study::Errors)| {
        let each = DAYS
            .iter()
            .zip(errors.weekdays?)
            .map(|(day, factor)| format!("{day}\u{a0}{factor:.2}"));
        Some(format!("{name}: {}", each.collect::<Vec<_>>().join(", ")))
    };
    fit.by_observation.iter().filter_map(pattern).collect()
}

fn constant(row: &Row) -> Option<String> {
    let value = row.constant()?;
    Some(format!("{} = {value}", row.name))
}

fn compared(observation: &Observation) -> String {
    let extent = wording::extent(std::slice::from_ref(observation));
    let of = if observation.totals.is_empty() {
        ""
    } else {
        "the increments of a running total, "
    };
    let mut text = format!("the model's {} against {of}{extent}", observation.model);
    if let Some(days) = observation.smoothing {
        text += &format!(", as a trailing {}-day mean", number::significant(days, 3));
    }
    if observation.weight != 1.0 {
        text += &format!(
            ", with weight {}",
            number::significant(observation.weight, 3)
        );
    }
    text
}

/// A fit's status, starts, solves, solver error and AICc.
fn search(fit: &Fit) -> Vec<String> {
    let search = fit.search.as_ref();
    vec![
        fits::status(fit).into(),
        Cell::from(search.map(|search| format!("{} of {}", search.found_by, search.starts)))
            .shown(),
        Cell::from(search.map(|search| search.solves)).shown(),
        signed(
            &fit.solver_error
                .filter(|error| error.is_finite())
                .map(|error| format!("{error:.0e}"))
                .into(),
        ),
        signed(&Cell::decimals(fit.aicc, 1)),
    ]
}
