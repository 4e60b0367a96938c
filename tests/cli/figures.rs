//! Figures and tables for a paper: their formats, sizes and symbols, and the example article.

use std::fs;
use std::process::Command;

use crate::support::skipping::{public, skip};
use crate::support::workspace::{
    Workspace, assert_near, copy, has_program, root, run, unwrapped, words,
};

const POINTS_PER_MILLIMETRE: f64 = 72.0 / 25.4;

/// What a program prints in a workspace.
fn output(workspace: &Workspace, line: &str) -> String {
    let words = words(line);
    let output = run(Command::new(words[0])
        .args(&words[1..])
        .current_dir(workspace.path("")));
    assert_eq!(
        output.code,
        Some(0),
        "{line}\n{}{}",
        output.stdout,
        output.stderr
    );
    output.stdout
}

/// An SVG's texts, without their markup.
fn texts(svg: &str) -> Vec<String> {
    let elements = svg.lines().filter(|line| line.starts_with("<text"));
    elements
        .map(|line| {
            line.split('<')
                .filter_map(|part| Some(part.split_once('>')?.1))
                .collect()
        })
        .collect()
}

#[test]
fn a_pdf_has_its_size_its_fonts_and_its_symbols_as_text() {
    if !has_program("pdffonts") {
        return skip("no poppler");
    }
    let workspace = Workspace::new();
    let line = "simulate host-vector --days 90 --sweep mu=0.08,0.1 --observe Iv --plot";
    workspace.ok(&words(&format!("{line} column.pdf")));
    workspace.ok(&words(&format!(
        "{line} given.pdf --size 12x7cm --title $R_0^*$ --label Iv=Mosquitoes --label x=Time"
    )));
    let sides = |file: &str| {
        let info = output(&workspace, &format!("pdfinfo {file}"));
        let line = info
            .lines()
            .find(|line| line.starts_with("Page size"))
            .unwrap();
        Vec::from_iter(
            line.split(' ')
                .filter_map(|word| word.parse().ok())
                .map(|points: f64| points / POINTS_PER_MILLIMETRE),
        )
    };
    assert_near(sides("column.pdf")[0], 85.0, 1e-4);
    assert_near(sides("given.pdf")[0], 120.0, 1e-4);
    assert_near(sides("given.pdf")[1], 70.0, 1e-4);
    let fonts = output(&workspace, "pdffonts column.pdf");
    assert_eq!(fonts.matches("yes yes yes").count(), 3, "{fonts}");
    let text = output(&workspace, "pdftotext given.pdf -");
    assert!(
        ["μ = 0.08", "Mosquitoes", "Time"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );
    assert!(
        !text.contains("People") && !text.contains("host-vector"),
        "{text}"
    );
}

#[test]
fn a_png_shows_what_the_pdf_does() {
    if !has_program("pdftoppm") {
        return skip("no poppler");
    }
    let workspace = Workspace::new();
    for file in ["ours.png", "same.pdf"] {
        workspace.ok(&words(&format!(
            "analyze sir --sweep beta=0.05..0.6 --sweep gamma=0.1..0.5 --size 3x2in --plot {file}"
        )));
    }
    output(
        &workspace,
        "pdftoppm -r 300 -png -singlefile same.pdf theirs",
    );
    let [ours, theirs] = ["ours.png", "theirs.png"].map(|file| {
        let bytes = fs::read(workspace.path(file)).unwrap();
        let mut reader = png::Decoder::new(std::io::Cursor::new(bytes))
            .read_info()
            .unwrap();
        let mut dots = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut dots).unwrap();
        Vec::from_iter(
            dots.chunks(frame.line_size)
                .take(600)
                .flat_map(|row| row[..3 * 900].to_vec()),
        )
    });
    let total = |size: &dyn Fn(u8, u8) -> u8| {
        ours.iter()
            .zip(&theirs)
            .map(|(&a, &b)| f64::from(size(a, b)))
            .sum::<f64>()
    };
    let (difference, ink) = (total(&u8::abs_diff), total(&|_, theirs| u8::MAX - theirs));
    assert!(
        ours.len() == 3 * 900 * 600 && difference < 0.2 * ink,
        "{}",
        difference / ink
    );
}

