//! A posterior as one HTML file.

use askama::Template;
use fracfit_study::Posterior;

use super::plots;
use super::summary::{HEADER, cells, is_detail, setting};
use crate::figure::Pieces;
use crate::text::escape;

/// `sample.html`: the table, the predictive bands, priors against posteriors, traces and pairs, in one
/// file that needs no network and no scripts.
pub fn posterior_page(posterior: &Posterior) -> String {
    let rows = |wants_details: bool| {
        let wanted =
            (posterior.summary.iter()).filter(|(_, summary)| is_detail(summary) == wants_details);
        let rows = wanted.map(|(name, summary)| Row {
            name,
            about: (posterior.meanings.get(name)).and_then(|meaning| meaning.about.as_deref()),
            cells: cells(summary).map(|cell| cell.shown()),
            prior: summary.prior.as_deref().unwrap_or_default(),
            is_default: summary.is_default_prior,
        });
        rows.collect()
    };
    let page = Page {
        posterior,
        setting: setting(posterior),
        header: HEADER,
        rows: rows(false),
        details: rows(true),
        predictive: plots::predictive(posterior).pieces(),
        densities: plots::densities(posterior).pieces(),
        traces: plots::traces(posterior).pieces(),
        pairs: plots::pairs(posterior).pieces(),
    };
    escape::page(&page.render().unwrap_or_default())
}

#[derive(Template)]
#[template(path = "sample.html")]
struct Page<'a> {
    posterior: &'a Posterior,
    setting: String,
    header: [&'static str; 5],
    rows: Vec<Row<'a>>,
    details: Vec<Row<'a>>,
    predictive: Pieces,
    densities: Pieces,
    traces: Pieces,
    pairs: Pieces,
}

struct Row<'a> {
    name: &'a str,
    about: Option<&'a str>,
    cells: [String; 5],
    prior: &'a str,
    is_default: bool,
}
