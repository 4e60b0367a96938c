use fracfit_data::{Query, describe};

use crate::{assert_noted, assert_refused, reading, shown, source};

const WIDE: &str = "Province,Country,Lat,3/12/20,3/13/20,3/14/20,Total\n,Aland,1.5,1,2,3,6\n\
    East,Borduria,2.5,10,20,30,60\nWest,Borduria,3.5,100,200,300,600\n";

#[test]
fn titles_comments_and_footnotes_are_not_data() {
    for file in [
        "Report 7, final\nUpdated,2020-05-01\n\ndate,cases\n2020-03-01,4\n,\n2020-03-02,5\nSource: a, b, c\n",
        "# it's \"raw\n# date cases\n2020-03-01   4\n#2020-03-03 9\n  2020-03-02 5\n",
        "sep=;\ndate;cases;\n2020-03-01;4;\n2020-03-02;5;\nTotal;9;\ncases;people who fell ill;\n",
        ",date,cases\n0,2020-03-01,4\n1,2020-03-02,5\n",
        "date,cases\nyyyy-mm-dd,people\n2020-03-01,4\ndate,cases\n2020-03-02,5",
        "2020-03-01\t4\r2020-03-02\t5\r",
        "region      date        new cases\nNew Town    2020-03-01  4\nOld Bay End  2020-03-02  5\n",
        "date, place, cases\n2020-03-01, \"a, \"\"b\"\"\", 4\n2020-03-02, \"c\nd\", 5\n",
    ] {
        assert_eq!(shown(file, ""), "2020-03-01=4 2020-03-02=5", "{file}");
    }
}

#[test]
fn names_match_whatever_their_case_spacing_or_accent_form() {
    let file = "Day, Re\u{301}gion , New  Cases\n0,Val d’Or,4\n0,NA,5\n";
    assert_eq!(
        shown(file, "column new cases; where RÉGION= val d'or"),
        "0=4"
    );
    assert_eq!(shown(file, "where région=NA"), "0=5");
    assert_eq!(
        reading(file, "where région=NA").unwrap().series[0].name,
        "New  Cases"
    );
}

#[test]
fn a_misspelt_name_gets_a_suggestion() {
    let file = "day,region,cases\n0,North,4\n0,South,5\n";
    assert_refused(file, "column csaes", &["did you mean `cases`?"]);
    assert_refused(file, "where region=Nort", &["did you mean `North`?"]);
}

#[test]
fn several_candidates_are_listed_not_guessed() {
    assert_refused(
        "day,cases,deaths\n0,4,1\n",
        "",
        &["`cases`, `deaths`", "--column"],
    );
    assert_refused(
        "onset,report,cases\n2020-03-01,2020-03-04,4\n2020-03-02,2020-03-05,4\n",
        "",
        &["`onset`, `report`"],
    );
    assert_refused(
        "cases,deaths\n1,0\n4,1\n9,2\n",
        "column deaths",
        &["--time"],
    );
    assert_refused(
        "day,cases,cases\n0,4,1\n",
        "column cases",
        &["`column2`, `column3`"],
    );
    assert_eq!(shown("day,cases,cases\n0,4,1\n", "column column3"), "0=1");
}

#[test]
fn a_wide_files_rows_are_its_series() {
    for with in [
        "where Country=aland",
        "where Country=Aland; column value",
        "column ALAND",
    ] {
        assert_eq!(shown(WIDE, with), "2020-03-12=1 2020-03-13=2 2020-03-14=3");
    }
    assert_refused(WIDE, "column Borduria", &["`Province`", "--sum"]);
    assert_eq!(
        shown(WIDE, "column Borduria; sum"),
        "2020-03-12=110 2020-03-13=220 2020-03-14=330"
    );
    assert_eq!(shown("day,0,1,3\ncases,4,5,6\n", ""), "0=4 1=5 3=6");
}

#[test]
fn faults_in_a_wide_header_are_refused() {
    assert_refused(
        "place,3/12/20,3/13/20,3/41/20\nA,1,2,3\n",
        "",
        &["`3/41/20`"],
    );
    assert_refused(
        "place,3/12/20,3/13/20,3/13/20\nA,1,2,3\n",
        "sum",
        &["twice"],
    );
}

#[test]
fn age_groups_and_codes_do_not_make_a_table_wide() {
    assert_eq!(
        shown(
            "date,5-9,10-14\n2020-03-01,4,5\n2020-03-02,6,7\n",
            "column 10-14"
        ),
        "2020-03-01=5 2020-03-02=7"
    );
    assert_eq!(
        shown("date,1,2,3\n2020-03-01,4,5,6\n", "column 1"),
        "2020-03-01=4"
    );
}

#[test]
fn a_second_table_is_not_read_under_the_first_ones_header() {
    assert_refused(
        "date,cases\n2020-03-01,4\n\ndate,deaths\n2020-03-02,1\n",
        "",
        &["line 4", "second table"],
    );
    let rows = "A,1,2,3\n".repeat(9);
    let wide =
        format!("place,3/12/20,3/13/20,3/14/20\n{rows}place,4/12/20,4/13/20,4/14/20\nB,4,5,6\n");
    assert_refused(wide, "where place=B", &["second table"]);
}

#[test]
fn stray_quotes_cannot_swallow_rows() {
    assert_refused(
        "day,cases,note\n0,4,\"high\n1,5,\n2,6,\n",
        "column cases",
        &["line 2", "quotation mark"],
    );
    assert_refused(
        "day,cases,note\n0,4,high\n1,5,\"\n2,6,\"\n3,7,\n",
        "column cases",
        &["line 3", "quotation mark"],
    );
}

#[test]
fn a_gap_in_a_table_of_blanks_is_refused() {
    assert_refused(
        "day cases deaths\n0 4 1\n1   2\n2 6 3\n3 7 3\n",
        "column cases",
        &["line 3"],
    );
}

#[test]
fn merged_labels_and_cut_rows_are_pointed_out() {
    assert_noted(
        "region,day,cases\nA,0,4\n,1,5\n",
        "where region=A",
        "nothing under `region`",
    );
    assert_noted(
        "day,cases,deaths\n0,400,1\n1,500,1\n2,6",
        "column cases",
        "line 4",
    );
}

#[test]
fn a_file_that_needs_options_can_still_be_described() {
    let file = "date,region,cases,deaths\n01/03/2020,b,4,0\n01/03/2020,A,5,1\nNote,none\n";
    let layout = describe(&source(file), &Query::default()).unwrap();
    assert_eq!(layout.time_column.as_deref(), Some("date"));
    assert_eq!(layout.value_columns, ["cases", "deaths"]);
    assert_eq!(layout.text_columns[0].values, ["A", "b"]);
    let layout = describe(&source(WIDE), &Query::default()).unwrap();
    assert!(layout.wide);
    assert_eq!(layout.text_columns[1].values, ["Aland", "Borduria"]);
}
