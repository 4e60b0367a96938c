use fracfit_data::Axis;

use crate::{assert_noted, assert_refused, shown};

/// A table with these times, separated by `|`, and the values 1, 2, 3 and so on.
fn table(name: &str, times: &str) -> String {
    times
        .split('|')
        .zip(1..)
        .fold(format!("{name};cases\n"), |table, (time, value)| {
            format!("{table}{time};{value}\n")
        })
}

#[test]
fn every_usual_spelling_gives_the_same_days() {
    for times in [
        "2020-03-12|2020-03-13",
        "2020/3/12|2020/3/13",
        "2020-03-12T23:30:00-08:00|2020-03-13 00:10:00Z",
        "12.03.2020|13.03.2020",
        "3/12/20 6:00 PM|3/13/20 6:00 PM",
        "12/03/20|13/03/20",
        "20-03-12|20-03-13",
        "12-Mar-20|13-Mar-20",
        "Thursday, March 12th, 2020|Fri, 13 Mar 2020",
        "12. März 2020|13 de marzo de 2020",
        "2020年3月12日|２０２０年３月１３日",
        "20200312|20200313",
        "43902|43903.75",
        "2020-W11-4|2020-W11-5",
    ] {
        assert_eq!(
            shown(table("date", times), ""),
            "2020-03-12=1 2020-03-13=2",
            "{times}"
        );
    }
}

#[test]
fn dates_that_read_both_ways_need_a_format() {
    let file = table("date", "01/03/2020|02/03/2020");
    assert_refused(
        &file,
        "",
        &["`01/03/2020`", "--date-format (date_format in a study)"],
    );
    for format in ["day-first", "%d/%m/%Y", "DD/MM/YYYY"] {
        assert_eq!(
            shown(&file, &format!("format {format}")),
            "2020-03-01=1 2020-03-02=2"
        );
    }
    assert_eq!(
        shown(&file, "format month-first"),
        "2020-01-03=1 2020-02-03=2"
    );
    assert_refused(&file, "format %Y-%m-%d", &["line 2", "%Y-%m-%d"]);
}

#[test]
fn another_regions_rows_settle_the_order() {
    assert_eq!(
        shown(
            "region,date,cases\nA,01/03/2020,4\nB,13/03/2020,5\n",
            "where region=A"
        ),
        "2020-03-01=4"
    );
}

#[test]
fn mixed_orders_are_refused() {
    assert_refused(
        table("date", "13/03/2020|03/14/2020"),
        "",
        &["`13/03/2020`", "`03/14/2020`"],
    );
    let half_swapped = "03/09/2020|03/10/2020|03/11/2020|03/12/2020|13/03/2020|14/03/2020";
    assert_refused(table("date", half_swapped), "", &["swapped"]);
}

#[test]
fn a_missing_year_is_asked_for_and_rolls_over() {
    let file = table("date", "30 Dec|31 Dec|1 Jan");
    assert_refused(&file, "", &["no year", "--year"]);
    assert_eq!(
        shown(&file, "year 2019"),
        "2019-12-30=1 2019-12-31=2 2020-01-01=3"
    );
    assert_eq!(
        shown(table("date", "1 Jan|31 Dec|30 Dec"), "year 2019"),
        "2019-12-30=3 2019-12-31=2 2020-01-01=1"
    );
    assert_refused(
        table("date", "31 Dec|2 Jan|30 Dec|1 Jan"),
        "year 2019",
        &["new year"],
    );
}

#[test]
fn a_year_that_no_date_needs_is_not_dropped_in_silence() {
    let file = table("date", "13/10/18|14/10/18|15/10/18");
    assert_noted(&file, "year 1918", "only for dates without a year");
    assert_noted(&file, "year 1918", "1969 to 2068");
}

#[test]
fn day_and_month_with_a_point_are_not_a_fraction() {
    let file = table("Datum", "30.03|31.03|01.04");
    assert_refused(&file, "", &["--date-format"]);
    assert_eq!(
        shown(&file, "format %d.%m; year 2020"),
        "2020-03-30=1 2020-03-31=2 2020-04-01=3"
    );
}

#[test]
fn a_week_is_dated_by_its_last_day() {
    for times in ["2020-W53|2021-W01", "2020-53|2021-01", "202053|202101"] {
        assert_eq!(
            shown(table("week", times), ""),
            "2021-01-03=1 2021-01-10=2",
            "{times}"
        );
        assert_eq!(
            shown(table("week", times), "format mmwr"),
            "2021-01-02=1 2021-01-09=2",
            "{times}"
        );
    }
    assert_noted(table("week", "2020-W10|2020-W11"), "", "Sunday");
}

#[test]
fn week_53_of_2014_shows_that_weeks_are_mmwr() {
    let file = "YEAR,WEEK,cases\n2014,53,1\n2015,1,2\n";
    assert_eq!(shown(file, ""), "2015-01-03=1 2015-01-10=2");
    assert_refused(file, "time YEAR+WEEK; format iso-week", &["line 2"]);
}

#[test]
fn week_numbers_that_start_again_need_a_year() {
    let file = table("week", "51|52|1|2");
    assert_refused(&file, "", &["--year"]);
    assert_eq!(
        shown(&file, "year 2019"),
        "2019-12-22=1 2019-12-29=2 2020-01-05=3 2020-01-12=4"
    );
}

#[test]
fn a_date_may_be_spread_over_three_columns() {
    let file = "day,month,year,cases\n29,2,2020,1\n1,3,2020,2\n";
    for with in ["", "time day+month+year"] {
        assert_eq!(shown(file, with), "2020-02-29=1 2020-03-01=2");
    }
}

#[test]
fn a_year_and_a_small_number_may_be_a_month_or_a_week() {
    assert_refused(
        table("period", "2020-01|2020-02"),
        "",
        &["a month or a week"],
    );
    assert_eq!(
        shown(table("month", "2020-01|2020-02"), ""),
        "2020-01-31=1 2020-02-29=2"
    );
}

#[test]
fn large_numbers_are_dates_only_when_something_says_so() {
    let file = table("t", "43902|43903");
    assert_refused(&file, "", &["excel"]);
    assert_eq!(shown(&file, "format excel"), "2020-03-12=1 2020-03-13=2");
    assert_eq!(shown(&file, "format number"), "43902=1 43903=2");
    assert_eq!(
        shown(table("t", "1583971200|1584057600"), "format unix"),
        "2020-03-12=1 2020-03-13=2"
    );
}

#[test]
fn an_impossible_date_is_fatal_only_where_it_could_be_in_the_window() {
    let file = table("date", "2020-02-28|2020-02-30|2020-03-01|2020-03-02");
    assert_refused(&file, "", &["cases.csv, line 3", "`2020-02-30`"]);
    assert_eq!(shown(&file, "from 2020-03-01"), "2020-03-01=3 2020-03-02=4");
}

#[test]
fn an_axis_reads_back_what_it_writes() {
    assert_eq!(Axis::Dates.parse("1970-01-11"), Ok(10.0));
    assert_eq!(Axis::Dates.format(-1.0), "1969-12-31");
    assert_eq!(Axis::Numbers.format(2.5), "2.5");
    assert!(Axis::Dates.parse("10").is_err() && Axis::Numbers.parse("NaN").is_err());
}
