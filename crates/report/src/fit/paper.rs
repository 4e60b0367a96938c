//! A publication's figures beside ours, for the terminal, the page and `compare`.

use fracfit_study::{Fit, Report, Reported};

use super::sides::{Sides, checks_paper, has_paper, is_integer, reported};
use crate::text::number;
use crate::{Cell, Table};

/// The publication, and whether it reproduces. There is none in a study without one.
pub(crate) fn headline(report: &Report) -> Option<String> {
    let summary = report.summary.as_ref().filter(|_| has_paper(report))?;
    let source = summary.source.as_deref().unwrap_or("The paper");
    let outcome = outcome(report).unwrap_or_else(|| "no figure was checked".into());
    Some(format!("{}: {outcome}.", source.trim_end_matches('.')))
}

/// Whether the paper reproduces. Where its fractional and its integer fit fare differently, each is
/// named: "fractional fit reproduced, integer fit not reproduced".
pub(crate) fn outcome(report: &Report) -> Option<String> {
    if has_paper(report) && !checks_paper(report) {
        return Some("not checked, since this run changes the study's values".into());
    }
    let is_of_integer = |figure: &&Reported| report.fit(&figure.fit).is_some_and(is_integer);
    let (integer, fractional): (Vec<_>, Vec<_>) = reported(report).iter().partition(is_of_integer);
    match (outcome_of(&fractional), outcome_of(&integer)) {
        (Some(fractional), Some(integer)) if fractional != integer => Some(format!(
            "fractional fit {fractional}, integer fit {integer}"
        )),
        (fractional, integer) => fractional.or(integer),
    }
}

fn outcome_of(figures: &[&Reported]) -> Option<String> {
    let differing = figures.iter().filter(|figure| !figure.agrees);
    let stand_in = |figure: &&Reported| {
        let mut others = figures.iter();
        others.find(|other| other.agrees && is_same_figure(figure, other))
    };
    let stand_ins: Option<Vec<_>> = differing.clone().map(stand_in).collect();
    Some(match stand_ins.as_deref() {
        _ if figures.is_empty() => return None,
        Some([]) => "reproduced".into(),
        Some([other, ..]) => format!("reproduced only by {}", other.fit),
        None if differing.count() == figures.len() => "not reproduced".into(),
        None => "partly reproduced".into(),
    })
}

/// Whether two fits are compared with the same figure of the paper.
pub(crate) fn is_same_figure(a: &Reported, b: &Reported) -> bool {
    a.quantity == b.quantity && a.paper == b.paper
}

/// Whether another fit is compared with the same figure, and differs from it.
pub(crate) fn is_disputed(report: &Report, figure: &Reported) -> bool {
    (reported(report).iter()).any(|other| !other.agrees && is_same_figure(figure, other))
}

pub(crate) fn agreeing(report: &Report) -> usize {
    reported(report)
        .iter()
        .filter(|reported_figure| reported_figure.agrees)
        .count()
}

pub(crate) fn caveats(report: &Report) -> &[String] {
    (report.summary.as_ref()).map_or(&[], |summary| &summary.caveats)
}

/// What a figure is, in words: "RMSE of quarantined".
pub(crate) fn quantity(figure: &Reported) -> String {
    let (kind, name) = figure.parts();
    let kind = match (kind, name) {
        ("parameters", Some(name)) => return name.into(),
        ("rmse", _) => "RMSE",
        ("remse", _) => "ReMSE",
        ("r0", _) => "R0",
        ("orders", _) => "order",
        (other, _) => other,
    };
    name.map_or_else(|| kind.into(), |name| format!("{kind} of {name}"))
}

/// The publication's figure, with all the digits that one prints.
fn papers_cell(figure: &Reported) -> Cell {
    Cell::digits(figure.paper, 7)
}

fn ours_cell(figure: &Reported) -> Cell {
    let digits = if figure.parts().0 == "rmse" { 5 } else { 3 };
    Cell::digits(figure.ours, digits)
}

pub(crate) fn papers(figure: &Reported) -> String {
    papers_cell(figure).shown()
}

