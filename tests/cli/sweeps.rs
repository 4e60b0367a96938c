//! The error against a held value, and the data against several orders.

use crate::support::workspace::{Workspace, number, root, words};

/// The fit and the RMSE of each row.
fn errors(arguments: &str) -> Vec<(String, f64)> {
    let csv = Workspace::new().ok(&words(&format!("fit {arguments} --format csv")));
    let row = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        (cells[1].to_owned(), cells[2].parse().unwrap())
    };
    csv.lines().skip(1).map(row).collect()
}

#[test]
fn the_error_against_the_order_matches_a_separate_solver() {
    let at_papers_rates = [("order-only", 490.11), ("order-only", 2732.16)];
    let refitted = [75.92, 76.61, 77.28, 77.62].map(|rmse| ("common-order", rmse));
    for (arguments, expected) in [
        (
            "spain --sweep order=0.85,1 --only order-only",
            &at_papers_rates[..],
        ),
        ("egypt --sweep order=0.5,0.7,0.9,1", &refitted),
        // Few starts find this minimum.
        ("spain --sweep order=1", &[("common-order", 287.21)]),
    ] {
        let found = errors(arguments);
        assert_eq!(found.len(), expected.len());
        for ((fit, rmse), (name, reference)) in found.iter().zip(expected) {
            assert!(
                fit == name && (rmse / reference - 1.0).abs() < 1e-3,
                "{arguments}: {found:?}"
            );
        }
    }
}

#[test]
fn a_swept_parameter_gives_the_error_of_a_fit_that_holds_it() {
    let held =
        Workspace::new().report(&words("fit galicia --fix kappa=0.5 --only integer --quick"));
    let [(fit, rmse)] = &errors("galicia --sweep kappa=0.5")[..] else {
        panic!("not one row")
    };
    assert!(fit == "integer" && (rmse / number(&held, "/fits/0/rmse") - 1.0).abs() < 1e-4);
}

#[test]
fn a_sweep_marks_the_papers_order_and_leaves_the_report_alone() {
    let workspace = Workspace::new();
    let table = workspace.ok(&words(
        "fit galicia --sweep order=0.5..1:11 --only order-only --plot error.svg",
    ));
    assert!(
        table.contains("order-only fits best at order = 0.85"),
        "{table}"
    );
    assert!(workspace.read("error.svg").contains("the paper"));
    assert!(!workspace.path("results").exists());
}

#[test]
fn a_sweep_that_cannot_be_fitted_is_refused() {
    for (arguments, cause) in [
        ("order=0.9,2.5", "at order = 2.5"),
        ("kappa=0.2 --fix kappa=0.3", "both held and swept"),
        ("kapa=1", "`kappa`"),
        ("order=0.5..1:201", "between 1 and 200 values"),
        ("order=1 --only free-start", "is a rival"),
        ("dimension=0.9", "dimension"),
    ] {
        let message = Workspace::new().refused(&words(&format!("fit galicia --sweep {arguments}")));
        assert!(message.contains(cause), "{arguments}: {message}");
    }
}

#[test]
fn a_simulated_sweep_is_drawn_with_the_data_in_the_panels_that_are_named() {
    let workspace = Workspace::new();
    let drawn = |observe: &str| {
        workspace.ok(&words(&format!(
            "simulate hubei --sweep order=1,0.9 --plot p.svg {observe}"
        )));
        let svg = workspace.read("p.svg");
        [
            ">data<",
            ">order = 0.9<",
            ">quarantined<",
            ">deaths<",
            ">E<",
        ]
        .map(|text| svg.contains(text))
    };
    assert_eq!(drawn(""), [true, true, true, true, false]);
    assert_eq!(drawn("--observe Q"), [true, true, true, false, false]);
    assert_eq!(drawn("--observe E"), [false, true, false, false, true]);
}

#[test]
fn with_priors_a_sweep_is_lowest_at_the_fitted_order() {
    let workspace = Workspace::new();
    let data = root().join("datasets/portugal.csv");
    let line = format!(
        "fit --data {} --column new_confirmed --model seir --only common-order",
        data.display()
    );
    let fitted = number(
        &workspace.report(&words(&format!("{line} --quick"))),
        "/fits/0/orders/S/value",
    );
    let table = workspace.ok(&words(&format!("{line} --sweep order={fitted},0.6,1")));
    assert!(
        fitted < 0.2 && table.contains("fits best at order = 0.1"),
        "{table}"
    );
    let swept = workspace.report(&words(&format!("{line} --sweep order={fitted},1")));
    // The verdict's test gives p < 0.001, for which chi-squared on one degree of freedom exceeds 10.8.
    assert!(number(&swept, "/points/1/deviance") - number(&swept, "/points/0/deviance") > 10.8);
}

#[test]
fn a_sweep_fits_a_weekday_pattern_as_the_fit_does() {
    let workspace = Workspace::new();
    let data = root().join("examples/agency.csv");
    let line = format!(
        "fit --data {} --where Region=Coast --model seir --only integer",
        data.display()
    );
    let fitted = workspace.report(&words(&format!("{line} --quick")));
    assert!(fitted["fits"][0]["by_observation"]["Cumulative cases"]["weekdays"].is_array());
    let swept = workspace.report(&words(&format!("{line} --sweep order=1")));
    assert!(
        (number(&swept, "/points/0/rmse") / number(&fitted, "/fits/0/rmse") - 1.0).abs() < 1e-3
    );
}
