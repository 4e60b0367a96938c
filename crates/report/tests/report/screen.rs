//! A report on one screen.

use fracfit_report::Screen;
use fracfit_study::{Concern, Report};
use serde_json::json;
use unicode_width::UnicodeWidthStr;

use crate::fixture::{has_control_characters, hostile, report};

/// The fixture with so many fits, parameters, figures, notes and concerns, and texts of so many words.
fn crowded(count: usize, words: usize) -> Report {
    let text = |stem: &str, k: usize| format!("{stem}{k} 流行病 ").repeat(words);
    let mut report = report();
    let mut model = report.fits[1].clone();
    let value = model.parameters[0].clone();
    (model.parameters).extend((0..count).map(|k| (text("rate", k), value.clone())));
    let (mut figures, mut lines) = (Vec::new(), Vec::new());
    for k in 0..count {
        let mut fit = model.clone();
        fit.name = text("fit", k);
        let quantity = format!("rmse.{}", text("series", 0));
        figures.push(json!({ "fit": fit.name, "quantity": quantity, "paper": 1.0, "ours": 2.0, "agrees": false, "within": 0.0 }));
        lines.push(json!({ "name": fit.name, "about": text("label", k), "orders": {} }));
        report.fits.push(fit);
        report.notes.push(text("note", k));
        let mut concern = Concern::default();
        (concern.text, concern.advice) = (text("doubt", k), text("advice", k));
        report.concerns.push(concern);
    }
    report.about = Some(text("about", 0));
    let summary = json!({
        "source": text("source", 0), "reason": text("reason", 0), "caveats": [text("caveat", 0)],
        "reported": figures, "fits": lines, "left_out": [text("gone", 0)],
    });
    report.summary = serde_json::from_value(summary).unwrap();
    report
}

#[test]
fn any_report_fits_on_one_screen_with_its_verdict_and_its_files() {
    for (count, words) in [(0, 1), (1, 100), (4, 3), (7, 12), (50, 1), (50, 100)] {
        let footer = format!("Wrote it in {}", "folder/".repeat(words));
        let text = Screen::new(&crowded(count, words))
            .with_rt(true)
            .footer(&footer)
            .render();
        let widest = text.lines().map(|line| line.width()).max();
        assert!(
            text.lines().count() <= 40 && widest <= Some(80),
            "{count}, {words}:\n{text}"
        );
        assert!(
            text.contains("\nVerdict: ") && text.contains("\nWrote it in"),
            "{text}"
        );
        assert!(text.matches("- data: ").count() <= 3);
    }
}

#[test]
fn what_has_no_room_is_counted() {
    let text = Screen::new(&crowded(50, 1)).render();
    assert!(
        text.contains("more figures") && text.contains("more fits"),
        "{text}"
    );
}

#[test]
fn a_users_text_cannot_steer_the_terminal() {
    assert!(!has_control_characters(&Screen::new(&hostile()).render()));
}