pub(crate) fn ours(figure: &Reported) -> String {
    ours_cell(figure).shown()
}

/// "agrees" or "differs", by how much ours lies above or below, and any remark.
fn agreement(figure: &Reported) -> Vec<String> {
    let word = match figure.ours {
        None => "we have none",
        Some(_) if figure.agrees => "agrees",
        Some(_) => "differs",
    };
    let gap = figure
        .ours
        .and_then(|ours| match (figure.parts().0, ours / figure.paper) {
            ("order" | "orders", _) => Some(signed(ours - figure.paper, 3)),
            (_, ratio) if !ratio.is_finite() || ratio <= 0.0 => None,
            (_, ratio @ 2.0..) => Some(format!("{} times", number::significant(ratio, 2))),
            (_, ratio) => Some(format!("{}%", signed(100.0 * (ratio - 1.0), 1))),
        });
    let details: Vec<String> = gap.into_iter().chain(figure.remark.clone()).collect();
    let details = (!details.is_empty()).then(|| format!("({})", details.join(", ")));
    [word.to_owned()].into_iter().chain(details).collect()
}

fn signed(value: f64, decimals: usize) -> String {
    let text = number::fixed(value, decimals);
    if text.starts_with('-') {
        text
    } else {
        format!("+{text}")
    }
}

/// A row for each of these figures.
pub(crate) fn table<'a>(figures: impl IntoIterator<Item = &'a Reported>) -> Table {
    let mut table = Table::new(["Fit", "Figure", "Paper", "Ours", "Result"]);
    for figure in figures {
        table.push([
            Cell::from(&figure.fit),
            Cell::words(&quantity(figure)),
            papers_cell(figure),
            ours_cell(figure),
            Cell::phrases(agreement(figure)),
        ]);
    }
    table
}

/// The figures of the first quantity that is reported. Where several fits are held against the same
/// figure, one that agrees stands for them.
pub(crate) fn leading(report: &Report) -> Vec<&Reported> {
    let all = reported(report);
    let mut leading: Vec<&Reported> = Vec::new();
    for figure in all
        .iter()
        .filter(|reported_figure| reported_figure.quantity == all[0].quantity)
    {
        match leading
            .iter_mut()
            .find(|known| is_same_figure(known, figure))
        {
            Some(known) if figure.agrees && !known.agrees => *known = figure,
            Some(_) => {}
            None => leading.push(figure),
        }
    }
    leading
}

/// The one observation, among several, whose errors the publication reports.
pub(crate) fn scored_series(report: &Report) -> Option<&str> {
    let errors = reported(report).iter().filter(|figure| figure.is_error());
    let mut names = errors.map(|figure| figure.parts().1);
    let first = names.next()??;
    (report.observations.len() > 1 && names.all(|name| name == Some(first))).then_some(first)
}

/// A sentence on whether the paper's own values beat the refitted integer model, by their RMSE.
pub(crate) fn against_integer(report: &Report) -> Option<String> {
    let Sides { paper, integer, .. } = Sides::of(report);
    let (paper, integer) = paper.zip(integer)?;
    let compared = |error: &dyn Fn(&Fit) -> Option<f64>| {
        let ratio = Some(error(paper)? / error(integer)?).filter(|ratio| ratio.is_finite())?;
        let percent = |share: f64| number::significant(100.0 * share, 2);
        Some(match ratio {
            ..1.0 => format!("{}% better", percent(1.0 - ratio)),
            ..2.0 => format!("{}% worse", percent(ratio - 1.0)),
            _ => format!("{} times worse", number::significant(ratio, 2)),
        })
    };
    let opening = |how| {
        format!(
            "The paper's values ({}) fit {how} than the refitted integer model",
            paper.name
        )
    };
    let overall = compared(&|fit| fit.rmse)?;
    let Some(series) = scored_series(report) else {
        return Some(format!("{}.", opening(overall)));
    };
    let on_series = compared(&|fit| fit.by_observation.get(series)?.rmse)?;
    Some(format!(
        "{} on {series}, and {overall} on all series.",
        opening(on_series)
    ))
}
