//! The stay that each of a paper's studies measures, beside the order that the paper gives it.

use fracfit_report::{Cell, Format, Table};
use fracfit_study::{Options, Stays};

use crate::recipe::{Paper, Result};
use crate::studies::Studies;

/// Where the paper's order of the measured compartment stands, as a fit and a JSON pointer.
const PUBLISHED_ORDER: [&str; 2] = ["published", "/orders/Q/value"];

fn score(stays: &Stays, name: &str) -> Cell {
    let fit = stays.laws.get(name).or(stays.rivals.get(name));
    Cell::decimals(fit.and_then(|fit| fit.qaicc), 1)
}

pub fn table(paper: &Paper, studies: &Studies) -> Result<String> {
    let mut table = Table::new([
        "Study",
        "The paper's order",
        "Measured order [95%]",
        "Best",
        "Exponential",
        "Mittag-Leffler",
        "Gamma",
        "Drifting rate",
        "Spread",
        "Verdict",
    ]);
    let mut findings = String::new();
    for (name, done) in paper
        .studies
        .iter()
        .filter_map(|name| Some((name, studies.get(name)?)))
    {
        let stays = done.study.stay(&Options::default())?;
        let order = &stays.laws["mittag-leffler"].parameters["order"];
        let [low, high] = order.interval.ok_or("the order has no interval")?;
        let [fit, path] = PUBLISHED_ORDER;
        let word = |value: &dyn std::fmt::Debug| Cell::from(format!("{value:?}").to_lowercase());
        let mut row = vec![
            name.into(),
            Cell::decimals(studies.number(name, fit, path), 2),
            format!("{:.2} [{low:.2}, {high:.2}]", order.value).into(),
            stays.verdict.best.clone().ok_or("no best fit")?.into(),
        ];
        row.extend(
            ["exponential", "mittag-leffler", "gamma", "drifting-rate"]
                .map(|law| score(&stays, law)),
        );
        row.extend([word(&stays.spread), word(&stays.verdict.preferred)]);
        table.push(row);
        findings += &format!("- **{name}.** {}\n", stays.summary[..2].join(" "));
    }
    table.note("The four columns of numbers are scores, above that of the best law or rival. The command fracfit stay NAME prints them all.");
    Ok(format!("{}\n{findings}", table.render(Format::Markdown)))
}
