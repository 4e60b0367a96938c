use fracfit_report::page;

use crate::fixture::{has_control_characters, hostile, report};

fn sections(html: &str) -> Vec<&str> {
    html.split("<section id=\"")
        .skip(1)
        .filter_map(|rest| rest.split('"').next())
        .collect()
}

#[test]
fn the_page_opens_with_the_verdict_and_ends_with_how_to_run_it_again() {
    let html = page(&report());
    let order =
        "verdict comparison fits warnings residuals parameters profiles compartments search again";
    assert_eq!(sections(&html).join(" "), order);
    for text in [
        "Orders from 0.81 to 1 all fit the data.",
        "0.930 [0.81, 1*]",
        "marks an open end",
        "p\u{a0}=\u{a0}0.24",
        "N = 5000",
        "Dates were read day first.",
        "fracfit fit study.toml --seed 7",
        "0123abcd  village.csv",
    ] {
        assert!(html.contains(text), "no {text}");
    }
    // Linear and log, residuals and their autocorrelation, one profile and three compartments.
    assert_eq!(html.matches("role=\"img\"").count(), 8);
}

#[test]
fn the_page_needs_no_scripts_and_no_network() {
    let html = page(&report()).replace("xmlns=\"http://www.w3.org/2000/svg\"", "");
    for text in ["<script", "http:", "https:", " src=", "url(", "@import"] {
        assert!(!html.contains(text), "{text}");
    }
}

#[test]
fn a_quick_run_claims_no_verdict_and_recommends_nothing() {
    let mut report = report();
    report.verdict = None;
    report.fits[1].profiles.clear();
    let html = page(&report);
    assert!(html.contains("No verdict") && !html.contains(">recommended<"));
    assert!(!sections(&html).contains(&"profiles"));
}

#[test]
fn users_text_stays_text_in_html() {
    let html = page(&hostile());
    assert!(html.contains("=1+1") && !html.contains("<script") && !has_control_characters(&html));
}
