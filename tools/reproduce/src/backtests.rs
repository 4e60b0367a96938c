//! The built-in studies' backtests, as a section of the results.

use fracfit_report::{Cell, Format, Table};
use fracfit_study::{Backtest, Score};

/// How far ahead the backtests look.
pub const DAYS: f64 = 7.0;

/// Each study's answer, a row for each of its series, and the coverage of them all.
pub fn section<'a>(backtests: impl Iterator<Item = &'a Backtest>) -> String {
    let mut table = Table::new([
        "Study",
        "Series",
        "Integer",
        "Fractional",
        "Its fit",
        "Best rival",
        "Which",
        "Last value",
        "In 90%",
    ]);
    let (mut answers, mut pooled) = (String::new(), Vec::new());
    for backtest in backtests {
        answers += &format!("- **{}.** {}\n", backtest.study, backtest.answer);
        let overall: Vec<&Score> = (backtest.scores.iter())
            .filter(|score| score.horizon.is_none())
            .collect();
        for scores in overall.chunk_by(|a, b| a.target == b.target) {
            let best = |names: &[String]| {
                let named = scores.iter().filter(|score| names.contains(&score.fit));
                named.min_by(|a, b| a.wis.total_cmp(&b.wis))
            };
            let wis = |names: &[String]| Cell::digits(best(names).map(|score| score.wis), 3);
            let name = |names: &[String]| Cell::from(best(names).map(|score| &score.fit));
            let of_models = scores
                .iter()
                .filter(|score| score.fit != Backtest::LAST_VALUE);
            let of_models: Vec<&Score> = of_models.copied().collect();
            table.push([
                Cell::from(&backtest.study),
                Cell::from(&scores[0].target),
                wis(&backtest.integer),
                wis(&backtest.fractional),
                name(&backtest.fractional),
                wis(&backtest.rivals),
                name(&backtest.rivals),
                wis(&[Backtest::LAST_VALUE.into()]),
                Cell::percent(coverage(&of_models)),
            ]);
            pooled.extend(of_models);
        }
    }
    format!(
        "### Do fractional orders forecast better?\n\nForecasts of up to {DAYS} days from six origins, by the fits that \
         the verdict compares and by the rivals. The figures are weighted interval scores, of which lower is better. \
         The last column pools a series' fits and rivals; over all series, their 90% intervals hold {:.0}% of \
         outcomes.\n\n{}\n{answers}",
        100.0 * coverage(&pooled),
        table.render(Format::Markdown)
    )
}

/// The share of all these forecasts' outcomes that lie in their 90% intervals.
fn coverage(scores: &[&Score]) -> f64 {
    let held = scores
        .iter()
        .map(|score| score.coverage_90 * score.forecasts as f64);
    held.sum::<f64>()
        / scores
            .iter()
            .map(|score| score.forecasts as f64)
            .sum::<f64>()
}
