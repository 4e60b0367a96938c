use crate::{assert_noted, assert_refused, reading, shown, warnings};

const BY_SEX: &str = "day,sex,cases,deaths\n0,0,9,3\n0,1,4,1\n0,2,5,2\n1,0,13,9\n1,1,6,4\n1,2,7,5\n\
    2,0,17,13\n2,1,8,6\n2,2,9,7\n";

#[test]
fn different_rows_for_one_time_are_refused_with_what_tells_them_apart() {
    assert_refused(
        BY_SEX,
        "column cases",
        &["lines 2 and 3", "told apart by `sex`;", "--where", "--sum"],
    );
}

#[test]
fn a_total_among_the_parts_of_a_sum_is_pointed_out() {
    assert!(warnings(BY_SEX, "column cases; sum").starts_with("counted-twice"));
    assert!(warnings("day,age,cases\n0,young,1\n0,All ages,5\n", "sum").contains("`All ages`"));
}

#[test]
fn an_exact_duplicate_counts_once_even_in_a_sum() {
    let file = "day,region,cases\n0,A,4\n0,B,4\n0,A,4\n";
    assert_eq!(shown(file, "where region=A"), "0=4");
    assert_eq!(shown(file, "sum"), "0=8");
    assert_noted(file, "sum", "1 exact duplicate counted once (line 4)");
}

#[test]
fn equal_rows_are_added_in_a_list_of_cases_or_reports() {
    assert_eq!(shown("day,cases\n0,1\n0,1\n1,1\n", "sum"), "0=2 1=1");
    assert_eq!(shown("day,cases\n0,3\n0,3\n1,2\n1,5\n", "sum"), "0=6 1=7");
}

#[test]
fn a_sum_with_a_missing_part_is_missing() {
    let file = "day,region,cases\n0,A,4\n0,B,\n1,A,5\n1,B,6\n";
    assert_eq!(shown(file, "sum"), "1=11");
    assert_noted(file, "sum", "a part is missing");
}

#[test]
fn rows_before_the_window_are_kept_and_their_faults_are_not_fatal() {
    let file = "day,cases\n5,bad\n0,1\n1,bad\n2,3\n2,4\n3,5\n4,6\n";
    let series = reading(file, "from 3; to 4").unwrap().series.remove(0);
    assert_eq!(series.times, [0.0, 1.0, 2.0, 3.0, 4.0]);
    assert_eq!(series.values, [Some(1.0), None, None, Some(5.0), Some(6.0)]);
    assert_eq!(series.window, 3..5);
}

#[test]
fn an_empty_window_says_what_the_file_covers() {
    assert_refused("day,cases\n0,1\n4,6\n", "from 9", &["from 0 to 4"]);
}

#[test]
fn a_value_without_a_time_is_never_dropped_in_silence() {
    assert_noted(
        "date,cases\n2020-03-01,4\n2020-03-02,5\nnot known,7\n",
        "",
        "`not known`",
    );
    assert_refused(
        "date,cases\n2020-03-01,4\n,5\n2020-03-03,6\n",
        "",
        &["line 3", "no time"],
    );
    let slipped = "place,date,cases\nA,2020-03-01,4\nB, north,2020-03-02,5\nA,2020-03-03,6\n";
    assert_refused(slipped, "", &["line 3"]);
}
