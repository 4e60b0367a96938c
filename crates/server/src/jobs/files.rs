//! The files of a finished job.

use fracfit_study::Report;

/// Every job's main result, as the command line prints it under `--json`.
pub const REPORT: &str = "report.json";

type Draw = fn(&Report) -> String;

/// A fit's other files are drawn from its report when they are asked for, so that those of an old
/// fit are as good as a new one's.
const DRAWN: [(&str, Draw); 6] = [
    ("report.html", fracfit_report::page),
    ("fit.svg", fracfit_report::fit_svg),
    ("curves.csv", fracfit_report::curves_csv),
    ("study.toml", |report| report.provenance.study.clone()),
    ("rt.html", fracfit_report::rt_page),
    ("rt.csv", fracfit_report::rt_csv),
];

pub fn drawn_names() -> impl Iterator<Item = &'static str> {
    DRAWN.into_iter().map(|(name, _)| name)
}

pub fn drawing(name: &str) -> Option<Draw> {
    DRAWN
        .into_iter()
        .find(|&(drawn, _)| drawn == name)
        .map(|(_, draw)| draw)
}

/// Whether an upload of this name comes before the drawn file, as programs may rely on.
pub fn yields_to_upload(name: &str) -> bool {
    name.starts_with("rt.")
}

/// The media types of results, by the ends of their names.
pub const MEDIA: [(&str, &str); 5] = [
    (".json", "application/json"),
    (".html", "text/html; charset=utf-8"),
    (".svg", "image/svg+xml"),
    (".csv", "text/csv; charset=utf-8"),
    (".toml", "text/plain; charset=utf-8"),
];

/// That of an upload, which no browser must take for a page of ours.
pub const UPLOAD: &str = "application/octet-stream";

pub fn media(name: &str) -> &'static str {
    let known = MEDIA.into_iter().find(|(ending, _)| name.ends_with(ending));
    known.map_or(UPLOAD, |(_, media)| media)
}
