//! Checks the papers of `configs/papers/` against our results, and writes `results/README.md` and
//! its figures.

mod backtests;
mod plots;
mod recipe;
mod stays;
mod studies;
mod tables;

use std::fs;
use std::path::{Path, PathBuf};

use fracfit_report::{Format, Rows, compare_by, write_file};

use self::recipe::{Paper, Result};
use self::studies::Studies;

const TITLE: &str = "# Five papers, reproduced\n";

const METHOD: &str = "`make reproduce` writes this page, and `make table` prints its first table. Each of our figures, and each yes or
no, is computed. The papers' figures are under `reported` in each study of `configs/`, and their other claims in
`configs/papers/`. [docs/papers.md](../docs/papers.md) lists the assumptions and errata behind the differences.
";

fn main() -> Result<()> {
    let results = Path::new("results");
    let mut paths = fs::read_dir("configs/papers")?
        .map(|entry| Ok(entry?.path()))
        .collect::<Result<Vec<PathBuf>>>()?;
    paths.sort();
    let read = |path: &PathBuf| Ok(toml::from_str(&fs::read_to_string(path)?)?);
    let papers: Vec<Paper> = paths.iter().map(read).collect::<Result<_>>()?;
    let names = || papers.iter().flat_map(|paper| &paper.studies);
    let mut studies = Studies::default();
    names().try_for_each(|name| studies.run(name, results))?;
    let findings = papers.iter().map(|paper| tables::finding(paper, &studies));
    let mut sections = vec![
        TITLE.to_owned(),
        compare_by(
            &studies.reports(names()),
            Rows::Study,
            None,
            Format::Markdown,
        )?,
        findings.collect::<Result<String>>()?,
        METHOD.to_owned(),
    ];
    for paper in &papers {
        sections.push(format!("## {}\n\n{}", paper.title, paper.about));
        if !paper.claims.is_empty() {
            sections.push(tables::claims(&paper.claims, &studies)?);
        }
        for sheet in &paper.tables {
            sections.push(tables::sheet(sheet, paper, &studies)?);
        }
        for plot in &paper.figures {
            let (svg, numbers) = plots::draw(plot, paper, &studies)?;
            write_file(results.join("figures").join(&plot.file), svg)?;
            sections.push(format!(
                "![{}](figures/{})\n{numbers}",
                plot.title, plot.file
            ));
        }
    }
    sections.push(studies.verdicts()?);
    Ok(write_file(results.join("README.md"), sections.join("\n"))?)
}