#[test]
fn the_line_of_r0_1_lies_where_beta_equals_gamma() {
    let workspace = Workspace::new();
    workspace.ok(&words("analyze sir --sweep beta=0.1..0.5 --sweep gamma=0.1..0.5:12 --plot-kind contour --plot r0.svg"));
    let svg = workspace.read("r0.svg");
    let last_path = |start: &str| {
        let line = svg.lines().rfind(|line| line.contains(start)).unwrap();
        let numbers = line
            .split(" d=\"")
            .nth(1)
            .unwrap()
            .split(['M', 'L', ' ', '"'])
            .filter_map(|word| word.parse().ok());
        Vec::<f64>::from_iter(numbers)
    };
    let (axes, line) = (
        last_path(r##"stroke="#57606a" stroke-width="1" "##),
        last_path(r##"stroke="#000000""##),
    );
    let [left, top, _, bottom, right, _] = axes[..] else {
        panic!("{axes:?}")
    };
    assert!(line.len() > 40);
    for point in line.chunks(2) {
        assert!(
            ((point[0] - left) / (right - left) - (bottom - point[1]) / (bottom - top)).abs()
                < 0.01,
            "{point:?}"
        );
    }
}

#[test]
fn two_methods_in_one_run_are_those_of_two_runs() {
    let workspace = Workspace::new();
    let line = "simulate sir --days 10 --order 0.9 --step 0.5 --observe I";
    let both = workspace.ok(&words(&format!(
        "{line} --cpc-q 0.01 --method cpc+cfd6,caputo+grk4 --plot both.svg"
    )));
    for (word, options) in [
        ("cpc+cfd6", "--operator cpc --cpc-q 0.01 --method cfd6"),
        ("caputo+grk4", "--method grk4"),
    ] {
        let alone = workspace.ok(&words(&format!("{line} {options}")));
        assert!(
            both.contains(&format!("\n{word},{}\n", alone.lines().last().unwrap())),
            "{both}"
        );
        assert!(texts(&workspace.read("both.svg")).contains(&word.to_owned()));
    }
}

#[test]
fn a_phase_portrait_has_two_compartments_for_its_axes() {
    let workspace = Workspace::new();
    workspace.ok(&words("simulate sir --days 100 --sweep order=1,0.8 --observe S --observe I --plot-kind phase --plot p.svg"));
    let texts = texts(&workspace.read("p.svg"));
    assert!(
        ["S", "I", "α = 0.8", "start"]
            .iter()
            .all(|text| texts.contains(&text.to_string())),
        "{texts:?}"
    );
    assert!(!texts.contains(&"Day".to_owned()));
}

#[test]
fn a_picture_that_cannot_be_made_is_refused_with_the_cause() {
    let workspace = Workspace::new();
    for (options, cause) in [
        ("--plot p.jpg", "SVG, PDF or PNG"),
        ("--plot p.pdf --size 800x6000", "each side must be between"),
        ("--plot p.pdf --size 85x35mm", "times that height"),
        ("--plot p.pdf --label J=x", "no such name or text"),
        ("--plot p.pdf --title 北京", "has no `北`"),
        (
            "--plot p.pdf --plot-kind phase --observe I",
            "needs two quantities",
        ),
        ("--title x", "--plot"),
    ] {
        let refusal = workspace.run(&words(&format!("simulate sir --days 10 {options}")));
        assert!(
            refusal.code == Some(2) && unwrapped(&refusal.stderr).contains(cause),
            "{options}: {}",
            refusal.stderr
        );
        assert!(!workspace.path("p.pdf").exists());
    }
}

#[test]
fn a_sweep_has_a_table_of_peaks_and_latex_has_symbols_and_powers_of_ten() {
    let workspace = Workspace::new();
    let line = "simulate sir --days 400 --set N=1e9,I0=1,gamma=0.2 --sweep beta=0.4,0.6 --observe I --format latex";
    let table = workspace.ok(&words(line)).replace(' ', "");
    // The peak of SIR is N (1 - (1 + ln R0) / R0).
    assert!(
        table.contains(r"$\beta$&quantity&peak") && table.contains(r"0.4&$I$&$1.534\times10^{8}$"),
        "{table}"
    );
    let elasticities = workspace.ok(&words("analyze superspreader --format latex"));
    assert!(
        elasticities.contains(r"elasticity to $\gamma_{r}$")
            && elasticities.contains(r"$\mathcal{R}_0$")
    );
    let prcc = workspace.ok(&words(
        "sensitivity quarantine --of r0 --vary beta=25% --vary mu=10% --samples 50 --format latex",
    ));
    assert!(
        prcc.replace(' ', "")
            .contains(r"$\beta$&$1.58\times10^{-8}$&$2.63\times10^{-8}$"),
        "{prcc}"
    );
}

#[test]
fn every_command_for_the_papers_figures_and_tables_runs() {
    let workspace = Workspace::new();
    copy(&root().join("datasets"), &workspace.path("datasets"));
    let france = public("france");
    if let Some(folder) = &france {
        output(&workspace, &format!("sh datasets/fetch.sh {folder}"));
    }
    // The built-in study looks for those files in the checkout, and this copy of it in the workspace.
    let study = "configs/nouvelle-aquitaine.toml";
    workspace.write(study, workspace.ok(&["show", "nouvelle-aquitaine"]));
    let page = fs::read_to_string(root().join("docs/papers.md")).unwrap();
    let page = page.replace("fit nouvelle-aquitaine", &format!("fit {study}"));
    let commands = Vec::from_iter(
        page.lines()
            .filter_map(|row| row.strip_suffix("` |")?.rsplit_once("| `fracfit ")),
    );
    // The papers have 7, 4, 6, 12 and 7 figures and tables with numbers or flows, of which one cannot be made. Three
    // equations and one caption come with them.
    assert_eq!(commands.len(), 7 + 4 + 6 + 12 + 7 - 1 + 4);
    for (_, command) in commands
        .into_iter()
        .filter(|(_, command)| france.is_some() || !command.contains("aquitaine"))
    {
        let words = words(command);
        assert!(workspace.ok(&words).lines().count() > 3, "{command}");
        for file in words.iter().filter(|word| word.ends_with(".pdf")) {
            assert!(fs::read(workspace.path(file)).unwrap().starts_with(b"%PDF"));
        }
    }
}

#[test]
fn the_example_article_and_every_built_in_model_compile_within_the_margins() {
    if !has_program("pdflatex") {
        return skip("no pdflatex");
    }
    let workspace = Workspace::new();
    copy(&root().join("examples"), &workspace.path(""));
    output(
        &workspace,
        &format!(
            "make --always-make -C article FRACFIT={}",
            env!("CARGO_BIN_EXE_fracfit")
        ),
    );

    let models = fs::read_dir(root().join("configs/models"))
        .unwrap()
        .chain(fs::read_dir(root().join("tests/cases/formulas")).unwrap());
    let latex = |path: std::path::PathBuf| {
        workspace.ok(&["describe", path.to_str().unwrap(), "--format", "latex"])
    };
    let body = String::from_iter(models.map(|entry| latex(entry.unwrap().path())));
    let start = r"\documentclass{article}\usepackage{amsmath, booktabs}\begin{document}";
    workspace.write("models.tex", format!("{start}\n{body}\\end{{document}}"));
    output(
        &workspace,
        "pdflatex -interaction=nonstopmode -halt-on-error models.tex",
    );
    for file in ["article/build/article.log", "models.log"] {
        let log = String::from_utf8_lossy(&fs::read(workspace.path(file)).unwrap()).into_owned();
        let faults = Vec::from_iter(
            log.lines()
                .filter(|line| line.contains("Overfull") || line.contains("undefined")),
        );
        assert!(
            faults.is_empty() && log.contains("Output written"),
            "{file}: {faults:?}"
        );
    }
}
