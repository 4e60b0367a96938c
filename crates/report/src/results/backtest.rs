//! A backtest's scores as a table and as a plot.

use fracfit_study::{Backtest, Score};

use crate::{Axis, Cell, Figure, Format, Layer, Panel, Table};

/// A row for each observation, fit and horizon, after one over all horizons.
pub fn backtest_table(backtest: &Backtest, format: Format) -> String {
    let mut table = Table::new(match format {
        Format::Csv => [
            "target",
            "fit",
            "horizon",
            "forecasts",
            "absolute_error",
            "wis",
            "coverage_50",
            "coverage_90",
        ],
        _ => [
            "target",
            "fit",
            "horizon",
            "forecasts",
            "absolute error",
            "WIS",
            "in 50%",
            "in 90%",
        ],
    });
    let (overall, each): (Vec<&Score>, Vec<&Score>) = backtest
        .scores
        .iter()
        .partition(|score| score.horizon.is_none());
    for score in each.into_iter().chain(overall) {
        table.push([
            (&score.target).into(),
            (&score.fit).into(),
            score
                .horizon
                .map_or("all".into(), |horizon| Cell::from(horizon as f64)),
            (score.forecasts as f64).into(),
            Cell::digits(score.absolute_error, 4),
            Cell::digits(score.wis, 4),
            Cell::percent(score.coverage_50),
            Cell::percent(score.coverage_90),
        ]);
    }
    if format != Format::Csv {
        explain(backtest, &mut table);
        add_answer(backtest, &mut table);
    }
    table.render(format)
}

/// The scores over all horizons, for the terminal, with each observation's best first.
pub fn backtest_summary(backtest: &Backtest) -> String {
    let mut table = summary_table(backtest);
    add_answer(backtest, &mut table);
    table.render(Format::Table)
}

pub(crate) fn summary_table(backtest: &Backtest) -> Table {
    let scores = backtest.scores.iter();
    let mut overall: Vec<&Score> = scores.filter(|score| score.horizon.is_none()).collect();
    for scores in overall.chunk_by_mut(|a, b| a.target == b.target) {
        scores.sort_by(|a, b| a.wis.total_cmp(&b.wis));
    }
    let has_several = overall
        .iter()
        .any(|score| score.target != overall[0].target);
    let header = ["target", "fit", "WIS", "absolute error", "in 50%", "in 90%"];
    let skipped = usize::from(!has_several);
    let mut table = Table::new(header.into_iter().skip(skipped));
    for score in overall {
        let cells = [
            (&score.target).into(),
            (&score.fit).into(),
            Cell::digits(score.wis, 4),
            Cell::digits(score.absolute_error, 4),
            Cell::percent(score.coverage_50),
            Cell::percent(score.coverage_90),
        ];
        table.push(cells.into_iter().skip(skipped));
    }
    table.note("Over all horizons; backtest.csv has each.");
    explain(backtest, &mut table);
    table
}

/// Adds the origins and the units below a table.
fn explain(backtest: &Backtest, table: &mut Table) {
    let origins: Vec<String> = backtest.origins.iter().map(ToString::to_string).collect();
    table.note(format!("Origins: {}.", origins.join(", ")));
    let unit = backtest.per.map_or(
        "",
        |_| " Horizons count weeks, and errors are of weekly totals.",
    );
    table.note(format!(
        "WIS is the weighted interval score; lower is better.{unit}"
    ));
}

fn add_answer(backtest: &Backtest, table: &mut Table) {
    if !backtest.answer.is_empty() {
        table.note(&backtest.answer);
    }
}

/// The weighted interval score against the horizon, with a panel for each observation.
pub fn backtest_svg(backtest: &Backtest) -> String {
    figure(backtest).svg()
}

pub(crate) fn figure(backtest: &Backtest) -> Figure {
    let panel = |scores: &[Score]| {
        let lines = scores.chunk_by(|a, b| a.fit == b.fit).map(|scores| {
            let (horizons, wis): (Vec<f64>, Vec<f64>) = scores
                .iter()
                .filter_map(|score| Some((score.horizon? as f64, score.wis)))
                .unzip();
            let line = Layer::line(&horizons, &wis).label(&scores[0].fit).markers();
            if scores[0].fit == Backtest::LAST_VALUE {
                line.neutral()
            } else {
                line
            }
        });
        Panel::new(
            Axis::linear(
                backtest
                    .per
                    .map_or("Horizon, in the data's own periods", |_| "Horizon (weeks)"),
            ),
            Axis::log("Weighted interval score"),
        )
        .title(&scores[0].target)
        .layers(lines)
    };
    let panels = backtest
        .scores
        .chunk_by(|a, b| a.target == b.target)
        .map(panel);
    Figure::new()
        .title(format!(
            "{}: backtest from {} origins",
            backtest.study,
            backtest.origins.len()
        ))
        .panels(panels)
}
