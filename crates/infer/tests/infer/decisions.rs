//! Every answer and objection of the verdict, and the best fit, from tables of numbers.
//!
//! The expected values follow from the rules in docs/verdict.md.

use fracfit_infer::{
    Among, Answer, ComparisonTable, Misfit, Objection, OrderTest, Row, best_fit, decide,
};
use fracfit_solver::Operator;

const INTEGER: usize = 0;
const COMMON: usize = 1;
const RIVAL: usize = 2;
/// The place of a row that a case adds.
const ADDED: usize = 3;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Integer,
    FreeOrders,
    Rival,
}

fn row(index: usize, kind: Kind, qaicc: f64) -> Row {
    Row {
        index,
        is_rival: kind == Kind::Rival,
        is_wanted: true,
        is_refitted: true,
        is_ordinary: kind != Kind::FreeOrders,
        is_testable: kind == Kind::FreeOrders,
        deviance: Some(qaicc),
        qaicc: Some(qaicc),
        ..Row::default()
    }
}

fn test(fit: usize, p_value: f64, order_limits: [f64; 2]) -> OrderTest {
    OrderTest {
        fit,
        integer: INTEGER,
        p_value,
        adjusted_p_value: p_value,
        order_limits,
        rules_out_memory: order_limits[0] >= 0.9,
    }
}

/// A common order of about 0.75 that passes its test, and leads the integer fit by 50 and a rival by 30.
fn clear_memory() -> ComparisonTable {
    ComparisonTable {
        rows: vec![
            row(INTEGER, Kind::Integer, 50.0),
            row(COMMON, Kind::FreeOrders, 0.0),
            row(RIVAL, Kind::Rival, 30.0),
        ],
        tests: vec![test(COMMON, 0.001, [0.7, 0.8])],
        ..ComparisonTable::default()
    }
}

fn set_qaiccs(table: &mut ComparisonTable, qaiccs: [f64; 3]) {
    for (row, qaicc) in table.rows.iter_mut().zip(qaiccs) {
        row.qaicc = Some(qaicc);
    }
}

/// Adds a tested fit under another operator.
fn add_operator(table: &mut ComparisonTable, operator: Operator, qaicc: f64) {
    let lacks_memory = !operator.has_long_memory();
    table.rows.push(Row {
        lacks_memory,
        ..row(ADDED, Kind::FreeOrders, qaicc)
    });
    table.tests.push(test(ADDED, 0.001, [0.7, 0.8]));
}

type Change = fn(&mut ComparisonTable);

