//! Headers of several rows, and labels that differ in spelling alone.

use fracfit_data::{Query, read_groups};

use crate::workbooks::{cells, xlsx};
use crate::{assert_noted, assert_refused, shown, source};

const BODY: &str = "2020-03-01,1,2,3,4\n2020-03-02,5,6,7,8\n";

#[test]
fn each_column_under_a_label_that_is_merged_sideways_can_be_named() {
    for header in [
        ",North,,South,\nDate,cases,deaths,cases,deaths",
        "Date,North,,South,\n,cases,deaths,cases,deaths",
        "Date,North,,South,\nDate,cases,deaths,cases,deaths",
        "Daily report\n,North,North,South,South\nDate,cases,deaths,cases,deaths",
    ] {
        let text = format!("{header}\n{BODY}");
        let workbook = xlsx(&[("Data", &cells(&text.trim().replace('\n', "|")))], false);
        for file in [text.into_bytes(), workbook] {
            assert_eq!(
                shown(&file, "column North cases"),
                "2020-03-01=1 2020-03-02=5"
            );
            assert_eq!(
                shown(&file, "column south deaths"),
                "2020-03-01=4 2020-03-02=8"
            );
            assert_refused(&file, "column cases", &["`North cases`, `South cases`"]);
        }
    }
}

#[test]
fn three_rows_are_joined_and_a_label_stops_at_the_next_group() {
    let file = format!(",North,,,South\n,Men,,Women,\nDate,cases,deaths,cases,cases\n{BODY}");
    assert_eq!(
        shown(&file, "column North Men deaths"),
        "2020-03-01=2 2020-03-02=6"
    );
    assert_eq!(
        shown(&file, "column North Women cases"),
        "2020-03-01=3 2020-03-02=7"
    );
    assert_eq!(
        shown(&file, "column South cases"),
        "2020-03-01=4 2020-03-02=8"
    );
}

#[test]
fn spellings_are_one_label_unless_they_share_a_time() {
    let apart = "region,date,n\nNorth,2020-03-01,1\nNORTH,2020-03-02,2\n";
    assert_eq!(
        shown(apart, "where region=North"),
        "2020-03-01=1 2020-03-02=2"
    );
    let both = format!("{apart}NORTH,2020-03-01,7\n");
    assert_eq!(shown(&both, "where region=North"), "2020-03-01=1");
    assert_eq!(
        shown(&both, "where region=NORTH"),
        "2020-03-01=7 2020-03-02=2"
    );
    assert_noted(&both, "where region=North", "those written `NORTH`");
    let groups = read_groups(&source(&both), &Query::default(), &[], "region").unwrap();
    let names = groups
        .iter()
        .filter(|group| group.1.is_ok())
        .map(|group| &group.0);
    assert!(names.eq(["NORTH", "North"]));
}

#[test]
fn a_code_matches_with_or_without_a_data_frames_decimal_point() {
    for (written, wanted) in [("6.0", "6"), ("6", "6.0")] {
        let file = format!("date,code,n\n2020-03-01,{written},1\n2020-03-01,60,2\n");
        assert_eq!(shown(file, &format!("where code={wanted}")), "2020-03-01=1");
    }
}

#[test]
fn a_label_over_several_columns_names_none_of_them_alone() {
    let file = format!("Date,Cases,,Deaths,\n,2019,2020,2019,2020\n{BODY}");
    assert_refused(&file, "column Cases", &["`Cases 2019`, `Cases 2020`"]);
    assert_eq!(
        shown(&file, "column Deaths 2020"),
        "2020-03-01=4 2020-03-02=8"
    );
}
