use fracfit_model::{Formula, Model, Text};
use miette::{GraphicalReportHandler, GraphicalTheme};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::random_expression::Tree;
use crate::setup::{BUILT_INS, orders, project_file, seeded, values};

fn formula(source: &str) -> Formula {
    Formula::standalone("e", source)
}

#[test]
fn arithmetic_follows_the_usual_rules() {
    for (source, expected) in [
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2^-1", 0.5),
        ("2 ** 3 * 2", 16.0),
        ("8 / 4 / 2", 1.0),
        ("1 - 2 - 3", -4.0),
        ("+.5e1 + 1_000", 1005.0),
        ("step(0) + step(-1e-300)", 1.0),
        ("max(1, 5, 3) - min(4, 2, 3)", 3.0),
        ("cos(pi)", -1.0),
    ] {
        assert_eq!(formula(source).constant().unwrap(), expected, "{source}");
    }
}

#[test]
fn a_printed_expression_reads_back_with_the_same_value() {
    let mut random = seeded(0);
    let of = |name: &str| 0.3 * name.len() as f64;
    let mut compared = 0;
    for _ in 0..20_000 {
        let tree = Tree::random(&mut random, &["x", "β", "γ_1", "感染者"], 5);
        let expr = formula(&tree.print()).parse().unwrap();
        if let Some(expected) = tree.value(&of) {
            assert_eq!(expr.evaluate(of), expected, "{}", tree.print());
            compared += 1;
        }
    }
    assert!(compared > 5_000);
}

#[test]
fn the_change_of_a_series_is_missing_at_first_and_around_a_gap() {
    let expr = formula("2 * change(`all cases`) + max(1, 0)")
        .parse()
        .unwrap();
    assert_eq!(expr.names().collect::<Vec<_>>(), [("all cases", 11..22)]);
    let values = expr.evaluate_series(5, |_| vec![1.0, 4.0, f64::NAN, 5.0, 7.0]);
    assert_eq!(format!("{values:?}"), "[NaN, 7.0, NaN, NaN, 5.0]");
}

const PIECES: [&str; 40] = [
    "(", ")", "+", "-", "*", "/", "^", ",", ".", "e", "1", "0", "1e999", "nan", "inf", "t",
    "order", "I", "S", "change(", "step(", "min(", "`", "\"", "'", "\n", "\r\n", "=", "[", "]",
    "{", "}", "\\", "β", "²", "\u{301}", "\u{feff}", " ", "\t", "#",
];

fn render(error: &fracfit_model::Error) {
    let handler = GraphicalReportHandler::new_themed(GraphicalTheme::unicode_nocolor());
    let mut page = String::new();
    handler.render_report(&mut page, error).unwrap();
    assert!(!page.contains("Failed to read contents"), "{page}");
}

#[test]
fn garbage_is_an_error_that_can_be_shown() {
    let mut random = seeded(1);
    for _ in 0..20_000 {
        let source: String = (0..random.random_range(0..9))
            .map(|_| *PIECES.choose(&mut random).unwrap())
            .collect();
        if let Err(error) = formula(&source).constant() {
            render(&error);
        }
    }
}

#[test]
fn a_mutated_model_is_refused_or_works() {
    let mut random = seeded(2);
    let mut accepted = 0;
    for name in BUILT_INS {
        let original: Vec<char> = project_file(&format!("configs/models/{name}.toml"))
            .chars()
            .collect();
        for _ in 0..400 {
            let mut file = original.clone();
            for _ in 0..random.random_range(1..3) {
                let at = random.random_range(0..file.len() - 4);
                file.splice(
                    at..at + random.random_range(0..4),
                    PIECES.choose(&mut random).unwrap().chars(),
                );
            }
            match Model::parse(&Text::new("m.toml", String::from_iter(file))) {
                Err(error) => render(&error),
                Ok(model) => {
                    let (parameters, orders) = (values(&model, &[]), orders(&model, 0.9));
                    model
                        .compile(&[], &[], fracfit_model::Keep::All)
                        .unwrap()
                        .evaluator()
                        .bind(&parameters, &orders);
                    accepted += 1;
                    if accepted % 4 == 0 {
                        model.analyzer().analyze(&parameters, &orders);
                    }
                }
            }
        }
    }
    assert!(accepted > 100);
}
