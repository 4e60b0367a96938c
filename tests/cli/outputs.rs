//! Results as other programs take them: through a shell's redirections, and in LaTeX.

use std::process::Command;

use fracfit_report::{Cell, Format, Table};

use crate::support::workspace::{Workspace, has_program, run, words};

#[cfg(unix)]
#[test]
fn a_redirected_stream_is_written_to_in_turn_and_not_replaced() {
    let workspace = Workspace::new();
    let csv = workspace.ok(&words("simulate sir --days 3 --plot plot.svg"));
    let svg = workspace.read("plot.svg");
    let plot = r#""$0" simulate sir --days 3 --plot"#;
    for (script, middle) in [
        (
            format!("{{ echo first; {plot} /dev/stdout; echo last; }} > out"),
            format!("{csv}{svg}"),
        ),
        (
            format!("echo first > out; {plot} /dev/fd/1 >> out; echo last >> out"),
            format!("{csv}{svg}"),
        ),
        (
            format!("echo first > out; {plot} /dev/fd/3 3>> out; echo last >> out"),
            svg.clone(),
        ),
    ] {
        let mut shell = Command::new("sh");
        shell
            .args(["-ec", &script, env!("CARGO_BIN_EXE_fracfit")])
            .current_dir(workspace.path(""));
        assert_eq!(run(&mut shell).code, Some(0));
        assert!(
            workspace.read("out") == format!("first\n{middle}last\n"),
            "{script}"
        );
    }
}

#[test]
fn latex_tables_compile_with_greek_names_and_keep_within_an_articles_line() {
    if !has_program("pdflatex") {
        return;
    }
    let workspace = Workspace::new();
    let model = workspace
        .ok(&["show", "sir"])
        .replace("parameters.beta", "parameters.'β₀'");
    workspace.write(
        "greek.toml",
        model
            .replace("beta", "β₀")
            .replace("\ngamma", "\n'γ'")
            .replace("gamma", "γ"),
    );
    let study = workspace.ok(&["show", "galicia"]);
    workspace.write(
        "long.toml",
        format!(
            "name = 'time_series_covid19_confirmed_global-Αθήνα'\n{}",
            study.replace("\nname = \"galicia\"", "")
        ),
    );
    workspace.ok(&words("fit long.toml --out long"));
    workspace.ok(&words(
        "fit hubei --only published,integer --quick --out hubei",
    ));
    let lines = [
        "compare long long",
        "sensitivity greek.toml --of peak",
        "simulate long --change beta*=0.5@2020-03-20",
        "backtest galicia --only integer --origins 2 --days 3",
        "compare long hubei --rows study",
        "fit galicia --quick",
        "fit hubei --only published,integer --quick",
        "fit galicia --sweep order=0.8,1 --only order-only,common-order",
    ];
    let tables = lines.map(|line| workspace.ok(&words(&format!("{line} --format latex"))));
    assert!(tables[1].contains(r"$\beta_{0}$") && tables[1].contains(r"$\gamma$"));

    let mut letters = Table::new(["Letters", "Number"]);
    let alphabet: String = ('α'..='ω').chain('Α'..='Ρ').chain('Σ'..='Ω').collect();
    for name in [
        &alphabet,
        "β\u{302} ϵϕϑµ 𝛽 R₀ kᵢ x² 10⁻⁶ ≤ − †",
        &"W".repeat(70),
        "Zürich, Île",
    ] {
        letters.push([name.into(), Cell::from(-1.5e-9)]);
    }
    let body = tables.concat() + &letters.render(Format::Latex);
    for size in [10, 11, 12] {
        let class = format!(r"\documentclass[{size}pt]{{article}}\usepackage{{booktabs}}");
        workspace.write(
            "paper.tex",
            format!("{class}\n\\begin{{document}}\n{body}\\end{{document}}\n"),
        );
        let mut latex = Command::new("pdflatex");
        latex
            .args(["-interaction=nonstopmode", "paper.tex"])
            .current_dir(workspace.path(""));
        let (status, log) = (
            latex.output().unwrap().status,
            std::fs::read(workspace.path("paper.log")).unwrap(),
        );
        let log = String::from_utf8_lossy(&log);
        assert!(
            status.success() && !log.contains(r"Overfull \hbox"),
            "{log}\n{body}"
        );
    }
}
