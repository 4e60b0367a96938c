//! What sampling leaves on disk.

use std::fmt::Write;

use fracfit_study::Posterior;

use super::page::posterior_page;
use crate::text::json::pretty;
use crate::{Format, Table};

/// The files of a posterior, by name: `draws.csv`, `sample.json` and `sample.html`.
pub fn posterior_files(posterior: &Posterior) -> [(&'static str, String); 3] {
    [
        ("draws.csv", draws_csv(posterior)),
        ("sample.json", pretty(posterior)),
        ("sample.html", posterior_page(posterior)),
    ]
}

/// A row for each draw: its chain and its number from 1, each quantity, and whether it diverged.
fn draws_csv(posterior: &Posterior) -> String {
    // A parameter may have any of these names.
    let unused_name = |name: &str| {
        let mut name = name.to_owned();
        while posterior.summary.contains_key(&name) {
            name.push('_');
        }
        name
    };
    let header = (["chain", "draw"].map(unused_name).into_iter())
        .chain(posterior.summary.keys().cloned())
        .chain([unused_name("divergent")]);
    let mut csv = Table::new(header).render(Format::Csv);
    for (row, &is_divergent) in posterior.is_divergent.iter().enumerate() {
        let (chain, draw) = (row / posterior.draws.max(1), row % posterior.draws.max(1));
        let _ = write!(csv, "{},{}", chain + 1, draw + 1);
        for value in posterior
            .summary
            .values()
            .filter_map(|quantity| quantity.draws.get(row))
        {
            let _ = write!(csv, ",{value:?}");
        }
        let _ = writeln!(csv, ",{}", u8::from(is_divergent));
    }
    csv
}