/// What is changed in [`clear_memory`], and then the answer, what explains the data as well, and the best fit.
#[rustfmt::skip]
const CASES: &[(&str, Change, Answer, &[usize], usize)] = &[
    ("nothing", |_| {}, Answer::Fractional(0), &[], COMMON),
    ("no fit has a null fit", |table| { table.tests.clear(); table.rows[COMMON].is_testable = false },
        Answer::NothingToTest, &[], COMMON),
    ("too few points for a test", |table| table.tests.clear(), Answer::TooFewPoints, &[], COMMON),
    ("no gain, and the order is near 1", |table| { table.tests[0] = test(COMMON, 0.5, [0.95, 1.0]); set_qaiccs(table, [0.0, 2.0, 3.0]) },
        Answer::Integer, &[], INTEGER),
    ("the same, but the fit misses the data", |table| {
        table.tests[0] = test(COMMON, 0.5, [0.95, 1.0]); set_qaiccs(table, [0.0, 2.0, 3.0]);
        table.rows[COMMON].misfit = Some(Misfit::Waves) },
        Answer::Undecided(0), &[], INTEGER),
    ("no gain, and a wide interval", |table| { table.tests[0] = test(COMMON, 0.2, [0.6, 1.0]); set_qaiccs(table, [20.0, 21.0, 0.0]) },
        Answer::Undecided(0), &[RIVAL], RIVAL),
    ("a lead of 6 over the integer fit", |table| set_qaiccs(table, [6.0, 0.0, 30.0]),
        Answer::Doubted(0, Objection::Slight), &[], COMMON),
    ("a lead of 6.1 over both", |table| set_qaiccs(table, [6.1, 0.0, 6.1]), Answer::Fractional(0), &[], COMMON),
    ("a better rival", |table| set_qaiccs(table, [50.0, 5.0, 0.0]),
        Answer::Doubted(0, Objection::Rivals), &[RIVAL], RIVAL),
    ("a rival 6 behind, however far the integer fit is", |table| set_qaiccs(table, [500.0, 0.0, 6.0]),
        Answer::Doubted(0, Objection::Rivals), &[RIVAL], COMMON),
    ("a rival without a score", |table| table.rows[RIVAL].qaicc = None,
        Answer::Doubted(0, Objection::Unscored), &[], COMMON),
    ("a rival that could not be set up", |table| table.lacks_rival = true,
        Answer::Doubted(0, Objection::Unscored), &[], COMMON),
    ("a better rival with a negative compartment", |table| { set_qaiccs(table, [50.0, 5.0, 0.0]); table.rows[RIVAL].is_impossible = true },
        Answer::Fractional(0), &[], COMMON),
    ("a negative compartment", |table| table.rows[COMMON].is_impossible = true,
        Answer::Doubted(0, Objection::Impossible), &[], RIVAL),
    ("the same, and a better rival", |table| { set_qaiccs(table, [50.0, 5.0, 0.0]); table.rows[COMMON].is_impossible = true },
        Answer::Doubted(0, Objection::Impossible), &[RIVAL], RIVAL),
    ("a better rival, and an impossible fit that leads both", |table| {
        set_qaiccs(table, [50.0, 5.0, 0.0]); add_operator(table, Operator::AtanganaBaleanu, -20.0); table.rows[ADDED].is_impossible = true },
        Answer::Doubted(0, Objection::Rivals), &[RIVAL], RIVAL),
    ("residuals in waves", |table| table.rows[COMMON].misfit = Some(Misfit::Waves),
        Answer::Doubted(0, Objection::Misfit(Misfit::Waves)), &[], COMMON),
    ("a flat line is closer", |table| table.rows[COMMON].misfit = Some(Misfit::WorseThanFlat),
        Answer::Doubted(0, Objection::Misfit(Misfit::WorseThanFlat)), &[], COMMON),
    ("an operator without memory", |table| table.rows[COMMON].lacks_memory = true,
        Answer::Doubted(0, Objection::NoMemory), &[], COMMON),
    ("such an operator does as well", |table| add_operator(table, Operator::CaputoFabrizio, 5.0),
        Answer::Doubted(0, Objection::Memoryless), &[ADDED], COMMON),
    ("another operator with memory leads a little", |table| add_operator(table, Operator::AtanganaBaleanu, -8.0),
        Answer::Fractional(0), &[], ADDED),
    ("it leads decisively", |table| add_operator(table, Operator::AtanganaBaleanu, -12.0),
        Answer::Fractional(1), &[], ADDED),
];

#[test]
fn each_table_gives_the_answer_and_the_best_fit_that_the_rules_state() {
    for &(name, change, answer, explained_by, best) in CASES {
        let mut table = clear_memory();
        change(&mut table);
        let decision = decide(&table);
        assert_eq!(
            (decision.answer, &decision.explained_by[..]),
            (answer, explained_by),
            "{name}"
        );
        assert_eq!(best_fit(&table, Among::All), Some(best), "{name}");
    }
}

#[test]
fn a_rival_that_was_not_asked_for_is_the_best_only_in_a_report() {
    let best = |rival: f64, among| {
        let mut table = clear_memory();
        set_qaiccs(&mut table, [20.0, 21.0, rival]);
        table.rows[RIVAL].is_wanted = false;
        best_fit(&table, among)
    };
    assert_eq!(best(19.9, Among::All), Some(RIVAL));
    assert_eq!(best(20.1, Among::All), Some(INTEGER));
    assert_eq!(best(0.0, Among::AskedFor), Some(INTEGER));
}

#[test]
fn a_fit_with_nothing_free_is_not_the_best_while_a_refitted_one_was_left_out() {
    let held = Row {
        is_refitted: false,
        ..row(0, Kind::Integer, 0.0)
    };
    let best = |lacks_refitted_fit| {
        let table = ComparisonTable {
            rows: vec![held.clone()],
            lacks_refitted_fit,
            ..ComparisonTable::default()
        };
        best_fit(&table, Among::All)
    };
    assert_eq!([best(false), best(true)], [Some(0), None]);
}
